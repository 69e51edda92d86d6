"""How the variances of two versions of a project differ."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from flake8_variance.explain.chains import first_bit
from flake8_variance.explain.records import Step
from flake8_variance.explain.wording import position, root_cause, unknown_because
from flake8_variance.front.overview import Overview, is_offered_as
from flake8_variance.front.snapshot import Entry, Snapshot
from flake8_variance.lattice import Bounds, excess

from .lockfile import Key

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
    before = {key: variance for key, variance in locked.items() if key in now.entries}
    gone = {key: variance for key, variance in locked.items() if key not in now.entries and now.speaks_for(key)}
    warnings = []
    for old, new in _namesakes(gone, [key for key in now.entries if key not in before]):
        _, analysis, cls, _ = entry = now.entries[new]
        if is_offered_as(analysis, cls, old[0].rpartition(":")[2]):
            before[new] = gone.pop(old)
        elif _kind(gone[old], entry.variance) in BREAKING:
            warnings.append(f"if {old[0]} has moved to {new[0]}, it went from {gone[old]} to {entry.variance}")
    changes = [
        _change(now.overview, key, before.get(key), entry)
        for key, entry in now.entries.items()
        if _kind(before.get(key), entry.variance)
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


def _change(overview: Overview, key: Key, before: Bounds | None, entry: Entry) -> Change:
    after, analysis, cls, parameter = entry
    kind, chains = _kind(before, after), overview.chains(analysis)
    cause, link = "", None
    if before and kind in BREAKING:
        link = chains.cause(parameter, first_bit(excess(after.lower, before.lower)))
        causes = [f"is declared {parameter.declared}"] if parameter.declared != "auto" else []
        if link:
            causes.append(f"is {position(link, located=True)}{root_cause(chains, link)}")
        cause = f"'{parameter.name}' {' and '.join(causes) or 'is unused, which counts as covariant'}"
    elif kind == "unknown":
        cause = unknown_because(chains, parameter)
    shown = str(after) if after.known or kind not in BREAKING else f"at least {after.lower}"
    culprit = link and overview.step(analysis, chains.root(link), None)
    return Change(
        kind,
        *key,
        parameter.name,
        before and str(before),
        shown,
        overview.path(cls),
        cls.header.line,
        cause,
        culprit,
    )
