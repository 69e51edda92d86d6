"""The errors that bad input raises. Each message is complete enough to show as it is."""

from collections.abc import Sequence


class VarianceError(Exception):
    """A setting, path, name or type that cannot be used."""


class SourceError(VarianceError):
    """A file that cannot be read or parsed. The message gives the cause; the catcher knows the file."""


class PathError(VarianceError):
    """One for which the catcher needs the file and the cause apart."""

    def __init__(self, path: str, reason: str) -> None:
        super().__init__(f"{path}: {reason}")
        self.path = path
        self.reason = reason


def did_you_mean(word: str, known: list[str]) -> str:
    """A suffix for an error message that offers the nearest known words, if any is near."""
    from difflib import get_close_matches

    spellings = {name.lower(): name for name in sorted(known)}
    nearest = get_close_matches(word.lower(), spellings, n=3)
    return f"; did you mean {' or '.join(repr(spellings[name]) for name in nearest)}?" if nearest else ""


def listed(items: Sequence[str], most: int = 4) -> str:
    """As in "a, b and c". Past the first `most` they are only counted, unless that would spare just one."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most + 1 else items
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else shown[0]


def reason_for(error: Exception) -> str:
    if isinstance(error, VarianceError):
        return str(error)
    if isinstance(error, RecursionError | MemoryError):
        return "it is nested too deeply, or memory ran out"
    return f"internal error ({type(error).__name__}: {error}); please report it"


def printable(text: str) -> str:
    """Text from a user's files as one line that cannot drive a terminal: control characters are spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
