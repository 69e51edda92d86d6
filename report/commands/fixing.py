"""`variance-report check` with `--fix`, `--diff` or `--add-noqa`."""

import argparse
import sys

from flake8_variance.codes import READ_ONLY_PARAMETER
from flake8_variance.errors import VarianceError, printable
from flake8_variance.front.checking import Results
from flake8_variance.front.editing import Editing

from ..formats.escaping import terminal_lines
from ..loading import request_of
from ..outcome import FINDINGS, Outcome, count
from .reporting import findings_outcome, unaccepted


def edit(arguments: argparse.Namespace, select: list[str]) -> Outcome:
    editing = editing_of(arguments, write=not arguments.diff)
    before = editing.findings(select)
    edited = (
        editing.silence(unaccepted(arguments, before.findings))
        if arguments.add_noqa
        else editing.fix(select, arguments.unsafe_fixes)
    )
    after = editing.findings(select) if edited.files and not arguments.diff else before
    resolved, files = (
        count(max(len(before.findings) - len(after.findings), 0), "diagnostic"),
        count(edited.files, "file"),
    )
    if arguments.add_noqa:
        notes = [
            *edited.notes,
            f"would add comments to {files}" if arguments.diff else f"silenced {resolved} in {files}",
        ]
    elif arguments.diff:
        notes = [*edited.notes, f"would make {count(len(edited.changes), 'change')} in {files}"]
    else:
        fixed = [f"fixed: {change.label}" for change in edited.changes]
        undone = [f"taken back: {change.label}: {reason}" for change, reason in edited.taken_back.items()]
        notes = [*fixed, *undone, *edited.notes, f"fixed {resolved} in {files}"]
    if edited.taken_back:
        notes[-1] += f"; took back {count(len(edited.taken_back), 'change')}"
    if not arguments.unsafe_fixes and not arguments.add_noqa:
        notes[-1] += _offer(after)
    # A wider parameter breaks no call, but can leave a caller's `# type: ignore` unused.
    is_retyped = any(f.code == READ_ONLY_PARAMETER and f.facts.fix == "safe" for f in before.findings)
    if (arguments.unsafe_fixes or is_retyped) and edited.changes and not arguments.verify_with:
        notes[-1] += "; callers were not checked: run your type checker, or use --verify-with"
    outcome = findings_outcome(arguments, after, notes)
    if not arguments.diff:
        return outcome
    status = max(outcome.status, FINDINGS) if edited.patch else outcome.status
    return outcome._replace(output=shown_patch(edited.patch, arguments), status=status)


def _offer(results: Results) -> str:
    more = sum(finding.facts.fix == "unsafe" for finding in results.findings)
    return f"; --unsafe-fixes has a fix for {more:,} more" if more else ""


def editing_of(arguments: argparse.Namespace, write: bool) -> Editing:
    return Editing(request_of(arguments), write, checkers_of(arguments), show_progress)


def checkers_of(arguments: argparse.Namespace) -> list[str]:
    checkers = [name for given in arguments.verify_with or () for name in given.replace(",", " ").split()]
    if arguments.verify_with and not checkers:
        raise VarianceError("--verify-with: name a type checker, such as mypy")
    return checkers


def show_progress(line: str) -> None:
    """In a log too, since each line may stand for minutes."""
    print(printable(line), file=sys.stderr, flush=True)


def shown_patch(patch: bytes, arguments: argparse.Namespace) -> str | bytes:
    if arguments.output or not sys.stdout.isatty():
        return patch
    return terminal_lines(patch.decode(errors="replace").expandtabs().splitlines())
