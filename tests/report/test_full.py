"""The full format of `check`."""

import os
import pty
import re
import subprocess

from support import BIN, HEADER, UNSOUND

from flake8_variance.diagnostics import Facts
from flake8_variance.front.checking import Finding
from flake8_variance.front.shortlist import shorten
from variance_report.formats import full

SOURCE = "    def put(self, item: T_co) -> None:"


def finding(line, verdict="harmless", cls="a.Box", source=SOURCE, **facts):
    defaults = {"member": f"put{line}", "statement": f"statement {line}", "advice": f"advice {line}"}
    return Finding(
        "VAR001", "a.py", line, 25, "message", Facts(cls, "T_co", verdict=verdict, **{**defaults, **facts}), source
    )


def shown(findings, colour=False):
    return full.render(findings, shorten(findings), colour)


def test_a_finding_has_its_line_its_remedy_and_its_notes():
    assert shown([finding(4, fix="unsafe", notes="a note")]).splitlines() == [
        "No hole found; 1 other decision.",
        "",
        "a.Box",
        "  VAR001 statement 4 (harmless)",
        "    a.py:4:25  def put(self, item: T_co) -> None:",
        "                                   ^^^^",
        "    remedy (--fix --unsafe-fixes): advice 4",
        "    a note",
        "",
        "1 harmless: only the signature contradicts the variance.",
        "Of 1 finding in all, --fix --unsafe-fixes takes 1.",
    ]


def test_nothing_found_prints_nothing():
    assert shown([]) == ""


def test_the_message_stands_in_for_missing_facts():
    assert "a.py\n  VAR900 it cannot be read\n    a.py:1:1\n" in shown(
        [Finding("VAR900", "a.py", 1, 1, "it cannot be read")]
    )


def test_it_opens_with_the_holes_and_puts_them_first():
    output = shown([finding(1, cls="a.Mild"), finding(2), finding(3, "unproven"), finding(4, "unsafe")])
    assert output.startswith("1 hole, where a value of the wrong type can get in or out; 3 other decisions.\n")
    assert re.findall(r"statement (\d)", output) == ["4", "3", "2", "1"]


def test_the_totals_count_verdicts_and_fixes():
    found = [finding(1, "unsafe", fix="safe"), finding(2, fix="unsafe"), finding(3, fix="unsafe"), finding(4)]
    assert shown(found).split("\n\n")[-1].splitlines() == [
        "3 harmless: only the signature contradicts the variance.",
        "Of 4 findings in all, --fix takes 1, and with --unsafe-fixes 2 more.",
    ]


def test_after_five_holes_of_a_class_each_gets_one_line():
    output = shown([finding(n, "unsafe") for n in range(1, 9)])
    assert output.count("^^^^") == 5 and "  a.py:8: VAR001 statement 8 (unsafe); advice 8\n" in output


def test_a_variable_that_many_classes_contradict_gets_one_entry_with_its_holes_first(box):
    user = "from kinds import *\nclass {}(Generic[T_co]):\n    def put(self, item: T_co) -> None: {}\n"
    files = {f"m{n}.py": user.format(f"Quiet{n}", "...") for n in range(4)}
    box.write({**files, "z.py": user.format("Leak", "self._item = item"), "kinds.py": HEADER})
    opening, entry, _ = box.report("check", "--format=full").stdout.split("\n\n")
    assert opening.startswith("1 hole, ")
    assert entry.startswith("T_co (kinds.py:2) is contradicted by 5 classes, with 1 hole\n")
    assert re.findall(r"'(\w+)\.put'", entry) == ["Leak", "Quiet0", "Quiet1", "Quiet2", "Quiet3"]
    assert entry.count("lock --accept") == 1 and "on line 2 there" in " ".join(entry.split())
    box.write({"kinds.py": HEADER.replace("True)", "True)  # variance: T_co=unchecked", 1)})
    assert box.report("check", "--all").stdout == ""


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
    found = [
        finding(
            n, cls=f"{text}{n % 9}", source=f"{text} T_co {text}", declaration=f"{text}:1:{text}" * (n % 2), **facts
        )
        for n in range(99)
    ]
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
    assert "\na.Box\n" in box.read("found.txt")


def test_a_real_class_with_116_findings(box):
    methods = "".join(f"    def put{n}(self, item: T_co) -> None: ...\n" for n in range(116))
    output = (
        box.write({"a.py": f"{HEADER}class Box(Generic[T_co]):\n{methods}"}).report("check", "--format=full").stdout
    )
    assert "put1, put2, put3, put4, put5, 110 more too" in output and len(output.splitlines()) <= 15
