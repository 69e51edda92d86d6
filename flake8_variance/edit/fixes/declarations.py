"""Giving a class a type variable of another variance."""

import ast
from collections.abc import Sequence

from ...analysis import Analysis
from ...errors import SourceError
from ...lattice import COVARIANT, Variance
from ...link.names.definitions import Parameter, is_private
from ...remedy.model import Redeclaration
from ...remedy.offences import owner_of
from ...remedy.signatures.annotations import spelling_pattern
from ...remedy.signatures.variables import class_variable
from ...syntax.document import FunctionNode, code_words
from ...syntax.paths import NodePath, arguments_of, first_line, walk
from ..source.editor import ModuleEditor
from .search import ProjectSearch
from .variables import Editors, declarations_of, declare, rename


def redeclare(search: ProjectSearch, editors: Editors, wanted: Sequence[Redeclaration]) -> None:
    analysis = search.analysis
    together = [*wanted, *(Redeclaration(twin, variance) for p, variance in wanted if (twin := _twin(analysis, p)))]
    for parameter, variance in together:
        cls = owner_of(parameter)
        editor = editors(cls.module)
        _check_nested_functions(editor, parameter, variance)
        alike = [p for p, other in together if p.variable is parameter.variable and other is variance]
        # A public name must stay, so it would be left over if the class took another.
        if not is_private(parameter.name) and _is_used_only_by(search, editor, alike):
            for statement in declarations_of(editor, parameter.variable):
                _add_keyword(editor, statement, f"{variance}=True")
            continue
        node = editor.module.classes[cls.header.line]
        taken = code_words(node) | search.names_of_star_importers(cls.module)
        variable = class_variable(analysis, parameter, variance, taken)
        declare(analysis, editors, cls, variable)
        # A class in the body does not see the variables of the one around it.
        body = [statement for statement in node.body if not isinstance(statement, ast.ClassDef)]
        rename(editor, [*node.bases, *node.keywords, *body], parameter, variable.name)


def _check_nested_functions(editor: ModuleEditor, parameter: Parameter, variance: Variance) -> None:
    """mypy holds a function inside a method to the variance too, although nobody outside can call it."""
    pattern = spelling_pattern(parameter)
    for path in walk(NodePath(editor.module.classes[owner_of(parameter).header.line])):
        if isinstance(path.node, FunctionNode) and path.function():
            inputs = [argument.annotation for argument in arguments_of(path.node)]
            for annotation in inputs if variance is COVARIANT else [path.node.returns]:
                if annotation and pattern.fullmatch(editor.text(annotation).strip("'\"")):
                    raise SourceError(f"mypy would reject '{path.node.name}' on line {path.node.lineno}")


def _twin(analysis: Analysis, parameter: Parameter) -> Parameter | None:
    twin = analysis.twin(owner_of(parameter))
    if twin is None:
        return None
    pairs = zip(analysis.parameters(parameter.owner), analysis.parameters(twin), strict=False)
    return next((other for own, other in pairs if own is parameter and other.declared == "invariant"), None)


def _is_used_only_by(search: ProjectSearch, editor: ModuleEditor, users: list[Parameter]) -> bool:
    variable = users[0].variable
    module = variable.scope.module
    if variable.scope.parent is not None or any(user.owner.module is not module for user in users):
        return False
    classes = [editor.module.classes[owner_of(user).header.line] for user in users]
    nested = [inner for node in classes for inner in node.body if isinstance(inner, ast.ClassDef)]
    inside = _lines([*classes, *declarations_of(editor, variable)]) - _lines(nested)
    is_used_beside = not inside.issuperset(editor.module.lines_with(variable.name))
    return not is_used_beside and not search.importers.is_taken(module.path, variable.name)


def _lines(statements: Sequence[ast.stmt]) -> set[int]:
    return {line for node in statements for line in range(first_line(node), (node.end_lineno or 0) + 1)}


def _add_keyword(editor: ModuleEditor, declaration: ast.Assign, keyword: str) -> None:
    call = declaration.value
    assert isinstance(call, ast.Call)
    name = keyword.partition("=")[0]
    if present := next((given for given in call.keywords if given.arg == name), None):
        editor.replace(present, keyword)
        return
    last = call.keywords[-1] if call.keywords else call.args[-1]
    is_one_a_line = editor.module.starts_line(last) and last is not call.args[0]
    separator = f",\n{editor.module.indent(last)}" if is_one_a_line else ", "
    editor.insert_after(last, f"{separator}{keyword}")
