"""What has changed since an earlier run. Every file is read again, since a time stamp can hide an edit."""

from ..files import SOURCE_SUFFIXES, Files, Observations
from .workers import CAN_FORK, sharing

_FILES_PER_PROCESS = 500  # starting a process costs about as much as reading half of these


def edited_since(earlier: Observations, files: Files, jobs: int) -> set[str] | None:
    """The modules whose contents have changed. None if anything else that was observed has changed.

    If there are any, `files` takes on the observations, brought up to date.
    """
    before = earlier["read"]
    processes = min(jobs, len(before) // _FILES_PER_PROCESS) if CAN_FORK else 1
    with sharing(list(before), processes, files.outcomes) as (own, from_workers):
        if not files.has_same_surroundings(earlier):
            return None
        now = files.outcomes(own)
        for theirs in from_workers:
            now |= theirs
    now |= files.outcomes(before.keys() - now.keys())
    edited = {path: outcome for path, outcome in now.items() if outcome != before[path]}
    # A `setup.py` or an `__init__.py` may also say how all modules are found.
    if any(path in earlier["hint"] or not path.endswith(SOURCE_SUFFIXES) for path in edited):
        return None
    if edited:
        files.adopt(earlier | {"read": now})
    return set(edited)
