"""Reading what the real checkers print, in each of their formats."""

import subprocess

import pytest
from support import BIN

from flake8_variance.checkers.output import NotCheckerOutput, read_output

PROGRAM = """\
class Animal: ...
class Dog(Animal): ...
def feed(count: int, animals: list[Animal]) -> None: ...
def go(dogs: list[Dog]) -> None:
    feed(1, dogs)  # x.py:1:1: error[x] a line of source is no error
    feed(
        1,
        dogs[
            1:],
    )
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "mypy .",
        "mypy . --pretty --show-column-numbers --show-error-end --show-error-context",
        "mypy . --output json",
        "basedpyright --level error",
        "basedpyright --level error --outputjson",
        "ty check",
        "ty check --color always",
        "ty check --output-format concise --color always",
        "ty check --output-format gitlab",
        "pyrefly check",
        "pyrefly check --color always",
        "pyrefly check --output-format min-text",
        "pyrefly check --output-format json",
    ],
)
def test_each_format_gives_the_place_and_both_types(box, command, monkeypatch):
    monkeypatch.setenv("MYPY_FORCE_COLOR", "1")
    monkeypatch.setenv("FORCE_COLOR", "1" if "pyright" in command else "")
    box.write({"my zoo.py": PROGRAM, "pyrefly.toml": ""})
    program, *arguments = command.split()
    output = read_output(subprocess.run([BIN / program, *arguments], capture_output=True, text=True).stdout)
    errors = [complaint for complaint in output.complaints if complaint.is_error]
    places = [(5, 0), (8, 0)] if command == "mypy ." else [(5, 13), (8, 9)]
    assert ([(error.line, error.column) for error in errors], output.unread) == (places, 0)
    for error in errors:
        assert error.path.endswith("my zoo.py") and "arg" in error.code.lower()
        assert "list[Dog]" in error.headline and "list[Animal]" in error.headline


@pytest.mark.parametrize(
    ("line", "path"),
    [
        ("n.ipynb:cell 2:3:10: error[invalid-assignment] No", "n.ipynb"),
        ("  /a/n.ipynb:2:3:10 - error: No (reportAssignmentType)", "/a/n.ipynb"),
        ("ERROR n.ipynb#2:3:10-13: No [bad-assignment]", "n.ipynb"),
        ("script:3:10: error: No  [assignment]", "script"),
        ("C:\\a b\\m.py:3:10: error: No  [assignment]", "C:\\a b\\m.py"),
    ],
)
def test_unusual_places(line, path):
    [found] = read_output(line).complaints
    assert (found.path, found.line, found.column, found.message) == (path, 3, 10, "No")


def test_notes_join_their_error_and_outputs_may_follow_each_other():
    text = "a.py:1: error: No  [misc]\na.py:1: note: Because\nFound 3 errors in 1 file\nb.py:2:1: error[x] Nor\n"
    output = read_output(text)
    assert ([found.message for found in output.complaints], output.unread) == (["No\nBecause", "Nor"], 2)


@pytest.mark.parametrize(
    "text", ["", "\n", "[]", "All checks passed!\n", "0 errors, 0 warnings, 0 informations \n"]
)
def test_a_clean_run(text):
    assert read_output(text).complaints == []


@pytest.mark.parametrize(
    "text", ["hello", '{"a": 1}', '{"errors": [', '[{"x": 1}]', "m.py:1:1: E501 line too long"]
)
def test_other_text_is_refused(text):
    with pytest.raises(NotCheckerOutput):
        read_output(text)
