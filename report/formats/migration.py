"""What `migrate` would do, or did, as text, Markdown or JSON."""

from collections.abc import Iterator, Sequence

from flake8_variance.front.checking import Skip
from flake8_variance.front.editing import Preview, Prospect

from ..outcome import count
from .escaping import json_document, markdown, markdown_table, terminal_lines, utf8

_HEADINGS = {
    "tighter": "Would become stricter, which breaks users",
    "looser": "Would become looser, which cannot be taken back once it is released",
    "cycle": "Stay, so that the rest of a cycle can move",
    "unused": "Have an unused parameter",
    "unknown": "Have an unknown variance",
    "checkers": "A type checker would infer another variance",
    "runtime": "Could behave differently at run time",
    "annotations": "Have string annotations that may be evaluated",
    "syntax": "Cannot be written in the new syntax as they are",
    "taken back": "Taken back by --verify-with",
    "excluded": "Could not be written",
}
_FOLLOWERS = "Would change with the classes above, if all of those moved too"


def _sections(preview: Preview) -> Iterator[tuple[str, list[Prospect]]]:
    groups = {heading: [c for c in preview.classes if c.obstacle == kind] for kind, heading in _HEADINGS.items()}
    groups[_FOLLOWERS] = [c for c in (*preview.classes, *preview.affected) if c.shifts and not c.obstacle]
    return ((f"{heading} ({len(classes):,})", classes) for heading, classes in groups.items() if classes)


def _shifts(prospect: Prospect) -> str:
    if prospect.obstacle in ("tighter", "looser") and not prospect.shifts:
        return "(no change if every class moved)"
    return ", ".join(f"{shift.name}: {shift.before} -> {shift.after}" for shift in prospect.shifts)


def summary(preview: Preview, is_done: bool) -> list[str]:
    total, moving = len(preview.classes), sum(not prospect.obstacle for prospect in preview.classes)
    if not total:
        return ["No class has traditional type variables."]
    classes = f"{moving:,} of {count(total, 'class')}"
    if is_done:
        return [f"Converted {classes}; no variance changed."]
    lines = [f"{classes} can move to PEP 695 with no change of variance."]
    if moving and not preview.precondition:
        lines[0] += " Add --write to convert them, or --diff to see the patch."
    if changing := [prospect for prospect in (*preview.classes, *preview.affected) if prospect.shifts]:
        parameters = count(sum(len(prospect.shifts) for prospect in changing), "parameter")
        lines.append(
            f"If every class moved, the variance of {parameters} in {count(len(changing), 'class')} would change."
        )
    return [*lines, f"{preview.precondition}."] if preview.precondition else lines


def _text(preview: Preview, is_done: bool) -> str:
    lines = []
    for heading, classes in _sections(preview):
        lines.append(f"{heading}:")
        for prospect in classes:
            lines.append(
                f"  {prospect.path}:{prospect.line}: {prospect.name.rpartition('.')[2]}  {_shifts(prospect)}"
            )
            lines += [f"    {prospect.reason}"] if prospect.reason else []
            lines += [f"    remedy: {prospect.remedy}"] if prospect.remedy else []
        lines.append("")
    return terminal_lines([*lines, *summary(preview, is_done)])


def _markdown(preview: Preview, is_done: bool) -> bytes:
    lines = [part for line in summary(preview, is_done) for part in (markdown(line), "")]
    for heading, classes in _sections(preview):
        rows = [(c.name, f"{c.path}:{c.line}", _shifts(c), c.reason, c.remedy) for c in classes]
        table = markdown_table(("class", "where", "if every class moved", "reason", "remedy"), rows)
        lines += [f"### {heading}", "", *table, ""]
    return utf8("\n".join(lines))


def _record(prospect: Prospect) -> dict[str, object]:
    parameters = [shift._asdict() for shift in prospect.parameters]
    return {"name": prospect.name, "path": prospect.path, "line": prospect.line, "parameters": parameters}


def _json(preview: Preview, skipped: Sequence[Skip]) -> str:
    classes = [
        _record(c) | {"convertible": not c.obstacle, "reason": c.reason or None, "remedy": c.remedy or None}
        for c in preview.classes
    ]
    return json_document(skipped, classes=classes, affected=list(map(_record, preview.affected)))


def render(format_: str, preview: Preview, skipped: Sequence[Skip], is_done: bool) -> str | bytes:
    if format_ == "json":
        return _json(preview, skipped)
    return _markdown(preview, is_done) if format_ == "markdown" else _text(preview, is_done)
