"""The effective variances of a workspace, as `lock` records them and `diff` compares them."""

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ..analysis import Analysis
from ..errors import VarianceError
from ..explain.chains import first_bit
from ..explain.records import Step
from ..explain.wording import position, root_cause, unknown_because
from ..lattice import COVARIANT, EXACTLY, Bounds, excess
from ..link.names.definitions import ClassDef, Parameter
from ..project.files import is_within
from ..project.modules.discovery import discover
from ..project.settings.options import Version
from ..workspace import Skipped, Workspace
from .overview import Overview

Key = tuple[str, int]  # a class's name, and a parameter's position from 0


class Place(NamedTuple):
    parameter: str
    path: str
    line: int


class _Entry(NamedTuple):
    variance: Bounds
    analysis: Analysis
    cls: ClassDef
    parameter: Parameter


class Snapshot:
    def __init__(self, workspace: Workspace, folder: str) -> None:
        """`folder` is the lock's. A class of another project below it is named as `path/to/project:name`."""
        self._overview = Overview(workspace)
        self._workspace = workspace
        self._folder = folder
        self._entries = dict(self._find_entries())
        self.variances = {key: entry.variance for key, entry in self._entries.items()}

    def skipped(self) -> list[Skipped]:
        return self._workspace.skipped()

    def target(self) -> Version:
        return self._workspace.projects.settings_for(self._workspace.named[0]).target

    def place(self, key: Key) -> Place:
        entry = self._entries[key]
        return Place(entry.parameter.name, self._overview.path(entry.cls), entry.cls.header.line)

    def is_offered_as(self, key: Key, dotted: str) -> bool:
        entry = self._entries[key]
        return entry.analysis.is_offered_as(entry.cls, dotted)

    def why_tighter(self, key: Key, before: Bounds) -> tuple[str, Step | None]:
        """The cause in words, and the member at its root."""
        after, analysis, _, parameter = self._entries[key]
        chains = self._overview.chains(analysis)
        link = chains.cause(parameter, first_bit(excess(after.lower, before.lower)))
        causes = []
        if parameter.declared != "auto":
            causes.append(f"is declared {parameter.declared}")
        if link:
            causes.append(f"is {position(link, located=True)}{root_cause(chains, link)}")
        cause = " and ".join(causes) or "is unused, which counts as covariant"
        return f"'{parameter.name}' {cause}", link and self._overview.step(analysis, chains.root(link), None)

    def why_unknown(self, key: Key) -> str:
        entry = self._entries[key]
        return unknown_because(self._overview.chains(entry.analysis), entry.parameter)

    def _find_entries(self) -> Iterable[tuple[Key, _Entry]]:
        seen: Counter[str] = Counter()
        for analysis, cls in self._overview.entries:
            # A class inside a function is nobody's API, and a module's stub speaks for it.
            if cls.is_local or self._workspace.projects.files.has(*os.path.split(cls.module.path + "i")):
                continue
            name = self._project(analysis) + cls.full_name
            seen[name] += 1
            if seen[name] > 1:
                name += f"#{seen[name]}"
            for index, parameter in enumerate(analysis.parameters(cls)):
                bounds = analysis.solution.effective(parameter)
                # Type checkers take an unused parameter as covariant.
                yield (
                    (name, index),
                    _Entry(EXACTLY[COVARIANT] if bounds.upper <= COVARIANT else bounds, analysis, cls, parameter),
                )

    def _project(self, analysis: Analysis) -> str:
        root, pyproject, installed = analysis.home
        if not pyproject or installed or root == self._folder or not is_within(root, self._folder):
            return ""
        return self._prefix(pyproject)

    def speaks_for(self, key: Key) -> bool:
        """Whether the class would be here if it existed: its module is under the paths and was not skipped."""
        name = key[0]
        while name:
            name = name.rpartition(".")[0]
            if name in self._modules:
                return self._modules[name]
        return not any(
            key[0].startswith(self._prefix(path)) for path in self._unread if path.endswith("pyproject.toml")
        )

    def _prefix(self, pyproject: str) -> str:
        return os.path.relpath(os.path.dirname(pyproject), self._folder).replace(os.sep, "/") + ":"

    @cached_property
    def _unread(self) -> set[str]:
        return {os.path.abspath(path) for path, _, named in self._workspace.skipped() if named}

    @cached_property
    def _modules(self) -> dict[str, bool]:
        """Every module near the lock, with whether it was analysed."""
        workspace = self._workspace
        named = set(workspace.files)
        nearby = (
            discover(workspace.projects, [self._folder]).files
            if workspace.projects.files.kind(self._folder)
            else []
        )
        modules: dict[str, bool] = {}
        for path in sorted({*nearby, *named}):  # a stub comes after its module, and decides
            with suppress(VarianceError):
                analysis, module = workspace.unit(path)
                modules[self._project(analysis) + module.name] = path in named and path not in self._unread
        return modules
