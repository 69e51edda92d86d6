"""What a test says: whether a type checker takes its branch, and which names it narrows."""

import ast
import operator
from collections.abc import Callable, Iterator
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


def narrowings(test: ast.expr, holds: bool) -> Iterator[tuple[str, ast.expr | None, bool]]:
    """Each name with its own test and outcome. That test is a class, `None`, a call, or None if it is unclear."""
    match test:
        case ast.UnaryOp(ast.Not(), operand):
            yield from narrowings(operand, not holds)
        case ast.BoolOp(op, values):
            certain = holds == isinstance(op, ast.And)
            for value in values:
                for name, tested, outcome in narrowings(value, holds):
                    # Where one part alone decides nothing, a name is narrowed only if every part is about it.
                    if certain or all(name in [found[0] for found in narrowings(v, holds)] for v in values):
                        yield name, tested if certain else None, outcome
        case ast.Call(ast.Name("isinstance"), [ast.Name(name), tested]):
            yield name, None if isinstance(tested, ast.Call) else tested, holds
        case ast.Compare(ast.Name(name), [ast.Is() | ast.IsNot() as op], [ast.Constant(None) as none]):
            yield name, none, holds == isinstance(op, ast.Is)
        case ast.Call(callee, [ast.Name(name), *_]):
            yield name, None if last_name(callee) in ("hasattr", "issubclass") else test, holds
        case ast.Compare(ast.Call(ast.Name("type"), [ast.Name(name)])):
            yield name, None, holds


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
