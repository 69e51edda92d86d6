"""`variance-report check`."""

import argparse
import sys

from flake8_variance import codes
from flake8_variance.errors import VarianceError
from flake8_variance.front.checking import Results, check

from ..formats.escaping import terminal_lines
from ..formats.findings import RENDERERS
from ..loading import request_of
from ..outcome import CLEAN, FINDINGS, Outcome, count, exit_status, skipped_warnings


def run(arguments: argparse.Namespace) -> Outcome:
    select = [code for given in arguments.select or () for code in given.replace(",", " ").split()]
    try:
        codes.matching(select)
    except VarianceError as error:
        raise VarianceError(f"--select: {error}") from None
    if arguments.fix or arguments.diff or arguments.add_noqa:
        return _edit(arguments, select)
    return _outcome(arguments, check(request_of(arguments), select), [])


def _edit(arguments: argparse.Namespace, select: list[str]) -> Outcome:
    from flake8_variance.front.editing import Editing

    editing = Editing(request_of(arguments), select)
    if arguments.add_noqa:
        editing.silence()
    else:
        fixed = editing.fix()
    if arguments.diff:
        summary = f"would fix {count(fixed, 'attribute')} in {count(len(editing.contents), 'file')}"
        outcome = _outcome(arguments, editing.results, [*editing.notes, summary])
        return outcome._replace(output=_shown(editing.patch(), arguments))
    written, remaining = editing.write()
    resolved = count(max(len(editing.results.findings) - len(remaining.findings), 0), "diagnostic")
    verb = "silenced" if arguments.add_noqa else "fixed"
    return _outcome(arguments, remaining, [*editing.notes, f"{verb} {resolved} in {count(written, 'file')}"])


def _shown(patch: bytes, arguments: argparse.Namespace) -> str | bytes:
    if arguments.output or not sys.stdout.isatty():
        return patch
    return terminal_lines(patch.decode(errors="replace").expandtabs().splitlines())


def _outcome(arguments: argparse.Namespace, results: Results, notes: list[str]) -> Outcome:
    shown = {finding.path for finding in results.findings if finding.code == codes.FAILURE}
    on_screen = arguments.format == "text" and not arguments.diff and not arguments.output
    warnings = skipped_warnings(entry for entry in results.skipped if not (on_screen and entry[0] in shown))
    unknown = f"{count(results.unknown, 'parameter')} unknown"
    if results.unknown:
        unknown += " (--select VAR103 says why)"
    summary = f"{count(len(results.findings), 'diagnostic')} in {count(results.files, 'file')}; {unknown}"
    status = exit_status(results.skipped, FINDINGS if results.findings else CLEAN)
    return Outcome(RENDERERS[arguments.format](results), [*warnings, *notes, summary], status)
