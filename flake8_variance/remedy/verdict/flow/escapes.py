"""Values that leave the code that is followed: as arguments of other code, or as the result."""

from __future__ import annotations

import ast
from typing import TYPE_CHECKING, NamedTuple

from ....link.names.definitions import ClassDef, FunctionDef, Module
from ....link.types.model import Variable
from .ledger import ANY_FIELD, ITEMS
from .values import (
    Arguments,
    Code,
    Existing,
    Input,
    Made,
    Method,
    Named,
    Shared,
    Stored,
    Super,
    Threat,
    Value,
    Values,
    only,
)

if TYPE_CHECKING:
    from .machine import Machine


class Result(NamedTuple):
    """What a method's signature says of its result."""

    offends: bool = False
    takes_input: bool = False  # it is a callable or a generator, and what goes into that offends
    classes: frozenset[ClassDef] = frozenset()  # those around the parameter, where it offends


class _Exit(NamedTuple):
    """One way out."""

    clause: str  # with {} for what leaves
    surely: bool = False  # whether the other side is known to see it through the widened type
    module: Module | None = None
    result: Made | None = None  # what the other side gives back
    has_foreign: bool = False  # it may put an offending input into whatever it is given


class Escapes:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._ledger = machine.ledger
        self._state = machine.state
        self._seen: set[tuple[Value, object]] = set()
        self._callback = ast.Call(ast.Name("callback"), [], [])  # stands for each call by other code

    def begin_pass(self) -> None:
        self._seen.clear()

    def _is_new(self, value: Value, way: object) -> bool:
        is_new = (value, way) not in self._seen
        self._seen.add((value, way))
        return is_new

    def to_caller(self, values: Values, receiver: Input) -> None:
        self._leave(values, _Exit("hands {} to the caller's code", surely=receiver.threat is Threat.FOREIGN))

    def to_code(self, values: Values, callee: Value, result: Made) -> None:
        if isinstance(callee, Input):
            surely = callee.threat is Threat.FOREIGN
            self._leave(values, _Exit("hands {} to the caller's code", surely, result=result))
            return
        name, module = "other code", None
        if isinstance(callee, Named):
            name = f"{callee.name}()"
            if isinstance(callee.definition, ClassDef | FunctionDef):
                module = callee.definition.scope.module
        elif isinstance(callee, Stored):
            name = str(callee)
        has_foreign = result.cls is None and self._ledger.threat(values) is Threat.FOREIGN
        self._leave(values, _Exit(f"hands {{}} to {name}", False, module, result, has_foreign))

    def stay(self, values: Values) -> None:
        """A function that is kept may be called at any time."""
        functions = (value for value in self._ledger.reach(values) if isinstance(value, Code | Method))
        self._leave(frozenset(functions), _Exit("keeps a function that gives out {}"))

    def may_be_own(self, opaque: Made) -> bool:
        return any(isinstance(value, Existing | Stored | Shared) for value in self._ledger.reach(only(opaque)))

    def _leave(self, values: Values, way: _Exit) -> None:
        for value in values:
            if self._is_new(value, way):
                self._machine.step()
                self._leave_one(value, way)

    def _leave_one(self, value: Value, way: _Exit) -> None:
        ledger = self._ledger
        match value:
            case Existing():
                what = "another instance" if value.is_peer else "self"
                ledger.hand_over(value.view, not value.is_peer, way.module, way.clause.format(what))
            case Super():
                self._leave(only(value.receiver), way)
            case Input() if value.is_peer or value.holds_peer:
                ledger.hand_over(self._machine.view, False, way.module, way.clause.format("another instance"))
            case Stored():
                self._leave_stored(value, way)
            case Shared(is_container=True) if way.has_foreign:
                ledger.doubt(way.clause.format(f"it and {value.name}"))
            case Made():
                is_plain = self._machine.is_container(value)
                self._leave(ledger.contents(value), way._replace(surely=way.surely and is_plain))
                if way.result and value.kind not in ("opaque", "tuple"):
                    ledger.put(value, ANY_FIELD, only(way.result))
            case Method(receiver=Input() | Shared() | Made(kind="opaque") | Named()):
                self._leave(only(value.receiver), way)
            case Method(receiver=Stored() as stored) if self._state.class_of(stored) is None:
                self._leave_stored(stored, way._replace(surely=False))
            case Code() | Method():
                returned = self._called_back(value, Threat.POSSIBLE)
                if way.result:
                    ledger.put(way.result, ITEMS, returned)
                self._leave(returned, way._replace(surely=False))

    def _called_back(self, function: Code | Method, threat: Threat) -> Values:
        return self._machine.call(self._callback, only(function), Arguments(spread=only(Input(threat))))

    def _leave_stored(self, stored: Stored, way: _Exit) -> None:
        nature = self._state.nature(stored)
        self._ledger.expose(stored, way.clause, way.surely)
        if nature == "inert" and way.has_foreign and self._may_change(stored):
            self._ledger.doubt(way.clause.format(f"it and {stored}"))
        if nature == "sound":
            cls = self._state.class_of(stored)
            for view in self._state.nested_views(stored.type, stored.holder.view):
                is_direct = view.cls is cls and stored.exact and not stored.holder.is_peer
                self._ledger.hand_over(view, is_direct, way.module, way.clause.format(stored))

    def _may_change(self, stored: Stored) -> bool:
        return stored.exact and not self._state.is_immutable(stored) and not isinstance(stored.type, Variable)

    # The result

    def give_back(self, values: Values, result: Result, is_whole: bool = True) -> None:
        for value in values:
            if self._is_new(value, (is_whole, self._ledger.place)):
                self._machine.step()
                self._give_back(value, result, is_whole)

    def _give_back(self, value: Value, result: Result, is_whole: bool) -> None:
        ledger = self._ledger
        if result.offends and isinstance(value, Made) and value in ledger.kept and value.kind != "tuple":
            if self._machine.is_container(value) and ledger.kept[value].startswith("self."):
                ledger.unsafe("cached", f"returns what it also keeps in {ledger.kept[value]}")
            ledger.doubt(f"returns what it also keeps in {ledger.kept[value]}")
        match value:
            case Made(kind="object"):
                self._leave(ledger.contents(value), _Exit("shares {} with its result"))
            case Made(kind="opaque"):
                if result.offends and value.cls is None:
                    self._check_passed_through(value, result)
            case Made():
                self.give_back(ledger.contents(value), result, is_whole and _is_coroutine(value))
            case Method(receiver=Input() | Made(kind="opaque") | Shared() | Named()):
                self.give_back(only(value.receiver), result, is_whole)
            case Method(receiver=Stored() as stored) if self._state.class_of(stored) is None:
                self.give_back(self._state.contents(stored), result, is_whole)
            case Code() | Method():
                threat = Threat.FOREIGN if result.takes_input else Threat.POSSIBLE
                self.give_back(self._called_back(value, threat), result, is_whole=False)
            case Stored() if result.offends:
                self._give_back_stored(value, result, is_whole)
            case Shared() if result.offends:
                ledger.doubt(f"returns {value.name}, which is not new")
            case Existing() if result.offends and is_whole:
                ledger.doubt("returns an existing instance, as a type that does not follow the variance")
            case Existing() | Super() if result.offends:
                self._leave(only(value), _Exit("returns {}"))

    def _give_back_stored(self, stored: Stored, result: Result, is_whole: bool) -> None:
        state = self._state
        self._ledger.expose(stored, "returns {}", surely=True)
        is_item = isinstance(stored.type, Variable) and (stored.exact or not is_whole)
        is_disguised = state.may_hide_container(stored) and state.class_of(stored) not in result.classes
        if state.nature(stored) == "inert":
            is_disguised = state.is_container(stored) and not state.is_immutable(stored)
        if is_disguised or (is_whole and not is_item and state.nature(stored) != "unsound"):
            self._ledger.doubt(f"returns {stored}, which is not new")

    def _check_passed_through(self, opaque: Made, result: Result) -> None:
        """A helper that makes a list of a sequence may well return the same one."""
        if any(cls.module.is_standard and cls.module.name != "typing" for cls in result.classes):
            for value in self._ledger.contents(opaque):
                if isinstance(value, Stored) and self._state.may_hide_container(value):
                    self._ledger.doubt(f"returns what other code makes of {value}, which may not be new")


def _is_coroutine(made: Made) -> bool:
    return isinstance(made.node, ast.AsyncFunctionDef) and not any(
        isinstance(node, ast.Yield) for node in ast.walk(made.node)
    )
