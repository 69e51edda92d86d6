"""The chains of many parameters. Each step is stored once with the number of the next, so chains share tails."""

from collections.abc import Callable
from typing import NamedTuple

from ..lattice import INVARIANT, READ, WRITTEN, Variance
from ..link.names.definitions import ClassDef, Parameter, full_name
from ..solve.solution import LOWER, UPPER
from .chains import Chains, Link, Passage
from .records import Step
from .wording import member_name

NO_STEP = -1
Describe = Callable[[Link, Passage | None], Step]


class Holder(NamedTuple):
    """A parameter of a class or an alias, by name."""

    owner: str  # the full dotted name
    parameter: str
    declared: str
    key: str  # if it is a class's


class StepOwner(NamedTuple):
    """Where a step stands among the classes."""

    holder: Holder
    member: str
    beyond: Holder | None  # another class, outside the standard library, whose declaration decides the step


class ChainTable:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.places: list[StepOwner] = []  # one for each step
        self.following: list[int] = []  # for each step, the number of the next
        self.starts: list[list[list[int]]] = []  # by class and parameter, what `add` gave
        self._numbers: dict[tuple[Parameter, Variance, int], int] = {}

    def add(self, chains: Chains, parameter: Parameter, describe: Describe) -> list[int]:
        """Return where the chains to an output, to an input and to something unknown begin."""
        return [
            self._add_chain(chains, chains.cause(parameter, READ), LOWER, describe),
            self._add_chain(chains, chains.cause(parameter, WRITTEN), LOWER, describe),
            self._add_chain(chains, chains.doubt(parameter), UPPER, describe),
        ]

    def _add_chain(self, chains: Chains, first: Link | None, side: int, describe: Describe) -> int:
        numbers: list[int] = []
        for link, onward in chains.chain(first, side):
            key = link.use.parameter, link.bit, side
            is_new = key not in self._numbers
            number = self._numbers.setdefault(key, len(self.steps))
            if numbers:
                self.following[numbers[-1]] = number
            numbers.append(number)
            if not is_new:
                break
            self.steps.append(describe(link, onward))
            self.places.append(StepOwner(_holder(link.use.parameter), _member(link), _beyond(link)))
            self.following.append(NO_STEP)
        return numbers[0] if numbers else NO_STEP


def _member(link: Link) -> str:
    member = link.use.site.member
    return "alias" if member.kind == "alias" else member_name(member)


def _holder(parameter: Parameter) -> Holder:
    owner = parameter.owner
    return Holder(
        full_name(owner), parameter.name, parameter.declared, owner.key if isinstance(owner, ClassDef) else ""
    )


def _beyond(link: Link) -> Holder | None:
    if link.use.site.position is INVARIANT:
        return None
    deciding = (p.step for p in link.passages if not p.depth and (p.invariant or p.bit is WRITTEN))
    others = (
        step for step in deciding if isinstance(step, Parameter) and step.owner is not link.use.parameter.owner
    )
    return next((_holder(step) for step in others if not step.owner.module.is_standard), None)
