"""Tasks that forked workers do in the background, while this process uses their results.

Nobody waits, and nothing is locked. So a task may be done twice, and a worker that dies costs only time.
"""

import mmap
import struct
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import accumulate
from zlib import crc32

from .workers import fork

Job = Callable[[str], bytes | None]
_FREE, _TAKEN, _DONE = range(3)
_HEADER = struct.Struct("II")  # a result's length and checksum


class Backlog:
    def __init__(self, room: Mapping[str, int]) -> None:
        """`room` has the tasks in order, each with the most bytes for its result. Unused room takes no memory."""
        self._numbers = {task: number for number, task in enumerate(room)}
        # The shared memory starts with one byte for the state of each task.
        self._starts = list(accumulate((_HEADER.size + size for size in room.values()), initial=len(room)))
        self._memory = mmap.mmap(-1, self._starts[-1])

    def has_free_task(self) -> bool:
        return self._memory.find(bytes([_FREE]), 0, len(self._numbers)) >= 0

    def take(self, task: str) -> bytes | None:
        """The result, if a worker has left one. If not, the caller does the task, and no worker starts it."""
        number = self._numbers[task]
        if self._memory[number] != _DONE:
            self._memory[number] = _TAKEN
            return None
        length, checksum = _HEADER.unpack_from(self._memory, self._starts[number])
        start = self._starts[number] + _HEADER.size
        result = self._memory[start : start + length]
        return result if result and crc32(result) == checksum else None

    def work(self, job: Job) -> None:
        """A worker's part."""
        for task, number in self._numbers.items():
            if self._memory[number] == _FREE:
                self._memory[number] = _TAKEN
                result, start = job(task) or b"", self._starts[number]
                entry = _HEADER.pack(len(result), crc32(result)) + result
                if start + len(entry) <= self._starts[number + 1]:
                    self._memory[start : start + len(entry)] = entry
                    self._memory[number] = _DONE


@contextmanager
def in_background(room: Mapping[str, int], workers: int, job: Job) -> Iterator[Backlog | None]:
    """None if no worker was started. The workers end with the block."""
    with ExitStack() as cleanup:
        started = None
        with suppress(OSError):
            for _ in range(workers):
                backlog = started or Backlog(room)
                fork(partial(backlog.work, job), cleanup)
                started = backlog
        yield started
