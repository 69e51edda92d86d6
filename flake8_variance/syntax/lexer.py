"""A tokenizer that knows the strings of every Python version, which the running one's `tokenize` may not."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*)|(?P<newline>\n)|(?P<continuation>\\\n)"""
    r"""|(?P<prefix>[rRbBuUfFtT]{0,2})(?P<string>"{3}|'{3}|"|')"""
    r"""|(?P<name>(?:\w|[^\x00-\x7f])++)|(?P<open>[(\[{])|(?P<close>[)\]}])|(?P<operator>[=!<>]=|\*\*|[^ \t\f])"""
)
_IN_STRING = re.compile(r"""\\N\{[^}"'\n]*\}|\\[^{}]|\{\{|[{}"'\n]""")
_MAX_NESTING = 100


class Token(NamedTuple):
    kind: str  # a group of the pattern, or "template" for an f-string or a t-string
    start: int
    end: int
    fields: tuple[tuple[int, int], ...] = ()  # where the expressions of a template are


class Unterminated(ValueError):
    """A string does not end, or is nested too deeply."""


def tokens(text: str, position: int = 0, nesting: int = 0) -> Iterator[Token]:
    """`text` has `\\n` for every line end."""
    while match := _TOKEN.search(text, position):
        kind, position = match.lastgroup or "", match.end()
        if kind == "string":
            prefix = match["prefix"].lower()
            fields: list[tuple[int, int]] | None = [] if "f" in prefix or "t" in prefix else None
            position = _string_end(text, position, match["string"], "r" in prefix, fields, nesting)
            yield Token(kind if fields is None else "template", match.start(), position, tuple(fields or ()))
        elif kind != "continuation":
            yield Token(kind, match.start(), position)


def _string_end(
    text: str, position: int, quote: str, raw: bool, fields: list[tuple[int, int]] | None, nesting: int
) -> int:
    open_fields = 0  # those whose format specification we are in
    while match := _IN_STRING.search(text, position):
        found, position = match[0], match.end()
        if text.startswith(quote, match.start()):
            return match.start() + len(quote)
        if found == "\n" and len(quote) == 1 and not open_fields:
            break
        if raw and found.startswith("\\N"):
            position = match.start() + 2
        elif fields is not None and (found == "{" or (found == "{{" and open_fields)):
            end, position = _field_end(text, match.start() + 1, nesting + 1)
            fields.append((match.start() + 1, end))
            open_fields += text[position - 1] == ":"
        elif found == "}" and open_fields:
            open_fields -= 1
    raise Unterminated


def _field_end(text: str, start: int, nesting: int) -> tuple[int, int]:
    """Where a field's expression ends, and the position after the `}` or `:` that follows it."""
    depth, end = 0, None
    if nesting < _MAX_NESTING:
        for token in tokens(text, start, nesting):
            spelled = text[token.start : token.end]
            if depth == 0 and spelled in ("=", "!", ":", "}"):
                end = token.start if end is None else end
                if spelled in (":", "}"):
                    return end, token.end
            depth += (token.kind == "open") - (token.kind == "close")
    raise Unterminated
