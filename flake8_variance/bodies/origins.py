"""Where a value in a function comes from: one of its parameters, or an expression of its own."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

from ..syntax.paths import NodePath
from . import library
from .shapes import shape_of
from .types import ExpressionTypes


class Origin(NamedTuple):
    path: NodePath  # a parameter's `ast.arg`, or an expression
    depth: int  # 0 for that value itself, 1 for its items


def origins(types: ExpressionTypes, start: Origin) -> list[Origin]:
    """Back through local names, displays, loops and copies."""
    found, pending, seen = [], [start], set()
    for origin in pending:
        if (origin.path.node, origin.depth) not in seen:
            seen.add((origin.path.node, origin.depth))
            earlier = _one_step_back(types, *origin) if origin.depth < 6 else None
            if earlier is None:
                found.append(origin)
            else:
                pending += earlier
    return found


def _one_step_back(types: ExpressionTypes, path: NodePath, depth: int) -> list[Origin] | None:
    def at(node: ast.AST, depth: int) -> Origin:
        return Origin(NodePath(node, path), depth)

    match path.node:
        case ast.Name(name, ast.Load()):
            local = types.names.lookup(name, path)
            if local is None or isinstance(local.scope.node, ast.Module):
                return None
            given = [given_to(types, binding, depth) for binding in local.reaching(path)]
            is_filled_later = depth and any(g and not isinstance(g.path.node, ast.arg) for g in given)
            if None in given or (is_filled_later and not all(_is_only_read(types, read) for read in local.reads)):
                return None
            return list(filter(None, given))
        case ast.IfExp(_, first, second):
            return [at(first, depth), at(second, depth)]
        case ast.BoolOp(_, values):
            return [at(value, depth) for value in values]
        case ast.NamedExpr(value=value):
            return [at(value, depth)]
        case ast.Subscript(value, ast.Slice()):
            return [at(value, depth)] if depth else None
        case ast.Subscript(value) if _family(types, value, path) in ("Sequence", "Mapping"):
            return [at(value, depth + 1)]
        case ast.Starred(value):
            return [at(value, depth + 1)] if _family(types, value, path) != "Mapping" else None
        case ast.List(items) | ast.Tuple(items) | ast.Set(items) | ast.Dict(_, items) if depth:
            spreads = isinstance(path.node, ast.Dict) and None in path.node.keys
            return None if spreads else [at(item, depth - 1) for item in items]
        case ast.DictComp(value=value) if not value:  # `{**d for d in ds}`
            return None
        case ast.ListComp(item) | ast.SetComp(item) | ast.GeneratorExp(item) | ast.DictComp(_, item) if depth:
            return [at(item, depth - 1)]
        case ast.Call(ast.Attribute(value, method), arguments) if _family(types, value, path) != "object":
            if method in library.GIVING_AN_ITEM:
                return [at(value, depth + 1), *(at(default, depth) for default in arguments[1:])]
            return [at(value, depth)] if depth and method in ("copy", "values") else None
        case ast.Call(callee, [*_, last] as arguments) if depth and _family(types, last, path) != "Mapping":
            name = types.standard_name(callee, path)
            if name in library.FILTERING or (name in library.COLLECTING and len(arguments) == 1):
                return [at(last, depth)]
    return None


def given_to(types: ExpressionTypes, target: NodePath, depth: int = 0) -> Origin | None:
    """What a name, an attribute or an item is assigned."""
    giver = target.parent
    match giver.node:
        case ast.arguments():
            return Origin(target, depth)
        case ast.Assign(value=value) | ast.NamedExpr(value=value) | ast.AnnAssign(value=ast.expr() as value):
            return Origin(NodePath(value, giver), depth)
        case ast.For(iter=items) | ast.comprehension(iter=items) if _family(types, items, giver) != "Mapping":
            return Origin(NodePath(items, giver), depth + 1)
        case ast.Tuple(targets):
            for place, value in paired(giver.parent.node):
                if place is target.node and place in targets:
                    return Origin(NodePath(value, giver.parent), depth)
    return None


def paired(statement: ast.AST) -> Iterator[tuple[ast.expr, ast.expr]]:
    """Each target with its value in `a, b = x, y`."""
    match statement:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
            if not any(isinstance(item, ast.Starred) for item in (*targets, *values)):
                yield from zip(targets, values, strict=True)


def _family(types: ExpressionTypes, value: ast.expr, at: NodePath) -> str:
    return shape_of(types.system, types.type_of(value, at))[0].family


def _is_only_read(types: ExpressionTypes, read: NodePath) -> bool:
    """Whether the container surely gains no item there."""
    match read.parent.node:
        case ast.For() | ast.comprehension() | ast.If() | ast.Compare() | ast.Subscript(ctx=ast.Load()):
            return True
        case ast.Assign(targets=[ast.Subscript(slice=ast.Slice())]):
            return True
        case ast.Call(ast.Attribute(attr=method)):
            return method in library.EXTENDING
        case ast.Call(callee):
            return types.standard_name(callee, read) in library.MEASURING | library.COLLECTING
    return False
