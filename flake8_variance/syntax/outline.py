"""A module's syntax tree, with its classes and functions by the line on which each starts."""

import ast
import re
from functools import cached_property

from .parsing import normalized, parse

_WORD = re.compile(r"[^\W\d]\w*")
_MAX_SEARCHES = 40  # for more words than this, an index of all of them is faster
FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef


class Outline:
    def __init__(self, text: str, tree: ast.Module | None = None) -> None:
        """Raises `SourceError` if the text cannot be parsed. `tree` saves parsing it."""
        self.text = text
        self.tree = tree or parse(text)
        self._searched: dict[str, list[int]] = {}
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
            values = (value for _, field in ast.iter_fields(node) for value in _as_list(field))
            found.update(word for value in values if isinstance(value, str) for word in _WORD.findall(value))
    return found


def _as_list(field: object) -> list[object]:
    return field if isinstance(field, list) else [field]
