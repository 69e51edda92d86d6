"""Sharing a list of tasks between this process and others."""

import gc
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from ..limits import analysis_limits

Task = TypeVar("Task")
Result = TypeVar("Result")

CAN_FORK = sys.platform == "linux"  # elsewhere a worker starts empty, and is sent all that it needs
_BYTES_PER_PROCESS = 100_000  # starting a process costs about as much as summarising half of this
_PATHS_PER_PROCESS = 500  # and as reading half of these
_MAX_BATCHES = 256  # a batch's number is one byte


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def processes_for(sizes: Sequence[int], jobs: int) -> int:
    """How many pay for source files of these sizes."""
    return max(min(jobs, sum(sizes) // _BYTES_PER_PROCESS, len(sizes)), 1)


@contextmanager
def sharing(
    tasks: Sequence[Task], processes: int, work: Callable[[Iterable[Task]], Result]
) -> Iterator[tuple[Iterable[Task], Iterator[Result]]]:
    """Start workers that call `work` on their shares. Give this process's share, and their results as they come.

    A worker that cannot start or dies gives no result, so the caller must do whatever is missing at the end.
    """
    with ExitStack() as cleanup:
        own: Iterable[Task] = tasks
        start, waits = fork if CAN_FORK else _spawn, []
        with suppress(OSError):
            if processes > 1:
                own, *others = _shares(tasks, processes, cleanup)
                for share in others:
                    waits.append(start(partial(work, share), cleanup))
        yield own, _received(waits)


def for_each_path(
    paths: Sequence[str],
    look: Callable[[Iterable[str]], dict[str, Result]],
    jobs: int,
    meanwhile: Callable[[], object] | None = None,
) -> dict[str, Result]:
    """What `look` says of all the paths. This process calls `meanwhile` before it takes its share."""
    processes = min(jobs, len(paths) // _PATHS_PER_PROCESS) if CAN_FORK else 1
    with sharing(paths, processes, look) as (own, from_workers):
        if meanwhile:
            meanwhile()
        found = look(own)
        for theirs in from_workers:
            found |= theirs
    return found | look(path for path in paths if path not in found)


def _shares(tasks: Sequence[Task], processes: int, cleanup: ExitStack) -> list[Iterable[Task]]:
    if not CAN_FORK:
        return [tasks[start::processes] for start in range(processes)]
    # The batches' numbers wait in a pipe, from which each process takes the next when it is free.
    size = -(-len(tasks) // _MAX_BATCHES)
    batches = [tasks[start : start + size] for start in range(0, len(tasks), size)]
    queue, entrance = os.pipe()
    cleanup.callback(os.close, queue)
    with open(entrance, "wb") as file:
        file.write(bytes(range(len(batches))))
    return [_taken(queue, batches) for _ in range(processes)]


def _taken(queue: int, batches: Sequence[Sequence[Task]]) -> Iterator[Task]:
    while number := os.read(queue, 1):
        yield from batches[number[0]]


def fork(job: Callable[[], object], cleanup: ExitStack) -> Callable[[], Any]:
    """Give a function that waits for the result. `multiprocessing` takes longer to import than this to run."""
    reading, writing = os.pipe()
    receiver = cleanup.enter_context(open(reading, "rb"))  # noqa: SIM115
    with open(writing, "wb") as sender:
        pid = os.fork()
        if pid == 0:
            try:
                receiver.close()  # or sending would wait for ever if the parent were killed
                pickle.dump(_as_worker(job), sender)
                sender.flush()
            finally:
                os._exit(0)
    cleanup.callback(_end, pid)
    return partial(pickle.load, receiver)


def _end(pid: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # the host may have children reaped for it
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def _spawn(job: Callable[[], object], cleanup: ExitStack) -> Callable[[], Any]:
    import multiprocessing

    receiver, sender = multiprocessing.Pipe(duplex=False)
    cleanup.callback(receiver.close)
    process = multiprocessing.get_context("spawn").Process(target=_send, args=(job, sender), daemon=True)
    with sender:
        process.start()
    cleanup.callback(process.join)
    cleanup.callback(process.kill)
    return receiver.recv


def _send(job: Callable[[], object], sender: Any) -> None:
    with suppress(OSError, MemoryError):
        sender.send(_as_worker(job))


def _as_worker(job: Callable[[], object]) -> object:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    gc.disable()
    with analysis_limits():
        return job()


def _received(waits: list[Callable[[], Result]]) -> Iterator[Result]:
    for wait in waits:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            yield wait()
