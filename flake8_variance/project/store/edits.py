"""What has changed since an earlier run. Every file is read again, since a time stamp can hide an edit."""

from collections.abc import Callable

from ..files import SOURCE_SUFFIXES, Files, Observations
from .workers import for_each_path


def edited_since(
    earlier: Observations, files: Files, jobs: int, prepare: Callable[[], object] = lambda: None
) -> set[str] | None:
    """The modules whose contents have changed. None if anything else that was observed has changed.

    If there are any, `files` takes on the observations, brought up to date. `prepare` is then called as early as
    possible, while workers go on looking.
    """
    if not files.has_same_surroundings(earlier):
        return None
    reads = for_each_path(list(earlier["read"]), files.read_outcomes, jobs)
    edited = {path for path, outcome in reads.items() if outcome != earlier["read"][path]}
    # A `setup.py` or an `__init__.py` may also say how all modules are found.
    if any(path in earlier["hint"] or not path.endswith(SOURCE_SUFFIXES) for path in edited):
        return None
    listings = for_each_path(list(earlier["listing"]), files.listing_outcomes, jobs, prepare if edited else None)
    if listings != earlier["listing"]:
        return None
    if edited:
        files.adopt(earlier | {"read": reads})
    return edited
