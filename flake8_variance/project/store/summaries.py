"""Files to summaries: from memory, from the cache, or by parsing, on several cores where that pays."""

import ast
import os
from collections.abc import Callable, Generator, Iterable
from functools import partial

from ...errors import SourceError
from ...extract.module import PostponedClass, parse_and_summarize, summarize_bytes
from ...summary import ModuleSummary
from ...syntax.document import Document
from ...syntax.parsing import has_type_comments, source_text
from ..files import Files, digest
from ..settings.options import Version
from . import codec
from .backlog import Backlog, in_background
from .cache import Cache
from .memory import Memory
from .workers import CAN_FORK, processes_for, sharing

Progress = Callable[[int, int], None]
_BYTES_WITH_TREES = 1_000_000  # of source; a tree takes about thirty times as much
_LARGE_PROJECT = 500  # files to summarise; few of the kept trees would then be used, and memory counts for more
_ROOM_PER_BYTE, _ROOM_PER_FILE = 4, 4096  # for an encoded summary; one that is larger is made again


class Summaries:
    def __init__(self, files: Files, target: Version, cache: Cache | None, memory: Memory | None = None) -> None:
        self.failures: dict[str, str] = {}  # path to cause
        self._files = files
        self._here = os.path.join(os.getcwd(), "")
        self._target = target
        self._cache = cache
        self._memory = memory
        self._known: dict[str, ModuleSummary] = {}
        self._encoded: dict[str, bytes] = {}  # decoded by whichever process comes to need them
        self._trees: dict[str, ast.Module] = {}
        self._lent: dict[str, ast.Module] = {}
        self._room_for_trees = _BYTES_WITH_TREES
        self._expected: dict[str, bytes] = {}  # the sources that will be asked for, and have no summary yet
        self._backlog: Backlog | None = None  # where workers may leave some of those

    def lend(self, path: str, tree: ast.Module, text: str) -> None:
        """The host has parsed this text already. Its tree serves until another is lent."""
        self._lent = {} if has_type_comments(text) else {path: tree}  # the host's tree lacks them

    def get(self, path: str, is_standard: bool = False) -> ModuleSummary:
        """Raises `SourceError` if the file is broken."""
        if path not in self._known:
            if not self._has(path):
                self._load(path, is_standard)
            if path in self.failures:
                raise SourceError(self.failures[path])
            if path in self._encoded:
                self._keep(path, codec.decode(self._encoded.pop(path)))
        return self._known[path]

    def expect(self, path: str, data: bytes) -> None:
        if not self._has(path) and not self._recall(path, data):
            self._expected[path] = data
            if len(self._expected) > _LARGE_PROJECT:
                self._room_for_trees = 0

    def preload(self, jobs: int, progress: Progress) -> None:
        """Summarise all that is expected."""
        waiting, self._expected = self._expected, {}
        # The largest come first, so that all processes finish at about the same time.
        tasks = sorted(waiting.items(), key=lambda task: -len(task[1]))
        numbers = {path: number for number, (path, _) in enumerate(tasks)}
        processes = processes_for([len(data) for data in waiting.values()], jobs)
        with sharing(tasks, processes, partial(_encoded_summaries, self._target)) as (own, from_workers):
            for path, data in own:
                progress(numbers[path], len(tasks))
                self._summarize(path, data)
            for results in from_workers:
                for path, encoded in results.items():
                    self._encoded[path] = encoded
                    self._store(path, waiting[path], encoded)
        for path, data in tasks:
            if not self._has(path):
                self._summarize(path, data)

    def ahead(self, jobs: int) -> Generator[str, None, None]:
        """Paths to work on while workers have expected files left. When it ends, all have been summarised."""
        # Workers start at the front, and we at the back: a file with a declared variance may need its tree here.
        sources = dict(sorted(self._expected.items(), key=lambda task: (task[1].count(b"_co]"), -len(task[1]))))
        room = {path: _ROOM_PER_BYTE * len(data) + _ROOM_PER_FILE for path, data in sources.items()}
        workers = processes_for([len(data) for data in sources.values()], jobs) - 1 if CAN_FORK else 0
        with in_background(room, workers, lambda path: _encoded(self._target, sources[path])) as backlog:
            self._backlog = backlog
            try:
                for path in reversed(sources):
                    if backlog and not backlog.has_free_task():
                        break
                    yield path
                for path in list(self._expected):
                    self._load(path, False)
            finally:
                self._backlog = None

    def document(self, path: str) -> Document:
        """It reuses the summary's tree, if that was kept. Raises `SourceError` if the file is broken."""
        data = self._files.read(path)
        document = self._memory.documents.get(path, data) if self._memory else None
        if document is None:
            tree = self._trees.get(path) or self._lent.get(path)
            shown = path.removeprefix(self._here) if path in self._known else ""
            document = Document(source_text(data), tree, shown)
        if self._memory:
            self._memory.documents.put(path, data, document)
        return document

    def _has(self, path: str) -> bool:
        return path in self._known or path in self._encoded or path in self.failures

    def _load(self, path: str, is_standard: bool) -> None:
        if (data := self._expected.pop(path, None)) is not None:
            if encoded := self._backlog and self._backlog.take(path):
                self._encoded[path] = encoded
                self._store(path, data, encoded)
            else:
                self._summarize(path, data)
            return
        try:
            data = self._files.read(path)
        except SourceError as error:
            self.failures[path] = str(error)
        else:
            if not self._recall(path, data):
                self._summarize(path, data, is_standard)

    def _summarize(self, path: str, data: bytes, is_standard: bool = False) -> None:
        try:
            tree, summary = parse_and_summarize(data, self._target, self._lent.get(path), is_standard)
        except SourceError as error:
            self.failures[path] = str(error)
            return
        self._keep(path, summary)
        if tree and len(data) <= self._room_for_trees and not is_standard:  # a finding's remedy may need it
            self._room_for_trees -= len(data)
            self._trees[path] = tree
        if self._cache:
            self._store(path, data, codec.encode(summary))

    def _keep(self, path: str, summary: ModuleSummary) -> None:
        self._known[path] = summary
        for namespace in summary.namespaces:
            if isinstance(namespace, PostponedClass):
                namespace.path = path.removeprefix(self._here)
        if self._memory:
            self._memory.summaries.put((self._target, path), self._files.read(path), summary)

    def _recall(self, path: str, data: bytes) -> bool:
        if summary := self._memory and self._memory.summaries.get((self._target, path), data):
            self._known[path] = summary
            return True
        encoded = self._cache and self._cache.load(*self._entry(self._cache, path, data))
        if encoded:
            self._encoded[path] = encoded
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


def _encoded(target: Version, data: bytes) -> bytes | None:
    """A worker's part. What is wrong with a broken file is left for the main process to find."""
    try:
        return codec.encode(summarize_bytes(data, target))
    except SourceError:
        return None


def _encoded_summaries(target: Version, sources: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    return {path: encoded for path, data in sources if (encoded := _encoded(target, data))}
