"""The places where a class or a function mentions a type variable."""

import ast
from collections.abc import Iterator

from ...errors import SourceError
from ...extract.conditions import last_name
from ...link.names.definitions import Parameter
from ...remedy.signatures.annotations import spelling_pattern
from ...syntax.document import Span
from ...syntax.paths import NodePath, walk
from ..source.editor import ModuleEditor

_TAKING_TYPES = ("cast", "assert_type")


def rename(editor: ModuleEditor, nodes: list[ast.AST], parameter: Parameter, name: str) -> None:
    for node in nodes:
        for span in list(_mentions(editor, node, parameter)):
            editor.replace(span, name)


def _mentions(editor: ModuleEditor, start: ast.AST, parameter: Parameter) -> Iterator[Span]:
    pattern = spelling_pattern(parameter)
    for path in walk(NodePath(start)):
        node = path.node
        if pattern.search(getattr(node, "type_comment", None) or ""):
            raise SourceError(f"a type comment mentions '{parameter.name}'")
        if isinstance(node, ast.Name | ast.Attribute) and pattern.fullmatch(editor.text(node)):
            if not isinstance(node.ctx, ast.Load):
                raise SourceError(f"the name '{parameter.name}' is assigned on line {node.lineno}")
            if not (path.up and isinstance(path.up.node, ast.Attribute)):
                yield editor.span(node)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and _is_type(path):
            offset = editor.span(node).start
            yield from (Span(offset + m.start(), offset + m.end()) for m in pattern.finditer(editor.text(node)))


def _is_type(string: NodePath) -> bool:
    child = string.node
    for path in string.ancestors():
        match path.node:
            case ast.Subscript(head) if last_name(head) == "Literal":
                return False
            case ast.Subscript(head, ast.Tuple([first, *_])) if last_name(head) == "Annotated":
                if string.node not in ast.walk(first):
                    return False
            case ast.Call(callee, arguments):
                place = 0 if last_name(callee) == "cast" else 1
                if last_name(callee) in _TAKING_TYPES and arguments[place : place + 1] == [child]:
                    return True
                return child is callee and isinstance(callee, ast.Subscript) and _looks_like_class(callee)
            case ast.AnnAssign(annotation=annotation):
                return child is annotation or last_name(annotation) == "TypeAlias"
            case ast.arg():
                return True
            case ast.FunctionDef(returns=returns) | ast.AsyncFunctionDef(returns=returns):
                return child is returns
            case ast.stmt():
                return False
        child = path.node
    return child is not string.node and isinstance(child, ast.Subscript)  # a base class


def _looks_like_class(callee: ast.Subscript) -> bool:
    """`Box["T"](...)`, and not `handlers["T"](...)`."""
    return last_name(callee.value).lstrip("_")[:1].isupper()
