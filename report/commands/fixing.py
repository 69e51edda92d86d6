"""`variance-report check` with `--fix`, `--diff` or `--add-noqa`."""

import argparse
import sys

from flake8_variance.front.editing import Editing

from ..formats.escaping import terminal_lines
from ..loading import request_of
from ..outcome import Outcome, count
from .reporting import findings_outcome


def edit(arguments: argparse.Namespace, select: list[str]) -> Outcome:
    editing = Editing(request_of(arguments), select)
    if arguments.add_noqa:
        editing.silence()
    else:
        fixed = editing.fix()
    if arguments.diff:
        summary = f"would fix {count(fixed, 'attribute')} in {count(len(editing.contents), 'file')}"
        outcome = findings_outcome(arguments, editing.results, [*editing.notes, summary])
        return outcome._replace(output=_shown(editing.patch(), arguments))
    written, remaining = editing.write()
    resolved = count(max(len(editing.results.findings) - len(remaining.findings), 0), "diagnostic")
    verb = "silenced" if arguments.add_noqa else "fixed"
    return findings_outcome(
        arguments, remaining, [*editing.notes, f"{verb} {resolved} in {count(written, 'file')}"]
    )


def _shown(patch: bytes, arguments: argparse.Namespace) -> str | bytes:
    if arguments.output or not sys.stdout.isatty():
        return patch
    return terminal_lines(patch.decode(errors="replace").expandtabs().splitlines())
