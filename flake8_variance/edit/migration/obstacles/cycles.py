"""Classes that could each move alone, but not together."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby

from ....analysis import Analysis
from ....lattice import COVARIANT, EXACTLY
from ....link.names.definitions import AliasDef, ClassDef, Parameter
from ..project import TraditionalClass
from .variances import MigrationObstacle, Obstacles, moved

_Owner = ClassDef | AliasDef


def cycle_holders(candidates: Sequence[TraditionalClass]) -> Obstacles:
    """Classes that each could move alone may owe their variance only to each other. These few must keep theirs."""
    found = {}
    by_analysis = sorted(candidates, key=lambda candidate: candidate.analysis.home.root)
    for analysis, group in groupby(by_analysis, lambda candidate: candidate.analysis):
        for tangle in _tangles(analysis, _loosened(analysis, [candidate.cls for candidate in group])):
            for cls in _holders(analysis, tangle):
                found[TraditionalClass(analysis, cls)] = _held(analysis, cls, tangle)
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


def _held(analysis: Analysis, cls: ClassDef, tangle: Sequence[ClassDef]) -> MigrationObstacle:
    partner = next((other.name for other in _neighbours(analysis, cls) if other in tangle), "another class")
    return MigrationObstacle(
        "cycle",
        f"it and '{partner}' owe their variance only to each other, so it would loosen unless one of them stays",
        "if they may be looser, change their declarations first",
    )


def order_differences(moving: Sequence[TraditionalClass]) -> Obstacles:
    """mypy takes a class as covariant until it has inferred it, and keeps what it concludes of others meanwhile."""
    classes = {candidate.cls for candidate in moving}
    looping = _toward_cycles(moving, classes)
    found = {}
    for candidate in moving:
        analysis, cls = candidate
        for parameter in (p for p in candidate.parameters if p.binding and p.variable.kind == "TypeVar"):
            uses, demand = analysis.uses(parameter), analysis.solution.total_demand
            # It reads the members of a base itself, and so need not wait for that.
            bases = {use.path[0] for use in uses if use.site.member.kind == "base" and use.path}
            others = [step for step in _inferred_steps(analysis, parameter, classes) if step not in bases]
            if demand(uses, dict.fromkeys(others, EXACTLY[COVARIANT])) == parameter.binding:
                continue
            late = [other for other in others if _is_late(other.owner, cls, looping)]
            result = demand(uses, dict.fromkeys(late, EXACTLY[COVARIANT]))
            if late and result != parameter.binding:
                cause = f"it gets to this class before it has finished with '{late[0].owner.name}'"
                found[candidate] = MigrationObstacle(
                    "checkers", f"mypy would infer '{parameter.name}' as {result}: {cause}"
                )
                if analysis.types.is_protocol(cls):
                    found |= _needed_early(candidate, late, classes)
    return found


def _needed_early(protocol: TraditionalClass, late: Sequence[Parameter], moving: Collection[ClassDef]) -> Obstacles:
    """mypy holds a protocol that stays to its declaration, so the classes in it must keep theirs."""
    reason = f"mypy would check the protocol '{protocol.cls.name}' before it has inferred this class, and reject it"
    owners = (other.owner for other in late if isinstance(other.owner, ClassDef))
    return {
        TraditionalClass(protocol.analysis, cls): MigrationObstacle("checkers", reason)
        for cls in owners
        if cls in moving
    }


def _inferred_steps(analysis: Analysis, parameter: Parameter, moving: Collection[ClassDef]) -> Iterator[Parameter]:
    steps = (step for use in analysis.uses(parameter) for step in use.path if isinstance(step, Parameter))
    for step in dict.fromkeys(steps):
        if step.owner is not parameter.owner and (step.owner in moving or step.binding is None):
            yield step


def _toward_cycles(moving: Sequence[TraditionalClass], classes: Collection[ClassDef]) -> dict[_Owner, set[_Owner]]:
    """What each inferred class needs inferred, without those that lead to no cycle."""
    needs: dict[_Owner, set[_Owner]] = {}
    users: dict[_Owner, list[_Owner]] = {}
    pending: list[tuple[Analysis, _Owner]] = list(moving)
    while pending:
        analysis, owner = pending.pop()
        if owner not in needs:
            needs[owner] = {
                s.owner for p in analysis.parameters(owner) for s in _inferred_steps(analysis, p, classes)
            }
            for other in needs[owner]:
                users.setdefault(other, []).append(owner)
                pending.append((analysis, other))
    ends = [owner for owner, others in needs.items() if not others]
    for end in ends:
        for user in users.get(end, ()):
            needs[user].remove(end)
            if not needs[user]:
                ends.append(user)
    return needs


def _is_late(other: _Owner, cls: ClassDef, needs: dict[_Owner, set[_Owner]]) -> bool:
    """Whether mypy is still at work on `other` when it infers `cls`."""
    if not isinstance(other, ClassDef):
        return False
    if other.module is cls.module and other.header.line > cls.header.line:
        # It cannot start on a class before it has seen the values of its attributes.
        namespace = other.scope.namespace
        attributes = namespace.instances.attributes.items() if namespace.instances else ()
        return any(
            name not in namespace.symbols and not any(a.annotation for a in written) for name, written in attributes
        )
    pending: list[_Owner] = [other]
    seen = set(pending)
    while pending and cls not in seen:
        further = needs[pending.pop()] - seen
        pending += further
        seen |= further
    return cls in seen
