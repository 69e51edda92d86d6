"""Adding and deleting whole statements, with the comments and blank lines around them kept right."""

import ast
import re
from collections.abc import Mapping
from itertools import groupby

from ...errors import SourceError
from ...extract.source import DEFINITIONS
from ..source_file import Edit
from .module import ParsedModule, is_docstring

_FOR_THE_FILE = re.compile(
    r"#!|#.*coding[:=]|#\s*(?:(?:mypy|pyright|pyre-\w+|vim?|cython)\b|(?:ruff|flake8):\s*noqa|type:\s*ignore|///$"
    r"|pylint:\s*(?:disable=|skip-file)|isort:\s*skip_file)"
)
_LICENCE = re.compile(r"copyright|licen[cs]e|\(c\)|©", re.IGNORECASE)
_FOR_THE_NEXT_LINE = re.compile(r"#\s*(?:pylint:\s*disable-next|noinspection|pyrefly:\s*ignore|fmt:|variance:)")


def top_line(module: ParsedModule, node: ast.stmt) -> int:
    """The first line of a statement, or of the comments that belong to it."""
    lines, first = module.lines, module.first_line(node)
    _, block, number = module.positions[node]
    floor = (block[number - 1].end_lineno or 0) if number else 0
    top = first
    while top - 1 > floor and lines[top - 2].lstrip().startswith("#"):
        top -= 1
    if node is not module.tree.body[0]:
        return top
    comments = {line: lines[line - 1].strip() for line in range(top, first)}
    if any(map(_LICENCE.search, comments.values())):
        return min((line for line, text in comments.items() if _FOR_THE_NEXT_LINE.match(text)), default=first)
    return max((line + 1 for line, text in comments.items() if _FOR_THE_FILE.match(text)), default=top)


def gap_around(module: ParsedModule, node: ast.stmt) -> int:
    """How many blank lines set it apart from a statement of another kind."""
    is_spacious = isinstance(node, DEFINITIONS) and not module.is_stub and not module.indent(node)
    return 2 if is_spacious else 1


def lines_before(module: ParsedModule, node: ast.stmt, text: str, gap: int = 0) -> Edit:
    """`text` has its indent. `gap` blank lines follow it."""
    if not module.starts_line(node):
        raise SourceError(f"line {node.lineno} has several statements on it")
    start = module.offset(top_line(module, node), 0)
    return Edit(start, start, text + "\n" * (gap + 1))


def lines_after(module: ParsedModule, node: ast.stmt, text: str, gap: int = 0) -> Edit:
    """`text` has its indent. `gap` blank lines come before it. A statement stays with its docstring."""
    while (following := module.following(node)) and (
        not module.starts_line(following) or (is_docstring(following) and not is_docstring(node))
    ):
        node = following
    if not module.starts_line(module.positions[node].block[0]):
        raise SourceError(f"line {node.lineno} has several statements on it")
    end = module.line_span(node.end_lineno or node.lineno).end
    return Edit(end, end, "\n" * (gap + 1) + text)


def deletions(module: ParsedModule, doomed: Mapping[ast.stmt, str]) -> list[Edit]:
    """Each statement comes with a comment to leave in its place, or with nothing."""
    edits: list[Edit] = []
    lines: set[int] = set()
    for node, comment in doomed.items():
        span, (parent, block, number) = module.span(node), module.positions[node]
        later = [other for other in block[number + 1 :] if other not in doomed]
        if not later and isinstance(parent, ast.stmt) and number == 0:
            edits.append(Edit(*span, "..." if module.is_stub else "pass"))
        elif (following := module.following(node)) and not module.starts_line(following):
            edits.append(Edit(span.start, module.span(following).start, ""))
        elif not module.starts_line(node):
            previous = block[number - 1]
            edits.append(Edit(span.start if previous in doomed else module.span(previous).end, span.end, ""))
        elif comment:
            edits.append(Edit(span.start, span.end + len(module.rest_of_line(span.end)), comment))
        else:
            lines.update(range(module.first_line(node), (node.end_lineno or 0) + 1))
    return edits + _line_deletions(module, lines) if lines else edits


def _line_deletions(module: ParsedModule, doomed: set[int]) -> list[Edit]:
    """Of the gaps before, among and after deleted lines, one stays."""
    file, edits = module, []
    count = len(file.lines) - (file.lines[-1] == "")
    openers = {module.first_line(block[0]) for _, block, _ in module.positions.values()}
    for is_void, group in groupby(range(1, count + 1), lambda n: n in doomed or not file.line(n).strip(" \t")):
        run = list(group)
        gone = [number for number in run if number in doomed]
        if not is_void or not gone:
            continue
        before, after = run[: run.index(gone[0])], run[run.index(gone[-1]) + 1 :]
        if run[-1] == count:
            kept = []
        elif gone[0] in openers and not file.line(max(run[0] - 1, 1)).lstrip().startswith("#"):
            kept = before
        else:
            kept = _surviving_gap(module, before, after, run[-1] + 1)
        for number in set(run).difference(kept):
            start, end = file.line_span(number)
            edits.append(Edit(start, min(end + 1, len(file.text)), ""))
    return edits


def _surviving_gap(module: ParsedModule, before: list[int], after: list[int], next_line: int) -> list[int]:
    starts_definition = module.line(next_line).startswith(("class ", "def ", "async ", "@", "#"))
    if before and after and not starts_definition and len(before) < len(after):
        return before
    return max(before, after, key=len)
