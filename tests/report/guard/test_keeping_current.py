"""`lock --check`, `diff --update`, and locks that were merged or that an earlier release wrote."""

import os
import shutil
import subprocess

import pytest
from support import FIXTURES, HEADER, SINK, SOURCE, UNSOUND, Sandbox, user_of

PUT = "    def put(self, item: T) -> None: ...\n"
SITE = ".venv/lib/python3.12/site-packages"
HARMLESS = {
    "added": {"new.py": SOURCE},
    "loosened": {"cell.py": SOURCE},
    "removed": {"cell.py": ""},
    "renamed parameter": {"lib.py": SOURCE.replace("T", "V")},
    "new public name": {"api.py": "from lib import Sink as Sink"},
    "target": {"pyproject.toml": "[project]\nrequires-python = '>=3.13'"},
}


@pytest.fixture
def locked(box):
    box.write({"lib.py": SOURCE, "cell.py": SOURCE + PUT}).report("lock")
    return box


@pytest.mark.parametrize("edit", HARMLESS)
def test_a_lock_that_is_behind_is_noticed_and_brought_up_to_date(locked, edit):
    before = locked.read("variance.lock")
    assert (locked.report("diff").stderr, locked.report("lock", "--check").returncode) == ("", 0)
    done = locked.write(HARMLESS[edit]).report("diff")
    assert done.returncode == 0 and "is behind" in done.stderr and "'variance-report lock'" in done.stderr
    assert locked.json("diff")["behind"] is True
    assert locked.report("lock", "--check").returncode == 1
    assert locked.read("variance.lock") == before
    assert locked.report("diff", "--update").returncode == 0
    assert locked.read("variance.lock") != before
    assert (locked.json("diff")["behind"], locked.report("lock", "--check").returncode) == (False, 0)


def test_check_shows_the_lines_that_would_change(locked):
    done = locked.write({"lib.py": SINK}).report("lock", "--check")
    assert (done.returncode, done.stdout) == (1, "-lib.Sink[0] covariant T\n+lib.Sink[0] contravariant T\n")


def test_what_update_has_recorded_is_guarded(locked):
    locked.write({"new.py": SOURCE}).report("diff", "--update")
    before = locked.read("variance.lock")
    assert locked.write({"new.py": SOURCE + PUT, "more.py": SOURCE}).report("diff", "--update").returncode == 1
    assert locked.read("variance.lock") == before


def test_without_a_lock_neither_makes_one(box):
    assert (box.report("lock", "--check").returncode, box.report("diff", "--update").returncode) == (1, 2)
    assert not (box.root / "variance.lock").exists()


def test_line_endings_order_and_comments_are_no_facts(locked):
    first, second = "cell.Sink[0] invariant T\n", "lib.Sink[0] covariant T\n"
    text = locked.read("variance.lock").replace(first + second, f"{second}# ours\n{first}").replace("\n", "\r\n")
    locked.write({"variance.lock": text.encode()})
    assert locked.report("lock", "--check").returncode == locked.report("diff", "--update").returncode == 0
    assert locked.read("variance.lock") == text
    locked.write({"new.py": SOURCE}).report("diff", "--update")
    assert "new.Sink[0] covariant T\r\n" in locked.read("variance.lock")


def test_the_lock_does_not_depend_on_the_python_that_runs(box):
    box.write({"pyproject.toml": "", "m.py": SOURCE}).report("lock", "--target-version=3.9")
    assert box.report("lock", "--check").returncode == 0


def test_projects_with_other_targets_may_be_checked_alone(box):
    box.write({"a/pyproject.toml": "[project]\nrequires-python = '>=3.13'", "a/m.py": SOURCE, "m.py": SINK})
    box.report("lock")
    assert box.report("lock", "--check", "a").returncode == 0


@pytest.mark.parametrize(
    "source",
    [user_of("from dependency import Sink"), "from dependency import Sink, T_co\nclass User(Sink[T_co]): ...\n"],
    ids=["a member", "the parameter itself"],
)
def test_a_missing_dependency_does_not_erase_the_guard(box, source):
    box.write({"user.py": source, ".venv/pyvenv.cfg": "", f"{SITE}/dependency.py": HEADER + SOURCE}).report("lock")
    os.unlink(f"{SITE}/dependency.py")
    assert [change["kind"] for change in box.json("diff")["changes"]] == ["unknown"]
    assert "behind" not in box.report("diff").stderr
    assert "Run 'variance-report diff --update'" in box.write({"new.py": SINK}).report("diff").stderr
    assert box.report("diff", "--update").returncode == 0
    assert "user.User[0] covariant" in box.read("variance.lock") and "new.Sink" in box.read("variance.lock")


def test_update_drops_no_class_that_may_be_in_a_skipped_file(locked):
    assert locked.write({"lib.py": "", "moved.py": SOURCE + "def ("}).report("diff", "--update").returncode == 2
    assert "lib.Sink[0] covariant" in locked.read("variance.lock")


def test_under_pre_commit_an_untracked_file_is_not_recorded(locked, monkeypatch):
    locked.commit()
    locked.write({"scratch.py": SOURCE, "new.py": SOURCE}).git("add", "new.py")
    monkeypatch.setenv("PRE_COMMIT", "1")
    locked.report("diff", "--update")
    assert "new.Sink" in locked.read("variance.lock") and "scratch" not in locked.read("variance.lock")


@pytest.mark.parametrize("command", [["lock"], ["diff", "--update"]])
def test_the_lock_of_the_first_release_is_upgraded(tmp_path, command):
    project = Sandbox(shutil.copytree(FIXTURES / "released" / "0.1.0" / "project", tmp_path / "project"))
    before = project.read("variance.lock")
    done = project.report("diff")
    assert (done.returncode, done.stdout) == (0, "No variance changed.\n") and "format 1" in done.stderr
    assert project.report("lock", "--check").returncode == 1
    assert project.report(*command).returncode == project.report("lock", "--check").returncode == 0
    after = project.read("variance.lock")
    assert "version 3\n" in after
    assert [line for line in before.splitlines() if "[" in line and f"\n{line} " not in after] == []


@pytest.mark.parametrize("command", [["lock"], ["lock", "--accept"], ["lock", "--check"], ["diff", "--update"]])
def test_a_newer_format_is_never_overwritten(locked, command):
    text = locked.read("variance.lock").replace("version 3", "version 4")
    done = locked.write({"variance.lock": text}).report(*command)
    assert done.returncode == 2 and "upgrade flake8-variance" in done.stderr
    assert locked.read("variance.lock") == text


@pytest.mark.parametrize("style", ["merge", "diff3"])
def test_a_merge_conflict_says_what_to_do_and_doing_it_loses_nothing(locked, style):
    locked.commit()
    for branch in ("one", "two"):
        locked.git("checkout", "-qb", branch, *(["one~1"] if branch == "two" else []))
        locked.write({f"m_{branch}.py": UNSOUND}).report("lock", "--accept")
        locked.commit()
    with pytest.raises(subprocess.CalledProcessError):
        locked.git("-c", f"merge.conflictStyle={style}", "merge", "one")
    for command in (["diff"], ["diff", "--update"], ["lock", "--check"], ["check"]):
        done = locked.report(*command)
        assert done.returncode == 2
        assert "merge conflict" in done.stderr and "run 'variance-report lock'" in done.stderr
    assert locked.report("lock").returncode == 0
    assert locked.report("check").returncode == locked.report("lock", "--check").returncode == 0


def test_lock_says_which_breaks_it_records(locked):
    assert "recorded as flipped: lib.Sink[T]" in locked.write({"lib.py": SINK}).report("lock").stderr


def test_the_cache_and_flake8_tell_a_hook_from_any_other_run(box, monkeypatch):
    user = HEADER + "from lib import Sink\nclass User(Generic[T_co]):\n    def get(self) -> Sink[T_co]: ...\n"
    box.write({"lib.py": SINK, "user.py": user}).commit()
    box.write({"lib.pyi": SOURCE})
    for in_hook, status in (("", 0), ("1", 1), ("", 0)):
        monkeypatch.setenv("PRE_COMMIT", in_hook)
        assert box.report("check").returncode == box.flake8("--select=VAR", "user.py").returncode == status


def test_a_hook_takes_an_untracked_file_that_is_named(locked, monkeypatch):
    locked.commit()
    monkeypatch.setenv("PRE_COMMIT", "1")
    assert locked.write({"scratch.py": UNSOUND}).report("check", "scratch.py").returncode == 1
