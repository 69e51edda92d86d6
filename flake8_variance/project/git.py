"""Running git. Nothing here changes the work tree or the index."""

import os

from ..errors import VarianceError

_SET_FOR_HOOKS = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
_LISTS = {"ignored": ("--ignored", "--directory"), "untracked": ()}


class GitError(VarianceError):
    """git is missing, or said no."""


def environment() -> dict[str, str]:
    """What git sets for a hook is meant for the top folder, and would mislead a command that runs in another."""
    return {name: value for name, value in os.environ.items() if name not in _SET_FOR_HOOKS}


def git(folder: str, *arguments: str, failure: str = "git failed", **variables: str) -> bytes:
    import subprocess

    # An unpacked archive may bring a configuration that names a program as its file monitor.
    command = ["git", "-c", "core.fsmonitor=", *arguments]
    try:
        done = subprocess.run(command, cwd=folder, env=environment() | variables, capture_output=True, check=False)
    except OSError as error:
        raise GitError(f"git cannot be run: {error.strerror}") from None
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


def records(folder: str, *arguments: str, **options: str) -> list[str]:
    """For a command with `-z`."""
    return [os.fsdecode(record) for record in git(folder, *arguments, **options).split(b"\0") if record]


def others(folder: str, which: str) -> list[str]:
    """The "ignored" paths under a folder, or the other "untracked" ones. None, if git cannot say.

    A path ends with a slash if it is a folder that is ignored whole, or a repository of its own.
    """
    offline = {"GIT_ALLOW_PROTOCOL": ""}  # or a partial clone might fetch a `.gitignore`
    arguments = "ls-files", "-z", "--others", "--exclude-standard", *_LISTS[which]
    try:
        return records(folder, *arguments, **offline, **_index_being_committed(folder))
    except GitError:
        return []


def _index_being_committed(folder: str) -> dict[str, str]:
    """`git commit PATH` and `git commit -a` give their hooks an index of their own, beside the usual one."""
    index = os.environ.get("GIT_INDEX_FILE", "")
    if not os.path.isabs(index):
        return {}
    is_ours = os.path.realpath(os.path.dirname(index)) == os.path.realpath(
        answer(folder, "rev-parse", "--absolute-git-dir")
    )
    return {"GIT_INDEX_FILE": index} if is_ours else {}


def top_of(path: str) -> str:
    path = os.path.abspath(path)
    folder = path if os.path.isdir(path) else os.path.dirname(path)
    up = git(folder, "rev-parse", "--show-cdup", failure=f"{path} is not in a git repository")
    return os.path.normpath(os.path.join(folder, os.fsdecode(up).strip()))
