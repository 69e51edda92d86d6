"""From one bit of a variance back to its causes, along the shortest way that the solver found."""

from collections.abc import Iterator
from typing import NamedTuple

from ..lattice import BITS, COVARIANT, INVARIANT, READ, WRITTEN, Variance, excess
from ..link.names.definitions import Parameter
from ..link.uses.model import Nesting, Use
from ..solve.fixpoint import ABSENT, depths_of
from ..solve.solution import LOWER, UPPER, Assumptions, Solution


class Passage(NamedTuple):
    """One step of a use's path, with the bit of its effect that is needed: READ keeps and WRITTEN flips."""

    step: Parameter | Nesting
    bit: Variance
    depth: int  # 0 if the effect is fixed, and not inferred
    invariant: bool  # it has the other bit too


class Link(NamedTuple):
    """How one use gives its parameter one bit."""

    use: Use
    bit: Variance
    passages: tuple[Passage, ...]

    def declared_invariant(self) -> Parameter | None:
        """A parameter of another class on the way, whose declaration alone makes this use invariant."""
        steps = (passage.step for passage in self.passages if passage.invariant and not passage.depth)
        others = (
            step for step in steps if isinstance(step, Parameter) and step.owner is not self.use.parameter.owner
        )
        return None if self.use.site.position is INVARIANT else next(others, None)

    def inferred_passages(self) -> list[Passage]:
        """Those that lead on to other members: flips first, then the longest way."""
        return sorted((p for p in self.passages if p.depth), key=lambda p: (p.bit is READ, -p.depth))


class Chains:
    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self._origins: dict[tuple[Solution | None, int, Parameter, Variance], Link] = {}

    def link(self, use: Use, bit: Variance, side: int = LOWER, assuming: Assumptions | None = None) -> Link:
        """The use must demand the bit."""
        # For each bit so far, the way to it that is shortest and then flips least.
        ways: dict[Variance, tuple[int, int, tuple[Passage, ...]]] = {
            b: (0, 0, ()) for b in BITS if use.site.position & b
        }
        for step in use.path:
            assumed = assuming.get(step) if assuming and isinstance(step, Parameter) else None
            depths = depths_of(assumed[side]) if assumed else self.solution.depths(step, use.parameter, side)
            extended: dict[Variance, tuple[int, int, tuple[Passage, ...]]] = {}
            for so_far, (longest, flips, passages) in ways.items():
                for effect, depth in zip(BITS, depths, strict=True):
                    result = READ if so_far is effect else WRITTEN
                    way = (
                        max(longest, depth),
                        flips + (effect is WRITTEN),
                        (*passages, Passage(step, effect, depth, ABSENT not in depths)),
                    )
                    if depth != ABSENT and (result not in extended or way[:2] < extended[result][:2]):
                        extended[result] = way
            ways = extended
        return Link(use, bit, ways[bit][2])

    def cause(self, parameter: Parameter, bit: Variance, side: int = LOWER) -> Link | None:
        use = self.solution.solved(parameter, side).causes[bit is WRITTEN]
        return self.link(use, bit, side) if use else None

    def chain(self, link: Link | None, side: int = LOWER) -> Iterator[tuple[Link, Passage | None]]:
        """Each link with the passage that leads to the next. Depth falls at each, so no cycle repeats."""
        while link is not None:
            onward = self._unexplained(link, self.solution, side) if side == UPPER else None
            onward = onward or (next(iter(link.inferred_passages()), None) if side == LOWER else None)
            yield link, onward
            link = onward and self._beyond(onward, side)

    def root(self, link: Link) -> Link:
        """The member to blame: the last one on the chain that anything flips on the way to."""
        return self._origin(link, None, LOWER)

    def obstacle(self, link: Link, looser: Solution) -> Link:
        """The member on the chain that has to change for the `looser` solution to hold."""
        return self._origin(link, looser, LOWER)

    def doubt(self, parameter: Parameter) -> Link | None:
        """The start of the chain to what could not be resolved, if the parameter is unknown."""
        lower, upper = self.solution.inferred(parameter)
        return next((self.cause(parameter, bit, UPPER) for bit in BITS if excess(upper, lower) & bit), None)

    def problem(self, link: Link) -> tuple[Link, str]:
        """The end of the chain that starts at a `doubt`, and what could not be resolved there."""
        end = self._origin(link, self.solution, UPPER)
        problems = (
            step.label if isinstance(step, Nesting) else step.variable.problem
            for step, _, depth, _ in end.passages
            if not depth and not self.solution.effect(step, end.use.parameter).known
        )
        return end, next(problems)

    def _origin(self, link: Link, baseline: Solution | None, side: int) -> Link:
        walked = []
        while onward := self._unexplained(link, baseline, side):
            assert isinstance(onward.step, Parameter)
            key = baseline, side, onward.step, onward.bit
            if key in self._origins:
                link = self._origins[key]
                break
            walked.append(key)
            link = self._beyond(onward, side)
        self._origins.update(dict.fromkeys(walked, link))  # or a long chain would be walked once per class on it
        return link

    def _unexplained(self, link: Link, baseline: Solution | None, side: int) -> Passage | None:
        """The passage whose bit the baseline does not account for. Without a baseline, keeping needs no account."""
        if side == LOWER and link.use.site.position is INVARIANT:
            return None
        for passage in link.inferred_passages():
            assert isinstance(passage.step, Parameter)
            if not passage.bit & (baseline.inferred(passage.step).lower if baseline else COVARIANT):
                return passage
        return None

    def _beyond(self, passage: Passage, side: int) -> Link:
        assert isinstance(passage.step, Parameter)
        link = self.cause(passage.step, passage.bit, side)
        assert link is not None
        return link


def first_bit(variance: Variance) -> Variance:
    return WRITTEN if variance & WRITTEN else READ
