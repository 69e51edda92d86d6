"""Opening the paths of a command line, with a progress line on a terminal."""

import argparse
import sys
import time
from collections.abc import Sequence

from flake8_variance.project.files import Files
from flake8_variance.project.modules.layout import Projects
from flake8_variance.project.store.workers import available_cores
from flake8_variance.workspace import Workspace

from .arguments import flags_of

_QUIET_SECONDS, _REDRAW_SECONDS = 0.5, 0.1


class ProgressLine:
    """Shows itself only on a terminal, and only once a run has turned out to be long."""

    def __init__(self, label: str, delay: float = _QUIET_SECONDS) -> None:
        self._label = label
        self._due = time.monotonic() + delay if sys.stderr.isatty() else float("inf")
        self._width = 0

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _REDRAW_SECONDS
            line = f"{self._label} {done:,} of {total:,} files"
            self._width = len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)


def open_workspace(
    arguments: argparse.Namespace, projects: Projects | None = None, paths: Sequence[str] | None = None
) -> Workspace:
    workspace = Workspace(projects or Projects(Files(), flags_of(arguments)))
    paths = arguments.paths or ["."] if paths is None else paths
    with ProgressLine("parsed") as progress:
        return workspace.open(paths, arguments.jobs or available_cores(), progress)
