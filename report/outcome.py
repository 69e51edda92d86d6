"""What a command hands back, and writing it to a file."""

import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flake8_variance.errors import VarianceError
from flake8_variance.front.checking import Skip
from flake8_variance.project.files import write_atomically

CLEAN, FINDINGS, TROUBLE = 0, 1, 2


class Outcome(NamedTuple):
    output: str | bytes  # bytes for a format whose encoding does not depend on the terminal
    notes: Sequence[str] = ()  # for standard error
    status: int = CLEAN


def skipped_warnings(skipped: Iterable[Skip]) -> list[str]:
    return [f"{'error' if named else 'warning'}: skipped {path}: {reason}" for path, reason, named in skipped]


def exit_status(skipped: Iterable[Skip], status: int) -> int:
    return TROUBLE if any(named for _, _, named in skipped) else status


def outcome(
    output: str | bytes, skipped: Sequence[Skip], notes: Sequence[str] = (), status: int = CLEAN
) -> Outcome:
    """Adds a warning for each file that was skipped."""
    return Outcome(output, [*skipped_warnings(skipped), *notes], exit_status(skipped, status))


def count(number: int, noun: str) -> str:
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {noun}es" if noun.endswith("s") else f"{number:,} {noun}s"


def write_file(path: str, data: bytes) -> None:
    """Atomically if it is a regular file. A link is written through, not replaced."""
    try:
        is_stream = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))
        if is_stream or (os.path.exists(path) and not os.path.isfile(path)):
            with open(path, "ab") as file:
                file.write(data)
        else:
            write_atomically(os.path.realpath(path), data)
    except OSError as error:
        raise VarianceError(f"{path}: it cannot be written: {error.strerror}") from None
