"""The interpreter's settings while an analysis runs."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Enough for the deepest type and value that are followed, each of which has a limit of its own.
_RECURSION_LIMIT = 5000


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
