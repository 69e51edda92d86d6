"""Which classes would get another variance if it were inferred, alone or together."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ...analysis import Analysis
from ...explain.chains import Chains, first_bit
from ...explain.wording import position, root_cause, unknown_because
from ...lattice import BIVARIANT, READ, excess
from ...link.names.definitions import AliasDef, ClassDef, Parameter
from ...solve.solution import Solution
from .project import Candidate


class Obstacle(NamedTuple):
    kind: str  # tighter, looser, unused, unknown, cycle, checkers, runtime, syntax, taken back or excluded
    reason: str
    remedy: str = ""
    stricter: Parameter | None = None  # the parameter that would become so


def moved(analysis: Analysis, classes: Collection[ClassDef]) -> Solution:
    """As if these classes had PEP 695 syntax. A variable that could not be found stays unknown."""
    return Solution(analysis.uses, freed=lambda p: p.owner in classes and p.declared != "unknown")


def own_change(candidate: Candidate, chains: Chains, everything: Solution) -> Obstacle | None:
    """What would happen if this class alone moved. Best is a reason that also holds if `everything` did."""
    lasting_first = sorted(
        candidate.parameters, key=lambda parameter: everything.effective(parameter) == parameter.binding
    )
    found = filter(None, (_change(parameter, chains) for parameter in lasting_first))
    return min(found, key=lambda obstacle: obstacle.kind != "tighter", default=None)


def _change(parameter: Parameter, chains: Chains) -> Obstacle | None:
    name, inferred, declared = parameter.name, chains.solution.inferred(parameter), parameter.binding
    extra = excess(inferred.lower, declared.lower) if declared and declared.known else BIVARIANT
    if extra and (link := chains.cause(parameter, first_bit(extra))):
        result = f"become {inferred}" if inferred.known else f"no longer be {declared}"
        reason = f"'{name}' would {result}: it is {position(link)}{root_cause(chains, link)}"
        return Obstacle("tighter", reason, stricter=parameter)
    if not inferred.known or (declared and not declared.known):
        return Obstacle("unknown", f"the variance of '{name}' is unknown: {unknown_because(chains, parameter)}")
    if declared is None:  # `infer_variance=True`
        return None
    if inferred.lower is BIVARIANT:
        reason = f"'{name}' is unused, and type checkers differ on what they infer then"
        return Obstacle("unused", reason, f"give the class a member that makes '{name}' {declared}")
    if inferred == declared:
        return None
    reason = f"'{name}' would become {inferred}: it is only {'an output' if inferred.lower is READ else 'an input'}"
    if parameter.variable.kind != "TypeVar" or parameter.variable.constrained:
        return Obstacle("looser", reason, "if the class may be looser, convert it by hand")
    return Obstacle("looser", reason, f"if the class may be looser, declare it {inferred} first")


def cycle_holders(candidates: Sequence[Candidate]) -> dict[Candidate, Obstacle]:
    """Classes that each could move alone may owe their variance only to each other. These few must keep theirs."""
    found = {}
    by_analysis = sorted(candidates, key=lambda candidate: candidate.analysis.home.root)
    for analysis, group in groupby(by_analysis, lambda candidate: candidate.analysis):
        for tangle in _tangles(analysis, _loosened(analysis, [candidate.cls for candidate in group])):
            for cls in _holders(analysis, tangle):
                found[Candidate(analysis, cls)] = _held(analysis, cls, tangle)
    return found


def _loosened(analysis: Analysis, classes: Sequence[ClassDef]) -> list[ClassDef]:
    solution = moved(analysis, set(classes))
    solution.prepare(parameter for cls in classes for parameter in analysis.parameters(cls))
    return [
        cls
        for cls in classes
        if any(p.binding not in (None, solution.inferred(p)) for p in analysis.parameters(cls))
    ]


def _neighbours(analysis: Analysis, cls: ClassDef) -> Iterator[ClassDef]:
    """The classes whose declarations decide this one's variance, through any that have none."""
    pending, seen = list(analysis.parameters(cls)), set()
    while pending:
        steps = (step for use in analysis.uses(pending.pop()) for step in use.path if isinstance(step, Parameter))
        for step in steps:
            if step not in seen and step.binding is None:
                pending.append(step)
            elif step not in seen and step.owner is not cls and not isinstance(step.owner, AliasDef):
                yield step.owner
            seen.add(step)


def _tangles(analysis: Analysis, classes: Sequence[ClassDef]) -> Iterable[list[ClassDef]]:
    """The classes in groups that have nothing to do with each other."""
    links: dict[ClassDef, set[ClassDef]] = {cls: set() for cls in classes}
    for cls in classes:
        for other in filter(links.__contains__, _neighbours(analysis, cls)):
            links[cls].add(other)
            links[other].add(cls)
    first: dict[ClassDef, ClassDef] = {}
    groups: dict[ClassDef, list[ClassDef]] = {}
    for cls in classes:
        pending = [cls]
        while pending:
            if (current := pending.pop()) not in first:
                first[current] = cls
                pending += links[current]
        groups.setdefault(first[cls], []).append(cls)
    return groups.values()


def _holders(analysis: Analysis, tangle: Sequence[ClassDef]) -> list[ClassDef]:
    """Take out the most used class until the others hold; then give back each that turns out not to be needed."""
    held: list[ClassDef] = []
    loose = list(tangle)
    while loose:
        users = Counter(other for cls in loose for other in set(_neighbours(analysis, cls)))
        held.append(max(loose, key=users.__getitem__))
        loose = _loosened(analysis, [cls for cls in loose if cls is not held[-1]])
    for cls in held[:-1]:
        if not _loosened(analysis, [other for other in tangle if other is cls or other not in held]):
            held.remove(cls)
    return held


def _held(analysis: Analysis, cls: ClassDef, tangle: Sequence[ClassDef]) -> Obstacle:
    partner = next((other.name for other in _neighbours(analysis, cls) if other in tangle), "another class")
    return Obstacle(
        "cycle",
        f"it and '{partner}' owe their variance only to each other, so it would loosen unless one of them stays",
        "if they may be looser, change their declarations first",
    )
