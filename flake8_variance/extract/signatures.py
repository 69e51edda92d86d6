"""Imports, annotations, type parameters and function signatures, from syntax or from type comments."""

import ast
from typing import Any

from ..summary import Annotation, Argument, ArgumentKind, Function, Import, TypeParameter
from ..syntax.document import FunctionNode
from .source import Source
from .terms import parse_type, type_term, value_term


def annotation(node: ast.expr, source: Source) -> Annotation:
    return Annotation(type_term(node), node.lineno, source.column(node))


def comment_annotation(node: ast.Assign | ast.arg, source: Source) -> Annotation | None:
    term = parse_type(node.type_comment) if node.type_comment else None
    return None if term is None else Annotation(term, node.lineno, source.column(node))


def type_parameters(node: ast.AST) -> tuple[TypeParameter, ...]:
    # Read by attribute name: Python 3.11 has no classes for these nodes, and 3.12 has no defaults.
    declared: list[Any] = getattr(node, "type_params", [])
    if not declared:
        return ()
    return tuple(
        TypeParameter(
            parameter.name,
            type(parameter).__name__,
            type_term(parameter.bound) if getattr(parameter, "bound", None) else None,
            type_term(parameter.default_value) if getattr(parameter, "default_value", None) else None,
        )
        for parameter in declared
    )


def function(node: FunctionNode, source: Source) -> Function:
    spec = node.args
    positional = [*spec.posonlyargs, *spec.args]
    required, only = len(positional) - len(spec.defaults), len(spec.posonlyargs)
    listed: list[tuple[ast.arg, ArgumentKind, bool]] = [
        (arg, "positional" if index < only else "either", index >= required) for index, arg in enumerate(positional)
    ]
    if spec.vararg:
        listed.append((spec.vararg, "*", True))
    if spec.kwonlyargs:
        listed += [
            (arg, "keyword", bool(value)) for arg, value in zip(spec.kwonlyargs, spec.kw_defaults, strict=True)
        ]
    if spec.kwarg:
        listed.append((spec.kwarg, "**", True))
    written = [
        annotation(arg.annotation, source) if arg.annotation else comment_annotation(arg, source)
        for arg, _, _ in listed
    ]
    returns = annotation(node.returns, source) if node.returns else None
    if node.type_comment and not returns:
        commented, returns = _signature_comment(node, source)
        if len(written) - len(commented) in (0, 1):  # the comment may leave out `self`
            written[len(written) - len(commented) :] = commented
    return Function(
        node.lineno,
        source.column(node),
        type_parameters(node),
        tuple([value_term(decorator) for decorator in node.decorator_list]),
        tuple(
            [Argument(arg.arg, kind, optional, a) for (arg, kind, optional), a in zip(listed, written, strict=True)]
        ),
        returns,
        isinstance(node, ast.AsyncFunctionDef) and not _yields(node, source),
    )


def _signature_comment(node: FunctionNode, source: Source) -> tuple[list[Annotation], Annotation | None]:
    try:
        comment = ast.parse(node.type_comment or "", mode="func_type")
    except (SyntaxError, ValueError):
        return [], None
    given = [item for item in comment.argtypes if not (isinstance(item, ast.Constant) and item.value is ...)]
    *arguments, returns = (
        Annotation(type_term(item), node.lineno, source.column(node)) for item in [*given, comment.returns]
    )
    return arguments, returns


def _yields(node: FunctionNode, source: Source) -> bool:
    pending: list[ast.AST] = list(node.body) if "yield" in source.whole_lines(node) else []
    while pending:
        inner = pending.pop()
        if isinstance(inner, ast.Yield):
            return True
        if not isinstance(inner, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            pending += ast.iter_child_nodes(inner)
    return False


def imports(node: ast.Import | ast.ImportFrom) -> list[tuple[str, Import]]:
    """Each name that the statement binds. A star import binds `*`."""
    found = []
    for alias in node.names:
        reexported = alias.asname == alias.name
        if isinstance(node, ast.ImportFrom):
            binding = Import(node.lineno, node.module or "", node.level, alias.name, reexported)
        else:
            binding = Import(
                node.lineno, alias.name if alias.asname else alias.name.partition(".")[0], 0, None, reexported
            )
        found.append((alias.asname or binding.name or binding.module, binding))
    return found
