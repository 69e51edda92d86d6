"""The changes to other classes that would make a use fit: looser declarations, and read-only attributes."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from ..analysis import Analysis
from ..lattice import CONTRAVARIANT, COVARIANT, EXACTLY, INVARIANT, Bounds, Variance, excess
from ..link.names.definitions import ClassDef, Parameter
from ..link.uses.model import Member, Use
from ..solve.solution import Solution
from .attributes import Attributes
from .hazards import Hazards
from .model import AttributeChange, Goal, Redeclaration
from .offences import Promises

_MAX_PARAMETERS = 24  # more changes than this are a project of their own, and no advice for one finding


class Needs(NamedTuple):
    redeclarations: tuple[Redeclaration, ...] = ()
    attributes: tuple[AttributeChange, ...] = ()


class Roots:
    """A hopeful solution shows how loose each class could be. The changes that one use needs are picked from it,
    and then confirmed without the others.
    """

    def __init__(self, analysis: Analysis, promises: Promises, attributes: Attributes, hazards: Hazards) -> None:
        self._analysis = analysis
        self._promises = promises
        self._attributes = attributes
        self._hazards = hazards

    def redeclaring(self, uses: Sequence[Use], goal: Goal) -> Needs | None:
        """The declarations that have to loosen for the uses to fit, or None if that is not enough."""
        return self._needs(uses, goal, self._loosened)

    def relaxing(self, uses: Sequence[Use], goal: Goal) -> Needs | None:
        """As `redeclaring`, where attributes may become read-only too."""
        return self._needs(uses, goal, self._loosened_and_read_only)

    @cached_property
    def read_only(self) -> Solution:
        """As if each attribute were read-only that nothing stops from being so."""
        return Solution(self._read_only_uses)

    @cached_property
    def _loosened(self) -> Solution:
        return Solution(self._analysis.uses, freed=self._may_loosen)

    @cached_property
    def _loosened_and_read_only(self) -> Solution:
        return Solution(self._read_only_uses, freed=self._may_loosen)

    def _may_loosen(self, parameter: Parameter) -> bool:
        return (
            parameter.declared == "invariant"
            and self._promises.may_redeclare(parameter)
            and not self._is_surely_invariant(parameter)
        )

    def _is_surely_invariant(self, parameter: Parameter) -> bool:
        """From its methods alone, which spares solving all that it leads to."""
        direct = (use for use in self._analysis.uses(parameter) if not use.path and not use.site.member.storage)
        return self._analysis.solution.total_demand(direct).lower is INVARIANT

    def _read_only_uses(self, parameter: Parameter) -> Sequence[Use]:
        uses = self._analysis.uses(parameter)
        if self._analysis.relaxed.uses(parameter) is uses or self._is_surely_invariant(parameter):
            return uses
        changed = dict.fromkeys(m for m in self._promises.members(parameter) if self._change(m, parameter))
        kept = [use for use in uses if use.site.member not in changed]
        return kept + [use for member in changed for use in self._analysis.relaxed_uses(member, parameter) or ()]

    def _change(self, member: Member, parameter: Parameter) -> AttributeChange | None:
        cls = member.owner
        if not isinstance(cls, ClassDef) or self._analysis.relaxed_uses(member, parameter) is None:
            return None
        pins = self._promises.pins(cls)
        if pins.variances.get(parameter) is INVARIANT or parameter in pins.unchecked:
            return None
        change = self._attributes.change(member)
        return change if isinstance(change, AttributeChange) else None

    def _needs(self, uses: Sequence[Use], goal: Goal, hopeful: Solution) -> Needs | None:
        today = self._analysis.solution
        own = {p: bounds for p, bounds in self._promises.assumed(goal).items() if bounds != EXACTLY[INVARIANT]}
        looser: dict[Parameter, Bounds] = {}
        attributes: dict[Member, AttributeChange] = {}
        obligations: list[tuple[Sequence[Use], Variance]] = [(uses, goal.allowed)]
        for demanding, allowed in obligations:
            failing = [use for use in demanding if not self._fit([use], allowed, own)]
            for step in (step for use in failing for step in use.path if isinstance(step, Parameter)):
                if step in own or step in looser or step.owner.module.is_standard:
                    continue
                hoped = hopeful.effective(step)
                if hoped == today.effective(step) or hoped.upper not in (COVARIANT, CONTRAVARIANT):
                    continue
                if len(looser) == _MAX_PARAMETERS:
                    return None
                looser[step] = EXACTLY[hoped.upper]
                obligations.append((hopeful.uses(step), hoped.upper))
                if hopeful is not self._loosened:
                    attributes |= self._changes_for(step, hoped.upper, hopeful)
        if not all(self._fit(demanding, allowed, own | looser) for demanding, allowed in obligations):
            return None
        redeclared = [Redeclaration(p, bounds.upper) for p, bounds in looser.items() if p.binding]
        changed = {change.cls for change in attributes.values()}
        if any(self._hazards.of_loosening(p) for p in looser if p.binding or p.owner in changed):
            return None
        return Needs(tuple(redeclared), tuple(attributes.values()))

    def _changes_for(self, step: Parameter, allowed: Variance, hopeful: Solution) -> dict[Member, AttributeChange]:
        members = (u.site.member for u in self._analysis.uses(step) if excess(hopeful.demand(u).upper, allowed))
        return {member: change for member in members if (change := self._change(member, step))}

    def _fit(self, uses: Iterable[Use], allowed: Variance, assumed: dict[Parameter, Bounds]) -> bool:
        """A class's other parameters count as they are declared, as they do for a type checker."""
        solution = self._analysis.solution
        for use in uses:
            declared = {step: step.binding for step in use.path if isinstance(step, Parameter) and step.binding}
            if excess(solution.demand(use, declared | assumed).upper, allowed):
                return False
        return True
