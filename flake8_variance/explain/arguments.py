"""The arguments for a call in a proof: as few as will do, each passed in a way that its parameter allows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..analysis import Analysis
from ..link.names.definitions import is_mangled
from ..link.types.model import (
    ANY,
    PROMOTIONS,
    Callable,
    Instance,
    Slot,
    Type,
    Unpacked,
    takes_anything,
    without_variables,
)


class Given(NamedTuple):
    """An argument of a call, or the value of an assignment."""

    name: str
    type: Type
    prefix: str = ""  # `name=` or `**`
    is_wrong: bool = False


class ExampleArguments:
    def __init__(self, analysis: Analysis) -> None:
        self._types = analysis.types

    def for_call(
        self, slots: Sequence[Slot], earlier: Sequence[Callable], culprit: Slot | None = None, wrong: Type = ANY
    ) -> tuple[Given, ...] | None:
        """With `wrong` for the `culprit`. None if an `earlier` overload may take them, however many they are."""
        for with_optional in (False, True):
            given = tuple(self._passed(slots, culprit, wrong, with_optional))
            if not any(self._would_take(other.signature.slots, given) for other in earlier):
                return given
        return None

    def _passed(
        self, slots: Sequence[Slot], culprit: Slot | None, wrong: Type, with_optional: bool
    ) -> Iterator[Given]:
        place = next((index for index, slot in enumerate(slots) if slot is culprit), 0)
        by_position = culprit is not None and (culprit.kind in ("positional", "*") or is_mangled(culprit.name))
        has_skipped = False
        for index, slot in enumerate(slots):
            is_open = slot.kind in (None, "*", "**")
            is_wanted = with_optional or not slot.optional or (by_position and index < place)
            if slot is not culprit and (is_open or not is_wanted):
                has_skipped = True
                continue
            type_ = wrong if slot is culprit else self._types.alternatives(without_variables(slot.type))[0]
            name, prefix = slot.name, ""
            if isinstance(type_, Unpacked):
                type_, prefix = type_.args[0], str(slot.kind)
            elif slot.kind == "**":
                name, prefix = "value", f"{_unused_keyword(slots)}="
            elif slot.kind == "keyword" or (slot.kind == "either" and has_skipped):
                prefix = f"{slot.name}="
            yield Given("value" if slot.kind == "*" else name, type_, prefix, slot is culprit)

    def _would_take(self, slots: Sequence[Slot], given: Sequence[Given]) -> bool:
        """Whether another overload may take the arguments."""
        positional = iter(slot for slot in slots if slot.is_positional)
        named = {f"{slot.name}=": slot for slot in slots if slot.kind in ("either", "keyword")}
        rest = {slot.kind: slot for slot in slots}
        filled = []
        for argument in given:
            slot = (
                named.get(argument.prefix, rest.get("**")) if argument.prefix else next(positional, rest.get("*"))
            )
            if slot is None:
                return False
            if not any(
                self._may_fit(argument.type, o) for o in self._types.alternatives(without_variables(slot.type))
            ):
                return False
            filled.append(slot)
        return all(slot.optional or slot.kind in (None, "*", "**") or slot in filled for slot in slots)

    def _may_fit(self, value: Type, option: Type) -> bool:
        if takes_anything(option) or value == option:
            return True
        if not isinstance(option, Instance):
            return isinstance(value, Callable) and isinstance(option, Callable)
        if ancestor := self._types.upcast(value, option.cls):
            pairs = zip(ancestor.args, option.args, strict=True)
            return all(self._may_fit(ours, theirs) for ours, theirs in pairs)
        if self._types.is_protocol(option.cls):
            return all(self._types.member(value, name) for name in self._types.protocol_members(option.cls))
        return isinstance(value, Instance) and value.cls.full_name in PROMOTIONS.get(option.cls.full_name, ())


def _unused_keyword(slots: Sequence[Slot]) -> str:
    name = "extra"
    while any(slot.name == name for slot in slots):
        name += "_"
    return name
