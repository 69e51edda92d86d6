"""The names that a module binds, and those that it uses."""

import ast
import re
import warnings
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ...bodies.scopes import bound_by
from ...extract.conditions import last_name
from ...syntax.paths import children, nodes_in
from .module import ParsedModule, is_docstring

VARIABLE_KINDS = ("TypeVar", "ParamSpec", "TypeVarTuple")
_BINDING_NOTHING = frozenset({ast.Attribute, ast.Constant, ast.Call, ast.Subscript})
_TWO_WORDS = re.compile(r"\w\s+\w")
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")


class ImportedName(NamedTuple):
    """One name of an import statement in the module's own scope."""

    statement: ast.Import | ast.ImportFrom
    alias: ast.alias

    @property
    def bound(self) -> str:
        return self.alias.asname or self.alias.name.partition(".")[0]

    @property
    def source(self) -> str:
        """What follows `from`, or nothing for a plain import."""
        return source_of(self.statement) if isinstance(self.statement, ast.ImportFrom) else ""


def source_of(node: ast.ImportFrom) -> str:
    return "." * node.level + (node.module or "")


@lru_cache(maxsize=16)
def imports_of(module: ParsedModule) -> list[ImportedName]:
    nodes = (node for node in module.globals if isinstance(node, ast.Import | ast.ImportFrom))
    return [ImportedName(node, alias) for node in nodes for alias in node.names]


def defers_annotations(module: ParsedModule) -> bool:
    return any((entry.source, entry.alias.name) == ("__future__", "annotations") for entry in imports_of(module))


def declared_variable(node: ast.stmt) -> str | None:
    """The name of the type variable that the statement declares."""
    match node:
        case ast.Assign(targets=[ast.Name(id=name)], value=ast.Call(func=function)):
            return name if (last_name(function) or "").lstrip("_") in VARIABLE_KINDS else None
    return None


def annotation_of(node: ast.AST) -> ast.expr | None:
    """Of a parameter, a variable or a function's result."""
    return getattr(node, "annotation", None) or getattr(node, "returns", None)


def type_parameters(node: ast.AST) -> list[str]:
    return [parameter.name for parameter in getattr(node, "type_params", ())]


def bindings(tree: ast.AST) -> dict[str, list[ast.AST]]:
    """What binds each name, in any scope."""
    found: dict[str, list[ast.AST]] = {}
    for node in nodes_in(tree):
        if type(node) not in _BINDING_NOTHING:
            for name in (*_bound_by(node), *type_parameters(node)):
                found.setdefault(name, []).append(node)
    return found


def _bound_by(node: ast.AST) -> list[str]:
    """`del` counts too."""
    return [node.id] if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Del) else bound_by(node)


def references(nodes: Iterable[ast.AST]) -> set[str]:
    """The names that may be read: in code, in a string that could be a type, or in a type comment.

    A name that a PEP 695 parameter hides does not count.
    """
    found: set[str] = set()
    pending = list(nodes)
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Name):
            if not isinstance(node.ctx, ast.Store):
                found.add(node.id)
        elif isinstance(node, ast.Attribute):
            pending.append(node.value)
        elif isinstance(node, ast.Constant):
            if isinstance(node.value, str) and _may_be_type(node.value):
                found.update(_WORD.findall(node.value))
        elif isinstance(node, ast.expr):
            pending += children(node)
        elif getattr(node, "type_params", None):
            found |= references(_children(node)).difference(type_parameters(node))
            pending += getattr(node, "decorator_list", ())  # they are outside the parameters' scope
        else:
            if comment := getattr(node, "type_comment", None):
                found.update(_WORD.findall(comment))
            pending += _children(node)
    return found


def _may_be_type(text: str) -> bool:
    is_prose = "[" not in text and _TWO_WORDS.search(text)
    return text.isidentifier() or (not is_prose and parse_annotation(text) is not None)


def parse_annotation(text: str) -> ast.expr | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(f"[{text}\n]", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _children(node: ast.AST) -> list[ast.AST]:
    if isinstance(node, ast.Assign) and isinstance(node.value, ast.Call) and declared_variable(node):
        return [node.value.func, *node.value.args[1:], *node.value.keywords]  # not its own name
    return [] if is_docstring(node) else children(node)
