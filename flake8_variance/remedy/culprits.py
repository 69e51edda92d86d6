"""The attributes that are all that keeps a parameter invariant."""

from ..analysis import Analysis
from ..lattice import INVARIANT, excess
from ..link.names.definitions import Parameter
from ..link.uses.model import Member, Use


def culprits(analysis: Analysis, parameter: Parameter) -> list[Member]:
    """Those whose own demand falls when they are read-only, if the parameter's variance falls too."""
    attributes: dict[Member, list[Use]] = {}
    for use in analysis.uses(parameter):
        if analysis.relaxed_uses(use.site.member, parameter) is not None:
            attributes.setdefault(use.site.member, []).append(use)
    if not attributes or analysis.relaxed.inferred(parameter).upper is INVARIANT:
        return []
    demand = analysis.relaxed.total_demand
    return [
        member
        for member, uses in attributes.items()
        if excess(demand(uses).lower, demand(analysis.relaxed_uses(member, parameter) or ()).upper)
    ]
