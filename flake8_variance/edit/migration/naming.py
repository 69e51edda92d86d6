"""The names of a converted class's parameters, and of its variables in its body."""

import ast
import keyword
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping

from ...bodies.scopes import bound_by, dotted
from ...errors import SourceError
from ...extract.conditions import last_name
from ...link.names.definitions import Parameter, TypeVariable
from ...summary import spell
from ...syntax.document import code_words
from ...syntax.paths import children, first_line
from ..source.editor import ModuleEditor
from ..source.module import ParsedModule, is_docstring
from ..source.names import annotation_of, references, type_parameters
from .project import TraditionalClass

_NAME = re.compile(r"(?<![\w.])[^\W\d](?:\w|\.(?!(?:kw)?args\b))*")
_WORD = re.compile(r"\w+")


def respell(
    candidate: TraditionalClass, editor: ModuleEditor, node: ast.ClassDef, gone: list[ast.expr], may_rename: bool
) -> dict[Parameter, str]:
    """Inside the class, `_T`, `variables.T` or another name for `T` becomes the parameter. Return the new names."""
    analysis, cls = candidate
    own = {parameter.variable: parameter for parameter in candidate.parameters}
    spelled = {parameter.name for parameter in own.values()}
    likely = {*spelled, *(variable.name for variable in own)}
    renamings = cls.outer.namespace.renamings + analysis.scope(cls.module).namespace.renamings
    likely.update(new for old, new in renamings if old in likely)
    parts = list(_parts(editor.module, node, gone, likely))
    names = {parameter: parameter.name for parameter in own.values()}
    if may_rename:
        names |= _without_underscores(editor.module, node, names, parts)

    def name_for(qualified: str) -> str:
        if qualified.rpartition(".")[2] not in likely:
            return qualified
        found = analysis.types.head(cls.outer, qualified, cls.header.line)
        parameter = own.get(found) if isinstance(found, TypeVariable) else None
        if qualified in spelled and (parameter is None or parameter.name != qualified):
            raise SourceError(f"the name '{qualified}' already means something else in it")
        return names[parameter] if parameter else qualified

    def respelled(text: str) -> str:
        return _NAME.sub(lambda found: name_for(found[0]), text)

    replaced: set[ast.AST] = set()
    for part, in_type in parts:
        comment = getattr(part, "type_comment", None)
        if comment and respelled(comment) != comment:
            raise SourceError("a type comment in it names a type variable through its module")
        if isinstance(part, ast.Name | ast.Attribute) and part not in replaced:
            if (qualified := dotted(part)) and name_for(qualified) != qualified:
                editor.replace(part, name_for(qualified))
                replaced.update(ast.walk(part))
        elif isinstance(part, ast.Constant) and in_type and references([part]):
            text = editor.text(part)
            if respelled(text) != text:
                editor.replace(part, respelled(text))
    return names


def _without_underscores(
    module: ParsedModule, node: ast.ClassDef, names: Mapping[Parameter, str], parts: list[tuple[ast.AST, bool]]
) -> dict[Parameter, str]:
    """A parameter is private anyway. It keeps its underscore if the other name, or a mention of it, is in doubt."""
    private = {p: name.lstrip("_") for p, name in names.items() if name.startswith("_")}
    if not private:
        return {}
    unclear = {word for part, in_type in parts for word in _unclear_words(part, in_type)}
    limits = (term for p in names for term in (p.variable.bound, p.variable.default) if term)
    taken = {*names.values(), *(word for term in limits for word in _WORD.findall(spell(term)))}
    outermost = list(module.ancestors(node))[-1]
    renamed = {}
    for parameter, name in private.items():
        is_used = _has_line(module.lines_with(name), outermost) and name in code_words(outermost)
        if name.isidentifier() and not (
            keyword.iskeyword(name) or is_used or name in taken or parameter.name in unclear
        ):
            renamed[parameter] = name
            taken.add(name)
    return renamed


def _unclear_words(part: ast.AST, in_type: bool) -> list[str]:
    """Those that it binds, or has in a text that we would not rewrite."""
    if isinstance(part, ast.Constant):
        is_rewritten = in_type and references([part])
        return _WORD.findall(part.value) if isinstance(part.value, str) and not is_rewritten else []
    declared = part.names if isinstance(part, ast.Global | ast.Nonlocal) else ()
    return [
        *bound_by(part),
        *type_parameters(part),
        *declared,
        *_WORD.findall(getattr(part, "type_comment", None) or ""),
    ]


def _has_line(lines: list[int], statement: ast.stmt) -> bool:
    index = bisect_left(lines, first_line(statement))
    return index < len(lines) and lines[index] <= (statement.end_lineno or 0)


def _parts(
    module: ParsedModule, node: ast.ClassDef, gone: list[ast.expr], words: set[str]
) -> Iterator[tuple[ast.AST, bool]]:
    """The nodes of the statements that have one of the words, outermost first, with whether each is in a type."""
    places = [module.lines_with(word) for word in words]
    top = [*(base for base in node.bases if base not in gone), *node.keywords, *node.body]
    pending: list[tuple[ast.AST, bool]] = [(part, part in node.bases) for part in top]
    while pending:
        part, in_type = pending.pop()
        if isinstance(part, ast.stmt) and (
            is_docstring(part) or not any(_has_line(lines, part) for lines in places)
        ):
            continue
        yield part, in_type
        match part:
            case ast.Subscript(head, ast.Tuple([first, *metadata])) if last_name(head) == "Annotated":
                pending += [(head, in_type), (first, in_type), *((item, False) for item in metadata)]
            case _:
                pending += [(child, _is_type(part, child, in_type)) for child in children(part)]


def _is_type(parent: ast.AST, child: ast.AST, in_type: bool) -> bool:
    if isinstance(parent, ast.Subscript) and last_name(parent.value) == "Literal":
        return False
    if isinstance(parent, ast.Call):
        return last_name(parent.func) == "cast" and parent.args[:1] == [child]
    return in_type or child is annotation_of(parent)
