"""The least fixpoint of a graph of variances, with the shortest cause of each bit. It knows no Python.

A node gains each of its two bits at most once, and a gain visits only the node's own edges, so the time
is linear in the size of the graph. Gains are taken in order of depth, the number of requirements between
a bit and the constants that it comes from, so the cause that is kept is a shortest one.
"""

from collections import defaultdict
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from ..lattice import Variance

Node = int
ABSENT = -1
Depths = tuple[int, int]  # of the "read" bit and of the "written" bit, or ABSENT
_VARIANCES = tuple(Variance)


def depths_of(variance: Variance) -> Depths:
    return (0 if variance & 1 else ABSENT, 0 if variance & 2 else ABSENT)


class Graph:
    def __init__(self) -> None:
        self.size = 0
        self.requirements = 0
        self.constants: dict[Depths, Node] = {}
        self.nestings: dict[tuple[Node, Node], Node] = {}
        self.partners: defaultdict[Node, list[tuple[Node, Node]]] = defaultdict(list)
        self.demands: defaultdict[Node, list[tuple[Node, int]]] = defaultdict(list)

    def variable(self) -> Node:
        self.size += 1
        return self.size - 1

    def constant(self, depths: Depths) -> Node:
        """A node that has its bits from the start. One solved earlier brings the depths that it had there."""
        if depths not in self.constants:
            self.constants[depths] = self.variable()
        return self.constants[depths]

    def compose(self, outer: Node, inner: Node) -> Node:
        node = self.nestings.get((outer, inner))
        if node is None:
            node = self.nestings[outer, inner] = self.variable()
            self.partners[outer].append((inner, node))
            self.partners[inner].append((outer, node))
        return node

    def require(self, variable: Node, at_least: Node) -> int:
        """Return the requirement's number. Of two equally short causes the lower number wins."""
        self.demands[at_least].append((variable, self.requirements))
        self.requirements += 1
        return self.requirements - 1


@dataclass(frozen=True, slots=True)
class Fixpoint:
    # Both are indexed by 2 * node for the "read" bit, and one more for the "written" bit.
    depth: list[int]
    cause: list[int]

    def variance(self, node: Node) -> Variance:
        return _VARIANCES[(self.depth[2 * node] != ABSENT) | (self.depth[2 * node + 1] != ABSENT) << 1]

    def depths(self, node: Node) -> Depths:
        return self.depth[2 * node], self.depth[2 * node + 1]

    def causes(self, node: Node) -> tuple[int, int]:
        """The number of the requirement that gave a variable each bit, or ABSENT."""
        return self.cause[2 * node], self.cause[2 * node + 1]


def solve(graph: Graph) -> Fixpoint:
    depth = [ABSENT] * (2 * graph.size)
    cause = [ABSENT] * (2 * graph.size)
    due: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)  # depth -> (bit, requirement)
    for depths, node in graph.constants.items():
        for side, level in enumerate(depths):
            if level != ABSENT:
                due[level].append((2 * node + side, ABSENT))
    levels = list(due)
    heapify(levels)
    while levels:
        level = heappop(levels)
        worklist = due.pop(level)
        while worklist:
            bit, requirement = worklist.pop()
            if depth[bit] != ABSENT:
                if depth[bit] == level and requirement < cause[bit]:
                    cause[bit] = requirement
                continue
            depth[bit], cause[bit] = level, requirement
            node, side = divmod(bit, 2)
            for partner, nesting in graph.partners.get(node, ()):
                for other in (0, 1):
                    if depth[2 * partner + other] != ABSENT:
                        worklist.append((2 * nesting + (side ^ other), ABSENT))  # two flips cancel
            for variable, number in graph.demands.get(node, ()):
                if level + 1 not in due:
                    heappush(levels, level + 1)
                due[level + 1].append((2 * variable + side, number))
    return Fixpoint(depth, cause)
