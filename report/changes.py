"""How the variances of two versions of a project differ."""

from collections.abc import Mapping
from dataclasses import dataclass

from flake8_variance.explain.chains import first_bit
from flake8_variance.explain.overview import Overview
from flake8_variance.explain.records import Step
from flake8_variance.explain.wording import position, root_cause, unknown_because
from flake8_variance.lattice import Bounds, excess

from .lockfile import Key
from .snapshot import Entry, named_prefixes, skipped_prefixes, snapshot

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


def compare(before: Mapping[Key, Bounds], overview: Overview, whole: bool) -> list[Change]:
    """Unless the workspace is the `whole` of what was recorded, a class outside its paths has not been removed."""
    after = snapshot(overview)
    changes = [
        _change(overview, key, before.get(key), entry)
        for key, entry in after.items()
        if _kind(before.get(key), entry.variance)
    ]
    unread, looked_at = skipped_prefixes(overview.workspace), ("",) if whole else named_prefixes(overview.workspace)
    changes += [
        Change("removed", name, position, str(position), str(variance), None)
        for (name, position), variance in before.items()
        if (name, position) not in after and name.startswith(looked_at) and not name.startswith(unread)
    ]
    return sorted(changes, key=lambda change: (KINDS.index(change.kind), change.name, change.position))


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
