"""The text beside a syntax tree, and a walk over statements alone."""

import ast
from collections.abc import Iterable, Iterator

from ..syntax.document import Document
from .pins import PinComments

DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_COMPOUND = frozenset(
    {ast.If, ast.For, ast.AsyncFor, ast.While, ast.With, ast.AsyncWith, ast.Try, ast.TryStar, ast.Match}
)


class Source(Document):
    def __init__(self, text: str, target: tuple[int, int]) -> None:
        super().__init__(text)
        self.target = target
        self.pins = PinComments(text)

    def whole_lines(self, node: ast.stmt) -> str:
        return "\n".join(self.lines[node.lineno - 1 : node.end_lineno])


def blocks(node: ast.stmt) -> list[list[ast.stmt]]:
    """The blocks of a compound statement other than a definition, in source order."""
    if type(node) not in _COMPOUND:
        return []
    if isinstance(node, ast.Match):
        return [case.body for case in node.cases]
    if isinstance(node, ast.Try | ast.TryStar):
        return [node.body, *(handler.body for handler in node.handlers), node.orelse, node.finalbody]
    return [getattr(node, "body", []), getattr(node, "orelse", [])]


def statements(body: Iterable[ast.stmt]) -> Iterator[ast.stmt]:
    """Every statement of one scope in source order. It does not enter functions or classes."""
    pending = list(body)[::-1]
    while pending:
        node = pending.pop()
        yield node
        if type(node) in _COMPOUND:
            for block in reversed(blocks(node)):
                pending += reversed(block)
