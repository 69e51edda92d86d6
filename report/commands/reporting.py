"""What `check` prints of its results, with or without edits."""

import argparse

from flake8_variance import codes
from flake8_variance.front.checking import Results

from ..formats.findings import RENDERERS
from ..outcome import CLEAN, FINDINGS, Outcome, count, exit_status, skipped_warnings


def findings_outcome(arguments: argparse.Namespace, results: Results, notes: list[str]) -> Outcome:
    shown = {finding.path for finding in results.findings if finding.code == codes.FAILURE}
    on_screen = arguments.format == "text" and not arguments.diff and not arguments.output
    warnings = skipped_warnings(entry for entry in results.skipped if not (on_screen and entry[0] in shown))
    unknown = f"{count(results.unknown, 'parameter')} unknown"
    if results.unknown:
        unknown += " (--select VAR103 says why)"
    summary = f"{count(len(results.findings), 'diagnostic')} in {count(results.files, 'file')}; {unknown}"
    status = exit_status(results.skipped, FINDINGS if results.findings else CLEAN)
    return Outcome(RENDERERS[arguments.format](results), [*warnings, *notes, summary], status)
