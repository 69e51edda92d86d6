"""What a command hands back, and writing it to a file."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from flake8_variance.errors import VarianceError
from flake8_variance.project.files import write_atomically

CLEAN, FINDINGS, TROUBLE = 0, 1, 2


class Outcome(NamedTuple):
    output: str | bytes  # bytes for a format whose encoding does not depend on the terminal
    notes: Sequence[str] = ()  # for standard error
    status: int = CLEAN


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"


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
