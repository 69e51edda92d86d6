"""The paths in git's index, which are those that it tracks. The format is that of `gitformat-index(5)`."""

import os
from hashlib import sha256

_STATUS_BYTES = 40  # times, mode, owner and size, which come before an entry's object name
_MODE = slice(24, 28)
_SUBMODULE = (0o160000).to_bytes(4)
_HAS_MORE_FLAGS = 0x40


def fingerprint(index: str) -> str:
    try:
        return sha256(_read(index)).hexdigest()[:32]
    except OSError:
        return "unreadable"


def tracked_sources(index: str, hash_bytes: int) -> list[str] | None:
    """Python files and submodules, from the top of the repository. None if the index cannot be read."""
    try:
        names, shared = _parse(_read(index), hash_bytes)
        if shared:  # a split index holds only what differs from a shared one
            names += _parse(_read(os.path.join(os.path.dirname(index), f"sharedindex.{shared}")), hash_bytes)[0]
    except (OSError, ValueError, IndexError):
        return None
    return [os.fsdecode(name) for name in names if name]


def _read(path: str) -> bytes:
    if not os.path.isfile(path):  # a new repository has none
        return b""
    with open(path, "rb") as file:
        return file.read()


def _parse(data: bytes, hash_bytes: int) -> tuple[list[bytes], str]:
    """The names, and the object name of the shared index if there is one."""
    if not data:
        return [], ""
    version, count = int.from_bytes(data[4:8]), int.from_bytes(data[8:12])
    if not data.startswith(b"DIRC") or version not in (2, 3, 4):
        raise ValueError
    names, name, position = [], b"", 12
    for _ in range(count):
        entry, flags = position, position + _STATUS_BYTES + hash_bytes
        start = flags + (4 if data[flags] & _HAS_MORE_FLAGS else 2)
        if version == 4:  # a name says how much to drop from the one before, and what to add
            dropped, start = _number(data, start)
            end = data.index(0, start)
            name, position = name[: len(name) - dropped] + data[start:end], end + 1
        else:
            end = data.index(0, start)
            name, position = data[start:end], end + 8 - (end - entry) % 8
        if name.endswith((b".py", b".pyi")) or data[entry : entry + _STATUS_BYTES][_MODE] == _SUBMODULE:
            names.append(name)
    while position < len(data) - hash_bytes:  # the extensions
        signature, size = data[position : position + 4], int.from_bytes(data[position + 4 : position + 8])
        position += 8
        if signature == b"link":
            return names, data[position : position + hash_bytes].hex()
        position += size
    return names, ""


def _number(data: bytes, position: int) -> tuple[int, int]:
    """A number of seven bits a byte, and the position after it."""
    value = data[position] & 0x7F
    while data[position] & 0x80:
        position += 1
        value = (value + 1) << 7 | data[position] & 0x7F
    return value, position + 1
