"""After a no: each place where variance is all that keeps the source from the target. Each has its own remedy.

The two types are walked side by side. A *level* counts the standard containers around a place: in
`dict[str, list[Animal]]` the list is at level 1. Inside any other generic class a place has no level.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from ..analysis import Analysis
from ..lattice import CONTRAVARIANT, COVARIANT, INVARIANT, Variance
from ..link.names.definitions import ClassDef, Parameter
from ..link.types.model import Callable, Instance, Repeated, Tuple, Type, is_variadic, without_variables
from ..link.typesystem import Offer
from ..link.uses.model import COUNTERPARTS
from .structural.members import offered, required
from .structural.protocols import Protocols
from .structural.typed_dicts import as_mapping, is_typed_dict
from .subtyping import Subtyping
from .verdict import Mode

_TEXT = frozenset({"builtins.str", "builtins.bytes", "builtins.bytearray"})
_MAX_NESTING = 12
Level: TypeAlias = int | None


class MutableContainer(NamedTuple):
    """Its read-only counterpart would take the source."""

    level: Level
    given: Type
    item: Type  # the source's, or for a mapping its value
    wanted: Instance
    has_class: bool  # false for a tuple that is passed as a list

    @property
    def counterpart(self) -> str:
        """As `typing` calls it."""
        return COUNTERPARTS[self.wanted.cls.full_name].rpartition(".")[2]


class MappingKeys(NamedTuple):
    """They are invariant in a read-only mapping too."""

    level: Level
    given: Type
    wanted: Type


class InvariantParameter(NamedTuple):
    """Of any other generic class."""

    level: Level
    parameter: Parameter
    needs: Variance
    given: Type
    wanted: Type


class SettableMember(NamedTuple):
    """A protocol's or a base's attribute, or a TypedDict's item. It would fit if it could only be read."""

    level: Level
    owner: ClassDef
    name: str
    given: Type
    wanted: Type
    inner: tuple["Gap", ...]  # in its type, with levels of their own


class NarrowResult(NamedTuple):
    level: Level
    owner: ClassDef | None  # None for a callback
    name: str
    given: Type
    wanted: Type
    inner: tuple["Gap", ...]


class NarrowInput(NamedTuple):
    """A function takes only a subtype of what it may be passed."""

    level: Level
    owner: ClassDef | None
    name: str
    position: int
    keyword: str
    given: Type
    wanted: Type


Gap: TypeAlias = MutableContainer | MappingKeys | InvariantParameter | SettableMember | NarrowResult | NarrowInput
Found: TypeAlias = list[Gap] | None  # None if something else is wrong too, so that no variance would mend it


class Gaps:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._types = analysis.types
        self.assignable = Subtyping(analysis, Mode.ASSIGNABLE).compare
        self._protocols = Protocols(analysis, self.assignable)
        self._open: list[tuple[Type, Type]] = []

    def fits(self, source: Type, target: Type) -> bool:
        return bool(self.assignable(source, target).holds)

    def can_change(self, type_: Type) -> bool:
        """Whether it is a mutable container."""
        return any(self._is_a(type_, f"typing.Mutable{kind}") for kind in ("Sequence", "Set", "Mapping"))

    def between(self, source: Type, target: Type, level: Level = 0) -> Found:
        if self.fits(source, target) or (source, target) in self._open:
            return []
        if len(self._open) > _MAX_NESTING:
            return None
        self._open.append((source, target))
        try:
            sources, targets = self._types.alternatives(source), self._types.alternatives(target)
            if len(sources) > 1:
                return _all(self.between(member, target, level) for member in sources)
            options = (self._of_atoms(sources[0], member, level) for member in targets)
            return min((found for found in options if found is not None), key=_effort, default=None)
        finally:
            self._open.pop()

    def of_override(self, subclass: Instance, base: ClassDef, name: str) -> Found:
        inherited = self._types.upcast(subclass, base)
        wanted = self._types.offer(inherited, name, inherited) if inherited else None
        given = self._protocols.offered(subclass, name)
        return self._of_member(base, name, given.read, wanted, 0) if wanted and given else None

    def _of_atoms(self, source: Type, target: Type, level: Level) -> Found:
        match source, target:
            case Callable(), Callable():
                return self._of_signatures(None, "", source, target, level)
            case Instance(), Callable() if call := offered(self._types, source, "__call__"):
                return self.between(call.read, target, level) if isinstance(call.read, Callable) else None
            case Tuple(), Tuple(args=(Repeated(args=(item,)),)):
                return self.between(source.item_type(), item, _deeper(level))
            case Tuple(), Tuple() if len(source.args) == len(target.args):
                if any(map(is_variadic, (*source.args, *target.args))):
                    return None
                return _all(
                    self.between(*pair, _deeper(level)) for pair in zip(source.args, target.args, strict=True)
                )
            case _, Instance():
                return self._to_instance(source, target, level)
        return None

    def _to_instance(self, source: Type, target: Instance, level: Level) -> Found:
        types = self._types
        if isinstance(source, Instance) and is_typed_dict(types, source) and source.cls is not target.cls:
            if is_typed_dict(types, target):
                return _all(self._of_items(source, target, level))
            source = as_mapping(types, source)
        if given := types.upcast(source, target.cls):
            return _all(self._of_arguments(given, target, level))
        if target.cls.full_name in COUNTERPARTS:
            read_only = types.upcast(target, types.standard(COUNTERPARTS[target.cls.full_name]).cls)
            given = read_only and types.upcast(source, read_only.cls)
            instance = types.as_instance(source)
            if not (read_only and given) or (instance and instance.cls.full_name in _TEXT):
                return None
            container = MutableContainer(level, source, given.args[-1], target, has_class=False)
            return _all([[container], *self._of_arguments(given, read_only, level)])
        return _all(self._of_protocol(source, target, level)) if types.is_protocol(target.cls) else None

    def _of_arguments(self, given: Instance, wanted: Instance, level: Level) -> Iterator[Found]:
        cls, parameters = wanted.cls, self._types.parameters(wanted.cls)
        is_container = cls.module.is_standard and self._is_a(wanted, "typing.Iterable")
        for parameter, mine, theirs in zip(parameters, given.args, wanted.args, strict=True):
            variance = self._analysis.solution.effective(parameter).upper
            is_item = is_container and parameter is parameters[-1]
            inside = _deeper(level) if is_item else None
            if variance is CONTRAVARIANT:
                yield [] if self.fits(theirs, mine) else None
            elif variance is not INVARIANT:
                yield self.between(mine, theirs, inside) if variance is COVARIANT else []
            elif self.fits(theirs, mine):
                if not self.fits(mine, theirs):
                    looser = InvariantParameter(level, parameter, CONTRAVARIANT, mine, theirs)
                    yield None if cls.module.is_standard else [looser]
            elif is_item and cls.full_name in COUNTERPARTS:
                yield [MutableContainer(level, given, mine, wanted, has_class=True)]
                yield self.between(mine, theirs, inside)
            elif not is_item and self._is_a(wanted, "typing.Mapping") and is_container:
                yield [MappingKeys(level, mine, theirs)] if self.fits(mine, theirs) else None
            else:
                yield [InvariantParameter(level, parameter, COVARIANT, mine, theirs)]
                yield self.between(mine, theirs, None)

    def _is_a(self, type_: Type, name: str) -> bool:
        return self._types.upcast(type_, self._types.standard(name).cls) is not None

    def _of_items(self, source: Instance, target: Instance, level: Level) -> Iterator[Found]:
        given = self._types.items(source).named
        for key, item in self._types.items(target).named.items():
            mine = given.get(key)
            if mine is None or (item.required and not mine.required):
                yield None
                continue
            inner = self.between(mine.type, item.type)
            is_same = self.fits(item.type, mine.type) and (mine.required, mine.read_only) == (item.required, False)
            owner = self._types.owner(target.cls, key) or target.cls
            if inner is None:
                yield None
            elif inner or not (is_same or item.read_only):
                yield [SettableMember(level, owner, key, mine.type, item.type, tuple(inner))]

    def _of_protocol(self, source: Type, protocol: Instance, level: Level) -> Iterator[Found]:
        for name, wanted in required(self._types, protocol, source).items():
            given, owner = self._protocols.offered(source, name), self._types.owner(protocol.cls, name)
            if given is None or owner is None:
                yield None
            elif _is_settable(wanted) and given.written is None and self.fits(given.read, wanted.read):
                yield [SettableMember(level, owner, name, given.read, wanted.read, ())]
            else:
                yield self._of_member(owner, name, given.read, wanted, level)

    def _of_member(self, owner: ClassDef, name: str, given: Type, offer: Offer, level: Level) -> Found:
        wanted, is_settable = offer.read, _is_settable(offer)
        if isinstance(given, Callable) and isinstance(wanted, Callable) and not is_settable:
            return [] if self.fits(given, wanted) else self._of_signatures(owner, name, given, wanted, level)
        inner = self.between(given, wanted)
        if inner is None or not (inner or (is_settable and not self.fits(wanted, given))):
            return inner
        kind = SettableMember if is_settable else NarrowResult
        return [kind(level, owner, name, given, wanted, tuple(inner))]

    def _of_signatures(
        self, owner: ClassDef | None, name: str, given: Callable, wanted: Callable, level: Level
    ) -> Found:
        """The gaps count only if the function fits once they are closed."""
        found: list[Gap] = []
        slots = list(given.signature.slots)
        for position, slot in enumerate(wanted.signature.slots):
            for index, mine in enumerate(slots):
                is_same = index == position if slot.is_positional else (mine.name == slot.name != "")
                taken = without_variables(mine.type)
                if is_same and not self.fits(slot.type, taken) and self.fits(taken, slot.type):
                    found.append(NarrowInput(level, owner, name, position, slot.name, mine.type, slot.type))
                    slots[index] = type(mine)(slot.type, mine.kind, mine.name, mine.optional)
        mine_returned, their_returned = given.returns, wanted.returns
        if _is_awaitable(mine_returned) and _is_awaitable(their_returned):
            mine_returned, their_returned = mine_returned.args[-1], their_returned.args[-1]
        inner = self.between(without_variables(mine_returned), their_returned)
        closed = given.rebuild([given.signature.rebuild(slots), wanted.returns])
        if inner is None or not self.fits(closed, wanted):
            return None
        if inner:
            found.append(NarrowResult(level, owner, name, mine_returned, their_returned, tuple(inner)))
        return found


def _is_settable(offer: Offer) -> bool:
    return offer.written is not None and offer.kind != "method"


def _is_awaitable(result: Type) -> bool:
    return isinstance(result, Instance) and result.cls.full_name in ("typing.Coroutine", "typing.Awaitable")


def _deeper(level: Level) -> Level:
    return None if level is None else level + 1


def _all(parts: Iterable[Found]) -> Found:
    found: list[Gap] = []
    for part in parts:
        if part is None:
            return None
        found += part
    return list(dict.fromkeys(found))


def _effort(gaps: list[Gap]) -> tuple[int, int]:
    """Of the members of a union, one of the source's own class is what was meant."""
    return sum(isinstance(gap, MutableContainer) and not gap.has_class for gap in gaps), len(gaps)
