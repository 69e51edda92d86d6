"""The modules near a lock, by the names that it gives them, and which of them this run has seen."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from ..errors import VarianceError
from ..memo import remembered
from ..project.files import is_within
from ..project.modules.discovery import discover
from ..project.modules.layout import Home, former_module_name
from ..workspace import Skipped, Unit, Workspace
from .location import prefix_of, project_prefix, relative_path


class Sources:
    def __init__(
        self, workspace: Workspace, folder: str, skipped: Sequence[Skipped], absent: Sequence[str]
    ) -> None:
        """`absent` has the files and folders that belong to the repository but are not checked out."""
        self._workspace = workspace
        self._files = workspace.projects.files
        self._folder = folder
        self._absent = absent
        self._unread = {os.path.abspath(path) for path, _, named in skipped if named}
        self._analysed = set(workspace.files) - self._unread

    def prefix(self, unit: Unit) -> str:
        return project_prefix(unit.analysis.home, self._folder)

    @remembered
    def paths_of(self, home: Home) -> set[str]:
        """The source files of one project, whichever of them were named."""
        projects = self._workspace.projects
        named = self._named_by_project.get(home, [])
        # The folder around a package that is installed, or that has no project, may hold anything.
        is_a_project = not home.installed and (home.pyproject or is_within(projects.cwd, home.root))
        packages = {projects.outermost_package(os.path.dirname(path)) for path in named}
        found = self._discover([home.root] if is_a_project else filter(None, packages))
        return {path for path in found if self._home(path) == home}.union(named)

    def has(self, path: str) -> bool:
        """Whether a run on the lock's whole folder would take the file, or this run does."""
        return path in self._paths

    @cached_property
    def _paths(self) -> set[str]:
        return set(self._discover([self._folder])).union(*map(self.paths_of, self._named_by_project))

    @cached_property
    def _named_by_project(self) -> dict[Home, list[str]]:
        found: dict[Home, list[str]] = {}
        for path in self._workspace.files:
            found.setdefault(self._home(path), []).append(path)
        return found

    def _home(self, path: str) -> Home:
        return self._workspace.projects.home(os.path.dirname(path))

    def _discover(self, roots: Iterable[str]) -> list[str]:
        return discover(self._workspace.projects, [root for root in roots if self._files.kind(root)]).files

    def module_of(self, name: str) -> tuple[Unit, str] | None:
        """The module that a locked name starts with, and the rest of the name."""
        for start in _starts(name):
            if start in self._modules:
                return self._workspace.unit(self._modules[start][-1]), name[len(start) + 1 :]
        return None

    def is_broken(self, name: str) -> bool:
        """Whether the module that a locked name starts with cannot be parsed."""
        place = self.module_of(name)
        try:
            if place is not None:
                place[0].analysis.scope(place[0].module)
        except VarianceError:
            return True
        return False

    def speaks_for(self, name: str) -> bool:
        """Whether the run would have seen the class if it existed."""
        return self._has_seen(name, every_file=False)

    def speaks_for_findings(self, owner: str) -> bool:
        """Whether the run would have seen a finding of that class, or of that file."""
        path = os.path.normpath(os.path.join(self._folder, owner))
        if self._files.kind(path) == "file":
            return path in self._analysed
        if any(is_within(path, unseen) for unseen in (*self._absent, *self._unread)):
            return False
        return self._has_seen(owner, every_file=True)

    def _has_seen(self, name: str, every_file: bool) -> bool:
        """A stub speaks for its module's classes, but each of the two files has findings of its own."""
        project = prefix_of(name)
        for start in _starts(name):
            if paths := self._modules.get(start):
                deciding = paths if every_file else [path for path in paths if f"{path}i" not in paths]
                return self._analysed.issuperset(deciding)
            if start.removeprefix(project) in self._unseen_names:
                return False
        # Its whole package is gone, unless it is among what could not be looked at.
        unread_projects = (os.path.dirname(path) for path in self._unread if path.endswith("pyproject.toml"))
        return not self._absent and all(project != f"{relative_path(p, self._folder)}:" for p in unread_projects)

    @cached_property
    def _modules(self) -> dict[str, list[str]]:
        """The files of each module. A stub comes after its source."""
        modules: dict[str, list[str]] = {}
        for path in sorted(self._paths):
            with suppress(VarianceError):
                unit = self._workspace.unit(path)
                for name in {unit.module.name, self.first_release_name(unit)}:
                    modules.setdefault(self.prefix(unit) + name, []).append(path)
        return modules

    @cached_property
    def _unseen_names(self) -> set[str]:
        """Every name that an absent file or an unreadable folder could have, since its import root is not known."""
        names: set[str] = set()
        for path in (*self._absent, *self._unread):
            parts = _module_parts(relative_path(path, self._folder))
            names.update(".".join(parts[start:]) for start in range(len(parts)))
        return names

    def first_release_name(self, unit: Unit) -> str:
        """The first release took a package that has a `builtins.pyi` for an import root, and its locks show it."""
        module = unit.module
        return former_module_name(self._workspace.projects, module.path, module.name) or module.name


def _starts(name: str) -> Iterator[str]:
    """The dotted names that a name starts with, longest first."""
    while "." in name.rpartition(":")[2]:
        name = name.rpartition(".")[0]
        yield name


def _module_parts(path: str) -> list[str]:
    parts = path.removesuffix(".py").removesuffix(".pyi").split("/")
    return [part.removesuffix("-stubs") for part in parts if part != "__init__"]
