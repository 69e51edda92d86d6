"""Declarations that their own class's diagnostic asks to change, and the members that only suffer from those."""

from collections.abc import Iterator
from functools import cached_property

from ..analysis import Analysis
from ..lattice import CONTRAVARIANT, COVARIANT, EXACTLY, INVARIANT, Bounds, Variance, excess, flip
from ..link.names.definitions import ClassDef, Module, Parameter
from ..link.uses.model import Use
from ..memo import remembered
from ..solve.solution import Solution
from .model import Goal
from .offences import Promises

_MAX_STEPS = 50  # through aliases and inferred classes, on the way to a declaration


class Directions:
    """No answer depends on the order of the questions, so both front ends agree."""

    def __init__(self, analysis: Analysis, promises: Promises) -> None:
        self._analysis = analysis
        self._promises = promises

    @remembered
    def asked(self, parameter: Parameter) -> Variance | None:
        """The other direction if the declaration points the wrong way, or what a protocol's members demand."""
        cls = parameter.owner
        if not isinstance(cls, ClassDef) or cls.module.is_standard:
            return None
        if parameter.declared == "invariant":
            if not self._analysis.types.is_protocol(cls) or not self._promises.may_redeclare(parameter):
                return None
            upper = self._analysis.inferred(parameter).upper
            return None if upper is INVARIANT else upper
        goal = self._promises.declared(parameter)
        if goal and self._points_wrong_way(parameter) and self.can_flip(parameter):
            return flip(goal.allowed)
        return None

    def root_causes(self, goal: Goal) -> list[Use]:
        """The failing uses, less those that are fine once other classes do as they are asked."""
        failing = [use for uses in self._promises.failing(goal).values() for use in uses]
        return [use for use in failing if self._still_fails(use, goal, only_roots=True)]

    def can_flip(self, parameter: Parameter) -> bool:
        """Whether no class of its module would gain a contradiction, other than one that is to flip with it."""
        goal = self._promises.declared(parameter)
        if goal is None or not self._promises.may_redeclare(parameter):
            return False
        flipped, demand = {parameter: EXACTLY[flip(goal.allowed)]}, self._analysis.solution.demand
        for use in self._users_in(parameter.owner.module).get(parameter, ()):
            other = self._promises.goal(use.parameter)
            if other is None or use.parameter is parameter or self._points_wrong_way(use.parameter):
                continue
            assumed = self._promises.assumed(other)
            was_fine = not excess(demand(use, assumed).lower, other.allowed)
            if was_fine and excess(demand(use, {**assumed, **flipped}).lower, other.allowed):
                return False
        return True

    def _points_wrong_way(self, parameter: Parameter) -> bool:
        goal = self._promises.declared(parameter)
        if goal is None or not self._promises.may_redeclare(parameter) or not self._promises.failing(goal):
            return False
        opposite = EXACTLY[flip(goal.allowed)]
        if self._analysis.inferred(parameter) == opposite:
            return True
        # A subclass points the wrong way with its base. Other classes are not solved unless that may be so.
        rest = (use for use in self._analysis.uses(parameter) if not _passes_a_direction(use))
        if excess(self._analysis.solution.total_demand(rest, {parameter: opposite}).lower, opposite.lower):
            return False
        return self._undeclared.inferred(parameter) == opposite

    @cached_property
    def _undeclared(self) -> Solution:
        """As if no class of the project had declared a direction."""

        def is_freed(parameter: Parameter) -> bool:
            return parameter.declared != "invariant" and self._promises.may_redeclare(parameter)

        return Solution(self._analysis.uses, freed=is_freed)

    @remembered
    def _is_root(self, parameter: Parameter) -> bool:
        """Two classes that are wrong only through each other must not silence each other."""
        goal = self._promises.declared(parameter)
        if goal is None:
            return True
        failing = (use for uses in self._promises.failing(goal).values() for use in uses)
        return any(self._still_fails(use, goal, only_roots=False) for use in failing)

    def _still_fails(self, use: Use, goal: Goal, only_roots: bool) -> bool:
        redeclared: dict[Parameter, Bounds] = {}
        for step in self._declarations_behind(use):
            variance = self.asked(step)
            if variance and (not only_roots or self._is_root(step)):
                redeclared[step] = EXACTLY[variance]
        if not redeclared:
            return True
        demand = Solution(self._analysis.uses, redeclared).demand(use, self._promises.assumed(goal))
        return bool(excess(demand.lower, goal.allowed))

    def _declarations_behind(self, use: Use) -> Iterator[Parameter]:
        """The declared parameters of other classes that the use's demand depends on."""
        seen: set[Parameter] = set()
        pending = [use]
        while pending and len(seen) < _MAX_STEPS:
            for step in pending.pop().path:
                if isinstance(step, Parameter) and step not in seen and step.owner is not use.parameter.owner:
                    seen.add(step)
                    if step.binding:
                        yield step
                    else:
                        pending += self._analysis.uses(step)

    @remembered
    def _users_in(self, module: Module) -> dict[Parameter, list[Use]]:
        """The uses in a module's classes, by each parameter that they pass through."""
        users: dict[Parameter, list[Use]] = {}
        for cls in self._analysis.generic_classes(module):
            for use in (use for p in self._analysis.parameters(cls) for use in self._analysis.uses(p)):
                for step in use.path:
                    if isinstance(step, Parameter):
                        users.setdefault(step, []).append(use)
        return users


def _passes_a_direction(use: Use) -> bool:
    """Whether it depends on what another class outside the standard library declares, or on an alias."""
    return any(
        isinstance(step, Parameter)
        and step.owner is not use.parameter.owner
        and step.declared in ("auto", str(COVARIANT), str(CONTRAVARIANT))
        and not step.owner.module.is_standard
        for step in use.path
    )
