"""SARIF, and the paths that it shares with GitHub's annotations."""

import json
import os
import re
from pathlib import Path

import jsonschema
import pytest
from support import UNSOUND

from flake8_variance import codes
from flake8_variance.diagnostics import Facts
from flake8_variance.front.checking import Finding, Results
from flake8_variance.front.shortlist import shorten
from variance_report.formats.extent import end_column
from variance_report.formats.findings import render

FACTS = Facts("a.Box", "T_co", "put", "harmless", "widen", "write (item: object)", "unsafe")
FINDING = Finding("VAR001", "a.py", 4, 25, "a message", FACTS)


@pytest.fixture(autouse=True)
def _not_on_github(monkeypatch):
    monkeypatch.delenv("GITHUB_WORKSPACE", raising=False)


def run_of(box, *arguments):
    return json.loads(box.report("check", *arguments, "--format=sarif").stdout)["runs"][0]


def with_patch(files):
    patches = {("a.py", 4, 25, "VAR001"): files}
    found = [FINDING, FINDING._replace(line=5)]
    return json.loads(render(Results(found, [], 1, []), shorten(found), "sarif", patches=patches))


def test_results(box):
    run = run_of(box.write({"a b.py": UNSOUND, "broken.py": "class A[T]: {"}))
    first, second = run["results"]
    assert run["tool"]["driver"]["rules"][first["ruleIndex"]]["id"] == first["ruleId"] == "VAR001"
    assert first["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "a%20b.py"},
        "region": {"startLine": 4, "startColumn": 25, "endLine": 4, "endColumn": 29},
    }
    assert "'{{'" in second["message"]["text"]
    assert run["invocations"][0]["executionSuccessful"] is False


def test_each_rule_has_what_github_requires(box):
    rules = run_of(box)["tool"]["driver"]["rules"]
    assert [rule["id"] for rule in rules] == list(codes.RULES)
    texts = [rule[field]["text"] for rule in rules for field in ("shortDescription", "fullDescription", "help")]
    assert len(set(texts)) == len(texts) and all(0 < len(text) <= 1024 for text in texts)


def test_the_verdict_and_the_remedy_are_properties(box):
    assert with_patch({})["runs"][0]["results"][0]["properties"] == {
        "class": "a.Box",
        "parameter": "T_co",
        "member": "put",
        "verdict": "harmless",
        "remedy": {"kind": "widen", "text": "write (item: object)", "fix": "unsafe"},
    }


def test_a_fingerprint_outlasts_a_move_and_tells_findings_apart(box):
    def fingerprints(source):
        results = run_of(box.write({"a.py": source}), "--all")["results"]
        return [result["partialFingerprints"]["varianceFinding/v1"] for result in results]

    pair = "    def pair(\n        self,\n        a: T_co,\n        b: T_co,\n    ) -> None: ...\n"
    before = fingerprints(UNSOUND + pair)
    after = fingerprints("\n\n" + UNSOUND.replace("    def", "    def new(self, x: T_co): ...\n    def") + pair)
    assert len(set(before)) == len(before) > 1 and after[1:] == before and after[0] not in before


def applied(text, replacements):
    starts = [0, *(found.end() for found in re.finditer("\n", text))]
    for replacement in reversed(replacements):
        region = replacement["deletedRegion"]
        start, end = (starts[region[f"{side}Line"] - 1] + region[f"{side}Column"] - 1 for side in ("start", "end"))
        text = text[:start] + replacement["insertedContent"]["text"] + text[end:]
    return text


@pytest.mark.parametrize(
    ("before", "after", "encoding"),
    [
        ("a\nb\nc\nd\n", "new\na\nB\nc\n", "utf-8"),
        ("a\r\nb\r\n", "a\r\nB\r\nc\r\n", "utf-8"),
        ("a\nb = '😀'", "a\nc = '😀'", "utf-8"),
        ("a\nb", "a\nb\nc", "utf-8"),
        ("a\n\x0cb\u2028\nc\n", "a\n\x0cb\u2028\nd\n", "utf-8"),
        ("a\nb\n", "A\nb\n", "utf-8-sig"),
        ("# coding: latin-1\né = 1\n", "# coding: latin-1\né = 2\n", "latin-1"),
    ],
)
def test_applying_a_fix_gives_the_patched_file(box, before, after, encoding):
    change = before.encode(encoding), after.encode(encoding)
    fixed, other = with_patch({"a.py": change, "a.pyi": change, "same.py": (b"", b"")})["runs"][0]["results"]
    [fix] = fixed["fixes"]
    assert fix["description"]["text"] == FACTS.advice and "fixes" not in other
    assert [c["artifactLocation"]["uri"] for c in fix["artifactChanges"]] == ["a.py", "a.pyi"]
    assert applied(before, fix["artifactChanges"][0]["replacements"]) == after


@pytest.mark.skipif("SARIF_SCHEMA" not in os.environ, reason="SARIF_SCHEMA does not name a copy of the schema")
def test_it_is_valid_against_its_schema(box):
    schema = json.loads(Path(os.environ["SARIF_SCHEMA"]).read_text(encoding="utf-8-sig"))
    validator = jsonschema.Draft7Validator(schema)
    box.write({"a b.py": UNSOUND, "broken.py": "class A[T]: {"})
    checked = json.loads(box.report("check", "--format=sarif").stdout)
    for document in (checked, with_patch({"a.py": (b"a\n", b"b\n")})):
        assert list(validator.iter_errors(document)) == []
    assert list(validator.iter_errors({**checked, "runs": [{}]})) != []


@pytest.mark.parametrize(
    ("markers", "workspace", "expected"),
    [
        ([], None, "shop/box.py"),
        ([".git/HEAD"], None, "backend/shop/box.py"),
        ([".git"], None, "backend/shop/box.py"),
        ([], ".", "backend/shop/box.py"),
        ([".git/HEAD", "backend/.git"], ".", "backend/shop/box.py"),
        (["backend/.git/HEAD"], ".", "shop/box.py"),
        ([".git/HEAD", "backend/shop/.git"], None, "backend/shop/box.py"),
    ],
    ids=[
        "no repository",
        "subfolder",
        "worktree",
        "archive",
        "in a submodule",
        "checked out to a path",
        "above one",
    ],
)
def test_paths_start_at_the_root_of_the_repository(box, monkeypatch, markers, workspace, expected):
    box.write({"backend/shop/box.py": UNSOUND, "backend/pyproject.toml": "", **dict.fromkeys(markers, "")})
    if workspace:
        monkeypatch.setenv("GITHUB_WORKSPACE", str(box.root / workspace))
    backend = type(box)(box.root / "backend")
    for path in ("shop/box.py", backend.root / "shop/box.py"):
        assert backend.report("check", path, "--format=github").stdout.startswith(f"::error file={expected},")
        [result] = run_of(backend, path)["results"]
        assert result["locations"][0]["physicalLocation"]["artifactLocation"] == {"uri": expected}
    assert backend.report("check", "shop/box.py").stdout.startswith("shop/box.py:4:")


def test_an_accepted_finding_is_marked_in_each_format(box):
    box.write({"a.py": UNSOUND}).report("lock", "--accept")
    box.write({"b.py": UNSOUND})
    assert ["suppressions" in result for result in run_of(box, "--show-accepted")["results"]] == [True, False]
    assert [found.get("accepted") for found in box.json("check", "--show-accepted")["diagnostics"]] == [True, None]
    annotations = box.report("check", "--show-accepted", "--format=github").stdout
    assert re.findall(r"^::(\w+)", annotations, re.M) == ["notice", "error"]


@pytest.mark.parametrize(
    ("before", "marked", "after"),
    [
        ("def f(x: ", "dict[str, list[T]] | None", " = None) -> None: ..."),
        ("def f() -> ", "'Box[T], not here'", ": ..."),
        ("    ", "self.item", " = item"),
        ("", "class Box", "[T](Base):"),
        ("class Box(", "Base[T]", "):"),
        ("x = 1  ", "# variance: T=covariant, U=odd", ""),
        ("    é: ", "Callable[", ""),
    ],
)
def test_a_range_ends_with_what_it_marks(before, marked, after):
    finding = FINDING._replace(column=len(before) + 1, source=before + marked + after)
    assert end_column(finding) == len(before + marked) + 1


def test_annotations_are_utf8_in_any_locale(box):
    box.write({"a.py": UNSOUND.replace("Box", "箱")})
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    output = box.report("check", "--format=github", env=environment).stdout
    assert "col=25,endLine=4,endColumn=29,title=VAR001::" in output and "'箱.put'" in output
