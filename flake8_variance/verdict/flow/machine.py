"""The operations that the other parts are written in: calling, iterating, awaiting and making objects.

Each takes sets of values. All come down to getting an attribute of one value, setting it, and calling one value,
and `interpreter.py` supplies those three.
"""

import ast
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ...bodies import library
from ...lattice import COVARIANT
from ...link.names.definitions import (
    ClassDef,
    FunctionDef,
    Missing,
    Module,
    NewTypeDef,
    Scope,
    TypeVariable,
    is_private,
)
from ...link.types.model import Callable as CallableType
from ...summary import Import
from ..faults import Faults, RunResult, TooComplexError
from ..heap import ITEMS, KEYS, Heap
from ..offenders import OffendingSignature
from ..source import SourceIndex
from ..state import InstanceState
from ..values import (
    CONSTANT,
    BoundMethod,
    CallArguments,
    Existing,
    Fresh,
    InputValue,
    Shared,
    Stored,
    Symbol,
    Taint,
    Value,
    Values,
    View,
    given,
    is_opaque,
    merged,
    only,
)
from .escapes import Escapes

_MAX_DEPTH = 40  # calls and other operations, one inside the other


class Case(NamedTuple):
    """All that a run depends on, but for the function and its arguments."""

    view: View  # of the receiver, or of the class that the arguments name
    signature: OffendingSignature
    home: Module  # of the class that is judged, or of the function that has stand-ins
    has_stand_ins: bool = False
    runs_closures: bool = True  # those that it leaves for other code to call


Runner = Callable[[Case, Symbol, CallArguments], RunResult]  # for a function with stand-ins


class Machine(ABC):
    def __init__(self, state: InstanceState, source: SourceIndex, case: Case, run_apart: Runner) -> None:
        self.run_apart = run_apart
        self.state = state
        self.source = source
        self.analysis = source.analysis
        self.case = case
        self.view, self.home = case.view, case.home
        self.heap = Heap(state)
        self.faults = Faults(state, self.heap, None if case.has_stand_ins else case.home)
        self.faults.place = case.home, 0
        self.escapes = Escapes(
            state, self.heap, self.faults, case.view, case.signature, self.call, case.runs_closures
        )
        self._raised = Fresh(ast.Raise(), "opaque")
        self._under_way: set[object] = set()
        self._depth = 0

    @abstractmethod
    def _attribute(self, node: ast.AST, value: Value, name: str) -> Values: ...

    @abstractmethod
    def _set_attribute(self, node: ast.AST, target: Value, name: str, values: Values) -> None: ...

    @abstractmethod
    def _call(self, node: ast.AST, callee: Value, arguments: CallArguments) -> Values: ...

    # Names

    def global_name(self, module: Module, name: str) -> Values:
        scope = self.analysis.scope(module)
        values = self._named(scope, name)
        is_undefined = name not in scope.namespace.symbols and any(map(_is_missing, values))
        return only(Shared(name)) if is_undefined else values

    def imported(self, module: Module, name: str, statement: Import) -> Values:
        return self._named(self.source.import_scope(module, name, statement), name)

    def _named(self, scope: Scope, name: str) -> Values:
        if self.faults.is_winding_up and _is_imported(scope, name):
            self.faults.give_up()
            return CONSTANT
        return self.source.values_of(scope, name)

    # New objects

    def collection(self, node: ast.AST, items: Values) -> Values:
        fresh = Fresh(node, "collection")
        self.heap.put(fresh, ITEMS, items)
        return only(fresh)

    def dictionary(self, node: ast.AST, keys: Values, items: Values) -> Values:
        fresh = Fresh(node, "dict")
        self.heap.put(fresh, KEYS, keys)
        self.heap.put(fresh, ITEMS, items)
        return only(fresh)

    def record(self, node: ast.AST, items: list[Values]) -> Values:
        fresh = Fresh(node, "tuple", length=len(items))
        for index, item in enumerate(items):
            self.heap.put(fresh, index, item)
        return only(fresh)

    # Attributes

    def attribute(self, node: ast.AST, values: Values, name: str) -> Values:
        peers = self.peers(values, name)
        return merged([self._attribute(node, value, name) for value in (*peers, *values)])

    def peers(self, values: Values, name: str) -> list[Existing]:
        """Other instances of the class, if the values may be such and the class has the member."""
        origins = [value.origin for value in values if isinstance(value, InputValue) and value.is_peer]
        peers = [Existing(self.view, is_peer=True, origin=origin) for origin in origins]
        if not peers and is_private(name) and any(_is_unknown(holder_of(value)) for value in values):
            peers = [Existing(self.view, is_peer=True, is_guess=True)]
        return peers if peers and self.source.has(self.view.cls, name) else []

    def any_attribute(self, node: ast.AST, values: Values) -> Values:
        """For a name that is computed."""
        found = []
        for value in values:
            match value:
                case Existing():
                    found.append(self.state.unknown(value, "__dict__"))
                case Stored():
                    found.append(self.state.contents(value))
                case Fresh(kind="object"):
                    found.append(self.heap.contents(value) | self.unknown_call(node, value, CallArguments()))
                case InputValue(is_peer=True):
                    found.append(only(value) | self.any_attribute(node, only(Existing(self.view, is_peer=True))))
                case _:
                    found.append(self._attribute(node, value, "<any>"))
        return merged(found)

    def set_attribute(self, node: ast.AST, targets: Values, name: str, values: Values) -> None:
        for target in (*self.peers(targets, name), *targets):
            self._set_attribute(node, target, name, values)

    def keep(
        self, target: Stored | Shared, values: Values, verb: str = "stores it in", surely: bool = True
    ) -> None:
        self.faults.keep(target, values, verb, surely)
        self.escapes.stay(values)

    def is_worth_following(self, module: Module, passed: Values) -> bool:
        """A dependency counts as code that cannot be read, as long as nothing is at stake."""
        is_near = module is self.faults.place[0] or self.analysis.owns(module)
        return is_near or self.case.signature.result_offends or self.heap.taint(passed) is not Taint.NONE

    def defines(self, values: Values, name: str) -> bool:
        """Whether one of them is of a project's class, which has the member or has a subclass nearby that does."""
        classes = (cls for value in values if self.state.is_instance(value) and (cls := self.state.class_of(value)))
        return any(self.source.find(cls, name) or self.source.overriding(cls, name, self.home) for cls in classes)

    # Calls

    def call(self, node: ast.AST, callees: Values, arguments: CallArguments) -> Values:
        return merged([self._nested(self._call, node, callee, arguments) for callee in callees])

    def _nested(self, operation: Callable[..., Values], *operands: object) -> Values:
        self.faults.step()
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise TooComplexError
        place = self.faults.place
        result = operation(*operands)
        self.faults.place = place
        self._depth -= 1
        return result

    def call_method(self, node: ast.AST, receivers: Values, name: str, arguments: CallArguments) -> Values:
        if name == "__getitem__":  # `Box[int]` is `Box`
            classes = frozenset(
                value for value in receivers if isinstance(value, Symbol) and not _is_missing(value)
            )
            return classes | self.call(node, self.attribute(node, receivers - classes, name), arguments)
        return self.call(node, self.attribute(node, receivers, name), arguments)

    def unknown_call(self, node: ast.AST, callee: Value, arguments: CallArguments, is_read: bool = False) -> Values:
        """Code that is not followed with these values. Its result may be, or hold, anything that it was given."""
        definition = callee.definition if isinstance(callee, Symbol) else None
        fresh = Fresh(node, "opaque", definition if isinstance(definition, ClassDef) else None)
        passed = arguments.everything()
        if isinstance(callee, Symbol):
            self.meet(passed)
        if is_read:  # what is everybody's has stood for itself
            passed = frozenset(value for value in passed if not isinstance(value, Shared) and not _is_class(value))
        elif isinstance(callee, Symbol):
            self._call_unread(fresh, callee, passed)
        if isinstance(callee, InputValue):
            self.heap.put(fresh, ITEMS, only(InputValue(callee.taint, callee.origin)))
        elif isinstance(callee, Fresh | Existing):
            passed |= only(callee)
        self.heap.put(
            fresh,
            ITEMS,
            frozenset(InputValue(v.taint, v.origin) if isinstance(v, InputValue) else v for v in passed),
        )
        self.escapes.to_code(passed, callee, fresh, is_read)
        if isinstance(callee, InputValue):
            return frozenset({fresh, callee.part()})
        return frozenset({fresh, callee}) if isinstance(callee, Shared) else only(fresh)

    def _call_unread(self, result: Fresh, callee: Symbol, passed: Values) -> None:
        """It may keep what it is given and give what others hold, unless it is known to have no state."""
        others = (value for value in passed if not isinstance(getattr(value, "definition", None), FunctionDef))
        unread = list(filter(_may_have_state, (callee, *others)))
        if unread or self.view.allowed is not COVARIANT:
            self.heap.put(result, ITEMS, only(Shared(f"what {callee.name}() gives", is_result=True)))
        only_holds = unread == [callee] and result.cls is not None and self.source.only_holds_arguments(result.cls)
        if unread and not only_holds:
            self.faults.suspect(passed, f"passes it to {callee.name}(), which cannot be followed")

    def meet(self, values: Values, *methods: str) -> None:
        """The values are operands of one of these methods, or of any. A bound may ask for one class there."""
        if self.view.parameter.variable.bound is None or self.view.allowed is not COVARIANT:
            return
        held = [value for value in self.heap.reach(values) if isinstance(value, Stored)]
        typed = [value for value in held if self.state.nature(value) != "inert"]
        own = next((value for value in typed if not value.holder.is_peer), None)
        if not own or not (any(each.holder.is_peer for each in typed) or self.heap.taint(values) is Taint.FOREIGN):
            return
        strict = self.state.methods_taking_self(self.view.parameter)
        if strict.intersection(methods) if methods else strict:
            clause = f"uses it together with {own.described}, and the bound's methods take only Self"
            self.faults.doubt(clause, self.heap.origins(values))

    def may_be_of_subclass(self, cls: ClassDef, held: Values) -> None:
        """A new instance has the class of an existing one, which may not take a value of another type."""
        if self.heap.taint(held) is not Taint.FOREIGN:
            return
        own = self.view if cls is self.view.cls else self.state.subclass_view(cls, self.view)
        views = [own] if own else [View(cls, each, self.view.allowed) for each in self.analysis.parameters(cls)]
        for subclass in self.source.subclasses(cls, self.home):
            if any(self.state.narrows(subclass, view) for view in views):
                clause = f"may put it in a new '{subclass.name}', which takes a narrower type"
                self.faults.doubt(clause, self.heap.origins(held))

    # Parts

    def elements(self, node: ast.AST, values: Values) -> Values:
        """What iterating gives."""
        return merged([self._once(self._elements, node, value) for value in values])

    def _once(self, operation: Callable[[ast.AST, Value], Values], node: ast.AST, value: Value) -> Values:
        """An operation that leads back to itself adds nothing."""
        key = operation, node, value
        if key in self._under_way:
            return CONSTANT
        self._under_way.add(key)
        result = self._nested(operation, node, value)
        self._under_way.remove(key)
        return result

    def _elements(self, node: ast.AST, value: Value) -> Values:
        match value:
            case InputValue():
                return only(value.part())
            case Stored():
                return self.state.elements(value)
            case Fresh(kind="dict"):
                return self.heap.get(value, KEYS)
            case Fresh(kind="collection" | "tuple"):
                return self.heap.contents(value)
            case Existing() | Fresh(kind="object"):
                return self._iterated(node, only(value))
            case BoundMethod():
                return self.elements(node, only(value.receiver))
            case Symbol():
                return only(Shared(value.name))
        return only(value)

    def _iterated(self, node: ast.AST, instance: Values) -> Values:
        def special(values: Values, name: str) -> Values:
            return self.overloaded(node, values, name, CallArguments())

        iterators = special(instance, "__iter__") | special(instance, "__aiter__")
        stepped = special(instance, "__next__") | self.awaited(node, special(instance, "__anext__"))
        if not any(self.defines(instance, f"__{name}__") for name in ("iter", "aiter", "next", "anext")):
            return self.call_method(node, instance, "__getitem__", given(CONSTANT))
        return stepped | self.elements(node, iterators)

    def items(self, node: ast.AST, values: Values) -> Values:
        """What looking up a key or an index gives."""
        return self.call_method(node, values, "__getitem__", given(CONSTANT))

    def unpacked(self, node: ast.AST, values: Values, index: int | None) -> Values:
        found = []
        for value in values:
            fixed = self.state.fixed_items(value) if isinstance(value, Stored) else None
            if index is not None and isinstance(value, Fresh) and value.kind == "tuple":
                found.append(self.heap.get(value, index))
            elif index is not None and fixed is not None:
                found += fixed[index : index + 1]
            else:
                found.append(self.elements(node, only(value)))
        return merged(found)

    def sliced(self, node: ast.AST, values: Values, bounds: Values) -> Values:
        plain = frozenset(value for value in values if self.state.is_container(value))
        copies = self.collection(node, self.elements(node, plain)) if plain else CONSTANT
        return copies | self.call_method(node, values - plain, "__getitem__", given(bounds))

    def awaited(self, node: ast.AST, values: Values) -> Values:
        return merged([self._once(self._awaited, node, value) for value in values])

    def _awaited(self, node: ast.AST, value: Value) -> Values:
        match value:
            case Stored():
                return self.state.awaited(value)
            case Existing() | Fresh(kind="object"):
                return self.elements(node, self.call_method(node, only(value), "__await__", CallArguments()))
        return self.elements(node, only(value))

    def enter(self, node: ast.AST, managers: Values, is_async: bool) -> Values:
        generators = frozenset(
            value for value in managers if isinstance(value, Fresh) and value.kind == "collection"
        )
        enter, leave = ("__aenter__", "__aexit__") if is_async else ("__enter__", "__exit__")
        entered = self.call_method(node, managers - generators, enter, CallArguments())
        self.overloaded(node, managers, leave, CallArguments())
        return self.elements(node, generators) | (self.awaited(node, entered) if is_async else entered)

    def delegate(self, node: ast.AST, generators: Values) -> None:
        """`yield from` passes on what is sent."""
        for value in generators:
            if isinstance(value, Stored) and self.state.can_be_sent_to(value):
                self.call_method(node, only(value), "send", given(only(InputValue(Taint.POSSIBLE))))

    def throw(self, values: Values) -> None:
        self.heap.put(self._raised, ITEMS, values)
        self.escapes.in_exception(values)

    def caught(self) -> Values:
        return frozenset({self._raised, InputValue(Taint.POSSIBLE)})

    def overloaded(self, node: ast.AST, values: Values, name: str, arguments: CallArguments) -> Values:
        """Call a special method on those values whose class is a project's and defines it."""
        peers = frozenset(self.peers(values, name))
        defining = frozenset(value for value in values if self.defines(only(value), name))
        return self.call_method(node, peers | defining, name, arguments)

    def seen_as(self, value: Value, cls: ClassDef) -> Values:
        """What a cast gives. A mixin casts itself to the class that it is part of."""
        if isinstance(value, Existing) and value.view.cls in self.source.lineage(cls)[1:]:
            view = self.state.subclass_view(cls, value.view)
            return only(replace(value, view=view) if view else value)
        is_mutable = self.analysis.types.owner(cls, "clear") is not None
        if is_mutable and isinstance(value, Stored) and self.state.may_hide_container(value):
            return only(value) | self.state.unknown(value.holder, value.name)
        return only(value)


def _is_imported(scope: Scope, name: str) -> bool:
    """From a module that is not the standard library's, and may have yet to be read."""
    imports = (each for each in scope.namespace.symbols.get(name.partition(".")[0], ()) if isinstance(each, Import))
    return any(each.level or each.module.partition(".")[0] not in sys.stdlib_module_names for each in imports)


def holder_of(value: Value) -> Value:
    """An attribute of an object that is not understood stands for a part of that object."""
    return value.receiver if isinstance(value, BoundMethod) else value


def _may_have_state(value: Value) -> bool:
    match value:
        case Symbol(standard="", definition=definition):
            return not isinstance(definition, NewTypeDef | TypeVariable)
        case Symbol():
            return not library.is_stateless(value.standard)
        case Stored():
            return isinstance(value.type, CallableType)
    return isinstance(value, Shared)


def _is_unknown(value: Value) -> bool:
    return isinstance(value, InputValue | Shared) or is_opaque(value)


def _is_class(value: Value) -> bool:
    return isinstance(value, Symbol) and isinstance(value.definition, ClassDef)


def _is_missing(value: Value) -> bool:
    return isinstance(value, Symbol) and isinstance(value.definition, Missing)
