"""What the rules find, as plain records that the cache can keep."""

from typing import NamedTuple

from .codes import FAILURE


class Facts(NamedTuple):
    """What a diagnostic is about, apart from its words. A field that does not apply is empty."""

    cls: str = ""  # the full dotted name
    parameter: str = ""
    member: str = ""
    verdict: str = ""  # "unsafe", "harmless" or "unproven"
    remedy: str = ""  # its kind
    advice: str = ""  # the remedy in words, as the message ends
    fix: str = ""  # "safe" or "unsafe", if `--fix` can apply the remedy
    statement: str = ""  # what is wrong, as the message starts
    cause: str = ""  # a phrase that is the same for the findings of a class that have one root cause
    notes: str = ""  # lines that only the full format shows


class Diagnostic(NamedTuple):
    """As a rule gives it."""

    line: int
    column: int  # from 0
    code: str
    message: str
    facts: Facts = Facts()

    def in_file(self, path: str, source: str = "") -> "Finding":
        return Finding(self.code, path, self.line, self.column + 1, self.message, self.facts, source)


class Finding(NamedTuple):
    """A diagnostic as it is reported."""

    code: str
    path: str
    line: int
    column: int  # from 1
    message: str
    facts: Facts = Facts()
    source: str = ""  # the text of the line


def failure(reason: str) -> Diagnostic:
    return Diagnostic(1, 0, FAILURE, f"this file could not be analysed: {reason}")
