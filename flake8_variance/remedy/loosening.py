"""What stands in the way of a looser variance. Each answer is confirmed by solving again with the changes made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..analysis import Analysis
from ..explain.chains import Chains, first_bit
from ..lattice import BIVARIANT, BY_NAME, CONTRAVARIANT, COVARIANT, EXACTLY, INVARIANT, Variance, excess
from ..link.names.definitions import Parameter
from ..link.uses.model import Member, Use
from ..solve.solution import Solution
from .advisor import Advisor
from .model import Goal, Problem, Remedy, Widen

_MAX_ROUNDS = 10  # each takes one class at the root of a chain


class InTheWay(NamedTuple):
    remedy: Remedy
    as_read_only: bool  # it would do if it were read-only, whether or not it can be


@dataclass(slots=True)
class Edits:
    members: dict[Member, InTheWay] = field(default_factory=dict)
    redeclared: dict[Parameter, Variance] = field(default_factory=dict)


class Proposal(NamedTuple):
    goal: Variance
    edits: Edits
    solution: Solution  # with the edits made


def proposals(advisor: Advisor, parameter: Parameter) -> list[Proposal]:
    """The easiest first. A dependency's class has none."""
    analysis = advisor.analysis
    if not analysis.owns(parameter.owner.module):
        return []
    found = []
    for goal in _goals(advisor, parameter):
        in_class, at_roots = _in_class(advisor, goal), _at_roots(advisor, goal)
        # Remedies that only point at other classes would say the same as the list of those.
        repeats = at_roots is not None and all(way.remedy.lies_elsewhere for way in in_class.members.values())
        for edits in filter(None, (None if repeats else in_class, at_roots)):
            if parameter.declared == "invariant":
                edits.redeclared[parameter] = goal.allowed
            solution = _edited(analysis, edits)
            result = solution.inferred(parameter)
            # That a class without its members would be looser is no news.
            is_news = result.upper is not BIVARIANT or goal.source != "wished" or not _without_remedy(edits)
            if is_news and not excess(result.lower, goal.allowed):
                found.append(Proposal(goal.allowed, edits, solution))
    return sorted(found, key=lambda proposal: (_without_remedy(proposal.edits), len(proposal.edits.members)))


def _without_remedy(edits: Edits) -> int:
    return sum(not way.remedy.is_change for way in edits.members.values())


def _goals(advisor: Advisor, parameter: Parameter) -> list[Goal]:
    lower, promised = advisor.analysis.inferred(parameter).lower, advisor.promises.goal(parameter)
    if promised:
        return [promised] if excess(lower, promised.allowed) else []
    declared = BY_NAME.get(parameter.declared, INVARIANT)
    if declared is not INVARIANT:  # it is unchecked
        wishes = [declared] if excess(lower, declared) else []
    elif lower is INVARIANT:
        wishes = [COVARIANT, CONTRAVARIANT]
    else:
        wishes = [lower] if lower and parameter.declared == "invariant" else []
    return [Goal(parameter, variance, "wished") for variance in wishes]


def _in_class(advisor: Advisor, goal: Goal) -> Edits:
    """The class's own members that fail even when the goal is taken as reached."""
    analysis, parameter = advisor.analysis, goal.parameter
    uses = analysis.uses(parameter)
    granted = [Use(parameter, uses[0].site._replace(position=goal.allowed), ())]
    supposing = Solution(lambda other: granted if other is parameter else analysis.uses(other))
    failing = dict.fromkeys(use.site.member for use in uses if excess(supposing.demand(use).lower, goal.allowed))
    return Edits({member: _in_the_way(advisor, supposing, member, goal) for member in failing})


def _at_roots(advisor: Advisor, goal: Goal) -> Edits | None:
    """The changes at the roots of the chains, if they are few, and some lie in other classes of the project."""
    analysis, parameter = advisor.analysis, goal.parameter
    edits = Edits()
    for _ in range(_MAX_ROUNDS):
        chains = Chains(_edited(analysis, edits))
        unwanted = excess(chains.solution.inferred(parameter).lower, goal.allowed)
        link = chains.cause(parameter, first_bit(unwanted)) if unwanted else None
        if link is None:
            elsewhere = edits.redeclared or any(member.owner is not parameter.owner for member in edits.members)
            return edits if elsewhere else None
        root = chains.root(link)
        member, strict = root.use.site.member, root.declared_invariant()
        if strict and strict not in edits.redeclared and advisor.promises.may_redeclare(strict):
            allowed = chains.solution.inferred(strict)
            if allowed.known and allowed.lower in (COVARIANT, CONTRAVARIANT):
                edits.redeclared[strict] = allowed.lower
                continue
        if member.kind == "alias" or not analysis.owns(member.owner.module):
            return None
        wanted = Goal(root.use.parameter, excess(INVARIANT, root.bit), "wished")
        wanted = goal if wanted[:2] == goal[:2] else wanted
        direct = (use.site.member for use in chains.solution.uses(wanted.parameter) if _is_direct(use, wanted))
        for culprit in dict.fromkeys((member, *direct)):
            way = _in_the_way(advisor, chains.solution, culprit, wanted)
            edits.members[culprit] = way._replace(as_read_only=way.as_read_only and culprit not in edits.members)
    return None


def _is_direct(use: Use, goal: Goal) -> bool:
    return not use.path and bool(excess(use.site.position, goal.allowed))


def _in_the_way(advisor: Advisor, solution: Solution, member: Member, goal: Goal) -> InTheWay:
    relaxed = advisor.analysis.relaxed_uses(member, goal.parameter)
    as_read_only = relaxed is not None and not excess(solution.total_demand(relaxed).lower, goal.allowed)
    return InTheWay(advisor.remedy(Problem("contradiction", goal, member)), as_read_only)


def _edited(analysis: Analysis, edits: Edits) -> Solution:
    members = dict(edits.members)

    def stays(use: Use) -> bool:
        """A widened method keeps the parameter in its result."""
        way = members.get(use.site.member)
        if way is None or use.parameter is not way.remedy.problem.goal.parameter:
            return way is None or not way.as_read_only
        is_widened = isinstance(way.remedy, Widen) and way.remedy.methods[0].style == "inputs"
        return is_widened and use.site.position is COVARIANT

    def uses(parameter: Parameter) -> Sequence[Use]:
        read_only = (
            member for member, way in members.items() if way.as_read_only and member.owner is parameter.owner
        )
        relaxed = [use for member in read_only for use in analysis.relaxed_uses(member, parameter) or ()]
        return [*filter(stays, analysis.uses(parameter)), *relaxed]

    return Solution(uses, {parameter: EXACTLY[variance] for parameter, variance in edits.redeclared.items()})
