"""What new objects hold, and which effects on existing ones are faults."""

import os
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ...link.names.definitions import Module
from ..state import State
from ..values import (
    CONSTANT,
    Code,
    Existing,
    Input,
    Made,
    Method,
    Shared,
    Stored,
    Super,
    Threat,
    Value,
    Values,
    View,
    merged,
)

ITEMS, KEYS, ANY_FIELD = "<items>", "<keys>", "<any>"
ADDED_ELSEWHERE = "<added>"  # what other code may have put into an object that it was given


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


class Ledger:
    def __init__(self, state: State, home: Module) -> None:
        self._state = state
        self._home = home
        self._fields: dict[Made, dict[str | int, Values]] = {}
        self.place = (home, 0)
        self.changed = True  # since the pass began
        self.kept: dict[Made, str] = {}  # new objects that outlive the call, and where
        self.handovers: set[Handover] = set()
        self._faults: set[tuple[bool, bool, int, Judgement]] = set()

    # New objects

    def put(self, made: Made, field: str | int, values: Values) -> None:
        fields = self._fields.setdefault(made, {})
        if field not in fields or not values <= fields[field]:
            fields[field] = fields.get(field, CONSTANT) | values
            self.changed = True

    def get(self, made: Made, field: str | int) -> Values:
        fields = self._fields.get(made, {})
        return fields.get(field, CONSTANT) | fields.get(ANY_FIELD, CONSTANT) | fields.get(ADDED_ELSEWHERE, CONSTANT)

    def contents(self, made: Made, surely: bool = False) -> Values:
        fields = self._fields.get(made, {})
        return merged(values for field, values in fields.items() if not surely or field != ADDED_ELSEWHERE)

    def reach(self, values: Values, surely: bool = False) -> Iterator[Value]:
        """The values, and all that they hold or have captured."""
        pending, seen = list(values), set(values)
        while pending:
            value = pending.pop()
            yield value
            inner = CONSTANT
            if isinstance(value, Made):
                inner = self.contents(value, surely)
            elif isinstance(value, Code) and value.enclosing:
                inner = value.enclosing.captured_by(value)
            elif isinstance(value, Code | Method | Super) and value.receiver:
                inner = frozenset({value.receiver})
            pending += inner - seen
            seen |= inner

    def threat(self, values: Values, to: Existing | None = None) -> Threat:
        """The worst that these values may be for an instance, or for the receiver."""
        to_peer = to is not None and to.is_peer
        worst = Threat.NONE
        for value in self.reach(values):
            worst = max(worst, self._threat(value, to_peer))
            if worst is Threat.FOREIGN:
                break
        return worst

    def _is_surely_foreign(self, values: Values, to: Existing) -> bool:
        return any(self._threat(value, to.is_peer) is Threat.FOREIGN for value in self.reach(values, surely=True))

    def _threat(self, value: Value, to_peer: bool) -> Threat:
        match value:
            case Input():
                return value.threat
            case Existing():
                return Threat.TYPED if value.is_peer == to_peer else Threat.POSSIBLE
            case Stored() if self._state.nature(value) != "inert":
                if value.holder.is_peer == to_peer:
                    return Threat.TYPED
                return Threat.FOREIGN if to_peer and self._state.nature(value) != "unknown" else Threat.POSSIBLE
        return Threat.NONE

    # Effects

    def keep(
        self, target: Stored | Shared, values: Values, verb: str = "stores it in", surely: bool = True
    ) -> None:
        """Values are assigned to something that outlives the call, or put into it."""
        where = str(target) if isinstance(target, Stored) else target.name
        threat = self.threat(values, target.holder if isinstance(target, Stored) else None)
        nature = self._state.nature(target) if isinstance(target, Stored) else "inert"
        held = list(self.reach(values))
        self.kept.update((value, where) for value in held if isinstance(value, Made))
        surely = surely and nature in ("sound", "unsound")
        if (
            surely
            and isinstance(target, Stored)
            and target.exact
            and self._is_surely_foreign(values, target.holder)
        ):
            self.unsafe("kept", f"{verb} {where}")
        elif threat is Threat.FOREIGN:
            self.doubt(f"may keep it in {where}")
        elif threat or (nature != "inert" and not all(map(_is_shell, held))):
            self.doubt(f"changes {where}")

    def feed(self, callee: Stored, values: Values, surely: bool, method: str = "") -> None:
        """Values are passed to a stored callable, or to a method that is not followed."""
        nature, threat = self._state.nature(callee), self.threat(values, callee.holder)
        if threat < Threat.POSSIBLE or nature == "inert":
            return
        where = f"{callee}.{method}()" if method and callee.exact else f"{method}()" if method else str(callee)
        if self._state.takes_parameter(callee):
            if surely and self._is_surely_foreign(values, callee.holder):
                self.unsafe("passed", f"passes it to {where}")
            else:
                self.doubt(f"may pass a value of the wrong type to {where}")
        elif nature == "unknown" or (threat is Threat.FOREIGN and not callee.holder.is_peer):
            self.doubt(f"passes it to {where}, which cannot be followed")

    def expose(self, stored: Stored, how: str, surely: bool) -> None:
        """A stored value reaches code that sees it through the widened type."""
        nature = self._state.nature(stored)
        if nature == "unsound" and surely and self._state.is_surely_unsound(stored):
            self.unsafe("handed out", how.format(self._describe(stored)))
        elif nature == "unknown":
            self.doubt(how.format(self._describe(stored)) + ", and its type is not known")
        elif nature == "unsound":
            self.doubt(how.format(self._describe(stored)))

    def _describe(self, stored: Stored) -> str:
        is_whole = not stored.name or stored in self._state.attribute(stored.holder, stored.name)
        return str(stored) if is_whole else f"a value from {stored}"

    def hand_over(self, view: View, is_direct: bool, to: Module | None, what: str) -> None:
        self.handovers.add(Handover(view, is_direct, to, f"{self._where()} {what}"))

    # Faults

    def unsafe(self, how: str, clause: str) -> None:
        self._record(unsafe(how, f"{self._where()} {clause}"))

    def doubt(self, clause: str) -> None:
        self._record(unproven(f"{self._where()} {clause}"))

    def _record(self, fault: Judgement) -> None:
        module, line = self.place
        self._faults.add((fault.verdict != "unsafe", module is not self._home, line, fault))

    def _where(self) -> str:
        module, line = self.place
        return f"line {line}" if module is self._home else f"{os.path.basename(module.path)}:{line}"

    @property
    def has_faults(self) -> bool:
        return bool(self._faults)

    def judgement(self) -> Judgement:
        return min(self._faults)[-1] if self._faults else HARMLESS


def _is_shell(value: Value) -> bool:
    return isinstance(value, Made) and value.kind in ("collection", "dict", "tuple")
