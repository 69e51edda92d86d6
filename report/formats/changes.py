"""What `diff` found, as text or as a pull-request comment."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from flake8_variance.front.checking import Skip
from flake8_variance.front.snapshot import BREAKING, KINDS, VarianceChange

from ..outcome import count
from .escaping import markdown, terminal_lines, utf8

_SHOWN_PER_CAUSE = 8
# GitHub refuses a comment of more than 65,536 characters.
_ROOM_FOR_BREAKS, _ROOM_FOR_OTHERS, _ROOM_FOR_WARNINGS = 38_000, 18_000, 4_000
_SHOWN_WARNINGS = 5
_CODE = re.compile(r"'([^']+)'|(\[[\w, ]+\]|[\w./-]+\.pyi?:[0-9]+|[\w.]+\[\w+\])")
_FIT_FOR_A_CODE_SPAN = re.compile(r"[\w.,:/#\[\] -]+")


class Report(NamedTuple):
    changes: Sequence[VarianceChange]
    skipped: Sequence[Skip]
    warnings: Sequence[str]
    behind: bool = False  # the lock file lacks something
    next_step: str = ""

    @property
    def breaks(self) -> list[VarianceChange]:
        return [change for change in self.changes if change.fails]


def _tally(changes: Iterable[VarianceChange]) -> str:
    tally = Counter(_kind(change) for change in changes)
    kinds = [spelling for kind in KINDS for spelling in (kind, f"{kind} but not public")]
    return ", ".join(
        f"{tally[kind]:,} {kind.replace('arity', 'changed in arity')}" for kind in kinds if tally[kind]
    )


def _kind(change: VarianceChange) -> str:
    return f"{change.kind} but not public" if _is_excused(change) else change.kind


def _is_excused(change: VarianceChange) -> bool:
    return change.kind in BREAKING and not change.fails


def _text(report: Report) -> str:
    """The changes that have one cause stand together, and it is said once."""
    groups: dict[object, list[VarianceChange]] = {}
    for change in report.changes:
        groups.setdefault(change.root or change.cause or change, []).append(change)
    lines: list[str] = []
    for first, *others in groups.values():
        lines += map(_line, [first, *others])
        if others:
            lines.append(f"{'':<10} cause of these {len(others) + 1:,}: {first.root or first.cause}")
        elif first.cause:
            lines.append(f"{'':<10} {first.cause}")
    return terminal_lines([*lines, _tally(report.changes) or "No variance changed."])


def _line(change: VarianceChange) -> str:
    remarks = [f"{change.path}:{change.line}"] if change.path else []
    if change.formerly:
        remarks.append(f"(was {change.formerly})")
    if _is_excused(change):
        remarks.append("(not public)")
    return f"{change.kind:<10} {change.name}[{change.parameter}]: {'  '.join([_variances(change, '->'), *remarks])}"


def _variances(change: VarianceChange, arrow: str) -> str:
    if change.kind == "arity":
        return "dropped" if not change.after else "changed" if change.before else "new and required"
    return f" {arrow} ".join(filter(None, (change.before, change.after)))


def _markdown(report: Report) -> bytes:
    """Lists and no tables, which a narrow window would cut off."""
    by_cause: dict[str, list[VarianceChange]] = {}
    for change in report.breaks:
        by_cause.setdefault(change.root, []).append(change)
    blocks = [f"### {_outcome(report)}"]
    if by_cause:
        blocks.append(f"{_tally(report.breaks)}, from {count(len(by_cause), 'cause')}.")
    widest_first = sorted(by_cause.items(), key=lambda group: -len(group[1]))
    blocks += _within(_ROOM_FOR_BREAKS, [_cause_block(*group) for group in widest_first], "more cause")
    if report.next_step:
        blocks.append(_prose(report.next_step))
    warnings = [f"skipped {path}: {reason}" for path, reason, _ in report.skipped] + list(report.warnings)
    items = _within(_ROOM_FOR_WARNINGS, [f"- {_prose(warning)}" for warning in warnings], "more warning")
    if len(warnings) > _SHOWN_WARNINGS:
        blocks.append(_folded(count(len(warnings), "warning"), items))
    elif warnings:
        blocks += ["**Warnings**", "\n".join(items)]
    if others := [change for change in report.changes if not change.fails]:
        items = _within(_ROOM_FOR_OTHERS, list(map(_other_item, others)), "more change")
        blocks.append(_folded(f"{'Also' if by_cause else 'Changes'}: {_tally(others)}", items))
    return utf8("\n\n".join(blocks) + "\n")


def _outcome(report: Report) -> str:
    if report.breaks:
        return f"Variance: {count(len(report.breaks), 'breaking change')}"
    if unread := sum(named for _, _, named in report.skipped):
        return f"Variance: {count(unread, 'file')} could not be analysed"
    return "Variance: no breaking change" if report.changes else "No variance changed."


def _cause_block(root: str, changes: list[VarianceChange]) -> str:
    """The class that was edited comes first. If one class has many parameters, they stay together."""
    changes = sorted(changes, key=lambda change: (change.cause != root, change.name, change.position))
    items = [f"- {_subject(change)}" for change in changes]
    block = f"**Cause:** {_prose(root)}\n\n" + "\n".join(items[:_SHOWN_PER_CAUSE])
    rest = items[_SHOWN_PER_CAUSE:]
    if rest:
        shown = _within(_ROOM_FOR_BREAKS // 4, rest, "more parameter")
        block += "\n\n" + _folded(f"{len(rest):,} more with this cause", shown)
    return block


def _subject(change: VarianceChange) -> str:
    text = f"{_code(f'{change.name}[{change.parameter}]')} {_variances(change, '→')}"
    return f"{text} (was {_code(change.formerly)})" if change.formerly else text


def _other_item(change: VarianceChange) -> str:
    item = f"- {_kind(change)}: {_subject(change)}"
    return f"{item}; {_prose(change.cause)}" if change.cause else item


def _folded(summary: str, items: list[str]) -> str:
    return "\n".join([f"<details><summary>{summary}</summary>", "", *items, "", "</details>"])


def _within(room: int, parts: list[str], noun: str) -> list[str]:
    for shown, part in enumerate(parts):
        room -= len(part) + 2
        if room < 0:
            return [*parts[:shown], f"- and {count(len(parts) - shown, noun)}, which the text format lists"]
    return parts


def _prose(text: str) -> str:
    """A sentence with its names and places as code."""
    pieces, end = [], 0
    for found in _CODE.finditer(text):
        pieces += [markdown(text[end : found.start()]), _code(found[1] or found[2])]
        end = found.end()
    return "".join([*pieces, markdown(text[end:])])


def _code(text: str) -> str:
    return f"`{text}`" if _FIT_FOR_A_CODE_SPAN.fullmatch(text) else markdown(text)


RENDERERS: dict[str, Callable[[Report], str | bytes]] = {"text": _text, "markdown": _markdown}
