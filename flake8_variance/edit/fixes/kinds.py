"""All that the fixer knows of each kind of remedy."""

from typing import NamedTuple, assert_never

from ...link.names.definitions import ClassDef, is_private
from ...remedy.advisor import Advisor
from ...remedy.model import Accept, BindReceiver, MakeReadOnly, Obstacle, Redeclare, Remedy, Widen
from ...remedy.offences import owner_of
from ...remedy.parameters import Retype
from .attributes import change_attribute
from .declarations import redeclare
from .methods import change_method
from .search import ProjectSearch
from .variables import Editors, respell

LAST_STAGE = 3  # a receiver for a private method, which waits until the public members are in order


class Part(NamedTuple):
    """One thing that a remedy changes."""

    cls: ClassDef
    what: str  # a member, or the position of a parameter
    method: str = ""  # if the change is inside one


def stage(remedy: Remedy | Retype) -> int:
    """Attributes go first and signatures last, since each may make the next needless."""
    if isinstance(remedy, BindReceiver) and all(is_private(change.name) for change in remedy.methods):
        return LAST_STAGE
    return 0 if isinstance(remedy, MakeReadOnly) else 1 if isinstance(remedy, Redeclare) else 2


def parts(advisor: Advisor, remedy: Remedy) -> list[Part]:
    match remedy:
        case MakeReadOnly(_, attributes):
            return [Part(change.cls, change.member.name) for change in attributes]
        case Redeclare():
            return [Part(owner_of(p), str(advisor.analysis.parameters(p.owner).index(p))) for p in remedy.blamed]
        case Widen(_, methods):
            return [Part(change.cls, change.name, change.name) for change in methods]
        case Accept():
            return []


def apply(search: ProjectSearch, editors: Editors, remedy: Remedy | Retype) -> None:
    match remedy:
        case MakeReadOnly(_, attributes):
            for attribute in attributes:
                change_attribute(search.advisor, editors, attribute)
        case Redeclare(_, redeclarations):
            redeclare(search, editors, redeclarations)
        case Widen(_, methods):
            for method in methods:
                change_method(search, editors, method)
        case Retype():
            for swap in remedy.retyping.swaps:
                respell(editors, swap.respelling)
        case Accept():
            pass
        case _:
            assert_never(remedy)


def objection(advisor: Advisor, narrow: Remedy, wider: Remedy) -> str:
    """Why the remedy for a diagnostic is not that of an `advisor` who sees the whole project."""
    reason = wider.obstacle if isinstance(wider, Accept) else ""
    match narrow:
        case MakeReadOnly(_, attributes):
            for found in (advisor.attributes.change(change.member) for change in attributes):
                if own := found.reason if isinstance(found, Obstacle) else found.by_hand:
                    return own
        case Widen(problem, methods):
            for member in advisor.methods.members(problem.goal.parameter, methods[0].name):
                judgement = advisor.judgement(problem.goal, member)
                if judgement.reason:
                    return f"with the overrides of other modules it is {judgement.verdict}: {judgement.reason}"
            return reason or "an override in another module needs the narrow type"
    return reason or "another module relies on the variance as it is"
