"""Summarising files in other processes, while this one does its own share."""

import gc
import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from ...errors import SourceError
from ...extract.module import summarize_bytes
from ..limits import analysis_limits
from ..settings.options import Version
from . import codec

Sources = dict[str, bytes]
_OWN_LOAD = 0.85  # a byte costs this process less than a worker, which also has to encode its results


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_out(sources: Mapping[str, bytes], processes: int) -> list[Sources]:
    """Shares that take about equally long. The first is this process's."""
    shares: list[Sources] = [{} for _ in range(processes)]
    loads = [0.0] * processes
    for path in sorted(sources, key=lambda path: -len(sources[path])):
        index = loads.index(min(loads))
        shares[index][path] = sources[path]
        loads[index] += len(sources[path]) * (1 if index else _OWN_LOAD)
    return shares


@contextmanager
def workers(shares: list[Sources], target: Version) -> Iterator[Iterator[tuple[str, bytes]]]:
    """Start one for each share, and give an iterator that waits for each path's encoded summary.

    It leaves out a broken file, and the share of a worker that could not start or has died.
    """
    started: list[tuple[Any, Any]] = []
    try:
        with suppress(OSError):
            for share in shares:
                started.append(_start(share, target))
        yield (result for _, pipe in started for result in _received(pipe))
    finally:
        for process, pipe in started:
            process.kill()
            process.join()
            pipe.close()


def _start(share: Sources, target: Version) -> tuple[Any, Any]:
    import multiprocessing

    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(share, target, sender, receiver), daemon=True)
    process.start()
    sender.close()
    return process, receiver


def _received(pipe: Any) -> list[tuple[str, bytes]]:
    try:
        return list(pipe.recv())
    except (EOFError, OSError):
        return []


def _work(share: Sources, target: Version, sender: Any, receiver: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    receiver.close()  # or sending would wait for ever if the parent were killed
    gc.disable()
    results = []
    with analysis_limits(), suppress(OSError, MemoryError):
        for path, data in share.items():
            with suppress(SourceError):
                results.append((path, codec.encode(summarize_bytes(data, target))))
        sender.send(results)
