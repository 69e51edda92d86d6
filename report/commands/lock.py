"""`variance-report lock`."""

import argparse
import os

from flake8_variance.errors import VarianceError
from flake8_variance.front.snapshot import Key, Snapshot
from flake8_variance.lattice import Bounds

from ..guard import lockfile
from ..loading import request_of
from ..outcome import Outcome, count, outcome, write_file


def run(arguments: argparse.Namespace) -> Outcome:
    paths = arguments.paths or ["."]
    path = arguments.lock_file or lockfile.locate(paths[0])
    earlier, notes = _earlier(path)
    now = Snapshot(request_of(arguments).open(), os.path.dirname(os.path.abspath(path)))
    skipped = now.skipped()
    # Neither a broken file nor naming only some paths may wipe out what is known of other classes.
    kept = {
        key: variance for key, variance in earlier.items() if key not in now.variances and not now.speaks_for(key)
    }
    for key, variance in now.variances.items():
        if not variance.known and key in earlier and earlier[key].known:
            if skipped:
                kept[key] = earlier[key]
            else:
                notes.append(
                    f"warning: {key[0]}[{key[1]}] was {earlier[key]} and is now unknown, so it is not guarded"
                )
    variances = now.variances | kept
    write_file(path, lockfile.render(lockfile.Lock(now.target(), variances)).encode())
    unknown = sum(not variance.known for variance in variances.values())
    if kept:
        notes.append(f"kept {count(len(kept), 'line')} for files that were not analysed")
    notes.append(f"wrote {path}: {count(len(variances), 'parameter')}, {unknown:,} of them unknown")
    return outcome("", skipped, notes)


def _earlier(path: str) -> tuple[dict[Key, Bounds], list[str]]:
    """A damaged lock file is replaced, but not one that a newer release wrote."""
    try:
        return lockfile.read(path).variances if os.path.isfile(path) else {}, []
    except lockfile.NewerFormat:
        raise
    except VarianceError as error:
        return {}, [f"warning: starting afresh: {str(error).partition('; ')[0]}"]
