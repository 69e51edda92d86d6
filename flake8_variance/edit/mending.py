"""`why --fix`: the edits of each piece of advice, made in all its files or in none.

Declarations of variance change in a second round, on a fresh analysis, since the other edits make room for them.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ..errors import SourceError
from ..extract.source import DEFINITIONS
from ..remedy.annotations import Respelling
from ..remedy.model import Goal, Problem, Redeclaration
from ..why.model import BoundedVariable, Suggestion
from ..workspace import Workspace
from .fixes.candidates import as_they_now_are, scopes_of
from .fixes.kinds import apply
from .fixes.patch import Patch, patched
from .fixes.search import ProjectSearch
from .fixes.variables import Editors, declare_in_brackets, respell
from .plan import Plan, PlannedChange


class Mend(NamedTuple):
    advice: Suggestion
    search: ProjectSearch


class Mender:
    def __init__(
        self, workspace: Workspace, reopen: Callable[[Mapping[str, bytes]], Workspace], mends: Sequence[Mend]
    ) -> None:
        """The key of a change is its advice."""
        self._workspace = workspace
        self._reopen = reopen
        self._mends = {mend.advice: mend for mend in mends}
        self._refusals: dict[Hashable, str] = {}
        self._bounds: dict[tuple[str, str], str] = {}  # of each new variable, by its file and its name

    def plan(self, excluded: frozenset[Hashable]) -> Plan:
        wanted = [
            mend for advice, mend in self._mends.items() if advice not in excluded and advice not in self._refusals
        ]
        first = patched(self._workspace, {mend.advice: partial(self._edit, mend) for mend in wanted})
        self._refusals |= first.refused | first.clashing
        made = [mend.advice for mend in wanted if mend.advice in first.made]
        contents, paths = first.contents, first.made
        if redeclaring := list(filter(_redeclarations, made)):
            workspace = self._reopen(contents)
            later = patched(workspace, {advice: partial(_redeclare, workspace, advice) for advice in redeclaring})
            if failed := later.refused | later.clashing:  # so their other edits must go too
                self._refusals |= failed
                return self.plan(excluded)
            contents |= later.contents
            paths = {advice: own + later.made.get(advice, []) for advice, own in paths.items()}
        notes = [
            f"not fixed: {advice.text}: {self._refusals[advice]}"
            for advice in self._mends
            if advice in self._refusals
        ]
        return Plan(contents, [_change(advice).with_files(paths[advice]) for advice in made], notes)

    def _edit(self, mend: Mend, patch: Patch) -> list[str]:
        def make(editors: Editors) -> None:
            for edit in mend.advice.edits:
                if isinstance(edit, Respelling):
                    respell(editors, edit)
                elif isinstance(edit, BoundedVariable):
                    self._declare(editors, edit)
                elif not isinstance(edit, Redeclaration):
                    apply(mend.search, editors, edit)

        return patch.edit(mend.search, make)

    def _declare(self, editors: Editors, variable: BoundedVariable) -> None:
        function, name, bound, in_brackets = variable
        editor = editors(function.module)
        if in_brackets:
            declare_in_brackets(editor, function.node, f"{name}: {bound}")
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
        for analysis, parameter in as_they_now_are(workspace, [old]):
            search = ProjectSearch(workspace, analysis)
            remedy = search.advisor.remedy(Problem("declaration", Goal(parameter, variance, "wished")))
            if not remedy.fix:
                raise SourceError(getattr(remedy, "obstacle", "") or f"'{old.name}' cannot be declared {variance}")
            paths += patch.add(search, remedy)
    return paths


def _change(advice: Suggestion) -> PlannedChange:
    return PlannedChange(
        advice, advice.text, scopes_of(edit for edit in advice.edits if isinstance(edit, Respelling))
    )
