"""The full format of `check`."""

import os
import pty
import re
import subprocess

import pytest
from support import BIN, HEADER, UNSOUND

from flake8_variance.diagnostics import Facts
from flake8_variance.front.checking import Finding, Results
from variance_report.formats import full

SOURCE = "    def put(self, item: T_co) -> None:"


def finding(line, verdict="harmless", cls="a.Box", source=SOURCE, **facts):
    defaults = {
        "member": f"put{line}",
        "statement": f"statement {line}",
        "advice": f"advice {line}",
        "cause": "one",
    }
    return Finding(
        "VAR001", "a.py", line, 25, "message", Facts(cls, "T_co", verdict=verdict, **{**defaults, **facts}), source
    )


def shown(findings, colour=False):
    return full.render(Results(findings, [], 1, 0), colour)


def test_a_finding_has_its_line_its_remedy_and_its_notes():
    assert shown([finding(4, fix="unsafe", notes="a note")]).splitlines() == [
        "a.Box",
        "  VAR001 statement 4 (harmless)",
        "    a.py:4:25  def put(self, item: T_co) -> None:",
        "                                   ^^^^",
        "    remedy (--fix --unsafe-fixes): advice 4",
        "    a note",
        "",
        "1 harmless: only the signature contradicts the variance.",
        "--fix --unsafe-fixes can take 1.",
        "Declaring a parameter invariant also ends its findings, but breaks the class's users.",
    ]


def test_nothing_found_prints_nothing():
    assert shown([]) == ""


def test_the_message_stands_in_for_missing_facts():
    output = shown([Finding("VAR900", "a.py", 1, 1, "it cannot be read")])
    assert output.startswith("a.py\n  VAR900 it cannot be read\n    a.py:1:1\n\n1 without a verdict: 1 VAR900.\n")


def test_unsafe_comes_first_among_classes_and_within_one():
    found = [finding(1, cls="a.Mild"), finding(2), finding(3, "unproven"), finding(4, "unsafe")]
    assert re.findall(r"statement (\d)", shown(found)) == ["4", "3", "2", "1"]


def test_the_totals_count_verdicts_and_fixes():
    found = [finding(1, "unsafe", fix="safe"), finding(2, fix="unsafe"), finding(3, fix="unsafe"), finding(4)]
    totals = shown(found).split("\n\n")[-1]
    assert re.findall(r"^\d+ \w+", totals, re.M) == ["1 unsafe", "3 harmless"]
    assert "--fix can take 1, and --fix --unsafe-fixes 2 more." in totals


@pytest.mark.parametrize("causes", [1, 2, 7, 20, 116])
@pytest.mark.parametrize("words", [1, 200])
def test_116_findings_fit_on_a_screen_and_all_are_counted(causes, words):
    text = "word " * words
    found = [
        finding(
            n, "unsafe" if n == 116 else "harmless", cause=str(n % causes), statement=text, advice=text, notes=text
        )
        for n in range(1, 117)
    ]
    output = shown(found)
    assert len(output.splitlines()) <= 30 and max(map(len, output.splitlines())) <= 100
    assert "a.py:116:25" in output.split("remedy")[0] and "--format text" in output
    counted = re.findall(r"(?:and |VAR001 \()(\d+) (?:more|harmless)", output)
    assert len(re.findall(r"a\.py:", output)) + sum(map(int, counted)) == 116


def test_a_folded_cause_names_its_members():
    found = [finding(n, cause=str(n // 2)) for n in range(20)]
    assert "  VAR001 (2 harmless): put18 (line 18), put19 (line 19)" in shown(found).splitlines()


def test_two_codes_with_one_remedy_are_shown_once_and_counted_twice():
    output = shown([finding(4, "unsafe"), finding(4, "")._replace(code="VAR002")])
    assert output.startswith("a.Box: 2 findings (1 unsafe)\n  VAR001, VAR002 statement 4 (unsafe)\n")
    assert output.count("advice 4") == 1 and "1 without a verdict: 1 VAR002." in output


def test_the_mark_stays_under_the_parameter():
    def mark_and_line(source):
        lines = shown([finding(1, source=source)._replace(column=source.index("T_co") + 1)]).splitlines()
        return next((line, lines[index - 1]) for index, line in enumerate(lines) if "^" in line)

    for source in ("\tdef put(self,\titem: T_co)", f"def put({'a: int, ' * 40}x: T_co{', b: int' * 40})"):
        mark, line = mark_and_line(source)
        assert mark.index("^^^^") == line.index("T_co") and len(line) <= 100
    mark, line = mark_and_line("def 置く(item: T_co)")
    assert mark.index("^^^^") == line.index("T_co") + 2


def test_the_only_escape_codes_are_our_own():
    text = "\x1b[2J\x9b\x07\r\u202e"
    facts = dict.fromkeys(("member", "statement", "advice", "notes"), text)
    found = [finding(n, cls=text, source=f"{text} T_co {text}", cause=str(n % 40), **facts) for n in range(99)]
    found = [each._replace(path=text, column=1) for each in found]
    assert shown(found).replace("\n", "").isprintable()
    assert re.sub(r"\x1b\[[\d;]+m|\n", "", shown(found, colour=True)).isprintable()


def on_terminal(box, *arguments, **variables):
    screen, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **variables}
    subprocess.run(
        [BIN / "variance-report", "check", *arguments], stdout=terminal, stderr=terminal, env=environment
    )
    output = os.read(screen, 10_000).decode()
    os.close(screen)
    os.close(terminal)
    return output


def test_it_is_the_default_on_a_terminal_and_has_colour_only_there(box):
    box.write({"a.py": UNSOUND})
    assert "\x1b[1ma.Box\x1b[0m" in on_terminal(box)
    for plain in (
        on_terminal(box, NO_COLOR="1"),
        on_terminal(box, TERM="dumb"),
        box.report("check", "--format=full").stdout,
    ):
        assert "a.Box" in plain and "^^^^" in plain and "\x1b" not in plain
    assert len(box.report("check").stdout.splitlines()) == 1


def test_a_file_gets_no_colour(box):
    on_terminal(box.write({"a.py": UNSOUND}), "--format=full", "--output=found.txt")
    assert box.read("found.txt").startswith("a.Box\n")


def test_a_real_class_with_116_findings(box):
    methods = "".join(f"    def put{n}(self, item: T_co) -> None: ...\n" for n in range(116))
    output = (
        box.write({"a.py": f"{HEADER}class Box(Generic[T_co]):\n{methods}"}).report("check", "--format=full").stdout
    )
    assert output.startswith("a.Box: 116 findings") and len(output.splitlines()) <= 30
