"""Which names other modules may take from a module, so that an edit does not drop them."""

import ast
import os
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..errors import SourceError
from ..extract.conditions import last_name
from ..link.names.definitions import is_private
from ..project.files import ancestors
from ..project.modules.discovery import discover
from ..workspace import Workspace
from .source.module import ParsedModule
from .source.names import bindings, declared_variable, imports_of, references
from .source.spelling import is_standard

_DOTTED = re.compile(r"\b(?=(\w+)\.(\w+))")


class _Takings(NamedTuple):
    """What one file takes from others. A module is known by the last part of its name, to err on the safe side."""

    names: set[tuple[str, str]]  # module and name, which may be `*`
    unbound: set[str]  # the names that it uses without binding them


class Importers:
    """It reads the whole project, with its excluded files."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._texts: dict[str, dict[str, str]] = {}
        self._takings: dict[str, _Takings | None] = {}

    def of(self, module: ParsedModule) -> Callable[[str], bool]:
        """The test that `ModuleEditor.result` takes."""
        path = module.file.path
        offered = _offered(module, self._workspace.unit(path).module.name)
        return lambda name: name in offered or self._is_taken(path, name)

    def _is_taken(self, path: str, name: str) -> bool:
        sources, own = self._sources(path), _last_part(path)
        for other in (other for other, text in sources.items() if name in text and other != path):
            takings = self._takings_of(other)
            if takings is None or (own, name) in takings.names:
                return True
        if name.startswith("_"):
            return False
        # A star import may pass the name on, so any module that may need it counts.
        starring = (other for other, text in sources.items() if "import *" in text or "import*" in text)
        passers = [other for other in starring if (own, "*") in (self._takings_of(other) or _NOTHING).names]
        for other in (other for other, text in sources.items() if passers and name in text and other != path):
            names, unbound = self._takings_of(other) or _NOTHING
            if name in unbound or any((_last_part(passer), name) in names for passer in passers):
                return True
        return False

    def _sources(self, path: str) -> dict[str, str]:
        projects, root = self._workspace.projects, self._workspace.analysis(path).home.root
        if root not in self._texts:
            paths = discover(projects, [root, *self._workspace.named], use_exclude=False).files
            self._texts[root] = {other: projects.files.text(other) for other in paths}
        return self._texts[root]

    def _takings_of(self, path: str) -> _Takings | None:
        """None for a broken file, which may take anything."""
        if path not in self._takings:
            try:
                tree = ParsedModule(path, self._workspace.projects.files.read(path)).tree
                self._takings[path] = _Takings(
                    set(_taken(tree, path)), references([tree]).difference(bindings(tree))
                )
            except SourceError:
                self._takings[path] = None
        return self._takings[path]


_NOTHING = _Takings(set(), set())


def _last_part(path: str) -> str:
    folder, stem = os.path.split(os.path.splitext(path)[0])
    return os.path.basename(folder).removesuffix("-stubs") if stem == "__init__" else stem


def _taken(tree: ast.Module, path: str) -> Iterator[tuple[str, str]]:
    nodes = list(ast.walk(tree))
    renamed = {n.asname: n.name.rpartition(".")[2] for n in nodes if isinstance(n, ast.alias) and n.asname}
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            package = ancestors(path)[min(node.level, len(ancestors(path)) - 1)]
            source = node.module or os.path.basename(package).removesuffix("-stubs")
            yield from ((source.rpartition(".")[2], alias.name) for alias in node.names)
        elif isinstance(node, ast.Attribute) and (owner := last_name(node.value)):
            yield renamed.get(owner, owner), node.attr
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and "." in node.value:
            for owner, name in _DOTTED.findall(node.value):  # a quoted annotation, or the target of a mock
                yield renamed.get(owner, owner), name


def _offered(module: ParsedModule, dotted: str) -> set[str]:
    """What code outside the project may import: a public module's public variables, and a package's imports."""
    has_list = any(isinstance(node, ast.Name) and node.id == "__all__" for node in ast.walk(module.tree))
    if has_list or any(map(is_private, dotted.split("."))):
        return set()
    names = {name for name in map(declared_variable, module.globals) if name}
    if os.path.basename(module.file.path) == "__init__.py":
        names.update(
            entry.bound for entry in imports_of(module) if not is_standard(entry.source or entry.alias.name)
        )
    return {name for name in names if not name.startswith("_")}
