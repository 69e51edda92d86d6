"""Which effects on existing objects are faults, and the verdict that they add up to."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ..lattice import COVARIANT
from ..link.names.definitions import END, Module
from .heap import Heap
from .state import InstanceState
from .values import (
    CONSTANT,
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
_MAX_STEPS_FOR_IMPORTS = 60  # after a fault too
Keeps = Literal["", "input", "conversion"]  # an offending input itself, or what other code makes of it


class Judgement(NamedTuple):
    verdict: Literal["unsafe", "harmless", "unproven"]
    how: str  # for unsafe: kept, passed, handed out, cached, writable or base
    reason: str  # a clause for the maintainer, unless it is harmless


HARMLESS = Judgement("harmless", "", "")


def unsafe(how: str, reason: str) -> Judgement:
    return Judgement("unsafe", how, reason)


def unproven(reason: str) -> Judgement:
    return Judgement("unproven", "", reason)


class Reach(NamedTuple):
    """An existing instance reaches code that is not followed. That is harmless only if its class is."""

    view: View
    is_direct: bool  # false if it is the caller's, or only something that a stored value may produce
    to: Module | None  # where that code is, if known


class InstanceHandover(NamedTuple):
    reach: Reach
    what: str


class Fault(NamedTuple):
    """Of those with the least rank, the first is reported."""

    rank: tuple[bool, bool, int]  # unsafe ones come first, then those in the class's module, then early ones
    judgement: Judgement
    origins: tuple[int, ...] = ()  # the inputs or the result that are to blame; all of them if there are none
    keeps: Keeps = ""


class RunResult(NamedTuple):
    """What a member does itself. It is harmless only if the instances that it hands over can come to no harm."""

    faults: tuple[Fault, ...] = ()
    handovers: tuple[InstanceHandover, ...] = ()
    shared: Values = CONSTANT  # in the result of a function that ran with stand-ins

    @property
    def verdict(self) -> str:
        return worst(self.faults).verdict


def worst(faults: Iterable[Fault], ignored: frozenset[int] = frozenset()) -> Judgement:
    """Without the faults for which only the `ignored` origins are to blame."""
    blamed = [fault for fault in faults if not fault.origins or not ignored.issuperset(fault.origins)]
    return min(blamed, key=lambda fault: fault.rank).judgement if blamed else HARMLESS


def overall(judgement: Judgement) -> Fault:
    """One that concerns no line in particular."""
    return Fault((judgement.verdict != "unsafe", False, 0), judgement)


class TooComplexError(Exception):
    pass


class Faults:
    def __init__(self, state: InstanceState, heap: Heap, home: Module | None) -> None:
        """A line of `home` is named without its file."""
        self._state = state
        self._heap = heap
        self._home = home
        self.place: tuple[Module, int]
        self.handovers: set[InstanceHandover] = set()
        self.found: dict[Fault, None] = {}
        self.tested: set[int] = set()  # the inputs that were tested against a class that the instance stores
        self._steps = 0

    def step(self) -> None:
        self._steps += 1
        if self._steps > (_MAX_STEPS_AFTER_FAULT if self.found else _MAX_STEPS):
            raise TooComplexError

    @property
    def is_winding_up(self) -> bool:
        """Whether to go on only through code that is at hand."""
        return bool(self.found) and self._steps > _MAX_STEPS_FOR_IMPORTS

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
        surely = surely and nature in ("sound", "unsound") and isinstance(target, Stored) and self._is_held(target)
        holder = target.holder if isinstance(target, Stored) else None
        if taint is Taint.FOREIGN:
            origins, is_unchanged = self._blamed(values, target), self._heap.is_surely_foreign(values, holder)
            is_unchanged = is_unchanged and not (origins and origins <= self.tested)
            judgement = unproven(f"{self._where()} may keep it in {where}")
            if surely and is_unchanged:
                judgement = unsafe("kept", f"{self._where()} {verb} {where}")
            self._record(judgement, origins, "input" if is_unchanged else "conversion")
        elif taint or (nature != "inert" and not all(map(_is_shell, held))):
            self.doubt(f"changes {where}")

    def feed(self, callee: Stored, values: Values, surely: bool, method: str = "") -> None:
        """Values are passed to a stored callable, or to a method that is not followed."""
        nature, taint = self._state.nature(callee), self._heap.taint(values, callee.holder)
        if taint < Taint.POSSIBLE:
            return
        where = f"{method}() of {callee.described}" if method else callee.described
        if method and not callee.is_part:
            where = f"{callee}.{method}()"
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

    def _is_held(self, stored: Stored) -> bool:
        return stored.exact and not self._heap.may_be_released(stored)

    def expose(self, stored: Stored, how: str, surely: bool, origin: int | None) -> None:
        """A stored value reaches code that sees it through the widened type."""
        nature, clause, origins = self._state.nature(stored), how.format(stored.described), origins_of(origin)
        if nature == "unknown":
            self.doubt(f"{clause}, and its type is not known", origins)
        elif nature == "unsound" and self._is_given_away(stored):
            self.doubt(f"{clause}, which is safe only if nothing holds it any more", origins)
        elif nature == "unsound" and surely and self._state.is_surely_unsound(stored):
            self.unsafe("handed out", clause, origins)
        elif nature == "unsound":
            self.doubt(clause, origins)

    def _is_given_away(self, stored: Stored) -> bool:
        """That helps where the harm would be a later change, and not where it lies in the value itself."""
        is_changeable = stored.holder.view.allowed is COVARIANT and not self._state.takes_parameter(stored)
        return is_changeable and self._heap.may_be_released(stored)

    def hand_over(self, view: View, is_direct: bool, to: Module | None, what: str) -> None:
        self.handovers.add(InstanceHandover(Reach(view, is_direct, to), f"{self._where()} {what}"))

    # The record

    def unsafe(self, how: str, clause: str, origins: Iterable[int]) -> None:
        self._record(unsafe(how, f"{self._where()} {clause}"), origins)

    def doubt(self, clause: str, origins: Iterable[int] = ()) -> None:
        self._record(unproven(f"{self._where()} {clause}"), origins)

    def suspect(self, values: Values, clause: str) -> None:
        """A doubt, if there may be an offending input among the values."""
        if self._heap.may_be_foreign(values):
            self.doubt(clause, self._heap.origins(values))

    def adopt(self, result: RunResult) -> None:
        self.found.update(dict.fromkeys(result.faults))
        self.handovers.update(result.handovers)

    def give_up(self) -> None:
        self.found.setdefault(Fault((True, True, END), unproven("it is too involved to follow")))

    def _record(self, judgement: Judgement, origins: Iterable[int], keeps: Keeps = "") -> None:
        module, line = self.place
        rank = judgement.verdict != "unsafe", module is not self._home, line
        self.found.setdefault(Fault(rank, judgement, tuple(sorted(origins)), keeps))

    def _where(self) -> str:
        module, line = self.place
        return f"line {line}" if module is self._home else f"{module.short_path}:{line}"


def origins_of(origin: int | None) -> frozenset[int]:
    return frozenset() if origin is None else frozenset({origin})


def _is_shell(value: Value) -> bool:
    return isinstance(value, Fresh) and value.kind in ("collection", "dict", "tuple")
