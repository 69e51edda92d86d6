"""The classes that an annotation names, each with its level and its place in the text."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

from ..analysis import Analysis
from ..bodies.scopes import dotted
from ..errors import SourceError
from ..link.names.definitions import AliasDef, ClassDef, Module, Scope, Special
from ..link.uses.model import COUNTERPARTS
from ..summary import Annotation, Assignment, Function
from ..syntax.document import Document, Span
from ..syntax.paths import NodePath, walk_lines
from .model import Respelling

_UNIONS = ("Optional", "Union")
_WRAPPERS = ("Annotated", "Final", "ClassVar", "Required", "NotRequired", "ReadOnly")


class Mention(NamedTuple):
    """Such as the `list[Animal]` in `dict[str, list[Animal]] | None`, at level 1."""

    module: Module
    cls: ClassDef | None  # None for a tuple that `typing` spells
    level: int
    head: Span
    arguments: tuple[Span, ...]
    alias: AliasDef | None  # if it stands in the value of one

    @property
    def counterpart(self) -> str:
        return COUNTERPARTS.get(self.cls.full_name, "").rpartition(".")[2] if self.cls else ""


def mentions(analysis: Analysis, scope: Scope, annotation: ast.expr) -> list[Mention]:
    """Through unions, quotes and aliases. A recursive alias is entered once at each of a few levels."""
    return list(_Walk(analysis).of(scope, analysis.document(scope.module), 0, annotation, 0, None))


class _Walk:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._entered: set[tuple[AliasDef, int]] = set()

    def of(
        self, scope: Scope, document: Document, offset: int, node: ast.expr, level: int, alias: AliasDef | None
    ) -> Iterator[Mention]:
        """A quoted annotation is a document of its own, at an offset."""

        def span(part: ast.expr) -> Span:
            return Span(*(offset + end for end in document.span(part)))

        head = node.value if isinstance(node, ast.Subscript) else node
        parts = getattr(node.slice, "elts", [node.slice]) if isinstance(node, ast.Subscript) else []
        found = self._analysis.types.head(scope, dotted(head)) if dotted(head) else None
        inner_level = level
        match node, found:
            case ast.Constant(str(text)), _ if document.segment(node)[1:-1] == text:
                if quoted := _parsed(text):
                    yield from self.of(scope, quoted[0], span(node).start + 1, quoted[1], level, alias)
            case ast.BinOp(left, ast.BitOr(), right), _:
                parts = [left, right]
            case _, Special(name) if name in (*_UNIONS, *_WRAPPERS):
                parts = parts if name in _UNIONS else parts[:1]
            case _, AliasDef() if (found, level) not in self._entered and level < 4:
                self._entered.add((found, level))
                if value := value_of(self._analysis, found):
                    assert isinstance(value.node, ast.expr)
                    yield from self.of(
                        found.scope, self._analysis.document(found.module), 0, value.node, level, found
                    )
                parts = []
            case _, ClassDef() | Special("Tuple"):
                cls = found if isinstance(found, ClassDef) else None
                yield Mention(scope.module, cls, level, span(head), tuple(map(span, parts)), alias)
                is_tuple = cls is None or cls.full_name == "builtins.tuple"
                parts = parts if is_tuple else parts[-1:] if cls and cls.module.is_standard else []
                inner_level = level + 1
            case _:
                parts = []
        for part in parts:
            yield from self.of(scope, document, offset, part, inner_level, alias)


def _parsed(text: str) -> tuple[Document, ast.expr] | None:
    document = Document(text)
    try:
        body = document.tree.body
    except SourceError:
        return None
    return (document, body[0].value) if len(body) == 1 and isinstance(body[0], ast.Expr) else None


def value_of(analysis: Analysis, alias: AliasDef) -> NodePath | None:
    around = walk_lines(analysis.document(alias.module).tree, [alias.value.line])
    for path in around:
        match path.node:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                if name == alias.name:
                    return NodePath(value, path)
    return _written(analysis, alias.module, alias.value)  # a `type` statement


def _written(analysis: Analysis, module: Module, annotation: Annotation) -> NodePath | None:
    """The node of an annotation that a summary has."""
    document = analysis.document(module)
    for path in walk_lines(document.tree, [annotation.line]):
        node = path.node
        if isinstance(node, ast.expr) and (node.lineno, document.column(node)) == (
            annotation.line,
            annotation.column,
        ):
            return path
    return None


def declarations(analysis: Analysis, cls: ClassDef, name: str) -> list[NodePath]:
    """The annotations of an attribute, in the class's body and on `self`."""
    found = (binding.annotation for binding in bindings_of(cls, name) if isinstance(binding, Assignment))
    return list(filter(None, (_written(analysis, cls.module, annotation) for annotation in found if annotation)))


def bindings_of(cls: ClassDef, name: str) -> list[Assignment | Function]:
    namespace = cls.scope.namespace
    on_self = namespace.instances.attributes.get(name, ()) if namespace.instances else ()
    return [
        each for each in (*namespace.symbols.get(name, ()), *on_self) if isinstance(each, Assignment | Function)
    ]


def as_rewritten(document: Document, span: Span, rewrites: list[Respelling]) -> str:
    """The text of an annotation after those of the rewrites that lie in it, on one line."""
    text = document.segment(span)
    inside = (each for each in rewrites if span.start <= each.span.start <= each.span.end <= span.end)
    for rewrite in sorted(set(inside), key=lambda each: each.span, reverse=True):
        start, end = (offset - span.start for offset in rewrite.span)
        text = text[:start] + rewrite.typing_name + rewrite.text + text[end:]
    node = ast.parse(f"({text}\n)", mode="eval").body
    return str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
