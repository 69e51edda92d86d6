"""The interpreter's settings while an analysis runs."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Enough for the deepest type and value that are followed, each of which has a limit of its own.
_RECURSION_LIMIT = 5000
_SOURCE_PER_COLLECTION = 4_000_000  # bytes


@contextmanager
def analysis_limits() -> Iterator[None]:
    """Nearly all that an analysis makes is kept, so the garbage collector would only scan it again and again."""
    collecting, limit = gc.isenabled(), sys.getrecursionlimit()
    gc.disable()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        if collecting:
            gc.enable()


class Tenure:
    """Moves what an analysis has made to the collector's oldest generation, which spares it two scans on the way.

    The host's syntax tree goes with it, and no longer counts towards a full collection. So one is started here
    after each `_SOURCE_PER_COLLECTION`, which bounds the garbage that can pile up.
    """

    def __init__(self) -> None:
        self._source = 0

    def grant(self, source_bytes: int) -> None:
        if gc.get_freeze_count():  # the host manages its generations itself
            return
        gc.freeze()
        gc.unfreeze()
        self._source += source_bytes
        if self._source > _SOURCE_PER_COLLECTION:
            self._source = 0
            gc.collect()
