"""How the variances of two versions of a project differ."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from flake8_variance.explain.records import Step
from flake8_variance.front.snapshot import Key, Snapshot
from flake8_variance.lattice import Bounds, excess

KINDS = ("tightened", "flipped", "unknown", "loosened", "resolved", "added", "removed")
BREAKING = ("tightened", "flipped")


@dataclass(frozen=True, slots=True)
class Change:
    kind: str
    name: str
    position: int
    parameter: str  # for a removed one, its position, since the lock has no names
    before: str | None
    after: str | None
    path: str | None = None
    line: int | None = None
    cause: str = ""
    culprit: Step | None = None  # the member at the root of the cause


def compare(locked: Mapping[Key, Bounds], now: Snapshot) -> tuple[list[Change], list[str]]:
    """The changes, and warnings."""
    before = {key: variance for key, variance in locked.items() if key in now.variances}
    gone = {key: variance for key, variance in locked.items() if key not in now.variances and now.speaks_for(key)}
    warnings = []
    for old, new in _namesakes(gone, [key for key in now.variances if key not in before]):
        variance = now.variances[new]
        if now.is_offered_as(new, old[0].rpartition(":")[2]):
            before[new] = gone.pop(old)
        elif _kind(gone[old], variance) in BREAKING:
            warnings.append(f"if {old[0]} has moved to {new[0]}, it went from {gone[old]} to {variance}")
    changes = [
        _change(now, key, before.get(key))
        for key, variance in now.variances.items()
        if _kind(before.get(key), variance)
    ]
    changes += [Change("removed", *key, str(key[1]), str(variance), None) for key, variance in gone.items()]
    changes.sort(key=lambda change: (KINDS.index(change.kind), change.name, change.position))
    warnings += [
        f"{c.name}[{c.parameter}] was {c.before} and is now unknown" for c in changes if c.kind == "unknown"
    ]
    return changes, warnings


def _namesakes(gone: Iterable[Key], added: Iterable[Key]) -> list[tuple[Key, Key]]:
    """The pairs that alone have their short class name and position."""
    sides: dict[Key, tuple[list[Key], list[Key]]] = {}
    for side, keys in enumerate((gone, added)):
        for key in keys:
            sides.setdefault((key[0].rpartition(".")[2], key[1]), ([], []))[side].append(key)
    return [(old[0], new[0]) for old, new in sides.values() if len(old) == len(new) == 1]


def _kind(before: Bounds | None, after: Bounds) -> str:
    if before is None:
        return "added"
    if not before.known:
        return "resolved" if after.known else ""
    if excess(after.lower, before.lower):  # whatever is unknown, this bit is new
        return "flipped" if excess(before.lower, after.upper) else "tightened"
    if not after.known:
        return "unknown"
    return "loosened" if after != before else ""


def _change(now: Snapshot, key: Key, before: Bounds | None) -> Change:
    after = now.variances[key]
    kind, place = _kind(before, after), now.place(key)
    cause, culprit = "", None
    if before and kind in BREAKING:
        cause, culprit = now.why_tighter(key, before)
    elif kind == "unknown":
        cause = now.why_unknown(key)
    shown = str(after) if after.known or kind not in BREAKING else f"at least {after.lower}"
    return Change(
        kind, *key, place.parameter, before and str(before), shown, place.path, place.line, cause, culprit
    )
