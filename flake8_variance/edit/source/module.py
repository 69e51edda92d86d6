"""A source file that parses, and how its statements are laid out."""

import ast
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple
from weakref import WeakValueDictionary

from ...extract.conditions import last_name
from ...extract.source import DEFINITIONS, blocks, statements
from ...syntax.document import Located, Span
from ...syntax.lexer import tokens
from ..source_file import Edit, SourceFile


class Position(NamedTuple):
    """Where a statement is in the tree."""

    parent: ast.Module | ast.stmt
    block: list[ast.stmt]
    number: int


# Planning, ordering and the search for importers each read the same files. They share the trees in use.
_TREES: WeakValueDictionary[tuple[str, bytes], ast.Module] = WeakValueDictionary()


class ParsedModule(SourceFile):
    def __init__(self, path: str, data: bytes, tree: ast.Module | None = None) -> None:
        """Raises `SourceError` if the data cannot be parsed. `tree` saves parsing it."""
        super().__init__(path, data)
        self._tree = _TREES[path, data] = tree or _TREES.get((path, data)) or self.tree
        self.is_stub = path.endswith(".pyi")

    def edited(self, edits: list[Edit]) -> "ParsedModule":
        return ParsedModule(self.path, self.with_edits(edits)) if edits else self

    def header(self, node: ast.stmt) -> Span:
        """Of a `def` or `class`, from the keyword through the colon. Of another statement, all of it."""
        span, text, depth = self.span(node), self.text, 0
        if not isinstance(node, DEFINITIONS):
            return span
        for token in tokens(text, span.start):
            depth += (token.kind == "open") - (token.kind == "close")
            if depth == 0 and text[token.start : token.end] == ":":
                return Span(span.start, token.end)
        return span

    def indent(self, node: Located) -> str:
        """That of the line on which the node starts."""
        line = self.line(node.lineno)
        return line[: len(line) - len(line.lstrip())].rpartition("\f")[2]

    def starts_line(self, node: Located) -> bool:
        return not self.line(node.lineno)[: self.column(node)].strip()

    def rest_of_line(self, offset: int) -> str:
        return self.text[offset : self.line_span(self.line_at(offset)).end]

    def trailing_comment(self, node: ast.stmt) -> str:
        rest = self.rest_of_line(self.span(node).end).lstrip(" \t;")
        return rest.rstrip() if rest.startswith("#") else ""

    def first_line(self, node: ast.stmt) -> int:
        """With its decorators."""
        decorators = getattr(node, "decorator_list", None)
        line: int = decorators[0].lineno if decorators else node.lineno
        while decorators and not self.line(line).lstrip().startswith("@"):
            line -= 1
        return line

    @cached_property
    def positions(self) -> dict[ast.stmt, Position]:
        """Of every statement, at any depth."""
        found: dict[ast.stmt, Position] = {}
        pending: list[ast.Module | ast.stmt] = [self.tree]
        while pending:
            parent = pending.pop()
            for block in [parent.body] if isinstance(parent, (ast.Module, *DEFINITIONS)) else blocks(parent):
                found.update((node, Position(parent, block, number)) for number, node in enumerate(block))
                pending += block
        return found

    @cached_property
    def globals(self) -> list[ast.stmt]:
        """The statements of the module's own scope, in source order."""
        return list(statements(self.tree.body))

    def ancestors(self, node: ast.stmt) -> Iterator[ast.stmt]:
        """The statement, and each one around it."""
        current: ast.stmt | ast.Module = node
        while isinstance(current, ast.stmt):
            yield current
            current = self.positions[current].parent

    def is_guarded(self, node: ast.stmt) -> bool:
        """Whether it is under `if TYPE_CHECKING`."""
        places = (self.positions[statement] for statement in self.ancestors(node))
        return any(is_guard(parent) and block is getattr(parent, "body", None) for parent, block, _ in places)

    def following(self, node: ast.stmt) -> ast.stmt | None:
        _, block, number = self.positions[node]
        return block[number + 1] if number + 1 < len(block) else None


def is_guard(node: ast.AST) -> bool:
    return isinstance(node, ast.If) and last_name(node.test) == "TYPE_CHECKING"


def is_docstring(node: ast.AST | None) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
