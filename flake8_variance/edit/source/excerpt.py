"""A module without the definitions that some edits do not touch, so that finishing those edits costs little.

Each run of such definitions is folded into one function that uses the same imports and type variables. Nothing in a
function is folded, so the compiler finds in the excerpt any fault that the edits would give the whole.
"""

import ast
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import accumulate, groupby

from ...extract.source import DEFINITIONS
from ..source_file import Edit
from .imports import indent_unit
from .module import ParsedModule
from .names import declared_variable, imports_of, references


class Excerpt:
    def __init__(self, whole: ParsedModule, edits: Sequence[Edit]) -> None:
        self._whole = whole
        self._lines = {n for start, end, _ in edits for n in range(whole.line_at(start), whole.line_at(end) + 1)}
        self._words = {word for edit in edits for word in re.findall(r"\w+", edit.text)}
        runs = list(self._runs(whole.tree.body))
        self.hidden = {getattr(node, "name", "") for run in runs for node in run}  # no edit names them
        self._folds = list(map(self._fold, runs))
        self.module = whole.edited(self._folds)
        if self.unfolded(self.module) != whole.data:  # as with mixed line ends
            self._folds, self.module = [], whole
        self._savings = list(accumulate((end - start - len(text) for start, end, text in self._folds), initial=0))
        self.edits = [Edit(self._moved(start), self._moved(end), text) for start, end, text in edits]

    def unfolded(self, edited: ParsedModule) -> bytes:
        edits, at = [], 0
        for start, end, text in self._folds:
            at = edited.text.index(text, at)
            edits.append(Edit(at, at + len(text), self._whole.text[start:end]))
        return edited.with_edits(edits)

    def _runs(self, block: list[ast.stmt]) -> Iterator[list[ast.stmt]]:
        for is_idle, group in groupby(block, self._is_idle):
            if is_idle:
                yield list(group)
            else:
                yield from (
                    run for node in group if isinstance(node, ast.ClassDef) for run in self._runs(node.body)
                )

    def _is_idle(self, node: ast.stmt) -> bool:
        if not isinstance(node, DEFINITIONS) or node.name in self._words:
            return False
        first, last = self._whole.first_line(node), node.end_lineno or node.lineno
        return self._lines.isdisjoint(range(first, last + 1))

    def _fold(self, run: list[ast.stmt]) -> Edit:
        whole, indent = self._whole, self._whole.indent(run[0])
        start, end = whole.offset(whole.first_line(run[0]), 0), whole.span(run[-1]).end
        names = ", ".join(sorted(set().union(*map(_droppable_names(whole), run))))
        return Edit(start, end, f"{indent}def _folded_{start}():\n{indent}{indent_unit(whole)}return [{names}]")

    def _moved(self, offset: int) -> int:
        return offset - self._savings[bisect_right(self._folds, offset, key=lambda fold: fold.end)]


@lru_cache(maxsize=4)
def _droppable_names(module: ParsedModule) -> Callable[[ast.stmt], set[str]]:
    """The imports and type variables that a definition uses."""
    droppable = {*map(declared_variable, module.globals), *(entry.bound for entry in imports_of(module))}
    return cache(lambda node: references([node]) & droppable)
