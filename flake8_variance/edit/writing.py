"""Writing a plan's files, all or none, and putting them back."""

import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from types import FrameType

from ..errors import PathError, SourceError, VarianceError
from ..project.files import Files, write_atomically
from .ordering import steps

_ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Originals(Files):
    """Serves each file as it was when the run first read it, whatever has been written since."""

    def __init__(self, first_read: dict[str, bytes], overlay: Mapping[str, bytes] | None = None) -> None:
        super().__init__(overlay)
        self._first_read = first_read

    def fetch_bytes(self, path: str) -> bytes:
        if path not in self._first_read:
            self._first_read[path] = super().fetch_bytes(path)
        return self._first_read[path]


class Unwritable(PathError):
    pass


class Transaction:
    """What is written in its `with` block stays only if the block ends well."""

    def __init__(self, originals: Mapping[str, bytes]) -> None:
        self.originals = originals
        self._written: dict[str, bytes] = {}
        self._times: dict[str, tuple[int, int]] = {}

    @contextmanager
    def open(self) -> Iterator[None]:
        """A request to end the process counts as Ctrl-C."""
        with _signals(signal.default_int_handler):
            try:
                yield
            except BaseException as cause:
                self._roll_back(cause)
                raise

    def obstacles(self, contents: Mapping[str, bytes]) -> dict[str, str]:
        """Why some of these files cannot be written."""
        found = {}
        for path in contents:
            try:
                self._check(path, contents[path])
            except Unwritable as error:
                found[path] = error.reason
        by_file: dict[tuple[int, int], str] = {}
        for path in sorted(set(contents) - set(found)):
            status = os.stat(path)
            other = by_file.setdefault((status.st_dev, status.st_ino), path)
            if contents[other] != contents[path]:
                found[path] = f"it is the same file as {other}, which needs other changes"
        return found

    def put(self, contents: Mapping[str, bytes]) -> None:
        """Make these the only files that differ from their originals. Raises `Unwritable`."""
        for path, data in self._steps_to(contents):
            with _uninterrupted():
                self._write(path, data)

    def _steps_to(self, contents: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
        originals = {path: self.originals[path] for path in (*self._written, *contents)}
        return steps(originals | self._written, {**originals, **contents})

    def _roll_back(self, cause: BaseException) -> None:
        failures = []
        with _signals(signal.SIG_IGN):
            for path, data in self._steps_to({}):
                try:
                    self._write(path, data)
                except Unwritable as error:
                    failures.append(f"{path} was not put back: {error.reason}")
        if failures:
            raise VarianceError("\n".join(dict.fromkeys([str(cause) or "interrupted", *failures])))

    def _check(self, path: str, data: bytes) -> bytes:
        """Return what the file holds. That is `data` already if it was written under another of its names."""
        try:
            present = Files().read(path)
        except SourceError as error:
            raise Unwritable(path, str(error)) from None
        if present not in (data, self._written.get(path, self.originals[path])):
            raise Unwritable(path, "it changed during the run")
        if not os.access(path, os.W_OK) or not os.stat(path).st_mode & 0o222:
            raise Unwritable(path, "it is read-only")
        if not os.access(os.path.dirname(os.path.realpath(path)), os.W_OK):
            raise Unwritable(path, "its folder is read-only")
        return present

    def _write(self, path: str, data: bytes) -> None:
        if self._check(path, data) != data:
            try:
                before = os.stat(path)
                self._times.setdefault(path, (before.st_atime_ns, before.st_mtime_ns))
                write_atomically(os.path.realpath(path), data)
            except OSError as error:
                raise Unwritable(path, f"it cannot be written: {error.strerror}") from None
            with suppress(OSError):
                self._set_time(path, data, before)
        if data == self.originals[path]:
            self._written.pop(path, None)
        else:
            self._written[path] = data

    def _set_time(self, path: str, data: bytes, before: os.stat_result) -> None:
        now = os.stat(path)
        if data == self.originals[path]:
            os.utime(path, ns=self._times[path])
        elif (int(now.st_mtime), now.st_size) == (int(before.st_mtime), before.st_size):
            # The caches of mypy and of Python take a file of the same size and second to be unchanged.
            os.utime(path, (now.st_atime, now.st_mtime + 1))


@contextmanager
def _signals(handler: Callable[[int, FrameType | None], object] | signal.Handlers) -> Iterator[None]:
    """One that is ignored, as under `nohup`, stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [number for number in _ENDINGS if is_main and signal.getsignal(number) not in (signal.SIG_IGN, None)]
    saved = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in saved.items():
            signal.signal(number, earlier)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C waits, so that no file is written without our knowing it."""
    caught: list[int] = []
    with _signals(lambda number, frame: caught.append(number)):
        yield
    if caught:
        raise KeyboardInterrupt
