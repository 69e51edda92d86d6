"""The edits of several remedies, each made in all its files or in none. One that fails costs no other."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import cache

from ...analysis import Analysis
from ...errors import SourceError, reason_for
from ...link.names.definitions import Module
from ...rules.subject import Found
from ...workspace import Unit, Workspace
from ..importers import Importers
from ..plan import ChangedScope, PlannedChange
from ..source.checks import is_generated
from ..source.editor import ModuleEditor
from ..source.module import ParsedModule
from ..source.names import bindings
from .candidates import Candidate, Survey
from .kinds import apply
from .search import ProjectSearch
from .variables import Editors


class Patch:
    def __init__(self, workspace: Workspace, importers: Importers) -> None:
        self._workspace = workspace
        self._keeps = cache(importers.of)
        self._editors: dict[str, ModuleEditor] = {}
        self._watched: dict[str, frozenset[str]] = {}  # the names that a new import must not bring in

    def add(self, candidate: Candidate) -> list[str]:
        advisor, search, remedy, _ = candidate
        return self.edit(advisor.analysis, search, lambda editors: apply(advisor, search, editors, remedy))

    def edit(self, analysis: Analysis, search: ProjectSearch, make: Callable[[Editors], None]) -> list[str]:
        """Return the paths that it may edit. If it raises `SourceError`, nothing of it is kept."""
        touched: list[str] = []
        with ExitStack() as attempts:

            def editor_for(module: Module) -> ModuleEditor:
                if module.path not in touched:
                    self._open(module, analysis, search)
                    attempts.enter_context(self._editors[module.path].attempt())
                    touched.append(module.path)
                    self._watched[module.path] = search.own_names_of_star_importers(module)
                return self._editors[module.path]

            make(editor_for)
        return touched

    def _open(self, module: Module, analysis: Analysis, search: ProjectSearch) -> None:
        shown = self._workspace.display(module.path)
        if not search.may_edit(module):
            raise SourceError(f"it would edit {shown}, which is left out")
        if is_generated(analysis.document(module).text):
            raise SourceError(f"it would edit {shown}, which says that it is generated")
        if module.path not in self._editors:
            data, target = (
                self._workspace.projects.files.read(module.path),
                analysis.settings.target,
            )
            self._editors[module.path] = ModuleEditor(module.path, data, target, module.name)

    def contents(self, suggested: Collection[str] | None = None) -> tuple[dict[str, bytes], dict[str, str]]:
        """The new bytes of each file that changes, and the reason for each that cannot.

        Given the paths of one `suggested` fix, it leaves the patch empty for the next.
        """
        changed: dict[str, bytes] = {}
        failed = {}
        for path in self._editors if suggested is None else suggested:
            editor = self._editors[path]
            try:
                data = (editor.result if suggested is None else editor.suggestion)(self._keeps(editor.module))
                self._check_new_names(editor, data)
            except Exception as error:
                failed[path] = reason_for(error)
            else:
                changed |= {path: data} if data != editor.module.data else {}
        return changed, failed

    def _check_new_names(self, editor: ModuleEditor, data: bytes) -> None:
        path = editor.module.path
        new = (
            bindings(ParsedModule(path, data).tree).keys() - bindings(editor.tree) if self._watched[path] else set()
        )
        if clashing := sorted(new & self._watched[path]):
            raise SourceError(f"'{clashing[0]}' would replace a name in a module that imports * from this one")


def single_patches(survey: Survey, findings: Iterable[tuple[Unit, Found]]) -> Iterator[dict[str, bytes]]:
    """For each finding, the contents after its fix alone, or nothing."""
    patch = Patch(survey.workspace, Importers(survey.workspace))
    known: dict[Hashable, dict[str, bytes]] = {}
    for unit, (_, remedy) in findings:
        contents: dict[str, bytes] = {}
        with suppress(Exception):  # `--fix` says why
            if remedy and remedy.fix:
                candidate = survey.confirmed(unit.analysis, remedy)
                if candidate.change.key not in known:
                    changed, failed = patch.contents(patch.add(candidate))
                    known[candidate.change.key] = {} if failed else changed
                contents = known[candidate.change.key]
        yield contents


def patched(
    survey: Survey, candidates: list[Candidate], refusals: dict[Hashable, str]
) -> tuple[dict[str, bytes], dict[Hashable, PlannedChange]]:
    """If a file cannot take its edits, each of them is tried alone to find those at fault."""
    importers = Importers(survey.workspace)
    while True:
        patch, added = Patch(survey.workspace, importers), {}
        for candidate in candidates:
            key = candidate.change.key
            try:
                if key not in added and key not in refusals:
                    added[key] = candidate, patch.add(candidate)
            except Exception:
                # If it can be made alone, it only overlaps with another, and has its turn in a later round.
                _try_alone(survey, importers, candidate, refusals)
        contents, failed = patch.contents()
        if not failed:
            return contents, {key: _with_places(c.change, paths) for key, (c, paths) in added.items()}
        suspects = [candidate for candidate, paths in added.values() if not failed.keys().isdisjoint(paths)]
        sound = [suspect for suspect in suspects if _try_alone(survey, importers, suspect, refusals)]
        if len(sound) == len(suspects):  # they clash, so half of them wait for a later round
            later = {suspect.change.key for suspect in suspects[len(suspects) // 2 :]}
            candidates = [candidate for candidate in candidates if candidate.change.key not in later]


def _try_alone(survey: Survey, importers: Importers, candidate: Candidate, refusals: dict[Hashable, str]) -> bool:
    patch = Patch(survey.workspace, importers)
    try:
        patch.add(candidate)
        reason = next(iter(patch.contents()[1].values()), "")
    except Exception as error:
        reason = reason_for(error)
    if reason:
        refusals[candidate.change.key] = f"not fixed: {survey.subject(candidate.remedy)}: {reason}"
    return not reason


def _with_places(change: PlannedChange, paths: list[str]) -> PlannedChange:
    """A new variable may be declared in a module that has none of the classes."""
    named = {place.path for place in change.places}
    return change._replace(
        places=(*change.places, *(ChangedScope(path, "") for path in paths if path not in named))
    )
