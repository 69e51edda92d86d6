"""After a no: the parameters of the project's own classes that are in the way, and the variance each needs."""

from ..analysis import Analysis
from ..lattice import EXACTLY, Variance, excess
from ..link.names.definitions import Parameter
from ..link.types.model import Type
from ..solve.solution import Solution
from .subtyping import Subtyping
from .verdict import Mode

Variances = dict[Parameter, Variance]
_MAX_ROUNDS = 8


def needed_variances(analysis: Analysis, source: Type, target: Type) -> Variances:
    """Empty unless the answer is yes with all of them, and with no fewer."""
    needs: Variances = {}
    for _ in range(_MAX_ROUNDS):  # a comparison stops at its first no, so blockers come to light one by one
        holds, blockers = _ask(analysis, source, target, needs)
        if holds:
            return _fewest(analysis, source, target, needs)
        found = {p: v for p, v in blockers.items() if p not in needs and _could_be_loosened(analysis, p, v)}
        if not found:
            break
        needs |= found
    return {}


def _could_be_loosened(analysis: Analysis, parameter: Parameter, variance: Variance) -> bool:
    """A covariant class is not made contravariant by loosening it."""
    is_looser = not excess(variance, analysis.solution.effective(parameter).lower)
    return is_looser and analysis.owns(parameter.owner.module)


def _fewest(analysis: Analysis, source: Type, target: Type, needs: Variances) -> Variances:
    for parameter in reversed(list(needs)):
        fewer = {other: variance for other, variance in needs.items() if other is not parameter}
        if _ask(analysis, source, target, fewer)[0]:
            needs = fewer
    return needs


def _ask(analysis: Analysis, source: Type, target: Type, needs: Variances) -> tuple[bool | None, Variances]:
    solution = Solution(analysis.uses, {p: EXACTLY[variance] for p, variance in needs.items()}) if needs else None
    subtyping = Subtyping(analysis, Mode.ASSIGNABLE, solution)
    return subtyping.compare(source, target).holds, subtyping.blockers
