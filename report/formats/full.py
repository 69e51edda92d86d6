"""The short list for a person: the holes, then each type variable that many classes contradict, then each class."""

import os
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from flake8_variance.errors import printable
from flake8_variance.front.checking import Finding
from flake8_variance.front.shortlist import ShortList, fix_counts, grouped

from ..outcome import count
from .table import width
from .verdicts import FIX_FLAGS, MEANINGS, with_place

_MANY_CLASSES = 3
_MOST_IN_FULL, _MOST_NOTES, _MOST_WRAPPED, _MOST_NAMED = 5, 4, 4, 6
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


def render(findings: Sequence[Finding], short: ShortList, colour: bool) -> str:
    if not short.lines:
        return ""
    beneath: dict[Finding | None, list[Finding]] = {}
    for finding, above in short.under.items():
        beneath.setdefault(above, []).append(finding)
    screen = _Screen(width(), colour, short, beneath)
    shown = sorted(short.lines, key=lambda finding: finding.severity)
    by_variable = grouped((f for f in shown if f.facts.declaration), lambda f: f.facts.declaration)
    shared = {lines[0].facts.declaration: lines for lines in by_variable if _classes(lines) >= _MANY_CLASSES}
    others = (finding for finding in shown if finding.facts.declaration not in shared)
    sections = [
        screen.opening([finding for finding in shown if not finding.is_accepted]),
        *(screen.variable(lines, findings) for lines in shared.values()),
        *map(screen.of_class, grouped(others, _class)),
        screen.closing(shown, findings),
    ]
    return "\n".join("".join(f"{line}\n" for line in section) for section in sections if section)


def _class(finding: Finding) -> tuple[str, str]:
    return finding.path, finding.facts.cls


def _classes(findings: Sequence[Finding]) -> int:
    return len(set(map(_class, findings)))


def _holes(findings: Sequence[Finding]) -> int:
    return sum(finding.facts.verdict == "unsafe" for finding in findings)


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
    colour: bool
    short: ShortList
    beneath: dict[Finding | None, list[Finding]]  # the findings that each line stands for

    def opening(self, shown: Sequence[Finding]) -> list[str]:
        holes = _holes(shown)
        if not holes:
            return [f"No hole found; {count(len(shown), 'other decision')}."] if shown else []
        others = f"; {count(len(shown) - holes, 'other decision')}" if len(shown) > holes else ""
        text = f"{count(holes, 'hole')}, where {MEANINGS['unsafe']}{others}."
        return [self._painted(line, "unsafe") for line in self._wrapped(text, "")]

    def variable(self, shown: Sequence[Finding], findings: Sequence[Finding]) -> list[str]:
        """The holes in full, and a line for each of the rest."""
        declaration, holes = shown[0].facts.declaration, _holes(shown)
        name, line, path = declaration.split(":", 2)
        classes = _classes([finding for finding in findings if finding.facts.declaration == declaration])
        path = path.removeprefix(os.path.join(os.getcwd(), ""))
        heading = f"{name} ({path}:{line}) is contradicted by {count(classes, 'class')}"
        heading += f", with {count(holes, 'hole')}" if holes else ""
        advice = (
            "If a line is meant, run 'variance-report lock --accept FILE:LINE'. "
            f"Or add '# variance: {name}=unchecked' on "
            f"line {line} there, which covers every class that uses {name}, and every later hole too."
        )
        lines = [self._painted(part, "heading") for part in self._wrapped(heading, "")]
        return [*lines, *self._wrapped(advice, "  "), *self._findings(shown, min(holes, _MOST_IN_FULL), True)]

    def of_class(self, shown: Sequence[Finding]) -> list[str]:
        heading = self._painted(printable(shown[0].facts.cls or shown[0].path), "heading")
        return [heading, *self._findings(shown, _MOST_IN_FULL, False)]

    def closing(self, shown: Sequence[Finding], findings: Sequence[Finding]) -> list[str]:
        lines = []
        tally = Counter(finding.facts.verdict for finding in shown)
        for verdict in ("unproven", "harmless"):
            if tally[verdict]:
                meaning = self._wrapped(f"{tally[verdict]:,} {verdict}: {MEANINGS[verdict]}.", "")
                lines += self._with_verdicts(meaning, verdict)
        return [*lines, f"Of {count(len(findings), 'finding')} in all, {fix_counts(findings)}."]

    def _findings(self, shown: Sequence[Finding], in_full: int, is_advised: bool) -> list[str]:
        """If the heading `is_advised`, only a remedy that changes something is added to that."""
        lines: list[str] = []
        said: set[str] = set()
        for index, finding in enumerate(shown):
            facts = self.short.lines[finding].facts
            verdict = f" ({facts.verdict})" if facts.verdict and facts.member else ""
            statement = f"{finding.code} {facts.statement + verdict if facts.statement else finding.message}"
            advice = "" if is_advised and facts.remedy == "accept" else facts.advice
            advice = with_place(advice, finding.path, finding.line)
            label = f"remedy ({FIX_FLAGS[facts.fix]})" if facts.fix else "remedy"
            if index >= in_full:
                text = f"{finding.path}:{finding.line}: {statement}{advice and '; '}{advice}"
                lines += self._with_verdicts(self._wrapped(text, "  "), facts.verdict) + self._also(finding)
                continue
            lines += self._with_verdicts(self._wrapped(statement, "  "), facts.verdict)
            lines += self._excerpt(finding) + (self._wrapped(f"{label}: {advice}", _INDENT) if advice else [])
            notes = [note for note in facts.notes.splitlines() if note not in said]
            said.update(notes)
            wrapped = [line for note in notes for line in self._wrapped(note, _INDENT)]
            if len(wrapped) > _MOST_NOTES:
                wrapped[_MOST_NOTES - 1 :] = [f"{_INDENT}... 'variance-report explain' has the rest"]
            lines += [self._painted(line, "faint") for line in (*wrapped, *self._also(finding))]
        return lines

    def _also(self, finding: Finding) -> list[str]:
        """The other members and parameters that the line stands for."""
        own, names = finding.facts, []
        for facts in (other.facts for other in self.beneath.get(finding, ())):
            owner = f"{facts.cls.rpartition('.')[2]}." if facts.cls != own.cls else ""
            is_same_member = not owner and facts.member == own.member
            if not is_same_member or facts.parameter != own.parameter:
                names.append(facts.parameter if is_same_member else owner + (facts.member or facts.parameter))
        names = list(dict.fromkeys(names))
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1:,} more"]
        return self._wrapped(f"It stands for {', '.join(names)} too.", _INDENT) if names else []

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
