"""What a checker's message says: which kind of place refuses which type for which."""

import re
from typing import NamedTuple

from ..checkers.complaints import Complaint
from .model import SiteKind

_OVERRIDE_CODES = re.compile(r"override", re.IGNORECASE)
_NOT_ABOUT_TYPES = re.compile(r"explicit|implicit|missing|final|name", re.IGNORECASE)
# G is the type that is given and W the one that is wanted. F names a function, and P or N an argument.
_WORDINGS: dict[SiteKind, tuple[str, ...]] = {
    "override": (r"Incompatible types in assignment \(expression has type G, base class .*",),
    "argument": (
        r"Argument (?:N|P)(?: to F(?: of \S+)?)? has incompatible type G; expected W",
        r"Argument of type G cannot be assigned to parameter (?:P )?of type W(?: in function F)?",
        r"Argument (?:to [\w ]*F )?is incorrect: Expected W, found G",
        r"Argument G is not assignable to parameter (?:P )?with type W(?: in function F)?",
    ),
    "result": (
        r"Incompatible return value type \(got G, expected W\)",
        r'Incompatible types in "yield" \(actual type G, expected type W\)',
        r"Type G is not assignable to return type W",
        r"Return type does not match returned value: expected W, found G",
        r"Returned type G is not assignable to declared return type W",
    ),
    "item": (
        r"List item \d+ has incompatible type G; expected W",
        r'Dict entry \d+ has incompatible type "[^"]*": G; expected "[^"]*": W',
        r"Incompatible types \(expression has type G, TypedDict item \S+ has type W\)",
        r"G is not assignable to (?:dict value type|TypedDict key \S+ with type) W",
    ),
    "assignment": (
        r"Incompatible types in assignment \(expression has type G, (?:variable|target) has type W\)",
        r"Incompatible default for \w+ P \(default has type G, \w+ has type W\)",
        r"Type G is not assignable to declared type W",
        r"Cannot assign to attribute .*\n\s*Type G is not assignable to (?:attribute \S+ of class \S+|type W)",
        r"Object of type G is not assignable to (?:attribute \S+ of type )?W(?:: Incompatible value.*)?",
        r"G is not assignable to (?:(?:attribute|variable) \S+ with type )?W",
    ),
}
_FIELDS = {"G": "given", "W": "wanted", "F": "callee", "P": "parameter"}


class Claim(NamedTuple):
    kind: SiteKind
    given: str = ""
    wanted: str = ""
    callee: str = ""  # without its class
    parameter: str = ""
    position: int | None = None  # from 0


def _compiled(wording: str) -> re.Pattern[str]:
    quoted = re.sub(r"\b[GWFP]\b", lambda letter: f'["`](?P<{_FIELDS[letter[0]]}>.+?)["`]', wording)
    return re.compile(re.sub(r"\bN\b", lambda _: r"(?P<position>\d+)", quoted) + "$", re.MULTILINE)


_PATTERNS = [(kind, _compiled(wording)) for kind, wordings in _WORDINGS.items() for wording in wordings]


def claim_of(complaint: Complaint) -> Claim | None:
    if _OVERRIDE_CODES.search(complaint.code):
        return None if _NOT_ABOUT_TYPES.search(complaint.code) else Claim("override")
    for kind, pattern in _PATTERNS:
        if match := pattern.match(complaint.message):
            said = {name: text for name, text in match.groupdict().items() if text}
            position = int(said.pop("position")) - 1 if "position" in said else None
            callee = said.get("callee", "").rpartition(".")[2]
            return Claim(kind, said["given"], said.get("wanted", ""), callee, said.get("parameter", ""), position)
    return None
