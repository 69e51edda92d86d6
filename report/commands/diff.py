"""`variance-report diff`."""

import argparse
import os
from dataclasses import asdict

from flake8_variance.front.request import Request, show_version
from flake8_variance.front.snapshot import Snapshot

from ..formats import changes as formats
from ..formats.escaping import json_document
from ..guard import lockfile
from ..guard.changes import BREAKING, compare
from ..guard.revision import RevisionFiles
from ..loading import request_of
from ..outcome import CLEAN, FINDINGS, Outcome, outcome


def run(arguments: argparse.Namespace) -> Outcome:
    request = request_of(arguments)
    notes: list[str] = []
    if arguments.against is None:
        path = arguments.lock_file or lockfile.locate(request.paths[0])
        lock = lockfile.read(path)
        workspace = request._replace(fallback_version=lock.target).open()
        now = Snapshot(workspace, os.path.dirname(os.path.abspath(path)))
    else:
        # git knows a file by its real place.
        request = request._replace(paths=[os.path.relpath(os.path.realpath(path)) for path in request.paths])
        workspace = request.open()
        with RevisionFiles(arguments.against, request.paths[0]) as files:
            now = Snapshot(workspace, files.top)
            lock, notes = _at_revision(request._replace(fallback_version=now.target()), files, arguments.against)
    changes, warnings = compare(lock.variances, now)
    target = now.target()
    if lock.target != target and changes:
        warnings.append(f"the target version was {show_version(lock.target)} and is now {show_version(target)}")
    notes += [f"warning: {warning}" for warning in warnings]
    breaks = any(change.kind in BREAKING for change in changes)
    if breaks and arguments.against is None:
        notes.append("If this is intended, run 'variance-report lock' and commit the result.")
    skipped = now.skipped()
    output: str | bytes
    if arguments.format == "json":
        output = json_document(skipped, changes=list(map(asdict, changes)))
    else:
        output = formats.RENDERERS[arguments.format](changes)
    return outcome(output, skipped, notes, FINDINGS if breaks else CLEAN)


def _at_revision(request: Request, files: RevisionFiles, revision: str) -> tuple[lockfile.Lock, list[str]]:
    """The lock that the revision would have had, and warnings."""
    if not all(files.kind(os.path.abspath(path)) for path in request.paths):
        request = request._replace(paths=[files.top])  # the classes may have been moved here from anywhere
    # History cannot be corrected, so settings that were wrong there are passed over.
    then = Snapshot(request._replace(forgiving=True).open(files), files.top)
    notes = [f"warning: skipped {path} at {revision}: {reason}" for path, reason, _ in then.skipped()]
    return lockfile.Lock(then.target(), then.variances), notes
