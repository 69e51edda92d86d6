"""Which project a file belongs to, which folder its imports start from, and what its module is called."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from .files import Files, ancestors, is_within
from .options import Options, Version
from .settings import Settings

SITE_FOLDERS = ("site-packages", "dist-packages")
_SOURCE_FOLDERS = ("src", "lib", "python")
_ROOT_MARKERS = ("setup.py", "setup.cfg", ".git")


class Home(NamedTuple):
    """Where a file's project is."""

    root: str  # for an installed file, its top-level package
    pyproject: str | None
    installed: bool


class Projects:
    def __init__(self, files: Files, flags: Options, fallback_version: Version | None = None) -> None:
        self.files = files
        self.flags = flags
        self.cwd = os.getcwd()
        self._fallback = fallback_version
        self._homes: dict[str, Home] = {}
        self._settings: dict[tuple[str, str | None], Settings] = {}

    def home(self, folder: str) -> Home:
        if folder not in self._homes:
            self._homes[folder] = self._find_home(folder)
        return self._homes[folder]

    def settings(self, folder: str) -> Settings:
        """Raises `VarianceError` if they are wrong."""
        home = self.home(folder)
        # Nothing is written among installed packages, or in a folder that is only known to hold a package.
        is_project = not home.installed and any(self.files.kind(os.path.join(home.root, m)) for m in _ROOT_MARKERS)
        key = (
            os.path.dirname(home.pyproject) if home.pyproject else home.root if is_project else self.cwd,
            home.pyproject,
        )
        if key not in self._settings:
            self._settings[key] = Settings(self.files, *key, self.flags, self._fallback)
        return self._settings[key]

    def settings_for(self, path: str) -> Settings:
        path = os.path.abspath(path)
        return self.settings(path if self.files.kind(path) == "folder" else os.path.dirname(path))

    def _find_home(self, folder: str) -> Home:
        above = ancestors(folder)
        site = next((i for i, path in enumerate(above) if os.path.basename(path) in SITE_FOLDERS), None)
        # A pyproject.toml that an installed package ships is not the user's.
        pyproject = self._nearest(above[site or 0 :], ("pyproject.toml",))
        if site is not None:
            return Home(above[max(site - 1, 0)], pyproject, True)
        if pyproject:
            return Home(os.path.dirname(pyproject), pyproject, False)
        outside = outermost_package(self.files, folder)
        outside = os.path.dirname(outside) if outside else folder
        if marker := self._nearest(ancestors(outside), _ROOT_MARKERS):
            return Home(os.path.dirname(marker), None, False)
        return Home(self.cwd if is_within(outside, self.cwd) else outside, None, False)

    def _nearest(self, folders: Iterable[str], names: tuple[str, ...]) -> str | None:
        return next(
            (
                path
                for folder in folders
                for name in names
                if self.files.kind(path := f"{folder.rstrip(os.sep)}{os.sep}{name}")
            ),
            None,
        )


def is_package(files: Files, folder: str) -> bool:
    return any(files.kind(f"{folder}{os.sep}__init__{suffix}") for suffix in (".py", ".pyi"))


def _is_importable(folder: str) -> bool:
    return os.path.basename(folder).removesuffix("-stubs").isidentifier()


def outermost_package(files: Files, folder: str) -> str | None:
    """The highest regular package around a folder. Folders without `__init__` may lie between."""
    found = None
    for path in ancestors(folder):
        if not _is_importable(path):
            break
        if is_package(files, path) or path.endswith("-stubs"):
            found = path
        elif any(files.kind(os.path.join(path, marker)) for marker in ("pyproject.toml", *_ROOT_MARKERS)):
            break
        if path.endswith("-stubs"):
            break
    return found


class Layout:
    """Module names as one project sees them."""

    def __init__(self, projects: Projects, known_roots: Iterable[str]) -> None:
        self._projects = projects
        self._files = projects.files
        self._known_roots = frozenset(known_roots)
        self._roots: dict[str, str] = {}

    def import_root(self, folder: str) -> str:
        if folder not in self._roots:
            self._roots[folder] = self._find_root(folder)
        return self._roots[folder]

    def module_name(self, path: str, is_folder: bool = False) -> str:
        folder, name = (path, "__init__") if is_folder else os.path.split(os.path.splitext(path)[0])
        root = self.import_root(folder)
        parts = [part for part in folder[len(root) :].split(os.sep) if part]
        parts[:1] = [part.removesuffix("-stubs") for part in parts[:1]]
        return ".".join(parts if name == "__init__" and parts else [*parts, name])

    def _find_root(self, folder: str) -> str:
        home = self._projects.home(folder)
        package = outermost_package(self._files, folder)
        plain = os.path.dirname(package) if package else folder
        for path in ancestors(folder):
            name = os.path.basename(path)
            if (
                path in self._known_roots
                or name in SITE_FOLDERS
                or self._files.kind(os.path.join(path, "builtins.pyi"))
            ):
                return path
            if is_within(plain, path):
                if path == home.root:
                    # Without a pyproject.toml nothing says that the folders above a package are a namespace.
                    return path if home.pyproject or not package else plain
                if name in _SOURCE_FOLDERS or not _is_importable(path):
                    return path if name in _SOURCE_FOLDERS else plain
        return plain
