"""Whether one list of parameters takes every call that another allows."""

from collections.abc import Iterator

from ...link.types.model import (
    Callable,
    Dynamic,
    Instance,
    Signature,
    Slot,
    Type,
    Unpacked,
    Unresolved,
    overloaded,
    overloads_of,
    takes_anything,
)
from ...link.typesystem import TypeSystem
from ..verdict import Compare, Mode, Verdict, every

NAMES_DISPUTED = "mypy ignores the names of positional parameters here"
_LEADING_DISPUTED = "pyrefly lets the parameters before '...' be passed by name"


class DefinedCallable(Callable):
    """A method or a constructor, which a reason should not call a `Callable`."""

    __slots__ = ()


def as_defined(function: Type) -> Type:
    return overloaded(
        [DefinedCallable(f.signature, f.returns) if isinstance(f, Callable) else f for f in overloads_of(function)]
    )


def is_plain(function: Callable) -> bool:
    """Whether it was written as `Callable[[...], R]`, or could have been."""
    slots = function.signature.slots
    return not isinstance(function, DefinedCallable) and all(slot.kind is None or not slot.name for slot in slots)


class _Parameters:
    """A signature by kind of parameter."""

    def __init__(self, types: TypeSystem, signature: Signature) -> None:
        slots = [slot for written in signature.slots for slot in _spelled_out(types, written)]
        self.positional = [slot for slot in slots if slot.is_positional]
        self.keywords = [slot for slot in slots if slot.kind == "keyword"]
        self.star, self.stars, self.rest = (
            next((slot for slot in slots if slot.kind == kind), None) for kind in ("*", "**", None)
        )
        # `*args: Any, **kwargs: Any` means the same as `...`.
        takers = [self.rest] if self.rest else [self.star, self.stars]
        self.is_gradual = all(slot and isinstance(slot.type, Dynamic) for slot in takers)
        if self.rest and isinstance(self.rest.type, Dynamic | Unresolved):
            self.star = self.stars = self.rest
            self.rest = None


def _spelled_out(types: TypeSystem, slot: Slot) -> list[Slot]:
    if slot.kind == "either" and slot.name.startswith("__") and not slot.name.endswith("__"):
        return [Slot(slot.type, "positional", slot.name, slot.optional)]
    if slot.kind == "**" and isinstance(slot.type, Unpacked) and isinstance(slot.type.args[0], Instance):
        named, extra = types.items(slot.type.args[0])
        keywords = [Slot(item.type, "keyword", key, not item.required) for key, item in named.items()]
        return [*keywords, Slot(extra.type, "**", slot.name, True)] if extra else keywords
    return [slot]


class Calls:
    """The reasons speak of the given signature as "it"."""

    def __init__(
        self, types: TypeSystem, mode: Mode, compare: Compare, given: Signature, wanted: Signature
    ) -> None:
        self._mode = mode
        self._compare = compare
        self._given, self._wanted = _Parameters(types, given), _Parameters(types, wanted)
        self._unfilled = [*self._given.positional, *self._given.keywords]

    def are_taken(self) -> Verdict:
        return every(self._conditions(), "it takes no arguments")

    def _conditions(self) -> Iterator[Verdict]:
        given, wanted = self._given, self._wanted
        for index, slot in enumerate(wanted.positional):
            yield from self._positional(index, slot)
        for slot in wanted.keywords:
            yield self._keyword(slot)
        if wanted.is_gradual:
            holds = self._mode is Mode.ASSIGNABLE or (self._mode is Mode.WITHIN and given.is_gradual)
            yield Verdict(holds, "'...' stands for any parameters, so it is not static")
            return
        if given.star and isinstance(given.star.type, Unresolved):  # it may stand for required parameters
            yield Verdict(None, given.star.type.name)
        if wanted.rest or given.rest:
            yield self._rest()
        yield from self._any_number()
        for slot in self._unfilled:
            if not slot.optional:
                yield Verdict(False, f"it requires {_named(slot, 'one more argument')}, which would not be passed")

    def _positional(self, index: int, slot: Slot) -> Iterator[Verdict]:
        given = self._given
        taker = given.positional[index] if index < len(given.positional) else given.star
        if taker is None:
            count = len(given.positional)
            taken = f"{count or 'no'} positional {'argument' if count == 1 else 'arguments'}"
            yield Verdict(False, f"it takes {taken}, and would be passed {len(self._wanted.positional)}")
            return
        yield self._passed(slot, taker)
        if slot.kind != "either" or (taker.kind == "either" and taker.name == slot.name):
            return
        by_name = next((other for other in given.keywords if other.name == slot.name), given.stars)
        if by_name and taker.kind != "either" and (taker is given.star or taker.optional):
            yield self._passed(slot, by_name, fills=False)
        elif taker.kind == "either":
            reason = f"it calls parameter '{slot.name}' '{taker.name}', so passing it by name would fail"
            hint = f"rename '{taker.name}', or put a '/' after '{slot.name}' to have it passed only by position"
            yield Verdict(False, reason, hint=hint).disputed(NAMES_DISPUTED)
        else:
            hint = f"put a '/' after '{slot.name}' to have it passed only by position"
            caveat = _LEADING_DISPUTED if given.is_gradual else NAMES_DISPUTED
            yield Verdict(False, f"it does not take '{slot.name}' by name", hint=hint).disputed(caveat)

    def _keyword(self, slot: Slot) -> Verdict:
        named = (other for other in self._unfilled if other.name == slot.name and other.kind != "positional")
        taker = next(named, self._given.stars)
        return self._passed(slot, taker) if taker else Verdict(False, f"it does not take '{slot.name}' by name")

    def _passed(self, slot: Slot, taker: Slot, fills: bool = True) -> Verdict:
        if fills:
            self._unfilled = [other for other in self._unfilled if other is not taker]
        if slot.optional and not taker.optional and taker.kind not in ("*", "**", None):
            return Verdict(False, f"it requires {_named(taker, 'an argument')}, which may be left out")
        return self._takes(slot.type, taker)

    def _takes(self, type_: Type, taker: Slot) -> Verdict:
        if isinstance(type_, Unpacked) or isinstance(taker.type, Unpacked):
            if type_ == taker.type or isinstance(taker.type, Dynamic):
                return Verdict(True, "it takes the same arguments")
            return Verdict(None, "an unpacked TypeVarTuple is not compared with named parameters")
        verdict = self._compare(type_, taker.type)
        if isinstance(taker.type, Unresolved):
            return verdict
        verb = {True: "takes", False: "does not take", None: "may not take"}[verdict.holds]
        return verdict.within(f"{_named(taker, 'a parameter')} {verb} what would be passed")

    def _rest(self) -> Verdict:
        given, wanted = self._given, self._wanted
        if given.rest and wanted.rest and given.rest.type == wanted.rest.type:
            return Verdict(True, "it takes the same ParamSpec")
        takers = (given.star, given.stars)
        if wanted.rest and all(slot and takes_anything(slot.type) for slot in takers):
            return Verdict(True, "it takes any arguments")
        return Verdict(False, "a ParamSpec may stand for any parameters")

    def _any_number(self) -> Iterator[Verdict]:
        given, wanted = self._given, self._wanted
        for slot, taker, others, what in (
            (wanted.star, given.star, ("positional", "either"), "*args"),
            (wanted.stars, given.stars, ("keyword", "either"), "**kwargs"),
        ):
            if slot is None:
                continue
            if taker is None:
                yield Verdict(False, f"it does not take {what}")
                continue
            for other in (taker, *(other for other in self._unfilled if other.kind in others)):
                yield self._takes(slot.type, other)


def _named(slot: Slot, otherwise: str) -> str:
    return f"parameter '{slot.name}'" if slot.name else otherwise
