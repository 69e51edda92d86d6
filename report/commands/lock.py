"""`variance-report lock`."""

import argparse
import os
import sys
from collections.abc import Sequence

from flake8_variance.front.checking import Finding
from flake8_variance.front.snapshot import BREAKING, FILE_NAME, Earlier, Guard, Lock

from ..formats.escaping import terminal_lines
from ..guard.checkout import absent_under
from ..guard.stored import StoredLock, changed_lines, dropped_note, extent
from ..loading import request_of
from ..outcome import FINDINGS, Outcome, count, outcome


def run(arguments: argparse.Namespace) -> Outcome:
    stored = StoredLock(arguments)
    reading = stored.reading
    if arguments.check and stored.exists:
        stored.whole()
    earlier = Lock(reading.target or sys.version_info[:2], reading.classes, reading.accepted, reading.format or 0)
    # The lock must not depend on whose Python wrote it last. But what is accepted must be what `check` finds.
    request = request_of(arguments)._replace(fallback_version=None if arguments.accept else reading.target)
    absent = absent_under(stored.folder)
    guard = Guard(request, Earlier(earlier), stored.folder, absent.paths)
    recording = guard.record(cautious=False)
    lock = recording.lock
    notes = [f"warning: {warning}" for warning in (*absent.warnings(), *recording.unguarded)]
    if arguments.check:
        return _check(stored, lock, guard, notes)
    if reading.damage:
        notes.append(f"warning: {stored.path} was damaged ({reading.damage}); all that could be read of it is kept")
    notes += _breaks(guard)
    notes += dropped_note(recording)
    if recording.kept:
        notes.append(f"kept the lines of {count(len(recording.kept), 'class')} in files that were not analysed")
    if arguments.accept:
        lock, findings = guard.accept(lock, arguments.places)
        notes += _accepted(findings, stored.path)
    stored.write(lock)
    return outcome("", guard.skipped, [*notes, f"wrote {stored.path}: {_contents(lock)}"])


def _check(stored: StoredLock, lock: Lock, guard: Guard, notes: list[str]) -> Outcome:
    advice = "run 'variance-report lock' and commit the result"
    if not stored.exists:
        notes.append(f"{stored.path} does not exist; {advice}")
        return outcome("", guard.skipped, notes, FINDINGS)
    lines = changed_lines(stored.whole(), lock)
    if not lines:
        return outcome("", guard.skipped, [*notes, f"{stored.path} is up to date"])
    notes.append(f"{stored.path} is behind ({extent(stored.whole(), lock)}); {advice}")
    return outcome(terminal_lines(lines), guard.skipped, notes, FINDINGS)


def _breaks(guard: Guard) -> list[str]:
    """After a merge, nobody may have seen these fail."""
    return [
        f"recorded as {change.kind}: {change.name}[{change.parameter}], "
        + (change.cause if change.kind == "arity" else f"from {change.before} to {change.after}")
        for change in guard.compare().changes
        if change.kind in BREAKING
    ]


def _accepted(findings: Sequence[Finding], path: str) -> list[str]:
    if not findings:
        return ["no new finding to accept"]
    summary = f"accepted {count(len(findings), 'finding')}"
    if unsafe := sum(finding.facts.verdict == "unsafe" for finding in findings):
        summary += f", {unsafe:,} of them unsafe"
    if os.path.basename(path) != FILE_NAME:
        return [summary, f"warning: check and flake8 read accepted findings only from a file named {FILE_NAME}"]
    return [f"{summary}; 'variance-report check --show-accepted' lists them"]


def _contents(lock: Lock) -> str:
    parameters = [parameter for cls in lock.classes.values() for parameter in cls.parameters.values()]
    unknown = sum(not parameter.variance.known for parameter in parameters)
    return f"{count(len(parameters), 'parameter')}, {unknown:,} of them unknown"
