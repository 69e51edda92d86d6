"""Every read and write of the file system. Reads are recorded, so that a cached result can be checked."""

import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from hashlib import sha256
from itertools import pairwise
from typing import NamedTuple

from ..errors import SourceError
from ..memo import remembered
from . import git

MAX_FILE_BYTES = 10 * 1024 * 1024
SOURCE_SUFFIXES = (".py", ".pyi")
_LISTED_SUFFIXES = (*SOURCE_SUFFIXES, ".pth", ".toml", ".cfg")
SITE_FOLDERS = ("site-packages", "dist-packages")
_INSTALLED = frozenset({*SITE_FOLDERS, "__pypackages__"})
_CHANGED_MEANWHILE = "changed"  # no read has this outcome, so the next run takes the file to be edited

Observations = dict[str, dict[str, str]]


class Listing(NamedTuple):
    """The entries of a folder that can matter. `__pycache__` and hidden ones are left out."""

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
    if name[0] == ".":
        return False
    return name != "__pycache__" if is_folder else name.endswith(_LISTED_SUFFIXES)


def is_within(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder.rstrip(os.sep) + os.sep)


def relative(path: str, start: str = os.curdir) -> str:
    """On Windows no relative path leads to another drive, so that one is given in full."""
    try:
        return os.path.relpath(path, start)  # noqa: TID251
    except ValueError:
        return os.path.abspath(path)


@lru_cache(maxsize=8192)
def ancestors(path: str) -> tuple[str, ...]:
    """The path and each folder above it, nearest first."""
    parent = os.path.dirname(path)
    return (path,) if parent == path else (path, *ancestors(parent))


class Files:
    """Paths are absolute. A subclass may serve other contents by overriding the `fetch_` methods."""

    def __init__(self, overlay: Mapping[str, bytes] | None = None) -> None:
        self.overlay = overlay or {}
        # What each read, listing and probe first found, by path, and each variable's value.
        self.observed: Observations = {way: {} for way in ("read", "hint", "listing", "kind", "variable", "git")}
        self._listings: dict[str, Listing] = {}
        self._spare_listings: dict[str, Listing] = {}
        self._hidden: frozenset[str] = frozenset()

    def hide_uncommitted(self, named: Iterable[str]) -> None:
        """Under pre-commit, which puts unstaged changes aside but not untracked files, put those out of sight.

        What is named, installed or ignored stays. This must come before any read.
        """
        top = repository_top(self, os.getcwd()) if os.environ.get("PRE_COMMIT") else None
        if top is not None:
            self._hidden = frozenset(
                path
                for path in self._ask_git(top, "untracked").difference(map(os.path.abspath, named))
                if path.endswith((*SOURCE_SUFFIXES, "pyproject.toml", "setup.cfg"))
                and _INSTALLED.isdisjoint(path.split(os.sep))
            )

    def read(self, path: str) -> bytes:
        """Raises `SourceError` if the file cannot be read."""
        try:
            data = self._fetch_checked(path)
        except SourceError as error:
            self._note_read(path, str(error))
            raise
        self._note_read(path, digest(data))
        return data

    def _note_read(self, path: str, outcome: str) -> None:
        if self.observed["read"].setdefault(path, outcome) != outcome:
            self.observed["read"][path] = _CHANGED_MEANWHILE

    def text(self, path: str) -> str:
        """The text of a file that is only a hint, or nothing if it cannot be read."""
        self.observed["hint"][path] = ""
        try:
            return self.read(path).decode("utf-8-sig", "surrogateescape") if "\0" not in path else ""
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
            self.observed["listing"].setdefault(folder, listing.digest())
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

    def variable(self, name: str) -> str:
        """The value of an environment variable, or nothing."""
        return self.observed["variable"].setdefault(name, os.environ.get(name, ""))

    def not_in_git(self, folder: str, which: str) -> frozenset[str]:
        """The files and folders that can matter among the "ignored" ones under a folder, or the "untracked"."""
        paths = self._ask_git(folder, which)
        if f"{which} {folder}" not in self.observed["git"]:
            self.observed["git"][f"{which} {folder}"] = _digest_of_paths(paths)
        return paths

    @remembered
    def _ask_git(self, folder: str, which: str) -> frozenset[str]:
        return frozenset(self.fetch_not_in_git(folder, which))

    def adopt(self, observed: Observations) -> None:
        """Take on what an earlier run or another process saw, since its results are used."""
        for way, outcomes in observed.items():
            self.observed[way] = outcomes | self.observed[way]
        for path, outcome in observed["read"].items():
            self._note_read(path, outcome)

    def read_outcomes(self, paths: Iterable[str]) -> dict[str, str]:
        """What reading each would record now. Nothing is recorded."""
        found = {}
        for path in paths:
            try:
                found[path] = digest(self._fetch_checked(path))
            except SourceError as error:
                found[path] = str(error)
        return found

    def listing_outcomes(self, folders: Iterable[str]) -> dict[str, str]:
        """What listing each would record now. The listings are kept, since a run that goes on needs them."""
        listings = {folder: self.fetch_listing(folder) for folder in folders}
        self._spare_listings |= listings
        return {folder: listing.digest() for folder, listing in listings.items()}

    def has_same_surroundings(self, earlier: Observations) -> bool:
        """All but the reads and the listings."""
        return (
            all(os.environ.get(name, "") == value for name, value in earlier["variable"].items())
            and all(self.fetch_kind(path) == kind for path, kind in earlier["kind"].items())
            and all(self._git_says_the_same(question, outcome) for question, outcome in earlier["git"].items())
        )

    def _git_says_the_same(self, question: str, outcome: str) -> bool:
        which, _, folder = question.partition(" ")
        return _digest_of_paths(self._ask_git(folder, which)) == outcome

    def _fetch_checked(self, path: str) -> bytes:
        data = self.overlay[path] if path in self.overlay else self.fetch_bytes(path)
        if len(data) > MAX_FILE_BYTES:
            raise SourceError(f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        return data

    def fetch_bytes(self, path: str) -> bytes:
        if path in self._hidden:
            raise SourceError("it is not part of the commit")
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
                    if is_listed(entry.name, is_folder) and entry.path not in self._hidden:
                        (folders if is_folder else files).append(entry.name)
                        if is_link and is_folder:
                            links.append(entry.name)
        except (FileNotFoundError, NotADirectoryError, ValueError):  # the last for a null byte in the path
            return Listing()
        except OSError as error:
            return Listing(problem=f"it cannot be listed: {error.strerror}")
        return Listing(frozenset(files), frozenset(folders), frozenset(links))

    def fetch_kind(self, path: str) -> str:
        if path in self._hidden:
            return ""
        return "folder" if os.path.isdir(path) else "file" if os.path.lexists(path) else ""

    def fetch_not_in_git(self, folder: str, which: str) -> Iterable[str]:
        for name in git.others(folder, which):
            *folders, file = name.split("/")
            if name == "./" or (all(is_listed(f, True) for f in folders) and (not file or is_listed(file, False))):
                yield os.path.normpath(os.path.join(folder, name))


def _digest_of_paths(paths: Iterable[str]) -> str:
    return digest(os.fsencode("\0".join(sorted(paths))))


def repository_top(files: Files, folder: str) -> str | None:
    return next((above for above in ancestors(folder) if files.has(above, ".git")), None)


def is_package(files: Files, folder: str) -> bool:
    return files.has(folder, "__init__.py") or files.has(folder, "__init__.pyi")


def is_environment(files: Files, folder: str) -> bool:
    return any(files.kind(os.path.join(folder, marker)) for marker in ("pyvenv.cfg", "conda-meta"))


def enclosing_folders(files: Files, folder: str) -> Iterator[str]:
    """Those above a folder, up to the top of its repository. A submodule is part of the repository around it."""
    for below, above in pairwise(ancestors(folder)):
        marker = os.path.join(below, ".git")
        if files.kind(marker) and not _is_submodule(files, marker):
            return
        yield above


def _is_submodule(files: Files, marker: str) -> bool:
    """Its `.git` is a file that points into `modules`. That of a linked work tree points to `worktrees/NAME`."""
    steps = files.text(marker).replace("\\", "/").split("/") if files.kind(marker) == "file" else []
    return "modules" in steps and steps[-2:-1] != ["worktrees"]


def write_atomically(path: str, data: bytes) -> None:
    """A reader sees the old contents or the new, whenever this is interrupted.

    The file keeps its mode, and its owner, group and extended attributes as far as we may set them. One with hard
    links is written in place, since a new file would part from its other names.
    """
    old = None
    with suppress(FileNotFoundError):
        status = os.lstat(path)
        old = status if stat.S_ISREG(status.st_mode) else None
    if old and old.st_nlink > 1:
        _write_in_place(path, data)
        return
    temporary = _spare_name(path)
    try:
        _create(temporary, data, private=old is not None)
        if old:
            _copy_metadata(path, old, temporary)
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _spare_name(path: str) -> str:
    return os.path.join(os.path.dirname(path), f".{os.urandom(8).hex()}.tmp")


def _create(path: str, data: bytes, private: bool) -> None:
    mode = 0o600 if private else 0o666
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(data)


def _copy_metadata(source: str, status: os.stat_result, target: str) -> None:
    if hasattr(os, "chown"):
        # One at a time: a user who may not give a file away may still set its group.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(target, owner, group)
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            names = os.listxattr(source)
            for name in {*names, *os.listxattr(target)}:
                with suppress(OSError):
                    if name in names:
                        os.setxattr(target, name, os.getxattr(source, name))
                    else:  # such as an access list that the folder gives to new files
                        os.removexattr(target, name)
    os.chmod(target, stat.S_IMODE(status.st_mode))  # last, since a change of owner clears some bits


def _write_in_place(path: str, data: bytes) -> None:
    """Until the file is whole again, a copy of its old contents lies beside it."""
    with open(path, "rb") as file:
        before = file.read()
    backup, is_whole = _spare_name(path), True
    try:
        _create(backup, before, private=True)
        with open(path, "r+b", buffering=0) as file:
            is_whole = False
            try:
                _overwrite(file.fileno(), data)
                is_whole = True
            finally:
                if not is_whole:
                    _overwrite(file.fileno(), before)
                    is_whole = True
    except OSError as error:
        if is_whole:
            raise
        raise OSError(error.errno, f"{error.strerror}; its old contents are in {backup}") from None
    finally:
        if is_whole:
            with suppress(OSError):
                os.unlink(backup)


def _overwrite(descriptor: int, data: bytes) -> None:
    """It is cut to length only at the end, so that on a full disk the old contents still have their room."""
    os.lseek(descriptor, 0, os.SEEK_SET)
    written = 0
    while written < len(data):
        written += os.write(descriptor, data[written:])
    os.ftruncate(descriptor, len(data))
