"""Where a finding stands among others: what the short list needs to know, and only the analysis can tell."""

from collections.abc import Iterator

from ..analysis import Analysis
from ..diagnostics import WORST_FIRST, Facts
from ..lattice import BIVARIANT, INVARIANT, compose
from ..link.names.definitions import ClassDef, Parameter
from ..link.uses.model import Member, Use
from ..remedy.advisor import Advisor
from ..remedy.model import Goal
from ..remedy.offences import owner_of


def with_standing(advisor: Advisor, cls: ClassDef, facts: Facts, goal: Goal | None, member: Member | None) -> Facts:
    analysis = advisor.analysis
    if analysis.settings.options.all:
        return facts
    base = _base_with_same_fault(advisor, goal, member, facts.verdict) if goal and member else None
    return facts._replace(
        group=cls.key,
        base=base.key if base else "",
        is_idle=facts.is_idle or _is_hidden_by_stub(analysis, cls, member),
    )


def _is_hidden_by_stub(analysis: Analysis, cls: ClassDef, member: Member | None) -> bool:
    if cls.module.is_stub or analysis.twin_module(cls.module) is None:
        return False
    twin = analysis.twin(cls)
    if twin is None or member is None or member.kind in ("base", "replace"):
        return twin is None
    return analysis.types.owner(twin, member.name) is None


def _base_with_same_fault(advisor: Advisor, goal: Goal, member: Member, verdict: str) -> ClassDef | None:
    """An unsafe member is compared by the short list, which knows whether the base's line is printed."""
    analysis, name = advisor.analysis, member.name
    is_generated = member.kind == "replace"
    if member.kind == "base" or not (is_generated or analysis.types.inherits(owner_of(goal.parameter), name)):
        return None
    goals, seen = list(_goals_of_bases(analysis, goal)), {goal.parameter}
    for inherited in goals:
        if inherited.parameter in seen:
            continue
        seen.add(inherited.parameter)
        base = inherited.parameter.owner
        if not isinstance(base, ClassDef):
            goals += _goals_of_bases(analysis, inherited)
            continue
        for other in advisor.promises.failing(inherited):
            if other.name == name and (verdict != "unproven" or _is_at_least(advisor, inherited, other, verdict)):
                return base
        if analysis.types.owner(base, name) is not base:
            goals += _goals_of_bases(analysis, inherited)
    return None


def _is_at_least(advisor: Advisor, goal: Goal, member: Member, verdict: str) -> bool:
    return WORST_FIRST.index(advisor.judgement(goal, member).verdict) <= WORST_FIRST.index(verdict)


def _goals_of_bases(analysis: Analysis, goal: Goal) -> Iterator[Goal]:
    """What the goal asks of each parameter of a direct base, or of an alias's value, that it is passed to."""
    for use in analysis.uses(goal.parameter):
        slot = use.path[0] if use.site.member.kind in ("base", "alias") and use.path else None
        if isinstance(slot, Parameter):
            inner = analysis.solution.demand(Use(use.parameter, use.site, use.path[1:])).lower
            yield Goal(slot, BIVARIANT if inner is INVARIANT else compose(inner, goal.allowed), "wished")
