"""Values that leave the code that is followed: as arguments of other code, or as the result.

Whatever a leaving value holds leaves with it, and a function that leaves is called, since other code may do so.
What the instance stores is then a fault if its type does not follow the variance. The instance itself is a
`Handover`.
"""

import ast
from collections.abc import Callable
from typing import NamedTuple

from ...bodies import library
from ...bodies.scopes import own_scope
from ...lattice import COVARIANT
from ...link.names.definitions import ClassDef, FunctionDef, Missing, Module
from ...link.types.model import Variable
from ...syntax.document import FunctionNode
from ..faults import Faults
from ..heap import ADDED_ELSEWHERE, ITEMS, Heap
from ..offenders import OffendingSignature
from ..state import InstanceState
from ..values import (
    CALLBACK_ARGUMENT,
    PUBLIC,
    RESULT,
    BoundMethod,
    CallArguments,
    Closure,
    Environment,
    Existing,
    Fresh,
    InputValue,
    Shared,
    Stored,
    Super,
    Symbol,
    Taint,
    Value,
    Values,
    View,
    is_opaque,
    only,
)

_FROM_ARGUMENT = "a value from an argument whose type lacks the parameter"
_ADDED_BY_CALLER = Fresh(ast.Name("added"), "opaque")  # opaque, since it may come too late to matter
_MAX_LEVEL = 4  # a container may hold itself
_REFLECTING = library.BY_NAME | library.PRYING | library.INTROSPECTING
Call = Callable[[ast.AST, Values, CallArguments], Values]


class _Exit(NamedTuple):
    """One way out."""

    clause: str  # with {} for what leaves
    surely: bool = False  # whether the other side is known to see it through the widened type
    module: Module | None = None
    result: Fresh | None = None  # what the other side gives back
    has_foreign: bool = False  # it may put an offending input into whatever it is given
    is_callback: bool = False  # it is an offending input, and is given no other
    origin: int | None = None  # the offending input or the result that it leads through


class Escapes:
    def __init__(
        self,
        state: InstanceState,
        heap: Heap,
        faults: Faults,
        view: View,
        signature: OffendingSignature,
        call: Call,
        runs_closures: bool,
    ) -> None:
        self._state = state
        self._heap = heap
        self._faults = faults
        self._view = view
        self._signature = signature
        self._call = call
        self.sent = InputValue(signature.taint_to_result, RESULT)  # to a result that is a function or a generator
        self._runs_closures = runs_closures
        self._seen: set[tuple[Value, object]] = set()
        self._callback = ast.Call(ast.Name("callback"), [], [])  # stands for each call by other code

    def begin_pass(self) -> None:
        self._seen.clear()

    def _is_new(self, value: Value, way: object) -> bool:
        known = len(self._seen)
        self._seen.add((value, way))
        return len(self._seen) > known

    def to_caller(self, values: Values, receiver: InputValue) -> None:
        self._leave(values, _to_caller(receiver))

    def into_argument(self, values: Values, receiver: InputValue) -> None:
        """A descriptor or a typed key keeps its values in other objects, and reads them back as its own."""
        is_untyped = receiver.taint in (Taint.NONE, Taint.POSSIBLE) and receiver != CALLBACK_ARGUMENT
        if is_untyped and self._heap.taint(values) is Taint.FOREIGN:
            clause = "may keep it in an argument, from which the instance could read it back"
            self._faults.doubt(clause, self._heap.origins(values))

    def to_hooks(self, objects: Values, cls: ClassDef) -> None:
        """A new object holds an offending input, and its special methods may run at any time."""
        self._leave(objects, _Exit(f"hands {{}} to the special methods of a new '{cls.name}'"))

    def may_be_filled(self, result: Values) -> None:
        """If code runs after a container has reached the caller, it may find there what the caller has added."""
        held = list(self._heap.reach(result, surely=True))
        if self._signature.result_offends and self._view.allowed is COVARIANT and any(map(_runs_later, held)):
            self._heap.put(_ADDED_BY_CALLER, ITEMS, only(InputValue(Taint.FOREIGN, RESULT)))
            for value in held:
                if isinstance(value, Fresh) and value.kind in ("collection", "dict") and not _runs_later(value):
                    self._heap.put(value, ADDED_ELSEWHERE, only(_ADDED_BY_CALLER))

    def in_exception(self, values: Values) -> None:
        self._leave(values, _Exit("puts {} in an exception"))

    def to_code(self, values: Values, callee: Value, result: Fresh, is_read: bool) -> None:
        if isinstance(callee, InputValue):
            is_callback = callee.taint is Taint.FOREIGN and self._heap.taint(values) < Taint.POSSIBLE
            self._leave(values, _to_caller(callee)._replace(result=result, is_callback=is_callback))
            return
        name, module = "other code", None
        if isinstance(callee, Symbol):
            name = f"{callee.name}()"
            if isinstance(callee.definition, ClassDef | FunctionDef):
                module = callee.definition.scope.module
        elif isinstance(callee, Stored):
            name = callee.described
        has_foreign = not is_read and result.cls is None and self._heap.taint(values) is Taint.FOREIGN
        self._leave(values, _Exit(f"hands {{}} to {name}", False, module, result, has_foreign))

    def stay(self, values: Values) -> None:
        """A function that is kept may be called at any time."""
        functions = (value for value in self._heap.reach(values) if isinstance(value, Closure | BoundMethod))
        self._leave(frozenset(functions), _Exit("keeps a function that gives out {}"))

    def may_be_own(self, opaque: Fresh) -> bool:
        return any(isinstance(value, Existing | Stored | Shared) for value in self._heap.reach(only(opaque)))

    def _leave(self, values: Values, way: _Exit) -> None:
        for value in values:
            if way.result and isinstance(value, Fresh) and value.kind != "tuple":
                self._heap.put(value, ADDED_ELSEWHERE, only(way.result))
            # What other code has made was looked into on its way there. That keeps a chain of calls linear.
            if self._is_new(value, (way.module, way.has_foreign, way.origin) if is_opaque(value) else way):
                self._faults.step()
                self._leave_one(value, way)

    def _leave_one(self, value: Value, way: _Exit) -> None:
        heap, faults = self._heap, self._faults
        match value:
            case Existing():
                what = "another instance" if value.is_peer else "self"
                faults.hand_over(value.view, not value.is_peer, way.module, way.clause.format(what))
            case Super():
                self._leave(only(value.receiver), way)
            case InputValue() if value.is_peer or value.holds_peer:
                faults.hand_over(self._view, False, way.module, way.clause.format("another instance"))
            case InputValue(is_untyped_argument=True) if (
                way.origin is not None and self._view.allowed is not COVARIANT
            ):
                faults.doubt(way.clause.format(_FROM_ARGUMENT), [way.origin])
            case Stored():
                self._leave_stored(value, way)
            case Shared(is_result=False) if way.has_foreign:
                faults.doubt(way.clause.format(f"it and {value.name}"))
            case Shared() if way.origin is not None and self._may_be_misread(value, way):
                faults.doubt(way.clause.format(value.name), [way.origin])
            case Symbol() if value.standard in _REFLECTING:
                faults.doubt(way.clause.format(f"{value.name}()"))
            case Fresh():
                is_hidden = way.surely and not self._state.is_container(value)
                self._leave(heap.contents(value), way._replace(surely=False) if is_hidden else way)
            case BoundMethod() if _is_part(value):
                self._leave(only(value.receiver), way)
            case BoundMethod(receiver=Stored() as stored) if self._state.class_of(stored) is None:
                self._leave_stored(stored, way._replace(surely=False))
            case Closure(enclosing=Environment()) if not self._runs_closures:
                pass
            case Closure() | BoundMethod() | Symbol(definition=FunctionDef(), standard=""):
                returned = self._called_back(value, CALLBACK_ARGUMENT)
                if way.result:
                    heap.put(way.result, ITEMS, returned)
                self._leave(returned, way._replace(surely=False))

    def _may_be_misread(self, shared: Shared, way: _Exit) -> bool:
        """In a contravariant class anything from elsewhere may be an earlier input."""
        if self._view.allowed is not COVARIANT:
            return True
        return shared.is_container if way.origin == RESULT else self._signature.callback_may_change

    def _called_back(self, function: Value, argument: InputValue) -> Values:
        return self._call(self._callback, only(function), CallArguments(spread=only(argument)))

    def _leave_stored(self, stored: Stored, way: _Exit) -> None:
        nature = self._state.nature(stored)
        signature = self._signature
        if way.is_callback and signature.callback_only_reads and self._state.is_sound_if_read_only(stored):
            return
        is_misread = signature.callback_may_change or self._view.allowed is not COVARIANT
        self._faults.expose(stored, way.clause, way.surely and is_misread, way.origin)
        if nature == "inert" and way.has_foreign and self._may_change(stored):
            self._faults.doubt(way.clause.format(f"it and {stored.described}"))
        is_at_risk = way.has_foreign or (way.surely and signature.callback_may_change)
        if nature == "sound" and is_at_risk and self._state.may_hide_container(stored) and stored.exact:
            self._faults.doubt(way.clause.format(stored.described) + ", which may change it")
        if nature == "sound":
            cls = self._state.class_of(stored)
            for view in self._state.nested_views(stored.type, stored.holder.view):
                is_direct = view.cls is cls and stored.exact and not stored.holder.is_peer
                self._faults.hand_over(view, is_direct, way.module, way.clause.format(stored.described))

    def _may_change(self, stored: Stored) -> bool:
        return stored.exact and not self._state.is_immutable(stored) and not isinstance(stored.type, Variable)

    # The result

    def give_back(self, values: Values, level: int) -> None:
        """`level` is 0 for the result itself, 1 for its items, and so on."""
        level = min(level, _MAX_LEVEL)
        for value in values:
            if value is not _ADDED_BY_CALLER and self._is_new(value, (level, self._faults.place)):
                self._faults.step()
                self._give_back(value, level)

    def _give_back(self, value: Value, level: int) -> None:
        is_whole = level == 0
        heap, faults, offends = self._heap, self._faults, self._signature.result_offends
        if offends and isinstance(value, Fresh) and value.kind != "tuple" and (where := heap.kept_in(value)):
            if self._state.is_container(value) and where.startswith("self."):
                faults.unsafe("cached", f"returns what it also keeps in {where}", [RESULT])
            faults.doubt(f"returns what it also keeps in {where}", [RESULT])
        match value:
            case Fresh(kind="object"):
                self._leave(
                    heap.contents(value), _Exit("shares {} with its result", origin=RESULT if offends else None)
                )
            case Fresh(kind="opaque"):
                self._check_passed_through(value, level)
            case Fresh():
                self.give_back(heap.contents(value), level + (not _is_coroutine(value)))
            case BoundMethod() if _is_part(value):
                self.give_back(only(value.receiver), level)
            case BoundMethod(receiver=Stored() as stored) if self._state.class_of(stored) is None:
                self.give_back(self._state.contents(stored), level)
            case Closure() | BoundMethod():
                self.give_back(self._called_back(value, self.sent), level + 1)
            case Stored() if offends:
                self._give_back_stored(value, is_whole)
            case Shared() | Symbol(definition=Missing()) if offends:
                self._give_back_shared(value.name, level)
            case InputValue(is_untyped_argument=True) if offends:
                self._give_back_shared(_FROM_ARGUMENT, level)
            case Existing() if offends and is_whole:
                faults.doubt("returns an existing instance, as a type that does not follow the variance", [RESULT])
            case Existing() | Super() if offends:
                self._leave(only(value), _Exit("returns {}"))

    def _give_back_stored(self, stored: Stored, is_whole: bool) -> None:
        state = self._state
        if not is_whole and self._signature.result_only_reads and state.is_sound_if_read_only(stored):
            return
        self._faults.expose(stored, "returns {}", is_whole or not self._signature.result_has_sound_part, RESULT)
        is_item = isinstance(stored.type, Variable) and (stored.exact or not is_whole)
        is_disguised = (
            state.may_hide_container(stored) and state.class_of(stored) not in self._signature.result_classes
        )
        if state.nature(stored) == "inert":
            is_disguised = state.is_container(stored) and not state.is_immutable(stored)
        if is_disguised or (is_whole and not is_item and state.nature(stored) != "unsound"):
            self._faults.doubt(f"returns {stored.described}, which may not be new", [RESULT])

    def _give_back_shared(self, name: str, level: int) -> None:
        if self._view.allowed is not COVARIANT:
            self._faults.doubt(f"returns {name}, which may come from an earlier input", [RESULT])
        elif level < self._signature.result_depth:
            self._faults.doubt(f"returns {name}, which may not be new", [RESULT])

    def _check_passed_through(self, opaque: Fresh, level: int) -> None:
        """Unless it is what a class has just built, it may be anything that went into it."""
        if not self._signature.result_offends or (opaque.cls and self._view.allowed is COVARIANT):
            return
        for value in self._heap.reach(only(opaque)):
            if isinstance(value, Shared):
                self._give_back_shared(value.name, level)
            elif isinstance(value, Stored) and value.exact and self._state.may_hide_container(value):
                self._give_back_shared(f"what other code makes of {value.described}", level)


def _to_caller(receiver: InputValue) -> _Exit:
    offends = receiver.taint is Taint.FOREIGN
    return _Exit("hands {} to the caller's code", offends, origin=receiver.origin if offends else None)


def _is_part(attribute: BoundMethod) -> bool:
    """Whether it is some attribute of an object that is not understood, and so stands for that object."""
    holder = attribute.receiver
    is_unknown = isinstance(holder, InputValue | PUBLIC) or is_opaque(holder)
    return is_unknown and (isinstance(holder, InputValue) or attribute.name not in library.CHANGING)


def _runs_later(value: Value) -> bool:
    """A function or a generator."""
    if isinstance(value, Fresh):
        return isinstance(value.node, FunctionNode | ast.GeneratorExp) and not _is_coroutine(value)
    return isinstance(value, Closure) or (isinstance(value, BoundMethod) and not _is_part(value))


def _is_coroutine(fresh: Fresh) -> bool:
    return isinstance(fresh.node, ast.AsyncFunctionDef) and not own_scope(fresh.node).is_generator
