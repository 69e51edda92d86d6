"""`variance-report diff`."""

import argparse
import os
from dataclasses import asdict

from flake8_variance.explain.overview import Overview
from flake8_variance.project.options import show_version

from .. import lockfile
from ..changes import BREAKING, compare
from ..formats import changes as formats
from ..formats.escaping import json_document
from ..loading import open_workspace, outcome
from ..outcome import CLEAN, FINDINGS, Outcome
from ..revision import RevisionFiles
from ..snapshot import snapshot


def run(arguments: argparse.Namespace) -> Outcome:
    paths = arguments.paths or ["."]
    lock = None if arguments.against is not None else lockfile.read(arguments.lock_file)
    overview = Overview(open_workspace(arguments, fallback=lock.target if lock else None))
    target = overview.workspace.projects.settings_for(paths[0]).target
    notes = []
    if lock is None:
        with RevisionFiles(arguments.against, paths[0]) as files:
            present = [path for path in paths if files.kind(os.path.abspath(path))]
            earlier = Overview(open_workspace(arguments, files, target, present))
            variances = {key: entry.variance for key, entry in snapshot(earlier).items()}
            lock = lockfile.Lock(earlier.workspace.projects.settings_for(paths[0]).target, variances)
        notes += [
            f"warning: skipped {path} at {arguments.against}: {reason}"
            for path, reason, _ in earlier.workspace.skipped()
        ]
    if lock.target != target:
        notes.append(
            f"warning: the target version was {show_version(lock.target)} and is now {show_version(target)}"
        )
    changes = compare(lock.variances, overview, whole=arguments.against is not None or not arguments.paths)
    notes += [
        f"warning: {change.name}[{change.parameter}] was {change.before} and is now unknown"
        for change in changes
        if change.kind == "unknown"
    ]
    skipped = overview.workspace.skipped()
    if arguments.format == "json":
        output: str | bytes = json_document(skipped, changes=list(map(asdict, changes)))
    else:
        output = formats.RENDERERS[arguments.format](changes)
    breaks = any(change.kind in BREAKING for change in changes)
    if breaks and arguments.against is None:
        notes.append("If this is intended, run 'variance-report lock' and commit the result.")
    return outcome(output, skipped, notes, FINDINGS if breaks else CLEAN)
