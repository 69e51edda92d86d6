"""`--fix`: remedies are applied in rounds, each on a fresh analysis of the text so far, until none is left."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from ...analysis import Analysis
from ...codes import MUTABLE_ATTRIBUTE
from ...errors import SourceError, reason_for
from ...lattice import CONTRAVARIANT, COVARIANT
from ...link.names.definitions import ClassDef, Parameter, is_private
from ...remedy.model import BindReceiver, Goal, MakeReadOnly, Problem, Remedy
from ...workspace import Unit
from ..plan import ChangedScope, Plan, PlannedChange
from ..source.checks import is_generated
from ..source.module import ParsedModule
from ..source_file import Edit
from .candidates import Candidate, FixTarget, Survey, as_they_now_are
from .ignores import IGNORE, complaints, stale_comments
from .kinds import LAST_STAGE, stage
from .patch import Patch, Step, patched

_Identity = tuple[str, str, str]  # of a finding: code, class and member


@dataclass(slots=True)
class _Progress:
    contents: dict[str, bytes] = field(default_factory=dict)
    changes: dict[Hashable, PlannedChange] = field(default_factory=dict)
    refusals: dict[Hashable, str] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    freed: list[Parameter] = field(default_factory=list)  # plain variables that only attributes kept invariant


class FixPlanner:
    def __init__(self, first: Survey, survey_of: Callable[[Mapping[str, bytes]], Survey], unsafe: bool) -> None:
        """`survey_of` takes other contents for some files."""
        self._first = first
        self._survey_of = survey_of
        self._unsafe = unsafe
        self._harmful: dict[Hashable, str] = {}

    def plan(self, excluded: frozenset[Hashable]) -> Plan:
        """A change after which a new finding remains is left out, and the rest planned again."""
        before = set(_identities(self._first))
        # That code says no more than any other on the same member.
        before |= {(MUTABLE_ATTRIBUTE, cls, member) for _, cls, member in before}
        while True:
            progress, last = self._rounds(excluded.union(self._harmful))
            appeared = {identity: unit for identity, unit in _identities(last).items() if identity not in before}
            if not appeared or not progress.changes:
                return self._finished(progress, last)
            for (code, cls, member), unit in appeared.items():
                name = ".".join(filter(None, (cls.rpartition(".")[2], member)))
                for change in _nearest_changes(unit, cls, progress.changes):
                    self._harmful.setdefault(change.key, f"not fixed: {change.label}: {name} would get a {code}")

    def _finished(self, progress: _Progress, last: Survey) -> Plan:
        if progress.changes:  # a class can lose a complaint through a change in another file
            for path in sorted({*progress.contents, *(unit.module.path for unit in last.workspace.units)}):
                with suppress(SourceError):
                    self._drop_stale_comments(last, path, progress)
        notes = [*last.left_to_hand(), *progress.refusals.values(), *self._harmful.values(), *progress.cautions]
        return Plan(progress.contents, list(progress.changes.values()), list(dict.fromkeys(notes)))

    def _drop_stale_comments(self, last: Survey, path: str, progress: _Progress) -> None:
        old, unit = self._first.workspace.unit(path), last.workspace.unit(path)
        if not IGNORE.search(unit.analysis.document(unit.module).text):
            return
        source = ParsedModule(path, last.workspace.projects.files.read(path))
        before = complaints(self._first.checker.advisor(old.analysis), old.module)
        removals = []
        for cls, span, is_certain in stale_comments(
            last.checker.advisor(unit.analysis), unit.module, source, before
        ):
            if is_certain and not is_generated(source.text):
                removals.append(Edit(*span, ""))
                for change in _nearest_changes(unit, cls, progress.changes):
                    places = dict.fromkeys((*change.places, ChangedScope(path, cls.rpartition(".")[2])))
                    progress.changes[change.key] = change._replace(places=tuple(places))
            else:
                place = f"{last.workspace.display(path)}:{source.line_at(span.start)}"
                progress.cautions.append(f"note: {place}: '{source.segment(span).strip()}' may now be needless")
        if removals:
            progress.contents[path] = source.with_edits(removals)

    def _rounds(self, excluded: frozenset[Hashable]) -> tuple[_Progress, Survey]:
        barred = {target for key in excluded if isinstance(key, tuple) for target in key}
        progress, survey = _Progress(), self._first
        while True:  # it ends, since no change is made twice
            candidates = [c for c in self._candidates(survey, progress) if barred.isdisjoint(_targets(c.change))]
            if not self._apply(survey, candidates, progress):
                return progress, survey
            survey = self._survey_of(dict(progress.contents))

    def _candidates(self, survey: Survey, progress: _Progress) -> Iterator[Candidate]:
        remedies = list(survey.fixable(self._unsafe))
        if self._unsafe:
            remedies += _loosenings(survey, progress.freed)
        for analysis, remedy in remedies:
            key = survey.change(survey.checker.advisor(analysis), remedy).key
            if key in progress.refusals:
                continue
            try:
                yield survey.confirmed(analysis, remedy)
            except Exception as error:
                progress.refusals[key] = f"not fixed: {survey.subject(remedy)}: {reason_for(error)}"

    def _apply(self, survey: Survey, candidates: list[Candidate], progress: _Progress) -> bool:
        settled = progress.changes.keys() | progress.refusals.keys()
        waiting = [candidate for candidate in candidates if candidate.change.key not in settled]
        for turn in sorted({stage(candidate.remedy) for candidate in waiting}):
            now = [candidate for candidate in waiting if stage(candidate.remedy) == turn]
            if turn == LAST_STAGE:
                now = [candidate for candidate in now if _is_worthwhile(survey, candidate, progress)]
            steps: dict[Hashable, Step] = {}
            for search, remedy, change in now:
                steps.setdefault(change.key, partial(Patch.add, search=search, remedy=remedy))
            # One that only clashes with another has its turn in a later round.
            contents, made, refused, _ = patched(survey.workspace, steps)
            for _, remedy, change in now:
                if change.key in refused:
                    progress.refusals.setdefault(
                        change.key, f"not fixed: {survey.subject(remedy)}: {refused[change.key]}"
                    )
                elif contents and change.key in made:
                    progress.changes.setdefault(change.key, change.with_files(made[change.key]))
                    progress.cautions += [f"note: {survey.subject(remedy)}: {text}" for text in remedy.cautions]
                    if isinstance(remedy, MakeReadOnly) and remedy.problem.kind == "attribute":
                        progress.freed.append(remedy.problem.goal.parameter)
            if contents:
                progress.contents |= contents
                return True
        return False


def _is_worthwhile(survey: Survey, candidate: Candidate, progress: _Progress) -> bool:
    """An annotated `self` is harder to read, and on a private method it buys nothing while the class is unsound."""
    advisor, remedy, change = candidate.search.advisor, candidate.remedy, candidate.change
    assert isinstance(remedy, BindReceiver)
    parameters = advisor.analysis.parameters(remedy.problem.goal.parameter.owner)
    goals = filter(None, map(advisor.promises.goal, parameters))
    failing = (member for goal in goals for member in advisor.promises.failing(goal))
    public = next((member for member in failing if member.kind == "base" or not is_private(member.name)), None)
    if public:
        progress.refusals[change.key] = (
            f"not fixed: {survey.subject(remedy)}: it is private, and the finding on '{public.name}' stays"
        )
    return public is None


def _targets(change: PlannedChange) -> tuple[FixTarget, ...]:
    assert isinstance(change.key, tuple)
    return change.key


def _loosenings(survey: Survey, freed: list[Parameter]) -> Iterator[tuple[Analysis, Remedy]]:
    """The second half of a remedy for a VAR002 on a plain variable. No finding asks for it any more."""
    for analysis, parameter in as_they_now_are(survey.workspace, (p for p in freed if p.declared == "invariant")):
        inferred = analysis.inferred(parameter)
        if parameter.declared == "invariant" and inferred.known and inferred.lower in (COVARIANT, CONTRAVARIANT):
            problem = Problem("declaration", Goal(parameter, inferred.lower, "wished"))
            remedy = survey.checker.advisor(analysis).remedy(problem)
            if remedy.fix:
                yield analysis, remedy


def _identities(survey: Survey) -> dict[_Identity, Unit]:
    return {(d.code, d.facts.cls, d.facts.member): unit for unit, (d, _) in survey.findings}


def _nearest_changes(unit: Unit, name: str, changes: dict[Hashable, PlannedChange]) -> list[PlannedChange]:
    """Those in the class, or else in the nearest classes that its variance depends on."""
    by_class: dict[str, list[PlannedChange]] = {}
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
