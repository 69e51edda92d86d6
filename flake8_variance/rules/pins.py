"""A class's pins, and VAR006 for those that are malformed."""

from collections.abc import Sequence

from ..codes import Diagnostic, Facts
from ..errors import did_you_mean
from ..lattice import BY_NAME, Variance
from ..link.names.definitions import ClassDef, Parameter
from .subject import named_variance


def read_pins(cls: ClassDef, parameters: Sequence[Parameter]) -> tuple[dict[Parameter, Variance], list[Diagnostic]]:
    """A comment overrides what a parameter's name says."""
    by_name = {parameter.name: parameter for parameter in parameters}
    written: dict[Parameter, Variance] = {}
    malformed = []
    for comment in cls.header.pins:
        problems = [comment.problem] if comment.problem else []
        for name, variance in comment.pins:
            if name not in by_name:
                known = f"; it has {', '.join(by_name)}" if by_name else ""
                problems.append(f"it has no type parameter {name!r}{did_you_mean(name, list(by_name)) or known}")
            elif written.setdefault(by_name[name], BY_NAME[variance]) is not BY_NAME[variance]:
                problems.append(f"{name!r} is pinned twice; keep one")
        if problems:
            malformed.append(
                Diagnostic(
                    comment.line,
                    comment.column,
                    "VAR006",
                    f"malformed pin on '{cls.name}': {problems[0]}",
                    Facts(cls.full_name),
                )
            )
    named = {p: implied for p in parameters if p.declared == "auto" and (implied := named_variance(p.name))}
    return named | written, malformed
