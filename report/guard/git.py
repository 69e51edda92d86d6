"""Running git. Nothing here changes the work tree or the index."""

import os
import subprocess

from flake8_variance.errors import VarianceError


class GitError(VarianceError):
    """git is missing, or said no."""


def environment() -> dict[str, str]:
    """In a hook, git sets these for the top folder, and they would mislead a command that runs in another."""
    misleading = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
    return {name: value for name, value in os.environ.items() if name not in misleading}


def git(folder: str, *arguments: str, failure: str = "git failed") -> bytes:
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, env=environment(), capture_output=True, check=False)
    except OSError as error:
        raise GitError(f"--against needs git, which cannot be run: {error.strerror}") from None
    if done.returncode:
        detail = os.fsdecode(done.stderr).strip().partition("\n")[0]
        raise GitError(f"{failure} (git: {detail})" if detail else failure)
    return done.stdout


def answer(folder: str, *arguments: str) -> str:
    """What git prints, or nothing if it fails."""
    try:
        return os.fsdecode(git(folder, *arguments)).strip()
    except GitError:
        return ""


def records(folder: str, *arguments: str) -> list[str]:
    """For a command with `-z`."""
    return [os.fsdecode(record) for record in git(folder, *arguments).split(b"\0") if record]


def top_of(path: str) -> str:
    path = os.path.abspath(path)
    folder = path if os.path.isdir(path) else os.path.dirname(path)
    up = git(folder, "rev-parse", "--show-cdup", failure=f"{path} is not in a git repository")
    return os.path.normpath(os.path.join(folder, os.fsdecode(up).strip()))
