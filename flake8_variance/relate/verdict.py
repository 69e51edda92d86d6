"""Yes, no or "cannot tell", each with its reason."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple


class Mode(Enum):
    """The relations differ only in what they make of `Any`."""

    SUBTYPE = "relates to nothing"
    ASSIGNABLE = "relates to everything"
    WITHIN = "relates to itself"  # holds both ways for equivalent types


class Verdict(NamedTuple):
    holds: bool | None
    reason: str

    def because(self, context: str) -> "Verdict":
        return Verdict(self.holds, f"{context}, and {self.reason}")


def every(verdicts: Iterable[Verdict], otherwise: str) -> Verdict:
    """The first no, else the first doubt, else the yes that says most."""
    found = []
    for verdict in verdicts:
        if verdict.holds is False:
            return verdict
        found.append(verdict)
    return max(
        found, key=lambda verdict: (verdict.holds is None, len(verdict.reason)), default=Verdict(True, otherwise)
    )


def some(verdicts: Iterable[Verdict], otherwise: str) -> Verdict:
    """The first yes, else the first doubt, else the no that says most."""
    found = []
    for verdict in verdicts:
        if verdict.holds:
            return verdict
        found.append(verdict)
    return max(
        found, key=lambda verdict: (verdict.holds is None, len(verdict.reason)), default=Verdict(False, otherwise)
    )
