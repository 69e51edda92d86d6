import os
import re

import pytest
from support import SINK, SOURCE, UNSOUND, Sandbox, user_of

from flake8_variance.guard import lockfile

PUT = "    def put(self, item: T) -> None: ...\n"
OLD_STYLE = (
    "from typing import *\nV = TypeVar('V', covariant=True)\nclass Sink(Generic[V]):\n    def get(self) -> V: ...\n"
)
BASELINES = pytest.mark.parametrize("baseline", [[], ["--against", "HEAD"]], ids=["lock", "git"])


@pytest.fixture
def locked(box):
    box.write({"lib.py": SOURCE, "user.py": user_of("from lib import Sink")})
    assert box.report("lock").returncode == 0
    box.commit()
    return box


def changes(box, *arguments):
    return [(change["kind"], change["name"]) for change in box.json("diff", *arguments)["changes"]]


def test_the_lock_changes_only_with_a_fact(locked):
    before = locked.read("variance.lock")
    assert before.split("\n")[1:] == [
        "version 3",
        "target-version 3.12",
        "",
        "lib.Sink[0] covariant T",
        "user.User[0] covariant T",
        "",
        "end",
        "",
    ]
    locked.write({"lib.py": re.sub(r"\bV\b", "T", OLD_STYLE)})
    locked.report("lock")
    assert locked.read("variance.lock") == before


@BASELINES
def test_a_new_input_tightens_a_class_in_another_file(locked, baseline):
    locked.write({"lib.py": SOURCE + PUT})
    status = locked.git("status", "--porcelain")
    done = locked.report("diff", *baseline)
    assert done.returncode == 1
    assert "tightened  user.User[T]: covariant -> invariant" in done.stdout
    assert done.stdout.count("a parameter of 'Sink.put' at lib.py:3") == 1 and "cause of these 2" in done.stdout
    assert locked.json("diff", *baseline)["changes"][1]["culprit"]["member"] == "Sink.put"
    assert locked.git("status", "--porcelain") == status


@BASELINES
@pytest.mark.parametrize(
    ("library", "expected", "status"),
    [
        (SINK, [("flipped", "lib.Sink"), ("flipped", "user.User")], 1),
        (OLD_STYLE, [], 0),
        ("class Sink[Renamed]: ...\n", [], 0),
        (OLD_STYLE.replace(", covariant=True", ""), [("tightened", "lib.Sink"), ("tightened", "user.User")], 1),
        (SOURCE + "class New[T]: ...\n", [("added", "lib.New")], 0),
        ("from absent import Sink\n", [("unknown", "user.User"), ("removed", "lib.Sink")], 0),
        (SOURCE + "def (", [("unknown", "user.User")], 2),
    ],
)
def test_kinds_of_change(locked, baseline, library, expected, status):
    locked.write({"lib.py": library})
    assert changes(locked, *baseline) == expected
    done = locked.report("diff", *baseline)
    assert done.returncode == status
    assert ("is now unknown" in done.stderr) == (("unknown", "user.User") in expected)


def test_loosening_passes(locked):
    locked.write({"lib.py": SOURCE + PUT}).report("lock")
    locked.write({"lib.py": SOURCE})
    assert changes(locked) == [("loosened", "lib.Sink"), ("loosened", "user.User")]
    assert locked.report("diff").returncode == 0


def test_classes_outside_the_paths_are_not_removed(locked):
    assert changes(locked, "user.py") == []


def test_a_broken_file_does_not_empty_the_lock(locked):
    before = locked.read("variance.lock")
    assert locked.write({"lib.py": SOURCE + "def ("}).report("lock").returncode == 2
    assert locked.read("variance.lock") == before


@pytest.mark.parametrize("target", ["3.12", "3.13"])
def test_the_locks_target_version_is_the_fallback(box, target):
    box.write(
        {
            "pyproject.toml": "",
            "a.py": "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass A[T]:\n    x: T\n",
        }
    )
    box.report("lock", "--target-version", target)
    assert changes(box) == []
    assert len(changes(box, "--target-version", {"3.12": "3.13", "3.13": "3.12"}[target])) == 1


@pytest.mark.parametrize(
    ("damage", "error"),
    [
        (lambda text: "", "does not start with"),
        (lambda text: text.replace("version 3", "version 4"), "newer than this release"),
        (lambda text: text.replace("covariant", "covarient"), "line 5 is not like"),
        (lambda text: text[: text.index("user")], "cut short"),
        (lambda text: text.replace("user", "<<<<<<< HEAD\nuser"), "line 6 is a merge conflict marker"),
        (lambda text: text.replace("user.User[0] co", "lib.Sink[0] in"), "second variance"),
        (lambda text: text.encode() + b"\xff", "not UTF-8"),
    ],
)
def test_a_damaged_lock_is_a_clear_error(locked, damage, error):
    done = locked.write({"variance.lock": damage(locked.read("variance.lock"))}).report("diff")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("variance-report: error: variance.lock: ") and error in done.stderr
    assert locked.report("lock").returncode == (2 if "newer" in error else 0)


def test_a_lock_with_a_byte_order_mark_and_crlf(locked):
    locked.write(
        {"variance.lock": locked.read("variance.lock").replace("\n", "\r\n").encode("utf-8-sig"), "lib.py": SINK}
    )
    assert len(changes(locked)) == 2


def test_no_lock_and_no_repository(box):
    assert "run 'variance-report lock' first" in box.report("diff").stderr
    assert (
        "not in a git repository"
        in box.report(
            "diff", "--against=HEAD", env={**os.environ, "GIT_CEILING_DIRECTORIES": str(box.root.parent)}
        ).stderr
    )


@pytest.mark.parametrize("revision", ["nowhere", "--output=x", ""])
def test_a_bad_revision(locked, revision):
    done = locked.report("diff", f"--against={revision}")
    assert done.returncode == 2 and "is not a revision" in done.stderr


def test_a_revision_is_seen_with_todays_environment(box):
    site = ".venv/lib/python3.12/site-packages"
    box.write({"src/shop/user.py": user_of("from lib import Sink"), "src/shop/gone.py": SINK, "real.py": SINK})
    os.symlink("../../real.py", "src/shop/linked.py")
    box.commit()
    box.write({".venv/pyvenv.cfg": "", f"{site}/lib.py": SOURCE, "src/shop/new.py": SINK})
    os.unlink("src/shop/gone.py")
    assert changes(box, "--against=HEAD", "src") == [("added", "shop.new.Sink"), ("removed", "shop.gone.Sink")]
    assert changes(box, "--against=HEAD", "src/shop/new.py")[0] == ("added", "shop.new.Sink")


def test_locking_some_paths_keeps_the_other_classes(locked):
    locked.write({"src/new.py": SINK}).report("lock", "src")
    assert list(lockfile.read("variance.lock").classes) == ["lib.Sink", "new.Sink", "user.User"]
    assert changes(locked, "src") == changes(locked, "lib.py") == []
    os.unlink("src/new.py")
    assert changes(locked, "src") == [("removed", "new.Sink")]


def test_the_lock_is_found_from_a_subfolder_and_from_outside(locked):
    locked.write({"sub/a.py": SOURCE})
    inside, outside = Sandbox(locked.root / "sub"), Sandbox(locked.root.parent)
    inside.report("lock")
    assert not (inside.root / "variance.lock").exists()
    locked.write({"sub/a.py": SINK})
    assert changes(inside) == changes(outside, "project") == [("flipped", "sub.a.Sink")]


def test_lock_names_what_it_stops_guarding(locked):
    assert "user.User[0] was covariant and is now unknown" in locked.write({"lib.py": ""}).report("lock").stderr


def test_projects_in_one_repository_may_share_a_class_name(box):
    box.write({"a/pyproject.toml": "", "a/m.py": SINK, "b/pyproject.toml": "", "b/m.py": SOURCE}).report("lock")
    assert changes(box, "b") == []
    assert changes(box.write({"0/pyproject.toml": "", "0/m.py": SOURCE})) == [("added", "0:m.Sink")]


def test_a_stub_speaks_for_its_module(box):
    box.write({"m.py": SINK, "m.pyi": SOURCE}).report("lock")
    assert changes(box, "m.py") == changes(box, "m.pyi") == []


@BASELINES
def test_a_class_that_moves_and_tightens(box, baseline):
    box.write({"p/__init__.py": "", "p/a.py": SOURCE}).report("lock")
    box.commit()
    assert changes(box.write({"p/_a.py": SOURCE + PUT, "p/a.py": "from ._a import Sink"}), *baseline) == [
        ("tightened", "p._a.Sink")
    ]
    done = box.write({"p/a.py": ""}).report("diff", *baseline)
    assert (
        done.returncode == 0
        and "if p.a.Sink has moved to p._a.Sink, it went from covariant to invariant" in done.stderr
    )


def test_a_path_that_the_revision_lacks(locked):
    os.unlink("lib.py")
    assert changes(locked.write({"src/lib.py": SINK}), "--against=HEAD", "src") == [("flipped", "lib.Sink")]


@pytest.mark.parametrize(
    ("command", "status"), [(["diff"], 1), (["diff", "--against=HEAD"], 1), (["lock"], 0), (["check"], 2)]
)
def test_a_project_on_another_windows_drive(locked, monkeypatch, command, status):
    def relpath(path, start=os.curdir, usual=os.path.relpath):
        if len({os.path.abspath(each).startswith(str(locked.root)) for each in (path, start)}) > 1:
            raise ValueError("path is on mount 'D:', start on mount 'C:'")
        return usual(path, start)

    locked.write({"lib.py": SINK, "bad.py": UNSOUND, "../elsewhere/note": ""})
    if command == ["check"]:  # which names a damaged lock
        locked.write({"variance.lock": "version 3"})
    monkeypatch.setattr(os.path, "relpath", relpath)
    done = Sandbox(locked.root.parent / "elsewhere").report(*command, locked.root)
    assert done.returncode == status and "internal error" not in done.stdout + done.stderr


def test_in_a_git_hook_and_with_settings_that_were_wrong(box):
    box.write({"sub/m.py": SOURCE, "pyproject.toml": "[tool.variance]\nwrong = 1"}).commit()
    box.write({"sub/m.py": SINK, "pyproject.toml": ""})
    done = box.report("diff", "--against=HEAD", "sub/m.py", env={**os.environ, "GIT_DIR": str(box.root / ".git")})
    assert done.stdout.startswith("flipped")
