"""Whether a type checker takes a branch."""

import ast
import operator
from collections.abc import Callable
from typing import Any

_COMPARISONS: dict[type[ast.cmpop], Callable[[Any, Any], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


def last_name(node: ast.expr) -> str:
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""


def decide(test: ast.expr, target: tuple[int, int], platform: str | None = None) -> bool | None:
    """The outcome of a test for a type checker, or None if it depends on the run."""
    match test:
        case ast.Name() | ast.Attribute():
            return True if last_name(test).lstrip("_") in ("TYPE_CHECKING", "MYPY") else None
        case ast.Constant(value):
            return bool(value)
        case ast.UnaryOp(ast.Not(), operand):
            outcome = decide(operand, target, platform)
            return None if outcome is None else not outcome
        case ast.BoolOp(op, values):
            outcomes = {decide(value, target, platform) for value in values}
            decisive = isinstance(op, ast.Or)
            return decisive if decisive in outcomes else None if None in outcomes else not decisive
        case ast.Compare(left, [op], [ast.Constant(str(name))]) if platform and last_name(left) == "platform":
            return _COMPARISONS[type(op)](platform, name) if type(op) in _COMPARISONS else None
        case ast.Call(ast.Attribute(left, "startswith"), [ast.Constant(str(name))]) if (
            last_name(left) == "platform"
        ):
            return platform.startswith(name) if platform else None
        case ast.Compare(left, [first_op, second_op], [middle, right]):
            halves: list[ast.expr] = [
                ast.Compare(left, [first_op], [middle]),
                ast.Compare(middle, [second_op], [right]),
            ]
            return decide(ast.BoolOp(ast.And(), halves), target, platform)
        case ast.Compare(left, [op], [right]) if type(op) in _COMPARISONS:
            # The micro version is open, so the test must come out the same for the first and for the last.
            pairs = [
                (_version(left, version), _version(right, version)) for version in ((*target, 0), (*target, 99))
            ]
            if all(a is not None and type(a) is type(b) for a, b in pairs):
                first, last = (_COMPARISONS[type(op)](a, b) for a, b in pairs)
                return first if first == last else None
    return None


def _version(node: ast.expr, version: tuple[int, ...]) -> tuple[int, ...] | int | None:
    match node:
        case ast.Constant(int(number)):
            return number
        case ast.Tuple(items):
            items = items[:3]  # the release level never decides
            numbers = [
                item.value for item in items if isinstance(item, ast.Constant) and isinstance(item.value, int)
            ]
            return tuple(numbers) if len(numbers) == len(items) else None
        case ast.Name() | ast.Attribute() if last_name(node) == "version_info":
            return (*version, 0)
        case ast.Attribute(base, "major" | "minor" as part) if last_name(base) == "version_info":
            return version[part == "minor"]
        case ast.Subscript(base, ast.Constant(int(index))) if last_name(base) == "version_info" and index < 2:
            return version[index]
        case ast.Subscript(base, ast.Slice(None | ast.Constant(0), ast.Constant(int(end)), None)):
            return version[:end] if last_name(base) == "version_info" else None
    return None


def branches(node: ast.If, target: tuple[int, int]) -> list[list[ast.stmt]]:
    """The branches of an `if`/`elif` chain that a type checker may take, the preferred one first.

    Every platform's branch counts, so that a result does not depend on the machine. Linux's is preferred.
    """
    preferred: list[list[ast.stmt]] = []
    others: list[list[ast.stmt]] = []
    while True:
        outcome = decide(node.test, target)
        if outcome is not False:
            (others if decide(node.test, target, "linux") is False else preferred).append(node.body)
        if outcome:
            return preferred + others
        if len(node.orelse) != 1 or not isinstance(node.orelse[0], ast.If):
            return [*preferred, node.orelse, *others]
        node = node.orelse[0]
