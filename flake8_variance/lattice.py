"""The four variances, as two bits: a type parameter is read (bit 1), written (bit 2), both or neither.

          invariant
          /       \\
    covariant   contravariant
          \\       /
          bivariant
"""

from enum import IntEnum
from typing import NamedTuple


class Variance(IntEnum):
    BIVARIANT = 0
    COVARIANT = 1
    CONTRAVARIANT = 2
    INVARIANT = 3

    def __str__(self) -> str:
        return self.name.lower()

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)


_ALL = BIVARIANT, COVARIANT, CONTRAVARIANT, INVARIANT = tuple(Variance)
BITS = READ, WRITTEN = COVARIANT, CONTRAVARIANT
BY_NAME = {str(variance): variance for variance in _ALL}
UNCHECKED = "unchecked"  # in a pin, in place of a variance: the members may contradict the declaration


def join(first: Variance, second: Variance) -> Variance:
    """What two occurrences demand together."""
    return _ALL[first | second]


def flip(variance: Variance) -> Variance:
    """Swap reading and writing."""
    return _ALL[(variance & 1) << 1 | variance >> 1]


def compose(outer: Variance, inner: Variance) -> Variance:
    """Nest `inner` in `outer`: covariant keeps, contravariant flips, invariant does both, bivariant erases."""
    return _ALL[(inner if outer & 1 else 0) | (flip(inner) if outer & 2 else 0)]


def excess(variance: Variance, allowed: Variance) -> Variance:
    """The bits of `variance` that `allowed` lacks. If there are any, it contradicts `allowed`."""
    return _ALL[variance & ~allowed]


class Bounds(NamedTuple):
    """What is certain, and what is possible, when something on the way could not be resolved."""

    lower: Variance
    upper: Variance

    @property
    def known(self) -> bool:
        return self.lower == self.upper

    def __str__(self) -> str:
        return str(self.lower) if self.known else "unknown"


EXACTLY = tuple(Bounds(variance, variance) for variance in _ALL)
ANYTHING = Bounds(BIVARIANT, INVARIANT)
