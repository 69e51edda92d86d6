"""`check --add-noqa`, and the patch that `--diff` prints."""

import pytest
from support import HEADER

CLASS = "class A[T]:\n    def __init__(self, x: T) -> None:\n        self.value = x\n"


@pytest.mark.parametrize(
    ("member", "after"),
    [
        ("x: T_co", "x: T_co  # noqa: VAR001, VAR002"),
        ("def é(self, x: T_co): ...  # type: ignore", "def é(self, x: T_co): ...  # type: ignore  # noqa: VAR001"),
        ("def f(self, x: T_co): ...  # noqa: E704 - why", "def f(self, x: T_co): ...  # noqa: E704, VAR001 - why"),
        (
            "def f(self, x: T_co) \\\n        -> None: ...",
            "def f(self, x: T_co) \\\n        -> None: ...  # noqa: VAR001",
        ),
        ("def f(self, x: T_co, s='''\n'''): ...", "def f(self, x: T_co, s='''\n'''): ...  # noqa: VAR001"),
    ],
)
def test_add_noqa(box, member, after):
    box.write({"a.py": f"{HEADER}class A(Generic[T_co]):\n    {member}\n"})
    assert box.report("check", "--add-noqa").returncode == 0
    assert box.read("a.py").endswith(f"    {after}\n")
    assert box.flake8("--select=VAR").stdout == ""


def test_add_noqa_with_diff_prints_the_patch_and_writes_nothing(box):
    done = box.write({"a.py": CLASS}).report("check", "--add-noqa", "--diff")
    assert box.read("a.py") == CLASS and "would add comments to 1 file\n" in done.stderr
    box.write({"noqa.patch": done.stdout.encode()}).git("apply", "noqa.patch")
    assert "# noqa: VAR00" in box.read("a.py") and box.report("check").returncode == 0


def test_add_noqa_never_edits_a_string(box):
    source = f"{HEADER}class A(Generic[T_co]):\n    def f(self, x: T_co, s='# noqa: E1'): ...\n"
    done = box.write({"a.py": source}).report("check", "--add-noqa")
    assert (box.read("a.py"), done.returncode) == (source, 1)
    assert "in a string" in done.stderr


@pytest.mark.parametrize(
    ("settings", "advised"),
    [
        ({}, None),
        ({"pyproject.toml": "[tool.ruff.lint]\nselect = ['RUF']\n"}, "pyproject.toml"),
        ({"ruff.toml": ""}, "ruff.toml"),
        ({"ruff.toml": "lint.external = [\n  'X',\n  'VAR',\n]\n"}, None),
    ],
)
def test_add_noqa_warns_users_of_ruff(box, settings, advised):
    notes = box.write({"a.py": CLASS, **settings}).report("check", "--add-noqa").stderr
    assert f"lint.external in {advised}" in notes if advised else "lint.external" not in notes


def test_add_noqa_passes_over_what_the_lock_accepts_and_fix_does_not(box):
    box.write({"a.py": CLASS}).report("lock", "--accept")
    box.report("check", "--add-noqa")
    assert box.read("a.py") == CLASS
    box.report("check", "--fix")
    assert "value: Final" in box.read("a.py")


@pytest.mark.parametrize("paths", [["."], ["link.py"]])
def test_a_patch_names_the_target_of_a_link_once(box, paths):
    (box.write({"a.py": CLASS}).root / "link.py").symlink_to("a.py")
    done = box.report("check", "--diff", *paths)
    box.write({"fix.patch": done.stdout.encode()}).git("apply", "fix.patch")
    assert "value: Final" in box.read("link.py") and " in 1 file" in done.stderr
