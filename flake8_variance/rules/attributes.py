"""VAR002: mutable attributes that are all that makes a parameter invariant."""

from collections.abc import Iterator

from ..codes import PRIVATE_TO_INSTANCE
from ..lattice import COVARIANT, INVARIANT
from ..link.names.definitions import is_private
from ..link.uses.model import Member
from ..remedy.model import Goal, Problem
from ..remedy.wording import advice
from .contradictions import code_for
from .messages import found
from .subject import Found, Subject, for_each_parameter


@for_each_parameter
def mutable_attributes(subject: Subject, code: str) -> Iterator[Found]:
    advisor, parameter = subject.advisor, subject.parameter
    culprits = advisor.culprits(parameter) if could_be_looser(subject) else []
    is_plain = parameter.declared == "invariant"
    reported = [member for member in culprits if not (is_plain and is_private(member.name))]
    if not reported or (is_plain and _is_meant_to_change(subject)):
        return
    goal = Goal(parameter, subject.analysis.relaxed.inferred(parameter).upper or COVARIANT, "wished")
    for member in reported:
        remedy = advisor.remedy(Problem("attribute", goal, member))
        is_declared = remedy.problem.goal.source == "declared"
        if not remedy.is_change and is_declared and code_for(subject, member) == PRIVATE_TO_INSTANCE:
            continue
        told = advice(advisor, remedy)
        facts = subject.facts(member.name)._replace(is_idle=is_plain and not remedy.is_change)
        statements = _statements(subject, goal, member, len(culprits) - 1, remedy.is_change and not is_declared)
        yield found((member.line, member.column), code, statements, remedy, told, facts, told.details)


def could_be_looser(subject: Subject) -> bool:
    """Whether it is invariant, and someone may care. The cheapest tests come first."""
    analysis, parameter, cls = subject.analysis, subject.parameter, subject.cls
    if subject.pin is INVARIANT or subject.is_unchecked:
        return False
    is_plain = parameter.declared == "invariant"
    # Not every type checker lets a ParamSpec or a TypeVarTuple declare a variance.
    can_be_redeclared = parameter.variable.kind == "TypeVar" and not parameter.variable.constrained
    if is_plain and not (can_be_redeclared and analysis.may_have_public_attribute(cls)):
        return False
    if analysis.has_invariant_base(parameter) or subject.inferred.lower is not INVARIANT:
        return False
    return not is_plain or (not analysis.is_test(cls.module) and analysis.is_reachable(cls))


def _is_meant_to_change(subject: Subject) -> bool:
    obstacle = subject.advisor.first_obstacle(subject.parameter)
    return obstacle is not None and obstacle.is_write


def _statements(subject: Subject, goal: Goal, member: Member, others: int, has_way_out: bool) -> list[str]:
    assert member.storage is not None
    what = "writable attribute" if member.storage.writable else f"mutable {member.storage.container}"
    names, parameter = (f"'{subject.cls.name}.{member.name}'", f"'{member.name}'"), f"'{subject.parameter.name}'"
    if not has_way_out:
        return [f"{what} {name} makes {parameter} invariant" for name in names]
    if others:
        return [f"{what} {name} and {others} more keep {parameter} from being {goal.allowed}" for name in names]
    return [f"{what} {name} keeps {parameter} from being {goal.allowed}" for name in names]
