"""Choosing the classes that can move together without a change of variance, and editing them."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from ...errors import SourceError, VarianceError
from ...explain.chains import Chains
from ...explain.differences import Differences
from ...lattice import Bounds
from ...link.names.definitions import Module
from ...project.settings.options import show_version
from ...workspace import Unit, Workspace
from ..importers import Importers
from ..plan import ChangedScope, Plan, PlannedChange
from ..source.checks import GENERATED, is_generated
from ..source.editor import ModuleEditor
from ..source.module import ParsedModule
from .header import convert
from .obstacles.bases import BaseObstacles
from .obstacles.cycles import cycle_holders, order_differences
from .obstacles.pairing import Pairings
from .obstacles.reflection import Reflection
from .obstacles.runtime import RunTimeMentions
from .obstacles.strings import StringAnnotations
from .obstacles.variances import MigrationObstacle, Obstacles, checker_difference, moved, own_change
from .project import FIRST_VERSION, MigrationProject, TraditionalClass, is_traditional, traditional_classes

_EXCLUDED = MigrationObstacle("excluded", "one of its files cannot be written")


class Choice(NamedTuple):
    moving: list[TraditionalClass]
    left: Obstacles
    contents: dict[str, bytes]


class Migrator:
    def __init__(
        self,
        workspace: Workspace,
        open_workspace: Callable[[Mapping[str, bytes]], Workspace],
        is_preview: bool,
        unsafe: bool = False,
    ) -> None:
        """`open_workspace` takes other contents for some files. A preview supposes a target of at least 3.12.

        `unsafe` moves the classes whose string annotations may be read too.
        """
        self._is_preview = is_preview
        self._unsafe = unsafe
        self.workspace = workspace
        self.project = MigrationProject(workspace)
        self.candidates: list[TraditionalClass] = []
        for analysis, cls in workspace.classes():
            if is_traditional(analysis, cls):
                with workspace.isolating(Unit(analysis, cls.module)):
                    self.project.parsed(cls.module)  # its summary may be of an outline, which hides a syntax error
                    self.candidates.append(TraditionalClass(analysis, cls))
        self._open = open_workspace
        self._reflection = Reflection(self.project)
        self._bases = BaseObstacles(self.project, self._reflection)
        self._importers = Importers(workspace)
        self._twins = {candidate: self._twins_of(candidate) for candidate in self.candidates}
        twins = [twin for twins in self._twins.values() for twin in twins]
        running = [candidate for candidate in (*self.candidates, *twins) if not candidate.cls.module.is_stub]
        names = {name for c in running for p in c.parameters for name in (p.name, p.variable.name)}
        self._mentions = RunTimeMentions(self.project, running)
        self._pairings = Pairings(self.project, self._reflection, names)
        self._doubt = cache(StringAnnotations(self.project).obstacle)
        self._chains = cache(Chains)
        self._differences = cache(Differences)
        self.all_moved = cache(partial(moved, classes={candidate.cls for candidate in self.candidates}))
        self._edited = cache(self._edit)
        self._left: dict[frozenset[Hashable], Obstacles] = {}  # by what each plan moves
        self._obstacles = {c: obstacle for c in self.candidates if (obstacle := self._obstacle(c))}

    def plan(self, excluded: frozenset[Hashable]) -> Plan:
        moving, left, contents = self.choose(excluded)
        self._left[frozenset(moving)] = left
        changes = []
        for candidate in moving:
            cls = candidate.cls
            classes = [
                ChangedScope(entry.cls.module.path, entry.scope) for entry in (candidate, *self._twins[candidate])
            ]
            homes = [ChangedScope(parameter.variable.scope.module.path, "") for parameter in candidate.parameters]
            places = dict.fromkeys(place for place in (*classes, *homes) if place.path in contents)
            changes.append(
                PlannedChange(
                    candidate, f"{self.project.place(cls.module, cls.header.line)}: {cls.name}", tuple(places)
                )
            )
        return Plan(contents, changes)

    def left_by(self, changes: Sequence[PlannedChange], taken_back: Mapping[PlannedChange, str]) -> Obstacles:
        """What the plan with these changes did not convert."""
        reasons = {change.key: MigrationObstacle("taken back", reason) for change, reason in taken_back.items()}
        left = self._left[frozenset(change.key for change in changes)]
        return {candidate: reasons.get(candidate, obstacle) for candidate, obstacle in left.items()}

    def choose(self, excluded: Iterable[Hashable] = ()) -> Choice:
        left = self._obstacles | {key: _EXCLUDED for key in excluded if isinstance(key, TraditionalClass)}
        while True:
            free = [candidate for candidate in self.candidates if candidate not in left]
            held = cycle_holders(free)
            moving = [candidate for candidate in free if candidate not in held]
            refused = order_differences(moving) or self._bases.conflicts(moving)
            if not refused:
                contents, refused = self._contents(moving)
            if not refused and self._is_preview:
                return Choice(moving, left | held, {})
            if not refused:
                after = self._open(contents) if contents else self.workspace
                refused = self._surprises(after, moving)
            if not refused:
                return Choice(moving, left | held, contents | self._without_variables(after, moving))
            left |= refused

    def _obstacle(self, candidate: TraditionalClass) -> MigrationObstacle | None:
        target = candidate.analysis.settings.target
        if target < FIRST_VERSION and not self._is_preview:
            return MigrationObstacle(
                "syntax", f"its project is for Python {show_version(target)}, and the syntax needs 3.12"
            )
        try:
            return (
                self._own_change(candidate)
                or checker_difference(candidate, self._differences(candidate.analysis))
                or self._noticed(candidate)
            )
        except SourceError as error:
            return MigrationObstacle("unknown", f"a module that it depends on cannot be analysed: {error}")

    def _noticed(self, candidate: TraditionalClass) -> MigrationObstacle | None:
        """What the running program could notice."""
        if candidate.cls.module.is_stub:
            return None
        sure = (
            self._mentions.obstacle(candidate)
            or self._pairings.obstacle(candidate)
            or self._bases.obstacle(candidate)
            or self._reflection.pickled(candidate, is_sure=True)
        )
        if sure or self._unsafe:
            return sure
        return self._doubt(candidate) or self._reflection.pickled(candidate, is_sure=False)

    def _own_change(self, candidate: TraditionalClass) -> MigrationObstacle | None:
        return own_change(candidate, self._chains(candidate.analysis.solution), self.all_moved(candidate.analysis))

    def _twins_of(self, candidate: TraditionalClass) -> list[TraditionalClass]:
        """The class in the module that a stub speaks for. It follows the stub if it can, and has no say."""
        path = candidate.cls.module.path.removesuffix("i")
        if not candidate.cls.module.is_stub or path not in self.workspace.files:
            return []
        return [twin for twin in traditional_classes(self.workspace.unit(path)) if twin.scope == candidate.scope]

    def _contents(self, moving: Sequence[TraditionalClass]) -> tuple[dict[str, bytes], Obstacles]:
        twins = [twin for candidate in moving for twin in self._twins[candidate] if self._may_follow(twin)]
        clashing = self._bases.conflicts([*moving, *twins]) if twins else {}
        by_module: dict[Module, list[TraditionalClass]] = {}
        for candidate in (*moving, *(twin for twin in twins if twin not in clashing)):
            by_module.setdefault(candidate.cls.module, []).append(candidate)
        contents: dict[str, bytes] = {}
        refused: Obstacles = {}
        for module, group in by_module.items():
            edited, reasons = self._edited(tuple(group))
            refused |= {
                entry: MigrationObstacle("syntax", reason)
                for entry, reason in reasons.items()
                if entry in self._twins
            }
            if edited:
                contents[module.path] = edited.data
        return contents, refused

    def _may_follow(self, twin: TraditionalClass) -> bool:
        return not (self._own_change(twin) or self._noticed(twin))

    def _edit(self, group: tuple[TraditionalClass, ...]) -> tuple[ParsedModule | None, dict[TraditionalClass, str]]:
        """The new contents of one module, if any, and the reason for each class that is not converted in them."""
        analysis, module = group[0].analysis, group[0].cls.module
        parsed, target = self.project.parsed(module), max(analysis.settings.target, FIRST_VERSION)
        if is_generated(parsed.text):
            return None, dict.fromkeys(group, GENERATED)
        editor = ModuleEditor(module.path, parsed.data, target, module.name)
        reasons = {}
        for candidate in group:
            try:
                with editor.attempt():
                    # What evaluates a string may still find the old variable by the old name.
                    convert(self.project, candidate, editor, module.is_stub or not self._doubt(candidate))
            except SourceError as error:
                reasons[candidate] = str(error)
        if self._is_preview or len(reasons) == len(group):
            return None, reasons
        try:
            return editor.result(self._importers.of(editor.module)), reasons
        except SourceError as error:
            if len(group) > 1:
                for candidate in group:
                    reasons |= self._edited((candidate,))[1]
            return None, reasons or dict.fromkeys(group, str(error))

    def _surprises(self, after: Workspace, moving: Sequence[TraditionalClass]) -> Obstacles:
        """Analyse the edited files, and hold them to the promise that no variance changes."""
        old, new = _variances(self.workspace), _variances(after)
        changed = {path for path in old if old[path] != new.get(path)}
        obstacle = MigrationObstacle(
            "unknown", "a variance in its module would not stay as predicted; please report it"
        )
        blamed = {candidate: obstacle for candidate in moving if candidate.cls.module.path in changed}
        if changed and not blamed:
            raise VarianceError(f"{min(changed)}: a variance would not stay as predicted; please report it")
        return blamed

    def _without_variables(self, after: Workspace, moving: Sequence[TraditionalClass]) -> dict[str, bytes]:
        """A variable that other modules imported can go only now that they have stopped."""
        names: dict[str, set[str]] = {}
        for variable in (parameter.variable for candidate in moving for parameter in candidate.parameters):
            names.setdefault(variable.scope.module.path, set()).add(variable.name)
        importers, contents = Importers(after, self._importers), {}
        for path in sorted(set(names).intersection(self.workspace.files)):
            with suppress(SourceError):  # the variable does no harm where it is
                data = after.projects.files.read(path)
                editor = ModuleEditor(path, data, FIRST_VERSION, after.unit(path).module.name)
                editor.release(names[path])
                if (tidied := editor.result(importers.of(editor.module)).data) != data:
                    contents[path] = tidied
        return contents


def _variances(workspace: Workspace) -> dict[str, list[list[Bounds]]]:
    found: dict[str, list[list[Bounds]]] = {}
    for analysis, cls in workspace.classes():
        found.setdefault(cls.module.path, []).append(
            list(map(analysis.solution.effective, analysis.parameters(cls)))
        )
    return found
