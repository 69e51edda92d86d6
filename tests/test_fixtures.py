"""Every `# expect:` and `# codes:` comment under fixtures/, through the real commands."""

import re
import sys

import pytest
from support import FIXTURES, Sandbox, printed


def cases(folder):
    return [
        pytest.param(case, id=case.name) for case in sorted((FIXTURES / folder).iterdir()) if case.name[0] != "."
    ]


def prepare(case):
    folder = case if case.is_dir() else case.parent
    files = sorted(case.rglob("*.py")) if case.is_dir() else [case]
    return (
        Sandbox(folder),
        [str(file.relative_to(folder)) for file in files],
        "3.13" if "_py313" in case.name else "3.12",
    )


def comments(box, names, marker):
    for name in names:
        for number, line in enumerate(box.read(name).split("\n"), 1):
            if marker in line:
                yield name, number, line.partition(marker)[2]


@pytest.mark.parametrize("case", cases("inference"))
def test_inferred_variances(case):
    box, names, target = prepare(case)
    result = box.json("table", *names, "--target-version", target, "--no-cache")
    inferred = {
        (c["path"], c["line"]): {p["name"]: p["inferred"] for p in c["parameters"]} for c in result["classes"]
    }
    expected = {
        (name, line): dict(re.findall(r"(\w+)=(\w+)", text))
        for name, line, text in comments(box, names, "# expect:")
    }
    assert expected
    assert inferred == expected
    assert result["skipped"] == []


@pytest.mark.parametrize("case", cases("codes"))
@pytest.mark.parametrize("front_end", ["check", "flake8"])
def test_diagnostics(case, front_end):
    box, names, target = prepare(case)
    expected = sorted(
        (name, line, code)
        for name, line, text in comments(box, names, "# codes:")
        for code in re.findall(r"VAR\d+", text)
    )
    enable = "VAR1" if case.name.startswith("opt_in") else ""
    if front_end == "check":
        done = box.report("check", "--all", *names, "--target-version", target, "--no-cache", "--enable", enable)
    else:
        settings = [f"--variance-target-version={target}", "--variance-no-cache", f"--variance-enable={enable}"]
        done = box.flake8("--select=VAR", "--variance-all", *settings, *names)
        if sys.version_info < (3, 12):
            unparsed = {name for name in names if re.search(r"^\s*(class \w+\[|type )", box.read(name), re.M)}
            assert {name for name, _, code in printed(done.stdout) if code == "E999"} == unparsed
            expected = [entry for entry in expected if entry[0] not in unparsed]
    assert [entry for entry in printed(done.stdout) if entry[2] != "E999"] == expected
    assert done.returncode == 1
