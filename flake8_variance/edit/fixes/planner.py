"""`--fix`: remedies are applied in rounds, each on a fresh analysis of the text so far, until none is left."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ...analysis import Analysis
from ...codes import MUTABLE_ATTRIBUTE
from ...errors import reason_for
from ...lattice import CONTRAVARIANT, COVARIANT
from ...link.names.definitions import ClassDef, Parameter
from ...remedy.model import Goal, Problem, Remedy
from ...workspace import Unit, Workspace
from ..plan import Change, Plan
from .candidates import Candidate, Survey, Target
from .kinds import stage
from .patch import patched

_MAX_ROUNDS = 20
Opener = Callable[[Mapping[str, bytes]], Workspace]
_Identity = tuple[str, str, str]  # of a finding: code, class and member


@dataclass(slots=True)
class _Progress:
    contents: dict[str, bytes] = field(default_factory=dict)
    changes: dict[Hashable, Change] = field(default_factory=dict)
    refusals: dict[Hashable, str] = field(default_factory=dict)
    # Classes whose attributes were all that kept a plain variable invariant, with that parameter's position.
    freed: list[tuple[str, str, int]] = field(default_factory=list)


class FixPlanner:
    def __init__(self, open_workspace: Opener, select: Sequence[str], unsafe: bool) -> None:
        self._open = open_workspace
        self._select = select
        self._unsafe = unsafe
        self._first = Survey(open_workspace({}), select)
        self._harmful: dict[Hashable, str] = {}

    def plan(self, excluded: frozenset[Hashable]) -> Plan:
        """A change after which a new finding remains is left out, and the rest planned again."""
        before = set(_identities(self._first))
        before |= {
            (MUTABLE_ATTRIBUTE, cls, member) for _, cls, member in before
        }  # it says no more than the other code
        while True:
            progress, last = self._rounds(excluded.union(self._harmful))
            appeared = {identity: unit for identity, unit in _identities(last).items() if identity not in before}
            if not appeared or not progress.changes:
                notes = [*last.left_to_hand(), *progress.refusals.values(), *self._harmful.values()]
                return Plan(progress.contents, list(progress.changes.values()), list(dict.fromkeys(notes)))
            for (code, cls, member), unit in appeared.items():
                name = ".".join(filter(None, (cls.rpartition(".")[2], member)))
                for change in _nearest_changes(unit, cls, progress.changes):
                    self._harmful.setdefault(change.key, f"not fixed: {change.label}: {name} would get a {code}")

    def _rounds(self, excluded: frozenset[Hashable]) -> tuple[_Progress, Survey]:
        barred = {target for key in excluded if isinstance(key, tuple) for target in key}
        progress, survey = _Progress(), self._first
        for _ in range(_MAX_ROUNDS):
            candidates = [c for c in self._candidates(survey, progress) if barred.isdisjoint(_targets(c.change))]
            if not self._apply(survey, candidates, progress):
                break
            survey = Survey(self._open(progress.contents), self._select)
        return progress, survey

    def _candidates(self, survey: Survey, progress: _Progress) -> Iterator[Candidate]:
        remedies = [*survey.fixable(self._unsafe), *(_loosenings(survey, progress.freed) if self._unsafe else ())]
        for analysis, remedy in remedies:
            key = survey.change(survey.local_advisor(analysis), remedy).key
            if key in progress.refusals:
                continue
            try:
                yield survey.confirmed(analysis, remedy)
            except Exception as error:
                progress.refusals[key] = f"not fixed: {survey.subject(remedy)}: {reason_for(error)}"

    def _apply(self, survey: Survey, candidates: list[Candidate], progress: _Progress) -> bool:
        waiting = [
            c for c in candidates if c.change.key not in progress.changes and c.change.key not in progress.refusals
        ]
        for turn in sorted({stage(candidate.remedy) for candidate in waiting}):
            now = [candidate for candidate in waiting if stage(candidate.remedy) == turn]
            contents, changes = patched(survey, now, progress.refusals)
            if contents:
                progress.contents |= contents
                progress.changes |= changes
                progress.freed += [
                    _place_of(c) for c in now if c.change.key in changes and _frees_variable(c.remedy)
                ]
                return True
        return False


def _targets(change: Change) -> tuple[Target, ...]:
    assert isinstance(change.key, tuple)
    return change.key


def _frees_variable(remedy: Remedy) -> bool:
    return remedy.problem.kind == "attribute" and remedy.problem.goal.parameter.declared == "invariant"


def _place_of(candidate: Candidate) -> tuple[str, str, int]:
    parameter = candidate.remedy.problem.goal.parameter
    assert isinstance(parameter.owner, ClassDef)
    position = candidate.advisor.analysis.parameters(parameter.owner).index(parameter)
    return parameter.owner.module.path, parameter.owner.full_name, position


def _loosenings(survey: Survey, freed: list[tuple[str, str, int]]) -> Iterator[tuple[Analysis, Remedy]]:
    """The second half of a remedy for a VAR002 on a plain variable. No finding asks for it any more."""
    positions: dict[str, dict[str, set[int]]] = {}
    for path, name, position in freed:
        positions.setdefault(path, {}).setdefault(name, set()).add(position)
    for path, by_class in positions.items():
        analysis, module = survey.workspace.unit(path)
        for cls in analysis.generic_classes(module):
            for parameter in (
                p for i, p in enumerate(analysis.parameters(cls)) if i in by_class.get(cls.full_name, ())
            ):
                inferred = analysis.inferred(parameter)
                if (
                    parameter.declared == "invariant"
                    and inferred.known
                    and inferred.lower in (COVARIANT, CONTRAVARIANT)
                ):
                    remedy = survey.local_advisor(analysis).remedy(
                        Problem("declaration", Goal(parameter, inferred.lower, "wished"))
                    )
                    if remedy.fix:
                        yield analysis, remedy


def _identities(survey: Survey) -> dict[_Identity, Unit]:
    return {(d.code, d.facts.cls, d.facts.member): unit for unit, (d, _) in survey.findings}


def _nearest_changes(unit: Unit, name: str, changes: dict[Hashable, Change]) -> list[Change]:
    """Those in the class, or else in the nearest classes that its variance depends on."""
    by_class: dict[str, list[Change]] = {}
    for change in changes.values():
        for target in _targets(change):
            by_class.setdefault(target.cls, []).append(change)
    analysis, module = unit
    level = [
        p for cls in analysis.generic_classes(module) if cls.full_name == name for p in analysis.parameters(cls)
    ]
    seen = set(level)
    while level:
        owners = (parameter.owner.full_name for parameter in level if isinstance(parameter.owner, ClassDef))
        if found := [change for owner in owners for change in by_class.get(owner, ())]:
            return found
        steps = (step for parameter in level for use in analysis.uses(parameter) for step in use.path)
        level = list(dict.fromkeys(step for step in steps if isinstance(step, Parameter) and step not in seen))
        seen.update(level)
    return list(changes.values())
