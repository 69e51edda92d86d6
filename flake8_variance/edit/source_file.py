"""A source file that is changed in a few places and keeps every other byte."""

import difflib
import os
import re
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from ..errors import SourceError
from ..syntax.document import Document
from ..syntax.parsing import decode, encoding_of, source_text

_LINE_END = re.compile(r"\r\n?|\n")


class Edit(NamedTuple):
    start: int
    end: int
    text: str  # with `\n` for a line end


class SourceFile(Document):
    def __init__(self, path: str, data: bytes) -> None:
        super().__init__(source_text(data))
        self.path = path
        self.data = data

    def with_edits(self, edits: Iterable[Edit]) -> bytes:
        """Insertions at one place keep their order. New lines end as the line that they are put in."""
        encoding, stored = encoding_of(self.data), decode(self.data)
        if stored.encode(encoding) != self.data:
            raise SourceError(f"writing it as {encoding} would change other bytes")
        line_ends = _LINE_END.findall(stored)
        extra = [0, *accumulate(len(line_end) - 1 for line_end in line_ends)]
        line_ends.append(line_ends[-1] if line_ends else "\n")
        pieces: list[str] = []
        position = 0
        for start, end, text in sorted(edits, key=lambda edit: (edit.start, edit.end)):
            row = self.line_at(start) - 1
            if start + extra[row] < position:
                raise SourceError(f"two changes overlap on line {row + 1}")
            pieces += stored[position : start + extra[row]], text.replace("\n", line_ends[row])
            position = end + extra[self.line_at(end) - 1]
        try:
            return "".join([*pieces, stored[position:]]).encode(encoding)
        except UnicodeEncodeError as error:
            raise SourceError(f"{error.object[error.start]!r} cannot be written in {encoding}") from None


def unified_diff(name: str, before: bytes, after: bytes) -> bytes:
    """As `git apply` and `patch -p1` read it."""
    old, new = (re.findall(rb"[^\n]*\n|[^\n]+", data) for data in (before, after))
    label = os.fsencode(name.replace(os.sep, "/").lstrip("/"))
    if " " in name:
        label += b"\t"  # it ends a name that has spaces in it
    lines = difflib.diff_bytes(difflib.unified_diff, old, new, b"a/" + label, b"b/" + label)
    return b"".join(line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines)
