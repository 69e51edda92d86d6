"""Values that leave the code that is followed: as arguments of other code, or as the result."""

from __future__ import annotations

import ast
from typing import TYPE_CHECKING, NamedTuple

from ...lattice import COVARIANT
from ...link.names.definitions import ClassDef, FunctionDef, Missing, Module
from ...link.types.model import Variable
from ..values import (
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
from .containers import CHANGING_METHODS
from .ledger import ADDED_ELSEWHERE, ITEMS
from .standard import BY_NAME

if TYPE_CHECKING:
    from .machine import Machine


class Signature(NamedTuple):
    """What a method's annotations say, where they offend."""

    result_offends: bool
    threat_to_result: Threat  # what may go into it, if it is a callable or a generator
    result_classes: frozenset[ClassDef]  # those around the parameter
    result_is_mutable: bool  # at some level
    result_only_reads: bool  # its innermost containers are all read-only, as in `list[Sequence[T]]`
    result_has_sound_part: bool  # as in `tuple[list[T], Sequence[T]]`
    callback_may_change: bool  # an input may be given a mutable container
    callback_only_reads: bool  # an input is given a read-only container, and none a mutable one


class _Exit(NamedTuple):
    """One way out."""

    clause: str  # with {} for what leaves
    surely: bool = False  # whether the other side is known to see it through the widened type
    module: Module | None = None
    result: Made | None = None  # what the other side gives back
    has_foreign: bool = False  # it may put an offending input into whatever it is given
    is_callback: bool = False  # it is an offending input, and is given no other


class Escapes:
    def __init__(self, machine: Machine, signature: Signature) -> None:
        self._signature = signature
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

    def into_argument(self, values: Values, receiver: Input) -> None:
        """A descriptor or a typed key keeps its values in other objects, and reads them back as its own."""
        is_untyped = receiver.threat in (Threat.NONE, Threat.POSSIBLE)
        if is_untyped and self._ledger.threat(values) is Threat.FOREIGN:
            self._ledger.doubt("stores it in an argument, from which the instance may read it back")

    def in_exception(self, values: Values) -> None:
        self._leave(values, _Exit("puts {} in an exception"))

    def to_code(self, values: Values, callee: Value, result: Made) -> None:
        if isinstance(callee, Input):
            surely = callee.threat is Threat.FOREIGN
            is_callback = surely and self._ledger.threat(values) < Threat.POSSIBLE
            self._leave(
                values, _Exit("hands {} to the caller's code", surely, result=result, is_callback=is_callback)
            )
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
            is_opaque = isinstance(value, Made) and value.kind == "opaque"
            if way.result and isinstance(value, Made) and value.kind != "tuple":
                self._ledger.put(value, ADDED_ELSEWHERE, only(way.result))
            # What other code has made was looked into on its way there. That keeps a chain of calls linear.
            if self._is_new(value, (way.module, way.has_foreign) if is_opaque else way):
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
            case Shared() if way.surely and self._machine.view.allowed is not COVARIANT:
                ledger.doubt(way.clause.format(value.name))
            case Named() if value.standard in BY_NAME:
                ledger.doubt(way.clause.format(f"{value.name}()"))
            case Made():
                is_plain = self._machine.is_container(value)
                self._leave(ledger.contents(value), way._replace(surely=way.surely and is_plain))
            case Method() if _is_part(value):
                self._leave(only(value.receiver), way)
            case Method(receiver=Stored() as stored) if self._state.class_of(stored) is None:
                self._leave_stored(stored, way._replace(surely=False))
            case Code() | Method() | Named(definition=FunctionDef()) if self._can_be_followed(value):
                returned = self._called_back(value, Threat.POSSIBLE)
                if way.result:
                    ledger.put(way.result, ITEMS, returned)
                self._leave(returned, way._replace(surely=False))

    def _can_be_followed(self, function: Value) -> bool:
        if isinstance(function, Named) and isinstance(function.definition, FunctionDef):
            return function.definition.scope.module is self._ledger.place[0]
        return True

    def _called_back(self, function: Value, threat: Threat) -> Values:
        return self._machine.call(self._callback, only(function), Arguments(spread=only(Input(threat))))

    def _leave_stored(self, stored: Stored, way: _Exit) -> None:
        nature = self._state.nature(stored)
        signature = self._signature
        if way.is_callback and signature.callback_only_reads and self._state.is_sound_if_read_only(stored):
            return
        is_misread = signature.callback_may_change or self._machine.view.allowed is not COVARIANT
        self._ledger.expose(stored, way.clause, way.surely and is_misread)
        if nature == "inert" and way.has_foreign and self._may_change(stored):
            self._ledger.doubt(way.clause.format(f"it and {stored}"))
        is_at_risk = way.has_foreign or (way.surely and signature.callback_may_change)
        if nature == "sound" and is_at_risk and self._state.may_hide_container(stored) and stored.exact:
            self._ledger.doubt(way.clause.format(stored) + ", which may change it")
        if nature == "sound":
            cls = self._state.class_of(stored)
            for view in self._state.nested_views(stored.type, stored.holder.view):
                is_direct = view.cls is cls and stored.exact and not stored.holder.is_peer
                self._ledger.hand_over(view, is_direct, way.module, way.clause.format(stored))

    def _may_change(self, stored: Stored) -> bool:
        return stored.exact and not self._state.is_immutable(stored) and not isinstance(stored.type, Variable)

    # The result

    def give_back(self, values: Values, is_whole: bool) -> None:
        for value in values:
            if self._is_new(value, (is_whole, self._ledger.place)):
                self._machine.step()
                self._give_back(value, is_whole)

    def _give_back(self, value: Value, is_whole: bool) -> None:
        ledger, offends = self._ledger, self._signature.result_offends
        if offends and isinstance(value, Made) and value in ledger.kept and value.kind != "tuple":
            if self._machine.is_container(value) and ledger.kept[value].startswith("self."):
                ledger.unsafe("cached", f"returns what it also keeps in {ledger.kept[value]}")
            ledger.doubt(f"returns what it also keeps in {ledger.kept[value]}")
        match value:
            case Made(kind="object"):
                self._leave(ledger.contents(value), _Exit("shares {} with its result"))
            case Made(kind="opaque"):
                self._check_passed_through(value)
            case Made():
                self.give_back(ledger.contents(value), is_whole and _is_coroutine(value))
            case Method() if _is_part(value):
                self.give_back(only(value.receiver), is_whole)
            case Method(receiver=Stored() as stored) if self._state.class_of(stored) is None:
                self.give_back(self._state.contents(stored), is_whole)
            case Code() | Method():
                self.give_back(self._called_back(value, self._signature.threat_to_result), is_whole=False)
            case Stored() if offends:
                self._give_back_stored(value, is_whole)
            case Shared() | Named(definition=Missing()) if offends:
                ledger.doubt(f"returns {value.name}, which is not new")
            case Existing() if offends and is_whole:
                ledger.doubt("returns an existing instance, as a type that does not follow the variance")
            case Existing() | Super() if offends:
                self._leave(only(value), _Exit("returns {}"))

    def _give_back_stored(self, stored: Stored, is_whole: bool) -> None:
        state = self._state
        if not is_whole and self._signature.result_only_reads and state.is_sound_if_read_only(stored):
            return
        self._ledger.expose(stored, "returns {}", surely=is_whole or not self._signature.result_has_sound_part)
        is_item = isinstance(stored.type, Variable) and (stored.exact or not is_whole)
        is_disguised = (
            state.may_hide_container(stored) and state.class_of(stored) not in self._signature.result_classes
        )
        if state.nature(stored) == "inert":
            is_disguised = state.is_container(stored) and not state.is_immutable(stored)
        if is_disguised or (is_whole and not is_item and state.nature(stored) != "unsound"):
            self._ledger.doubt(f"returns {stored}, which is not new")

    def _check_passed_through(self, opaque: Made) -> None:
        """A helper that makes a list of a sequence may well return the same one."""
        is_projects = opaque.cls is not None and not opaque.cls.module.is_standard
        if self._signature.result_is_mutable and not is_projects:
            for value in self._ledger.reach(only(opaque)):
                if isinstance(value, Stored) and value.exact and self._state.may_hide_container(value):
                    self._ledger.doubt(f"returns what other code makes of {value}, which may not be new")


def _is_part(attribute: Method) -> bool:
    """Whether it is some attribute of an object that is not understood, and so stands for that object."""
    holder = attribute.receiver
    is_unknown = isinstance(holder, Input | Shared | Named) or (
        isinstance(holder, Made) and holder.kind == "opaque"
    )
    return is_unknown and (isinstance(holder, Input) or attribute.name not in CHANGING_METHODS)


def _is_coroutine(made: Made) -> bool:
    return isinstance(made.node, ast.AsyncFunctionDef) and not any(
        isinstance(node, ast.Yield) for node in ast.walk(made.node)
    )
