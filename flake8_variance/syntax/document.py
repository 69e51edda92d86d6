"""A module's text with its syntax tree, and where each node is in the text."""

import ast
import re
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from .parsing import normalized, parse

_WORD = re.compile(r"[^\W\d]\w*")
_MAX_SEARCHES = 40  # for more words than this, an index of all of them is faster
FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef
Located = ast.expr | ast.stmt | ast.arg | ast.alias | ast.keyword


class Span(NamedTuple):
    """Offsets in `Document.text`, in characters."""

    start: int
    end: int


class Document:
    """Lines count from 1, and columns count characters from 0. Each part is worked out when it is first needed."""

    def __init__(self, text: str, tree: ast.Module | None = None, path: str = "") -> None:
        """`text` has `\\n` for every line end. `tree` saves parsing it. `path` is for a syntax error."""
        self._path = path
        self.text = text
        self._tree = tree
        self._searched: dict[str, list[int]] = {}

    # The tree

    @property
    def tree(self) -> ast.Module:
        """Raises `SourceError` if the text cannot be parsed."""
        if self._tree is None:
            self._tree = parse(self.text, self._path)
        return self._tree

    @cached_property
    def classes(self) -> dict[int, ast.ClassDef]:
        """By the line on which each starts."""
        return {node.lineno: node for node in self._statements if isinstance(node, ast.ClassDef)}

    @cached_property
    def functions(self) -> dict[int, FunctionNode]:
        return {node.lineno: node for node in self._statements if isinstance(node, FunctionNode)}

    @cached_property
    def _statements(self) -> list[ast.AST]:
        found: list[ast.AST] = []
        pending: list[ast.AST] = [self.tree]
        while pending:
            found.append(pending.pop())
            for block in ("body", "orelse", "finalbody", "handlers", "cases"):
                pending += getattr(found[-1], block, ())
        return found

    # Positions

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.lines[:-1])]

    def line(self, number: int) -> str:
        return self.lines[number - 1]

    def line_span(self, number: int) -> Span:
        """Without the line end."""
        return Span(self.offset(number, 0), self.offset(number, len(self.line(number))))

    def line_at(self, offset: int) -> int:
        return bisect_right(self._starts, offset)

    def offset(self, line: int, column: int) -> int:
        return self._starts[line - 1] + column

    def column(self, node: Located) -> int:
        return self._characters(node.lineno, node.col_offset)

    def _characters(self, line: int, size: int) -> int:
        """The tree counts UTF-8 bytes; people and editors count characters."""
        return size if self.text.isascii() else len(self.line(line).encode()[:size].decode(errors="ignore"))

    def span(self, node: Located | Span) -> Span:
        if isinstance(node, Span):
            return node
        last = node.end_lineno or node.lineno
        end = self.offset(last, self._characters(last, node.end_col_offset or 0))
        return Span(self.offset(node.lineno, self.column(node)), end)

    def segment(self, node: Located | Span) -> str:
        start, end = self.span(node)
        return self.text[start:end]

    # Words

    def lines_with(self, word: str) -> list[int]:
        """Where a name stands, in code, a string or a comment."""
        if word not in self._searched:
            if len(self._searched) == _MAX_SEARCHES or not _WORD.fullmatch(word):
                return self._words.get(word, [])
            self._searched[word] = self._search(word)
        return self._searched[word]

    def _search(self, word: str) -> list[int]:
        text, found = self._normalized, []
        number, counted, start = 1, 0, text.find(word)
        while start >= 0:
            line_start = text.rfind("\n", 0, start) + 1
            end = text.find("\n", start) + 1 or len(text)
            number, counted = number + text.count("\n", counted, start), start
            found += [number for other in _WORD.findall(text, line_start, end) if other == word]
            start = text.find(word, end)
        return found

    @cached_property
    def _normalized(self) -> str:
        return normalized(self.text)

    def binds_or_uses(self, name: str) -> bool:
        """Whether it stands anywhere but in comments and docstrings."""
        return bool(self.lines_with(name)) and name in self._code_words

    @cached_property
    def _code_words(self) -> set[str]:
        return code_words(self.tree)

    @cached_property
    def _words(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for number, line in enumerate(self._normalized.split("\n"), 1):
            for word in _WORD.findall(line):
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
            for field in vars(node).values():
                for value in field if isinstance(field, list) else [field]:
                    if isinstance(value, str):
                        found.update(_WORD.findall(value))
    return found
