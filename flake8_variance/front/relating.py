"""How two types relate, with the remedies for the project's own classes that are in the way."""

from collections.abc import Iterator
from dataclasses import replace

from ..explain.wording import a_variable, qualified_name, why
from ..lattice import Variance, excess
from ..link.names.definitions import Parameter
from ..link.uses.model import Member
from ..relate.questions import Relation, answer
from ..remedy.advisor import Advisor
from ..remedy.loosening import Proposal, proposals
from ..remedy.offences import owner_of
from ..remedy.wording import advice, listed, place_of
from ..workspace import Workspace

__all__ = ["Relation", "relate"]

_MAX_STEPS = 4


def relate(workspace: Workspace, file: str, source: str, target: str) -> Relation:
    relation, analysis, needs = answer(workspace, file, source, target)
    if not needs:
        return relation
    advisor = Advisor(analysis)
    causes = [_cause(advisor, parameter, variance) for parameter, variance in needs.items()]
    remedies = [_remedy(advisor, parameter, variance) for parameter, variance in needs.items()]
    if len(needs) > 1:
        wishes = [_wish(parameter, variance) for parameter, variance in needs.items()]
        remedies.insert(0, f"it takes {'both' if len(needs) == 2 else 'all'} of these: {listed(wishes)}")
    return replace(relation, causes=(*relation.causes, *causes), advice=(*relation.advice, *remedies))


def _wish(parameter: Parameter, variance: Variance) -> str:
    return f"{parameter.owner.name} {variance} in '{parameter.name}'"


def _cause(advisor: Advisor, parameter: Parameter, variance: Variance) -> str:
    name = parameter.owner.name
    if not excess(advisor.analysis.inferred(parameter).upper, variance):
        return f"{name} is invariant only because '{parameter.name}' is declared so"
    members = why(advisor.promises.chains, parameter).replace("; ", ", and ")
    return f"{name} is invariant in '{parameter.name}' because of {members}"


def _remedy(advisor: Advisor, parameter: Parameter, variance: Variance) -> str:
    wish = _wish(parameter, variance)
    proposal = next((found for found in proposals(advisor, parameter) if found.goal is variance), None)
    explain = f"'variance-report explain {parameter.owner.name}'"
    if proposal is None and not advisor.analysis.inferred(parameter).upper:
        return f"'{parameter.name}' is not used; unless it is meant as a tag, {_redeclaring(parameter, variance)}"
    if proposal is None or excess(proposal.solution.inferred(parameter).upper, variance):
        return f"it would work with {wish}, but no change is known that makes it so; see {explain}"
    lasting = [member for member, way in proposal.edits.members.items() if not way.remedy.is_change]
    if lasting:
        members = listed([_located(member) for member in lasting])
        return (
            f"nothing safe makes {wish} while it has {members}; "
            "make the receiver generic, or have it take a Protocol with only the members that it uses"
        )
    steps = list(_steps(advisor, proposal))
    if len(steps) > _MAX_STEPS:
        steps[_MAX_STEPS - 1 :] = [f"{explain} has the other {len(steps) - _MAX_STEPS + 1} changes"]
    return f"to make {wish}: {'; '.join(steps)}"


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
