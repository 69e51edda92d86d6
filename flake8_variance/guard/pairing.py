"""Which of today's classes each locked class has become. Users import names, so it is any that a name leads to."""

from functools import cached_property
from typing import NamedTuple

from ..link.names.definitions import Missing
from .facts import Lock, LockedClass
from .location import prefix_of
from .snapshot import Current, Snapshot


class Pair(NamedTuple):
    name: str  # in the lock
    before: LockedClass
    now: Current
    through: str = ""  # the name that leads from one to the other, if the class is not simply where it was


class Pairing:
    def __init__(self, lock: Lock, now: Snapshot) -> None:
        self.lock = lock
        self.now = now
        self.unseen: list[str] = []  # the locked classes that this run says nothing of
        self.gone: list[str] = []
        self.unresolved: dict[str, str] = {}  # those of the gone whose name is a broken import, with the problem
        self.by_locked: dict[str, list[Pair]] = {}
        self.by_current: dict[Current, list[Pair]] = {}
        for name, before in lock.classes.items():
            self._follow(name, before)
        self.added = [current for current in now.classes.values() if current not in self.by_current]

    def earlier(self, current: Current) -> list[LockedClass]:
        """What the lock has for a class, even one outside the paths that were named."""
        found = [pair.before for pair in self.by_current.get(current, ())]
        if current.name in self.lock.classes and current.name not in self.by_locked:
            found.append(self.lock.classes[current.name])
        return found

    def _in_another_project(self, name: str, before: LockedClass) -> Current | None:
        """The one new class that is imported by the same name, as after a project's folder has moved."""
        names = {name.removeprefix(prefix_of(name)), *before.public}
        found = {current for dotted in names for current in self._new_by_import_name.get(dotted, ())}
        return found.pop() if len(found) == 1 else None

    @cached_property
    def _new_by_import_name(self) -> dict[str, list[Current]]:
        found: dict[str, list[Current]] = {}
        for name, current in self.now.classes.items():
            if name not in self.lock.classes:
                for dotted in {name.removeprefix(prefix_of(name)), *self.now.public_names(current)}:
                    found.setdefault(dotted, []).append(current)
        return found

    def _is_left_out(self, name: str, found: Current) -> bool:
        """It is where it was, but in a file that is now excluded."""
        return found.name == name and not self.now.sources.has(found.owner.module.path)

    def _follow(self, name: str, before: LockedClass) -> None:
        in_place = None if before.names else self.now.first_release_names.get(name)
        in_place = in_place or self.now.classes.get(name)
        if in_place is None and not self.now.sources.speaks_for(name):
            self.unseen.append(name)
            return
        prefix = prefix_of(name)
        reached = {in_place: ""} if in_place else {}
        doubtful = before.public.difference(self.now.public_names(in_place) if in_place and before.public else ())
        others = [prefix + public for public in sorted(doubtful, key=lambda public: (len(public), public))]
        problem = ""
        for other in others if in_place else [*others, name]:
            found = self.now.leads_to(other)
            if isinstance(found, Missing):
                problem = found.problem
            elif found is not None and not self._is_left_out(name, found):
                reached.setdefault(found, "" if found.name == name else other)
        if not reached and (moved := self._in_another_project(name, before)):
            reached[moved] = name
        for current, through in reached.items():
            pair = Pair(name, before, current, through)
            self.by_locked.setdefault(name, []).append(pair)
            self.by_current.setdefault(current, []).append(pair)
        if not reached:
            self.gone.append(name)
            if problem:
                self.unresolved[name] = problem
