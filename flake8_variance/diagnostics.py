"""What the rules find, as plain records that the cache can keep."""

from typing import NamedTuple

from .codes import FAILURE

WORST_FIRST = ("unsafe", "unproven", "", "harmless")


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
    notes: str = ""  # lines that only the full format shows
    declaration: str = ""  # "name:line:path" of the type variable that it contradicts, if that is the project's
    blamed: str = ""  # the key of another class that the statement blames
    # For the short list:
    group: str = ""  # its class's key. Without one it keeps a line of its own
    base: str = ""  # the group of the base that has the same fault in the same member, and no milder
    edit: str = ""  # the same for the findings of a class that one edit ends
    is_idle: bool = False  # there is nothing to decide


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
    is_accepted: bool = False  # by a lock

    @property
    def severity(self) -> int:
        """0 for the worst."""
        return WORST_FIRST.index(self.facts.verdict)


def failure(reason: str) -> Diagnostic:
    return Diagnostic(1, 0, FAILURE, f"this file could not be analysed: {reason}")
