"""What each parameter promises, and the uses that break a promise."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from ..analysis import Analysis
from ..explain.chains import Chains, Link, first_bit
from ..lattice import BY_NAME, EXACTLY, INVARIANT, excess
from ..link.names.definitions import ClassDef, Parameter
from ..link.uses.model import Member, Use
from ..memo import remembered
from ..solve.solution import Assumptions
from .model import Goal
from .pins import Pins, read_pins


class Offence(NamedTuple):
    """One member on one line."""

    goal: Goal
    chains: Chains
    link: Link
    flip: Link  # the way on which something flips or is invariant, which may explain more than `link`

    @property
    def member(self) -> Member:
        return self.link.use.site.member


class Promises:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.chains = Chains(analysis.solution)

    @remembered
    def pins(self, cls: ClassDef) -> Pins:
        return read_pins(cls, self._analysis.parameters(cls))

    def declared(self, parameter: Parameter) -> Goal | None:
        """None if the declaration promises nothing, or is not to be checked."""
        allowed = BY_NAME.get(parameter.declared, INVARIANT)
        if allowed is INVARIANT or parameter in self.pins(owner_of(parameter)).unchecked:
            return None
        return Goal(parameter, allowed, "declared")

    def pinned(self, parameter: Parameter) -> Goal | None:
        allowed = self.pins(owner_of(parameter)).variances.get(parameter, INVARIANT)
        return None if allowed is INVARIANT else Goal(parameter, allowed, "pinned")

    def goal(self, parameter: Parameter) -> Goal | None:
        return self.declared(parameter) or self.pinned(parameter)

    def may_redeclare(self, parameter: Parameter) -> bool:
        """Whether its declaration is the project's to choose. An unused one is a tag, and means what it says."""
        cls, variable = parameter.owner, parameter.variable
        return (
            isinstance(cls, ClassDef)
            and parameter.declared in BY_NAME
            and variable.kind == "TypeVar"
            and not variable.constrained
            and self._analysis.owns(cls.module)
            and parameter not in self.pins(cls).commented
            and bool(self._analysis.inferred(parameter).lower)
        )

    def assumed(self, goal: Goal) -> Assumptions:
        """The class's own promises, taken as kept, so that no member is blamed for another."""
        cls = owner_of(goal.parameter)
        declared = {p: p.binding for p in self._analysis.parameters(cls) if p.binding}
        pinned = {p: EXACTLY[variance] for p, variance in self.pins(cls).variances.items()}
        if goal.source == "wished":
            return pinned | declared | {goal.parameter: EXACTLY[goal.allowed]}
        return declared if goal.source == "declared" else pinned

    @remembered
    def failing(self, goal: Goal) -> dict[Member, list[Use]]:
        """The uses that demand more than the goal allows, in source order."""
        solution, assumed = self._chains_for(goal).solution, self.assumed(goal)
        if not excess(solution.inferred(goal.parameter).lower, goal.allowed):
            return {}
        uses = solution.uses(goal.parameter)
        return _by_member(use for use in uses if excess(solution.demand(use, assumed).lower, goal.allowed))

    @remembered
    def members(self, parameter: Parameter) -> dict[Member, list[Use]]:
        return _by_member(self._analysis.uses(parameter))

    def uses_of(self, member: Member, parameter: Parameter) -> list[Use]:
        return self.members(parameter).get(member, [])

    def offences(self, goal: Goal, uses: Iterable[Use]) -> list[Offence]:
        """One for each member and line among failing uses. `__replace__` counts only if nothing else does."""
        failing = list(uses)
        if not failing:
            return []
        chains, assumed = self._chains_for(goal), self.assumed(goal)
        found: dict[tuple[Member, int], Offence] = {}
        for use in [use for use in failing if use.site.member.kind != "replace"] or failing:
            if (use.site.member, use.site.line) not in found:
                demand = chains.solution.demand(use, assumed).lower
                link = chains.link(use, first_bit(excess(demand, goal.allowed)), assuming=assumed)
                flipped = excess(demand, use.site.position) or demand
                flipping = chains.link(use, first_bit(flipped), assuming=assumed)
                found[use.site.member, use.site.line] = Offence(goal, chains, link, flipping)
        return list(found.values())

    def only_replace_is_invariant(self, parameter: Parameter) -> bool:
        analysis = self._analysis
        return (
            analysis.counts_replace
            and analysis.inferred(parameter).lower is INVARIANT
            and any(use.site.member.kind == "replace" for use in analysis.uses(parameter))
            and analysis.without_replace.inferred(parameter).upper is not INVARIANT
        )

    def _chains_for(self, goal: Goal) -> Chains:
        """VAR004 speaks for a class that only `__replace__` makes invariant."""
        is_left_to_var004 = goal.source != "wished" and self.only_replace_is_invariant(goal.parameter)
        return self._chains_without_replace if is_left_to_var004 else self.chains

    @cached_property
    def _chains_without_replace(self) -> Chains:
        return Chains(self._analysis.without_replace)


def _by_member(uses: Iterable[Use]) -> dict[Member, list[Use]]:
    found: dict[Member, list[Use]] = {}
    for use in uses:
        found.setdefault(use.site.member, []).append(use)
    return found


def owner_of(parameter: Parameter) -> ClassDef:
    assert isinstance(parameter.owner, ClassDef)
    return parameter.owner
