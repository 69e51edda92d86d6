"""What a class says that it intends: its pins, by comment or by a parameter's name."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..errors import did_you_mean
from ..lattice import BY_NAME, CONTRAVARIANT, COVARIANT, UNCHECKED, Variance
from ..link.names.definitions import ClassDef, Parameter
from ..summary import PinComment

SUFFIXES = {"_co": COVARIANT, "_contra": CONTRAVARIANT}


class Pins(NamedTuple):
    variances: Mapping[Parameter, Variance]
    commented: frozenset[Parameter]  # pinned by a comment, `unchecked` too, and not only by name
    unchecked: frozenset[Parameter]
    malformed: tuple[tuple[PinComment, str], ...]  # each with its first problem


def read_pins(cls: ClassDef, parameters: Sequence[Parameter]) -> Pins:
    """A comment overrides what a parameter's name says."""
    by_name = {parameter.name: parameter for parameter in parameters}
    written: dict[Parameter, str] = {}
    malformed = []
    for comment in cls.header.pins:
        problems = [comment.problem] if comment.problem else []
        for name, word in comment.pins:
            if name not in by_name:
                known = f"; it has {', '.join(by_name)}" if by_name else ""
                problems.append(f"it has no type parameter {name!r}{did_you_mean(name, list(by_name)) or known}")
            elif written.setdefault(by_name[name], word) != word:
                problems.append(f"{name!r} is pinned twice; keep one")
        if problems:
            malformed.append((comment, problems[0]))
    inferred = (parameter for parameter in parameters if parameter.declared == "auto" and parameter not in written)
    variances = {parameter: named for parameter in inferred if (named := named_variance(parameter.name))}
    variances |= {parameter: BY_NAME[word] for parameter, word in written.items() if word != UNCHECKED}
    unchecked = frozenset(parameter for parameter, word in written.items() if word == UNCHECKED)
    return Pins(variances, frozenset(written), unchecked, tuple(malformed))


def named_variance(name: str) -> Variance | None:
    return next((variance for suffix, variance in SUFFIXES.items() if name.endswith(suffix)), None)
