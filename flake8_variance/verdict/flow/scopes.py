"""Which names a function has."""

import ast
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ...syntax.document import FunctionNode
from ...syntax.paths import arguments_of, children, nodes_in


class OwnScope(NamedTuple):
    bound: frozenset[str]
    declared_global: frozenset[str]
    declared_nonlocal: frozenset[str]
    is_generator: bool


@lru_cache(maxsize=1024)  # a function is entered once for each set of arguments
def own_scope(function: FunctionNode | ast.Lambda) -> OwnScope:
    own = list(own_nodes(function))
    return OwnScope(
        frozenset(name for node in own for name in bound_by(node)),
        frozenset(name for node in own if isinstance(node, ast.Global) for name in node.names),
        frozenset(name for node in own if isinstance(node, ast.Nonlocal) for name in node.names),
        any(isinstance(node, ast.Yield | ast.YieldFrom) for node in own),
    )


@lru_cache(maxsize=1024)
def free_names(function: FunctionNode | ast.Lambda) -> list[str]:
    """Those that it may take from the functions around it."""
    mentioned = {node.id for node in nodes_in(function) if isinstance(node, ast.Name)}
    return sorted(mentioned - {parameter.arg for parameter in arguments_of(function)})


def default_nodes(function: FunctionNode | ast.Lambda) -> dict[str, ast.expr]:
    arguments = function.args
    positional = reversed([*arguments.posonlyargs, *arguments.args])
    pairs = [
        *zip(positional, reversed(arguments.defaults), strict=False),
        *zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True),
    ]
    return {parameter.arg: default for parameter, default in pairs if default is not None}


def own_nodes(function: FunctionNode | ast.Lambda) -> Iterator[ast.AST]:
    """Those whose names belong to the function's own scope."""
    pending: list[ast.AST] = [function.body] if isinstance(function, ast.Lambda) else list(function.body)
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, ast.comprehension):
            pending += [node.iter, *node.ifs]
        elif not isinstance(node, FunctionNode | ast.Lambda | ast.ClassDef):
            pending += children(node)


def bound_by(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(ctx=ast.Store()):
            return [node.id]
        case ast.alias():
            return [node.asname or node.name.partition(".")[0]]
        case ast.MatchMapping(rest=str(name)):
            return [name]
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return [node.name]
        case ast.ExceptHandler(name=str(name)) | ast.MatchAs(name=str(name)) | ast.MatchStar(name=str(name)):
            return [name]
    return []
