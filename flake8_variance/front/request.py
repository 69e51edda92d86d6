"""What a command asks about: which paths, under which settings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, NamedTuple

from ..project.files import Files
from ..project.limits import analysis_limits
from ..project.modules.layout import Projects
from ..project.settings.document import BrokenProjectError
from ..project.settings.options import SETTINGS, Options, Version, parse_version, read_options, show_version
from ..project.store.workers import available_cores
from ..version import VERSION

if TYPE_CHECKING:
    from ..project.store.memory import Memory
    from ..workspace import Workspace

__all__ = [
    "SETTINGS",
    "VERSION",
    "Options",
    "Request",
    "Version",
    "analysis_limits",
    "parse_version",
    "read_options",
    "show_version",
]

# Given a verb such as "parsed", it opens something that is told how many of how many files are done.
ProgressDisplay = Callable[[str], AbstractContextManager[Callable[[int, int], None]]]


def _no_progress(verb: str) -> AbstractContextManager[Callable[[int, int], None]]:
    return nullcontext(lambda done, total: None)


class Request(NamedTuple):
    paths: Sequence[str]
    flags: Options
    jobs: int | None = 1  # None: one per core
    progress: ProgressDisplay = _no_progress
    fallback_version: Version | None = None  # the target version, if nothing sets or implies one
    forgiving: bool = False  # a `pyproject.toml` with wrong settings is taken to have none
    may_be_hook: bool = False  # under pre-commit, only what is being committed counts

    def view(self, files: Files | None = None) -> Files:
        files = files or Files()
        if self.may_be_hook:
            files.hide_uncommitted(self.paths)
        return files

    def projects(self, files: Files | None = None) -> Projects:
        return Projects(self.view(files), self.flags, self.fallback_version, self.forgiving)

    def cache_dir(self) -> str | None:
        """That of the first path's project. Whether a broken `pyproject.toml` matters is for `open` to say."""
        try:
            return self.projects().settings_for(self.paths[0]).cache_dir
        except BrokenProjectError:
            return None

    def open(self, files: Files | None = None, memory: Memory | None = None) -> Workspace:
        with self.progress("parsed") as progress:
            return self.open_unparsed(files, memory).summarize(self.processes(), progress)

    def open_unparsed(self, files: Files | None = None, memory: Memory | None = None, jobs: int = 1) -> Workspace:
        """With more `jobs`, copies of this process read from the `files`."""
        from ..workspace import Workspace

        return Workspace(self.projects(files), memory).open(self.paths, jobs)

    def processes(self) -> int:
        return self.jobs or available_cores()
