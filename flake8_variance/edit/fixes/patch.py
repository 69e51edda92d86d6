"""The edits of several remedies, each made in all its files or in none. One that fails costs no other."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from typing import NamedTuple

from ...errors import SourceError, reason_for
from ...link.names.definitions import Module
from ...remedy.model import Remedy
from ...remedy.parameters import Retype
from ...rules.subject import Found
from ...workspace import Unit, Workspace
from ..source.checks import is_generated
from ..source.editor import ModuleEditor
from ..source.module import ParsedModule
from ..source.names import bindings
from .candidates import Survey
from .kinds import apply
from .search import ProjectSearch
from .variables import Editors


class Patch:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._keeps: dict[str, Callable[[str], bool]] = {}
        self._editors: dict[str, ModuleEditor] = {}
        self._watched: dict[str, frozenset[str]] = {}  # the names that a new import must not bring in

    def add(self, search: ProjectSearch, remedy: Remedy | Retype) -> list[str]:
        return self.edit(search, lambda editors: apply(search, editors, remedy))

    def edit(self, search: ProjectSearch, make: Callable[[Editors], None]) -> list[str]:
        """Return the paths that it may edit. If it raises `SourceError`, nothing of it is kept."""
        touched: list[str] = []
        with ExitStack() as attempts:

            def editor_for(module: Module) -> ModuleEditor:
                if module.path not in touched:
                    self._open(module, search)
                    attempts.enter_context(self._editors[module.path].attempt())
                    touched.append(module.path)
                    self._watched[module.path] = search.own_names_of_star_importers(module)
                return self._editors[module.path]

            make(editor_for)
        return touched

    def _open(self, module: Module, search: ProjectSearch) -> None:
        analysis, shown = search.analysis, self._workspace.display(module.path)
        if not search.may_edit(module):
            raise SourceError(f"it would edit {shown}, which is left out")
        if is_generated(analysis.document(module).text):
            raise SourceError(f"it would edit {shown}, which says that it is generated")
        if module.path not in self._editors:
            data = self._workspace.projects.files.read(module.path)
            self._editors[module.path] = ModuleEditor(module.path, data, analysis.settings.target, module.name)
            self._keeps[module.path] = search.importers.of(self._editors[module.path].module)

    def contents(self, suggested: Collection[str] | None = None) -> tuple[dict[str, bytes], dict[str, str]]:
        """The new bytes of each file that changes, and the reason for each that cannot.

        Given the paths of one `suggested` fix, it leaves the patch empty for the next.
        """
        changed: dict[str, bytes] = {}
        failed = {}
        for path in self._editors if suggested is None else suggested:
            editor = self._editors[path]
            try:
                keeps = self._keeps[path]
                data = editor.result(keeps).data if suggested is None else editor.suggestion(keeps)
                self._check_new_names(editor, data)
            except Exception as error:
                failed[path] = reason_for(error)
            else:
                changed |= {path: data} if data != editor.module.data else {}
        return changed, failed

    def _check_new_names(self, editor: ModuleEditor, data: bytes) -> None:
        if watched := self._watched[editor.module.path]:
            new = bindings(ParsedModule(editor.module.path, data).tree).keys() - bindings(editor.tree)
            if clashing := sorted(new & watched):
                raise SourceError(f"'{clashing[0]}' would replace a name in a module that imports * from this one")


def single_patches(survey: Survey, findings: Iterable[tuple[Unit, Found]]) -> Iterator[dict[str, bytes]]:
    """For each finding, the contents after its fix alone, or nothing."""
    patch = Patch(survey.workspace)
    known: dict[Hashable, dict[str, bytes]] = {}
    for unit, (_, remedy) in findings:
        contents: dict[str, bytes] = {}
        with suppress(Exception):  # `--fix` says why
            if remedy and remedy.fix:
                search, step, change = survey.confirmed(unit.analysis, remedy)
                if change.key not in known:
                    changed, failed = patch.contents(patch.add(search, step))
                    known[change.key] = {} if failed else changed
                contents = known[change.key]
        yield contents


Step = Callable[[Patch], list[str]]  # it adds one change, and gives the paths that it may edit


class Patched(NamedTuple):
    contents: dict[str, bytes]
    made: dict[Hashable, list[str]]  # the paths of each step
    refused: dict[Hashable, str]  # the reason for each step that fails even alone
    clashing: dict[Hashable, str]  # and for each that fails only beside another


def patched(workspace: Workspace, steps: Mapping[Hashable, Step]) -> Patched:
    """If a file cannot take its edits, each of them is tried alone to find those at fault."""
    refused: dict[Hashable, str] = {}
    clashing: dict[Hashable, str] = {}

    def fails_alone(key: Hashable) -> bool:
        alone = Patch(workspace)
        try:
            steps[key](alone)
            for reason in alone.contents()[1].values():
                refused.setdefault(key, reason)
        except Exception as error:
            refused[key] = reason_for(error)
        return key in refused

    while True:
        patch, made = Patch(workspace), {}
        for key in [key for key in steps if key not in refused and key not in clashing]:
            try:
                made[key] = steps[key](patch)
            except Exception as error:
                if not fails_alone(key):
                    clashing[key] = reason_for(error)
        contents, failed = patch.contents()
        if not failed:
            return Patched(contents, made, refused, clashing)
        suspects = [key for key, paths in made.items() if not failed.keys().isdisjoint(paths)]
        guilty = [key for key in suspects if fails_alone(key)]
        if not guilty:
            clashing |= dict.fromkeys(suspects[len(suspects) // 2 :], next(iter(failed.values())))
