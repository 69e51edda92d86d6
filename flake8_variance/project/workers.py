"""Summarising many files in other processes."""

import gc
import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress

from ..errors import SourceError
from . import codec
from .limits import analysis_limits
from .options import Version
from .parsing import summarize_bytes

_BATCH_BYTES = 150_000


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def summarize_in_parallel(
    sources: Mapping[str, bytes], target: Version, workers: int
) -> Iterator[tuple[str, bytes]]:
    """Each path with its encoded summary. A broken file is left out, and so is the rest if workers cannot run."""
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    batches: list[dict[str, bytes]] = []
    room = 0
    for path in sorted(sources, key=lambda path: -len(sources[path])):  # small ones last, to finish together
        if room <= 0:
            batches.append({})
            room = _BATCH_BYTES
        batches[-1][path] = sources[path]
        room -= len(sources[path])
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    with suppress(OSError, NotImplementedError, BrokenExecutor):
        pool = ProcessPoolExecutor(workers, context, _start_worker)
        try:
            for results in pool.map(_summarize_batch, batches, [target] * len(batches)):
                yield from results
        finally:
            pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    import multiprocessing
    import threading

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    gc.disable()
    parent = multiprocessing.parent_process()

    def leave_with_parent() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _summarize_batch(sources: dict[str, bytes], target: Version) -> list[tuple[str, bytes]]:
    results = []
    with analysis_limits():
        for path, data in sources.items():
            with suppress(SourceError):
                results.append((path, codec.encode(summarize_bytes(data, target))))
    return results
