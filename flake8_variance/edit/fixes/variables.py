"""The edits that several remedies share: declaring a type variable, renaming one, and respelling a type."""

import ast
import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from ...analysis import Analysis
from ...errors import SourceError
from ...extract.conditions import last_name
from ...extract.source import statements
from ...lattice import INVARIANT
from ...link.names.definitions import ClassDef, Module, Parameter, TypeVariable
from ...remedy.annotations import Respelling
from ...remedy.signatures.annotations import spelling_pattern
from ...remedy.signatures.variables import NewVariable
from ...syntax.document import FunctionNode, Span
from ...syntax.paths import NodePath, walk, walk_lines
from ..source.editor import ModuleEditor
from ..source.names import declared_variable

Editors = Callable[[Module], ModuleEditor]
_TAKING_TYPES = ("cast", "assert_type")
_UP_TO_NAME = re.compile(r"(?:async[\s\\]+)?def[\s\\]+\w+[ \t]*(\[?)")


def declare(analysis: Analysis, editors: Editors, cls: ClassDef, variable: NewVariable) -> None:
    """Make the name usable in the class. Whichever class asks, the edits are the same, and so are made once."""
    home = variable.home
    assert home is not None
    if not variable.exists and _stands_beside_original(variable):
        for original in declarations_of(editors(home), variable.like):
            editors(home).add_statement(_copy_of(editors(home), original, variable), original)
    elif not variable.exists:
        editor = editors(home)
        first = editor.module.classes[_first_generic_line(analysis, home)]
        top = list(editor.module.ancestors(first))[-1]
        editor.add_variable(_statement(editor, editor.typing_name("TypeVar", at=top), variable, []), first)
    if home is not cls.module:
        editor = editors(cls.module)
        if editor.import_name(home.name, variable.name, at=editor.module.classes[cls.header.line]) != variable.name:
            raise SourceError(f"'{variable.name}' cannot be imported from {home.name} under that name")


def declare_in_brackets(editor: ModuleEditor, function: FunctionNode, listed: str) -> None:
    """First in the list, so that they come before any with a default."""
    heading = _UP_TO_NAME.match(editor.module.text, editor.span(function).start)
    assert heading is not None
    # To replace the heading makes a second such edit of the function an overlap.
    editor.replace(Span(*heading.span()), heading[0] + (f"{listed}, " if heading[1] else f"[{listed}]"))


@lru_cache(maxsize=1)  # the remedies of one module come one after another
def _first_generic_line(analysis: Analysis, module: Module) -> int:
    return analysis.generic_classes(module)[0].header.line


def declarations_of(editor: ModuleEditor, variable: TypeVariable) -> list[ast.Assign]:
    """One for each branch that declares it."""
    lines = sorted(binding.line for binding in variable.scope.namespace.symbols.get(variable.name, ()))
    # A branch that is not taken on this target has no binding, but lies in the same `if` as one that has.
    paths = walk_lines(editor.tree, lines)
    around = [node for node, up in paths if up and up.node is editor.tree and isinstance(node, ast.stmt)]
    found = [n for n in statements(around) if isinstance(n, ast.Assign) and declared_variable(n) == variable.name]
    if not found or variable.scope.parent is not None:
        raise SourceError(f"'{variable.name}' is not declared at the top of a module")
    return found


def _stands_beside_original(variable: NewVariable) -> bool:
    like = variable.like
    return like.bound is not None or (like.default is not None and variable.variance is not INVARIANT)


def _copy_of(editor: ModuleEditor, original: ast.Assign, variable: NewVariable) -> str:
    call = original.value
    assert isinstance(call, ast.Call)
    kept = ("bound",) if variable.variance is INVARIANT else ("bound", "default")
    arguments = [editor.text(constraint) for constraint in call.args[1:]]
    arguments += [
        f"{keyword.arg}={_on_one_line(editor, keyword.value)}" for keyword in call.keywords if keyword.arg in kept
    ]
    return _statement(editor, editor.text(call.func), variable, arguments)


def _statement(editor: ModuleEditor, callee: str, variable: NewVariable, arguments: list[str]) -> str:
    quote = editor.style.quote
    direction = [] if variable.variance is INVARIANT else [f"{variable.variance}=True"]
    return f"{variable.name} = {callee}({', '.join([f'{quote}{variable.name}{quote}', *arguments, *direction])})"


def _on_one_line(editor: ModuleEditor, node: ast.expr) -> str:
    return editor.text(node) if node.lineno == node.end_lineno else ast.unparse(node)


def builtin_name(analysis: Analysis, editor: ModuleEditor, cls: ClassDef, name: str) -> str:
    """How the class's body can spell a builtin, which a member or a global such as `type` may hide."""
    if name not in cls.scope.namespace.symbols and name not in analysis.scope(cls.module).namespace.symbols:
        return name
    return editor.import_name("builtins", name, at=editor.module.classes[cls.header.line])


def respell(editors: Editors, respelling: Respelling) -> None:
    editor, start, name = editors(respelling.module), respelling.span.start, ""
    if respelling.typing_name:
        around = (path.node for path in walk_lines(editor.tree, [editor.module.line_at(start)]))
        at = [node for node in around if isinstance(node, ast.stmt) and editor.span(node).start <= start][-1]
        name = editor.typing_name(respelling.typing_name, respelling.is_evaluated or None, at)
    editor.replace(respelling.span, name + respelling.text)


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
