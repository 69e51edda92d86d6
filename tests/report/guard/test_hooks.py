"""The hooks judge what is being committed. Each case is a real `git commit` under real pre-commit."""

import os
import re
import subprocess

import pytest
from support import BIN, ROOT, SINK, SOURCE, UNSOUND, run, user_of

pytestmark = pytest.mark.slow

PUT = "    def put(self, item: T) -> None: ...\n"
IDENTITY = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]


@pytest.fixture
def hooked(box, monkeypatch):
    """The hooks as they are published, but run from this environment, so that nothing is installed."""
    monkeypatch.setenv("PRE_COMMIT_HOME", str(box.root.parent / "hooks"))
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    hooks = (ROOT / ".pre-commit-hooks.yaml").read_text().replace("language: python", "language: system")
    config = "repos:\n- repo: local\n  hooks:\n" + re.sub("(?m)^", "  ", hooks)
    files = {
        "lib.py": SOURCE,
        "user.py": user_of("from lib import Sink"),
        "app/__init__.py": "",
        "app/_a.py": UNSOUND,
    }
    box.write({".pre-commit-config.yaml": config, **files}).report("lock", "--accept")
    box.commit()
    run(BIN / "pre-commit", "install", cwd=box.root, check=True)
    return box


def failing(box, *paths):
    done = subprocess.run(
        ["git", *IDENTITY, "commit", "-m", "change", *paths], cwd=box.root, capture_output=True, text=True
    )
    results = re.findall(r"^variance-(\w+)\.+(Passed|Failed)$", done.stderr, re.MULTILINE)
    assert len(results) == 3, done.stderr
    return [hook for hook, result in results if result == "Failed"]


def test_an_untracked_stub_hides_no_staged_break(hooked):
    hooked.write({"lib.py": SOURCE + PUT, "lib.pyi": SOURCE}).git("add", "lib.py")
    assert hooked.report("diff").returncode == 0
    assert failing(hooked) == ["lock", "diff"]


def test_a_commit_of_one_path_is_judged_without_the_other_staged_files(hooked):
    hooked.write({"lib.py": SOURCE + PUT, "lib.pyi": SOURCE, "bad.py": UNSOUND}).git("add", "lib.pyi", "bad.py")
    assert failing(hooked, "lib.py") == ["lock", "diff"]


def test_what_is_untracked_stops_no_commit_and_stays_out_of_the_lock(hooked):
    hooked.git("worktree", "add", "-q", "trees/hotfix")
    hooked.write({"scratch.py": UNSOUND, "lib.pyi": SINK, "app/pyproject.toml": "[", "NOTES": ""}).git(
        "add", "NOTES"
    )
    assert hooked.report("check").returncode != 0
    assert failing(hooked) == []
    assert hooked.git("diff", "HEAD~1", "--name-only") == "NOTES\n"


def test_a_renamed_private_module_keeps_its_accepted_finding(hooked):
    hooked.git("mv", "app/_a.py", "app/_b.py")
    assert failing(hooked) == ["lock"]  # it has changed the lock, which is now to be staged
    hooked.git("add", "variance.lock")
    assert failing(hooked) == []


def test_an_environment_that_git_does_not_ignore_is_still_read(hooked):
    hooked.write({"venv/pyvenv.cfg": "", "venv/lib/python3.12/site-packages/dependency.py": SINK})
    hooked.write({"user.py": user_of("from dependency import Sink")}).git("add", "user.py")
    assert failing(hooked) == ["lock", "diff"]
