"""What would loosen a parameter. Each answer is confirmed by solving again with the change made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..analysis import Analysis
from ..lattice import BIVARIANT, BY_NAME, CONTRAVARIANT, COVARIANT, EXACTLY, INVARIANT, Variance, excess
from ..link.names.definitions import Parameter
from ..link.uses.model import Member, Use
from ..solve.solution import Solution
from .chains import Chains, first_bit

_MAX_ROUNDS = 10


@dataclass(slots=True)
class Edits:
    members: dict[Member, bool] = field(default_factory=dict)  # whether each stays, read-only, or is removed
    redeclared: dict[Parameter, Variance] = field(default_factory=dict)


class Proposal(NamedTuple):
    goal: Variance
    edits: Edits
    solution: Solution  # with the edits made


def proposals(analysis: Analysis, parameter: Parameter) -> list[Proposal]:
    """The smallest first."""
    found = []
    for goal in _goals(parameter, analysis.inferred(parameter).lower):
        for edits in filter(None, (_in_class(analysis, parameter, goal), _at_roots(analysis, parameter, goal))):
            if parameter.declared == "invariant":
                edits.redeclared[parameter] = goal
            solution = _edited(analysis, edits)
            result = solution.inferred(parameter)
            # That a class without its members would be looser is no news.
            if not excess(result.lower, goal) and (
                result.upper is not BIVARIANT or str(goal) == parameter.declared
            ):
                found.append(Proposal(goal, edits, solution))
    return sorted(found, key=lambda proposal: len(proposal.edits.members))


def _goals(parameter: Parameter, lower: Variance) -> list[Variance]:
    declared = BY_NAME.get(parameter.declared, INVARIANT)
    if declared is not INVARIANT:
        return [declared] if excess(lower, declared) else []
    if lower is INVARIANT:
        return [COVARIANT, CONTRAVARIANT]
    return [lower] if lower and parameter.declared == "invariant" else []


def _in_class(analysis: Analysis, parameter: Parameter, goal: Variance) -> Edits:
    """The class's own members that fail even when the goal is taken as reached."""
    uses = analysis.uses(parameter)
    granted = [Use(parameter, uses[0].site._replace(position=goal), ())]
    supposing = Solution(lambda other: granted if other is parameter else analysis.uses(other))
    failing = [use for use in uses if excess(supposing.demand(use).lower, goal)]
    return Edits({use.site.member: _read_only_suffices(analysis, supposing, use, goal) for use in failing})


def _at_roots(analysis: Analysis, parameter: Parameter, goal: Variance) -> Edits | None:
    """The changes at the roots of the chains, if they are few, and some lie in other classes of the project."""
    edits = Edits()
    for _ in range(_MAX_ROUNDS):
        chains = Chains(_edited(analysis, edits))
        unwanted = excess(chains.solution.inferred(parameter).lower, goal)
        link = chains.cause(parameter, first_bit(unwanted)) if unwanted else None
        if link is None:
            elsewhere = edits.redeclared or any(member.owner is not parameter.owner for member in edits.members)
            return edits if elsewhere else None
        root = chains.root(link)
        member, strict = root.use.site.member, root.declared_invariant()
        if strict and strict not in edits.redeclared and analysis.owns(strict.owner.module):
            allowed = chains.solution.inferred(strict)
            if allowed.known and allowed.lower in (COVARIANT, CONTRAVARIANT):
                edits.redeclared[strict] = allowed.lower
                continue
        if member.kind == "alias" or not analysis.owns(member.owner.module):
            return None
        suffices = _read_only_suffices(analysis, chains.solution, root.use, excess(INVARIANT, root.bit))
        edits.members[member] = suffices and member not in edits.members
    return None


def _read_only_suffices(analysis: Analysis, solution: Solution, use: Use, goal: Variance) -> bool:
    relaxed = analysis.relaxed_uses(use.site.member, use.parameter)
    return relaxed is not None and not excess(solution.total_demand(relaxed).lower, goal)


def _edited(analysis: Analysis, edits: Edits) -> Solution:
    members = dict(edits.members)

    def uses(parameter: Parameter) -> Sequence[Use]:
        kept = [use for use in analysis.uses(parameter) if use.site.member not in members]
        read_only = (member for member, stays in members.items() if stays and member.owner is parameter.owner)
        return kept + [use for member in read_only for use in analysis.relaxed_uses(member, parameter) or ()]

    return Solution(uses, {parameter: EXACTLY[variance] for parameter, variance in edits.redeclared.items()})
