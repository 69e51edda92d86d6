"""The edits that give one class PEP 695 syntax."""

import ast
import re
from collections.abc import Iterator, Mapping

from ...errors import SourceError
from ...extract.conditions import last_name
from ...extract.source import DEFINITIONS, statements
from ...link.names.definitions import ClassDef, Parameter, Scope, Special
from ...remedy.pins import named_variance, read_comments
from ...summary import spell
from ...syntax.document import Span
from ...syntax.lexer import Token, tokens
from ...syntax.paths import nodes_in
from ..source.editor import ModuleEditor
from ..source.names import references
from .naming import respell
from .parameters import parameter_list
from .project import MigrationProject, TraditionalClass

_NOT_IN_HEADERS = (
    ast.NamedExpr,
    ast.Await,
    ast.Yield,
    ast.YieldFrom,
    ast.Lambda,
    ast.ListComp,
    ast.SetComp,
    ast.DictComp,
    ast.GeneratorExp,
)


def convert(project: MigrationProject, candidate: TraditionalClass, editor: ModuleEditor, may_rename: bool) -> None:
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
    removed = _edit_bases(candidate, editor, node, words)
    names = respell(candidate, editor, node, removed, may_rename)
    listed = parameter_list(project, candidate, editor, names)
    editor.insert_after(Span(words[1].start, words[1].end), f"[{listed}]")
    if any(map(_is_mangled, (*map(editor.text, node.bases), *map(editor.text, node.keywords), listed))):
        raise SourceError("early releases of Python 3.12 would mangle a name in its header")
    _keep_pins(candidate, editor, node, names)


def _keep_pins(
    candidate: TraditionalClass, editor: ModuleEditor, node: ast.ClassDef, names: Mapping[Parameter, str]
) -> None:
    """What the old declaration said goes into the header, unless the name says it."""
    module, header = editor.module, candidate.cls.header
    for comment in header.pins:
        start, end = module.offset(comment.line, comment.column), module.line_span(comment.line).end
        for parameter, name in names.items():
            for found in re.compile(rf"\b{parameter.name}(?=\s*=)").finditer(module.text, start, end):
                editor.replace(Span(*found.span()), name)
    in_header, _ = read_comments(header.pins, [parameter.name for parameter in names])
    pins = []
    for parameter, name in names.items():
        variable, named = parameter.variable, named_variance(name)
        declared = parameter.declared if parameter.declared in ("covariant", "contravariant") else ""
        word = read_comments(variable.pins, [variable.name])[0].get(variable.name) or declared
        if word and word != str(named) and parameter.name not in in_header:
            pins.append(f"{name}={word}")
    if pins:
        last = node.end_lineno if not module.starts_line(node.body[0]) else None
        line = last or module.line_at(module.header(node).end)
        end = module.offset(line, len(module.line(line).rstrip()))
        if module.line(line).endswith("\\"):
            raise SourceError("its header ends in a backslash, which leaves no room for a pin")
        editor.insert_after(Span(end, end), f"  # variance: {', '.join(pins)}")


def _is_mangled(text: str) -> bool:
    return any(not word.endswith("__") for word in re.findall(r"\b__\w+", text))


def _check_scopes(candidate: TraditionalClass, node: ast.ClassDef) -> None:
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
    for part in (part for argument in (*node.bases, *node.keywords) for part in nodes_in(argument)):
        if isinstance(part, _NOT_IN_HEADERS):
            raise SourceError(f"beside type parameters, Python 3.12 may reject {ast.unparse(part)}")
    # An alias in the body has a parameter of its own today, and would be fixed to that of the class.
    for alias in statements(node.body):
        if not isinstance(alias, ast.Assign) or not isinstance(alias.value, ast.Subscript | ast.BinOp):
            continue
        if references([alias.value]).intersection(names):
            raise SourceError(f"its alias '{last_name(alias.targets[0])}' is generic in the class's own variable")
    # Today that is a variable of the inner class's methods. It would become the outer class's, or undefined.
    for inner in (statement for statement in statements(node.body) if isinstance(statement, ast.ClassDef)):
        if shared := sorted(references([inner]).intersection(names)):
            raise SourceError(f"its inner class '{inner.name}' uses '{shared[0]}' too; give that its own variable")


def _relatives(candidate: TraditionalClass, node: ast.ClassDef) -> Iterator[ClassDef]:
    """The classes around it and inside it."""
    analysis, cls = candidate
    scope: Scope | None = cls.outer
    while scope:
        if scope.cls:
            yield scope.cls
        scope = scope.parent
    pending = list(statements(node.body))
    for inner in pending:
        if isinstance(inner, ast.ClassDef) and (other := analysis.class_at(cls.module, inner.lineno)):
            yield other
        if isinstance(inner, DEFINITIONS):
            pending += statements(inner.body)


def _edit_bases(
    candidate: TraditionalClass, editor: ModuleEditor, node: ast.ClassDef, words: list[Token]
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
