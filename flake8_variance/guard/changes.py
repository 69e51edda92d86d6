"""How today's variances differ from a lock's."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from ..explain.records import Step
from ..lattice import INVARIANT, Bounds, excess
from ..link.names.definitions import ClassDef, is_private
from .arity import counts, has_narrowed
from .causes import UNUSED, Cause, Causes, rearrangement
from .facts import LockedParameter
from .location import prefix_of
from .pairing import Pair, Pairing
from .snapshot import Current

KINDS = ("tightened", "flipped", "arity", "unknown", "loosened", "resolved", "added", "removed")
BREAKING = ("tightened", "flipped", "arity")


@dataclass(frozen=True, slots=True)
class VarianceChange:
    """Its fields are those of the JSON."""

    kind: str
    name: str
    position: int
    parameter: str  # for one that is removed from a format 1 lock, its position
    before: str | None
    after: str | None
    path: str | None = None
    line: int | None = None
    cause: str = ""
    culprit: Step | None = None  # the member, declaration or class header at the root of the cause
    root: str = ""  # of a break: the edit in words, the same for all that it has broken
    fails: bool = False
    formerly: str | None = None  # its name in the lock, if that was another


def kind_of(before: Bounds, after: Bounds) -> str:
    """Empty if nothing has changed."""
    if not before.known:
        return "resolved" if after.known else ""
    if excess(after.lower, before.lower):  # whatever is unknown, this bit is new
        return "flipped" if excess(before.lower, after.upper) else "tightened"
    if not after.known:
        return "unknown"
    return "loosened" if after != before else ""


class Comparison:
    def __init__(self, pairing: Pairing, declared: Collection[tuple[str, str]]) -> None:
        """`declared` is as for `Causes`."""
        self._pairing = pairing
        self._now = pairing.now
        self._causes = Causes(pairing, declared)
        self.warnings: list[str] = []
        found = [change for pairs in pairing.by_locked.values() for pair in pairs for change in self._of_pair(pair)]
        found += [self._added(new, *entry) for new in pairing.added for entry in new.locked_parameters().items()]
        found += [change for name in pairing.gone for change in self._of_gone(name)]
        # Classes that were merged may show the same change, and the one that stayed in place says it best.
        found.sort(key=lambda c: (KINDS.index(c.kind), c.name, c.position, c.formerly or ""))
        distinct: dict[object, VarianceChange] = {}
        for change in found:
            distinct.setdefault((change.kind, change.name, change.position, change.before), change)
        self.changes = list(distinct.values())
        self.warnings += self._possible_moves()

    def _of_pair(self, pair: Pair) -> Iterator[VarianceChange]:
        changes: Iterable[VarianceChange | None]
        if len(pair.today) < len(pair.before.parameters) and pair.now.may_lack_parameters():
            changes = [self._hidden(pair, *entry) for entry in pair.before.parameters.items()]
        else:
            changes = self._of_parameters(pair)
        for change in filter(None, changes):
            yield replace(change, formerly=pair.name if pair.through and pair.name != change.name else None)

    def _of_parameters(self, pair: Pair) -> Iterator[VarianceChange | None]:
        current, (positions, fits) = pair.now, pair.alignment
        for old, before in pair.before.parameters.items():
            if old not in positions:
                dropped = self._located(current, _removed(current.name, old, before))
                yield self._break(pair, replace(dropped, kind="arity"), self._causes.why_arity(pair, None))
                continue
            index = positions[old]
            after = pair.today[index]
            if has_narrowed(before, after) and (not fits or before.kind == "ParamSpec"):
                change = self._change("arity", current, index, before.variance, after.variance)
                yield self._break(pair, change, self._causes.why_arity(pair, index))
            else:
                change_with_defaults = self._tighter_with_defaults(pair, index, before)
                yield change_with_defaults or self._changed(pair, index, before, after)
        for index in pair.today.keys() - positions.values():
            added = self._added(current, index, pair.today[index])
            if not fits and pair.today[index].is_required:
                yield self._break(pair, replace(added, kind="arity"), self._causes.why_arity(pair, None))
            else:
                yield replace(added, cause=rearrangement(pair.before, current, index))

    def _tighter_with_defaults(self, pair: Pair, index: int, before: LockedParameter) -> VarianceChange | None:
        """A break that shows only where later parameters are left to their defaults."""
        after = pair.today[index]
        if not pair.alignment.fits or kind_of(before.variance, after.variance) in BREAKING:
            return None
        for given in counts(pair.before.parameters):
            was, now = before.given(given), after.given(given)
            if (kind := kind_of(was, now)) in BREAKING and index < given:
                change = self._change(kind, pair.now, index, was, now)
                return self._break(pair, change, self._causes.why_tighter_by_default(pair, index, given))
        return None

    def _change(self, kind: str, current: Current, index: int, before: Bounds, after: Bounds) -> VarianceChange:
        shown = f"at least {after.lower}" if kind in ("tightened", "flipped") and not after.known else str(after)
        change = VarianceChange(kind, current.name, index, current.parameters[index].name, str(before), shown)
        return self._located(current, change)

    def _break(self, pair: Pair, change: VarianceChange, cause: Cause) -> VarianceChange:
        return replace(
            change, cause=cause.text, root=cause.root, culprit=cause.culprit, fails=self._is_guarded(pair)
        )

    def _changed(
        self, pair: Pair, index: int, before: LockedParameter, after: LockedParameter
    ) -> VarianceChange | None:
        current, kind = pair.now, kind_of(before.variance, after.variance)
        subject = f"{current.name}[{after.name}]"
        rearranged = rearrangement(pair.before, current, index)
        if not kind:
            if after.unused and before.name and not before.unused and not rearranged:
                self.warnings.append(
                    f"{subject} has become unused; it counts as covariant, but type checkers differ"
                )
            return None
        change = self._change(kind, current, index, before.variance, after.variance)
        if kind in BREAKING:
            return self._break(pair, change, self._causes.why_tighter(pair, index, before.variance))
        if kind == "unknown":
            self.warnings.append(f"{subject} was {before.variance} and is now unknown")
            return replace(change, cause=self._causes.why_unknown(current, index))
        if kind == "resolved" and after.variance.lower is INVARIANT:
            self.warnings.append(f"{subject} was unknown and is now invariant, so it may have tightened")
        return replace(change, cause=rearranged or (f"'{after.name}' {UNUSED}" if after.unused else ""))

    def _hidden(self, pair: Pair, index: int, before: LockedParameter) -> VarianceChange | None:
        if not before.variance.known:
            return None
        name = before.name or str(index)
        self.warnings.append(f"{pair.now.name}[{name}] was {before.variance} and is now unknown")
        cause = "a name in its bases cannot be resolved, so its parameters are not known; install what it imports"
        change = VarianceChange("unknown", pair.now.name, index, name, str(before.variance), "unknown", cause=cause)
        return self._located(pair.now, change)

    def _added(self, current: Current, index: int, parameter: LockedParameter) -> VarianceChange:
        change = VarianceChange("added", current.name, index, parameter.name, None, str(parameter.variance))
        return self._located(current, change)

    def _of_gone(self, name: str) -> Iterator[VarianceChange]:
        problem = self._pairing.unresolved.get(name)
        cause = f"it is imported, but {problem}" if problem else ""
        for index, before in self._pairing.lock.classes[name].parameters.items():
            yield replace(_removed(name, index, before), cause=cause)

    def _located(self, current: Current, change: VarianceChange) -> VarianceChange:
        return replace(change, path=self._now.path(current), line=current.line)

    def _is_guarded(self, pair: Pair) -> bool:
        analysis, owner = pair.now.analysis, pair.now.owner
        if not analysis.settings.options.public_only:
            return True
        if analysis.owns(owner.module) and analysis.is_test(owner.module):
            offered = (
                name for name in self._now.public_names(pair.now) if not name.startswith(f"{owner.module.name}.")
            )
            return any("tests" not in name.split(".") for name in offered)
        has_locked_name = any(
            self._now.leads_to(prefix_of(pair.name) + name) == pair.now for name in pair.before.public
        )
        reached_as = pair.through or ("" if isinstance(owner, ClassDef) else pair.name)
        is_reached = reached_as and not any(map(is_private, reached_as.rpartition(":")[2].split(".")))
        return bool(
            has_locked_name or is_reached or (isinstance(owner, ClassDef) and self._now.public_names(pair.now))
        )

    def _possible_moves(self) -> Iterator[str]:
        """No name connects them, but one class has gone and one has come that are called the same."""
        gone: dict[str, list[str]] = {}
        added: dict[str, list[Current]] = {}
        for name in self._pairing.gone:
            gone.setdefault(name.rpartition(".")[2], []).append(name)
        for current in self._pairing.added:
            added.setdefault(current.name.rpartition(".")[2], []).append(current)
        for short, [old, *others] in gone.items():
            if others or len(added.get(short, ())) != 1:
                continue
            [new] = added[short]
            for index, after in new.locked_parameters().items():
                before = self._pairing.lock.classes[old].parameters.get(index)
                if before and kind_of(before.variance, after.variance) in BREAKING:
                    yield f"if {old} has moved to {new.name}, it went from {before.variance} to {after.variance}"


def _removed(name: str, index: int, before: LockedParameter) -> VarianceChange:
    return VarianceChange("removed", name, index, before.name or str(index), str(before.variance), None)
