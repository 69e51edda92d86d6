"""`variance-report lock`."""

import argparse
import os

from flake8_variance.explain.overview import Overview

from .. import lockfile
from ..loading import open_workspace, outcome
from ..outcome import Outcome, count, write_file
from ..snapshot import skipped_prefixes, snapshot


def run(arguments: argparse.Namespace) -> Outcome:
    lockfile.refuse_if_newer(arguments.lock_file)
    overview = Overview(open_workspace(arguments))
    variances = {key: entry.variance for key, entry in snapshot(overview).items()}
    workspace = overview.workspace
    skipped = workspace.skipped()
    notes = []
    if skipped and os.path.exists(arguments.lock_file):
        # A broken file must not wipe out what is known of its classes, or of those that depend on them.
        earlier = lockfile.read(arguments.lock_file).variances
        unread = skipped_prefixes(workspace)
        kept = {
            key: variance
            for key, variance in earlier.items()
            if (not variances[key].known and variance.known if key in variances else key[0].startswith(unread))
        }
        variances |= kept
        notes += [f"kept {count(len(kept), 'earlier line')} because of the skipped files"] * bool(kept)
    target = workspace.projects.settings_for((arguments.paths or ["."])[0]).target
    write_file(arguments.lock_file, lockfile.render(lockfile.Lock(target, variances)).encode())
    unknown = sum(not variance.known for variance in variances.values())
    notes.append(f"wrote {arguments.lock_file}: {count(len(variances), 'parameter')}, {unknown:,} of them unknown")
    return outcome("", skipped, notes)
