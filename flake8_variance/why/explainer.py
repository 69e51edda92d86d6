"""From one complaint to its explanations. Each gap between the two types has an answer, and the worst decides."""

import re
from typing import NamedTuple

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
from .model import VERDICTS, Diagnosis, ErrorSite, Suggestion
from .sites import Sites, Unreadable
from .values import ValueErrors, ValueGap

_BLAMES_VARIANCE = re.compile(r"\bis invariant\b.*\n.*\b(?:Sequence|Mapping|covariant)\b")


class DiagnosedError(NamedTuple):
    statement: str
    answer: Diagnosis


def explain(inquiry: Inquiry, module: Module, complaint: Complaint) -> list[DiagnosedError]:
    """None if it is not about variance; several if it may be about several places on its line. Raises `Stale`."""
    claim = claim_of(complaint)
    if claim is None:
        return []
    try:
        sites = Sites(inquiry, module).find(claim, complaint.line, complaint.column)
    except Unreadable as error:
        return [_taken_on_trust(claim, str(error))] if _BLAMES_VARIANCE.search(complaint.message) else []
    return [DiagnosedError(_statement(inquiry, site, claim), _answer(inquiry, site)) for site in sites]


def _taken_on_trust(claim: Claim, reason: str) -> DiagnosedError:
    advice = Suggestion(
        "container", "if it is only read, take a read-only container, such as a Sequence or a Mapping"
    )
    return DiagnosedError(f"{claim.given} is used as {claim.wanted}", Diagnosis("unproven", reason, None, advice))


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
    parts = [answer.advice for answer in answers]
    fixes = {part.fix for part in parts}
    advice = Suggestion(parts[0].kind, "; ".join(dict.fromkeys(part.text for part in parts)))
    if "" not in fixes:
        edits = tuple(edit for part in parts for edit in part.edits)
        advice = Suggestion(advice.kind, advice.text, "unsafe" if "unsafe" in fixes else "safe", edits)
    return worst._replace(reason=", and ".join(dict.fromkeys(answer.reason for answer in answers)), advice=advice)
