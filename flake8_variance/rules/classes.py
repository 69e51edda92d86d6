"""The codes that are reported at the `class` line."""

from collections.abc import Iterator

from ..diagnostics import Diagnostic
from ..explain.chains import Chains, first_bit
from ..explain.wording import unknown_because, unresolved_because
from ..lattice import BIVARIANT, COVARIANT, INVARIANT, Variance, excess
from ..remedy.model import Accept, Goal, Problem
from ..remedy.wording import Advice, add_pin, advice
from ..solve.solution import UPPER
from .attributes import could_be_looser
from .messages import first_that_fits, found
from .subject import Found, Subject, for_each_parameter


@for_each_parameter
def replace_method(subject: Subject, code: str) -> Iterator[Found]:
    parameter = subject.parameter
    if parameter.declared == "invariant" or subject.pin is INVARIANT or subject.is_unchecked:
        return
    if subject.advisor.promises.only_replace_is_invariant(parameter):
        statement = f"only __replace__ makes frozen '{subject.cls.name}' invariant in '{parameter.name}'"
        text = f"set ignore-replace, or {add_pin(parameter, 'invariant')}"
        remedy = Accept(Problem("declaration", Goal(parameter, INVARIANT, "wished")))
        facts = subject.facts()._replace(is_idle=not subject.analysis.is_reachable(subject.cls))
        note = "From Python 3.13 it takes the fields as input, and type checkers disagree on whether that counts."
        statements = [f"{statement}, and type checkers disagree on that", statement]
        yield found(_header(subject), code, statements, remedy, Advice(text), facts, [note])


@for_each_parameter
def protocol_variance(subject: Subject, code: str) -> Iterator[Found]:
    parameter = subject.parameter
    if parameter.declared != "invariant" or not subject.is_protocol_variable:
        return
    if (upper := subject.inferred.upper) is not INVARIANT:
        statement = f"protocol '{subject.cls.name}' {_only(upper, parameter.name)}, but declares it invariant"
        yield _needless(subject, code, statement, upper or COVARIANT)


@for_each_parameter
def needlessly_invariant(subject: Subject, code: str) -> Iterator[Found]:
    parameter = subject.parameter
    if parameter.declared != "invariant" or parameter.variable.constrained or subject.pin is not None:
        return
    inferred = subject.inferred
    if inferred.known and inferred.lower not in (BIVARIANT, INVARIANT) and not subject.is_protocol_variable:
        statement = f"'{subject.cls.name}' {_only(inferred.lower, parameter.name)}, but declares it invariant"
        yield _needless(subject, code, statement, inferred.lower, can_be_pinned=True)


@for_each_parameter
def unused_parameter(subject: Subject, code: str) -> Iterator[Found]:
    if subject.parameter.declared == "auto" and subject.inferred.upper is BIVARIANT:
        statement = f"'{subject.parameter.name}' is unused in '{subject.cls.name}'"
        yield _plain(
            subject,
            code,
            f"{statement}, and type checkers disagree on its variance; use it in a member, or remove it",
        )


@for_each_parameter
def unknown_variance(subject: Subject, code: str) -> Iterator[Found]:
    name = f"'{subject.parameter.name}' in '{subject.cls.name}'"
    if not subject.inferred.known:
        at_least = f" (at least {subject.inferred.lower})" if subject.inferred.lower else ""
        because = unknown_because(subject.advisor.promises.chains, subject.parameter)
        yield _plain(subject, code, f"the variance of {name} is unknown{at_least}: {because}")
    elif because := hidden_finding(subject):
        yield _plain(subject, code, f"{name} may have a finding that cannot be seen: {because}")


def hidden_finding(subject: Subject) -> str:
    """What could not be resolved, if that may hide a diagnostic although the variance is known."""
    promises, solution, parameter = subject.advisor.promises, subject.analysis.solution, subject.parameter
    goal = promises.goal(parameter)
    if goal is None:
        has_attribute = any(use.site.member.storage for use in solution.uses(parameter))
        if not has_attribute or not could_be_looser(subject):
            return ""
        relaxed = subject.analysis.relaxed
        return unknown_because(Chains(relaxed), parameter) if relaxed.inferred(parameter).upper is INVARIANT else ""
    assumed, failing = promises.assumed(goal), promises.failing(goal)
    if excess(subject.inferred.upper, goal.allowed):
        for use in solution.uses(parameter):
            unwanted = excess(solution.demand(use, assumed).upper, goal.allowed)
            if unwanted and use.site.member not in failing and not solution.demand(use, assumed).known:
                return unresolved_because(
                    promises.chains, promises.chains.link(use, first_bit(unwanted), UPPER, assumed)
                )
    return ""


def _only(variance: Variance, name: str) -> str:
    if variance is BIVARIANT:
        return f"never uses '{name}'"
    return f"only hands '{name}' out" if variance is COVARIANT else f"only takes '{name}' in"


def _needless(
    subject: Subject, code: str, statement: str, variance: Variance, can_be_pinned: bool = False
) -> Found:
    remedy = subject.advisor.remedy(Problem("declaration", Goal(subject.parameter, variance, "wished")))
    told = advice(subject.advisor, remedy)
    if can_be_pinned:
        pin = add_pin(subject.parameter, "invariant")
        if not remedy.is_change:
            told = told._replace(text=f"if meant, {pin}", shorter=())
        else:
            told = told._replace(text=f"{told.text}, or {pin}", shorter=(told.text, *told.shorter))
    return found(_header(subject), code, [statement], remedy, told, subject.facts(), told.details)


def _plain(subject: Subject, code: str, message: str) -> Found:
    return Found(Diagnostic(*_header(subject), code, first_that_fits([message]), subject.facts()))


def _header(subject: Subject) -> tuple[int, int]:
    return subject.cls.header.line, subject.cls.header.column
