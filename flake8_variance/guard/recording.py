"""The next lock. What a run could not see, it leaves as it was."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property

from .. import codes
from ..analysis import Analysis
from ..errors import VarianceError
from ..explain.wording import member_name
from ..link.names.definitions import ClassDef, is_private
from .facts import Acceptance, Lock, LockedClass, LockedParameter, silencers
from .location import prefix_of
from .pairing import Pairing
from .snapshot import Current

# These rest on one member alone. The others rest on the whole class.
_OF_ONE_MEMBER = frozenset(
    {codes.PUBLIC_CONTRADICTION, codes.PRIVATE_CONTRADICTION, codes.BROKEN_PIN, codes.PRIVATE_TO_INSTANCE}
)


class Recording:
    def __init__(self, pairing: Pairing, findings: Collection[Acceptance], cautious: bool) -> None:
        """`findings` has today's, for at least the codes that the lock accepts.

        A `cautious` recording is one that nobody looks at, so it never stops guarding something that it cannot
        resolve.
        """
        self._pairing = pairing
        self._earlier, self._now = pairing.lock, pairing.now
        self._cautious = cautious
        self._keeps_the_known = cautious or not self._now.is_complete
        self._found = {entry for finding in findings for entry in silencers(finding)}
        self.unguarded: list[str] = []  # a sentence for each variance that was known and is recorded as unknown
        self.kept = self._kept_classes()
        classes = {name: self._earlier.classes[name] for name in self.kept}
        for current in pairing.added:
            classes[current.name] = self._now.locked(current)
        for current in filter(self._is_ours, pairing.by_current):
            if (locked := self._locked(current)).parameters:
                classes[current.name] = locked
        accepted = frozenset(kept for entry in self._earlier.accepted for kept in self._carried(entry))
        # One project of a monorepo does not speak for the target version of the others.
        is_part = pairing.unseen and any(":" in name for name in self._earlier.classes)
        self.lock = Lock(self._earlier.target if is_part else self._now.target, classes, accepted)

    def _kept_classes(self) -> set[str]:
        pairing = self._pairing
        kept = set(pairing.unseen)
        if self._keeps_the_known:
            kept.update(pairing.unresolved)
        if self._cautious and any(named for _, _, named in self._now.skipped):
            kept.update(pairing.gone)  # it may have moved into a skipped file
        return kept

    def _is_ours(self, current: Current) -> bool:
        """A class that has moved out of the named paths is still recorded, unless it has left the project."""
        if current.name in self._now.classes:
            return True
        is_near = self._now.sources.has(current.owner.module.path)
        return is_near and isinstance(current.owner, ClassDef) and current.name not in self.kept

    def _locked(self, current: Current) -> LockedClass:
        # Of classes that were merged, the one that stayed in place comes first.
        earlier = [pair.before for pair in sorted(self._pairing.by_current[current], key=lambda pair: pair.through)]
        today = self._now.locked(current)
        if len(today.parameters) < len(earlier[0].parameters) and current.may_lack_parameters():
            if self._keeps_the_known:
                return earlier[0]
            self.unguarded.append(f"the parameters of {current.name} are now unknown, so it is not guarded")
        parameters = {i: self._parameter(current, i, earlier, after) for i, after in today.parameters.items()}
        missing = {name for before in earlier for name in before.public} - today.public
        kept = {name for name in missing if self._only_seems_gone(current, name)}
        return LockedClass(parameters, today.public | kept | self._still_importable(current, missing))

    def _still_importable(self, current: Current, missing: set[str]) -> set[str]:
        """A name that users had stays theirs, even if its module now imports the class only to use it."""
        prefix, pairs = prefix_of(current.name), self._pairing.by_current[current]
        moved_from = {pair.name.removeprefix(prefix) for pair in pairs if pair.name != current.name}
        names = (name for name in missing | moved_from if not any(map(is_private, name.split("."))))
        return {
            name for name in names if prefix + name != current.name and self._now.leads_to(prefix + name) == current
        }

    def _parameter(
        self, current: Current, index: int, earlier: list[LockedClass], after: LockedParameter
    ) -> LockedParameter:
        candidates = (_predecessor(cls, index, after.name) for cls in earlier)
        before = next((found for found in candidates if found and found.variance.known), None)
        if after.variance.known or before is None:
            return after
        if self._keeps_the_known:
            return before._replace(name=after.name)
        subject = f"{current.name}[{index}]"
        self.unguarded.append(f"{subject} was {before.variance} and is now unknown, so it is not guarded")
        return after

    def _only_seems_gone(self, current: Current, public_name: str) -> bool:
        """A file on the name's way may be broken or absent."""
        now, name = self._now, prefix_of(current.name) + public_name
        is_unseen = not now.is_complete or now.sources.is_broken(name)
        return is_unseen and name != current.name and not isinstance(now.leads_to(name), Current)

    def _carried(self, entry: Acceptance) -> Iterator[Acceptance]:
        """An accepted finding as it is called now, unless it is known to be gone."""
        if entry in self._found or entry.code not in codes.RULES:  # a later release may have written it
            yield entry
            return
        successors = self._successors(entry)
        remaining = [other for other in successors if other in self._found or self._may_be_hidden(other)]
        if remaining:
            yield from remaining
        elif entry.owner in self.kept:
            yield entry

    def _successors(self, entry: Acceptance) -> list[Acceptance]:
        """Its class may have moved, and its parameter may have been renamed."""
        found = []
        for pair in self._pairing.by_locked.get(entry.owner, ()):
            old, new = pair.before.names, [parameter.name for parameter in pair.now.parameters]
            is_renamed = len(old) == len(new) and entry.parameter in old and entry.parameter not in new
            parameter = new[old.index(entry.parameter)] if is_renamed else entry.parameter
            owner = pair.now.name.partition("#")[0] if pair.through else entry.owner
            found.append(entry._replace(owner=owner, parameter=parameter))
        return found or [entry]

    def _may_be_hidden(self, entry: Acceptance) -> bool:
        """Whether it could be missing only because of a setting, or of what could not be seen or resolved."""
        if not self._now.sources.speaks_for_findings(entry.owner):
            return True
        return any(_is_in_doubt(analysis, cls, entry) for analysis, cls in self._every_class.get(entry.owner, ()))

    @cached_property
    def _every_class(self) -> dict[str, list[tuple[Analysis, ClassDef]]]:
        """With those that the lock has no variance for: in functions, behind stubs, or not known to be generic."""
        found: dict[str, list[tuple[Analysis, ClassDef]]] = {}
        for unit in self._now.workspace.units:
            with suppress(VarianceError):
                for cls in unit.analysis.classes(unit.module):
                    name = self._now.sources.prefix(unit) + cls.full_name
                    found.setdefault(name, []).append((unit.analysis, cls))
        return found


def _predecessor(cls: LockedClass, index: int, name: str) -> LockedParameter | None:
    namesakes = (parameter for parameter in cls.parameters.values() if parameter.name == name)
    return next(namesakes, cls.parameters.get(index))


def _is_in_doubt(analysis: Analysis, cls: ClassDef, entry: Acceptance) -> bool:
    parameters = analysis.parameters(cls)
    parameter = next((parameter for parameter in parameters if parameter.name == entry.parameter), None)
    if entry.code in (analysis.settings.options.ignore or ()):
        return True
    if parameter is None:
        return Current("", analysis, cls).may_lack_parameters()
    if not all(analysis.inferred(p).known and analysis.solution.effective(p).known for p in parameters):
        return True
    uses = analysis.uses(parameter)
    own = [use for use in uses if member_name(use.site.member) == entry.member]
    if entry.member and not own:
        return False
    if not all(analysis.solution.demand(use).known for use in (own if entry.code in _OF_ONE_MEMBER else uses)):
        return True
    return entry.code == codes.MUTABLE_ATTRIBUTE and not analysis.relaxed.inferred(parameter).known
