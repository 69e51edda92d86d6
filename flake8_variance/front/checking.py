"""`check`, through the cache.

A run with nothing changed imports none of the analysis. After an edit, only the files that rest on it are redone.
"""

import json
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ..diagnostics import Facts, Finding
from ..project.files import Files, Observations
from ..project.modules.environment import sites_of_flag
from ..project.store.cache import Cache
from ..project.store.edits import edited_since
from .request import Request
from .results import FileResult, Results, Skip, combine

if TYPE_CHECKING:
    from ..workspace import Workspace

__all__ = ["Finding", "Results", "Skip", "check"]


class _Record(NamedTuple):
    """A run in which nothing failed, with all that it rests on."""

    by_file: dict[str, FileResult]
    files: list[str]
    observed: Observations
    dependencies: dict[str, list[str]]


def check(request: Request, select: Sequence[str]) -> Results:
    folder = request.cache_dir()
    cache = _ResultCache(folder, request, select) if folder else None
    files = request.view()
    earlier = cache.load() if cache else None
    edited = edited_since(earlier.observed, files, request.processes(), _import_analysis) if earlier else None
    if earlier and edited == set():
        return combine(earlier.by_file.values(), [], len(earlier.files))

    from .findings import check_units, results_of

    if earlier and edited:
        workspace, kept = _open_affected(request, files, earlier, edited)
    else:
        workspace, kept = request.open_unparsed(files, jobs=request.processes()), {}
    by_file = kept | check_units(workspace, select, request.progress, request.processes())
    results = results_of(workspace, by_file)
    # A failure may be the machine's, such as too little memory, and must be tried again.
    if cache and not results.skipped:
        cache.store(_Record(by_file, workspace.files, files.observed, workspace.projects.dependencies.export()))
    return results


def _import_analysis() -> None:
    import_module("..rules.checker", __package__)


def _open_affected(
    request: Request, files: Files, earlier: _Record, edited: set[str]
) -> tuple["Workspace", dict[str, FileResult]]:
    """A workspace of the files that rest on the edited modules, and the earlier results of the others."""
    from ..workspace import Workspace

    projects = request.projects(files)
    projects.dependencies.adopt(earlier.dependencies)
    affected = projects.dependencies.affected_by(edited, files)
    stale = [path for path in earlier.files if affected is None or path in affected]
    kept = {path: earlier.by_file[path] for path in earlier.by_file.keys() - stale}
    return Workspace(projects).open_part(request.paths, earlier.files, stale), kept


class _ResultCache:
    """The last record of one command line."""

    def __init__(self, folder: str, request: Request, select: Sequence[str]) -> None:
        self._cache = Cache(folder)
        self._slot = repr(("check", os.getcwd(), request.paths, request.flags, select))
        surroundings = sys.prefix, sys.path, os.environ.get("HOME"), sites_of_flag(request.flags.python)
        self._key = repr((self._slot, surroundings))

    def load(self) -> _Record | None:
        data = self._cache.load(self._slot, self._key)
        if data is None:
            return None
        by_file, *rest = json.loads(data)
        return _Record({path: _restored(*result) for path, result in by_file.items()}, *rest)

    def store(self, record: _Record) -> None:
        self._cache.store(self._slot, self._key, json.dumps(record).encode())


def _restored(findings: list[Any], unknown: list[str]) -> FileResult:
    return FileResult([Finding._make((*found[:5], Facts(*found[5]), *found[6:])) for found in findings], unknown)
