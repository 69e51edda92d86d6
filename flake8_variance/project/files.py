"""Every read of the file system. It is recorded, so that a cached result can be checked against the disk."""

import os
import stat
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

from ..errors import SourceError

MAX_FILE_BYTES = 10 * 1024 * 1024
_SPARE_BYTES = 128 * 1024 * 1024
SOURCE_SUFFIXES = (".py", ".pyi")
_LISTED_SUFFIXES = (*SOURCE_SUFFIXES, ".pth", ".toml", ".cfg")


class Listing(NamedTuple):
    """The entries of a folder that can matter. Hidden ones and `__pycache__` are left out."""

    files: frozenset[str] = frozenset()
    folders: frozenset[str] = frozenset()
    links: frozenset[str] = frozenset()  # those of the folders that are symbolic links
    problem: str = ""

    def digest(self) -> str:
        entries = [*sorted(self.files), "", *sorted(self.folders), "", *sorted(self.links), self.problem]
        return digest(os.fsencode("/".join(entries)))


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:32]


def is_listed(name: str, is_folder: bool) -> bool:
    return name[0] != "." and (name != "__pycache__" if is_folder else name.endswith(_LISTED_SUFFIXES))


def is_within(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder.rstrip(os.sep) + os.sep)


@lru_cache(maxsize=8192)
def ancestors(path: str) -> tuple[str, ...]:
    """The path and each folder above it, nearest first."""
    parent = os.path.dirname(path)
    return (path,) if parent == path else (path, *ancestors(parent))


class Files:
    """Paths are absolute. A subclass may serve other contents by overriding the `fetch_` methods."""

    def __init__(self, overlay: Mapping[str, bytes] | None = None) -> None:
        self.overlay = overlay or {}
        # What each read, listing and probe found, by path.
        self.observed: dict[str, dict[str, str]] = {"read": {}, "listing": {}, "kind": {}}
        self._listings: dict[str, Listing] = {}
        self._spare_listings: dict[str, Listing] = {}
        self._spare_contents: dict[str, tuple[bytes, str]] = {}

    def read(self, path: str) -> bytes:
        """Raises `SourceError` if the file cannot be read."""
        try:
            data, found = (
                self._spare_contents.pop(path) if path in self._spare_contents else self._fetch_checked(path)
            )
        except SourceError as error:
            self.observed["read"].setdefault(path, str(error))
            raise
        self.observed["read"].setdefault(path, found)
        return data

    def text(self, path: str) -> str:
        """The text of a file that is only a hint, or nothing if it cannot be read."""
        try:
            return self.read(path).decode("utf-8-sig", "surrogateescape")
        except SourceError:
            return ""

    def listing(self, folder: str) -> Listing:
        listing = self._listings.get(folder)
        if listing is None:
            listing = self._spare_listings.pop(folder, None) or self.fetch_listing(folder)
            unsaved = [os.path.basename(path) for path in self.overlay if os.path.dirname(path) == folder]
            listing = self._listings[folder] = (
                listing._replace(files=listing.files.union(unsaved)) if unsaved else listing
            )
            self.observed["listing"][folder] = listing.digest()
        return listing

    def kind(self, path: str) -> str:
        """ "folder", "file", or "" if there is nothing at the path."""
        kinds = self.observed["kind"]
        if path not in kinds:
            kinds[path] = "file" if path in self.overlay else self.fetch_kind(path)
        return kinds[path]

    def has(self, folder: str, name: str) -> bool:
        listing = self._listings.get(folder)
        if listing and not listing.problem and is_listed(name, is_folder=False):
            return name in listing.files or name in listing.folders
        return bool(self.kind(os.path.join(folder, name)))

    def confirms(self, earlier: Mapping[str, Mapping[str, str]]) -> bool:
        """Whether an earlier run's observations would all come out the same now.

        They do not become this run's, but what was fetched for them is kept, since a run that goes on needs it.
        """
        if any(self.fetch_kind(path) != kind for path, kind in earlier["kind"].items()):
            return False
        for folder, outcome in earlier["listing"].items():
            self._spare_listings[folder] = self.fetch_listing(folder)
            if self._spare_listings[folder].digest() != outcome:
                return False
        room = _SPARE_BYTES
        for path, outcome in earlier["read"].items():
            try:
                data, found = self._fetch_checked(path)
            except SourceError as error:
                data, found = None, str(error)
            if found != outcome:
                return False
            if data is not None and (room := room - len(data)) > 0:
                self._spare_contents[path] = data, found
        return True

    def _fetch_checked(self, path: str) -> tuple[bytes, str]:
        data = self.overlay[path] if path in self.overlay else self.fetch_bytes(path)
        if len(data) > MAX_FILE_BYTES:
            raise SourceError(f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        return data, digest(data)

    def fetch_bytes(self, path: str) -> bytes:
        try:
            # Without O_NONBLOCK, opening a named pipe would wait for a writer.
            descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0))
            try:
                status = os.fstat(descriptor)
                if not stat.S_ISREG(status.st_mode):
                    raise SourceError("it is not a regular file")
                size = min(status.st_size, MAX_FILE_BYTES + 1)
                data = os.read(descriptor, size)
                while len(data) < size and (more := os.read(descriptor, size - len(data))):
                    data += more
                return data
            finally:
                os.close(descriptor)
        except OSError as error:
            raise SourceError(f"it cannot be read: {error.strerror}") from None

    def fetch_listing(self, folder: str) -> Listing:
        files: list[str] = []
        folders: list[str] = []
        links: list[str] = []
        try:
            with os.scandir(folder) as entries:
                for entry in entries:
                    is_link = entry.is_symlink()
                    is_folder = os.path.isdir(entry) if is_link else entry.is_dir()
                    if is_listed(entry.name, is_folder):
                        (folders if is_folder else files).append(entry.name)
                        if is_link and is_folder:
                            links.append(entry.name)
        except (FileNotFoundError, NotADirectoryError):
            return Listing()
        except OSError as error:
            return Listing(problem=f"it cannot be listed: {error.strerror}")
        return Listing(frozenset(files), frozenset(folders), frozenset(links))

    def fetch_kind(self, path: str) -> str:
        return "folder" if os.path.isdir(path) else "file" if os.path.lexists(path) else ""


def is_environment(files: Files, folder: str) -> bool:
    return any(files.kind(os.path.join(folder, marker)) for marker in ("pyvenv.cfg", "conda-meta"))


def write_atomically(path: str, data: bytes) -> None:
    """A reader sees the old contents or the new, whenever this is interrupted. The file keeps its mode."""
    temporary = os.path.join(os.path.dirname(path), f".{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
