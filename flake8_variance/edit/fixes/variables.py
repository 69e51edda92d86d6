"""Declaring the type variables that a remedy brings in."""

import ast
from collections.abc import Callable
from functools import lru_cache

from ...analysis import Analysis
from ...errors import SourceError
from ...extract.source import statements
from ...lattice import INVARIANT
from ...link.names.definitions import ClassDef, Module, TypeVariable
from ...remedy.annotations import Respelling
from ...remedy.signatures.variables import NewVariable
from ...syntax.paths import walk_lines
from ..source.editor import ModuleEditor
from ..source.names import declared_variable

Editors = Callable[[Module], ModuleEditor]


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


@lru_cache(maxsize=1)  # the remedies of one module come one after another
def _first_generic_line(analysis: Analysis, module: Module) -> int:
    return analysis.generic_classes(module)[0].header.line


def declarations_of(editor: ModuleEditor, variable: TypeVariable) -> list[ast.Assign]:
    """One for each branch that declares it."""
    lines = sorted(binding.line for binding in variable.scope.namespace.symbols.get(variable.name, ()))
    # A branch that is not taken on this target has no binding, but lies in the same `if` as one that has.
    around = [
        node
        for node, up in walk_lines(editor.tree, lines)
        if up and up.node is editor.tree and isinstance(node, ast.stmt)
    ]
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
