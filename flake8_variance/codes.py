"""The codes, the diagnostics that carry them, and which of them a run reports."""

from collections.abc import Iterable
from typing import NamedTuple

from .errors import VarianceError

TITLES = {
    "VAR001": "A public member or a base contradicts the declared variance",
    "VAR002": "A mutable attribute makes the class invariant",
    "VAR003": "A private member contradicts the declared variance",
    "VAR004": "Only __replace__ makes a frozen class invariant",
    "VAR005": "A protocol's type variable should not be invariant",
    "VAR006": "A member contradicts a pin, or a pin is malformed or misplaced",
    "VAR007": "A type variable is declared with two variances",
    "VAR008": "A type variable's name contradicts its variance",
    "VAR101": "A parameter is declared invariant but could be looser",
    "VAR102": "A parameter is unused",
    "VAR103": "A parameter's variance is unknown",
    "VAR104": "A member that is used only on self contradicts the declared variance",
    "VAR900": "The file could not be analysed",
}
OPT_IN = frozenset({"VAR101", "VAR102", "VAR103", "VAR104"})
PRIVATE_TO_INSTANCE = "VAR104"  # a VAR003 that no other reference can reach; whatever silences that silences it
FAILURE = "VAR900"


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
    line: int
    column: int  # from 0
    code: str
    message: str
    facts: Facts = Facts()


def failure(reason: str) -> Diagnostic:
    return Diagnostic(1, 0, FAILURE, f"this file could not be analysed: {reason}")


def matching(prefixes: Iterable[str]) -> frozenset[str]:
    """The codes that start with any of the prefixes. Raises if one of them matches none."""
    found: set[str] = set()
    for prefix in prefixes:
        codes = [code for code in TITLES if prefix and code.startswith(prefix.upper())]
        if not codes:
            raise VarianceError(
                f"{prefix!r} is not a code; the codes are VAR001 to VAR008, VAR101 to VAR104 and VAR900"
            )
        found.update(codes)
    return frozenset(found)


def active(enable: Iterable[str], ignore: Iterable[str], select: Iterable[str]) -> frozenset[str]:
    """The codes that may be reported. Selecting an opt-in code by its full name enables it."""
    enabled = matching(enable).union(code.upper() for code in select)
    ignored = matching(ignore)
    if "VAR003" in ignored:
        ignored |= {PRIVATE_TO_INSTANCE}
    return frozenset(code for code in TITLES if code not in OPT_IN or code in enabled) - ignored
