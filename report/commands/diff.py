"""`variance-report diff`."""

import argparse
import os
from dataclasses import asdict

from flake8_variance.errors import VarianceError
from flake8_variance.front.checking import Skip
from flake8_variance.front.request import Request, show_version
from flake8_variance.front.snapshot import Earlier, Guard, Lock, at_revision, git
from flake8_variance.project.files import relative

from ..formats.changes import RENDERERS, Report
from ..formats.escaping import json_document
from ..guard.baseline import baseline_of
from ..guard.checkout import absent_under
from ..guard.revision import RevisionFiles
from ..guard.stored import StoredLock, changed_lines, dropped_note, extent, gains_facts
from ..loading import request_of
from ..outcome import CLEAN, FINDINGS, Outcome, outcome


def run(arguments: argparse.Namespace) -> Outcome:
    request = request_of(arguments)
    report = _with_lock(request, arguments) if arguments.against is None else _with_git(request, arguments.against)
    output: str | bytes
    if arguments.format == "json":
        changes = list(map(asdict, report.changes))
        output = json_document(report.skipped, changes=changes, warnings=report.warnings, behind=report.behind)
    else:
        output = RENDERERS[arguments.format](report)
    notes = [*(f"warning: {warning}" for warning in report.warnings), *filter(None, [report.next_step])]
    return outcome(output, report.skipped, notes, FINDINGS if report.breaks else CLEAN)


def _with_lock(request: Request, arguments: argparse.Namespace) -> Report:
    stored = StoredLock(arguments)
    lock = stored.whole()
    absent = absent_under(stored.folder)
    guard = Guard(request._replace(fallback_version=lock.target), Earlier(lock), stored.folder, absent.paths)
    report = _report(guard, lock, absent.warnings())
    if report.breaks:
        advice = "If this is intended, run 'variance-report lock' and commit the result."
        return report._replace(behind=True, next_step=advice)
    recording = guard.record(cautious=True)
    updated = recording.lock
    # The hook also brings in what only the newest format holds, since that is not guarded until then.
    if not changed_lines(lock, updated) and not (arguments.update and gains_facts(lock, updated)):
        return report
    if arguments.update:
        stored.write(updated)
        step = f"Updated {stored.path} ({extent(lock, updated)}); commit it."
        return report._replace(next_step=" ".join([step, *dropped_note(recording)]))
    # With something unknown, `lock` would stop guarding it.
    is_all_known = all(change.kind != "unknown" for change in report.changes)
    command = "variance-report lock" if is_all_known else "variance-report diff --update"
    advice = f"{stored.path} is behind ({extent(lock, updated)}), and guards only what it records. Run '{command}'."
    return report._replace(behind=True, next_step=advice)


def _with_git(request: Request, revision: str) -> Report:
    for path in request.paths:
        if not os.path.lexists(path):
            raise VarianceError(f"{path}: no such file or folder")
    # git knows a file by its real place. That of the current folder differs too, on a mapped Windows drive.
    here = os.path.realpath(os.curdir)
    request = request._replace(paths=[relative(os.path.realpath(path), here) for path in request.paths])
    top = git.top_of(request.paths[0])
    tree, warning = baseline_of(top, revision)
    warnings = [warning] if warning else []
    target = request.projects().settings_for(request.paths[0]).target
    earlier = Earlier(Lock(target, {}))
    unread: list[Skip] = []
    if tree is not None:
        with RevisionFiles(top, tree) as files:
            # History cannot be corrected, so settings that were wrong there are passed over.
            then = request._replace(fallback_version=target, forgiving=True)
            if not all(files.kind(os.path.abspath(path)) for path in request.paths):
                then = then._replace(paths=[top])  # the classes may have been moved here from anywhere
            earlier = at_revision(then, files, top)
        warnings += files.warnings
        unread = [(name, problem, True) for name, problem in files.stale_submodules]
        warnings += [f"skipped {path} at {revision}: {reason}" for path, reason, _ in earlier.skipped]
    absent = absent_under(top)
    report = _report(Guard(request, earlier, top, absent.paths), earlier.lock, warnings + absent.warnings())
    return report._replace(skipped=[*report.skipped, *unread])


def _report(guard: Guard, lock: Lock, warnings: list[str]) -> Report:
    comparison = guard.compare()
    warnings = warnings + comparison.warnings
    if lock.target != guard.target and comparison.changes:
        warnings.append(
            f"the target version was {show_version(lock.target)} and is now {show_version(guard.target)}"
        )
    return Report(comparison.changes, guard.skipped, warnings)
