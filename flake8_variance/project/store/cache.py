"""The cache folder: one file per slot, holding a checksum and JSON. Whatever goes wrong here only costs time.

A slot says what an entry is about (a path, a command), so a new entry replaces the one that it outdates. The
checksum covers the key, which says what the entry was made from, with our own code and the entry's data.
"""

import os
import re
import sys
from contextlib import suppress
from functools import cache

from ..files import digest, write_atomically

MAX_BYTES = 256 * 1024 * 1024
_LIBRARY = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
_BLOCK = 4096  # the least that a file takes on disk
_OURS = re.compile(r"[0-9a-f]{32}\.entry|\.[0-9a-f]{16}\.tmp")
_MARKERS = {".gitignore": b"*\n", "CACHEDIR.TAG": b"Signature: 8a477f597d28d172789f06886806bc55\n"}


@cache
def _code_fingerprint() -> str:
    """Stands for our version, and changes with an edited checkout too."""
    sources = [sys.version.encode()]
    for folder, folders, names in os.walk(_LIBRARY):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        for name in sorted(names):
            if name.endswith(".py"):
                with open(os.path.join(folder, name), "rb") as file:
                    sources.append(file.read())
    return digest(b"\0".join(sources))


class Cache:
    def __init__(self, folder: str, max_bytes: int = MAX_BYTES) -> None:
        self.folder = folder
        self._max_bytes = max_bytes
        self._room: int | None = None  # unknown until the first write

    def load(self, slot: str, key: str) -> bytes | None:
        path = self._path(slot)
        with suppress(OSError):
            if os.path.isfile(path):
                with open(path, "rb") as file:
                    checksum, data = file.read(32), file.read(self._max_bytes)
                return data if checksum == _checksum(key, data) else None
        return None

    def store(self, slot: str, key: str, data: bytes) -> None:
        with suppress(OSError):
            if self._room is None:
                self._create()
            if self._room is None or self._room < len(data):
                self._room = self._make_room(len(data))
            if len(data) <= self._room:
                self._room -= len(data) + _BLOCK
                write_atomically(self._path(slot), _checksum(key, data) + data)

    def _path(self, slot: str) -> str:
        return os.path.join(self.folder, digest(os.fsencode(slot)) + ".entry")

    def _create(self) -> None:
        os.makedirs(self.folder, exist_ok=True)
        present = os.listdir(self.folder)
        # A folder that holds anything else is the user's, and must not be hidden from git or from backups.
        if all(name in _MARKERS or _OURS.fullmatch(name) for name in present):
            for name in _MARKERS.keys() - present:
                write_atomically(os.path.join(self.folder, name), _MARKERS[name])

    def _make_room(self, needed: int) -> int:
        """If the cache is full, delete the oldest entries down to three quarters. Return the room that is left."""
        entries = []
        for entry in os.scandir(self.folder):
            if _OURS.fullmatch(entry.name):
                with suppress(OSError):
                    status = entry.stat(follow_symlinks=False)
                    entries.append((status.st_mtime_ns, status.st_size + _BLOCK, entry.path))
        used = sum(size for _, size, _ in entries)
        if used + needed > self._max_bytes:
            for _, size, path in sorted(entries):
                if used + needed <= self._max_bytes * 3 // 4:
                    break
                with suppress(OSError):
                    os.unlink(path)
                used -= size
        return self._max_bytes - used


def _checksum(key: str, data: bytes) -> bytes:
    return digest(os.fsencode(f"{_code_fingerprint()} {key} {digest(data)}")).encode()
