"""Import names to files, in the order of the typing specification."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence

from ...link.names.definitions import Module
from ...memo import remembered
from ..files import SITE_FOLDERS, ancestors, is_within, relative
from ..settings.packaging import conventional_roots, renamed_packages, source_folders
from ..settings.pyproject import Settings
from .dependencies import EVERY_MODULE
from .environment import absent_from_standard_library, find_installs, typeshed_folder
from .layout import Home, Layout, Projects

# Everything rests on these, so no file of a project replaces them.
_NEVER_SHADOWED = frozenset({"builtins", "types", "typing", "typing_extensions"})
_EXTENDS_PATH = re.compile(r"^[^#\n]*\b(?:extend_path|declare_namespace)\s*\(", re.MULTILINE)


class Finder:
    def __init__(self, projects: Projects, home: Home, settings: Settings) -> None:
        self._projects = projects
        self._home = home
        self._files = files = projects.files
        self._typeshed = typeshed_folder()
        self._absent = absent_from_standard_library(files, self._typeshed, settings.target)
        self._installs = find_installs(files, settings)
        self._workspaces = [settings.folder, *settings.outer_projects]
        declared = [
            *(settings.options.search_path or ()),
            *source_folders(files, settings.document, settings.folder),
        ]
        self._own_roots = [*declared, *([] if home.installed else conventional_roots(files, home.root))]
        renamed = renamed_packages(files, settings.document, settings.folder)
        self._packages = {name: [place] for name, place in renamed.items()}
        # The names in a project must not depend on how it happens to be installed on this machine.
        foreign = [root for root in self._installs.roots if not is_within(root, home.root)]
        for name, (place, *_) in self._installs.mapped.items():
            if not (is_within(place, home.root) or is_within(home.root, place)) and files.kind(place) == "folder":
                renamed.setdefault(name, place)
        self.layout = Layout(projects, [*declared, *foreign, self._typeshed], renamed)
        self._modules: dict[str, Module] = {}
        self._implied: dict[str, Module] = {}

    def module(self, path: str, is_folder: bool = False) -> Module:
        module = self._modules.get(path)
        if module is None:
            folder = path if is_folder else os.path.dirname(path)
            standard = is_within(path, self._typeshed)
            installed = standard or self._projects.home(folder).installed
            start = self.layout.import_root(folder) if installed else self._projects.cwd
            short = relative(path, start) if is_within(path, start) else path
            module = self._modules[path] = Module(
                self.layout.module_name(path, is_folder), path, short, is_folder, standard
            )
        return module

    @remembered
    def standard(self, name: str) -> Module:
        module = self._noted(EVERY_MODULE, self._descend(self._typeshed, name.split(".")))
        assert module is not None, f"typeshed has no module {name}"
        return module

    @remembered
    def find(self, importer: Module, name: str, level: int) -> Module | None:
        return self._noted(importer.path, self._from_folder(os.path.dirname(importer.path), name, level))

    @remembered
    def _from_folder(self, folder: str, name: str, level: int) -> Module | None:
        return self._relative(folder, name, level) if level else self._absolute(folder, name.split("."))

    def submodule(self, package: Module, name: str) -> Module | None:
        if self._implied.get(package.name) is package:
            return self._noted(package.path, self._absolute(self._home.root, [*package.name.split("."), name]))
        if package.is_folder:
            return self._noted(package.path, self._relative(package.path, name, 1))
        return self.find(package, name, 1) if os.path.basename(package.path).startswith("__init__.") else None

    def _noted(self, importer: str, found: Module | None) -> Module | None:
        if found:
            self._projects.dependencies.note(importer, found.path)
        return found

    def _relative(self, folder: str, name: str, level: int) -> Module | None:
        start = ancestors(folder)[:level][-1]
        parts = name.split(".") if name else []
        found = self._descend(start, parts) if parts else self._at(start)
        package = self.layout.package_parts(folder)
        is_module = found is not None and not found.is_folder
        if is_module and not (package and self._has_stub_package(folder, package[0])):
            return found
        # The rest of a namespace package, or of a package with partial stubs, lies under another root.
        above = package[: max(len(package) - level + 1, 0)] or self.layout.package_parts(start)
        elsewhere = self._absolute(folder, [*above, *parts]) if above else None
        # A folder of partial stubs may leave `__init__` to the package itself.
        is_bare_folder = not parts and not is_module and f"-stubs{os.sep}" not in os.path.join(start, "")
        if is_bare_folder and self.layout.package_parts(start) == above:
            found = self.module(start, is_folder=True)
        elif elsewhere and not (found and elsewhere.is_folder):
            found = elsewhere
        return found or (None if parts else self.module(start, is_folder=True))

    def _has_stub_package(self, folder: str, top: str) -> bool:
        """Whether a folder's package has stubs elsewhere, which come first even for its relative imports."""
        stubs = f"{top}-stubs"
        places = (place for roots in self._search_order(folder) for place in self._places(roots, top))
        return stubs not in folder.split(os.sep) and any(place.endswith(stubs) for place in places)

    def _absolute(self, folder: str, parts: list[str]) -> Module | None:
        own, others = self._search_order(folder)
        top = parts[0]
        standard = [os.path.join(self._typeshed, top)] if self._offers(self._typeshed, top) else []
        places = [] if top in _NEVER_SHADOWED else list(self._places(own, top))
        if self._home.installed and os.path.basename(self._home.root) == top and top not in _NEVER_SHADOWED:
            places.insert(0, self._home.root)  # an installed package that is being analysed, before its stubs
        is_hidden = any(map(self._hides_others, places))
        if not is_hidden:
            installed = list(self._places(others, top))
            places += installed + standard if top in self._absent else standard + installed
        paths = [*_mapped(self._packages, parts), *(os.path.join(place, *parts[1:]) for place in places)]
        paths += _mapped(self._installs.mapped, parts)
        # `import acme.shop` from inside a folder `acme` shows where a root is.
        paths += [os.path.join(above, *parts[1:]) for above in ancestors(folder) if os.path.basename(above) == top]
        found = self._first(paths)
        if (found is None or found.is_folder) and not is_hidden:
            found = self._first([*paths, *self._in_neighbours(parts)])
        return found or self._implied_namespace(parts)

    @remembered
    def _hides_others(self, place: str) -> bool:
        """A project's own package hides an installed one, unless it makes itself a namespace in the older way."""
        module = self._at(place)
        source = self._files.text(os.path.join(place, "__init__.py")) if module else ""
        return module is not None and not _EXTENDS_PATH.search(source)

    def _in_neighbours(self, parts: list[str]) -> Iterator[str]:
        for neighbours in map(self._projects.neighbours, self._workspaces):
            yield from _mapped(neighbours.mapped, parts)
            yield from (os.path.join(p, *parts[1:]) for p in self._places(tuple(neighbours.roots), parts[0]))

    def _implied_namespace(self, parts: list[str]) -> Module | None:
        """`acme`, which has no folder, if `acme.core` is mapped to one."""
        name = ".".join(parts)
        tables = [self._packages, self._installs.mapped]
        tables += [self._projects.neighbours(folder).mapped for folder in self._workspaces]
        if not any(mapped.startswith(f"{name}.") for table in tables for mapped in table):
            return None
        return self._implied.setdefault(
            name, Module(name, os.path.join(self._home.root, *parts), name, True, False)
        )

    @remembered
    def _search_order(self, folder: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The roots that come before the standard library, and those that come after it."""
        root, package = self.layout.import_root(folder), self._projects.outermost_package(folder)
        installed = os.path.basename(root) in SITE_FOLDERS or root == self._typeshed
        own = [] if root == self._typeshed else [*self._own_roots, *([] if installed else [root])]
        beside = root if installed else os.path.dirname(package) if package else folder
        others = [beside, *self._installs.roots]
        return tuple(dict.fromkeys(own)), tuple(dict.fromkeys(others))

    @remembered
    def _places(self, roots: tuple[str, ...], top: str) -> tuple[str, ...]:
        """Where a top-level name is offered, with stub packages first."""
        names = (f"{top}-stubs", top)
        return tuple(os.path.join(root, name) for name in names for root in roots if self._offers(root, name))

    def _offers(self, root: str, name: str) -> bool:
        listing = self._files.listing(root)
        return name in listing.folders or f"{name}.py" in listing.files or f"{name}.pyi" in listing.files

    def _descend(self, root: str, parts: list[str]) -> Module | None:
        return self._first([os.path.join(root, *parts)])

    def _first(self, paths: list[str]) -> Module | None:
        """The first module or regular package at any of the paths, or else the first namespace package."""
        found = next(filter(None, map(self._at, paths)), None)
        return found or next((self.module(path, is_folder=True) for path in paths if self._is_folder(path)), None)

    def _is_folder(self, path: str) -> bool:
        return os.path.basename(path) in self._files.listing(os.path.dirname(path)).folders

    def _at(self, path: str) -> Module | None:
        for stem in [os.path.join(path, "__init__"), path] if self._is_folder(path) else [path]:
            folder, name = os.path.split(stem)
            for suffix in (".pyi", ".py"):
                if name + suffix in self._files.listing(folder).files:
                    return self.module(stem + suffix)
        return None


def _mapped(places: Mapping[str, Sequence[str]], parts: list[str]) -> Iterator[str]:
    """Where a table of package names puts a name, by its longest start first."""
    if places:
        for count in range(len(parts), 0, -1):
            yield from (os.path.join(place, *parts[count:]) for place in places.get(".".join(parts[:count]), ()))
