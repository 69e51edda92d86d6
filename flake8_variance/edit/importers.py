"""Which names other modules may take from a module, so that an edit does not drop them."""

import ast
import os
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from ..bodies.words import ProjectWords, last_part
from ..errors import SourceError
from ..extract.conditions import last_name
from ..extract.mutation import targets_of
from ..link.names.definitions import is_private
from ..memo import remembered
from ..project.files import ancestors
from ..syntax.paths import walk_lines
from ..workspace import Workspace
from .source.module import ParsedModule
from .source.names import bindings, declared_variable, imports_of, references, source_of
from .source.spelling import is_standard

_FROM_PACKAGE = re.compile(r"from\s*\.+\s*import")
_AFTER_DOT = re.compile(r"\.(?<=\w\.)(?=(\w+)(\.?))")  # of a dot between two words


class Taken(NamedTuple):
    """A name that one file takes from another."""

    source: str  # the last part of the module's name
    name: str
    is_standard: bool  # the module is of the standard library, unless a file beside this one hides that


class Importers:
    """It reads the whole project, with its excluded files."""

    def __init__(self, workspace: Workspace, earlier: "Importers | None" = None) -> None:
        """What an `earlier` one has read of files that are the same is not read again."""
        self._workspace = workspace
        self._read: Callable[[str, bytes], tuple[set[Taken], set[str]]] = earlier._read if earlier else cache(_read)

    @remembered
    def words(self, root: str) -> ProjectWords:
        return ProjectWords(self._workspace.projects, [root, *self._workspace.named])

    def of(self, module: ParsedModule) -> Callable[[str], bool]:
        """The test that `ModuleEditor.result` takes."""
        offered = _offered(module, self._workspace.unit(module.path).module.name)
        return lambda name: name in offered or self.is_taken(module.path, name)

    def is_taken(self, path: str, name: str) -> bool:
        """Whether another module of the project may use a name of this one."""
        workspace, words = self._workspace, self.words(self._workspace.analysis(path).home.root)
        starring = [] if name.startswith("_") else words.star_importers(path)
        sources = set(map(last_part, (path, *starring)))
        is_in_package = "." in workspace.unit(path).module.name
        # In a package, `from typing import X` does not mean its own `typing.py`.
        wanted = [Taken(source, name, standard) for source in sources for standard in (False, not is_in_package)]
        for other in words.paths_with(name):
            text = words.text(other)
            if other != path and (any(source in text for source in sources) or _FROM_PACKAGE.search(text)):
                try:
                    taken, unbound = self._read(other, workspace.projects.files.read(other))
                except SourceError:
                    return True  # a broken file may take whatever it mentions
                if not taken.isdisjoint(wanted) or (other in starring and name in unbound):
                    return True
        return False


def _read(path: str, data: bytes) -> tuple[set[Taken], set[str]]:
    """With what it uses without binding it, as after a star import."""
    module = ParsedModule(path, data)
    has_star = any(entry.alias.name == "*" for entry in imports_of(module))
    return set(taken_by(module)), references([module.tree]) - bindings(module.tree).keys() if has_star else set()


def taken_by(module: ParsedModule) -> Iterator[Taken]:
    """Any `a.b` in the text counts, as in a quoted type or the target of a mock."""
    renamed, standard, folders = {}, set[str](), ancestors(module.path)
    for node, _ in walk_lines(module.tree, module.lines_with("import")):
        if isinstance(node, ast.Import | ast.ImportFrom):
            renamed.update({alias.asname: alias.name.rpartition(".")[2] for alias in node.names if alias.asname})
        if isinstance(node, ast.Import):
            standard.update(alias.asname or alias.name for alias in node.names if is_standard(alias.name))
        if isinstance(node, ast.ImportFrom):
            package = os.path.basename(folders[min(node.level, len(folders) - 1)]).removesuffix("-stubs")
            source = (node.module or package).rpartition(".")[2]
            yield from (Taken(source, alias.name, is_standard(source_of(node))) for alias in node.names)
    # From each dot outwards, since `re` finds that many times faster than the start of a word.
    names, owners = _AFTER_DOT.findall(module.text), _AFTER_DOT.findall(module.text[::-1])[::-1]
    for (name, _), (backwards, dot) in set(zip(names, owners, strict=True)):
        owner = backwards[::-1]
        for source in {owner, renamed.get(owner, owner)}:
            yield Taken(source, name, owner in standard and not dot)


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
