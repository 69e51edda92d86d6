"""What has changed since an earlier run. Every file is read again, since a time stamp can hide an edit."""

from collections.abc import Callable, Iterable

from ..files import SOURCE_SUFFIXES, Files, Observations
from .workers import CAN_FORK, sharing

_PATHS_PER_PROCESS = 500  # starting a process costs about as much as reading half of these


def edited_since(
    earlier: Observations, files: Files, jobs: int, prepare: Callable[[], object] = lambda: None
) -> set[str] | None:
    """The modules whose contents have changed. None if anything else that was observed has changed.

    If there are any, `files` takes on the observations, brought up to date. `prepare` is then called as early as
    possible, while workers go on looking.
    """
    if not files.has_same_surroundings(earlier):
        return None
    reads = _observe(list(earlier["read"]), files.read_outcomes, jobs)
    edited = {path for path, outcome in reads.items() if outcome != earlier["read"][path]}
    # A `setup.py` or an `__init__.py` may also say how all modules are found.
    if any(path in earlier["hint"] or not path.endswith(SOURCE_SUFFIXES) for path in edited):
        return None
    listings = _observe(list(earlier["listing"]), files.listing_outcomes, jobs, prepare if edited else None)
    if listings != earlier["listing"]:
        return None
    if edited:
        files.adopt(earlier | {"read": reads})
    return edited


def _observe(
    paths: list[str],
    outcomes: Callable[[Iterable[str]], dict[str, str]],
    jobs: int,
    meanwhile: Callable[[], object] | None = None,
) -> dict[str, str]:
    processes = min(jobs, len(paths) // _PATHS_PER_PROCESS) if CAN_FORK else 1
    with sharing(paths, processes, outcomes) as (own, from_workers):
        if meanwhile:
            meanwhile()
        found = outcomes(own)
        for theirs in from_workers:
            found |= theirs
    return found | outcomes(path for path in paths if path not in found)
