"""What `diff` found, as text or Markdown."""

from collections import Counter
from collections.abc import Callable, Sequence

from ..guard.changes import KINDS, Change
from .escaping import markdown_table, terminal_lines, utf8


def _summary(changes: Sequence[Change]) -> str:
    tally = Counter(change.kind for change in changes)
    return ", ".join(f"{tally[kind]:,} {kind}" for kind in KINDS if tally[kind]) or "No variance changed."


def _where(change: Change) -> str:
    return f"{change.path}:{change.line}" if change.path else ""


def _text(changes: Sequence[Change]) -> str:
    lines = []
    for change in changes:
        variances = " -> ".join(filter(None, (change.before, change.after)))
        lines.append(f"{change.kind:<10} {change.name}[{change.parameter}]: {variances}  {_where(change)}")
        if change.cause:
            lines.append(f"{'':<10} {change.cause}")
    return terminal_lines([*lines, _summary(changes)])


def _markdown(changes: Sequence[Change]) -> bytes:
    headers = ("change", "class", "parameter", "before", "after", "cause", "where")
    rows = [(c.kind, c.name, c.parameter, c.before or "", c.after or "", c.cause, _where(c)) for c in changes]
    return utf8("\n".join([*([*markdown_table(headers, rows), ""] if rows else []), _summary(changes), ""]))


RENDERERS: dict[str, Callable[[Sequence[Change]], str | bytes]] = {"text": _text, "markdown": _markdown}
