"""`variance-report why`."""

import argparse
import codecs
import sys
from typing import BinaryIO

from flake8_variance.errors import VarianceError
from flake8_variance.front.editing import Editing, Errors, Explained, errors_in, errors_of

from ..formats.errors import render
from ..loading import request_of
from ..outcome import CLEAN, FINDINGS, Outcome, count, outcome
from .fixing import checkers_of, show_progress, shown_patch

_MAX_MEGABYTES = 64
_HOW = "pipe a type checker's output in, name a file that holds it, or use --checker"


def run(arguments: argparse.Namespace) -> Outcome:
    request = request_of(arguments)._replace(paths=[])
    checkers = checkers_of(arguments) or ([arguments.checker] if arguments.checker and arguments.fix else [])
    named = arguments.paths if arguments.checker else []
    editing = Editing(request, arguments.fix, checkers, show_progress, named)
    errors = (
        errors_of(arguments.checker, named, request.flags.python) if arguments.checker else _read(arguments.paths)
    )
    if not (arguments.fix or arguments.diff):
        explained = editing.explain(errors)
        return _outcome(arguments, editing, explained, [*errors.notes, *explained.notes, _summary(explained)])
    edited, mended, left = editing.mend(errors, arguments.unsafe_fixes)
    notes = [*errors.notes, *left.notes]
    if arguments.diff:
        summary = f"would mend {count(mended, 'error')} in {count(edited.files, 'file')}"
        result = _outcome(arguments, editing, left, [*notes, *edited.notes, summary])
        return result._replace(output=shown_patch(edited.patch, arguments))
    notes += [f"fixed: {change.label}" for change in edited.changes]
    notes += [f"taken back: {change.label}: {reason}" for change, reason in edited.taken_back.items()]
    summary = f"mended {count(mended, 'error')} in {count(edited.files, 'file')}"
    summary += f"; {len(left.errors):,} about variance left"
    if not arguments.unsafe_fixes and (more := sum(error.fix == "unsafe" for error in left.errors)):
        summary += f"; --unsafe-fixes has a fix for {more:,} more"
    elif arguments.unsafe_fixes and edited.changes and not checkers:
        summary += "; other callers were not checked: run your type checker, or use --verify-with"
    return _outcome(arguments, editing, left, list(dict.fromkeys([*notes, *edited.notes, summary])))


def _outcome(arguments: argparse.Namespace, editing: Editing, explained: Explained, notes: list[str]) -> Outcome:
    skipped = editing.skipped()
    return outcome(
        render(arguments.format, explained, skipped), skipped, notes, FINDINGS if explained.errors else CLEAN
    )


def _summary(explained: Explained) -> str:
    listed = len(explained.errors)
    total = listed + explained.others
    if not total:
        return "No errors." if not explained.notes else "No other errors."
    summary = f"{listed:,} of {count(total, 'error')} {'is' if listed == 1 else 'are'} about variance."
    safe, unsafe = (sum(error.fix == fix for error in explained.errors) for fix in ("safe", "unsafe"))
    if safe:
        summary += f" `why --fix` mends {safe:,}" + (
            f", and {unsafe:,} more with --unsafe-fixes." if unsafe else "."
        )
    elif unsafe:
        summary += f" `why --fix --unsafe-fixes` mends {unsafe:,}."
    return summary


def _read(paths: list[str]) -> Errors:
    found = [_read_one(path) for path in paths or ["-"]]
    return Errors(
        [each for part in found for each in part.complaints], [note for part in found for note in part.notes]
    )


def _read_one(path: str) -> Errors:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise VarianceError(f"there is no input: {_HOW}")
        return _from_stream(sys.stdin.buffer, "standard input")
    if path.endswith((".py", ".pyi")):
        raise VarianceError(f"{path} is source code: {_HOW}")
    try:
        with open(path, "rb") as file:
            return _from_stream(file, path)
    except OSError as error:
        raise VarianceError(f"{path}: it cannot be read: {error.strerror}; {_HOW}") from None


def _from_stream(stream: BinaryIO, name: str) -> Errors:
    data = stream.read((_MAX_MEGABYTES << 20) + 1)
    if len(data) > _MAX_MEGABYTES << 20:
        raise VarianceError(
            f"{name} is larger than {_MAX_MEGABYTES} MB; check fewer files, or use a concise format"
        )
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell saves it
    return errors_in(data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace"), name)
