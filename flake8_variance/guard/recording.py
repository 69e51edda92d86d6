"""The next lock. What a run could not see, it leaves as it was."""

from ..link.names.definitions import is_private
from .carrying import Carrying
from .facts import Lock, LockedClass, LockedParameter, Verdicts
from .location import prefix_of
from .pairing import Pair, Pairing
from .snapshot import Current, without_number


class Recording:
    def __init__(self, pairing: Pairing, findings: Verdicts, cautious: bool) -> None:
        """`findings` has today's, for at least the codes that the lock accepts.

        A `cautious` recording is one that nobody looks at, so it never stops guarding something that it cannot
        resolve.
        """
        self._pairing = pairing
        self._earlier, self._now = pairing.lock, pairing.now
        self._cautious = cautious
        self._keeps_the_known = cautious or not self._now.is_complete
        self.unguarded: list[str] = []  # a sentence for each variance that was known and is recorded as unknown
        self.kept = self._kept_classes()
        classes = {name: self._earlier.classes[name] for name in self.kept}
        numbered = self._as_numbered_before()
        for current in pairing.added:
            classes[current.name] = self._now.locked(current)
        for current, pairs in pairing.by_current.items():
            if self._now.is_foreign(current):
                classes |= dict(self._under_our_name(pair) for pair in pairs)
            elif current.name in classes and not current.parameters:
                continue  # it has taken the name of a generic class, which keeps its own lines
            elif current.name in self._now.classes or current.name not in self.kept:
                classes[numbered.get(current, current.name)] = self._locked(current)
        classes = {name: cls for name, cls in classes.items() if cls.parameters}
        self.unguarded += [
            f"{name} is imported from what cannot be resolved, so it is not guarded"
            for name in sorted(pairing.unresolved.keys() - self.kept)
        ]
        carrying = Carrying(pairing, findings, self.kept)
        self.dropped, self.may_have_missed_one = carrying.dropped, carrying.may_have_missed_one
        # One project of a monorepo does not speak for the target version of the others.
        is_part = pairing.unseen and any(":" in name for name in self._earlier.classes)
        self.lock = Lock(self._earlier.target if is_part else self._now.target, classes, carrying.accepted)

    def _kept_classes(self) -> set[str]:
        pairing = self._pairing
        kept = set(pairing.unseen)
        if self._keeps_the_known:
            kept.update(pairing.unresolved)
        if self._cautious and any(named for _, _, named in self._now.skipped):
            kept.update(pairing.gone)  # it may have moved into a skipped file
        return kept

    def _as_numbered_before(self) -> dict[Current, str]:
        """Namesakes that have only changed places in their file keep their numbers."""
        groups: dict[str, dict[Current, str]] = {}
        for name, current in self._now.classes.items():
            earlier = [pair.name for pair in self._pairing.by_current.get(current, ()) if not pair.through]
            groups.setdefault(without_number(name), {})[current] = earlier[0] if earlier else ""
        permuted = (group for group in groups.values() if {current.name for current in group} == {*group.values()})
        return {current: name for group in permuted for current, name in group.items()}

    def _under_our_name(self, pair: Pair) -> tuple[str, LockedClass]:
        """A name that now leads into a dependency is still ours to guard."""
        prefix = prefix_of(pair.name)
        names = [without_number(pair.name), *(prefix + public for public in sorted(pair.before.public))]
        name, *others = [name for name in names if self._now.leads_to(name) == pair.now] or names
        parameters = {i: self._parameter(pair.now, i, [pair.before], after) for i, after in pair.today.items()}
        return name, LockedClass(parameters, frozenset(other.removeprefix(prefix) for other in others))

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
        return LockedClass(
            parameters, today.public | kept | self._still_importable(current, missing), today.platforms
        )

    def _still_importable(self, current: Current, missing: set[str]) -> set[str]:
        """A name that users had stays theirs, even if its module now imports the class only to use it."""
        prefix, pairs = prefix_of(current.name), self._pairing.by_current[current]
        moved_from = {without_number(pair.name).removeprefix(prefix) for pair in pairs if pair.through}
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


def _predecessor(cls: LockedClass, index: int, name: str) -> LockedParameter | None:
    namesakes = (parameter for parameter in cls.parameters.values() if parameter.name == name)
    return next(namesakes, cls.parameters.get(index))
