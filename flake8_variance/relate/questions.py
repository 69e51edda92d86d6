"""Two types as text, to how they relate, and to what to write if the first does not fit the second."""

import os
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..analysis import Analysis
from ..link.names.definitions import full_name
from ..workspace import Workspace
from .advice import RelationAdvice
from .blockers import Variances, needed_variances
from .gaps import Gaps
from .reading import Reader
from .structural.solving import Rigids
from .subtyping import Subtyping
from .variables import choose
from .verdict import Mode, Verdict, same

_WORDS_KEPT = 40


@dataclass(frozen=True, slots=True)
class Blocker:
    """A parameter of one of the project's classes, and the variance with which the source would be assignable."""

    name: str  # the class's
    parameter: str
    needs: str


@dataclass(frozen=True, slots=True)
class Relation:
    """None stands for "cannot tell". The last four fields are filled only where `assignable` is false."""

    source: str
    target: str
    subtype: bool | None
    assignable: bool | None
    equivalent: bool | None
    reason: str
    nearest: str | None = None  # a target that works
    blockers: tuple[Blocker, ...] = ()
    causes: tuple[str, ...] = ()  # why the variance in the way is what it is
    advice: tuple[str, ...] = ()


class Answer(NamedTuple):
    """With what a later stage needs to say how the blockers can be loosened."""

    relation: Relation
    analysis: Analysis
    needs: Variances


def answer(workspace: Workspace, file: str, source: str, target: str) -> Answer:
    analysis, module = workspace.unit(os.path.abspath(file))
    reader, rigids = Reader(analysis, module, file), Rigids()
    gaps, first = Gaps(analysis), rigids.fixed(reader.read(source))
    choice = choose(analysis.types, gaps, first, reader.read(target))
    second = rigids.fixed(choice.target)
    subtype = Subtyping(analysis, Mode.SUBTYPE).compare(first, second)
    assignable = subtype if subtype.holds else gaps.assignable(first, second)
    equivalent = same(Subtyping(analysis, Mode.WITHIN).compare, first, second)
    reason = _reason(subtype, assignable, equivalent)
    if choice.told:
        reason = f"with {choice.told}, {reason}"
    relation = Relation(source, target, subtype.holds, assignable.holds, equivalent.holds, reason)
    if assignable.holds is not False:
        return Answer(relation, analysis, {})
    advice = RelationAdvice(analysis, reader, gaps, first, rigids.fixed(choice.open_target))
    needs = needed_variances(analysis, first, second)
    relation = replace(
        relation,
        nearest=advice.nearest,
        blockers=tuple(Blocker(full_name(p.owner), p.name, str(variance)) for p, variance in needs.items()),
        causes=tuple(advice.dangers()),
        advice=tuple(filter(None, (*advice.ways_out(), assignable.hint))),
    )
    return Answer(relation, analysis, needs)


def _reason(subtype: Verdict, assignable: Verdict, equivalent: Verdict) -> str:
    parts = [assignable.reason]
    if assignable.holds and subtype.holds is False and "Any is assignable" not in assignable.reason:
        parts.append("it is no subtype, since that rests on Any")
    elif assignable.holds and subtype.holds is None:
        parts.append(f"as for being a subtype, {subtype.reason}")
    elif equivalent.holds is None and None not in (subtype.holds, assignable.holds):
        parts.append(f"the other way round, {equivalent.reason}")
    return "; ".join((*map(_shortened, parts), *assignable.caveats))


def _shortened(reason: str) -> str:
    """The way to a deep cause loses its middle."""
    words = reason.split(" ")
    if len(words) <= 3 * _WORDS_KEPT:
        return reason
    return " ".join((*words[:_WORDS_KEPT], "...", *words[-_WORDS_KEPT:]))
