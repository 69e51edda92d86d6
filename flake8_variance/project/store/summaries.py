"""Files to summaries: from memory, from the cache, or by parsing, on several cores where that pays."""

import ast
import os
from collections.abc import Callable, Mapping

from ...errors import SourceError
from ...extract.module import summarize_bytes
from ...summary import ModuleSummary
from ..files import Files, digest
from ..settings.options import Version
from . import codec
from .cache import Cache
from .workers import share_out, workers

Progress = Callable[[int, int], None]
_BYTES_PER_PROCESS = 400_000  # starting a process costs about as much as summarising half of this


class Summaries:
    def __init__(self, files: Files, target: Version, cache: Cache | None) -> None:
        self.failures: dict[str, str] = {}  # path to cause
        self._files = files
        self._target = target
        self._cache = cache
        self._known: dict[str, ModuleSummary] = {}

    def get(self, path: str, tree: ast.Module | None = None) -> ModuleSummary:
        """Raises `SourceError` if the file is broken."""
        if path not in self._known and path not in self.failures:
            try:
                data = self._files.read(path)
            except SourceError as error:
                self.failures[path] = str(error)
            else:
                if not self._from_cache(path, data):
                    self._summarize(path, data, tree)
        if path in self.failures:
            raise SourceError(self.failures[path])
        return self._known[path]

    def preload(self, sources: Mapping[str, bytes], jobs: int, progress: Progress) -> None:
        waiting = {
            path: data
            for path, data in sources.items()
            if path not in self._known and not self._from_cache(path, data)
        }
        processes = max(min(jobs, sum(map(len, waiting.values())) // _BYTES_PER_PROCESS, len(waiting)), 1)
        own, *others = share_out(waiting, processes)
        with workers(others, self._target) as results:
            for done, (path, data) in enumerate(own.items()):
                progress(done * len(waiting) // len(own), len(waiting))
                self._summarize(path, data)
            for path, encoded in results:
                self._known[path] = codec.decode(encoded)
                self._store(path, waiting[path], encoded)
        for path, data in waiting.items():
            if path not in self._known and path not in self.failures:
                self._summarize(path, data)

    def _summarize(self, path: str, data: bytes, tree: ast.Module | None = None) -> None:
        try:
            self._known[path] = summarize_bytes(data, self._target, tree)
        except SourceError as error:
            self.failures[path] = str(error)
        else:
            if self._cache:
                self._store(path, data, codec.encode(self._known[path]))

    def _from_cache(self, path: str, data: bytes) -> bool:
        encoded = self._cache and self._cache.load(*self._entry(self._cache, path, data))
        if encoded:
            self._known[path] = codec.decode(encoded)
        return bool(encoded)

    def _store(self, path: str, data: bytes, encoded: bytes) -> None:
        if self._cache:
            self._cache.store(*self._entry(self._cache, path, data), encoded)

    def _entry(self, cache: Cache, path: str, data: bytes) -> tuple[str, str]:
        """Slot and key. The slot is relative, so that a project can move with its cache."""
        return (
            f"{self._target} {path.removeprefix(os.path.dirname(cache.folder))}",
            f"{self._target} {digest(data)}",
        )
