"""`variance-report migrate`."""

import argparse

from ..formats.migration import render
from ..outcome import Outcome, count, outcome
from .fixing import editing_of, shown_patch


def run(arguments: argparse.Namespace) -> Outcome:
    editing = editing_of(arguments, write=arguments.write)
    preview, edited = editing.migrate(not (arguments.write or arguments.diff), arguments.unsafe_fixes)
    skipped = editing.skipped()
    if arguments.diff:
        classes = f"{len(edited.changes):,} of {count(len(preview.classes), 'class')}"
        summary = f"would convert {classes} in {count(edited.files, 'file')}"
        if len(edited.changes) < len(preview.classes):
            summary += "; without --diff, migrate says why the others stay"
        return outcome(shown_patch(edited.patch, arguments), skipped, [*edited.notes, summary])
    return outcome(render(arguments.format, preview, skipped, arguments.write), skipped, edited.notes)
