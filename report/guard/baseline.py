"""The tree that `--against` names."""

import re
from typing import NamedTuple

from flake8_variance.errors import VarianceError
from flake8_variance.front.snapshot import git

from ..outcome import count

_MERGE_BASE = re.compile(r"(.+)\.\.\.(?:HEAD)?")
_PARENT = re.compile(r"(.+?)[~^]1?")
_DEEPEN = "this clone is shallow, so fetch more of it, as with 'git fetch --unshallow' or 'fetch-depth: 0'"


class Baseline(NamedTuple):
    tree: str | None  # None before the first commit
    warning: str = ""


def baseline_of(top: str, revision: str) -> Baseline:
    """Raises `VarianceError` if there is no such revision."""
    merge_base = _MERGE_BASE.fullmatch(revision)
    name = merge_base[1] if merge_base else revision
    if not name or name.startswith("-"):
        raise _unknown(top, revision)
    tree, commit = _resolve(top, name, "tree"), _resolve(top, name, "commit")
    if not tree and not commit:
        if _is_before_the_first_commit(top, name):
            return Baseline(None, f"{name} is before the first commit, so every class is new")
        raise _unknown(top, revision)
    tree = tree or commit  # a partial clone may lack the tree, and reading it will say so
    # While a merge is being committed, the work tree already has the other branch.
    heads = [head for head in (_resolve(top, "HEAD", "commit"), _resolve(top, "MERGE_HEAD", "commit")) if head]
    base = git.answer(top, "merge-base", commit, *heads) if commit and heads else ""
    if merge_base:
        if not base:
            why = _DEEPEN if _is_shallow(top) else "leave out the dots to compare with it directly"
            raise VarianceError(f"--against: {name} and HEAD have no merge base; {why}")
        return Baseline(base)
    if not base or base == commit:
        return Baseline(tree)
    ahead = count(int(git.answer(top, "rev-list", "--count", commit, "--not", *heads) or 0), "commit")
    return Baseline(
        tree,
        f"{name} has moved on by {ahead} that this branch lacks, and what changed there shows here in reverse; "
        f"use '--against {name}...' to compare with the merge base",
    )


def _resolve(top: str, name: str, kind: str) -> str:
    return git.answer(top, "rev-parse", "--verify", "--quiet", f"{name}^{{{kind}}}")


def _is_shallow(top: str) -> bool:
    return git.answer(top, "rev-parse", "--is-shallow-repository") == "true"


def _is_before_the_first_commit(top: str, name: str) -> bool:
    if parent := _PARENT.fullmatch(name):
        return bool(_resolve(top, parent[1], "commit")) and not _is_shallow(top)
    branch = git.answer(top, "symbolic-ref", "--quiet", "--short", "HEAD")
    return bool(branch) and name in ("HEAD", "@", branch)


def _unknown(top: str, revision: str) -> VarianceError:
    if ".." in revision and not _MERGE_BASE.fullmatch(revision):
        advice = "the other side is always the work tree, so write REF, or REF... for the merge base"
    else:
        advice = _DEEPEN if _is_shallow(top) else "check its spelling, or fetch it first"
    return VarianceError(f"--against: {revision!r} is not a revision of this repository; {advice}")
