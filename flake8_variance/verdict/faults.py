"""Which effects on existing objects are faults, and the verdict that they add up to."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ..link.names.definitions import END, Module
from .heap import Heap
from .state import InstanceState
from .values import (
    Fresh,
    Shared,
    Stored,
    Taint,
    Value,
    Values,
    View,
)

_MAX_STEPS = 50_000
_MAX_STEPS_AFTER_FAULT = 500  # it cannot be harmless any more, so little is at stake


class Judgement(NamedTuple):
    verdict: Literal["unsafe", "harmless", "unproven"]
    how: str  # for unsafe: kept, passed, handed out, cached, writable or base
    reason: str  # a clause for the maintainer, unless it is harmless


HARMLESS = Judgement("harmless", "", "")


def unsafe(how: str, reason: str) -> Judgement:
    return Judgement("unsafe", how, reason)


def unproven(reason: str) -> Judgement:
    return Judgement("unproven", "", reason)


class Handover(NamedTuple):
    """An existing instance reaches code that is not followed. That is harmless only if its class is."""

    view: View
    is_direct: bool  # false if it is the caller's, or only something that a stored value may produce
    to: Module | None  # where that code is, if known
    what: str


class Fault(NamedTuple):
    """The least is the one to report."""

    rank: tuple[bool, bool, int]  # unsafe ones come first, then those in the class's module, then early ones
    judgement: Judgement
    origins: tuple[int, ...] = ()  # the inputs or the result that are to blame; all of them if there are none


def worst(faults: Iterable[Fault], ignored: frozenset[int] = frozenset()) -> Judgement:
    """Without the faults for which only the `ignored` origins are to blame."""
    blamed = [fault for fault in faults if not fault.origins or not ignored.issuperset(fault.origins)]
    return min(blamed).judgement if blamed else HARMLESS


def overall(judgement: Judgement) -> Fault:
    """One that concerns no line in particular."""
    return Fault((judgement.verdict != "unsafe", False, 0), judgement)


class TooComplexError(Exception):
    pass


class Faults:
    def __init__(self, state: InstanceState, heap: Heap, home: Module) -> None:
        self._state = state
        self._heap = heap
        self._home = home
        self.place = (home, 0)
        self.handovers: set[Handover] = set()
        self.found: set[Fault] = set()
        self._steps = 0

    def step(self) -> None:
        self._steps += 1
        if self._steps > (_MAX_STEPS_AFTER_FAULT if self.found else _MAX_STEPS):
            raise TooComplexError

    # Effects

    def keep(
        self, target: Stored | Shared, values: Values, verb: str = "stores it in", surely: bool = True
    ) -> None:
        """Values are assigned to something that outlives the call, or put into it."""
        where = str(target) if isinstance(target, Stored) else target.name
        taint = self._heap.taint(values, target.holder if isinstance(target, Stored) else None)
        nature = self._state.nature(target) if isinstance(target, Stored) else "inert"
        held = list(self._heap.reach(values))
        for value in held:
            if isinstance(value, Fresh):
                self._heap.mark_kept(value, where)
        surely = surely and nature in ("sound", "unsound")
        if (
            surely
            and isinstance(target, Stored)
            and target.exact
            and self._heap.is_surely_foreign(values, target.holder)
        ):
            self.unsafe("kept", f"{verb} {where}", self._blamed(values, target))
        elif taint is Taint.FOREIGN:
            self.doubt(f"may keep it in {where}", self._blamed(values, target))
        elif taint or (nature != "inert" and not all(map(_is_shell, held))):
            self.doubt(f"changes {where}")

    def feed(self, callee: Stored, values: Values, surely: bool, method: str = "") -> None:
        """Values are passed to a stored callable, or to a method that is not followed."""
        nature, taint = self._state.nature(callee), self._heap.taint(values, callee.holder)
        if taint < Taint.POSSIBLE or nature == "inert":
            return
        where = f"{callee}.{method}()" if method and callee.exact else f"{method}()" if method else str(callee)
        if self._state.takes_parameter(callee):
            if surely and self._heap.is_surely_foreign(values, callee.holder):
                self.unsafe("passed", f"passes it to {where}", self._blamed(values, callee))
            else:
                self.doubt(f"may pass a value of the wrong type to {where}", self._blamed(values, callee))
        elif nature == "unknown" or (taint is Taint.FOREIGN and not callee.holder.is_peer):
            self.doubt(f"passes it to {where}, which cannot be followed", self._blamed(values, callee))

    def _blamed(self, values: Values, target: Stored | Shared) -> frozenset[int]:
        peer = target.holder.origin if isinstance(target, Stored) else None
        return self._heap.origins(values) | origins_of(peer)

    def expose(self, stored: Stored, how: str, surely: bool, origin: int | None) -> None:
        """A stored value reaches code that sees it through the widened type."""
        nature = self._state.nature(stored)
        if nature == "unsound" and surely and self._state.is_surely_unsound(stored):
            self.unsafe("handed out", how.format(self._describe(stored)), origins_of(origin))
        elif nature == "unknown":
            self.doubt(how.format(self._describe(stored)) + ", and its type is not known", origins_of(origin))
        elif nature == "unsound":
            self.doubt(how.format(self._describe(stored)), origins_of(origin))

    def _describe(self, stored: Stored) -> str:
        is_whole = not stored.name or stored in self._state.attribute(stored.holder, stored.name)
        return str(stored) if is_whole else f"a value from {stored}"

    def hand_over(self, view: View, is_direct: bool, to: Module | None, what: str) -> None:
        self.handovers.add(Handover(view, is_direct, to, f"{self._where()} {what}"))

    # The record

    def unsafe(self, how: str, clause: str, origins: Iterable[int]) -> None:
        self._record(unsafe(how, f"{self._where()} {clause}"), origins)

    def doubt(self, clause: str, origins: Iterable[int] = ()) -> None:
        self._record(unproven(f"{self._where()} {clause}"), origins)

    def suspect(self, values: Values, clause: str) -> None:
        """A doubt, if there is an offending input among the values."""
        if self._heap.taint(values) is Taint.FOREIGN:
            self.doubt(clause, self._heap.origins(values))

    def give_up(self) -> None:
        self.found.add(Fault((True, True, END), unproven("it is too involved to follow")))

    def _record(self, judgement: Judgement, origins: Iterable[int]) -> None:
        module, line = self.place
        rank = judgement.verdict != "unsafe", module is not self._home, line
        self.found.add(Fault(rank, judgement, tuple(sorted(origins))))

    def _where(self) -> str:
        module, line = self.place
        return f"line {line}" if module is self._home else f"{module.short_path}:{line}"


def origins_of(origin: int | None) -> frozenset[int]:
    return frozenset() if origin is None else frozenset({origin})


def _is_shell(value: Value) -> bool:
    return isinstance(value, Fresh) and value.kind in ("collection", "dict", "tuple")
