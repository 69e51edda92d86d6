"""What fresh objects hold, and the bookkeeping of the fixpoint.

All that one expression ever creates is one `Fresh` object, with a table of fields. Tables only grow. A pass over a
method has to be repeated only if an entry grew after that pass had read it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import TypeVar

from ..bodies.scopes import free_names
from ..link.names.definitions import FunctionDef
from .state import InstanceState
from .values import (
    CALLBACK_ARGUMENT,
    CONSTANT,
    PUBLIC,
    BoundMethod,
    Closure,
    Environment,
    Existing,
    Fresh,
    InputValue,
    Shared,
    Stored,
    Super,
    Taint,
    Value,
    Values,
    merged,
)

ITEMS, KEYS, ANY_FIELD = "<items>", "<keys>", "<any>"
ADDED_ELSEWHERE = "<added>"  # what other code may have put into an object that it was given
_MAX_RELEASES = 3  # more are not told apart, so that the values are few
_BOUND = Closure | BoundMethod | Super
_Key = TypeVar("_Key", bound=Hashable)


class Heap:
    def __init__(self, state: InstanceState) -> None:
        self._state = state
        self._fields: defaultdict[Fresh, dict[str | int, Values]] = defaultdict(dict)
        self._kept: dict[Fresh, str] = {}
        self._read: set[tuple[int, Hashable]] = set()  # a table's identity, and a key or None for all
        self._releases: dict[tuple[Existing, str], list[bool]] = {}  # in this pass; true for the whole value
        self.is_stale = True

    # Any table

    def begin_pass(self) -> None:
        self._read.clear()
        self._releases.clear()
        self.is_stale = False

    def read(self, table: dict[_Key, Values], key: _Key) -> Values:
        self._read.add((id(table), key))
        return table.get(key, CONSTANT)

    def read_all(self, table: dict[_Key, Values]) -> dict[_Key, Values]:
        self._read.add((id(table), None))
        return table

    def grow(self, table: dict[_Key, Values], key: _Key, values: Values) -> None:
        known = table.setdefault(key, CONSTANT)
        if not values <= known:
            table[key] = known | values
            self.is_stale |= (id(table), key) in self._read or (id(table), None) in self._read

    # Fresh objects

    def put(self, fresh: Fresh, field: str | int, values: Values) -> None:
        self.grow(self._fields[fresh], field, values)

    def get(self, fresh: Fresh, field: str | int) -> Values:
        fields = self._fields[fresh]
        return self.read(fields, field) | self.read(fields, ANY_FIELD) | self.read(fields, ADDED_ELSEWHERE)

    def contents(self, fresh: Fresh, surely: bool = False) -> Values:
        fields = self.read_all(self._fields[fresh])
        if surely:
            return merged(values for field, values in fields.items() if field != ADDED_ELSEWHERE)
        return merged(fields.values())

    def mark_kept(self, fresh: Fresh, where: str) -> None:
        self.is_stale |= fresh not in self._kept and (id(self._kept), fresh) in self._read
        self._kept[fresh] = where

    def kept_in(self, fresh: Fresh) -> str:
        """Where it outlives the call, or ""."""
        self._read.add((id(self._kept), fresh))
        return self._kept.get(fresh, "")

    def reach(self, values: Values, surely: bool = False) -> Iterator[Value]:
        """The values, and all that they hold or have captured. What other code makes of a value may not hold it."""
        pending, seen = list(values), set(values)
        while pending:
            value = pending.pop()
            yield value
            if isinstance(value, Fresh) and not (surely and value.kind == "opaque"):
                inner = self.contents(value, surely)
            elif isinstance(value, Closure) and value.enclosing:
                inner = self._captured_by(value, value.enclosing)
            elif isinstance(value, _BOUND) and value.receiver:
                inner = frozenset({value.receiver})
            else:
                continue
            if new := inner - seen:
                pending += new
                seen |= new

    def shared_in(self, values: Values) -> list[Shared]:
        """With the classes and modules of a project, which hold state too. Its functions are followed instead."""
        held = (value for value in self.reach(values) if isinstance(value, PUBLIC))
        return [
            value if isinstance(value, Shared) else Shared(value.name)
            for value in held
            if isinstance(value, Shared) or not (value.standard or isinstance(value.definition, FunctionDef))
        ]

    # What an instance lets go of

    def release(self, stored: Stored, is_whole: bool) -> None:
        """An attribute is assigned, or loses or replaces an item."""
        self._releases.setdefault((stored.holder, stored.name), []).append(is_whole)

    def as_read_now(self, value: Value) -> Value:
        if isinstance(value, Stored) and (releases := self._releases.get((value.holder, value.name))):
            return replace(value, since=min(len(releases), _MAX_RELEASES))
        return value

    def may_be_released(self, stored: Stored) -> bool:
        """Whether the instance may have let go of it since it was read."""
        later = self._releases.get((stored.holder, stored.name), [])[stored.since :]
        return bool(later) if stored.is_part else any(later)

    # Taint

    def taint(self, values: Values, to: Existing | None = None) -> Taint:
        """The worst that these values may be for an instance, or for the receiver."""
        to_peer = to is not None and to.is_peer
        worst = Taint.NONE
        for value in self.reach(values):
            worst = max(worst, self._taint(value, to_peer))
            if worst is Taint.FOREIGN:
                break
        return worst

    def is_surely_foreign(self, values: Values, to: Existing | None) -> bool:
        to_peer = to is not None and to.is_peer
        return any(self._taint(value, to_peer) is Taint.FOREIGN for value in self.reach(values, surely=True))

    def may_be_foreign(self, values: Values) -> bool:
        """Other code may call a function back with an offending input that it has."""
        inputs = (value for value in self.reach(values) if isinstance(value, InputValue))
        return any(value.taint is Taint.FOREIGN or value == CALLBACK_ARGUMENT for value in inputs)

    def origins(self, values: Values) -> frozenset[int]:
        """Of the offending inputs among them."""
        inputs = (value for value in self.reach(values) if isinstance(value, InputValue))
        origins = [value.origin for value in inputs if value.taint is Taint.FOREIGN]
        return frozenset(origin for origin in origins if origin is not None)

    def _taint(self, value: Value, to_peer: bool) -> Taint:
        match value:
            case InputValue():
                return value.taint
            case Existing():
                return Taint.TYPED if value.is_peer == to_peer else Taint.POSSIBLE
            case Stored() if self._state.nature(value) != "inert":
                if value.holder.is_peer == to_peer:
                    return Taint.TYPED
                return Taint.FOREIGN if to_peer and self._state.nature(value) != "unknown" else Taint.POSSIBLE
        return Taint.NONE

    # Variables

    def variable(self, environment: Environment, name: str) -> Values:
        """Every value that a name ever has, as a function sees it that may run at any time."""
        home = environment.home_of(name)
        return self.read(home.ever, name) if home else CONSTANT

    def _captured_by(self, closure: Closure, environment: Environment) -> Values:
        names = free_names(closure.node)
        captured = [self.variable(environment, name) for name in names]
        if "super" in names:
            captured.append(environment.receiver)
        return merged((*captured, *self.read_all(environment.defaults[closure.node]).values()))
