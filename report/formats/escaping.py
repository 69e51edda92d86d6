"""Keeping text as text, for each kind of output."""

import json
import re
from collections.abc import Iterable, Sequence

from flake8_variance.errors import printable

JSON_VERSION = 1
# An underscore inside a word is plain text already. After `@`, a zero-width space prevents a mention.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]|~$#!]|(?<![^\W_])_|_(?![^\W_])")
_MARKDOWN_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "@": "&#64;&#8203;"})


def terminal_lines(lines: Iterable[str]) -> str:
    return "".join(f"{printable(line).rstrip()}\n" for line in lines)


def short_path(path: str) -> str:
    """An installed file as its package's authors know it."""
    return re.sub(r".*(?:site|dist)-packages[/\\](?=.)", "", path)


def utf8(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text)).translate(_MARKDOWN_ENTITIES)


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    cells = [headers, ["---"] * len(headers), *(list(map(markdown, row)) for row in rows)]
    return [f"| {' | '.join(row)} |" for row in cells]


def spreadsheet(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def workflow_command(text: str, is_property: bool = False) -> str:
    """For GitHub's `::error ...::` lines."""
    text = "%0A".join(printable(line).replace("%", "%25") for line in text.split("\n"))
    return text.replace(":", "%3A").replace(",", "%2C") if is_property else text


def mermaid(text: str) -> str:
    """For a quoted label, where `#code;` stands for any character."""
    return re.sub(r"[^\w .,:=()/'-]", lambda special: f"#{ord(special[0])};", printable(text))


def json_document(skipped: Iterable[tuple[str, str, bool]], **fields: object) -> str:
    listed = [{"path": path, "reason": reason} for path, reason, _ in skipped]
    return json.dumps({"version": JSON_VERSION, **fields, "skipped": listed}, indent=2) + "\n"
