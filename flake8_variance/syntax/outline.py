"""A module's syntax tree, with its classes and functions by the line on which each starts."""

import ast
import re
import unicodedata
from functools import cached_property

from .parsing import parse

_WORD = re.compile(r"[^\W\d]\w*")
FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef


class Outline:
    def __init__(self, text: str) -> None:
        """Raises `SourceError` if the text cannot be parsed."""
        self.text = text
        self.tree = parse(text)
        self.classes: dict[int, ast.ClassDef] = {}
        self.functions: dict[int, FunctionNode] = {}
        pending: list[ast.AST] = [self.tree]
        while pending:
            node = pending.pop()
            if isinstance(node, ast.ClassDef):
                self.classes[node.lineno] = node
            elif isinstance(node, FunctionNode):
                self.functions[node.lineno] = node
            for block in ("body", "orelse", "finalbody", "handlers", "cases"):
                pending += getattr(node, block, ())

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def segment(self, node: ast.expr) -> str:
        """The source text of an expression."""
        lines = [line.encode() for line in self.lines[node.lineno - 1 : node.end_lineno]]
        lines[-1] = lines[-1][: node.end_col_offset]
        lines[0] = lines[0][node.col_offset :]
        return b"\n".join(lines).decode()

    def lines_with(self, word: str) -> list[int]:
        """Where a name stands, in code, a string or a comment."""
        return self._words.get(word, [])

    def binds_or_uses(self, name: str) -> bool:
        """Whether it stands anywhere but in comments and docstrings."""
        return bool(self.lines_with(name)) and name in self._code_words

    @cached_property
    def _code_words(self) -> set[str]:
        return code_words(self.tree)

    @cached_property
    def _words(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for number, line in enumerate(self.lines, 1):
            for word in _WORD.findall(line if line.isascii() else unicodedata.normalize("NFKC", line)):
                found.setdefault(word, []).append(number)
        return found


def code_words(start: ast.AST) -> set[str]:
    """The words in names and strings, but not those in comments and docstrings."""
    found: set[str] = set()
    prose = set()
    for node in ast.walk(start):
        if isinstance(node, ast.Expr):
            prose.add(node.value)
        elif node not in prose or not isinstance(node, ast.Constant):
            values = (value for _, field in ast.iter_fields(node) for value in _as_list(field))
            found.update(word for value in values if isinstance(value, str) for word in _WORD.findall(value))
    return found


def _as_list(field: object) -> list[object]:
    return field if isinstance(field, list) else [field]
