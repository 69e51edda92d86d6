"""`variance-report diff`."""

import argparse
import os
from dataclasses import asdict

from flake8_variance.front.overview import Overview
from flake8_variance.front.snapshot import Snapshot
from flake8_variance.project.files import Files
from flake8_variance.project.modules.layout import Projects
from flake8_variance.project.settings.options import Version, show_version

from ..arguments import flags_of
from ..formats import changes as formats
from ..formats.escaping import json_document
from ..guard import lockfile
from ..guard.changes import BREAKING, compare
from ..guard.revision import RevisionFiles
from ..loading import open_workspace
from ..outcome import CLEAN, FINDINGS, Outcome, outcome


def run(arguments: argparse.Namespace) -> Outcome:
    paths = arguments.paths or ["."]
    notes: list[str] = []
    if arguments.against is None:
        path = arguments.lock_file or lockfile.locate(paths[0])
        lock = lockfile.read(path)
        overview = Overview(open_workspace(arguments, Projects(Files(), flags_of(arguments), lock.target)))
        now = Snapshot(overview, os.path.dirname(os.path.abspath(path)))
    else:
        paths = [os.path.relpath(os.path.realpath(path)) for path in paths]  # git knows a file by its real place
        overview = Overview(open_workspace(arguments, paths=paths))
        with RevisionFiles(arguments.against, paths[0]) as files:
            now = Snapshot(overview, files.top)
            lock, notes = _at_revision(
                arguments, files, paths, overview.workspace.projects.settings_for(paths[0]).target
            )
    changes, warnings = compare(lock.variances, now)
    target = overview.workspace.projects.settings_for(paths[0]).target
    if lock.target != target and changes:
        warnings.append(f"the target version was {show_version(lock.target)} and is now {show_version(target)}")
    notes += [f"warning: {warning}" for warning in warnings]
    breaks = any(change.kind in BREAKING for change in changes)
    if breaks and arguments.against is None:
        notes.append("If this is intended, run 'variance-report lock' and commit the result.")
    skipped = overview.workspace.skipped()
    output: str | bytes
    if arguments.format == "json":
        output = json_document(skipped, changes=list(map(asdict, changes)))
    else:
        output = formats.RENDERERS[arguments.format](changes)
    return outcome(output, skipped, notes, FINDINGS if breaks else CLEAN)


def _at_revision(
    arguments: argparse.Namespace, files: RevisionFiles, paths: list[str], target: Version
) -> tuple[lockfile.Lock, list[str]]:
    """The lock that the revision would have had, and warnings."""
    # History cannot be corrected, so settings that were wrong there are passed over.
    projects = Projects(files, flags_of(arguments), target, forgiving=True)
    if not all(files.kind(os.path.abspath(path)) for path in paths):
        paths = [files.top]  # the classes may have been moved here from anywhere
    workspace = open_workspace(arguments, projects, paths)
    variances = Snapshot(Overview(workspace), files.top).variances
    notes = [f"warning: skipped {path} at {arguments.against}: {reason}" for path, reason, _ in workspace.skipped()]
    return lockfile.Lock(projects.settings_for(paths[0]).target, variances), notes
