"""Which names other modules may take from a module, so that an edit does not drop them."""

import ast
import os
import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from ..bodies.words import ProjectWords, last_part
from ..errors import SourceError
from ..extract.conditions import last_name
from ..extract.mutation import targets_of
from ..link.names.definitions import is_private
from ..project.files import ancestors
from ..workspace import Workspace
from .source.module import ParsedModule
from .source.names import bindings, declared_variable, imports_of, references
from .source.spelling import is_standard

_FROM_PACKAGE = re.compile(r"from\s*\.+\s*import")
_CHAIN = re.compile(r"\.?\w+(?:\.\w+)+")


class _Taken(NamedTuple):
    """What one file takes from others."""

    pairs: set[tuple[str, str]]  # the last part of a module's name, and a name in it
    own_pairs: set[tuple[str, str]]  # without those of the standard library
    unbound: set[str]  # what it uses without binding it, as after a star import


class Importers:
    """It reads the whole project, with its excluded files."""

    def __init__(self, workspace: Workspace, earlier: "Importers | None" = None) -> None:
        """What an `earlier` one has read of files that are the same is not read again."""
        self._workspace = workspace
        self._read: Callable[[str, bytes], _Taken] = earlier._read if earlier else cache(_read)
        self._words: dict[str, ProjectWords] = {}

    def of(self, module: ParsedModule) -> Callable[[str], bool]:
        """The test that `ModuleEditor.result` takes."""
        offered = _offered(module, self._workspace.unit(module.path).module.name)
        return lambda name: name in offered or self._is_taken(module.path, name)

    def _is_taken(self, path: str, name: str) -> bool:
        workspace, root = self._workspace, self._workspace.analysis(path).home.root
        words = self._words.setdefault(root, ProjectWords(workspace.projects, [root, *workspace.named]))
        starring = [] if name.startswith("_") else words.star_importers(path)
        sources = set(map(last_part, (path, *starring)))
        is_in_package = "." in workspace.unit(path).module.name
        for other in words.paths_with(name):
            text = words.text(other)
            if other != path and (any(source in text for source in sources) or _FROM_PACKAGE.search(text)):
                try:
                    pairs, own_pairs, unbound = self._read(other, workspace.projects.files.read(other))
                except SourceError:
                    return True  # a broken file may take whatever it mentions
                if is_in_package:  # so `from typing import X` does not mean its own `typing.py`
                    pairs = own_pairs
                if any((source, name) in pairs for source in sources) or (other in starring and name in unbound):
                    return True
        return False


def _read(path: str, data: bytes) -> _Taken:
    module = ParsedModule(path, data)
    has_star = any(entry.alias.name == "*" for entry in imports_of(module))
    unbound = references([module.tree]) - bindings(module.tree).keys() if has_star else set()
    return _Taken(set(taken_by(module)), set(taken_by(module, with_standard=False)), unbound)


def taken_by(module: ParsedModule, with_standard: bool = True) -> Iterator[tuple[str, str]]:
    """Each module and name. Any `a.b` in the text counts, as in a quoted type or the target of a mock."""
    renamed, standard, folders = {}, set[str](), ancestors(module.path)
    for node in module.positions:
        if isinstance(node, ast.Import | ast.ImportFrom):
            renamed.update({alias.asname: alias.name.rpartition(".")[2] for alias in node.names if alias.asname})
        if isinstance(node, ast.Import) and not with_standard:
            standard.update(alias.asname or alias.name for alias in node.names if is_standard(alias.name))
        if isinstance(node, ast.ImportFrom) and (with_standard or node.level or not is_standard(node.module or "")):
            package = os.path.basename(folders[min(node.level, len(folders) - 1)]).removesuffix("-stubs")
            yield from (((node.module or package).rpartition(".")[2], alias.name) for alias in node.names)
    for dot, owner, name in _dotted_names(module.text):
        if dot or owner not in standard:
            yield from ((owner, name), (renamed.get(owner, owner), name))


@lru_cache(maxsize=1)
def _dotted_names(text: str) -> set[tuple[bool, str, str]]:
    """Each name after a dot, with its owner and whether that has a dot before it too."""
    chains = {chain for word in set(text.split()) if "." in word for chain in _CHAIN.findall(word)}
    parts = (chain.split(".") for chain in chains)
    return {(index > 0, *pair) for names in parts for index, pair in enumerate(pairwise(names)) if pair[0]}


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
