"""The text beside a syntax tree, and a walk over statements alone."""

import ast
from collections.abc import Iterable, Iterator

from .pins import PinComments

FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_COMPOUND = frozenset(
    {ast.If, ast.For, ast.AsyncFor, ast.While, ast.With, ast.AsyncWith, ast.Try, ast.TryStar, ast.Match}
)


class Source:
    def __init__(self, text: str, target: tuple[int, int]) -> None:
        self.lines = text.split("\n")
        self.target = target
        self.pins = PinComments(text)
        self._ascii = text.isascii()

    def column(self, node: ast.expr | ast.stmt | ast.arg) -> int:
        """The tree counts UTF-8 bytes; people and editors count characters."""
        if self._ascii:
            return node.col_offset
        return len(self.lines[node.lineno - 1].encode()[: node.col_offset].decode(errors="ignore"))

    def text(self, node: ast.stmt) -> str:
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
