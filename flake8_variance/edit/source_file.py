"""A source file that is changed in a few places and keeps every other byte."""

import difflib
import os
import re
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import SourceError
from ..syntax.parsing import decode, encoding_of, source_text

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


class Insertion(NamedTuple):
    line: int
    column: int  # in characters
    text: str  # with `\n` for a line end


class SourceFile:
    def __init__(self, path: str, data: bytes) -> None:
        self.path = path
        self.data = data
        self.text = source_text(data)
        self._encoding = encoding_of(data)
        self._lines: list[str] = _LINE.findall(decode(data))

    def line(self, number: int) -> str:
        return self._lines[number - 1].rstrip("\r\n")

    def column(self, line: int, offset: int) -> int:
        """The syntax tree counts UTF-8 bytes."""
        return len(self._lines[line - 1].encode()[:offset].decode())

    def with_insertions(self, insertions: Iterable[Insertion]) -> bytes:
        if "".join(self._lines).encode(self._encoding) != self.data:
            raise SourceError(f"writing it as {self._encoding} would change other bytes")
        lines = list(self._lines)
        for number, column, text in sorted(insertions, reverse=True):
            line = lines[number - 1]
            line_end = (
                self._lines[number - 1][len(self.line(number)) :] or self._lines[0][len(self.line(1)) :] or "\n"
            )
            lines[number - 1] = line[:column] + text.replace("\n", line_end) + line[column:]
        return "".join(lines).encode(self._encoding)


def unified_diff(name: str, before: bytes, after: bytes) -> bytes:
    """As `git apply` and `patch -p1` read it."""
    old, new = (re.findall(rb"[^\n]*\n|[^\n]+", data) for data in (before, after))
    label = os.fsencode(name.replace(os.sep, "/").lstrip("/"))
    if " " in name:
        label += b"\t"  # it ends a name that has spaces in it
    lines = difflib.diff_bytes(difflib.unified_diff, old, new, b"a/" + label, b"b/" + label)
    return b"".join(line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines)
