"""The paths that were named, as modules of the projects that they belong to."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from typing import NamedTuple, TypeVar

from .analysis import Analysis
from .codes import READ_ONLY_PARAMETER, Selection
from .errors import SourceError, VarianceError, reason_for
from .link.names.definitions import ClassDef, Module, Parameter
from .memo import remembered
from .project.files import Observations, is_within, relative
from .project.modules.discovery import discover
from .project.modules.layout import Home, Projects
from .project.settings.document import BrokenProjectError
from .project.settings.options import Version
from .project.store.cache import Cache
from .project.store.memory import Memory
from .project.store.summaries import Progress, Summaries
from .project.store.workers import CAN_FORK, for_each_path, processes_for, sharing
from .syntax.prefilter import may_declare_generics, may_take_containers

Answer = TypeVar("Answer")
_MAX_LINKERS = 4  # each links the common dependencies for itself, so more would mostly cost memory
_UNITS_PER_LINKER = 4  # with fewer, they would mostly link the same classes


class Unit(NamedTuple):
    """A file that may hold a generic class or a type variable."""

    analysis: Analysis
    module: Module

    def solved_parameters(self) -> list[Parameter]:
        parameters = [p for cls in self.analysis.classes(self.module) for p in self.analysis.parameters(cls)]
        self.analysis.solution.prepare(parameters)
        return parameters


class Skipped(NamedTuple):
    path: str
    reason: str
    named: bool  # it is under the paths that were named, and not only a dependency


class _Trace(NamedTuple):
    """What a worker read and met on the way to its answers."""

    observed: Observations
    dependencies: dict[str, list[str]]
    failures: dict[str, str]
    unreadable: dict[str, str]


def _no_progress(done: int, total: int) -> None:
    pass


class Workspace:
    def __init__(self, projects: Projects, memory: Memory | None = None) -> None:
        self.projects = projects
        self._memory = memory
        self.named: list[str] = []
        self.files: list[str] = []
        self.units: list[Unit] = []
        self._passed_over: list[str] = []  # by the prefilter
        self._sizes: dict[str, int] = {}  # of the units' files
        self._analyses: dict[Home, Analysis] = {}
        self._summaries: dict[tuple[Version, str | None], Summaries] = {}
        self._failures: dict[str, str] = {}
        self._broken: dict[str, str] = {}  # the `pyproject.toml` of a named path, to what is wrong with it
        self._unreadable_elsewhere: dict[str, str] = {}

    def analysis(self, path: str) -> Analysis:
        folder = os.path.dirname(path)
        home = self.projects.home(folder)
        if home not in self._analyses:
            settings = self.projects.settings(folder)
            key = settings.target, settings.cache_dir
            if key not in self._summaries:
                cache = Cache(settings.cache_dir) if settings.cache_dir else None
                self._summaries[key] = Summaries(self.projects.files, settings.target, cache, self._memory)
            self._analyses[home] = Analysis(self.projects, home, settings, self._summaries[key])
        return self._analyses[home]

    def unit(self, path: str) -> Unit:
        analysis = self.analysis(path)
        return Unit(analysis, analysis.module(path))

    def open(self, paths: Sequence[str], jobs: int = 1) -> "Workspace":
        files, unlistable = discover(self.projects, paths)
        self._failures.update(unlistable)
        return self.open_part(paths, files, files, jobs)

    def open_part(self, paths: Sequence[str], files: list[str], wanted: list[str], jobs: int = 1) -> "Workspace":
        """`files` are all those under the paths. Only the `wanted` ones can become units."""
        self.named, self.files = list(paths), files
        for path in map(os.path.abspath, paths):
            self._check_settings(path)
        passed_over = {path: seen for path, seen in for_each_path(wanted, self._sift, jobs).items() if seen}
        self.projects.files.adopt({"read": passed_over})
        for path in wanted:
            if path in passed_over:
                self._passed_over.append(path)
                continue
            try:
                data = self.projects.files.read(path)
            except SourceError as error:
                self._failures[path] = str(error)
                continue
            if unit := self._add_unit(path, data):
                unit.analysis.summaries.expect(path, data)
        return self

    def _sift(self, paths: Iterable[str]) -> dict[str, str]:
        """For each file that has no generics, the digest that was recorded. For the others, nothing."""
        files, found = self.projects.files, {}
        for path in paths:
            found[path] = ""
            with suppress(SourceError):
                if not may_declare_generics(files.read(path)):
                    found[path] = files.observed["read"][path]
        return found

    def include(self, selection: Selection) -> None:
        """Add the files without generics that a selected rule has to see."""
        if READ_ONLY_PARAMETER not in selection.codes:
            return

        @cache
        def is_on(folder: str) -> bool:
            try:
                options = self.projects.settings(folder).options
            except VarianceError:  # it is reported if a file there turns out to matter
                return False
            return READ_ONLY_PARAMETER in selection.under(options.enable, options.ignore)

        for path in self._passed_over:
            if is_on(os.path.dirname(path)) and path not in self._sizes:
                data = self.projects.files.read(path)
                if may_take_containers(data):
                    self._add_unit(path, data)

    def _add_unit(self, path: str, data: bytes) -> Unit | None:
        if unit := self._nested_unit(path):
            self.units.append(unit)
            self._sizes[path] = len(data)
        return unit

    def summarize(self, jobs: int, progress: Progress) -> "Workspace":
        """All units at once, on several cores. Otherwise each is summarised when it is needed."""
        for summaries in self._summaries.values():
            summaries.preload(jobs, progress)
        return self

    def _check_settings(self, named: str) -> None:
        """Wrong settings for what was named are an error. A broken `pyproject.toml` is one only if it is needed."""
        try:
            self.analysis(os.path.join(named, "") if self.projects.files.kind(named) == "folder" else named)
        except BrokenProjectError as error:
            self._broken[error.path] = error.reason

    def _nested_unit(self, path: str) -> Unit | None:
        """A project further down, such as a template, may have wrong settings without costing us the rest."""
        try:
            return self.unit(path)
        except VarianceError as error:
            if isinstance(error, BrokenProjectError) and error.path in self._broken:
                raise
            pyproject = self.projects.home(os.path.dirname(path)).pyproject or path
            self._failures[pyproject] = str(error).removeprefix(f"{pyproject}: ")
            return None

    @contextmanager
    def isolating(self, unit: Unit) -> Iterator[None]:
        """Whatever goes wrong with one file is recorded against it, and the others go on."""
        try:
            yield
        except Exception as error:
            self._failures[unit.module.path] = reason_for(error)

    def each_unit(self, answer: Callable[[Unit], Answer], jobs: int, progress: Progress) -> dict[str, Answer]:
        """The answer for each unit that does not fail, by path. Copies of this process may take a share."""
        answers: dict[str, Answer] = {}

        def work(share: Iterable[tuple[int, Unit]], progress: Progress = _no_progress) -> None:
            for number, unit in share:
                progress(number, len(self.units))
                with self.isolating(unit):
                    answers[unit.module.path] = answer(unit)

        def work_elsewhere(share: Iterable[tuple[int, Unit]]) -> tuple[dict[str, Answer], _Trace]:
            work(share)
            return answers, self._trace()

        waiting = {unit.module.path: unit for unit in self.units}
        for summaries in list(self._summaries.values()):
            with closing(summaries.ahead(jobs)) as paths:
                work(enumerate((waiting.pop(path) for path in paths), len(self.units) - len(waiting)), progress)
        # The largest come first, so that all processes finish at about the same time.
        rest = sorted(waiting, key=lambda path: -self._sizes[path])
        tasks = list(enumerate((waiting[path] for path in rest), len(self.units) - len(rest)))
        linkers = min(jobs, _MAX_LINKERS, len(tasks) // _UNITS_PER_LINKER)
        processes = processes_for([self._sizes[path] for path in rest], linkers) if CAN_FORK else 1
        with sharing(tasks, processes, work_elsewhere) as (own, from_workers):
            work(own, progress)
            for theirs, trace in from_workers:
                answers.update(theirs)
                self._adopt(trace)
        done = {*answers, *self._failures}
        work([(number, unit) for number, unit in tasks if unit.module.path not in done], progress)
        return answers

    def _trace(self) -> _Trace:
        projects = self.projects
        return _Trace(projects.files.observed, projects.dependencies.export(), self._failures, self._unreadable())

    def _adopt(self, trace: _Trace) -> None:
        self.projects.files.adopt(trace.observed)
        self.projects.dependencies.adopt(trace.dependencies)
        self._failures.update(trace.failures)
        self._unreadable_elsewhere.update(trace.unreadable)

    def _unreadable(self) -> dict[str, str]:
        """The modules that could not be summarised."""
        found = dict(self._unreadable_elsewhere)
        for summaries in self._summaries.values():
            found.update(summaries.failures)
        return found

    def classes(self) -> list[tuple[Analysis, ClassDef]]:
        """The generic classes, solved, by name. A module that has a stub beside it is represented by the stub."""
        found: list[tuple[Analysis, ClassDef]] = []
        files = set(self.files)
        for unit in self.units:
            analysis, module = unit
            if module.path + "i" not in files:
                with self.isolating(unit):
                    unit.solved_parameters()
                    found += [(analysis, cls) for cls in analysis.generic_classes(module)]
        return sorted(found, key=lambda entry: (entry[1].module.name, entry[1].module.path, entry[1].header.line))

    def skipped(self) -> list[Skipped]:
        failures = {**self._broken, **self._failures, **self._unreadable()}
        named = {*self.files, *self._failures}
        return [Skipped(self.display(path), reason, path in named) for path, reason in sorted(failures.items())]

    @remembered
    def display(self, path: str) -> str:
        """Relative if it is under the current folder, or under a path that was named relative to it."""
        starts = [self.projects.cwd, *(os.path.abspath(n) for n in self.named if n.startswith(os.pardir))]
        is_near = any(is_within(path, start) for start in starts)
        return relative(path, self.projects.cwd) if is_near else path
