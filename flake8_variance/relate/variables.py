"""A type variable that only the target has is a generic function's own, so a call chooses a type for it."""

from typing import NamedTuple

from ..link.types.model import Symbol, Type, Variable, substitute, without_variables
from ..link.types.showing import show
from ..link.typesystem import TypeSystem
from .gaps import Gaps
from .structural.solving import Open, choices, own_variables, twin


class VariableChoice(NamedTuple):
    target: Type  # with the best choice made
    open_target: Type  # with variables that fit everything, for advice that keeps their names
    told: str  # such as "str for K"


def choose(types: TypeSystem, gaps: Gaps, source: Type, target: Type) -> VariableChoice:
    """One with which the source fits, or else one that leaves only variance in the way."""
    taken = {symbol.name for symbol in source.symbols}
    free = [
        variable for variable in own_variables(target) if variable.kind == "TypeVar" and variable.name not in taken
    ]
    if not free:
        return VariableChoice(target, target, "")
    opened = [twin(variable, Open) for variable in free]
    open_target = substitute(target, dict(zip(free, map(Variable, opened), strict=True)))
    gaps.between(source, open_target)  # so that each variable learns what it meets
    ranked = []
    for choice in choices(types, opened):
        values: dict[Symbol, Type] = dict(zip(free, choice, strict=True))
        bounds = ((type_, types.bound_of(Variable(variable))) for variable, type_ in values.items())
        if all(bound is None or gaps.fits(type_, without_variables(bound)) for type_, bound in bounds):
            found = gaps.between(source, substitute(target, values))
            ranked.append((found is None, bool(found), values))
    if not ranked:
        return VariableChoice(target, target, "")
    is_hopeless, _, values = min(ranked, key=lambda entry: entry[:2])
    chosen = substitute(target, values)
    told = ", ".join(f"{show(type_)} for {variable.name}" for variable, type_ in values.items())
    return VariableChoice(chosen, chosen if is_hopeless else open_target, told)
