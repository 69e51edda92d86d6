"""Which names other modules may take from a module, so that an edit does not drop them."""

import ast
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property

from ..errors import SourceError
from ..extract.conditions import last_name
from ..extract.mutation import targets_of
from ..link.names.definitions import is_private
from ..project.files import ancestors
from ..project.modules.discovery import discover
from ..syntax.parsing import normalized, source_text
from ..workspace import Workspace
from .source.module import ParsedModule
from .source.names import bindings, declared_variable, imports_of, references
from .source.spelling import is_standard

_STAR = re.compile(r"import[\s\\]*\*")
_FROM_PACKAGE = re.compile(r"from\s*\.+\s*import")
_DOTTED = re.compile(r"\b(?=(\w+)\.(\w+))")


class _Taker:
    """What one file takes from others. A module is known by the last part of its name, to err on the safe side."""

    def __init__(self, path: str, data: bytes) -> None:
        self._path = path
        self._data = data
        self.text = data.decode() if data.isascii() else _normal_text(data)

    def takes(self, module: str, name: str) -> bool:
        """A broken file may take whatever it mentions."""
        is_near = name in self.text and (module in self.text or _FROM_PACKAGE.search(self.text))
        return bool(is_near) and (self._pairs is None or (module, name) in self._pairs)

    def lacks(self, name: str) -> bool:
        """Whether it uses the name without binding it, as after a star import."""
        return name in self.text and name in self._unbound

    @cached_property
    def has_star_import(self) -> bool:
        return _STAR.search(self.text) is not None

    @cached_property
    def _pairs(self) -> set[tuple[str, str]] | None:
        try:
            return set(_taken(ParsedModule(self._path, self._data)))
        except SourceError:
            return None

    @cached_property
    def _unbound(self) -> set[str]:
        try:
            tree = ParsedModule(self._path, self._data).tree
        except SourceError:
            return set(re.findall(r"\w+", self.text))
        return references([tree]).difference(bindings(tree))


class Importers:
    """It reads the whole project, with its excluded files."""

    def __init__(self, workspace: Workspace, earlier: "Importers | None" = None) -> None:
        """What an `earlier` one has read of files that are the same is not read again."""
        self._workspace = workspace
        self._taker: Callable[[str, bytes], _Taker] = earlier._taker if earlier else cache(_Taker)
        self._takers: dict[str, dict[str, _Taker]] = {}

    def of(self, module: ParsedModule) -> Callable[[str], bool]:
        """The test that `ModuleEditor.result` takes."""
        path = module.path
        offered = _offered(module, self._workspace.unit(path).module.name)
        return lambda name: name in offered or self._is_taken(path, name)

    def _is_taken(self, path: str, name: str) -> bool:
        others = {other: taker for other, taker in self._project_of(path).items() if other != path}
        own = _last_part(path)
        if any(taker.takes(own, name) for taker in others.values()):
            return True
        # A star import passes a public name on, perhaps through several modules.
        starring = {other: taker for other, taker in others.items() if taker.has_star_import}
        sources = [] if name.startswith("_") else [own]
        for source in sources:
            for other in [other for other, taker in starring.items() if taker.takes(source, "*")]:
                if starring.pop(other).lacks(name) or any(
                    t.takes(_last_part(other), name) for t in others.values()
                ):
                    return True
                sources.append(_last_part(other))
        return False

    def _project_of(self, path: str) -> dict[str, _Taker]:
        projects, root = self._workspace.projects, self._workspace.analysis(path).home.root
        if root not in self._takers:
            takers = self._takers[root] = {}
            for other in discover(projects, [root, *self._workspace.named], use_exclude=False).files:
                with suppress(SourceError):
                    takers[other] = self._taker(other, projects.files.read(other))
        return self._takers[root]


def _normal_text(data: bytes) -> str:
    try:
        return normalized(source_text(data))
    except SourceError:
        return data.decode(errors="replace")


def _last_part(path: str) -> str:
    folder, stem = os.path.split(os.path.splitext(path)[0])
    return os.path.basename(folder).removesuffix("-stubs") if stem == "__init__" else stem


def _taken(module: ParsedModule) -> Iterator[tuple[str, str]]:
    """Each module and name. Any `a.b` in the text counts, as in a quoted type or the target of a mock."""
    renamed, folders = {}, ancestors(module.path)
    for node in module.positions:
        if isinstance(node, ast.Import | ast.ImportFrom):
            renamed.update({alias.asname: alias.name.rpartition(".")[2] for alias in node.names if alias.asname})
        if isinstance(node, ast.ImportFrom):
            package = os.path.basename(folders[min(node.level, len(folders) - 1)]).removesuffix("-stubs")
            yield from (((node.module or package).rpartition(".")[2], alias.name) for alias in node.names)
    for owner, name in set(_DOTTED.findall(module.text)):
        yield from ((owner, name), (renamed.get(owner, owner), name))


def _offered(module: ParsedModule, dotted: str) -> set[str]:
    """What code outside the project may import: a public module's public variables, and a package's imports."""
    has_list = any(last_name(target) == "__all__" for node in module.globals for target in targets_of(node))
    if has_list or any(map(is_private, dotted.split("."))):
        return set()
    names = {name for name in map(declared_variable, module.globals) if name}
    if os.path.basename(module.path) == "__init__.py":
        names.update(
            entry.bound for entry in imports_of(module) if not is_standard(entry.source or entry.alias.name)
        )
    return {name for name in names if not name.startswith("_")}
