"""The edits that give one class PEP 695 syntax."""

import ast
import re
from collections.abc import Iterator

from ...bodies.scopes import dotted
from ...errors import SourceError
from ...extract.conditions import last_name
from ...extract.source import statements
from ...link.names.definitions import ClassDef, Scope, Special, TypeVariable
from ...remedy.pins import named_variance
from ...summary import spell
from ...syntax.document import Span
from ...syntax.lexer import Token, tokens
from ..source.editor import ModuleEditor
from ..source.module import is_docstring
from ..source.names import references
from .parameters import parameter_list
from .project import Candidate, Project


def convert(project: Project, candidate: Candidate, editor: ModuleEditor) -> None:
    """Raises `SourceError` with the reason if the class cannot be converted."""
    node = editor.module.classes.get(candidate.cls.header.line)
    if node is None or node.name != candidate.cls.name:
        raise SourceError("it is made by a call, and not by a class statement")
    _check_scopes(candidate, node)
    header = editor.module.header(node)
    words = [
        token._replace(start=token.start + header.start, end=token.end + header.start)
        for token in tokens(editor.text(header))
    ]
    listed = parameter_list(project, candidate, editor)
    editor.insert_after(Span(words[1].start, words[1].end), f"[{listed}]")
    if any(map(_is_mangled, (*map(editor.text, node.bases), *map(editor.text, node.keywords), listed))):
        raise SourceError("early releases of Python 3.12 would mangle a name in its header")
    removed = _edit_bases(candidate, editor, node, words)
    _respell(candidate, editor, node, removed)


def _is_mangled(text: str) -> bool:
    return any(not word.endswith("__") for word in re.findall(r"\b__\w+", text))


def _check_scopes(candidate: Candidate, node: ast.ClassDef) -> None:
    names = [parameter.name for parameter in candidate.parameters]
    if len(set(names)) < len(names):
        raise SourceError("two of its type variables have the same name")
    for other in _relatives(candidate, node):
        if shared := [
            parameter.name for parameter in candidate.analysis.parameters(other) if parameter.name in names
        ]:
            raise SourceError(f"it and '{other.name}', one inside the other, both have '{shared[0]}'; rename one")
    for parameter in candidate.parameters:
        named = named_variance(parameter.name)
        if named and parameter.declared not in (str(named), "auto"):
            raise SourceError(f"the name '{parameter.name}' would pin it {named}, which it is not; rename it")
    # An alias in the body has a parameter of its own today, and would be fixed to that of the class.
    subscripted = {last_name(inner.value) for inner in ast.walk(node) if isinstance(inner, ast.Subscript)}
    for alias in (statement for statement in statements(node.body) if isinstance(statement, ast.Assign)):
        if last_name(alias.targets[0]) in subscripted and references([alias.value]).intersection(names):
            raise SourceError(f"its alias '{last_name(alias.targets[0])}' is generic in the class's own variable")
    # Today that is a variable of the inner class's methods. It would become the outer class's, or undefined.
    for inner in (statement for statement in statements(node.body) if isinstance(statement, ast.ClassDef)):
        if shared := sorted(references([inner]).intersection(names)):
            raise SourceError(f"its inner class '{inner.name}' uses '{shared[0]}' too; give that its own variable")


def _relatives(candidate: Candidate, node: ast.ClassDef) -> Iterator[ClassDef]:
    """The classes around it and inside it."""
    analysis, cls = candidate
    scope: Scope | None = cls.outer
    while scope:
        if scope.cls:
            yield scope.cls
        scope = scope.parent
    lines = {inner.lineno for inner in ast.walk(node) if isinstance(inner, ast.ClassDef) and inner is not node}
    if lines:
        yield from (other for other in analysis.classes(cls.module) if other.header.line in lines)


def _edit_bases(
    candidate: Candidate, editor: ModuleEditor, node: ast.ClassDef, words: list[Token]
) -> list[ast.expr]:
    """Return the parts that are gone."""
    analysis, cls = candidate
    doomed, gone = [], []
    for base, written in zip(node.bases, cls.header.bases, strict=True):
        form = analysis.types.head(cls.outer, written.term, cls.header.line)
        # `object` could not come before the `Generic` that Python adds.
        if form == Special("Generic") or (spell(written.term) == "object" and isinstance(form, ClassDef)):
            doomed.append(base)
            gone.append(base)
        elif form == Special("Protocol") and isinstance(base, ast.Subscript):
            start = editor.span(base.value).end
            opening = next(word.start for word in words if word.start >= start and word.kind == "open")
            editor.replace(Span(opening, editor.span(base).end), "")
            gone.append(base)
    for start, end in map(editor.span, gone):
        if any(word.kind == "comment" and start < word.start < end for word in words):
            raise SourceError("there are comments among its type variables; convert it by hand")
    if doomed:
        _remove_arguments(editor, words, [editor.span(base) for base in doomed])
    return gone


def _remove_arguments(editor: ModuleEditor, words: list[Token], doomed: list[Span]) -> None:
    arguments = list(_arguments(editor, words))
    is_gone = [any(start <= inner.start < end for inner in doomed) for start, end in arguments]
    comments = [word for word in words if word.kind == "comment"]
    if all(is_gone) and not comments:
        editor.replace(Span(words[1].end, words[-1].start), "")
        return
    last_kept = max((index for index, gone in enumerate(is_gone) if not gone), default=-1)
    for index in (index for index, gone in enumerate(is_gone) if gone):
        start, end = arguments[index]
        if index < last_kept:
            span = Span(start, arguments[index + 1].start)
        else:
            span = Span(arguments[index - 1].end if index else start, end)
        if last_kept < 0 or any(span.start < comment.start < span.end for comment in comments):
            span = _with_comma(editor, arguments[index])
        editor.replace(span, "")


def _with_comma(editor: ModuleEditor, argument: Span) -> Span:
    """And with its line, if there is nothing else on that."""
    file, rest = editor.module, editor.module.rest_of_line(argument.end)
    end = argument.end + len(rest) - len(rest.lstrip(", \t"))
    line_start = file.line_span(file.line_at(argument.start)).start
    is_alone = not file.text[line_start : argument.start].strip() and not rest.strip(", \t")
    return Span(line_start, end + 1) if is_alone else Span(argument.start, end)


def _arguments(editor: ModuleEditor, words: list[Token]) -> Iterator[Span]:
    """The bases and keywords, each with any parentheses around it."""
    depth = 0
    current: list[Token] = []
    for word in words[2:-1]:
        depth -= word.kind == "close"
        if depth == 0 or (depth == 1 and editor.text(Span(word.start, word.end)) == ","):
            if current:
                yield Span(current[0].start, current[-1].end)
            current = []
        elif word.kind not in ("comment", "newline"):
            current.append(word)
        depth += word.kind == "open"


def _respell(candidate: Candidate, editor: ModuleEditor, node: ast.ClassDef, gone: list[ast.expr]) -> None:
    """Inside the class, `variables.T` or another name for `T` has to become the parameter."""
    analysis, cls = candidate
    own = {parameter.variable: parameter.name for parameter in candidate.parameters}
    renamed = {
        old
        for pair in cls.outer.namespace.renamings + analysis.scope(cls.module).namespace.renamings
        for old in pair
    }
    likely = {*own.values(), *(variable.name for variable in own), *renamed}

    def name_for(qualified: str) -> str:
        found = (
            analysis.types.head(cls.outer, qualified, cls.header.line)
            if qualified.split(".")[-1] in likely
            else None
        )
        if qualified in own.values() and not (isinstance(found, TypeVariable) and own.get(found) == qualified):
            raise SourceError(f"the name '{qualified}' already means something else in it")
        return own.get(found, qualified) if isinstance(found, TypeVariable) else qualified

    def respelled(text: str) -> str:
        pattern = r"(?<![\w.])[^\W\d](?:\w|\.(?!(?:kw)?args\b))*"
        return re.sub(pattern, lambda found: name_for(found[0]), text)

    parts = [*(base for base in node.bases if base not in gone), *node.keywords, *node.body]
    pending: list[tuple[ast.AST, bool]] = [(part, part in node.bases) for part in parts]
    while pending:
        part, in_type = pending.pop()
        comment = getattr(part, "type_comment", None)
        if comment and respelled(comment) != comment:
            raise SourceError("a type comment in it names a type variable through its module")
        if (
            isinstance(part, ast.Name | ast.Attribute)
            and (qualified := dotted(part))
            and name_for(qualified) != qualified
        ):
            editor.replace(part, name_for(qualified))
        elif isinstance(part, ast.Constant) and in_type and references([part]):
            if (text := respelled(editor.text(part))) != editor.text(part):
                editor.replace(part, text)
        elif not is_docstring(part):
            pending += [(child, _is_type(part, child, in_type)) for child in _children(part)]


def _children(node: ast.AST) -> list[ast.AST]:
    """Without the strings that are the metadata of an `Annotated`."""
    match node:
        case ast.Subscript(head, ast.Tuple([first, *metadata])) if last_name(head) == "Annotated":
            return [head, first, *(item for item in metadata if not isinstance(item, ast.Constant))]
    return list(ast.iter_child_nodes(node))


def _is_type(parent: ast.AST, child: ast.AST, in_type: bool) -> bool:
    if isinstance(parent, ast.Subscript) and last_name(parent.value) == "Literal":
        return False
    if isinstance(parent, ast.Call):
        return last_name(parent.func) == "cast" and parent.args[:1] == [child]
    return in_type or child is getattr(parent, "annotation", None) or child is getattr(parent, "returns", None)
