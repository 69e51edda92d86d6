"""What it takes to give one of the project's classes the variance that some use of it wishes for."""

from collections.abc import Iterator
from typing import NamedTuple

from ..errors import listed
from ..explain.wording import a_variable, qualified_name, why
from ..lattice import Variance, excess
from ..link.names.definitions import Parameter, is_private
from ..link.uses.model import Member
from .advisor import Advisor
from .loosening import Edits, Proposal, proposals
from .model import Goal
from .offences import owner_of
from .wording import advice, place_of

_MAX_STEPS = 4


class WishedChange(NamedTuple):
    text: str
    edits: Edits | None = None  # if they are confirmed to give the variance


def wish(parameter: Parameter, variance: Variance) -> str:
    return f"{parameter.owner.name} {variance} in '{parameter.name}'"


def cause(advisor: Advisor, parameter: Parameter, variance: Variance) -> str:
    name = parameter.owner.name
    if not excess(advisor.analysis.inferred(parameter).upper, variance):
        return f"{name} is invariant only because '{parameter.name}' is declared so"
    members = why(advisor.promises.chains, parameter).replace("; ", ", and ")
    return f"{name} is invariant in '{parameter.name}' because of {members}"


def loosening(advisor: Advisor, parameter: Parameter, variance: Variance) -> WishedChange:
    wished = wish(parameter, variance)
    proposal = next((found for found in proposals(advisor, parameter) if found.goal is variance), None)
    explain = f"'variance-report explain {parameter.owner.name}'"
    if proposal is None and not advisor.analysis.inferred(parameter).upper:
        text = f"'{parameter.name}' is not used; unless it is meant as a tag, {_redeclaring(parameter, variance)}"
        return WishedChange(text)
    if proposal is None or excess(proposal.solution.inferred(parameter).upper, variance):
        return WishedChange(f"it would work with {wished}, but no change is known that makes it so; see {explain}")
    lasting = [member for member, way in proposal.edits.members.items() if not way.remedy.is_change]
    members = listed([_located(member) for member in lasting]) if lasting else ""
    goal = Goal(parameter, variance, "wished")
    if lasting and all(_only_needs_declaring(advisor, goal, member) for member in proposal.edits.members):
        return WishedChange(
            f"{_redeclaring(parameter, variance)}: type checkers do not hold {members} against that"
        )
    if lasting:
        return WishedChange(
            f"nothing safe makes {wished} while it has {members}; "
            "make the receiver generic, or have it take a Protocol with only the members that it uses"
        )
    steps = list(_steps(advisor, proposal))
    if len(steps) > _MAX_STEPS:
        steps[_MAX_STEPS - 1 :] = [f"{explain} has the other {len(steps) - _MAX_STEPS + 1} changes"]
    return WishedChange(f"to make {wished}: {'; '.join(steps)}", proposal.edits)


def _only_needs_declaring(advisor: Advisor, goal: Goal, member: Member) -> bool:
    is_hidden = member.storage is not None and is_private(member.name) and member.owner is goal.parameter.owner
    may_declare = is_hidden and advisor.promises.may_redeclare(goal.parameter)
    return may_declare and advisor.judge.is_instance_private(member)


def _steps(advisor: Advisor, proposal: Proposal) -> Iterator[str]:
    for member, way in proposal.edits.members.items():
        told = advice(advisor, way.remedy)
        yield f"for {_located(member)}, {told.text}"
    for other, variance in proposal.edits.redeclared.items():
        yield _redeclaring(other, variance)


def _redeclaring(parameter: Parameter, variance: Variance) -> str:
    cls = owner_of(parameter)
    return f"give {cls.name} ({place_of(cls)}) {a_variable(variance, parameter)} in place of '{parameter.name}'"


def _located(member: Member) -> str:
    return f"{qualified_name(member)} ({member.owner.module.short_path}:{member.line})"
