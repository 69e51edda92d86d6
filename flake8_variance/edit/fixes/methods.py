"""Writing a method's new signature."""

import re

from ...errors import SourceError
from ...link.names.definitions import ClassDef, Parameter
from ...remedy.advisor import Advisor
from ...remedy.model import MethodChange
from ...remedy.signatures.methods import Method
from ...remedy.signatures.rewriting import Dialect, Rewrite, rewrites
from ...remedy.signatures.variables import NewVariable, bound_in
from ...summary import parts, spell
from ...syntax.trails import arguments_of
from ..source.editor import ModuleEditor
from ..source_file import Span
from .mentions import rename
from .variables import Editors, declare

_UP_TO_NAME = re.compile(r"(?:async[\s\\]+)?def[\s\\]+\w+[ \t]*(\[?)")


def change_method(advisor: Advisor, editors: Editors, change: MethodChange) -> None:
    analysis = advisor.analysis
    _write(advisor, editors, change)
    twin = analysis.twin(change.cls)
    if twin and len(analysis.parameters(twin)) == len(analysis.parameters(change.cls)):
        same = dict(zip(analysis.parameters(change.cls), analysis.parameters(twin), strict=True))
        goals = tuple(goal._replace(parameter=same[goal.parameter]) for goal in change.goals)
        try:
            _write(advisor, editors, change._replace(cls=twin, goals=goals))
        except KeyError as error:
            raise SourceError(f"its stub has an argument {error} that it has not") from None


def _write(advisor: Advisor, editors: Editors, change: MethodChange) -> None:
    analysis, editor = advisor.analysis, editors(change.cls.module)
    definitions = advisor.methods.definitions(Method(change.cls, change.name, change.goals))
    for rewrite in rewrites(analysis, change, definitions, _dialect(editor, change.cls)):
        for node, text in rewrite.annotations.items():
            editor.replace(node, text)
        if rewrite.receiver:
            editor.insert_after(arguments_of(rewrite.node)[0], f": {rewrite.receiver}")
        for parameter, variable in rewrite.variables:
            if rewrite.renames_body:
                rename(editor, list(rewrite.node.body), parameter, variable.name)
            if variable.home is not None:
                declare(analysis, editors, change.cls, variable)
        _add_brackets(advisor, editor, rewrite)


def _dialect(editor: ModuleEditor, cls: ClassDef) -> Dialect:
    style, at = editor.style, editor.outline.classes[cls.header.line]
    return Dialect(
        None if style.uses_bar else lambda: editor.typing_name("Union", at=at),
        lambda: editor.typing_name("Any", at=at),
        style.quote if style.evaluates_annotations else "",
    )


def _add_brackets(advisor: Advisor, editor: ModuleEditor, rewrite: Rewrite) -> None:
    """First in the list, so that they come before any with a default."""
    listed = ", ".join(_in_brackets(advisor, *pair) for pair in rewrite.variables if pair[1].home is None)
    start = editor.span(rewrite.node).start
    heading = _UP_TO_NAME.match(editor.module.file.text, start)
    if listed and heading:
        editor.insert_after(Span(start, heading.end()), f"{listed}, " if heading[1] else f"[{listed}]")


def _in_brackets(advisor: Advisor, parameter: Parameter, variable: NewVariable) -> str:
    like = variable.like
    if like.bound is None:
        return variable.name
    bound = bound_in(advisor.analysis, parameter)
    if bound is None:
        raise SourceError(f"the bound of '{like.name}' cannot be spelled in this module")
    return (
        f"{variable.name}: ({', '.join(map(spell, parts(like.bound)))})"
        if like.constrained
        else f"{variable.name}: {bound.text}"
    )
