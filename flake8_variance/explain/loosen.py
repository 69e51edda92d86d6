"""What would loosen a parameter. Each answer is confirmed by solving again with the change made."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..lattice import BIVARIANT, BY_NAME, CONTRAVARIANT, COVARIANT, EXACTLY, INVARIANT, Bounds, Variance, excess
from ..link.definitions import Parameter
from ..link.uses import Member, Use
from ..project.analysis import Analysis
from ..solution import Solution
from .chains import Chains, first_bit

# For each member that changes, whether it only becomes read-only, and is not removed.
Edits = Mapping[Member, bool]
_MAX_ROUNDS = 10


class Proposal(NamedTuple):
    goal: Variance
    edits: Edits
    solution: Solution  # with the edits made, and the parameter declared as the goal


def proposals(analysis: Analysis, parameter: Parameter) -> list[Proposal]:
    """The least changes first."""
    lower = analysis.solution.inferred(parameter).lower
    declared = BY_NAME.get(parameter.declared, INVARIANT)
    if declared is not INVARIANT:
        goals = [declared] if excess(lower, declared) else []
    elif lower is INVARIANT:
        goals = [COVARIANT, CONTRAVARIANT]
    else:
        goals = [lower] if lower and parameter.declared == "invariant" else []
    found = []
    for goal in goals:
        for edits in _edits(analysis, parameter, goal):
            solution = _edited(
                analysis, edits, {parameter: EXACTLY[goal]} if parameter.declared == "invariant" else {}
            )
            result = solution.inferred(parameter)
            # That a class without its members would be looser is no news.
            if not excess(result.lower, goal) and (result.upper is not BIVARIANT or goal is declared):
                found.append(Proposal(goal, edits, solution))
    return sorted(found, key=lambda proposal: len(proposal.edits))


def _edits(analysis: Analysis, parameter: Parameter, goal: Variance) -> Iterator[Edits]:
    """The class's own members in the way; then, if they differ, the members of the project at their roots."""
    uses = analysis.linker.uses(parameter)
    granted = [Use(parameter, uses[0].site._replace(position=goal), ())]
    supposing = Solution(lambda other: granted if other is parameter else analysis.linker.uses(other))
    own = {
        use.site.member: _read_only_suffices(analysis, supposing, use, goal)
        for use in uses
        if excess(supposing.demand(use).lower, goal)
    }
    yield own
    roots: dict[Member, bool] = {}
    for _ in range(_MAX_ROUNDS):
        chains = Chains(_edited(analysis, roots, {}))
        unwanted = excess(chains.solution.inferred(parameter).lower, goal)
        link = chains.cause(parameter, first_bit(unwanted)) if unwanted else None
        if link is None:
            if any(member.owner is not parameter.owner for member in roots):
                yield roots
            return
        root = chains.root(link)
        member = root.use.site.member
        if not analysis.owns(member.owner.module):
            return
        allowed = excess(INVARIANT, root.bit)
        roots[member] = member not in roots and _read_only_suffices(analysis, chains.solution, root.use, allowed)


def _read_only_suffices(analysis: Analysis, solution: Solution, use: Use, goal: Variance) -> bool:
    relaxed = analysis.linker.relaxed(use.site.member, use.parameter)
    return relaxed is not None and not excess(solution.total_demand(relaxed).lower, goal)


def _edited(analysis: Analysis, edits: Edits, redeclared: Mapping[Parameter, Bounds]) -> Solution:
    edits = dict(edits)

    def uses(parameter: Parameter) -> Sequence[Use]:
        kept = [use for use in analysis.linker.uses(parameter) if use.site.member not in edits]
        read_only = (member for member, stays in edits.items() if stays and member.owner is parameter.owner)
        return kept + [use for member in read_only for use in analysis.linker.relaxed(member, parameter) or ()]

    return Solution(uses, redeclared)
