"""From uses to a graph, and from its fixpoint back to the variance of each parameter.

A `Solution` is lazy. It solves what the parameters that are asked for can reach, and later questions take
those answers as constants. So the total work is linear, however the questions are split over files.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ..lattice import BIVARIANT, Bounds, Variance, compose, join
from ..link.names.definitions import Parameter
from ..link.uses.model import Nesting, Use
from .fixpoint import ABSENT, Depths, Fixpoint, Graph, Node, depths_of, solve

Assumptions = Mapping[Parameter, Bounds]
LOWER, UPPER = 0, 1


class Solved(NamedTuple):
    """One bound of one parameter."""

    variance: Variance
    depths: Depths
    causes: tuple[Use | None, Use | None]  # the use that gives each bit by the shortest way


class Solution:
    def __init__(
        self,
        uses: Callable[[Parameter], Sequence[Use]],
        redeclared: Assumptions | None = None,
        freed: Callable[[Parameter], bool] | None = None,
    ) -> None:
        """To ask what would happen after a change, give other `uses`, parameters that are `redeclared`, or a
        test for those that are `freed` of their declaration, and so inferred.
        """
        self.uses = uses
        self._redeclared = redeclared or {}
        self._freed = freed
        self._solved: dict[Parameter, tuple[Solved, Solved]] = {}

    def solved(self, parameter: Parameter, side: int = LOWER) -> Solved:
        if parameter not in self._solved:
            self.prepare([parameter])
        return self._solved[parameter][side]

    def inferred(self, parameter: Parameter) -> Bounds:
        return Bounds(self.solved(parameter).variance, self.solved(parameter, UPPER).variance)

    def effective(self, parameter: Parameter) -> Bounds:
        return self._binding(parameter) or self.inferred(parameter)

    def _binding(self, parameter: Parameter) -> Bounds | None:
        if parameter in self._redeclared:
            return self._redeclared[parameter]
        binding = parameter.binding
        return None if binding and self._freed and self._freed(parameter) else binding

    def fixed(self, step: Parameter | Nesting, user: Parameter) -> Bounds | None:
        """The effect of one step of a use's path, or None if it is what is inferred for that parameter."""
        if isinstance(step, Nesting):
            return step.bounds
        return None if step.owner is user.owner else self._binding(step)

    def effect(self, step: Parameter | Nesting, user: Parameter) -> Bounds:
        return step.bounds if isinstance(step, Nesting) else self.fixed(step, user) or self.inferred(step)

    def demand(self, use: Use, assuming: Assumptions | None = None) -> Bounds:
        """What one use asks of its parameter."""
        lower = upper = use.site.position
        for step in use.path:
            assumed = assuming.get(step) if assuming and isinstance(step, Parameter) else None
            effect = assumed or self.effect(step, use.parameter)
            lower, upper = compose(lower, effect.lower), compose(upper, effect.upper)
        return Bounds(lower, upper)

    def total_demand(self, uses: Iterable[Use], assuming: Assumptions | None = None) -> Bounds:
        lower = upper = BIVARIANT
        for use in uses:
            demand = self.demand(use, assuming)
            lower, upper = join(lower, demand.lower), join(upper, demand.upper)
        return Bounds(lower, upper)

    def prepare(self, parameters: Iterable[Parameter]) -> None:
        """Solve these parameters in one graph, with all that they reach."""
        reached: dict[Parameter, Sequence[Use]] = {}
        pending = [parameter for parameter in parameters if parameter not in self._solved]
        exact = True
        while pending:
            parameter = pending.pop()
            if parameter in reached:
                continue
            reached[parameter] = self.uses(parameter)
            for use in reached[parameter]:
                for step in use.path:
                    if fixed := self.fixed(step, parameter):
                        exact = exact and fixed.known
                    elif isinstance(step, Parameter) and (earlier := self._solved.get(step)):
                        exact = exact and earlier[LOWER].depths == earlier[UPPER].depths
                    elif isinstance(step, Parameter):
                        pending.append(step)
        if reached:
            lower = self._solve(reached, LOWER)
            upper = lower if exact else self._solve(reached, UPPER)
            self._solved.update(zip(reached, zip(lower, upper, strict=True), strict=True))

    def _solve(self, reached: dict[Parameter, Sequence[Use]], side: int) -> list[Solved]:
        graph = Graph()
        nodes = {parameter: graph.variable() for parameter in reached}
        required: list[Use] = []
        for parameter, uses in reached.items():
            for use in uses:
                node = graph.constant(depths_of(use.site.position))
                for step in use.path:
                    node = graph.compose(node, self._node(graph, nodes, step, parameter, side))
                graph.require(nodes[parameter], node)
                required.append(use)
        fixpoint = solve(graph)
        return [_read(fixpoint, node, required) for node in nodes.values()]

    def _node(
        self, graph: Graph, nodes: dict[Parameter, Node], step: Parameter | Nesting, user: Parameter, side: int
    ) -> Node:
        if isinstance(step, Parameter) and step in nodes and not self.fixed(step, user):
            return nodes[step]
        return graph.constant(self.depths(step, user, side))

    def depths(self, step: Parameter | Nesting, user: Parameter, side: int = LOWER) -> Depths:
        """How far each bit of a step's effect lies from its first cause."""
        if isinstance(step, Parameter) and not self.fixed(step, user):
            return self.solved(step, side).depths
        return depths_of(self.effect(step, user)[side])


def _read(fixpoint: Fixpoint, node: Node, required: list[Use]) -> Solved:
    read, written = (None if number == ABSENT else required[number] for number in fixpoint.causes(node))
    return Solved(fixpoint.variance(node), fixpoint.depths(node), (read, written))
