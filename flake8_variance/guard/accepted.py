"""Which findings a lock accepts. Both front ends ask only once they have a finding, and after any cache."""

import os
from functools import cached_property

from ..codes import FAILURE
from ..diagnostics import Facts
from ..errors import VarianceError
from ..project.files import relative
from ..project.modules.layout import Projects
from . import lockfile
from .facts import Acceptance, Verdicts, accepts, silencers
from .location import FILE_NAME, locate, project_prefix, relative_path, up_to_repository


def acceptance(projects: Projects, lock_folder: str, path: str, code: str, facts: Facts) -> Acceptance:
    """A finding as the lock in that folder would record it. `path` is absolute."""
    if facts.cls:
        owner = project_prefix(projects.home(os.path.dirname(path)), lock_folder) + facts.cls
    else:
        owner = relative_path(path, lock_folder)
    return Acceptance(owner, code, facts.parameter, facts.member)


def _likenesses(entry: Acceptance) -> list[Acceptance]:
    """What is left of a finding if its class or file is renamed, or its private member."""
    without_owner = entry._replace(owner="")
    return [without_owner, entry._replace(member="_")] if entry.member.startswith("_") else [without_owner]


class Accepted:
    """Every lock above a file has a say, since a monorepo may have one at its top and one in each project."""

    def __init__(self, projects: Projects) -> None:
        self._projects = projects
        self._locks: dict[str, list[str]] = {}
        self._entries: dict[str, Verdicts] = {}
        self._met: dict[str, set[Acceptance]] = {}  # by lock, the findings that were asked about
        self._refused: list[tuple[str, Acceptance]] = []  # those that no lock accepts, with each lock
        # What is wrong with each lock that was consulted. What can be read of such a lock still counts.
        self.problems: dict[str, str] = {}

    def covers(self, path: str, code: str, facts: Facts) -> bool:
        if code == FAILURE:
            return False
        path = os.path.abspath(path)
        names = {
            lock: acceptance(self._projects, os.path.dirname(lock), path, code, facts)
            for lock in self._locks_for(path)
        }
        for lock, finding in names.items():
            self._met.setdefault(lock, set()).update(silencers(finding))
        if any(accepts(self._entries[lock], finding, facts.verdict) for lock, finding in names.items()):
            return True
        self._refused += names.items()
        return False

    def hints(self) -> list[str]:
        """Once all findings have been asked about: why one is reported that may have been accepted."""
        stale = {
            (lock, likeness)
            for lock, met in self._met.items()
            for entry in self._entries[lock].keys() - met
            for likeness in _likenesses(entry)
        }
        found = []
        for lock, finding in self._refused:
            if verdict := self._entries[lock].get(finding):
                found.append(f"{finding.owner}.{finding.member} was accepted as {verdict}, and is now unsafe")
            elif any((lock, likeness) in stale for likeness in _likenesses(finding)):
                found.append(
                    f"{relative(lock)} accepts a finding like one of these under another name; after a rename, run "
                    "'variance-report lock', or 'variance-report lock --accept' if that does not carry it over"
                )
        return list(dict.fromkeys(found))

    def problem_for(self, path: str) -> str:
        """What is wrong with a lock that has a say about the file."""
        names = (relative(lock) for lock in self._locks_for(os.path.abspath(path)))
        return next((f"{name}: {self.problems[name]}" for name in names if name in self.problems), "")

    def _locks_for(self, path: str) -> list[str]:
        folder = os.path.dirname(path)
        if folder not in self._locks:
            places = [os.path.join(above, FILE_NAME) for above in up_to_repository(folder)]
            # `lock` also records a submodule's classes, and those of a path outside its folder.
            places.append(self._lock_here)
            self._locks[folder] = [place for place in dict.fromkeys(places) if os.path.isfile(place)]
            for lock in self._locks[folder]:
                if lock not in self._entries:
                    self._entries[lock] = self._read(lock)
        return self._locks[folder]

    @cached_property
    def _lock_here(self) -> str:
        return os.path.abspath(locate(os.curdir))

    def _read(self, lock: str) -> Verdicts:
        try:
            reading = lockfile.read(lock)
        except VarianceError as error:
            self.problems[relative(lock)] = str(error)
            return {}
        if reading.damage and reading.format != 1:  # format 1 accepts nothing, so nothing is lost
            self.problems[relative(lock)] = reading.problem
        return reading.accepted
