"""Which project a file belongs to, which folder its imports start from, and what its module is called."""

import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...errors import VarianceError
from ...memo import remembered
from ..files import SITE_FOLDERS, Files, ancestors, is_package, is_within
from ..settings.options import Options, Version
from ..settings.packaging import SOURCE_FOLDERS
from ..settings.pyproject import Settings
from .dependencies import Dependencies
from .installs import Installs, neighbours

_ROOT_MARKERS = ("pyproject.toml", "setup.py", "setup.cfg", ".git")


class Home(NamedTuple):
    """Where a file's project is."""

    root: str  # for an installed file, its top-level package
    pyproject: str | None
    installed: bool


class Projects:
    """Each answer is built on the one for the folder above, so a folder is looked at once."""

    def __init__(
        self, files: Files, flags: Options, fallback_version: Version | None = None, forgiving: bool = False
    ) -> None:
        """If `forgiving`, a `pyproject.toml` with wrong settings is taken to have none."""
        self.files = files
        self.flags = flags
        self.dependencies = Dependencies()
        self.cwd = os.getcwd()
        self._fallback = fallback_version
        self._forgiving = forgiving

    @remembered
    def neighbours(self, folder: str) -> Installs:
        """What the project at `folder` makes importable. All the members of a workspace share the answer."""
        return neighbours(self.files, folder)

    @remembered
    def home(self, folder: str) -> Home:
        parent, name = os.path.split(folder)
        above = self.home(parent) if name else Home(folder, None, False)
        if name in SITE_FOLDERS or os.path.basename(parent) in SITE_FOLDERS:
            return Home(folder, above.pyproject, True)
        # A pyproject.toml that an installed package ships is not the user's.
        if not above.installed and self.files.has(folder, "pyproject.toml"):
            return Home(folder, os.path.join(folder, "pyproject.toml"), False)
        if above.installed or above.pyproject or self.outermost_package(folder):
            return above
        # Without a marker, the current folder is the project; outside it, each folder of modules is its own.
        inherited = not self._is_root(folder) and (above.root == self.cwd or self._is_root(above.root))
        return above if inherited else Home(folder, None, False)

    def settings(self, folder: str) -> Settings:
        """Raises `VarianceError` if they are wrong."""
        return self._settings_of(self.home(folder))

    @remembered
    def _settings_of(self, home: Home) -> Settings:
        # Nothing is written among installed packages, or in a folder that is only known to hold a package.
        start = home.root if not home.installed and self._is_root(home.root) else self.cwd
        start = os.path.dirname(home.pyproject) if home.pyproject else start
        try:
            return Settings(self.files, start, home.pyproject, self.flags, self._fallback)
        except VarianceError:
            if not self._forgiving:
                raise
            return Settings(self.files, start, None, self.flags, self._fallback)

    def settings_for(self, path: str) -> Settings:
        path = os.path.abspath(path)
        return self.settings(path if self.files.kind(path) == "folder" else os.path.dirname(path))

    @remembered
    def outermost_package(self, folder: str) -> str | None:
        """The highest regular package around a folder. Folders without `__init__` may lie between."""
        if folder.endswith("-stubs"):
            return folder
        if not _is_importable(folder):
            return None
        # A stray `__init__.py` in a project's root must not put the checkout's name into class names.
        is_project = self.files.has(folder, "pyproject.toml") and not is_installed(folder)
        if is_package(self.files, folder) and not is_project:
            return self.outermost_package(os.path.dirname(folder)) or folder
        return None if self._is_root(folder) else self.outermost_package(os.path.dirname(folder))

    def _is_root(self, folder: str) -> bool:
        return any(self.files.has(folder, marker) for marker in _ROOT_MARKERS)


def is_installed(folder: str) -> bool:
    return any(name in SITE_FOLDERS for name in folder.split(os.sep))


def former_module_name(projects: Projects, path: str, name: str) -> str | None:
    """What a format 1 lock may call the module `name`: there, a folder with a `builtins.pyi` is an import root."""
    folder, stem = os.path.split(os.path.splitext(path)[0])
    parts = name.split(".") + (["__init__"] if stem == "__init__" else [])
    package = projects.outermost_package(folder) or folder
    for depth, step in enumerate(ancestors(folder)[: len(parts) - 1], start=1):
        if is_within(package, step) and projects.files.has(step, "builtins.pyi"):
            return ".".join(parts[-depth:]).removesuffix(".__init__")
    return None


def _is_standard_library(files: Files, folder: str) -> bool:
    """A copy of typeshed's `stdlib`. A package may have modules of the same names."""
    has_stubs = files.has(folder, "builtins.pyi") and files.has(folder, "typing.pyi")
    return has_stubs and not is_package(files, folder) and not folder.endswith("-stubs")


def _is_importable(folder: str) -> bool:
    return os.path.basename(folder).removesuffix("-stubs").isidentifier()


class Layout:
    """Module names as one project sees them."""

    def __init__(self, projects: Projects, known_roots: Iterable[str], packages: Mapping[str, str]) -> None:
        """`packages` has the folders that are installed under another name."""
        self._packages = packages
        self._projects = projects
        self._files = projects.files
        self._known_roots = frozenset(known_roots)

    @remembered
    def import_root(self, folder: str) -> str:
        home = self._projects.home(folder)
        package = self._projects.outermost_package(folder)
        if package and package != folder and folder not in self._known_roots:
            return self.import_root(os.path.dirname(folder))
        plain = os.path.dirname(package) if package else folder
        for path in ancestors(folder):
            name = os.path.basename(path)
            if path in self._known_roots or name in SITE_FOLDERS or _is_standard_library(self._files, path):
                return path
            if is_within(plain, path):
                if path == home.root:
                    # Without a pyproject.toml nothing says that the folders above a package are a namespace.
                    return path if home.pyproject or not package else plain
                if name == "src" or (name in SOURCE_FOLDERS and os.path.dirname(path) == home.root):
                    return path
                if not _is_importable(path):
                    break
        return plain

    def module_name(self, path: str, is_folder: bool = False) -> str:
        folder, name = (path, "__init__") if is_folder else os.path.split(os.path.splitext(path)[0])
        parts = self.package_parts(folder)
        return ".".join(parts if name == "__init__" and parts else [*parts, name])

    def package_parts(self, folder: str) -> list[str]:
        """The import name of a folder, which is empty for an import root."""
        renamed = next((name for name, place in self._packages.items() if is_within(folder, place)), "")
        root = self._packages[renamed] if renamed else self.import_root(folder)
        parts = [part for part in (*renamed.split("."), *folder[len(root) :].split(os.sep)) if part]
        parts[:1] = [part.removesuffix("-stubs") for part in parts[:1]]
        return parts
