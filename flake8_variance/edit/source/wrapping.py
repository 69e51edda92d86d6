"""Laying out one changed header, import or assignment as Black would."""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...extract.source import DEFINITIONS
from ...syntax.document import Span
from ...syntax.lexer import tokens
from ..source_file import Edit
from .imports import indent_unit
from .module import ParsedModule

WRAPPED = (*DEFINITIONS, ast.ImportFrom, ast.AnnAssign, ast.Assign)
_OPENS_TYPE_PARAMETERS = re.compile(r"(?:class|def|async def) \w+\[")
_PIN = re.compile(r"\s*#\s*variance:[^#]*")
_BRACKETED = (
    ast.Call,
    ast.Subscript,
    ast.List,
    ast.Tuple,
    ast.Set,
    ast.Dict,
    ast.ListComp,
    ast.SetComp,
    ast.DictComp,
)


class _Mark(NamedTuple):
    """An operator, or a pair of brackets with all that is in it."""

    kind: str
    start: int
    end: int


def rewrapping(old: ParsedModule, before: ast.stmt, new: ParsedModule, after: ast.stmt, width: int) -> list[Edit]:
    """A statement that was laid out Black's way stays so. Another changes only if it no longer fits."""
    span, old_span = _extent(new, after), _extent(old, before)
    if span is None or old_span is None:
        return []
    wrapper, indent = Wrapper(width, indent_unit(new)), new.indent(after)
    text, old_text = indent + new.segment(span), indent + old.segment(old_span)
    comment, old_comment = new.rest_of_line(span.end).rstrip(), old.rest_of_line(old_span.end).rstrip()
    if "\n" not in text + old_text and wrapper.fits(text + comment):
        return []
    outgrew = wrapper.fits(old_text) and not wrapper.fits(text + (comment if comment != old_comment else ""))
    laid_out = wrapper.statement(text, after, len(comment))
    # A comment at the end, such as `type: ignore`, is about the line that it is on. A pin is not.
    if laid_out is None or (comment.strip() and not _PIN.fullmatch(comment)):
        return wrapper.long_lines(new, span) if outgrew else []
    if outgrew or wrapper.statement(old_text, before, len(old_comment)) == old_text:
        return [Edit(*span, laid_out.removeprefix(indent))] if laid_out != text else []
    return []


def _extent(module: ParsedModule, node: ast.stmt) -> Span | None:
    if not isinstance(node, WRAPPED) or not module.starts_line(node):
        return None
    header = module.header(node)
    if isinstance(node, DEFINITIONS) and not module.starts_line(node.body[0]):
        return module.span(node) if module.segment(Span(header.end, module.span(node).end)) == " ..." else None
    return header


class Wrapper:
    def __init__(self, width: int, unit: str) -> None:
        self._width = width
        self._unit = unit

    def fits(self, text: str) -> bool:
        return all(len(line.expandtabs(4)) <= self._width for line in text.split("\n"))

    def statement(self, text: str, node: ast.stmt, room: int = 0) -> str | None:
        """`text` starts with its indent. None if it holds a comment or a string of several lines.

        The last line of a header leaves `room` for a comment.
        """
        flat = _flattened(text)
        if flat is None:
            return None
        indent = text[: len(text) - len(text.lstrip())]
        if isinstance(node, ast.ImportFrom):
            return "\n".join(self._import(indent, flat))
        if isinstance(node, ast.Assign | ast.AnnAssign):
            return "\n".join(self._assignment(indent, flat, isinstance(node.value, _BRACKETED)))
        lines = self._header(indent, flat + "_" * room, is_function=not isinstance(node, ast.ClassDef))
        return "\n".join(lines).removesuffix("_" * room)

    def long_lines(self, module: ParsedModule, span: Span) -> list[Edit]:
        """Where the whole cannot be laid out, a parameter that has a line to itself still can."""
        edits = []
        for number in range(module.line_at(span.start) + 1, module.line_at(span.end)):
            line = module.line(number)
            if not self.fits(line) and line.endswith(",") and _is_one_item(line):
                indent = line[: len(line) - len(line.lstrip())]
                edits.append(Edit(*module.line_span(number), "\n".join(self._item(indent, line.strip()))))
        return edits

    def _stays(self, indent: str, text: str) -> bool:
        return self.fits(indent + text) and not _has_magic_comma(text)

    def _import(self, indent: str, text: str) -> list[str]:
        head, _, names = text.partition(" import ")
        names = names.strip("()")
        if not names.endswith(",") and self.fits(f"{indent}{head} import {names}"):
            return [f"{indent}{head} import {names}"]
        return [f"{indent}{head} import (", *self._exploded(indent + self._unit, names), f"{indent})"]

    def _header(self, indent: str, text: str, is_function: bool) -> list[str]:
        groups = _groups(text)
        parameters = next((group for group in groups if group.kind == "("), None)
        if self._stays(indent, text) or not groups:
            return [indent + text]
        if parameters is None or parameters.end - parameters.start == 2:
            return self._item(indent, text)
        head, body, tail = _cut(text, parameters)
        opening = self._item(indent, head)
        if len(opening) > 1 and self._stays(opening[-1], body + tail) and not body.endswith(","):
            return [*opening[:-1], opening[-1] + body + tail]
        is_lone = is_function and not any(mark.kind == "," for mark in _marks(body))
        inner = self._body(indent + self._unit, f"{body}," if is_lone else body)
        return [*opening, *inner, *self._item(indent, tail)]

    def _assignment(self, indent: str, text: str, ends_in_brackets: bool) -> list[str]:
        equals = [mark for mark in _marks(text) if mark.kind == "="]
        if self._stays(indent, text) or not equals:
            return self._item(indent, text)
        target, value = text[: equals[-1].end], text[equals[-1].end :].strip()
        groups = _groups(value)
        if groups and groups[0] == ("(", 0, len(value)) and not any(m.kind == "," for m in _marks(value[1:-1])):
            value = value[1:-1] or value
            if self._stays(indent, f"{target} {value}"):
                return [f"{indent}{target} {value}"]
        split = self._item(indent, f"{target} {value}")
        if ends_in_brackets and len(split) > 1 and split[0].startswith(indent + target) and self.fits(split[0]):
            return split
        parenthesized = [f"{indent}{target} (", indent + self._unit + value, f"{indent})"]
        return parenthesized if self.fits("\n".join(parenthesized)) else [indent + text]

    def _item(self, indent: str, text: str) -> list[str]:
        """Split at the last brackets that leave a first line that fits."""
        groups = [group for group in _groups(text) if group.end - group.start > 2]
        if self._stays(indent, text) or not groups:
            return [indent + text]
        fitting = [group for group in groups if self._stays(indent, text[: group.start + 1])]
        group = fitting[-1] if fitting else groups[0]
        head, body, tail = _cut(text, group)
        # Ruff gives each type parameter a line. Black would not, but keeps them so.
        is_display = head[-2:-1] in ("", " ", "(", "[", "=") and any(mark.kind == "," for mark in _marks(body))
        is_list = is_display or _OPENS_TYPE_PARAMETERS.fullmatch(head)
        inner = (self._exploded if is_list else self._body)(indent + self._unit, body)
        return [indent + head, *inner, *self._item(indent, tail)]

    def _body(self, indent: str, text: str) -> list[str]:
        if self._stays(indent, text) and not text.endswith(","):
            return [indent + text]
        if any(mark.kind == "," for mark in _marks(text)):
            return self._exploded(indent, text)
        return self._union(indent, text)

    def _exploded(self, indent: str, text: str) -> list[str]:
        items = [item for item in _split(text, ",") if item]
        return [line for item in items for line in self._union(indent, f"{item},")]

    def _union(self, indent: str, text: str) -> list[str]:
        if self._stays(indent, text):
            return [indent + text]
        first, *others = _split(text, "|")
        return [line for part in (first, *(f"| {other}" for other in others)) for line in self._item(indent, part)]


def _flattened(text: str) -> str | None:
    pieces: list[str] = []
    end, broken = 0, False
    for token in tokens(text):
        word = text[token.start : token.end]
        if token.kind == "comment" or word == "lambda" or (token.kind != "newline" and "\n" in word):
            return None
        if token.kind == "newline":
            broken = True
            continue
        gap = text[end : token.start]
        if pieces and (broken or "\n" in gap):
            gap = "" if token.kind == "close" or pieces[-1] in ("(", "[", "{") or word == "." else " "
        pieces += gap if pieces else "", word
        end, broken = token.end, False
    return "".join(pieces)


def _marks(text: str) -> Iterator[_Mark]:
    """Those outside all brackets. A bracket without its partner is passed over."""
    opened: list[int] = []
    for token in tokens(text):
        if token.kind == "open":
            opened.append(token.start)
        elif token.kind == "close" and opened:
            start = opened.pop()
            if not opened:
                yield _Mark(text[start], start, token.end)
        elif token.kind == "operator" and not opened:
            yield _Mark(text[token.start : token.end], token.start, token.end)


def _groups(text: str) -> list[_Mark]:
    return [mark for mark in _marks(text) if mark.kind in ("(", "[", "{")]


def _cut(text: str, group: _Mark) -> tuple[str, str, str]:
    return text[: group.start + 1], text[group.start + 1 : group.end - 1].strip(), text[group.end - 1 :]


def _split(text: str, operator: str) -> list[str]:
    marks = [mark for mark in _marks(text) if mark.kind == operator]
    starts, ends = [0, *(mark.end for mark in marks)], [*(mark.start for mark in marks), len(text)]
    return [text[start:end].strip() for start, end in zip(starts, ends, strict=True)]


def _has_magic_comma(text: str) -> bool:
    """A comma before a closing bracket asks for one item a line, except in a tuple of one."""
    for group in _groups(text):
        head, body, _ = _cut(text, group)
        is_call = group.kind == "(" and (head[-2:-1].isalnum() or head[-2:-1] in ("_", "]", ")"))
        if (body.endswith(",") and (is_call or len(_split(body, ",")) > 2)) or _has_magic_comma(body):
            return True
    return False


def _is_one_item(line: str) -> bool:
    if any(character in line for character in "#\"'"):
        return False
    return sum(map(line.count, "([{")) == sum(map(line.count, ")]}")) and len(_split(line, ",")) == 2
