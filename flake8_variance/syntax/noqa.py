"""`# noqa` comments, read as flake8 reads them."""

import re
from functools import cached_property

from .lexer import Unterminated, tokens

INLINE = re.compile(r"# noqa(?::\s?(?P<codes>[a-z]+[0-9]+(?:[,\s]*[a-z]+[0-9]+)*))?", re.IGNORECASE)
_MAY_BE_JOINED = re.compile(r"""\\$|"{3}|'{3}|[{}]""", re.MULTILINE)  # spares most files the tokenizer
_WHOLE_FILE = re.compile(r"^[^\S\n]*# flake8[:=][^\S\n]*noqa", re.IGNORECASE | re.MULTILINE)


class Noqa:
    def __init__(self, text: str) -> None:
        self._text = text
        self._lines = text.split("\n")
        self._present = "noqa" in text.lower()
        self._whole_file = self._present and _WHOLE_FILE.search(text) is not None

    def silences(self, line: int, code: str) -> bool:
        if not self._present or self._whole_file:
            return self._whole_file
        first, last = self.span(line)
        comment = INLINE.search("\n".join(self._lines[first - 1 : last]))
        return comment is not None and code.startswith(tuple(re.split(r"[,\s]+", comment["codes"] or "")))

    def span(self, line: int) -> tuple[int, int]:
        """The lines that one comment covers: those joined by a backslash or by a string that runs over them."""
        first = last = line
        if not _MAY_BE_JOINED.search(self._line(line - 1)[-1:] + "\n" + self._line(line)):
            return first, last
        while first - 1 in self._joined:
            first -= 1
        while last in self._joined:
            last += 1
        return first, last

    def _line(self, number: int) -> str:
        return "".join(self._lines[max(number - 1, 0) : number])

    @cached_property
    def _joined(self) -> set[int]:
        """The lines that go on in the next one."""
        try:
            ends = {token.start for token in tokens(self._text) if token.kind == "newline"}
        except Unterminated:
            return set()
        return {number for number, end in enumerate(re.finditer("\n", self._text), 1) if end.start() not in ends}
