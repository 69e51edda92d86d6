"""Members that contradict a declaration or a pin."""

from collections.abc import Iterator

from ..codes import Diagnostic
from ..explain.chains import Chains, Link, first_bit
from ..explain.wording import member_name, position, root_cause
from ..lattice import BY_NAME, COVARIANT, EXACTLY, INVARIANT, WRITTEN, Variance, excess
from ..link.names.definitions import ClassDef, Parameter, is_private
from ..link.uses.model import COUNTERPARTS
from ..solve.solution import Assumptions
from .subject import Subject, a_variable, named_variance


def declared_variance(subject: Subject) -> Iterator[Diagnostic]:
    """VAR001 and VAR003."""
    parameter = subject.parameter
    declared = BY_NAME.get(parameter.declared, INVARIANT)
    assumed = {p: p.binding for p in subject.analysis.parameters(subject.cls) if p.binding}
    for chains, link in _offenders(subject, declared, assumed):
        site = link.use.site
        private = site.member.kind != "base" and is_private(site.member.name)
        fitting = subject.inferred.lower if subject.inferred.known else INVARIANT
        yield Diagnostic(
            site.line,
            site.column,
            "VAR003" if private else "VAR001",
            f"'{parameter.name}' is declared {declared} in '{subject.cls.name}' but "
            f"{_fault(subject, chains, link)}; {_local_fix(subject, link, declared)}"
            f"use {a_variable(fitting, parameter)}",
            subject.facts(member_name(site.member)),
        )


def pinned_variance(subject: Subject) -> Iterator[Diagnostic]:
    """VAR006, for a pin that is well formed."""
    parameter, pin = subject.parameter, subject.pin
    if pin is None:
        return
    offenders = list(_offenders(subject, pin, {p: EXACTLY[variance] for p, variance in subject.pins.items()}))
    # A member that fails only because another class leads back to one of these is a cascade.
    direct = [
        (c, link) for c, link in offenders if (root := c.root(link)) is link or root.use.parameter is not parameter
    ]
    by_name = named_variance(parameter.name) is pin and not any(
        parameter.name in dict(c.pins) for c in subject.cls.header.pins
    )
    for chains, link in direct or offenders:
        site = link.use.site
        yield Diagnostic(
            site.line,
            site.column,
            "VAR006",
            f"'{parameter.name}' is pinned {pin} {'by its name ' * by_name}in '{subject.cls.name}' but "
            f"{_fault(subject, chains, link)}; {_local_fix(subject, link, pin) or 'change that member, or '}"
            f"{'rename the parameter' if by_name else 'change the pin'}",
            subject.facts(member_name(site.member)),
        )


def _offenders(subject: Subject, allowed: Variance, assumed: Assumptions) -> Iterator[tuple[Chains, Link]]:
    """One link for each member and line that fails even with the class's own promises taken as kept."""
    if allowed is INVARIANT or not excess(subject.inferred.lower, allowed):
        return
    chains = Chains(subject.analysis.without_replace) if subject.only_replace_is_invariant() else subject.chains
    solution, seen = chains.solution, set()
    if not excess(solution.inferred(subject.parameter).lower, allowed):
        return
    uses = solution.uses(subject.parameter)
    failing = [
        (use, unwanted) for use in uses if (unwanted := excess(solution.demand(use, assumed).lower, allowed))
    ]
    others = [(use, unwanted) for use, unwanted in failing if use.site.member.kind != "replace"]
    for use, unwanted in others or failing:
        if (use.site.member, use.site.line) not in seen:
            seen.add((use.site.member, use.site.line))
            yield chains, chains.link(use, first_bit(unwanted), assuming=assumed)


def _fault(subject: Subject, chains: Chains, link: Link) -> str:
    inferred = subject.inferred
    verdict = inferred.lower if inferred.known else f"at least {inferred.lower}"
    return f"is {position(link)}{root_cause(chains, link)} (inferred: {verdict})"


def _local_fix(subject: Subject, link: Link, allowed: Variance) -> str:
    """A change to the member alone that is known to be enough, followed by "or"."""
    use, analysis = link.use, subject.analysis
    storage, relaxed = use.site.member.storage, analysis.relaxed_uses(use.site.member, use.parameter)
    if storage and relaxed is not None and not excess(analysis.solution.total_demand(relaxed).upper, allowed):
        changes = ["make it read-only"] * storage.writable + [
            f"type it as {storage.counterpart} if nothing changes it in place"
        ] * bool(storage.container)
        return f"{' and '.join(changes)}, or " if changes else ""
    flips = [passage.step for passage in link.passages if passage.bit is WRITTEN]
    is_result = (
        use.site.position is COVARIANT and allowed is COVARIANT and use.site.member.kind in ("method", "property")
    )
    if (
        is_result
        and len(flips) == 1
        and isinstance(step := flips[0], Parameter)
        and isinstance(step.owner, ClassDef)
    ):
        is_last = analysis.parameters(step.owner)[-1] is step  # a Mapping's keys stay invariant
        others = {step: EXACTLY[COVARIANT]}
        siblings = [other for other in analysis.solution.uses(use.parameter) if other.site == use.site]
        if (
            step.owner.full_name in COUNTERPARTS
            and is_last
            and analysis.solution.total_demand(siblings, others).upper is COVARIANT
        ):
            return f"return {COUNTERPARTS[step.owner.full_name].partition('.')[2]} for {step.owner.name}, or "
    return ""
