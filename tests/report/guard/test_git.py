"""`diff --against`, and checkouts that lack a part of the repository."""

import os
import shutil

import pytest
from support import SINK, SOURCE, UNSOUND, Sandbox, user_of

PUT = "    def put(self, item: T) -> None: ...\n"


def changes(box, *arguments):
    return [(change["kind"], change["name"]) for change in box.json("diff", *arguments)["changes"]]


@pytest.fixture
def branched(box):
    """`main` has loosened a class since `feature` left it."""
    box.git("init", "-qb", "main")
    box.write({"lib.py": SOURCE + PUT}).commit()
    box.git("branch", "feature")
    box.write({"lib.py": SOURCE}).commit()
    box.git("checkout", "-q", "feature")
    box.write({"new.py": SINK}).commit()
    return box


def test_three_dots_compare_with_the_merge_base(branched):
    assert (
        changes(branched, "--against=main...")
        == changes(branched, "--against=main...HEAD")
        == [("added", "new.Sink")]
    )
    assert branched.report("diff", "--against=main...").stderr == ""


def test_a_branch_that_has_moved_on_is_warned_of(branched):
    done = branched.report("diff", "--against=main")
    assert done.returncode == 1 and "main has moved on by 1 commit" in done.stderr and "main..." in done.stderr
    assert branched.report("diff", "--against=HEAD~1").stderr == ""


@pytest.mark.parametrize("revision", ["main", "main..."])
def test_while_the_other_branch_is_being_merged(branched, revision):
    branched.git("merge", "--no-commit", "main")
    assert changes(branched, f"--against={revision}") == [("added", "new.Sink")]
    assert branched.report("diff", f"--against={revision}").stderr == ""


@pytest.mark.parametrize("revision", ["origin/main...", "HEAD~1"])
def test_a_shallow_clone_says_what_to_fetch(branched, revision):
    branched.git("clone", "-q", "--depth=1", "--no-single-branch", branched.root.as_uri(), "../clone")
    done = Sandbox(branched.root.parent / "clone").report("diff", f"--against={revision}")
    assert done.returncode == 2 and "shallow" in done.stderr


@pytest.mark.parametrize(("revision", "advice"), [("main..feature", "the work tree"), ("mian...", "spelling")])
def test_a_wrong_revision_in_a_whole_clone(branched, revision, advice):
    done = branched.report("diff", f"--against={revision}")
    assert done.returncode == 2 and advice in done.stderr and "shallow" not in done.stderr


@pytest.mark.parametrize("left_out", ["blob:none", "tree:0"])
def test_a_partial_clone_that_cannot_reach_its_remote(box, left_out):
    box.write({f"m{number}.py": SOURCE for number in range(3)}).commit()
    box.write({f"m{number}.py": SOURCE + PUT for number in range(3)}).commit()
    box.git("config", "uploadpack.allowFilter", "true")
    box.git("clone", "-q", f"--filter={left_out}", box.root.as_uri(), "../clone")
    clone = Sandbox(box.root.parent / "clone")
    os.rename(".git", "away")
    done = clone.report("diff", "--against=HEAD~1")
    assert (done.returncode, done.stdout) == (2, "") and "--against" in done.stderr
    os.rename("away", ".git")
    assert changes(clone, "--against=HEAD~1") == [("tightened", f"m{number}.Sink") for number in range(3)]


def test_the_first_commit(box):
    box.write({"lib.py": SOURCE}).git("init", "-qb", "main")
    for revision in ("HEAD", "main..."):
        assert changes(box, f"--against={revision}") == [("added", "lib.Sink")]
    assert box.report("diff", "--against=other").returncode == 2
    box.commit()
    assert changes(box, "--against=HEAD~1") == [("added", "lib.Sink")]


@pytest.fixture
def sparse(box):
    files = {
        "a/user.py": user_of("from b import Sink"),
        "a/in/m.py": SOURCE,
        "b/__init__.py": SOURCE,
        "b/bad.py": UNSOUND,
    }
    box.write({**files, "a/__init__.py": "", "a/out/m.py": SOURCE, "a/out/api.py": "from ..user import User"})
    box.write({"c/pyproject.toml": "", "c/m.py": SINK}).report("lock", "--accept")
    box.commit()
    box.git("sparse-checkout", "set", "a/in")
    return box


@pytest.mark.parametrize("command", [["lock"], ["lock", "a"], ["diff", "--update"], ["lock", "--check"]])
def test_a_sparse_checkout_keeps_the_lock_whole(sparse, command):
    before = sparse.read("variance.lock")
    done = sparse.report(*command)
    assert done.returncode == 0 and "sparse checkout" in done.stderr
    assert sparse.read("variance.lock") == before


@pytest.mark.parametrize("baseline", [[], ["--against=HEAD"]], ids=["lock", "git"])
def test_a_sparse_checkout_removes_only_what_was_deleted(sparse, baseline):
    assert changes(sparse, *baseline) == [("unknown", "a.user.User")]
    os.unlink("a/in/m.py")
    assert changes(sparse, *baseline) == [("unknown", "a.user.User"), ("removed", "a.in.m.Sink")]


@pytest.fixture
def bumped(box):
    """The last commit moves a submodule to where its class is tighter."""
    core = Sandbox(box.root.parent / "core").write({"lib.py": SOURCE})
    core.commit()
    settings = box.read("pyproject.toml") + "[tool.variance]\nsearch-path = ['vendor/core']\n"
    box.write({"pyproject.toml": settings, "user.py": user_of("from lib import Sink")}).git("init", "-q")
    box.git("-c", "protocol.file.allow=always", "submodule", "add", "-q", "../core", "vendor/core")
    box.commit()
    Sandbox(box.root / "vendor/core").write({"lib.py": SOURCE + PUT}).commit()
    box.report("lock")
    box.commit()
    return box


def test_a_bumped_submodule_is_read_at_its_earlier_commit(bumped):
    assert changes(bumped, "--against=HEAD~1") == [("tightened", "lib.Sink"), ("tightened", "user.User")]
    assert changes(bumped, "--against=HEAD") == []


def test_a_submodule_without_its_earlier_commit_is_an_error(bumped):
    os.unlink("vendor/core/.git")
    Sandbox(bumped.root / "vendor/core").commit()
    done = bumped.report("diff", "--against=HEAD~1")
    assert done.returncode == 2 and "vendor/core: this submodule lacks its earlier commit" in done.stderr


@pytest.mark.parametrize("command", [["lock"], ["diff", "--update"], ["diff", "--against=HEAD"]])
def test_a_submodule_that_is_not_checked_out(bumped, command):
    before = bumped.read("variance.lock")
    shutil.rmtree("vendor/core")
    os.mkdir("vendor/core")
    done = bumped.report(*command)
    assert done.returncode == 0 and done.stderr.count("submodule vendor/core is not checked out") == 1
    assert "removed" not in done.stdout and bumped.read("variance.lock") == before


def test_a_file_that_the_revision_tracked_in_spite_of_gitignore(box):
    box.write({".gitignore": "*_pb2.py", "api_pb2.py": SOURCE}).git("init", "-q")
    box.git("add", "--force", "api_pb2.py")
    box.commit()
    box.git("rm", "-q", "api_pb2.py")
    assert changes(box, "--against=HEAD") == [("removed", "api_pb2.Sink")]


def test_a_file_that_only_todays_gitignore_covers_is_not_in_the_revision(box):
    box.write({"a.py": SOURCE}).commit()
    assert changes(box.write({"scratch/a.py": SOURCE, ".gitignore": "scratch"}), "--against=HEAD") == []
