"""Import names to files, in the order of the typing specification."""

import os
from collections.abc import Iterator, Mapping

from ...link.names.definitions import Module
from ..files import ancestors, is_within
from ..settings.pyproject import Settings
from .environment import absent_from_standard_library, find_environment, typeshed_folder
from .layout import SITE_FOLDERS, SOURCE_FOLDERS, Home, Layout, Projects, is_package

# Everything rests on these, so no file of a project replaces them.
_NEVER_SHADOWED = frozenset({"builtins", "types", "typing", "typing_extensions"})


class Finder:
    def __init__(self, projects: Projects, home: Home, settings: Settings) -> None:
        self._projects = projects
        self._home = home
        self._files = files = projects.files
        self._typeshed = typeshed_folder()
        self._absent = absent_from_standard_library(files, self._typeshed, settings.target)
        self._environment = find_environment(files, settings)
        declared = [*(settings.options.search_path or ()), *settings.source_folders]
        conventional = [] if home.installed else [os.path.join(home.root, name) for name in SOURCE_FOLDERS]
        conventional = [folder for folder in conventional if not is_package(files, folder)]
        self._own_roots = [*declared, *conventional, *([] if home.installed else [home.root])]
        # The names in a project must not depend on how it happens to be installed on this machine.
        foreign = [root for root in self._environment.roots if not is_within(root, home.root)]
        self._packages = settings.renamed_packages
        self.layout = Layout(projects, [*declared, *foreign, self._typeshed], self._packages)
        self._modules: dict[str, Module] = {}
        self._found: dict[tuple[str, str], Module | None] = {}
        self._candidates: dict[tuple[tuple[str, ...], str], list[str]] = {}
        self._search_orders: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {}

    def module(self, path: str, is_folder: bool = False) -> Module:
        module = self._modules.get(path)
        if module is None:
            folder = path if is_folder else os.path.dirname(path)
            standard = is_within(path, self._typeshed)
            installed = standard or self._projects.home(folder).installed
            start = self.layout.import_root(folder) if installed else self._projects.cwd
            short = os.path.relpath(path, start) if is_within(path, start) else path
            module = self._modules[path] = Module(
                self.layout.module_name(path, is_folder), path, short, is_folder, standard
            )
        return module

    def standard(self, name: str) -> Module:
        key = self._typeshed, name
        if key not in self._found:
            self._found[key] = self._descend(self._typeshed, name.split("."))
        module = self._found[key]
        assert module is not None, f"typeshed has no module {name}"
        return module

    def find(self, importer: Module, name: str, level: int) -> Module | None:
        folder = os.path.dirname(importer.path)
        key = folder, "." * level + name
        if key not in self._found:
            self._found[key] = (
                self._relative(folder, name, level) if level else self._absolute(folder, name.split("."))
            )
        return self._found[key]

    def submodule(self, package: Module, name: str) -> Module | None:
        if package.is_folder:
            return self._relative(package.path, name, 1)
        return self.find(package, name, 1) if os.path.basename(package.path).startswith("__init__.") else None

    def _relative(self, folder: str, name: str, level: int) -> Module | None:
        for _ in range(level - 1):
            folder = os.path.dirname(folder)
        parts = name.split(".") if name else []
        found = self._descend(folder, parts) if parts else self._at(folder) or self.module(folder, is_folder=True)
        if found is None and self.layout.import_root(folder) != folder:
            # The rest of a namespace package, or of a package with partial stubs, lies under another root.
            return self._absolute(folder, [*self.layout.module_name(folder, is_folder=True).split("."), *parts])
        return found

    def _absolute(self, folder: str, parts: list[str]) -> Module | None:
        own, others = self._search_order(folder)
        top = parts[0]
        standard = [os.path.join(self._typeshed, top)] if self._offers(self._typeshed, top) else []
        places = [] if top in _NEVER_SHADOWED else self._places(own, top)
        if self._home.installed and os.path.basename(self._home.root) == top and top not in _NEVER_SHADOWED:
            places.insert(0, self._home.root)  # an installed package that is being analysed, before its stubs
        if not any(map(self._at, places)):  # the project's own package hides an installed one of that name
            installed = self._places(others, top)
            places += installed + standard if top in self._absent else standard + installed
        starts = [*_mapped(self._packages, parts), *((place, parts[1:]) for place in places)]
        starts += _mapped(self._environment.editable, parts)
        # `import acme.shop` from inside a folder `acme` shows where a root is.
        starts += [(above, parts[1:]) for above in ancestors(folder) if os.path.basename(above) == top]
        return self._first([os.path.join(start, *rest) for start, rest in starts])

    def _search_order(self, folder: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The roots that come before the standard library, and those that come after it."""
        if folder not in self._search_orders:
            root, package = self.layout.import_root(folder), self._projects.outermost_package(folder)
            installed = os.path.basename(root) in SITE_FOLDERS or root == self._typeshed
            own = [] if root == self._typeshed else [*self._own_roots, *([] if installed else [root])]
            beside = root if installed else os.path.dirname(package) if package else folder
            others = [beside, *self._environment.roots]
            self._search_orders[folder] = tuple(dict.fromkeys(own)), tuple(dict.fromkeys(others))
        return self._search_orders[folder]

    def _places(self, roots: tuple[str, ...], top: str) -> list[str]:
        """Where a top-level name is offered, with stub packages first."""
        if (roots, top) not in self._candidates:
            names = (f"{top}-stubs", top)
            self._candidates[roots, top] = [
                os.path.join(r, name) for name in names for r in roots if self._offers(r, name)
            ]
        return list(self._candidates[roots, top])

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


def _mapped(places: Mapping[str, str], parts: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Where a table of package names puts the start of a name, each with the rest of the name."""
    for count in range(len(parts), 0, -1) if places else ():
        if place := places.get(".".join(parts[:count])):
            yield place.removesuffix(".py").removesuffix(f"{os.sep}__init__"), parts[count:]
