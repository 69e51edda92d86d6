"""Writing a method's new signature."""

from ...errors import SourceError
from ...link.names.definitions import ClassDef
from ...remedy.model import MethodChange
from ...remedy.signatures.methods import Method
from ...remedy.signatures.rewriting import Dialect, rewrites
from ...remedy.signatures.variables import bound_in
from ...syntax.paths import arguments_of
from ..source.editor import ModuleEditor
from .search import ProjectSearch
from .variables import Editors, builtin_name, declare, declare_in_brackets, rename


def change_method(search: ProjectSearch, editors: Editors, change: MethodChange) -> None:
    analysis = search.analysis
    _write(search, editors, change)
    twin = analysis.twin(change.cls)
    if twin and len(analysis.parameters(twin)) == len(analysis.parameters(change.cls)):
        same = dict(zip(analysis.parameters(change.cls), analysis.parameters(twin), strict=True))
        goals = tuple(goal._replace(parameter=same[goal.parameter]) for goal in change.goals)
        try:
            _write(search, editors, change._replace(cls=twin, goals=goals))
        except KeyError as error:
            raise SourceError(f"its stub has an argument {error} that it has not") from None


def _write(search: ProjectSearch, editors: Editors, change: MethodChange) -> None:
    analysis, editor = search.analysis, editors(change.cls.module)
    definitions = search.advisor.methods.definitions(Method(change.cls, change.name, change.goals))
    for rewrite in rewrites(analysis, change, definitions, _dialect(search, editor, change.cls)):
        for node, text in rewrite.annotations.items():
            editor.replace(node, text)
        if rewrite.receiver:
            first = arguments_of(rewrite.node)[0]
            if first.annotation:
                editor.replace(first.annotation, rewrite.receiver)
            else:
                editor.insert_after(first, f": {rewrite.receiver}")
        for parameter, variable in rewrite.variables:
            if rewrite.renames_body:
                rename(editor, list(rewrite.node.body), parameter, variable.name)
            if variable.home is not None:
                declare(analysis, editors, change.cls, variable)
            elif variable.like.bound is not None and bound_in(analysis, parameter) is None:
                raise SourceError(f"the bound of '{parameter.name}' cannot be spelled in this module")
        if listed := ", ".join(variable.in_brackets for _, variable in rewrite.variables if variable.home is None):
            declare_in_brackets(editor, rewrite.node, listed)


def _dialect(search: ProjectSearch, editor: ModuleEditor, cls: ClassDef) -> Dialect:
    style, at = editor.style, editor.module.classes[cls.header.line]

    def spelled(name: str) -> str:
        if name.islower():
            return builtin_name(search.analysis, editor, cls, name)
        spelling = editor.typing_name(name, runtime=True, at=at)
        if spelling.partition(".")[0] in cls.scope.namespace.symbols:
            raise SourceError(f"the class has a member named '{spelling}'")
        return spelling

    quote = style.quote if style.evaluates_annotations else ""
    return Dialect(spelled, style.uses_bar, quote, search.names_of_star_importers(cls.module))
