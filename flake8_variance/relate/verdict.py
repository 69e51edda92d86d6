"""Yes, no or "cannot tell", each with its reason."""

from collections.abc import Callable, Iterable
from enum import Enum
from typing import NamedTuple, TypeAlias

from ..link.types.model import Type


class Mode(Enum):
    """The relations differ only in what they make of `Any`."""

    SUBTYPE = "relates to nothing"
    ASSIGNABLE = "relates to everything"
    WITHIN = "relates to itself"  # holds both ways for equivalent types


class Verdict(NamedTuple):
    holds: bool | None
    reason: str
    caveats: tuple[str, ...] = ()  # where type checkers differ on something that the answer rests on
    hint: str = ""  # after a no: a change to a declaration that would mend the part that failed

    def because(self, context: str) -> "Verdict":
        return self.saying(f"{context}, and {self.reason}")

    def within(self, place: str) -> "Verdict":
        return self.saying(f"{place}: {self.reason}")

    def saying(self, reason: str) -> "Verdict":
        return self._replace(reason=reason)

    def disputed(self, *caveats: str) -> "Verdict":
        return self._replace(caveats=tuple(dict.fromkeys((*self.caveats, *caveats))))


Compare: TypeAlias = Callable[[Type, Type], Verdict]


def every(verdicts: Iterable[Verdict], otherwise: str = "") -> Verdict:
    """The first no, else the first doubt, else the yes that says most."""
    return _combined(verdicts, False, otherwise)


def some(verdicts: Iterable[Verdict], otherwise: str = "") -> Verdict:
    """The first yes, else the first doubt, else the no that says most."""
    return _combined(verdicts, True, otherwise)


def _combined(verdicts: Iterable[Verdict], decisive: bool, otherwise: str) -> Verdict:
    found = []
    for verdict in verdicts:
        if verdict.holds is decisive:
            return verdict
        found.append(verdict)
    if not found:
        return Verdict(not decisive, otherwise)
    chosen = max(found, key=lambda verdict: (verdict.holds is None, len(verdict.reason)))
    return chosen.disputed(*(caveat for verdict in found for caveat in verdict.caveats))


def same(compare: Compare, given: Type, wanted: Type) -> Verdict:
    return every(compare(*pair) for pair in ((given, wanted), (wanted, given)))


def article(name: str) -> str:
    return f"{'an' if name[0] in 'AEIOaeio' else 'a'} {name}"
