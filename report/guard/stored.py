"""The lock file that a command was given, or finds."""

import argparse
import os

from flake8_variance.errors import VarianceError
from flake8_variance.front.snapshot import Lock, locate, lockfile

from ..outcome import count, write_file


class StoredLock:
    def __init__(self, arguments: argparse.Namespace) -> None:
        """Raises `VarianceError` if it cannot be opened, or if a newer release wrote it."""
        self.path: str = arguments.lock_file or locate((arguments.paths or ["."])[0])
        self.folder = os.path.dirname(os.path.abspath(self.path))
        # `--lock-file /dev/stdout` is only written to, and reading it would wait for ever.
        self.exists = os.path.isfile(self.path) or (arguments.command == "diff" and os.path.exists(self.path))
        try:
            self.reading = lockfile.read(self.path) if self.exists else lockfile.Reading({})
        except VarianceError as error:
            raise VarianceError(f"{self.path}: {error}") from None

    def whole(self) -> Lock:
        """Raises `VarianceError` if it is missing or damaged."""
        if not self.exists:
            raise VarianceError(f"{self.path} does not exist; run 'variance-report lock' first, or use --against")
        try:
            return self.reading.whole()
        except VarianceError as error:
            raise VarianceError(f"{self.path}: {error}") from None

    def write(self, lock: Lock) -> None:
        """It keeps its line endings, which git may have chosen."""
        write_file(self.path, lockfile.render(lock).replace("\n", self.reading.newline).encode())


def changed_lines(before: Lock, after: Lock) -> list[str]:
    """The facts that differ, each after `-` or `+`. Order, comments and line endings are no facts."""
    found = []
    for lines_of in (lockfile.head_lines, lockfile.fact_lines):
        old, new = lines_of(before), lines_of(after)
        common = set(old) & set(new)
        signed = [f"-{line}" for line in old if line not in common] + [
            f"+{line}" for line in new if line not in common
        ]
        found += sorted(signed, key=lambda line: line[1:].partition(" ")[0])
    return found


def extent(before: Lock, after: Lock) -> str:
    """How far a lock is behind, in a few words."""
    if before.format != after.format:
        return f"from format {before.format} to format {after.format}"
    lines = changed_lines(before, after)
    added = sum(line.startswith("+") for line in lines)
    parts = [(added, "in"), (len(lines) - added, "out")]
    return ", ".join(f"{count(number, 'line')} {way}" for number, way in parts if number)
