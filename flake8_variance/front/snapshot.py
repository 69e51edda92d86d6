"""The effective variances of a workspace, as `lock` records them and `diff` compares them."""

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from flake8_variance.analysis import Analysis
from flake8_variance.errors import VarianceError
from flake8_variance.front.overview import Overview
from flake8_variance.lattice import COVARIANT, EXACTLY, Bounds
from flake8_variance.link.names.definitions import ClassDef, Parameter
from flake8_variance.project.files import is_within
from flake8_variance.project.modules.discovery import discover
from variance_report.guard.lockfile import Key


class Entry(NamedTuple):
    variance: Bounds
    analysis: Analysis
    cls: ClassDef
    parameter: Parameter


class Snapshot:
    def __init__(self, overview: Overview, folder: str) -> None:
        """`folder` is the lock's. A class of another project below it is named as `path/to/project:name`."""
        self.overview = overview
        self._workspace = overview.workspace
        self._folder = folder
        self.entries = dict(self._entries())
        self.variances = {key: entry.variance for key, entry in self.entries.items()}

    def _entries(self) -> Iterable[tuple[Key, Entry]]:
        seen: Counter[str] = Counter()
        for analysis, cls in self.overview.entries:
            # A class inside a function is nobody's API, and a module's stub speaks for it.
            if cls.is_local or self._workspace.projects.files.has(*os.path.split(cls.module.path + "i")):
                continue
            name = self._project(analysis) + cls.full_name
            seen[name] += 1
            name += f"#{seen[name]}" if seen[name] > 1 else ""
            for position, parameter in enumerate(analysis.linker.parameters(cls)):
                bounds = analysis.solution.effective(parameter)
                # Type checkers take an unused parameter as covariant.
                yield (
                    (name, position),
                    Entry(EXACTLY[COVARIANT] if bounds.upper <= COVARIANT else bounds, analysis, cls, parameter),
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
