"""Members that contradict a declaration or a pin."""

from collections.abc import Iterator

from ..codes import PRIVATE_CONTRADICTION, PRIVATE_TO_INSTANCE, PUBLIC_CONTRADICTION
from ..explain.wording import member_name
from ..lattice import COVARIANT
from ..link.names.definitions import is_private
from ..link.uses.model import COUNTERPARTS, Member
from ..remedy.model import Problem, Remedy
from ..remedy.offences import Offence, owner_of
from ..remedy.wording import advice
from .messages import found
from .statements import chain_note, statement
from .subject import Found, Subject, for_each_parameter


@for_each_parameter
def declared_variance(subject: Subject, code: str) -> Iterator[Found]:
    for offence in subject.offences:
        if code_for(subject, offence.member) == code:
            yield _found(subject, offence, code)


@for_each_parameter
def pinned_variance(subject: Subject, code: str) -> Iterator[Found]:
    """For a pin that is well formed."""
    advisor = subject.advisor
    goal = advisor.promises.pinned(subject.parameter)
    offences = advisor.promises.offences(goal, advisor.directions.root_causes(goal)) if goal else []
    for offence in [offence for offence in offences if not _is_cascade(offence)] or offences:
        yield _found(subject, offence, code)


def code_for(subject: Subject, member: Member) -> str:
    if member.kind == "base" or not is_private(member.name):
        return PUBLIC_CONTRADICTION
    return PRIVATE_TO_INSTANCE if subject.advisor.judge.is_instance_private(member) else PRIVATE_CONTRADICTION


def _is_cascade(offence: Offence) -> bool:
    """Whether it fails only because another class leads back to this parameter."""
    root = offence.chains.root(offence.link)
    return root is not offence.link and root.use.parameter is offence.goal.parameter


def _found(subject: Subject, offence: Offence, code: str) -> Found:
    advisor, member, site = subject.advisor, offence.member, offence.link.use.site
    judgement = advisor.judgement(offence.goal, member, site.line)
    remedy = advisor.remedy(Problem("contradiction", offence.goal, member))
    said, told = statement(subject.analysis, offence, judgement.how, remedy), advice(advisor, remedy)
    if remedy.blamed and remedy.blamed[0].declared != "invariant":
        direction = "taken in" if offence.goal.allowed is COVARIANT else "handed out"
        told = told._replace(
            text=f"it is only ever {direction}, so {told.text}", shorter=(told.text, *told.shorter)
        )
    notes = [
        f"It is {judgement.verdict}: {judgement.reason}."
        if judgement.reason and judgement.how != "writable"
        else "",
        "" if remedy.mends_cause else chain_note(offence),
        *told.details,
        _read_only_result(subject, offence, remedy),
    ]
    facts = subject.facts(member_name(member))._replace(
        verdict=judgement.verdict, blamed=said.blamed, declaration=_declaration(subject, offence)
    )
    texts = said.texts
    if code == PRIVATE_TO_INSTANCE:  # no widened reference reaches it, so it has no verdict
        texts, facts = [f"{text} (used only on self)" for text in texts], facts._replace(verdict="")
        notes = ["It matters only under PEP 695, where it makes the class invariant.", *told.details]
    place, notes = (site.line, site.column), [note for note in notes if note]
    return found(place, code, texts, remedy, told, facts, notes, says_verdict=not said.blames_declaration)


def _declaration(subject: Subject, offence: Offence) -> str:
    variable = subject.parameter.variable
    is_shared = offence.goal.source == "declared" and subject.analysis.owns(variable.scope.module)
    return f"{variable.name}:{variable.line}:{variable.scope.module.path}" if is_shared else ""


def _read_only_result(subject: Subject, offence: Offence, remedy: Remedy) -> str:
    """It is no remedy, since callers are not read."""
    site, wrapper = offence.link.use.site, offence.link.declared_invariant()
    is_result = site.member.function is not None and site.position is COVARIANT is offence.goal.allowed
    if remedy.is_change or not is_result or wrapper is None:
        return ""
    is_item = subject.analysis.parameters(wrapper.owner)[-1] is wrapper  # a Mapping's keys stay invariant
    counterpart = COUNTERPARTS.get(owner_of(wrapper).full_name) if is_item else None
    return f"Or return {counterpart.partition('.')[2]}, if no caller changes the result." if counterpart else ""
