"""Which classes would get another variance if it were inferred, alone or together."""

from collections.abc import Collection
from typing import NamedTuple

from ....analysis import Analysis
from ....explain.chains import Chains, first_bit
from ....explain.differences import Differences
from ....explain.wording import position, root_cause, unknown_because
from ....lattice import BIVARIANT, READ, excess
from ....link.names.definitions import ClassDef, Parameter
from ....solve.solution import Solution
from ..project import TraditionalClass


class MigrationObstacle(NamedTuple):
    kind: str  # a heading of the report, such as tighter, checkers or runtime
    reason: str
    remedy: str = ""
    stricter: Parameter | None = None  # the parameter that would become so


Obstacles = dict[TraditionalClass, MigrationObstacle]


def moved(analysis: Analysis, classes: Collection[ClassDef]) -> Solution:
    """As if these classes had PEP 695 syntax. A variable that could not be found stays unknown."""
    return Solution(analysis.uses, freed=lambda p: p.owner in classes and p.declared != "unknown")


def own_change(candidate: TraditionalClass, chains: Chains, everything: Solution) -> MigrationObstacle | None:
    """What would happen if this class alone moved. Best is a reason that also holds if `everything` did."""
    lasting_first = sorted(
        candidate.parameters, key=lambda parameter: everything.effective(parameter) == parameter.binding
    )
    found = filter(None, (_change(parameter, chains) for parameter in lasting_first))
    return min(found, key=lambda obstacle: obstacle.kind != "tighter", default=None)


def checker_difference(candidate: TraditionalClass, differences: Differences) -> MigrationObstacle | None:
    for parameter in candidate.parameters:
        if parameter.binding and (found := differences.of(parameter)):
            return MigrationObstacle(
                "checkers", "; ".join(difference.in_words(parameter.name, True) for difference in found)
            )
    return None


def _change(parameter: Parameter, chains: Chains) -> MigrationObstacle | None:
    name, inferred, declared = parameter.name, chains.solution.inferred(parameter), parameter.binding
    extra = excess(inferred.lower, declared.lower) if declared and declared.known else BIVARIANT
    if extra and (link := chains.cause(parameter, first_bit(extra))):
        result = f"become {inferred}" if inferred.known else f"no longer be {declared}"
        reason = f"'{name}' would {result}: it is {position(link)}{root_cause(chains, link)}"
        return MigrationObstacle("tighter", reason, stricter=parameter)
    if not inferred.known or (declared and not declared.known):
        return MigrationObstacle(
            "unknown", f"the variance of '{name}' is unknown: {unknown_because(chains, parameter)}"
        )
    if declared is None:  # `infer_variance=True`
        return None
    if inferred.lower is BIVARIANT:
        reason = f"'{name}' is unused, and type checkers differ on what they infer then"
        return MigrationObstacle("unused", reason, f"give the class a member that makes '{name}' {declared}")
    if inferred == declared:
        return None
    reason = f"'{name}' would become {inferred}: it is only {'an output' if inferred.lower is READ else 'an input'}"
    if parameter.variable.kind != "TypeVar" or parameter.variable.constrained:
        return MigrationObstacle("looser", reason, "if the class may be looser, convert it by hand")
    return MigrationObstacle("looser", reason, f"if the class may be looser, declare it {inferred} first")
