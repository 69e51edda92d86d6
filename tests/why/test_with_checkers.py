"""`why` on what the real checkers print for `fixtures/errors`, whose comments give the verdicts."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from support import BIN, FIXTURES, Sandbox

from flake8_variance.checkers.output import read_output

pytestmark = pytest.mark.slow
COMMANDS = {
    "mypy": "mypy . --python-version 3.12",
    "pyright": "basedpyright --level error --pythonversion 3.12",
    "ty": "ty check --python-version 3.12",
    "pyrefly": "pyrefly check --python-version 3.12",
}
SETTINGS = {
    "pyproject.toml": "[project]\nrequires-python = '>=3.12'\n",
    "pyrefly.toml": "search-path = ['.']\n",
    "pyrightconfig.json": '{"typeCheckingMode": "standard"}',
}


def cases(folder):
    return Sandbox(shutil.copytree(FIXTURES / "errors", folder / "cases")).write(SETTINGS)


def printed_by(checker, box):
    program, *arguments = COMMANDS[checker].split()
    return subprocess.run([BIN / program, *arguments], cwd=box.root, capture_output=True, text=True).stdout


def wrong_lines(text, box):
    errors = (complaint for complaint in read_output(text).complaints if complaint.is_error)
    return {((box.root / error.path).relative_to(box.root).as_posix(), error.line) for error in errors}


def marks(box, word):
    return {
        (path.relative_to(box.root).as_posix(), number): mark[1]
        for path in sorted(box.root.rglob("*.py"))
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if (mark := re.search(rf"# {word}: (.+)", line))
    }


@pytest.mark.parametrize("checker", COMMANDS)
def test_each_error_gets_its_verdict_and_its_cause(tmp_path, checker):
    box = cases(tmp_path)
    text, labels = printed_by(checker, box), {label: place for place, label in marks(box, "at").items()}
    done = box.report("why", "--format", "json", input=text)
    listed = {(error["path"], error["line"]): error for error in json.loads(done.stdout)["errors"]}
    expected, wrong = marks(box, "why"), []
    for place in sorted(wrong_lines(text, box)):
        verdicts, _, label = expected[place].removesuffix(", mended").partition(" at ")
        error = listed.get(place, {"verdict": "other"})
        if error["verdict"] not in verdicts.split() or (label and tuple(error["cause"].values()) != labels[label]):
            wrong.append((place, error))
    assert (wrong, done.returncode) == ([], 1) and len(listed) > 40 and "skipped" not in done.stderr


@pytest.fixture(scope="module")
def fixed(tmp_path_factory):
    box = cases(tmp_path_factory.mktemp("fixed"))
    done = box.report("why", "--fix", "--unsafe-fixes", input=printed_by("mypy", box))
    assert "not fixed" not in done.stderr
    return box


@pytest.mark.parametrize("checker", COMMANDS)
def test_the_fixes_mend_what_they_should_and_add_no_error(fixed, checker):
    may_stay = {place for place, mark in marks(fixed, "why").items() if not mark.endswith("mended")}
    assert wrong_lines(printed_by(checker, fixed), fixed) <= may_stay


def test_the_fixes_hide_no_error_that_is_not_harmless(fixed):
    must_stay = {place for place, mark in marks(fixed, "why").items() if "harmless" not in mark}
    assert must_stay <= wrong_lines(printed_by("ty", fixed), fixed)


@pytest.mark.skipif(sys.version_info < (3, 12), reason="the fixes use PEP 695")
def test_the_cases_still_run(fixed):
    for path in fixed.root.glob("*.py"):
        subprocess.run([sys.executable, "-B", path], check=True, capture_output=True)
