"""The codes that are reported at the `class` line."""

from collections.abc import Iterator

from ..codes import Diagnostic
from ..explain.wording import unknown_because
from ..lattice import BIVARIANT, COVARIANT, INVARIANT
from .subject import Subject, a_variable


def replace_method(subject: Subject) -> Iterator[Diagnostic]:
    name = subject.parameter.name
    if (
        subject.parameter.declared != "invariant"
        and subject.pin is not INVARIANT
        and subject.only_replace_is_invariant()
    ):
        pin = f"pin it with '# variance: {name}=invariant'"
        yield from subject.at_class(
            "VAR004",
            f"frozen class '{subject.cls.name}' is invariant in '{name}' only because __replace__ takes its "
            f"fields as input from Python 3.13; type checkers disagree on this, so set ignore-replace, or {pin}",
        )


def protocol_variance(subject: Subject) -> Iterator[Diagnostic]:
    parameter = subject.parameter
    if parameter.declared != "invariant" or not subject.is_protocol_variable:
        return
    if (upper := subject.inferred.upper) is not INVARIANT:
        how = {BIVARIANT: "unused", COVARIANT: "never an input"}.get(upper, "never an output")
        yield from subject.at_class(
            "VAR005",
            f"'{parameter.name}' is declared invariant in protocol '{subject.cls.name}' but is {how}; "
            f"use {a_variable(upper or COVARIANT, parameter)}",
        )


def needlessly_invariant(subject: Subject) -> Iterator[Diagnostic]:
    parameter, inferred = subject.parameter, subject.inferred
    if parameter.declared != "invariant" or parameter.variable.constrained or subject.pin is not None:
        return
    if inferred.known and inferred.lower not in (BIVARIANT, INVARIANT) and not subject.is_protocol_variable:
        yield from subject.at_class(
            "VAR101",
            f"'{parameter.name}' is declared invariant in '{subject.cls.name}' but is never an "
            f"{'input' if inferred.lower is COVARIANT else 'output'}; use {a_variable(inferred.lower, parameter)}, "
            f"or pin it with '# variance: {parameter.name}=invariant'",
        )


def unused_parameter(subject: Subject) -> Iterator[Diagnostic]:
    if subject.parameter.declared == "auto" and subject.inferred.upper is BIVARIANT:
        yield from subject.at_class(
            "VAR102",
            f"'{subject.parameter.name}' is unused in '{subject.cls.name}', "
            "and type checkers disagree on its variance; use it in a member, or remove it",
        )


def unknown_variance(subject: Subject) -> Iterator[Diagnostic]:
    if not subject.inferred.known:
        at_least = f" (at least {subject.inferred.lower})" if subject.inferred.lower else ""
        yield from subject.at_class(
            "VAR103",
            f"the variance of '{subject.parameter.name}' in '{subject.cls.name}' is unknown{at_least}: "
            + unknown_because(subject.chains, subject.parameter),
        )
