"""What the functions of the standard library do with their arguments. Any other is unknown code."""

import ast
import re
from dataclasses import replace

from ...bodies import library
from ...bodies.scopes import dotted
from ...lattice import COVARIANT
from ...link.names.definitions import ClassDef
from ..heap import ANY_FIELD
from ..values import (
    CONSTANT,
    CallArguments,
    Closure,
    Existing,
    Fresh,
    Shared,
    Stored,
    Super,
    Symbol,
    Value,
    Values,
    given,
    merged,
    only,
)
from . import containers, operators
from .machine import Machine

_SCALAR = (library.MEASURING | library.TELLING_CLASS | library.CONVERTING) - library.SERIALISING - {"builtins.type"}
_OPERATORS = library.names_in("_operator", "call delitem getitem iadd iand ior ixor setitem")
_CONTAINER_CLASSES = library.names_in("builtins", "dict list set tuple frozenset")
_CONTAINER_CLASSES |= library.names_in("collections", "deque OrderedDict")
_KEYWORDS = frozenset({"key", "default", "initial", "start", "fillvalue", "reverse", "strict", "maxlen", "k", "r"})
_TAKING_ANY_KEYWORD = _SCALAR | library.MAPPINGS | library.COPYING


def call(machine: Machine, node: ast.AST, callee: Symbol, arguments: CallArguments) -> Values | None:
    """None if the function is not known."""
    name, first = callee.standard, arguments.at(0)
    if name in library.PRYING or name in library.INTROSPECTING:
        machine.faults.doubt(f"calls {callee.name}(), which cannot be followed")
    has_odd_keyword = any(keyword not in _KEYWORDS for keyword, _ in arguments.keywords)
    if has_odd_keyword and name not in _TAKING_ANY_KEYWORD:
        return None  # it may be an argument that is looked for by position
    holder, _, method = name.rpartition(".")
    if name == "builtins.isinstance" and any(isinstance(value, Stored) for value in arguments.at(1)):
        machine.faults.tested |= machine.heap.origins(first)
    if name in library.ORDERING:
        machine.meet(arguments.everything(), *containers.ORDER)
    if name == "functools.wraps":
        return only(replace(callee, standard="functools.update_wrapper"))
    if name == "functools.update_wrapper" and all(isinstance(value, Closure) for value in first):
        return first
    if name == "builtins.print":
        files = frozenset(filter(machine.state.is_instance, arguments.keyword("file")))
        machine.call_method(node, files, "write", given(CONSTANT))
    if name in _SCALAR:
        return CONSTANT
    if name in library.SEARCHING:
        machine.call(node, arguments.keyword("key"), given(machine.elements(node, first)))
        return CONSTANT
    if name in library.INSERTING:
        machine.call(node, arguments.keyword("key"), given(arguments.at(1) | machine.elements(node, first)))
        machine.call_method(node, first, "append", given(arguments.at(1)))
        return machine.elements(node, first)
    if name in _OPERATORS:
        return first | machine.call_method(node, first, f"__{method}__", arguments.after(1))
    if holder in _CONTAINER_CLASSES and method in library.METHODS:
        receivers = frozenset(machine.state.whole(v) if isinstance(v, Existing) else v for v in first)
        return machine.call_method(node, receivers, method, arguments.after(1))
    known = _iterating(machine, node, name, arguments)
    return _reflecting(machine, node, name, arguments) if known is None else known


def _iterating(machine: Machine, node: ast.AST, name: str, arguments: CallArguments) -> Values | None:
    def elements(values: Values) -> Values:
        return machine.elements(node, values)

    first, second = arguments.at(0), arguments.at(1)
    positional = merged((*arguments.positional, arguments.spread))
    if name in library.COLLECTING and not (name == "builtins.iter" and len(arguments.positional) > 1):
        machine.call(node, arguments.keyword("key"), given(elements(positional)))
        return machine.collection(node, elements(arguments.without("key").everything()))
    if name in library.GROUPING:
        return machine.collection(node, machine.collection(_inner(node), elements(first)))
    if name in library.MAPPINGS:
        return machine.dictionary(node, *containers.entries(machine, node, arguments))
    if name in library.FILTERING:
        machine.call(node, first, given(elements(second)))
        return machine.collection(node, elements(second))
    if name in library.PAIRING and not arguments.spread:
        columns = [elements(each) | arguments.keyword("fillvalue") for each in arguments.positional]
        return machine.collection(node, machine.record(node, columns))
    match name:
        case "builtins.enumerate":
            return machine.collection(node, machine.record(node, [CONSTANT, elements(first)]))
        case "heapq.nlargest" | "heapq.nsmallest":
            machine.call(node, arguments.at(2) | arguments.keyword("key"), given(elements(second)))
            return machine.collection(node, elements(second))
        case "itertools.groupby":
            function = second | arguments.keyword("key")
            keys = machine.call(node, function, given(elements(first))) if function else elements(first)
            group = machine.collection(_inner(node), elements(first))
            return machine.collection(node, machine.record(node, [keys, group]))
        case "random._inst.choice":
            return elements(first)
        case "builtins.map":
            rows = CallArguments(tuple(map(elements, arguments.positional[1:])), spread=elements(arguments.spread))
            return machine.collection(node, machine.call(node, first, rows))
        case "builtins.next":
            return elements(first) | second
        case "builtins.min" | "builtins.max":
            candidates = elements(first) if len(arguments.positional) < 2 else CONSTANT
            if len(arguments.positional) > 1 or arguments.spread:
                candidates |= positional
            machine.call(node, arguments.keyword("key"), given(candidates))
            return candidates | arguments.keyword("default")
        case "builtins.sum":
            start = second | arguments.keyword("start")
            return start | operators.binary(machine, node, start | elements(first), ast.Add(), elements(first))
        case "collections.defaultdict":
            keys, items = containers.entries(machine, node, arguments.after(1))
            return machine.dictionary(node, keys, items | machine.call(node, first, CallArguments()))
        case "collections.Counter":
            return machine.dictionary(node, elements(first), CONSTANT)
        case "copy.deepcopy" if all(map(machine.state.is_container, first)):
            return _deep_copy(machine, node, first)
        case "builtins.dict.fromkeys":
            return machine.dictionary(node, elements(first), second)
        case "itertools.chain.from_iterable":
            return machine.collection(node, elements(elements(first)))
        case "_functools.reduce" | "functools.reduce" | "itertools.accumulate":
            return _folded(machine, node, name, arguments)
    return None


def _inner(node: ast.AST) -> ast.AST:
    """A second place for a call that makes one container inside another."""
    return node.func if isinstance(node, ast.Call) else node


def _deep_copy(machine: Machine, node: ast.AST, originals: Values) -> Values:
    """One new container stands for those at every level."""
    pending, seen = list(originals), set(originals)
    while pending:
        machine.faults.step()
        if machine.state.is_container(value := pending.pop()):
            inner = machine.elements(node, only(value)) | machine.items(node, only(value))
            pending += inner - seen
            seen |= inner
    leaves = frozenset(value for value in seen if not machine.state.is_container(value))
    return machine.collection(node, machine.collection(node, leaves))


def _folded(machine: Machine, node: ast.AST, name: str, arguments: CallArguments) -> Values:
    accumulates = name == "itertools.accumulate"
    function = arguments.at(1) if accumulates else arguments.at(0)
    items = machine.elements(node, arguments.at(0) if accumulates else arguments.at(1))
    initial = arguments.at(2) | arguments.keyword("initial")
    has_initial = len(arguments.positional) > 2
    totals = machine.collection(node, initial if has_initial else initial | items)
    so_far = machine.elements(node, totals)
    combined = machine.call(node, function, given(so_far, items))
    machine.collection(node, combined if function else operators.binary(machine, node, so_far, ast.Add(), items))
    return totals if accumulates else machine.elements(node, totals)


def _reflecting(machine: Machine, node: ast.AST, name: str, arguments: CallArguments) -> Values | None:
    first = arguments.at(0)
    match name:
        case _ if name in library.CASTS:
            target = _cast_target(machine, node)
            values = arguments.at(1)
            if (
                not values
                and machine.view.allowed is not COVARIANT
                and _casts_to(node, machine.view.parameter.name)
            ):
                return only(Shared("a value that is cast to the parameter"))
            return merged(machine.seen_as(value, target) for value in values) if target else values
        case "builtins.type" if len(arguments.positional) == 1:
            return machine.attribute(node, first, "__class__")
        case "builtins.getattr" | "builtins.object.__getattribute__":
            return get_by_name(machine, node, first, 1) | arguments.at(2)
        case "builtins.vars":
            return machine.attribute(node, first, "__dict__")
        case "builtins.setattr":
            set_by_name(machine, node, first, 1, arguments.at(2))
            return CONSTANT
        case "builtins.object.__setattr__":
            set_by_name(machine, node, frozenset(_past_hooks(value) for value in first), 1, arguments.at(2))
            return CONSTANT
        case "builtins.object.__new__":
            return _blank_instances(machine, node, first)
        case _ if name in library.COPYING:
            return merged([_copied(machine, node, value, arguments.after(1)) for value in first])
    return None


def _blank_instances(machine: Machine, node: ast.AST, classes: Values) -> Values | None:
    instances = []
    for value in classes:
        if not isinstance(value, Symbol) or not isinstance(value.definition, ClassDef):
            return None
        instances.append(Fresh(node, "object", value.definition))
        if value.or_subclass:
            machine.may_be_of_subclass(value.definition, only(instances[-1]))
    return frozenset(instances)


def _past_hooks(value: Value) -> Value:
    if isinstance(value, Fresh) and value.kind == "object" and value.cls:
        return Super(value, value.cls)
    return value


def _name_at(node: ast.AST, index: int) -> str:
    argument = node.args[index] if isinstance(node, ast.Call) and index < len(node.args) else None
    return argument.value if isinstance(argument, ast.Constant) and isinstance(argument.value, str) else ""


def get_by_name(machine: Machine, node: ast.AST, holders: Values, index: int) -> Values:
    """`index` is where the call has the name."""
    name = _name_at(node, index)
    return machine.attribute(node, holders, name) if name else machine.any_attribute(node, holders)


def set_by_name(machine: Machine, node: ast.AST, holders: Values, index: int, values: Values) -> None:
    machine.set_attribute(node, holders, _name_at(node, index) or ANY_FIELD, values)


def _casts_to(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Call) and bool(node.args) and name in re.findall(r"\w+", ast.unparse(node.args[0]))


def _cast_target(machine: Machine, node: ast.AST) -> ClassDef | None:
    if not isinstance(node, ast.Call) or not node.args:
        return None
    target = node.args[0]
    spelled = _name_at(node, 0).partition("[")[0] or dotted(
        target.value if isinstance(target, ast.Subscript) else target
    )
    is_name = all(part.isidentifier() for part in spelled.split("."))
    found = (
        machine.analysis.types.head(machine.analysis.scope(machine.faults.place[0]), spelled) if is_name else None
    )
    return found if isinstance(found, ClassDef) else None


def _copied(machine: Machine, node: ast.AST, value: Value, changes: CallArguments) -> Values:
    if isinstance(value, Fresh | Stored) and machine.state.is_container(value):
        return containers.call(machine, node, value, "copy", CallArguments())
    if not isinstance(value, Existing):
        return only(value) | machine.unknown_call(
            node, Fresh(node, "opaque"), given(only(value), changes.everything())
        )
    fresh = Fresh(node, "object", value.view.cls)  # it shares all its attributes with the original
    for name in machine.source.attributes(value.view.cls):
        machine.heap.put(fresh, name, machine.state.attribute(value, name, exact=False))
    machine.heap.put(fresh, ANY_FIELD, changes.spread)
    for name, values in changes.keywords:
        machine.heap.put(fresh, name, values)
    machine.may_be_of_subclass(value.view.cls, only(fresh))
    return only(fresh) | machine.overloaded(node, only(value), "__copy__", CallArguments())
