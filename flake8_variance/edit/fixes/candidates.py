"""The findings of one round that have a fix, each with its remedy as the whole project allows it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ... import codes
from ...analysis import Analysis
from ...errors import SourceError
from ...link.names.definitions import Parameter
from ...remedy.advisor import Advisor
from ...remedy.annotations import Respelling
from ...remedy.model import MakeReadOnly, Remedy
from ...remedy.offences import owner_of
from ...remedy.parameters import Retype
from ...remedy.wording import advice
from ...rules.checker import Checker
from ...rules.subject import Found
from ...workspace import Unit, Workspace
from ..plan import ChangedScope, PlannedChange
from ..source.checks import GENERATED, is_generated
from .kinds import objection, parts
from .search import ProjectSearch


class FixTarget(NamedTuple):
    """One thing that a remedy changes, by names that stay when lines move and variables are renamed."""

    path: str  # of the module, also for its stub
    cls: str  # or a function
    what: str  # a member, an argument, or the position of a parameter


Key = tuple[FixTarget, ...]


class Candidate(NamedTuple):
    search: ProjectSearch
    remedy: Remedy | Retype
    change: PlannedChange


class Survey:
    """The findings of a workspace, as it stands in one round."""

    def __init__(self, workspace: Workspace, select: Sequence[str]) -> None:
        self.workspace = workspace
        self.checker = Checker()
        self._selection = codes.selection(select)
        self._searches: dict[Analysis, ProjectSearch] = {}

    @cached_property
    def findings(self) -> list[tuple[Unit, Found]]:
        findings = []
        self.workspace.include(self._selection)
        for unit in self.workspace.units:
            with self.workspace.isolating(unit):
                unit.solved_parameters()
                findings += [(unit, found) for found in self.checker.check(unit, self._selection).reported]
        return findings

    def fixable(self, unsafe: bool) -> Iterator[tuple[Analysis, Remedy | Retype]]:
        allowed = ("safe", "unsafe") if unsafe else ("safe",)
        editable = ((unit, found) for unit, found in self.findings if unit not in self._generated)
        unique = {id(f.remedy): (unit.analysis, f.remedy) for unit, f in editable if f.remedy}
        return ((analysis, remedy) for analysis, remedy in unique.values() if remedy.fix in allowed)

    def left_to_hand(self) -> Iterator[str]:
        """A note for each remedy that is of a kind that has a fix, and gets none."""
        for unit, (_, remedy) in self.findings:
            if remedy and remedy.fix and unit in self._generated:
                yield f"not changed: {self.workspace.display(unit.module.path)}: {GENERATED}"
            elif remedy and remedy.by_hand:
                yield f"not fixed: {self.subject(remedy)}: {remedy.by_hand}"

    @cached_property
    def _generated(self) -> set[Unit]:
        units = {unit for unit, _ in self.findings}
        return {unit for unit in units if is_generated(unit.analysis.document(unit.module).text)}

    def confirmed(self, analysis: Analysis, remedy: Remedy | Retype) -> Candidate:
        """Raises `SourceError`, with the reason, if the rest of the project rules the remedy out."""
        search = self._searches.setdefault(analysis, ProjectSearch(self.workspace, analysis))
        if isinstance(remedy, Retype):  # the project has had its say already
            return Candidate(search, remedy, self.change(self.checker.advisor(analysis), remedy))
        advisor = search.advisor
        try:
            wider = advisor.remedy(remedy.problem)
        except Exception:
            del search.advisor  # it may hold half an answer
            raise
        if (wider.kind, wider.fix) != (remedy.kind, remedy.fix):
            raise SourceError(objection(advisor, remedy, wider))
        # Declarations change in a later round, once the attributes allow it.
        step = replace(wider, redeclarations=()) if isinstance(wider, MakeReadOnly) else wider
        return Candidate(search, step, self.change(advisor, step))

    def change(self, advisor: Advisor, remedy: Remedy | Retype) -> PlannedChange:
        if isinstance(remedy, Retype):
            swaps = remedy.retyping.swaps
            key = tuple(sorted({FixTarget(f.module.path.removesuffix("i"), f.label, p.arg) for f, p, _ in swaps}))
            scopes = scopes_of(swap.respelling for swap in swaps)
            return PlannedChange(key, f"{self.subject(remedy)}: {remedy.advice}", scopes)
        changed = parts(advisor, remedy)
        targets = {FixTarget(cls.module.path.removesuffix("i"), cls.full_name, what) for cls, what, _ in changed}
        key = tuple(sorted(targets))
        places = [
            ChangedScope(twin.module.path, ".".join(filter(None, (cls.scope.namespace.name, method))))
            for cls, _, method in changed
            for twin in filter(None, (cls, advisor.analysis.twin(cls)))
        ]
        done = replace(remedy, problem=remedy.problem._replace(kind="contradiction"))
        return PlannedChange(
            key, f"{self.subject(remedy)}: {advice(advisor, done).text}", tuple(dict.fromkeys(places))
        )

    def subject(self, remedy: Remedy | Retype) -> str:
        if isinstance(remedy, Retype):
            function, parameter = remedy.function, remedy.parameter
            return f"{self.workspace.display(function.module.path)}:{parameter.lineno}: {function.label}"
        cls, member = owner_of(remedy.problem.goal.parameter), remedy.problem.member
        name = f"{cls.name}.{member.name}" if member and member.kind != "base" else cls.name
        return f"{self.workspace.display(cls.module.path)}:{member.line if member else cls.header.line}: {name}"


def scopes_of(respellings: Iterable[Respelling]) -> tuple[ChangedScope, ...]:
    return tuple(dict.fromkeys(ChangedScope(each.module.path, each.scope) for each in respellings))


def as_they_now_are(workspace: Workspace, earlier: Iterable[Parameter]) -> Iterator[tuple[Analysis, Parameter]]:
    """The parameters of an earlier round, but for those that have got another variable since."""
    wanted = dict.fromkeys((p.owner.module.path, owner_of(p).full_name, p.name) for p in earlier)
    for path in dict.fromkeys(path for path, _, _ in wanted):
        analysis, module = workspace.unit(path)
        for cls in analysis.generic_classes(module):
            yield from ((analysis, p) for p in analysis.parameters(cls) if (path, cls.full_name, p.name) in wanted)
