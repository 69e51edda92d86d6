"""The source files under the paths that were named."""

import os
from collections.abc import Callable, Iterable
from fnmatch import fnmatch
from typing import NamedTuple

from ...errors import VarianceError
from ..files import SITE_FOLDERS, SOURCE_SUFFIXES, Files, ancestors, is_package, is_within, repository_top
from .layout import Projects

_NEVER_SOURCE = frozenset({*SITE_FOLDERS, "node_modules", "__pypackages__"})
_BUILD_OUTPUT = frozenset({"build", "dist", "_build", "venv"})  # unless it is a package, or inside one


class Discovered(NamedTuple):
    files: list[str]
    unlistable: dict[str, str]  # folder to cause


def discover(projects: Projects, paths: Iterable[str], *, use_exclude: bool = True) -> Discovered:
    """A path that is named is always taken. Links to folders are not followed below it.

    Without `use_exclude`, the files that `exclude` or git would leave out are found too.
    """
    files = projects.files
    found: set[str] = set()
    unlistable = {}
    for given in paths:
        path = os.path.abspath(given)
        if not files.kind(path):
            raise VarianceError(f"{given}: no such file or folder")
        pending = [path] if files.kind(path) == "folder" else []
        if not pending:
            found.add(path)
        while pending:
            folder = pending.pop()
            listing = files.listing(folder)
            if listing.problem:
                unlistable[folder] = listing.problem
            prefix = folder.rstrip(os.sep) + os.sep
            sources = [prefix + name for name in listing.files if name.endswith(SOURCE_SUFFIXES)]
            below = [prefix + name for name in listing.folders - listing.links]
            if use_exclude and (sources or below):
                is_left_out = _filter(projects, folder, path)
                sources = [source for source in sources if not is_left_out(source, False)]
                below = [inner for inner in below if not is_left_out(inner, True)]
            found.update(sources)
            pending += [inner for inner in below if not _is_not_source(projects, inner)]
    return Discovered(sorted(found), unlistable)


def is_excluded(projects: Projects, path: str, named: Iterable[str]) -> bool:
    """Whether `discover` would leave a file out. For flake8, which walks the folders itself."""
    starts = [start for start in map(os.path.abspath, named) if is_within(path, start)]
    if not starts:
        return False
    start = max(starts, key=len)
    for step in reversed(ancestors(path)):
        if len(step) > len(start):
            is_folder = step != path
            if os.path.basename(step).startswith(".") or (is_folder and _is_not_source(projects, step)):
                return True
            if _filter(projects, os.path.dirname(step), start)(step, is_folder):
                return True
    return False


def is_excluded_by_name(projects: Projects, path: str) -> bool:
    """Whether `exclude` covers a file or a folder around it. For flake8, to which editors and hooks name files."""
    try:
        starts = [projects.cwd, projects.settings(os.path.dirname(path)).origin]
    except VarianceError:
        starts = [projects.cwd]
    start = min((start for start in starts if is_within(path, start)), key=len, default=os.path.dirname(path))
    steps = (step for step in ancestors(path) if len(step) > len(start))
    return any(_matches(step, _globs(projects, os.path.dirname(step), start)) for step in steps)


def _filter(projects: Projects, folder: str, named: str) -> Callable[[str, bool], bool]:
    """Whether `exclude` or git leaves out an entry of a folder, given its path and whether it is a folder."""
    files, globs = projects.files, _globs(projects, folder, named)
    top = repository_top(files, folder)
    if top is None:
        return lambda path, is_folder: _matches(path, globs)
    start = max(top, named, key=len)  # git then looks no further than we do
    ignored = files.not_in_git(start, "ignored")
    if start in ignored:  # it was named all the same
        ignored = frozenset()
    return lambda path, is_folder: (
        _matches(path, globs) or path in ignored or (is_folder and _is_stray_repository(files, path, start))
    )


def _is_stray_repository(files: Files, folder: str, start: str) -> bool:
    """A clone or a linked work tree that lies in a repository without being a submodule of it."""
    return files.has(folder, ".git") and folder in files.not_in_git(start, "untracked")


def _globs(projects: Projects, folder: str, named: str) -> list[str]:
    """Those that apply in a folder. One such as `tests/*` would leave nothing of the `named` one."""
    try:
        globs = projects.settings(folder).options.exclude or ()
    except VarianceError:  # it is reported if a file there turns out to matter
        return []
    return [glob for glob in globs if not _matches(os.path.join(named, "\0"), [glob])]


def _matches(path: str, globs: Iterable[str]) -> bool:
    """A glob with a slash is for the whole path, and one without it for any name."""
    for glob in globs:
        # `**/` may stand for no folder at all.
        spellings = {glob, glob.replace(f"{os.sep}**{os.sep}", os.sep)}
        if any(fnmatch(path if os.sep in glob else os.path.basename(path), spelling) for spelling in spellings):
            return True
    return False


def _is_not_source(projects: Projects, folder: str) -> bool:
    name, listing = os.path.basename(folder), projects.files.listing(folder)
    if name in _NEVER_SOURCE or name.endswith((".egg-info", ".egg")):
        return True
    if "pyvenv.cfg" in listing.files or "conda-meta" in listing.folders:
        return True
    return name in _BUILD_OUTPUT and not any(
        is_package(projects.files, f) for f in (folder, os.path.dirname(folder))
    )
