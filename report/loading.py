"""A command line as a request to the library, with a progress line on a terminal."""

import argparse
import sys
import time

from flake8_variance.front.request import Request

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


def request_of(arguments: argparse.Namespace) -> Request:
    """Raises `VarianceError` if a flag has a bad value."""
    paths = getattr(arguments, "paths", None) or ["."]
    return Request(paths, flags_of(arguments), arguments.jobs, ProgressLine, may_be_hook=True)
