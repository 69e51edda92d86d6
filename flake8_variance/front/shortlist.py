"""The short list: one line for each decision.

It is made of the findings that are left after selection, `# noqa` and the lock, so a new hole always shows. Whether
a finding has a line depends on its own file alone, so flake8 and `check` agree. In turn:

1. A finding is left out if it is idle or its base's. An unsafe one is left only to an unsafe line of its file.
2. A member gets one line, and so does an edit. Those with no change to make count as one edit.
3. If a class still has more than three lines that are not unsafe, they become one.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from ..codes import PUBLIC_CONTRADICTION
from ..diagnostics import Finding

_MOST_LINES = 3
_Line = list[Finding]  # the one that is shown, then those that it stands for
_Item = TypeVar("_Item")


class ShortList(NamedTuple):
    lines: dict[Finding, Finding]  # each that is shown, and how it is then worded
    under: dict[Finding, Finding | None]  # each other one, and the one that stands for it


def shorten(findings: Sequence[Finding]) -> ShortList:
    members = {_member(found[0]): found for found in grouped(sorted(findings, key=_rank), _member)}
    lines = {finding: finding for finding in findings if not finding.facts.group}
    under: dict[Finding, Finding | None] = {}
    kept = (f for found in members.values() for f in found if f not in lines and not _is_left_out(f, members))
    for of_class in grouped(kept, lambda finding: (finding.path, finding.facts.group)):
        for line, worded in _lines_of_class(of_class):
            lines[line[0]] = worded
            under.update(dict.fromkeys(line[1:], line[0]))
    _place_the_rest(findings, members, lines, under)
    return ShortList({finding: lines[finding] for finding in findings if finding in lines}, under)


def grouped(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> list[list[_Item]]:
    groups: dict[Hashable, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def fix_counts(findings: Iterable[Finding]) -> str:
    fixes = Counter(finding.facts.fix for finding in findings)
    safe, unsafe = fixes["safe"], fixes["unsafe"]
    if safe:
        return f"--fix takes {safe:,}" + (f", and with --unsafe-fixes {unsafe:,} more" if unsafe else "")
    return f"--fix --unsafe-fixes takes {unsafe:,}" if unsafe else "--fix takes none"


def _is_unsafe(finding: Finding) -> bool:
    return finding.facts.verdict == "unsafe"


def _rank(finding: Finding) -> tuple[object, ...]:
    """The first of several findings is the one that is shown."""
    is_lesser_code = finding.code != PUBLIC_CONTRADICTION, not finding.facts.verdict
    return not _is_unsafe(finding), is_lesser_code, finding.severity, finding.line, finding.column, finding.code


def _member(finding: Finding, group: str = "") -> Hashable:
    """A finding at the class's header counts as a member of its own."""
    facts = finding.facts
    return group or facts.group, facts.member or (finding.code, "" if facts.edit == "" else facts.parameter)


def _is_left_out(finding: Finding, members: dict[Hashable, list[Finding]]) -> bool:
    if not _is_unsafe(finding):
        return finding.facts.is_idle or bool(finding.facts.base)
    worst = members.get(_member(finding, finding.facts.base), [finding])[0] if finding.facts.base else finding
    # A base stands above its subclass, and asking for that keeps a circle of bases from hiding itself.
    return _is_unsafe(worst) and worst.path == finding.path and worst.line < finding.line


def _lines_of_class(findings: list[Finding]) -> list[tuple[_Line, Finding]]:
    """`findings` are in the order of their rank."""
    by_member = sorted(grouped(findings, _member), key=lambda line: _rank(line[0]))
    holes = [line for line in by_member if _is_unsafe(line[0])]
    by_edit = {line[0].facts.edit: line for line in reversed(holes) if line[0].facts.edit}
    others: list[tuple[_Line, Finding]] = []
    for same in grouped(by_member[len(holes) :], lambda line: line[0].facts.edit):
        line = [finding for member in same for finding in member]
        if line[0].facts.edit in by_edit:
            by_edit[line[0].facts.edit] += line
        else:
            others.append((line, _with_count(line[0], len(line) - 1) if same[1:] else line[0]))
    if len(others) > _MOST_LINES:
        line = [finding for line, _ in others for finding in line]
        others = [(line, _summary(line))]
    return [*((line, line[0]) for line in holes), *others]


def _with_count(finding: Finding, more: int) -> Finding:
    statement, separator, advice = finding.message.partition("; ")
    others = f", and {more:,} more in its class"
    return finding._replace(message=statement + others + separator + advice)


def _summary(line: _Line) -> Finding:
    first = line[0]
    statement = f"'{first.facts.cls.rpartition('.')[2]}' has {len(line):,} findings that are not unsafe"
    advice = f"{fix_counts(line)}; 'variance-report check --all' lists them"
    if not first.facts.fix and all(finding.facts.advice == first.facts.advice for finding in line):
        advice = f"for each, {first.facts.advice}; {advice}"
    facts = first.facts._replace(statement=statement, advice=advice, member="", remedy="", fix="", notes="")
    return first._replace(message=f"{statement}; {advice}", facts=facts)


def _place_the_rest(
    findings: Sequence[Finding],
    members: dict[Hashable, list[Finding]],
    lines: dict[Finding, Finding],
    under: dict[Finding, Finding | None],
) -> None:
    """One that was left out goes under its base's line, else its member's, else that for the class's base."""
    base_lines = {f.facts.group: f for f in reversed(findings) if f.facts.member.startswith("base ")}

    def line_for(finding: Finding | None) -> Finding | None:
        return finding if finding is None or finding in lines else under.get(finding)

    for start in findings:
        # Climb from override to base until a finding has its place, then place those on the way back down.
        climbed: dict[Finding, None] = {}
        finding: Finding | None = start
        while finding and finding not in lines and finding not in under and finding not in climbed:
            climbed[finding] = None
            of_base = members.get(_member(finding, finding.facts.base)) if finding.facts.base else None
            finding = of_base[0] if of_base else None
        above = line_for(finding)
        for finding in reversed(climbed):
            above = above or next(filter(None, map(line_for, members[_member(finding)])), None)
            if above is None and finding.facts.base:
                above = line_for(base_lines.get(finding.facts.group))
            under[finding] = above
