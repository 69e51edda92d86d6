"""What `check` found, and keeping it in the cache. A run that finds it there imports none of the analysis."""

import json
import os
import sys
from collections.abc import Sequence
from typing import NamedTuple

from ..codes import Facts
from ..project.files import Files
from ..project.store.cache import Cache
from .request import Request

Skip = tuple[str, str, bool]  # path, cause, and whether it is under the paths that were named


class Finding(NamedTuple):
    code: str
    path: str
    line: int
    column: int  # from 1
    message: str
    facts: Facts = Facts()
    source: str = ""  # the text of the line


class Results(NamedTuple):
    findings: list[Finding]
    skipped: list[Skip]
    files: int
    unknown: int


def check(request: Request, select: Sequence[str]) -> Results:
    folder = request.cache_dir()
    cache = _ResultCache(folder, (request.paths, request.flags, select)) if folder else None
    files = Files()
    results = cache.load(files) if cache else None
    if results is None:
        from .findings import check_workspace

        results = check_workspace(request.open(files), select, request.progress)
        # A failure may be the machine's, such as too little memory, and must be tried again.
        if cache and not results.skipped:
            cache.store(results, files)
    return results


class _ResultCache:
    """An entry holds everything that the run read, listed or probed, and counts while all that is the same."""

    def __init__(self, folder: str, question: object) -> None:
        self._cache = Cache(folder)
        self._slot = repr(("check", os.getcwd(), question))
        surroundings = sys.prefix, sys.path, os.environ.get("HOME")
        self._key = repr((self._slot, surroundings))

    def load(self, files: Files) -> Results | None:
        data = self._cache.load(self._slot, self._key)
        if data is None:
            return None
        observed, (findings, skipped, *counts) = json.loads(data)
        if not files.confirms(observed):
            return None
        restored = [Finding._make((*place, Facts(*facts), source)) for *place, facts, source in findings]
        return Results(restored, [tuple(entry) for entry in skipped], *counts)

    def store(self, results: Results, files: Files) -> None:
        self._cache.store(self._slot, self._key, json.dumps([files.observed, results]).encode())
