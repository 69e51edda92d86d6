"""VAR002: mutable attributes that are all that makes a parameter invariant."""

from collections.abc import Iterator

from ..codes import Diagnostic
from ..explain.chains import first_bit
from ..explain.wording import location, qualified_name
from ..lattice import INVARIANT, Bounds, excess
from ..link.names.definitions import is_private
from ..link.uses.model import Member, Storage, Use
from .subject import Subject, a_variable

_MAX_NAMED = 3


def mutable_attributes(subject: Subject) -> Iterator[Diagnostic]:
    parameter, plain = subject.parameter, subject.parameter.declared == "invariant"
    if plain and (
        parameter.variable.constrained
        or not subject.cls.is_public
        or not subject.analysis.may_have_public_attribute(subject.cls)
    ):
        return
    if (
        subject.pin is INVARIANT
        or subject.analysis.has_invariant_base(parameter)
        or subject.inferred.lower is not INVARIANT
    ):
        return
    culprits = _culprits(subject)
    if not culprits:
        return
    looser = subject.analysis.relaxed.inferred(parameter)
    elsewhere = _other_class(subject, looser)
    redeclare = plain or (parameter.binding and excess(looser.upper, parameter.binding.upper))
    variable = f", and with {a_variable(looser.upper, parameter)}," if redeclare else ""
    for member in culprits:
        assert member.storage is not None
        if plain and is_private(member.name):
            continue
        others = [f"'{other.name}'" for other in culprits[: _MAX_NAMED + 1] if other is not member][:_MAX_NAMED]
        others += [f"{len(culprits) - 1 - _MAX_NAMED} more"] if len(culprits) - 1 > _MAX_NAMED else []
        others += [elsewhere] if elsewhere else []
        yield Diagnostic(
            member.line,
            member.column,
            "VAR002",
            f"mutable attribute '{member.name}' makes '{subject.cls.name}' invariant in '{parameter.name}'; "
            f"{_advice(member.storage)}{variable} "
            f"it would be {looser.upper}{_too(others)}{_replace_note(subject, member.storage)}",
            subject.facts(member.name),
        )


def _culprits(subject: Subject) -> list[Member]:
    """The attributes whose own demand falls when they are relaxed, if the parameter's variance falls too."""
    analysis, parameter = subject.analysis, subject.parameter
    attributes: dict[Member, list[Use]] = {}
    for use in analysis.solution.uses(parameter):
        if analysis.relaxed_uses(use.site.member, parameter) is not None:
            attributes.setdefault(use.site.member, []).append(use)
    if not attributes or analysis.relaxed.inferred(parameter).upper is INVARIANT:
        return []
    demand = analysis.relaxed.total_demand
    return [
        member
        for member, uses in attributes.items()
        if excess(demand(uses).lower, demand(analysis.relaxed_uses(member, parameter) or ()).upper)
    ]


def _other_class(subject: Subject, looser: Bounds) -> str:
    """An attribute of another class that has to change as well."""
    analysis, chains = subject.analysis, subject.chains
    assumed = {p: analysis.relaxed.inferred(p) for p in analysis.parameters(subject.cls)}
    for use in analysis.relaxed.uses(subject.parameter):
        if unwanted := excess(analysis.solution.demand(use, assumed).lower, looser.upper):
            obstacle = chains.obstacle(chains.link(use, first_bit(unwanted), assuming=assumed), analysis.relaxed)
            if obstacle.use.parameter.owner is not subject.cls:
                return f"'{qualified_name(obstacle.use.site.member)}' ({location(obstacle)})"
    return ""


def _advice(storage: Storage) -> str:
    typed = f"typed as {storage.counterpart} instead of {storage.container}" if storage.container else ""
    if not storage.writable:
        return typed
    if storage.record and storage.record.typed_dict:
        how = "marked ReadOnly"
    elif storage.record and storage.record.library:
        limits = ["on its bases too"] * storage.record.mutable_base + [
            "if no method has to assign it"
        ] * storage.rebound
        how = f"with {storage.record.library.how_to_freeze}" + (f" ({', '.join(limits)})" if limits else "")
    elif storage.in_init and not storage.rebound and not storage.in_protocol:
        how = "declared Final"
    else:
        how = "as a read-only property"
    return f"{how} and {typed} (if nothing needs to change it in place)" if typed else how


def _too(others: list[str]) -> str:
    if not others:
        return ""
    listed = f"{', '.join(others[:-1])} and {others[-1]}" if len(others) > 1 else others[0]
    return f" once {listed} {'are' if len(others) > 1 else 'is'} read-only too"


def _replace_note(subject: Subject, storage: Storage) -> str:
    if storage.writable and storage.record and storage.record.library and subject.analysis.counts_replace:
        return " (from Python 3.13 __replace__ keeps a frozen class invariant, unless ignore-replace is set)"
    return ""
