"""`why --fix`: the edits of each piece of advice, made in all its files or in none.

Declarations of variance change in a second round, on a fresh analysis, since the other edits make room for them.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ..analysis import Analysis
from ..errors import SourceError, reason_for
from ..extract.source import DEFINITIONS
from ..link.names.definitions import Parameter
from ..remedy.advisor import Advisor
from ..remedy.annotations import Respelling
from ..remedy.model import Goal, Problem, Redeclaration
from ..remedy.offences import owner_of
from ..syntax.document import Span
from ..why.inquiry import Inquiry
from ..why.model import BoundedVariable, Suggestion
from ..workspace import Workspace
from .fixes.kinds import apply
from .fixes.methods import UP_TO_NAME
from .fixes.patch import Patch
from .fixes.search import ProjectSearch
from .fixes.variables import Editors, respell
from .importers import Importers
from .plan import ChangedScope, Plan, PlannedChange


class Mend(NamedTuple):
    advice: Suggestion
    inquiry: Inquiry
    search: ProjectSearch


_Step = Callable[[Patch], list[str]]


class Mender:
    def __init__(
        self, workspace: Workspace, reopen: Callable[[Mapping[str, bytes]], Workspace], mends: Sequence[Mend]
    ) -> None:
        """The key of a change is its advice."""
        self._workspace = workspace
        self._reopen = reopen
        self._mends = {mend.advice: mend for mend in mends}
        self._importers = Importers(workspace)
        self._refusals: dict[Suggestion, str] = {}
        self._bounds: dict[tuple[str, str], str] = {}  # of each new variable, by its file and its name

    def plan(self, excluded: frozenset[Hashable]) -> Plan:
        while True:
            refused = len(self._refusals)
            wanted = [
                m for advice, m in self._mends.items() if advice not in excluded and advice not in self._refusals
            ]
            contents, paths = self._patched(self._workspace, {m.advice: partial(self._edit, m) for m in wanted})
            if redeclaring := [mend.advice for mend in wanted if _redeclarations(mend.advice)]:
                workspace = self._reopen(contents)
                later, more = self._patched(workspace, {a: partial(_redeclare, workspace, a) for a in redeclaring})
                contents |= later
                paths = {advice: [*own, *more.get(advice, ())] for advice, own in paths.items()}
            if len(self._refusals) == refused:
                changes = [
                    PlannedChange(advice, advice.text, tuple(_places(advice, own))) for advice, own in paths.items()
                ]
                return Plan(contents, changes, [f"not fixed: {a.text}: {why}" for a, why in self._refusals.items()])

    def _patched(
        self, workspace: Workspace, steps: Mapping[Suggestion, _Step]
    ) -> tuple[dict[str, bytes], dict[Suggestion, list[str]]]:
        """With the files that each step touches. It is of no use if it adds to the refusals."""
        patch, paths = Patch(workspace, self._importers), {}
        for advice, step in steps.items():
            try:
                paths[advice] = step(patch)
            except Exception as error:
                self._refusals[advice] = reason_for(error)
        contents, failed = patch.contents()
        for path, reason in failed.items():
            suspects = [advice for advice in paths if path in paths[advice]]
            guilty = [advice for advice in suspects if self._fails_alone(workspace, steps[advice])]
            self._refusals |= dict.fromkeys(guilty or suspects[-1:], reason)
        return contents, paths

    def _fails_alone(self, workspace: Workspace, step: _Step) -> bool:
        patch = Patch(workspace, self._importers)
        step(patch)
        return bool(patch.contents()[1])

    def _edit(self, mend: Mend, patch: Patch) -> list[str]:
        def make(editors: Editors) -> None:
            for edit in mend.advice.edits:
                if isinstance(edit, Respelling):
                    respell(editors, edit)
                elif isinstance(edit, BoundedVariable):
                    self._declare(editors, edit)
                elif not isinstance(edit, Redeclaration):
                    apply(mend.inquiry.advisor, mend.search, editors, edit)

        return patch.edit(mend.inquiry.analysis, mend.search, make)

    def _declare(self, editors: Editors, variable: BoundedVariable) -> None:
        function, name, bound, in_brackets = variable
        editor = editors(function.module)
        if in_brackets:
            start = editor.span(function.node).start
            heading = UP_TO_NAME.match(editor.module.text, start)
            assert heading is not None
            # To replace the heading makes a second variable for the function an overlap.
            listed = f"{name}: {bound}, " if heading[1] else f"[{name}: {bound}]"
            editor.replace(Span(start, heading.end()), heading[0] + listed)
            return
        if self._bounds.setdefault((function.module.path, name), bound) != bound:
            raise SourceError(f"another fix declares '{name}'")
        # Whichever function asks, the edit is the same, and so is made once.
        first = next(node for node in editor.module.globals if isinstance(node, DEFINITIONS))
        callee = editor.typing_name("TypeVar", at=list(editor.module.ancestors(first))[-1])
        quote = '"' if "'" in bound else editor.style.quote
        editor.add_variable(f"{name} = {callee}({quote}{name}{quote}, bound={quote}{bound}{quote})", first)


def _redeclarations(advice: Suggestion) -> list[Redeclaration]:
    return [edit for edit in advice.edits if isinstance(edit, Redeclaration)]


def _redeclare(workspace: Workspace, advice: Suggestion, patch: Patch) -> list[str]:
    paths = []
    for old, variance in _redeclarations(advice):
        analysis, module = workspace.unit(owner_of(old).module.path)
        search = ProjectSearch(workspace, analysis)
        advisor = Advisor(analysis, search.modules_with)
        goal = Goal(_same_parameter(analysis, module.path, old), variance, "wished")
        remedy = advisor.remedy(Problem("declaration", goal))
        if not remedy.fix:
            raise SourceError(getattr(remedy, "obstacle", "") or f"'{old.name}' cannot be declared {variance}")
        paths += patch.edit(analysis, search, partial(apply, advisor, search, remedy=remedy))
    return paths


def _same_parameter(analysis: Analysis, path: str, old: Parameter) -> Parameter:
    classes = (cls for cls in analysis.classes(analysis.module(path)) if cls.full_name == owner_of(old).full_name)
    return next(
        parameter for cls in classes for parameter in analysis.parameters(cls) if parameter.name == old.name
    )


def _places(advice: Suggestion, paths: list[str]) -> Iterator[ChangedScope]:
    named = [ChangedScope(edit.module.path, edit.scope) for edit in advice.edits if isinstance(edit, Respelling)]
    yield from dict.fromkeys(named)
    yield from (ChangedScope(path, "") for path in paths if all(place.path != path for place in named))
