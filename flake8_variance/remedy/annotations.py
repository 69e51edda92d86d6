"""The classes that an annotation names, each with its level and its place in the text; and other words for them."""

import ast
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..analysis import Analysis
from ..bodies.index import SearchScope
from ..bodies.scopes import dotted
from ..errors import SourceError
from ..link.names.definitions import AliasDef, ClassDef, Definition, Module, Scope, Special
from ..link.uses.model import COUNTERPARTS
from ..summary import Annotation
from ..syntax.document import Document, Span
from ..syntax.paths import NodePath, walk_lines

_UNIONS = ("Optional", "Union")
_WRAPPERS = ("Annotated", "Final", "ClassVar", "Required", "NotRequired", "ReadOnly")
_MAX_ALIAS_LEVEL = 3  # a recursive alias is entered once at each level down to this


class Respelling(NamedTuple):
    """The span becomes `text`, with the module's spelling of a name of `typing` before it."""

    module: Module
    span: Span
    text: str
    scope: str  # the function or class that it is in
    typing_name: str = ""
    is_evaluated: bool = False  # even where the module puts off its annotations


class Mention(NamedTuple):
    """Such as the `list[Animal]` in `dict[str, list[Animal]] | None`, at level 1."""

    module: Module
    name: str  # the full name of the class
    cls: ClassDef | None  # None for a tuple that `typing` spells
    level: int
    head: Span
    arguments: tuple[Span, ...]
    alias: AliasDef | None  # if it stands in the value of one
    has_metadata: bool  # it is inside `Annotated`, so a framework may go by it

    @property
    def counterpart(self) -> str:
        return COUNTERPARTS.get(self.name, "").rpartition(".")[2]

    def as_read_only(self, scope: str, is_evaluated: bool = False) -> Respelling:
        return Respelling(self.module, self.head, "", scope, self.counterpart, is_evaluated)


class _Place(NamedTuple):
    scope: Scope
    document: Document
    offset: int = 0  # a quoted annotation is a document of its own
    level: int = 0
    alias: AliasDef | None = None
    has_metadata: bool = False

    def span(self, node: ast.expr) -> Span:
        return Span(*(self.offset + end for end in self.document.span(node)))


def mentions(search_scope: SearchScope, module: Module, annotation: NodePath) -> list[Mention]:
    """Through unions, quotes and aliases. A name that a function binds is not followed."""
    analysis, types = search_scope.analysis, search_scope.types(module)
    entered: set[tuple[AliasDef, int]] = set()

    def meaning(name: str, place: _Place) -> Definition | None:
        local = None if place.alias else types.names.lookup(name.partition(".")[0], annotation)
        return None if not name or (local and local.scope.up) else analysis.types.head(place.scope, name)

    def walk(node: ast.AST, place: _Place) -> Iterator[Mention]:
        head = node.value if isinstance(node, ast.Subscript) else node
        parts = getattr(node.slice, "elts", [node.slice]) if isinstance(node, ast.Subscript) else []
        match node, meaning(dotted(head), place):
            case ast.Constant(str()), _ if quoted := _unquoted(node, place):
                yield from walk(*quoted)
            case ast.BinOp(left, ast.BitOr(), right), _:
                parts = [left, right]
            case _, Special(name) if name in _UNIONS:
                pass
            case _, Special(name) if name in _WRAPPERS:
                parts, place = parts[:1], place._replace(has_metadata=place.has_metadata or name == "Annotated")
            case _, AliasDef() as alias if (alias, place.level) not in entered and place.level <= _MAX_ALIAS_LEVEL:
                entered.add((alias, place.level))
                value, document = value_of(analysis, alias), analysis.document(alias.module)
                parts = [value.node] if value else []
                place = place._replace(scope=alias.scope, document=document, offset=0, alias=alias)
            case _, ClassDef() | Special("Tuple") as found:
                assert isinstance(head, ast.expr)
                cls = found if isinstance(found, ClassDef) else None
                name, head_span = cls.full_name if cls else "builtins.tuple", place.span(head)
                spans, home = tuple(map(place.span, parts)), place.scope.module
                yield Mention(home, name, cls, place.level, head_span, spans, place.alias, place.has_metadata)
                if name != "builtins.tuple":
                    parts = parts[-1:] if cls and cls.module.is_standard else []
                place = place._replace(level=place.level + 1)
            case _:
                parts = []
        for part in parts:
            yield from walk(part, place)

    cls = types.class_around(annotation)
    return list(
        walk(annotation.node, _Place(cls.scope if cls else analysis.scope(module), analysis.document(module)))
    )


def _unquoted(string: ast.Constant, place: _Place) -> tuple[ast.expr, _Place] | None:
    """None if it has an escape or several parts, so that its offsets are not those of the source."""
    text = str(string.value)
    opening, _, closing = place.document.segment(string).partition(text or " ")
    document = Document(f"({text}\n)")
    try:
        body = document.tree.body
    except SourceError:
        return None
    if opening.lstrip("rRuU") != closing or len(body) != 1 or not isinstance(body[0], ast.Expr):
        return None
    return body[0].value, place._replace(document=document, offset=place.span(string).start + len(opening) - 1)


def value_of(analysis: Analysis, alias: AliasDef) -> NodePath | None:
    for path in walk_lines(analysis.document(alias.module).tree, [alias.value.line]):
        match path.node:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                if name == alias.name:
                    return NodePath(value, path)
    return _written(analysis, alias.module, alias.value)  # a `type` statement


def declarations(analysis: Analysis, cls: ClassDef, name: str) -> list[NodePath]:
    """The annotations of an attribute, in the class's body and on `self`."""
    found = (getattr(binding, "annotation", None) for binding in cls.bindings(name))
    return list(filter(None, (_written(analysis, cls.module, annotation) for annotation in found if annotation)))


def _written(analysis: Analysis, module: Module, annotation: Annotation) -> NodePath | None:
    """The node of an annotation that a summary has."""
    document = analysis.document(module)
    start = document.offset(annotation.line, annotation.column)
    for path in walk_lines(document.tree, [annotation.line]):
        if isinstance(path.node, ast.expr) and document.span(path.node).start == start:
            return path
    return None


def as_rewritten(document: Document, span: Span, rewrites: Iterable[Respelling]) -> str:
    """The text of an annotation after those of the rewrites that lie in it, on one line and out of its quotes."""
    text = document.segment(span)
    inside = {each for each in rewrites if span.start <= each.span.start <= each.span.end <= span.end}
    for rewrite in sorted(inside, key=lambda each: each.span, reverse=True):
        start, end = (offset - span.start for offset in rewrite.span)
        text = text[:start] + rewrite.typing_name + rewrite.text + text[end:]
    return on_one_line(text) if "\n" in text or text[0] in "'\"" else text


def on_one_line(annotation: str) -> str:
    node = ast.parse(f"({annotation}\n)", mode="eval").body if not annotation.startswith("*") else None
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return " ".join(node.value.split())
    return ast.unparse(node) if node else annotation
