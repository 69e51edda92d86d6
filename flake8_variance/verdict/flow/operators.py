"""Operators. Unless a class defines one, it builds something new from the parts of its operands."""

import ast

from ...bodies import library
from ..values import CONSTANT, CallArguments, Fresh, InputValue, Stored, Taint, Values, given, merged, only
from .machine import Machine

_FEEDING = (ast.LShift, ast.RShift, ast.MatMult)  # these often mean "send"
_NAMES: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.MatMult: "matmul", ast.Div: "truediv"},
    **{ast.FloorDiv: "floordiv", ast.Mod: "mod", ast.Pow: "pow", ast.LShift: "lshift", ast.RShift: "rshift"},
    **{ast.BitOr: "or", ast.BitXor: "xor", ast.BitAnd: "and"},
    **{ast.UAdd: "pos", ast.USub: "neg", ast.Invert: "invert"},
}
# Each with the method that the right operand answers with.
_COMPARISONS = {
    **{ast.Eq: ("eq", "eq"), ast.NotEq: ("ne", "eq"), ast.Lt: ("lt", "gt"), ast.Gt: ("gt", "lt")},
    **{ast.LtE: ("le", "ge"), ast.GtE: ("ge", "le")},
}


def unary(machine: Machine, node: ast.AST, operator: ast.unaryop, operand: Values) -> Values:
    name = f"__{_NAMES[type(operator)]}__"
    instances = frozenset(value for value in operand if machine.defines(only(value), name))
    return machine.call_method(node, instances, name, CallArguments()) | operand - instances


def binary(machine: Machine, node: ast.AST, left: Values, operator: ast.operator, right: Values) -> Values:
    forward, reflected = f"__{_NAMES[type(operator)]}__", f"__r{_NAMES[type(operator)]}__"
    operands = (value for value in left | right if not machine.state.is_container(value))
    machine.meet(frozenset(operands), forward, reflected)
    result = machine.overloaded(node, left, forward, given(right))
    result |= machine.overloaded(node, right, reflected, given(left))
    left = frozenset(value for value in left if not machine.defines(only(value), forward))
    if isinstance(operator, _FEEDING):
        return result | machine.call_method(node, left, forward, given(right))
    if result and not left:
        return result
    instances = frozenset(value for value in left | right if machine.state.is_instance(value))
    if instances:
        result |= machine.unknown_call(node, InputValue(Taint.NONE), given(left | right))
    elif any(isinstance(value, InputValue) and not value.is_container for value in left):
        machine.escapes.to_caller(frozenset(filter(machine.state.is_container, right)), InputValue(Taint.POSSIBLE))
    is_difference = isinstance(operator, ast.Sub) and left and all(map(machine.state.is_container, left))
    plain = left if is_difference else (left | right) - instances
    if any(machine.state.is_mapping(value) for value in plain):
        return result | machine.dictionary(node, machine.elements(node, plain), machine.items(node, plain))
    return result | (machine.collection(node, machine.elements(node, plain)) if plain else CONSTANT)


def in_place(machine: Machine, node: ast.AST, left: Values, operator: ast.operator, right: Values) -> Values:
    name = f"__i{_NAMES[type(operator)]}__"
    result = machine.overloaded(node, left, name, given(right))
    for value in left:
        if isinstance(value, Stored) and machine.state.is_immutable(value):
            continue
        if isinstance(value, Fresh) and value.kind == "opaque" and not machine.escapes.may_be_own(value):
            result |= machine.unknown_call(node, value, given(right))
        elif not machine.state.is_instance(value):
            changing = "difference_update" if isinstance(operator, ast.Sub) else name
            changing = changing if changing in library.METHODS else "extend"
            machine.call_method(node, only(value), changing, given(right))
            result |= only(value)
    return result | binary(machine, node, left, operator, right)


def compare(machine: Machine, node: ast.AST, left: Values, operator: ast.cmpop, right: Values) -> Values:
    if isinstance(operator, ast.In | ast.NotIn):
        machine.overloaded(node, right, "__contains__", given(left))
    if type(operator) not in _COMPARISONS:
        return CONSTANT
    name, reflected = _COMPARISONS[type(operator)]
    machine.meet(left | right, f"__{name}__", f"__{reflected}__")
    forward = [
        machine.overloaded(node, left, f"__{each}__", given(right)) for each in dict.fromkeys((name, reflected))
    ]
    return merged(forward) | machine.overloaded(node, right, f"__{reflected}__", given(left))
