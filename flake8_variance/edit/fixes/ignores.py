"""Comments such as `# type: ignore` that the fixes make needless, and that a strict type checker would then reject.

A checker's complaint about variance stands in a *heading*: the header of a class, or the signature of one `def`.
Where a heading had one before the fixes and has none after them, a comment with only the codes of that complaint is
removed. Any other comment there is left, and the user is told.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...lattice import INVARIANT
from ...link.names.definitions import ClassDef, Module
from ...link.uses.model import Use
from ...remedy.advisor import Advisor
from ...summary import Function, unquoted
from ...syntax.document import Span
from ...syntax.lexer import tokens
from ..source.module import ParsedModule

IGNORE = re.compile(r"[ \t]*#[ \t]*(type|pyright|ty|pyrefly):[ \t]*ignore\b(?:[ \t]*\[([^\]\n]*)\])?")
# The codes with which the checkers complain. Those of mypy follow `type:`.
_FOR_PROTOCOL = {"type:misc", "pyright:reportInvalidTypeVarUse", "ty:invalid-protocol", "pyrefly:variance-mismatch"}
_FOR_ANY_USE = {"ty:invalid-generic-class", "pyrefly:invalid-variance"}
_FOR_BASE = {"type:type-var", "pyright:reportInvalidTypeArguments", *_FOR_ANY_USE}
_FOR_BARE_VARIABLE = {"type:misc", "pyright:reportGeneralTypeIssues", *_FOR_ANY_USE}


class Heading(NamedTuple):
    """By names that stay when lines move."""

    cls: str
    method: str = ""
    overload: int = 0


class Stale(NamedTuple):
    cls: str
    span: Span
    is_certain: bool  # it was for that complaint alone, and no remark follows it


def complaints(advisor: Advisor, module: Module) -> dict[Heading, set[str]]:
    """The codes that the checkers have for each heading, because of variance."""
    found: dict[Heading, set[str]] = {}
    for cls in advisor.analysis.generic_classes(module):
        headings = {line: heading for heading, line in _lines(cls).items()}
        for line, codes in _complaints_in(advisor, cls):
            if line in headings:
                found.setdefault(headings[line], set()).update(codes)
    return found


def stale_comments(
    advisor: Advisor, module: Module, source: ParsedModule, before: dict[Heading, set[str]]
) -> Iterator[Stale]:
    after = complaints(advisor, module)
    for cls in advisor.analysis.generic_classes(module):
        for heading, line in _lines(cls).items():
            if heading in before and heading not in after:
                for comment in _comments(source, line):
                    yield Stale(
                        cls.full_name, Span(*comment.span()), _is_only_for(source, comment, before[heading])
                    )


def _lines(cls: ClassDef) -> dict[Heading, int]:
    lines = {Heading(cls.full_name): cls.header.line}
    for name, bindings in cls.scope.namespace.symbols.items():
        functions = (binding for binding in bindings if isinstance(binding, Function))
        lines |= {Heading(cls.full_name, name, n): function.line for n, function in enumerate(functions)}
    return lines


def _complaints_in(advisor: Advisor, cls: ClassDef) -> Iterator[tuple[int, set[str]]]:
    analysis = advisor.analysis
    for parameter in analysis.parameters(cls):
        goal = advisor.promises.declared(parameter)
        failing = advisor.promises.failing(goal) if goal else {}
        is_needless = parameter.declared == "invariant" and analysis.inferred(parameter).upper is not INVARIANT
        if analysis.types.is_protocol(cls) and (failing or is_needless):
            yield cls.header.line, _FOR_PROTOCOL
        for member, uses in failing.items():
            if member.kind == "base":
                yield cls.header.line, _FOR_BASE
            elif member.function:
                yield member.function.line, _FOR_BARE_VARIABLE if any(map(_is_bare, uses)) else _FOR_ANY_USE


def _is_bare(use: Use) -> bool:
    return not use.path and use.site.written is not None and isinstance(unquoted(use.site.written.term), str)


def _comments(source: ParsedModule, line: int) -> Iterator[re.Match[str]]:
    start, end = source.header(source.classes.get(line) or source.functions[line])
    end += len(source.rest_of_line(end))
    for token in tokens(source.text, start):
        if token.start >= end:
            return
        if token.kind == "comment":
            code = source.text[start : token.start].rstrip(" \t")
            yield from IGNORE.finditer(source.text, start + len(code), token.end)


def _is_only_for(source: ParsedModule, comment: re.Match[str], codes: set[str]) -> bool:
    tool, listed = comment[1], (comment[2] or "").replace(" ", "").split(",")
    given = {code if ":" in code else f"{tool}:{code}" for code in listed}
    remark = IGNORE.sub("", source.rest_of_line(comment.end())).partition("# noqa")[0]
    has_own_line = source.text[comment.start() - 1] == "\n"
    return given <= codes and not remark.strip() and not has_own_line
