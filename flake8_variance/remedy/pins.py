"""What a class says that it intends: its pins, by comment or by a parameter's name."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..errors import did_you_mean
from ..lattice import BY_NAME, CONTRAVARIANT, COVARIANT, UNCHECKED, Variance
from ..link.names.definitions import ClassDef, Parameter
from ..summary import PinComment

SUFFIXES = {"_co": COVARIANT, "_contra": CONTRAVARIANT}
Malformed = tuple[tuple[PinComment, str], ...]  # each with its first problem


class Pins(NamedTuple):
    variances: Mapping[Parameter, Variance]
    commented: frozenset[Parameter]  # pinned by a comment, `unchecked` too, and not only by name
    unchecked: frozenset[Parameter]
    malformed: Malformed  # in the header


def read_pins(cls: ClassDef, parameters: Sequence[Parameter]) -> Pins:
    """A comment in the header overrides one on the variable's declaration, and both override its name."""
    in_header, malformed = read_comments(cls.header.pins, [parameter.name for parameter in parameters])
    written: dict[Parameter, str] = {}
    for parameter in parameters:
        variable = parameter.variable
        on_declaration, _ = read_comments(variable.pins, [variable.name])
        if word := in_header.get(parameter.name) or on_declaration.get(variable.name):
            written[parameter] = word
    inferred = (parameter for parameter in parameters if parameter.declared == "auto" and parameter not in written)
    variances = {parameter: named for parameter in inferred if (named := named_variance(parameter.name))}
    variances |= {parameter: BY_NAME[word] for parameter, word in written.items() if word != UNCHECKED}
    unchecked = frozenset(parameter for parameter, word in written.items() if word == UNCHECKED)
    return Pins(variances, frozenset(written), unchecked, malformed)


def read_comments(comments: Sequence[PinComment], names: list[str]) -> tuple[dict[str, str], Malformed]:
    """What the comments say of each of the names, and those that are malformed."""
    written: dict[str, str] = {}
    malformed = []
    for comment in comments:
        problems = [comment.problem] if comment.problem else []
        for name, word in comment.pins:
            if name not in names:
                known = f"; it has {', '.join(names)}" if names else ""
                problems.append(f"it has no type parameter {name!r}{did_you_mean(name, names) or known}")
            elif written.setdefault(name, word) != word:
                problems.append(f"{name!r} is pinned twice; keep one")
        if problems:
            malformed.append((comment, problems[0]))
    return written, tuple(malformed)


def named_variance(name: str) -> Variance | None:
    return next((variance for suffix, variance in SUFFIXES.items() if name.endswith(suffix)), None)
