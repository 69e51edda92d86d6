"""How two types relate, with the remedies for the project's own classes that are in the way."""

from dataclasses import replace

from ..errors import listed
from ..relate.questions import Relation, answer
from ..remedy.advisor import Advisor
from ..remedy.wishes import cause, loosening, wish
from ..workspace import Workspace

__all__ = ["Relation", "relate"]


def relate(workspace: Workspace, file: str, source: str, target: str) -> Relation:
    relation, analysis, needs = answer(workspace, file, source, target)
    if not needs:
        return relation
    advisor = Advisor(analysis)
    causes = [cause(advisor, parameter, variance) for parameter, variance in needs.items()]
    remedies = [loosening(advisor, parameter, variance).text for parameter, variance in needs.items()]
    if len(needs) > 1:
        wishes = [wish(parameter, variance) for parameter, variance in needs.items()]
        remedies.insert(0, f"it takes {'both' if len(needs) == 2 else 'all'} of these: {listed(wishes)}")
    return replace(relation, causes=(*relation.causes, *causes), advice=(*relation.advice, *remedies))
