"""A project's variances against earlier ones: what `lock` and `diff` ask."""

import os
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from .. import codes
from ..errors import VarianceError
from ..guard import lockfile
from ..guard.accepted import acceptance
from ..guard.changes import BREAKING, KINDS, Comparison, VarianceChange
from ..guard.facts import Acceptance, Lock, Verdicts, accepts, worst
from ..guard.location import FILE_NAME, locate, up_to_repository
from ..guard.pairing import Pairing
from ..guard.recording import Recording
from ..guard.snapshot import Snapshot
from ..project import git
from ..project.files import Files
from ..project.settings.options import Version
from .checking import Finding, Skip
from .findings import check_workspace
from .request import Request
from .shortlist import shorten

__all__ = [
    "BREAKING",
    "FILE_NAME",
    "KINDS",
    "Earlier",
    "Guard",
    "Lock",
    "Recording",
    "VarianceChange",
    "at_revision",
    "git",
    "locate",
    "lockfile",
    "up_to_repository",
]


class Earlier(NamedTuple):
    """What to compare with."""

    lock: Lock
    declared: Collection[tuple[str, str]] = ()  # the classes' parameters that are known to have had a declaration
    skipped: Sequence[Skip] = ()


def at_revision(request: Request, files: Files, folder: str) -> Earlier:
    """The lock that other files would have had."""
    then = Snapshot(request.open(files), folder)
    classes = {name: then.locked(current) for name, current in then.classes.items()}
    declared = {(name, p.name) for name, current in then.classes.items() for p in current.parameters if p.binding}
    return Earlier(Lock(then.target, classes), declared, then.skipped)


class Guard:
    """Today's code against an earlier state of it."""

    def __init__(self, request: Request, earlier: Earlier, folder: str, absent: Sequence[str] = ()) -> None:
        """`folder` is the lock's. `absent` has what belongs to the repository but is not checked out."""
        self._workspace = workspace = request.open()
        self._progress = request.progress
        self._earlier = earlier
        self._folder = folder
        # This comes first, so that a file on which a rule fails counts as skipped.
        self._findings = _verdicts(self._check(_codes_to_look_for(earlier.lock)))
        now = Snapshot(workspace, folder, absent)
        self._pairing = Pairing(earlier.lock, now)
        self.target: Version = now.target
        self.skipped: Sequence[Skip] = now.skipped

    def compare(self) -> Comparison:
        lock, declared, _ = self._earlier
        # Only a declared variance can be contradicted.
        contradicted = {
            (a.owner, a.parameter)
            for a in lock.accepted
            if a.code in (codes.PUBLIC_CONTRADICTION, codes.PRIVATE_CONTRADICTION)
        }
        return Comparison(self._pairing, contradicted.union(declared))

    def record(self, *, cautious: bool) -> Recording:
        """The next lock. It accepts no finding that the earlier one does not."""
        return Recording(self._pairing, self._findings, cautious)

    def accept(self, lock: Lock, only: Collection[tuple[str, int]] = ()) -> tuple[Lock, list[Finding]]:
        """The lock with every new finding, or with those that `only` some lines stand for; and those findings."""
        new = [
            (e, found) for e, found in self._check(["VAR"]) if not accepts(lock.accepted, e, found.facts.verdict)
        ]
        if only:
            chosen = _standing_under([found for _, found in new], only)
            new = [(entry, found) for entry, found in new if found in chosen]
        return lock._replace(accepted={**lock.accepted, **_verdicts(new)}), [found for _, found in new]

    def _check(self, select: Sequence[str]) -> list[tuple[Acceptance, Finding]]:
        if not select:
            return []
        projects = self._workspace.projects
        return [
            (acceptance(projects, self._folder, os.path.abspath(found.path), found.code, found.facts), found)
            for found in check_workspace(self._workspace, select, self._progress).findings
            if found.code != codes.FAILURE
        ]


def _standing_under(findings: Sequence[Finding], places: Collection[tuple[str, int]]) -> set[Finding]:
    under = shorten(findings).under
    chosen: set[Finding] = set()
    for path, line in places:
        there = {f for f in findings if f.line == line and os.path.abspath(f.path) == os.path.abspath(path)}
        if not there:
            raise VarianceError(f"{path}:{line} has no finding that is new")
        chosen |= there | {finding for finding, above in under.items() if above in there}
    return chosen


def _verdicts(findings: Iterable[tuple[Acceptance, Finding]]) -> Verdicts:
    """One entry may stand for several findings, such as those of a method's overloads."""
    verdicts: dict[Acceptance, str] = {}
    for entry, found in findings:
        verdicts[entry] = worst(found.facts.verdict, verdicts.get(entry, ""))
    return verdicts


def _codes_to_look_for(lock: Lock) -> list[str]:
    """Selected by name, an accepted finding is seen even if this run does not enable its code."""
    accepted = {entry.code for entry in lock.accepted}
    if codes.PRIVATE_CONTRADICTION in accepted:
        accepted.add(codes.PRIVATE_TO_INSTANCE)
    return sorted(accepted & codes.RULES.keys())
