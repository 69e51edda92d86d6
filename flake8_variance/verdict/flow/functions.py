"""Calling a function of a module.

Most are followed with the values that they are given. A higher-order function of another module would mix up all
that is passed through it, so it gets *stand-ins*: inputs that are as tainted as the values, and nothing more. That
shows whether it keeps one elsewhere. The values themselves are then handed over to it, as to code of the caller's.

An *operator* is a function whose result type names the judged class, as `map(f) -> Callable[[Box[A]], Box[B]]`
does. It gets stand-ins too, and the closures that it builds are not run: they are what any user of it gets.
"""

import ast
from collections.abc import Callable

from ...bodies.functions import FunctionBody
from ...bodies.scopes import dotted, own_scope
from ...lattice import COVARIANT
from ...link.names.definitions import FunctionDef
from ..faults import RunResult
from ..heap import ITEMS
from ..values import (
    CALLBACK_ARGUMENT,
    CONSTANT,
    PUBLIC,
    CallArguments,
    Closure,
    Fresh,
    InputValue,
    Shared,
    Stored,
    Symbol,
    Taint,
    Value,
    Values,
    given,
    is_opaque,
    merged,
    only,
)
from .machine import Case, Machine

_OUTERMOST = ast.Call(ast.Name("outermost"), [], [])


class FunctionCalls:
    def __init__(self, machine: Machine, run_apart: Callable[[Case, Symbol, CallArguments], RunResult]) -> None:
        self._machine = machine
        self._heap = machine.heap
        self._state = machine.state
        self._source = machine.source
        self._run_apart = run_apart

    def call(self, node: ast.AST, callee: Symbol, function: FunctionDef, arguments: CallArguments) -> Values:
        machine, passed = self._machine, arguments.everything()
        if not machine.case.has_stand_ins:
            if not machine.is_worth_following(function.scope.module, passed):
                return machine.unknown_call(node, callee, arguments)
            if function.scope.module is not machine.home and self._takes_stand_ins(function, passed):
                return self._with_stand_ins(node, callee, function, arguments)
        results = [self._run(node, callee, body, arguments) for body in self._source.functions(function)]
        return merged(results) if results else machine.unknown_call(node, callee, arguments)

    def _run(self, node: ast.AST, callee: Symbol, function: FunctionBody, arguments: CallArguments) -> Values:
        machine, plain = self._machine, only(Closure(function.node, function.module))
        if function.unknown_decorator and (wrapper := self._decorated(function, plain)):
            return machine.call(node, wrapper, arguments)
        result = machine.call(node, plain, arguments)
        if function.is_cached:
            machine.keep(Shared(f"the cache of {callee.name}()"), arguments.everything())
            result |= only(Shared(f"the cache of {callee.name}()"))
        return result | machine.unknown_call(node, callee, arguments) if function.unknown_decorator else result

    def _decorated(self, function: FunctionBody, values: Values) -> Values:
        """What its decorators make of it. Nothing if that may have a state, which would last from call to call."""
        decorators = function.node.decorator_list
        if function.roles - {""} or not all(map(dotted, decorators)):
            return CONSTANT
        for decorator in reversed(decorators):
            named = self._machine.global_name(function.module, dotted(decorator))
            values = self._machine.call(decorator, named, given(values))
        return values if all(map(_is_stateless, self._heap.reach(values))) else CONSTANT

    # Stand-ins

    def _takes_stand_ins(self, function: FunctionDef, passed: Values) -> bool:
        """Not if it is given something stored whose type does not suffice to hand it over."""
        is_operator = self._source.operated_on(function, self._machine.view.cls) is not None
        if not is_operator and not self._source.is_higher_order(function):
            return False
        stored = [value for value in self._heap.reach(passed) if isinstance(value, Stored)]
        return all(
            self._state.nature(each) == "sound" and not self._state.may_hide_container(each) for each in stored
        )

    def _with_stand_ins(
        self, node: ast.AST, callee: Symbol, function: FunctionDef, arguments: CallArguments
    ) -> Values:
        machine = self._machine
        operand = self._source.operated_on(function, machine.view.cls)
        # A mixin and its whole class then share the run.
        view = (operand and self._state.subclass_view(operand, machine.view)) or machine.view
        case = Case(
            view, machine.case.signature.for_callees(), function.scope.module, True, runs_closures=operand is None
        )
        result = self._run_apart(
            case, Symbol(function.scope, function.name, function), arguments.mapped(self._stand_in)
        )
        machine.faults.adopt(result)
        self._heap.put(Fresh(node, "opaque"), ITEMS, result.shared)
        return machine.unknown_call(node, callee, arguments, is_read=True)

    def run_with_stand_ins(self, callee: Symbol, arguments: CallArguments) -> Values:
        """It gives what its result may share with other code."""
        machine, function = self._machine, callee.definition
        assert isinstance(function, FunctionDef)
        machine.faults.place = function.scope.module, function.definitions[-1].line
        returned = self.call(_OUTERMOST, callee, function, arguments)
        if not machine.case.runs_closures:
            returned = frozenset(
                v for v in returned if not isinstance(v, Closure) and not self._state.is_instance(v)
            )
        machine.escapes.stay(returned)
        return self._shared_in(returned)

    def _stand_in(self, values: Values) -> Values:
        """What is everybody's stands for itself."""
        public = self._shared_in(values) | {value for value in values if isinstance(value, Symbol)}
        if origins := self._heap.origins(values):
            return public | {InputValue(Taint.FOREIGN, origin) for origin in origins}
        if self._heap.may_be_foreign(values):
            return public | {CALLBACK_ARGUMENT}
        return public | {InputValue(self._heap.taint(values))} if values - public else public

    def _shared_in(self, values: Values) -> Values:
        """What a class has just built is not, unless it may give back an earlier input."""
        shared: set[Value] = set()
        for value in self._heap.reach(values, surely=True):
            if isinstance(value, Fresh) and (where := self._heap.kept_in(value)):
                shared.add(Shared(f"what is kept in {where}"))
            is_built = isinstance(value, Fresh) and value.cls and self._machine.view.allowed is COVARIANT
            if isinstance(value, PUBLIC) or (is_opaque(value) and not is_built):
                shared.update(self._heap.shared_in(only(value)))
        return frozenset(shared)


def _is_stateless(value: Value) -> bool:
    return isinstance(value, Closure) and not own_scope(value.node).declared_nonlocal
