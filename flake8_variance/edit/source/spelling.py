"""How a module can spell a name from elsewhere, and which import that takes."""

import ast
import os
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from ...errors import SourceError
from ...explain.spelling import IN_TYPING_SINCE
from ...project.settings.options import Version, show_version
from .module import ParsedModule
from .names import ImportedName, bindings, imports_of, references

_EXTENSIONS = "typing_extensions"
TYPING = ("typing", _EXTENSIONS)
# As `typing` calls each, and as `collections.abc` does.
_ABSTRACT = {"AbstractSet": "Set"} | {
    name: name
    for name in (
        *("AsyncGenerator", "AsyncIterable", "AsyncIterator", "Awaitable", "Callable", "Collection", "Container"),
        *("Coroutine", "Generator", "Hashable", "ItemsView", "Iterable", "Iterator", "KeysView", "Mapping"),
        *("MutableMapping", "MutableSequence", "MutableSet", "Reversible", "Sequence", "Sized", "ValuesView"),
    )
}
_OLD_ALIASES = frozenset({"List", "Dict", "Set", "FrozenSet", "Tuple", "Type", *_ABSTRACT})


class ImportSource(NamedTuple):
    module: str  # absolute
    name: str


class NewImport(NamedTuple):
    bound: str
    source: str  # what follows `from`, or nothing for a plain import
    name: str
    runtime: bool  # it must be bound when the module runs

    def alias(self) -> str:
        return self.name if self.bound == self.name.partition(".")[0] else f"{self.name} as {self.bound}"


def is_standard(source: str) -> bool:
    return source.partition(".")[0] in sys.stdlib_module_names


def is_in_typing(name: str, target: Version) -> bool:
    """For a name that `typing_extensions` has too."""
    return name == "Any" or name in _OLD_ALIASES or (name in IN_TYPING_SINCE and target >= IN_TYPING_SINCE[name])


def module_name_of(path: str) -> str:
    """By the `__init__` files above it."""
    folder, name = os.path.split(os.path.splitext(os.path.abspath(path))[0])
    parts = [] if name == "__init__" else [name]
    while any(os.path.exists(os.path.join(folder, f"__init__{suffix}")) for suffix in (".py", ".pyi")):
        folder, name = os.path.split(folder)
        if not name:
            break
        parts.insert(0, name.removesuffix("-stubs"))
    return ".".join(parts)


def package_of(path: str, name: str) -> str:
    return name if os.path.basename(path).startswith("__init__.") else name.rpartition(".")[0]


def absolute(source: str, package: str) -> str:
    """The module that `from source import` names in a module of that package."""
    rest = source.lstrip(".")
    if rest == source:
        return source
    parts = package.split(".") if package else []
    kept = max(len(parts) - (len(source) - len(rest) - 1), 0)
    return ".".join(filter(None, [*parts[:kept], rest]))


class Speller:
    def __init__(self, module: ParsedModule, target: Version, package: str) -> None:
        self._module = module
        self._target = target
        self._package = package
        self._imports = imports_of(module)
        self.wanted: dict[str, NewImport] = {}

    @cached_property
    def used(self) -> set[str]:
        return references([self._module.tree])

    @cached_property
    def _bindings(self) -> dict[str, list[ast.AST]]:
        return bindings(self._module.tree)

    def is_free(self, name: str) -> bool:
        return not any(name in names for names in (self._bindings, self.used, self.wanted))

    def typing_name(self, name: str, runtime: bool, line: int) -> str:
        origins = [ImportSource(module, name) for module in TYPING]
        if self._target < IN_TYPING_SINCE.get(name, (3, 0)):
            if not (self._module.is_stub or any(self._module_of(i) == _EXTENSIONS for i in self._imports)):
                version = show_version(IN_TYPING_SINCE[name])
                raise SourceError(f"'{name}' needs Python {version}, or typing_extensions")
            origins.reverse()
        if name in _ABSTRACT and (self._target >= (3, 9) or self._module.is_stub):
            origins.insert(1 if self._prefers_typing() else 0, ImportSource("collections.abc", _ABSTRACT[name]))
        return self._spell(origins, name, runtime, line)

    def import_name(self, module: str, name: str, runtime: bool, line: int) -> str:
        return self._spell([ImportSource(module, name)], name, runtime, line)

    def _spell(self, origins: Sequence[ImportSource], wished: str, runtime: bool, line: int) -> str:
        runtime = runtime and not self._module.is_stub
        for entry, spelling in self._present(origins):
            if not runtime or self._runs_before(entry, line):
                return spelling
        for entry, spelling in self._present(origins):
            is_movable = self._is_alone(entry) and entry.source and self._can_import(entry.source)
            if is_movable and self._module.is_guarded(entry.statement):
                self._want(NewImport(entry.bound, entry.source, entry.alias.name, runtime))
                return spelling
        module, name = origins[0]
        if runtime and not self._can_import(module):
            raise SourceError(f"'{name}' would need {module} at run time, and the module does without it")
        runtime = runtime or (module == _EXTENSIONS and self._can_import(module) and not self._module.is_stub)
        source = self._as_written(module)
        choices = [(NewImport(wished, source, name, runtime), wished)]
        if source == module and "." not in module:
            choices.append((NewImport(module, "", module, runtime), f"{module}.{name}"))
        choices += [(NewImport(alias, source, name, runtime), alias) for alias in (f"_{wished}", f"{wished}_")]
        for new, spelling in choices:
            if self.is_free(new.bound) or self.wanted.get(new.bound, ())[:3] == new[:3]:
                self._want(new)
                return spelling
        raise SourceError(f"the name '{wished}' is taken")

    def _can_import(self, module: str) -> bool:
        """An import under `TYPE_CHECKING`, a version test or `try` does not show that a package is installed."""
        always = (entry for entry in self._imports if entry.statement in self._module.tree.body)
        return module != _EXTENSIONS or _EXTENSIONS in map(self._module_of, always)

    def _want(self, new: NewImport) -> None:
        if new.runtime or new.bound not in self.wanted:
            self.wanted[new.bound] = new

    def _present(self, origins: Sequence[ImportSource]) -> list[tuple[ImportedName, str]]:
        """The imports that already give the name, each with the spelling. The name itself beats `module.name`."""
        direct = [i for i in self._imports if (absolute(i.source, self._package), i.alias.name) in origins]
        found = [(entry, entry.bound) for entry in direct if self._binds_only(entry.bound, direct)]
        for module, name in origins:
            whole = [i for i in self._imports if i.alias.name != "*" and self._dotted(i) == module]
            same = [i for i in self._imports if i in whole or not (i.source or i.alias.asname)]
            is_available = module != "typing" or self._target >= IN_TYPING_SINCE.get(name, (3, 0))
            is_natural = module != _EXTENSIONS or origins[0].module == module
            if is_available and is_natural:
                stars = [i for i in self._imports if (i.source, i.alias.name) == (module, "*")]
                found += [(entry, name) for entry in stars if module in TYPING and name not in self._bindings]
                is_imported_from = any(absolute(i.source, self._package) == module for i in self._imports)
                if not is_imported_from or not (self.is_free(name) or name in self.wanted):
                    found += [
                        (entry, f"{entry.alias.asname or entry.alias.name}.{name}")
                        for entry in whole
                        if self._binds_only(entry.bound, same)
                    ]
        return found

    def _dotted(self, entry: ImportedName) -> str:
        return ".".join(filter(None, [absolute(entry.source, self._package), entry.alias.name]))

    def _module_of(self, entry: ImportedName) -> str:
        return entry.source or entry.alias.name

    def _binds_only(self, name: str, entries: Sequence[ImportedName]) -> bool:
        return {entry.alias for entry in entries}.issuperset(self._bindings[name])

    def _is_alone(self, entry: ImportedName) -> bool:
        return self._binds_only(entry.bound, [entry])

    def _runs_before(self, entry: ImportedName, line: int) -> bool:
        if entry.statement.lineno > line or self._module.is_guarded(entry.statement):
            return False
        # An import under `if` or `try` counts when another branch has one too.
        return entry.statement in self._module.tree.body or not self._is_alone(entry)

    def _prefers_typing(self) -> bool:
        """Whether the module takes `Sequence` and its like from `typing`."""
        modern = sum("collections.abc" in (self._module_of(i), self._dotted(i)) for i in self._imports)
        old = sum(i.source == "typing" and i.alias.name in _OLD_ALIASES for i in self._imports)
        prefixes = {i.bound for i in self._imports if self._dotted(i) == "typing"}
        if not prefixes:
            return old > modern
        for node in ast.walk(self._module.tree):
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                old += node.value.id in prefixes and node.attr in _OLD_ALIASES
        return old > modern

    def _as_written(self, module: str) -> str:
        """Relative or absolute, as the module's other imports from its own package are."""
        sources = [entry.source for entry in self._imports if entry.source]
        for source in sources:
            if absolute(source, self._package) == module:
                return source
        home, parts = self._package.split("."), module.split(".")
        own = [source for source in sources if absolute(source, self._package).partition(".")[0] == home[0]]
        relative = [source for source in own if source.startswith(".")]
        if parts[0] != home[0] or len(relative) * 2 < len(own):
            return module
        shared = max(size for size in range(len(home) + 1) if home[:size] == parts[:size])
        if shared < len(home) and not any(source.startswith("..") for source in relative):
            return module
        return "." * (len(home) - shared + 1) + ".".join(parts[shared:])
