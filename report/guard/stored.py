"""The lock file that a command was given, or finds."""

import argparse
import os

from flake8_variance.errors import VarianceError
from flake8_variance.front.snapshot import Lock, Recording, locate, lockfile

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
    """The facts that differ, each after `-` or `+`. Order, comments and line endings are no facts.

    A lock of format 2 is not behind for what that format cannot hold.
    """
    after = after.in_format_2() if before.format == 2 else after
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
    lines = changed_lines(before, after)
    if before.format == 1 or not lines:
        return f"from format {before.format} to format {after.format}"
    added = sum(line.startswith("+") for line in lines)
    parts = [(added, "in"), (len(lines) - added, "out")]
    return ", ".join(f"{count(number, 'line')} {way}" for number, way in parts if number)


def gains_facts(before: Lock, after: Lock) -> bool:
    return lockfile.fact_lines(before) != lockfile.fact_lines(after)


def dropped_note(recording: Recording) -> list[str]:
    dropped = f"Dropped {count(recording.dropped, 'accepted finding')}, now gone."
    if recording.may_have_missed_one:
        return [f"{dropped} If 'check' reports the same under a new name, run 'variance-report lock --accept'."]
    return [dropped] if recording.dropped else []
