"""Which of today's classes each locked class has become. Users import names, so it is any that a name leads to."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..link.names.definitions import Missing, full_name
from ..project.files import relative
from .arity import Alignment, align
from .facts import Lock, LockedClass, LockedParameter
from .location import prefix_of
from .snapshot import Current, Snapshot, without_number


@dataclass(frozen=True)
class Pair:
    name: str  # in the lock
    before: LockedClass
    now: Current
    through: str = ""  # the name that leads from one to the other, if the class is not simply where it was

    @cached_property
    def today(self) -> dict[int, LockedParameter]:
        """A type variable that cannot be resolved is taken to have kept its kind and its default."""
        found = self.now.locked_parameters()
        for position, parameter in enumerate(self.now.parameters):
            if parameter.variable.problem and (was := self.before.parameters.get(position)):
                found[position] = found[position]._replace(kind=was.kind, has_default=was.has_default)
            elif parameter.variable.problem:
                found[position] = found[position]._replace(has_default=True)
        return found

    @cached_property
    def alignment(self) -> Alignment:
        return align(self.before.parameters, self.today)

    @cached_property
    def was(self) -> dict[int, LockedParameter]:
        """The locked parameters, by today's positions."""
        return {new: self.before.parameters[old] for old, new in self.alignment.positions.items()}


class Pairing:
    def __init__(self, lock: Lock, now: Snapshot) -> None:
        self.lock = lock
        self.now = now
        self.unseen: list[str] = []  # the locked classes that this run says nothing of
        self.gone: list[str] = []
        self.unresolved: dict[str, str] = {}  # those of the gone whose name is a broken import, with the problem
        self.by_locked: dict[str, list[Pair]] = {}
        self.by_current: dict[Current, list[Pair]] = {}
        self._in_place = dict(self._namesakes())
        for name, before in lock.classes.items():
            self._follow(name, before)
        self.added = [current for current in now.classes.values() if current not in self.by_current]

    def earlier(self, current: Current) -> list[LockedClass]:
        """What the lock has for a class, even one outside the paths that were named."""
        found = [pair.before for pair in self.by_current.get(current, ())]
        if current.name in self.lock.classes and current.name not in self.by_locked:
            found.append(self.lock.classes[current.name])
        return found

    def _namesakes(self) -> Iterator[tuple[str, list[Current]]]:
        """For each locked class, those of today's that have its name and take its place."""
        groups: dict[str, tuple[list[str], list[Current]]] = {}
        for name, before in self.lock.classes.items():
            if not before.names and name in self.now.first_release_names:
                yield name, [self.now.first_release_names[name]]
            else:
                groups.setdefault(without_number(name), ([], []))[0].append(name)
        for name, current in self.now.classes.items():
            if without_number(name) in groups:
                groups[without_number(name)][1].append(current)
        for names, classes in groups.values():
            if len(names) == len(classes) == 1:
                yield names[0], classes
            elif classes:
                old = {name: self.lock.classes[name] for name in names}
                yield from _match_namesakes(old, {current: self.now.locked(current) for current in classes}).items()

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
                own = name.removeprefix(prefix_of(name))
                for dotted in {own, *self.now.public_names(current), _by_path(current)}:
                    found.setdefault(dotted, []).append(current)
        return found

    def _is_left_out(self, name: str, found: Current) -> bool:
        """It is where it was, but in a file that is now excluded."""
        return found.name == name and not self.now.sources.has(found.owner.module.path)

    def _follow(self, name: str, before: LockedClass) -> None:
        in_place = self._in_place.get(name, [])
        if not in_place and not self.now.sources.speaks_for(name):
            self.unseen.append(name)
            return
        if not in_place and without_number(name) in self.now.classes:  # its name is now its namesake's alone
            self.gone.append(name)
            return
        prefix, own = prefix_of(name), without_number(name)
        reached = dict.fromkeys(in_place, "")
        doubtful = before.public.difference(*(self.now.public_names(c) for c in in_place if before.public))
        others = [prefix + public for public in sorted(doubtful, key=lambda public: (len(public), public))]
        # Before format 3, a lock does not say that the name had already been taken over.
        had_its_name = self.lock.format >= 3 and before.platforms != frozenset()
        if not in_place or (had_its_name and any(map(self.now.usurper, in_place))):
            others.append(own)
        problem = ""
        for other in others:
            found = self.now.leads_to(other)
            if isinstance(found, Missing):
                problem = found.problem
            elif found is not None and not self._is_left_out(own, found):
                if without_number(found.name) != own:
                    reached.setdefault(found, other)
                elif not in_place or not found.parameters:
                    reached.setdefault(found, "")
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


def _by_path(current: Current) -> str:
    """Its name while nothing said that its folder is an import root."""
    module = current.owner.module
    path = os.path.splitext(relative(module.path, current.analysis.home.root))[0]
    return path.replace(os.sep, ".").removesuffix(".__init__") + full_name(current.owner).removeprefix(module.name)


def _match_namesakes(old: dict[str, LockedClass], new: dict[Current, LockedClass]) -> dict[str, list[Current]]:
    """Their order in the file says nothing. Those that have not changed pair off first, then those that are for
    the same platforms. Any other is compared with each that held its name on one of its platforms.
    """
    matched: dict[str, list[Current]] = {}
    waiting = dict(new)
    for is_match in (_is_unchanged, _is_for_the_same_platforms):
        for name, before in old.items():
            candidates = [current for current, after in waiting.items() if is_match(before, after)]
            if candidates and name not in matched:
                matched[name] = candidates[:1]
                del waiting[candidates[0]]
    for name, before in old.items():
        if name in matched:  # two files may have one module name, and a class in one takes nothing from the other
            rivals = [current for current in waiting if current.owner.module is matched[name][0].owner.module]
        else:
            rivals = list(waiting if before.platforms is None else new)
        if successors := [current for current in rivals if _overlap(before, new[current])]:
            matched.setdefault(name, []).extend(successors)
    return matched


def _is_unchanged(before: LockedClass, after: LockedClass) -> bool:
    has_same_parameters = before.in_format_2().parameters == after.in_format_2().parameters
    return has_same_parameters and before.platforms in (None, after.platforms)


def _is_for_the_same_platforms(before: LockedClass, after: LockedClass) -> bool:
    return before.platforms in (None, after.platforms) and after.platforms != frozenset()


def _overlap(before: LockedClass, after: LockedClass) -> bool:
    known = [cls.platforms for cls in (before, after) if cls.platforms is not None]
    return not known or bool(frozenset.intersection(*known))
