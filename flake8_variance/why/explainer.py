"""From one complaint to its explanations. Each gap between the two types has an answer, and the worst decides."""

import re

from ..checkers.complaints import Complaint
from ..errors import SourceError
from ..link.names.definitions import Module
from ..link.types.model import Unresolved
from ..link.types.showing import show
from ..relate.gaps import NarrowInput, NarrowResult, SettableMember
from ..relate.reading import Reader
from .claims import Claim, claim_of
from .inquiry import Inquiry
from .members import MemberErrors
from .model import VERDICTS, Diagnosis, ErrorSite, Suggestion, together
from .sites import Sites, Unreadable
from .values import ValueErrors, ValueGap

_BLAMES_VARIANCE = re.compile(r"\bis invariant\b.*\n.*\b(?:Sequence|Mapping|covariant)\b")
_ON_TRUST = Suggestion(
    "container", "if it is only read, take a read-only container, such as a Sequence or a Mapping"
)


def explain(inquiry: Inquiry, module: Module, complaint: Complaint) -> list[tuple[str, Diagnosis]]:
    """A statement and a diagnosis for each place on its line that it may be about. Raises `StaleError`."""
    claim = claim_of(complaint)
    if claim is None:
        return []
    try:
        sites = Sites(inquiry, module).find(claim, complaint.line, complaint.column)
    except Unreadable as error:
        if not _BLAMES_VARIANCE.search(complaint.message):
            return []
        return [(f"{claim.given} is used as {claim.wanted}", Diagnosis("unproven", str(error), None, _ON_TRUST))]
    return [(_statement(inquiry, site, claim), _answer(inquiry, site)) for site in sites]


def _statement(inquiry: Inquiry, site: ErrorSite, claim: Claim) -> str:
    reader = Reader(inquiry.analysis, site.module, "")
    given, wanted = (reader.spell(type_, qualified=False) for type_ in (site.given, site.wanted))
    if site.kind == claim.kind != "override":  # the checker may know a class that we do not, or a shorter spelling
        given, wanted = _better(given, claim.given), _better(wanted, claim.wanted)
    match site.kind, site.gaps[0]:
        case "argument", _:
            return f"{given} is passed to '{site.name}' as {wanted}"
        case "result", _:
            return f"{given} is returned as {wanted}"
        case "assignment", _:
            return f"{given} is assigned to '{site.name}' as {wanted}"
        case "override", SettableMember() | NarrowResult() | NarrowInput() as gap if site.subclass and gap.owner:
            verb = {SettableMember: "is", NarrowResult: "gives", NarrowInput: "takes"}[type(gap)]
            return f"'{site.subclass.name}.{site.name}' {verb} {given} where {gap.owner.name}'s {verb} {wanted}"
    return f"{given} is put in a display as {wanted}"


def _better(ours: str, theirs: str) -> str:
    return theirs if theirs and (show(Unresolved("")) in ours or len(ours) > len(theirs) + 20) else ours


def _answer(inquiry: Inquiry, site: ErrorSite) -> Diagnosis:
    answers, members = [], MemberErrors(inquiry, site)
    try:
        if values := [gap for gap in site.gaps if isinstance(gap, ValueGap)]:
            answers.append(ValueErrors(inquiry, site, values).answer())
        for gap in site.gaps:
            if isinstance(gap, SettableMember):
                answers.append(members.settable(gap))
            elif isinstance(gap, NarrowResult):
                answers.append(members.result(gap))
            elif isinstance(gap, NarrowInput):
                answers.append(members.input(gap))
    except SourceError as error:
        return Diagnosis("unproven", str(error), None, Suggestion("none", "mend that first, and ask again"))
    worst = max(answers, key=lambda answer: VERDICTS.index(answer.verdict))
    if len(answers) == 1 or worst.verdict != "harmless":
        return worst
    advice = together([answer.advice for answer in answers])
    return worst._replace(reason=", and ".join(dict.fromkeys(answer.reason for answer in answers)), advice=advice)
