"""The syntax trees of a workspace, its traditional generic classes, and which of its modules import which."""

import ast
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ...analysis import Analysis
from ...bodies.scopes import dotted
from ...bodies.words import ProjectWords
from ...errors import SourceError, VarianceError
from ...extract.mutation import targets_of
from ...link.names.definitions import ClassDef, Definition, Module, Parameter
from ...memo import remembered
from ...syntax.paths import walk_lines
from ...workspace import Unit, Workspace
from ..source.module import ParsedModule
from ..source.names import imports_of
from ..source.spelling import absolute, package_of

FIRST_VERSION = (3, 12)
OWN_CLASS = ("cls", "type(self)", "self.__class__")


class TraditionalClass(NamedTuple):
    """A class whose parameters are traditional type variables."""

    analysis: Analysis
    cls: ClassDef

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.analysis.parameters(self.cls)

    @property
    def scope(self) -> str:
        return self.cls.scope.namespace.name.replace(".<locals>", "")

    @property
    def has_read_annotations(self) -> bool:
        """Whether a library such as pydantic goes by the types of its fields."""
        library = self.analysis.types.record(self.cls).library
        return library is not None and library.reads_annotations


def is_traditional(analysis: Analysis, cls: ClassDef) -> bool:
    return bool(analysis.parameters(cls)) and not cls.scope.namespace.type_parameters


def traditional_classes(unit: Unit) -> list[TraditionalClass]:
    """A broken module has none."""
    analysis, module = unit
    try:
        return [TraditionalClass(analysis, c) for c in analysis.classes(module) if is_traditional(analysis, c)]
    except SourceError:
        return []


def meaning(unit: Unit, node: ast.AST) -> Definition | None:
    """What a dotted name stands for in the module's own scope."""
    return unit.analysis.types.head(unit.analysis.scope(unit.module), dotted(node)) if dotted(node) else None


class MigrationProject:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._parsed: dict[str, ParsedModule] = {}
        self._assignments: dict[Module, dict[str, list[ast.Assign | ast.AnnAssign]]] = {}
        self._imported: dict[str, set[str]] = {}

    def parsed(self, module: Module) -> ParsedModule:
        """Raises `SourceError` if the module is broken."""
        if module.path not in self._parsed:
            data = self.workspace.projects.files.read(module.path)
            tree = self.workspace.analysis(module.path).document(module).tree
            self._parsed[module.path] = ParsedModule(module.path, data, tree)
        return self._parsed[module.path]

    def node(self, cls: ClassDef) -> ast.ClassDef | None:
        """None for a class that a call makes."""
        return self.parsed(cls.module).classes.get(cls.header.line)

    def assignments(self, module: Module) -> dict[str, list[ast.Assign | ast.AnnAssign]]:
        """By the name that each binds, in any scope."""
        if module not in self._assignments:
            found = self._assignments[module] = {}
            for node in self.parsed(module).positions:
                if isinstance(node, ast.Assign | ast.AnnAssign):
                    for name in filter(None, map(dotted, targets_of(node))):
                        found.setdefault(name, []).append(node)
        return self._assignments[module]

    def place(self, module: Module, line: int) -> str:
        return f"{self.workspace.display(module.path)}:{line}"

    @cached_property
    def words(self) -> ProjectWords:
        """Code of the project outside the paths can break too."""
        roots = sorted({unit.analysis.home.root for unit in self.workspace.units})
        return ProjectWords(self.workspace.projects, [*roots, *self.workspace.named])

    def running(self, paths: Iterable[str]) -> Iterator[Unit]:
        """The modules among these that can be read and are no stubs."""
        for path in sorted(path for path in set(paths) if not path.endswith(".pyi")):
            try:
                unit = self.workspace.unit(path)
                self.parsed(unit.module)
            except VarianceError:
                continue
            yield unit

    def running_with(self, words: Iterable[str]) -> Iterator[Unit]:
        return self.running(path for word in words for path in self.words.paths_with(word))

    @remembered
    def first_use(self, *words: str) -> str:
        """Such as "pickle at a.py:3", for the first of the names that the project's code has. Empty if none."""
        for word in words:
            for _, module in self.running_with([word]):
                parsed = self.parsed(module)
                for node, _ in walk_lines(parsed.tree, parsed.lines_with(word)):
                    names = (getattr(node, field, None) for field in ("id", "attr", "arg", "name", "module"))
                    if any(word in name.split(".") for name in names if isinstance(name, str)):
                        return f"{word} at {self.place(module, getattr(node, 'lineno', 1))}"
        return ""

    def owns(self, module: Module) -> bool:
        return module.path in self.words.paths

    def may_import(self, importer: Module, start: str, goals: set[str]) -> bool:
        """Whether `importer`, by importing the module `start`, may lead to one of the `goals` being imported."""
        pending, seen = list(_with_packages(start, importer.name)), set()
        while pending:
            name = pending.pop()
            if name in goals:
                return True
            if name not in seen and name in self._modules:
                pending += self._imports_of(self._modules[name])
            elif name == start and name.partition(".")[0] == importer.name.partition(".")[0] and name not in seen:
                return True  # it is of this package, but cannot be read
            seen.add(name)
        return False

    @cached_property
    def _modules(self) -> dict[str, Module]:
        modules = {}
        for path in self.words.paths:
            with suppress(VarianceError):
                module = self.workspace.unit(path).module
                if not module.is_stub:
                    modules[module.name] = module
        return modules

    def _imports_of(self, module: Module) -> set[str]:
        if not any(self.running([module.path])):
            return set()
        if module.name not in self._imported:
            parsed, package = self.parsed(module), package_of(module.path, module.name)
            names = self._imported[module.name] = set()
            for entry in imports_of(parsed):
                source = absolute(entry.source, package)
                whole = f"{source}.{entry.alias.name}" if source else entry.alias.name
                if not parsed.is_guarded(entry.statement):
                    names.update(_with_packages(whole if whole in self._modules else source or whole, module.name))
        return self._imported[module.name]


def _with_packages(name: str, importer: str) -> Iterator[str]:
    """A module, and the packages above it that have not already started because the importer is in them."""
    yield name
    while (name := name.rpartition(".")[0]) and not f"{importer}.".startswith(f"{name}."):
        yield name
