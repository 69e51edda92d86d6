"""The table of classes, as text, Markdown or CSV."""

import csv
import io
import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from flake8_variance.errors import printable
from flake8_variance.explain.records import GenericClass, ParameterVariance

from ..arguments import VARIANCES
from ..outcome import count
from .escaping import markdown_table, short_path, spreadsheet, terminal_lines, utf8

_HEADERS = ("class", "parameter", "declared", "inferred", "why", "where")
_WIDTH, _NARROWEST_WHY, _MARK = 100, 28, " !"


def width() -> int:
    return max(shutil.get_terminal_size().columns, 60) if sys.stdout.isatty() else _WIDTH


def wrap(text: str, columns: int, indent: str = "") -> list[str]:
    return textwrap.wrap(
        text,
        columns,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def totals(classes: Sequence[GenericClass]) -> str:
    parameters = [parameter for cls in classes for parameter in cls.parameters]
    tally = Counter(parameter.inferred for parameter in parameters)
    kinds = ", ".join(f"{tally[variance]:,} {variance}" for variance in VARIANCES if tally[variance])
    contradictions = count(sum(parameter.contradicts for parameter in parameters), "contradiction")
    listed = count(len(parameters), "parameter") + (f" ({kinds})" if kinds else "")
    return f"{count(len(classes), 'class')}, {listed}, {contradictions}"


def _inferred(parameter: ParameterVariance) -> str:
    return parameter.inferred + _MARK if parameter.contradicts else parameter.inferred


def _legend(classes: Sequence[GenericClass]) -> list[str]:
    marked = any(parameter.contradicts for cls in classes for parameter in cls.parameters)
    return ["! marks an inferred variance that contradicts the declared one"] if marked else []


def _text(classes: Sequence[GenericClass]) -> str:
    lines: list[str] = []
    columns = width()
    for (module, path), group in groupby(classes, lambda cls: (cls.module, short_path(cls.path))):
        heading = [f"{module}  ({path})"] if len(module) + len(path) + 4 <= columns else [module, f"({path})"]
        lines += [*heading, *_module_table(list(group), columns), ""]
    return terminal_lines([*lines, *wrap(totals(classes), columns), *_legend(classes)])


def _module_table(classes: Sequence[GenericClass], columns: int) -> Iterator[str]:
    from tabulate import tabulate

    rows = [
        [
            cls.name.removeprefix(f"{cls.module}.") if p is cls.parameters[0] else "",
            p.name,
            p.declared,
            _inferred(p),
            str(cls.line),
        ]
        for cls in classes
        for p in cls.parameters
    ]
    whys = [printable(parameter.why) for cls in classes for parameter in cls.parameters]
    headers = [*_HEADERS[:4], "line"]
    header, rule, *body = tabulate(rows, headers, disable_numparse=True).split("\n")
    above = [""] * len(rows)
    if len(rule) + 2 > columns:  # a name that long gets a line of its own
        above = [row[0] for row in rows]
        header, rule, *body = tabulate([["", *row[1:]] for row in rows], headers, disable_numparse=True).split("\n")
    room = columns - len(rule) - 4
    beside = all(len(why) <= room or room >= max(_NARROWEST_WHY, *map(len, why.split())) for why in whys)
    yield f"  {header.ljust(len(rule))}  why" if beside else f"  {header}"
    yield f"  {rule}  ---" if beside else f"  {rule}"
    for name, line, why in zip(above, body, whys, strict=True):
        if name:
            yield f"  {name}"
        parts = wrap(why, room) if beside else ["", *wrap(f"why: {why}", columns - 6)]
        yield f"  {line.ljust(len(rule))}  {parts[0]}"
        yield from (" " * (len(rule) + 4 if beside else 6) + part for part in parts[1:])


def _markdown(classes: Sequence[GenericClass]) -> bytes:
    rows = [
        (
            cls.name,
            p.name,
            p.declared,
            f"{p.inferred} (contradiction)" if p.contradicts else p.inferred,
            p.why,
            f"{cls.path}:{cls.line}",
        )
        for cls in classes
        for p in cls.parameters
    ]
    return utf8("\n".join([*([*markdown_table(_HEADERS, rows), ""] if rows else []), totals(classes), ""]))


def _csv(classes: Sequence[GenericClass]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(
        ("class", "parameter", "kind", "declared", "inferred", "at_least", "contradicts", "why", "path", "line")
    )
    for cls in classes:
        for p in cls.parameters:
            cells = (
                cls.name,
                p.name,
                p.kind,
                p.declared,
                p.inferred,
                p.at_least,
                str(p.contradicts).lower(),
                p.why,
                cls.path,
            )
            writer.writerow((*map(spreadsheet, cells), cls.line))
    return utf8(buffer.getvalue())


RENDERERS: dict[str, Callable[[Sequence[GenericClass]], str | bytes]] = {
    "text": _text,
    "markdown": _markdown,
    "csv": _csv,
}
