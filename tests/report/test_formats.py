import csv
import io
import json
import os
import pty
import re
import subprocess
import sys

import pytest
from support import BIN, FIXTURES, SINK, UNSOUND, Sandbox

from variance_report.formats.escaping import markdown, workflow_command

HOSTILE = "=cmd|<b>,x::y\n\x1b[31m%0A.py"


@pytest.fixture
def example():
    return Sandbox(FIXTURES / "example")


def test_table_json_has_the_promised_fields(example):
    document = example.json("shop/box.py", "--no-cache")
    [cls] = document["classes"]
    [parameter] = cls["parameters"]
    assert (document["version"], document["skipped"]) == (1, [])
    assert (cls["name"], cls["path"], cls["line"]) == ("shop.box.Box", "shop/box.py", 6)
    promised = {
        "name": "T_co",
        "kind": "TypeVar",
        "declared": "covariant",
        "inferred": "invariant",
        "at_least": "invariant",
    }
    assert promised.items() <= parameter.items()
    assert {"member": "put", "position": "contravariant", "path": "shop/box.py", "line": 9} in parameter["reasons"]


def test_the_table_fits_100_columns_and_breaks_no_name(box):
    name = "Long" * 17
    box.write(
        {
            "a.py": f"class {name}[First_parameter_name]:\n    def {'put_' * 12}(self, x: First_parameter_name): ...\n{UNSOUND}"
        }
    )
    output = box.report().stdout
    assert max(map(len, output.splitlines())) <= 100
    assert name in output and "put_" * 12 in output and "contravariant !" in output
    assert "2 classes, 2 parameters (2 contravariant), 1 contradiction" in output


@pytest.mark.parametrize(
    ("filters", "names"),
    [
        (["--variance=covariant,contravariant"], ["Courier", "Shelf"]),
        (["--contradictions"], ["Box", "Window"]),
        (["--variance=unknown"], []),
    ],
)
def test_filters(example, filters, names):
    assert [cls["name"].rpartition(".")[2] for cls in example.json(*filters, "--no-cache")["classes"]] == names


def test_output_goes_to_a_file(box):
    box.write({"a.py": UNSOUND})
    done = box.report("check", "--format=json", "--output=found.json")
    assert (done.returncode, done.stdout) == (1, "")
    assert json.loads(box.read("found.json")) == box.json("check")
    assert box.report("check", "--output=-").stdout == box.report("check").stdout
    assert box.report("--output=a.py").returncode == 2
    with open("found.json", "a") as log:
        subprocess.run([BIN / "variance-report", "--output=/dev/stdout"], stdout=log, check=True)
    assert box.read("found.json").startswith("{") and "1 contradiction" in box.read("found.json")
    assert "absent/x: it cannot be written" in box.report("--output=absent/x").stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["table"],
        ["check"],
        ["explain", "Box"],
        ["explain", "Box", "--format=mermaid"],
        ["diff"],
        ["--format=markdown"],
        ["--format=csv"],
    ],
)
def test_control_characters_never_reach_the_output(box, arguments):
    box.report("lock")
    done = box.write({HOSTILE: UNSOUND}).report(*arguments)
    assert "x1b" in done.stdout and "\x1b" not in done.stdout + done.stderr


def test_a_hostile_name_survives_the_lock(box):
    box.write({HOSTILE: SINK, os.fsdecode(b"#caf\xe9.py"): SINK}).report("lock")
    assert box.json("diff")["changes"] == []
    assert box.read("variance.lock").count("contravariant") == 2


def test_markdown_cells_stay_cells(box):
    assert markdown("T | None, *Ts, _T, T_co, [a](b), `x` <b> & @name") == (
        r"T \| None, \*Ts, \_T, T_co, \[a\](b), \`x\` &lt;b&gt; &amp; &#64;&#8203;name"
    )
    box.report("lock")
    box.write({HOSTILE: UNSOUND})
    for command in ("table", "diff"):
        header, _, row = box.report(command, "--format=markdown").stdout.splitlines()[:3]
        assert len(re.findall(r"(?<!\\)\|", row)) == header.count("|")
        assert "<b>" not in row


def test_csv_cells_are_no_formulas(box):
    [row] = csv.DictReader(io.StringIO(box.write({HOSTILE: UNSOUND}).report("--format=csv").stdout))
    assert row["class"].startswith("'=cmd") and row["path"].startswith("'=cmd")
    assert (row["inferred"], row["line"]) == ("contravariant", "3")


def test_a_github_annotation_is_one_command(box):
    [line] = box.write({HOSTILE: UNSOUND}).report("check", "--format=github").stdout.splitlines()
    assert line.startswith(
        r"::error file==cmd|<b>%2Cx%3A%3Ay%0A\x1b[31m%250A.py,line=4,col=25,endLine=4,endColumn=29,title=VAR001::VAR001 "
    )
    assert workflow_command("a\n::warning::100%") == "a%0A::warning::100%25"


@pytest.mark.parametrize(
    ("pyproject", "name"),
    [('[project]\nname = "shop"', "shop"), ('[tool.poetry]\nname = "verse"', "verse"), ("", "a, b")],
)
def test_the_html_report_names_the_project_and_holds_the_findings_of_its_classes(box, pyproject, name):
    box.write({"pyproject.toml": pyproject, "a.py": UNSOUND + UNSOUND, "b.py": SINK})
    data = json.loads(re.search(r'application/json">(.*?)</script>', box.report("--format=html").stdout)[1])
    assert data["project"] == name
    assert [[finding[:2] for finding in cls[-1]] for cls in data["classes"]] == [
        [["VAR001", 4]],
        [["VAR001", 8]],
        [],
    ]


def test_help_version_and_usage(box):
    assert "variance-report explain Box src" in box.report("--help").stdout
    assert "--add-noqa" in box.report("check", "--help").stdout
    assert re.fullmatch(r"variance-report \d+\.\d+\.\d+\n", box.report("--version").stdout)
    assert "did you mean 'check'" in box.report("chekc").stderr
    assert box.report("--format=sarif").returncode == 2
    assert "0 diagnostics" in box.report("--no-cache", "check").stderr


def test_progress_is_shown_only_on_a_terminal():
    script = "from variance_report.loading import ProgressLine\nwith ProgressLine('parsed', 0) as p: p(1, 2)"
    screen, terminal = pty.openpty()
    subprocess.run([sys.executable, "-c", script], stderr=terminal, check=True)
    assert os.read(screen, 100).startswith(b"\rparsed 1 of 2 files\r ")
    os.close(screen)
    os.close(terminal)
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr == b""
