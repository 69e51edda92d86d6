"""Calling a function of a module.

Most are followed with the values that they are given. A higher-order function of another module would mix up all
that is passed through it, so it gets *stand-ins*: inputs that are as tainted as the values, and nothing more. That
shows whether it keeps one elsewhere. The values themselves are then handed over to it, as to code of the caller's.

An *operator* is a function whose result type names the judged class, as `map(f) -> Callable[[Box[A]], Box[B]]`
does. It gets stand-ins too, and the closures that it builds are not run: they are what any user of it gets.
"""

import ast
from functools import partial

from ...bodies.functions import FunctionBody
from ...bodies.scopes import dotted, own_scope
from ...lattice import COVARIANT
from ...link.names.definitions import FunctionDef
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


def call(
    machine: Machine, node: ast.AST, callee: Symbol, function: FunctionDef, arguments: CallArguments
) -> Values:
    passed = arguments.everything()
    if not machine.case.has_stand_ins:
        if not machine.is_worth_following(function.scope.module, passed):
            return machine.unknown_call(node, callee, arguments)
        if function.scope.module is not machine.home and _takes_stand_ins(machine, function, passed):
            return _with_stand_ins(machine, node, callee, function, arguments)
    results = [_run(machine, node, callee, body, arguments) for body in machine.source.functions(function)]
    return merged(results) if results else machine.unknown_call(node, callee, arguments)


def _run(
    machine: Machine, node: ast.AST, callee: Symbol, function: FunctionBody, arguments: CallArguments
) -> Values:
    plain = only(Closure(function.node, function.module))
    if function.unknown_decorator and (wrapper := _decorated(machine, function, plain)):
        return machine.call(node, wrapper, arguments)
    result = machine.call(node, plain, arguments)
    if function.is_cached:
        machine.keep(Shared(f"the cache of {callee.name}()"), arguments.everything())
        result |= only(Shared(f"the cache of {callee.name}()"))
    return result | machine.unknown_call(node, callee, arguments) if function.unknown_decorator else result


def _decorated(machine: Machine, function: FunctionBody, values: Values) -> Values:
    """What its decorators make of it. Nothing if that may have a state, which would last from call to call."""
    decorators = function.node.decorator_list
    if function.roles - {""} or not all(map(dotted, decorators)):
        return CONSTANT
    for decorator in reversed(decorators):
        named = machine.global_name(function.module, dotted(decorator))
        values = machine.call(decorator, named, given(values))
    return values if all(map(_is_stateless, machine.heap.reach(values))) else CONSTANT


# Stand-ins


def _takes_stand_ins(machine: Machine, function: FunctionDef, passed: Values) -> bool:
    """Not if it is given something stored whose type does not suffice to hand it over."""
    is_operator = machine.source.operated_on(function, machine.view.cls) is not None
    if not is_operator and not machine.source.is_higher_order(function):
        return False
    stored = [value for value in machine.heap.reach(passed) if isinstance(value, Stored)]
    return all(
        machine.state.nature(each) == "sound" and not machine.state.may_hide_container(each) for each in stored
    )


def _with_stand_ins(
    machine: Machine, node: ast.AST, callee: Symbol, function: FunctionDef, arguments: CallArguments
) -> Values:
    operand = machine.source.operated_on(function, machine.view.cls)
    # A mixin and its whole class then share the run.
    view = (operand and machine.state.subclass_view(operand, machine.view)) or machine.view
    case = Case(
        view, machine.case.signature.for_callees(), function.scope.module, True, runs_closures=operand is None
    )
    result = machine.run_apart(
        case, Symbol(function.scope, function.name, function), arguments.mapped(partial(_stand_in, machine))
    )
    machine.faults.adopt(result)
    machine.heap.put(Fresh(node, "opaque"), ITEMS, result.shared)
    return machine.unknown_call(node, callee, arguments, is_read=True)


def run_with_stand_ins(machine: Machine, callee: Symbol, arguments: CallArguments) -> Values:
    """It gives what its result may share with other code."""
    function = callee.definition
    assert isinstance(function, FunctionDef)
    machine.faults.place = function.scope.module, function.definitions[-1].line
    returned = call(machine, _OUTERMOST, callee, function, arguments)
    if not machine.case.runs_closures:
        returned = frozenset(v for v in returned if not isinstance(v, Closure) and not machine.state.is_instance(v))
    machine.escapes.stay(returned)
    return _shared_in(machine, returned)


def _stand_in(machine: Machine, values: Values) -> Values:
    """What is everybody's stands for itself."""
    public = _shared_in(machine, values) | {value for value in values if isinstance(value, Symbol)}
    if origins := machine.heap.origins(values):
        return public | {InputValue(Taint.FOREIGN, origin) for origin in origins}
    if machine.heap.may_be_foreign(values):
        return public | {CALLBACK_ARGUMENT}
    return public | {InputValue(machine.heap.taint(values))} if values - public else public


def _shared_in(machine: Machine, values: Values) -> Values:
    """What a class has just built is not, unless it may give back an earlier input."""
    shared: set[Value] = set()
    for value in machine.heap.reach(values, surely=True):
        if isinstance(value, Fresh) and (where := machine.heap.kept_in(value)):
            shared.add(Shared(f"what is kept in {where}"))
        is_built = isinstance(value, Fresh) and value.cls and machine.view.allowed is COVARIANT
        if isinstance(value, PUBLIC) or (is_opaque(value) and not is_built):
            shared.update(machine.heap.shared_in(only(value)))
    return frozenset(shared)


def _is_stateless(value: Value) -> bool:
    return isinstance(value, Closure) and not own_scope(value.node).declared_nonlocal
