"""The chains of many parameters. Each step is stored once with the number of the next, so chains share tails."""

from collections.abc import Callable

from ..lattice import READ, WRITTEN, Variance
from ..link.names.definitions import Parameter
from ..solve.solution import LOWER, UPPER
from .chains import Chains, Link, Passage
from .records import Step

NO_STEP = -1
Describe = Callable[[Link, Passage | None], Step]


class ChainTable:
    def __init__(self) -> None:
        self.steps: list[Step] = []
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
            self.following.append(NO_STEP)
        return numbers[0] if numbers else NO_STEP
