"""What `check` found, for a person: by class and cause, the worst first, and no class longer than a screen."""

import re
import shutil
import sys
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from flake8_variance import codes
from flake8_variance.errors import printable
from flake8_variance.front.checking import Finding, Results

from ..outcome import count
from .table import width
from .verdicts import FIX_FLAGS, MEANINGS, severity

_PIPED_ROWS, _FEWEST_ROWS, _MOST_ROWS = 32, 24, 48
_ROWS_AFTER = 8  # for the totals and the prompt
_MOST_IN_FULL, _MOST_NOTES, _MOST_WRAPPED = 3, 4, 4
_INDENT = " " * 4
_STYLES = {
    "unsafe": "1;31",
    "unproven": "33",
    "harmless": "32",
    "heading": "1",
    "place": "36",
    "culprit": "1;4",
    "faint": "2",
}


class _View(NamedTuple):
    """One way to show the findings that share a cause."""

    lines: list[str]
    is_folded: bool


def render(results: Results, colour: bool) -> str:
    if not results.findings:
        return ""
    rows = shutil.get_terminal_size().lines if sys.stdout.isatty() else _PIPED_ROWS
    screen = _Screen(width(), min(max(rows, _FEWEST_ROWS), _MOST_ROWS) - _ROWS_AFTER, colour)
    worst_first = sorted(results.findings, key=severity)
    sections = [screen.section(found) for found in _grouped(worst_first, lambda f: (f.path, f.facts.cls))]
    lines = [line for section in sections for line in (*section.lines, "")]
    lines += screen.totals(results.findings, any(section.is_folded for section in sections))
    return "".join(f"{line}\n" for line in lines)


def _grouped(findings: Iterable[Finding], key: Callable[[Finding], Hashable]) -> list[list[Finding]]:
    groups: dict[Hashable, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(key(finding), []).append(finding)
    return list(groups.values())


def _cause(finding: Finding) -> Hashable:
    """A count never stands for findings of two verdicts."""
    return finding.code, finding.facts.verdict, finding.facts.cause or finding.message


def _by_verdict(findings: Iterable[Finding]) -> list[tuple[str, int]]:
    tally = Counter(finding.facts.verdict for finding in findings)
    return [(verdict, tally[verdict]) for verdict in MEANINGS if tally[verdict]]


def _verdicts_among(findings: Sequence[Finding]) -> str:
    match _by_verdict(findings):
        case []:
            return ""
        case [(verdict, number)] if number == len(findings):
            return f" ({verdict})"
        case tallies:
            return f" ({', '.join(f'{number:,} {verdict}' for verdict, number in tallies)})"


def _merged(findings: Iterable[Finding]) -> Iterator[Finding]:
    """Two codes that ask for one change to one member are shown as one, in the words of the first."""
    for first, *others in _grouped(findings, lambda f: (f.line, f.facts.parameter, f.facts.member, f.facts.advice)):
        if first.facts.advice:
            yield first._replace(code=", ".join(dict.fromkeys(finding.code for finding in (first, *others))))
        else:
            yield from (first, *others)


def _members(findings: Iterable[Finding]) -> str:
    places = (f"{f.facts.member} (line {f.line})" if f.facts.member else f"line {f.line}" for f in findings)
    return ", ".join(dict.fromkeys(places))


def _fixable(safe: int, unsafe: int) -> str:
    if safe and unsafe:
        return f"--fix can take {safe:,}, and --fix --unsafe-fixes {unsafe:,} more."
    if unsafe:
        return f"--fix --unsafe-fixes can take {unsafe:,}."
    return f"--fix can take {safe:,}." if safe else "--fix can take none, even with --unsafe-fixes."


def _cells(text: str) -> int:
    """How many columns a terminal gives it."""
    visible = (character for character in text if not unicodedata.combining(character))
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in visible)


def _around_culprit(finding: Finding, room: int) -> tuple[str, str, str]:
    """The line in three parts, cut to fit. The middle one is the name at the column, or the parameter after it."""
    line, column = finding.source.replace("\t", " ").rstrip(), finding.column - 1
    name, found = finding.facts.parameter, re.compile(r"[\w.]+|.?").match(line, column)
    is_at_member = found and found[0].rpartition(".")[2] == finding.facts.member
    if name and not is_at_member:
        found = re.compile(rf"\b{re.escape(name)}\b").search(line, column) or found
    start, end = found.span() if found else (column, column)
    before, culprit, after = map(printable, (line[:start].lstrip(), line[start:end], line[end:]))
    spare = max(room - len(culprit), 12)
    if len(before) + len(after) > spare:
        kept = spare - min(len(after), spare // 3)
        before = before if len(before) <= kept else "..." + before[len(before) - kept + 3 :]
        after = _clipped(after, spare - len(before))
    return before, culprit, after


def _clipped(text: str, room: int) -> str:
    return text if len(text) <= room else text[: max(room - 3, 0)] + "..."


class _Screen(NamedTuple):
    columns: int
    rows: int  # for one class
    colour: bool

    def section(self, findings: Sequence[Finding]) -> _View:
        """Each cause gets a line while there is room, and what is left goes to detail, from the worst down."""
        heading = self._heading(findings)
        groups = _grouped(_merged(findings), _cause)
        room = self.rows - len(heading)
        first = self._folded(groups[0], set())
        said = set(groups[0][0].facts.notes.splitlines())
        listed = len(groups)
        if len(first.lines) + len(groups) - 1 > room:
            room -= 1  # for the line that counts the rest
            listed = max(room - len(first.lines), 0) + 1
        views = [first, *map(self._brief, groups[1:listed])]
        spare = room - sum(len(view.lines) for view in views)
        for fuller in (self._folded, self._whole):
            for index, group in enumerate(groups[:listed]):
                view = fuller(group, said if index else set())
                growth = len(view.lines) - len(views[index].lines)
                if growth > spare:
                    break
                views[index], spare = view, spare - growth
        if groups[listed:]:
            views.append(self._rest(groups[listed:]))
        return _View([*heading, *(line for view in views for line in view.lines)], any(v.is_folded for v in views))

    def totals(self, findings: Sequence[Finding], is_folded: bool) -> list[str]:
        lines = []
        for verdict, number in _by_verdict(findings):
            lines += self._with_verdicts(self._wrapped(f"{number:,} {verdict}: {MEANINGS[verdict]}.", ""), verdict)
        others = Counter(finding.code for finding in findings if not finding.facts.verdict)
        if others:
            listed = ", ".join(f"{number:,} {code}" for code, number in sorted(others.items()))
            lines += self._wrapped(f"{others.total():,} without a verdict: {listed}.", "")
        fixes = Counter(finding.facts.fix for finding in findings)
        lines.append(_fixable(fixes["safe"], fixes["unsafe"]))
        if any(finding.code in (codes.PUBLIC_CONTRADICTION, codes.PRIVATE_CONTRADICTION) for finding in findings):
            lines.append("Declaring a parameter invariant also ends its findings, but breaks the class's users.")
        if is_folded:
            lines.append("Some findings are folded; --format text lists each with its remedy.")
        return lines

    def _heading(self, findings: Sequence[Finding]) -> list[str]:
        name = printable(findings[0].facts.cls or findings[0].path)
        if len(findings) == 1:
            return [self._painted(name, "heading")]
        tally = count(len(findings), "finding") + _verdicts_among(findings)
        if len(name) + len(tally) + 2 > self.columns:
            return [self._painted(name, "heading"), f"  {tally}"]
        return [f"{self._painted(name, 'heading')}: {tally}"]

    def _whole(self, group: Sequence[Finding], said: Set[str]) -> _View:
        if len(group) > _MOST_IN_FULL:
            return self._folded(group, said)
        lines = []
        for finding in group:
            lines += self._finding(finding, said)
            said = {*said, *finding.facts.notes.splitlines()}
        return _View(lines, is_folded=False)

    def _folded(self, group: Sequence[Finding], said: Set[str]) -> _View:
        first, *others = group
        lines = self._finding(first, said)
        if others:
            text = printable(f"{_INDENT}and {len(others):,} more like it: {_members(others)}")
            lines.append(self._painted(_clipped(text, self.columns), "faint"))
        return _View(lines, is_folded=bool(others))

    def _brief(self, group: Sequence[Finding]) -> _View:
        first = group[0]
        tally = f"{len(group):,} {first.facts.verdict}" if first.facts.verdict else count(len(group), "finding")
        line = _clipped(printable(f"  {first.code} ({tally}): {_members(group)}"), self.columns)
        return _View(self._with_verdicts([line], first.facts.verdict), is_folded=True)

    def _rest(self, groups: Sequence[Sequence[Finding]]) -> _View:
        findings = [finding for group in groups for finding in group]
        text = f"  and {len(findings):,} more with {count(len(groups), 'other cause')}"
        return _View([self._painted(text + _verdicts_among(findings), "faint")], is_folded=True)

    def _finding(self, finding: Finding, said: Set[str]) -> list[str]:
        """Without the notes that are `said` above it."""
        facts = finding.facts
        notes = [note for note in facts.notes.splitlines() if note not in said]
        verdict = f" ({facts.verdict})" if facts.verdict else ""
        statement = facts.statement + verdict if facts.statement else finding.message
        lines = self._with_verdicts(self._wrapped(f"{finding.code} {statement}", "  "), facts.verdict)
        lines += self._excerpt(finding)
        if facts.statement and facts.advice:
            label = f"remedy ({FIX_FLAGS[facts.fix]})" if facts.fix else "remedy"
            lines += self._wrapped(f"{label}: {facts.advice}", _INDENT)
        wrapped = [line for note in notes for line in self._wrapped(note, _INDENT)]
        if len(wrapped) > _MOST_NOTES:
            wrapped[_MOST_NOTES - 1 :] = [f"{_INDENT}... 'variance-report explain' has the rest"]
        return lines + [self._painted(line, "faint") for line in wrapped]

    def _excerpt(self, finding: Finding) -> list[str]:
        """The place, and the line beside it if both fit."""
        place = printable(f"{finding.path}:{finding.line}:{finding.column}")
        lines = [_INDENT + self._painted(place, "place")]
        if not finding.source.strip():
            return lines
        before, culprit, after = _around_culprit(finding, self.columns - 2 * len(_INDENT))
        margin = len(_INDENT) + _cells(place) + 2
        if margin + _cells(before + culprit + after) <= self.columns:
            lines[0] += "  "
        else:
            margin = 2 * len(_INDENT)
            lines.append(" " * margin)
        lines[-1] += before + self._painted(culprit, "culprit") + after
        if culprit and not self.colour:
            lines.append(" " * (margin + _cells(before)) + "^" * _cells(culprit))
        return lines

    def _wrapped(self, text: str, indent: str) -> list[str]:
        return textwrap.wrap(
            printable(text),
            self.columns,
            initial_indent=indent,
            subsequent_indent=f"{indent}  ",
            break_on_hyphens=False,
            break_long_words=False,
            max_lines=_MOST_WRAPPED,
            placeholder=" ...",
        )

    def _with_verdicts(self, lines: list[str], verdict: str) -> list[str]:
        """Colours the word where it stands in parentheses, or after a total."""
        if not verdict:
            return lines
        word = re.compile(rf"\b{verdict}(?=\))|^[\d,]+ {verdict}")
        return [word.sub(lambda found: self._painted(found[0], verdict), line) for line in lines]

    def _painted(self, text: str, style: str) -> str:
        """The text must be printable already."""
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if self.colour and text else text
