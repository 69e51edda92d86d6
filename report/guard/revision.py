"""The files of a git revision, read from git's objects. Neither the work tree nor the index is touched."""

import os
import subprocess

from flake8_variance.errors import SourceError, VarianceError
from flake8_variance.project.files import Files, Listing, ancestors, is_environment, is_listed, is_within

_LINK, _SUBMODULE = b"120000", b"160000"
_MAX_LINKS = 40


class RevisionFiles(Files):
    """What git does not track comes from the disk: environments, ignored files, submodules, and all outside."""

    def __init__(self, revision: str, near: str) -> None:
        super().__init__()
        near = os.path.abspath(near)
        folder = near if os.path.isdir(near) else os.path.dirname(near)
        up = _git(folder, f"{near} is not in a git repository", "rev-parse", "--show-cdup")
        self.top = os.path.normpath(os.path.join(folder, os.fsdecode(up).strip()))
        unknown = (
            f"--against: {revision!r} is not a revision of this repository; in a shallow clone, fetch it first"
        )
        if not revision or revision.startswith("-"):
            raise VarianceError(unknown)
        tree = _git(self.top, unknown, "rev-parse", "--verify", "--quiet", f"{revision}^{{tree}}").strip()
        ignored = _git(
            self.top, unknown, "ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"
        )
        self._on_disk = {self._path(name) for name in ignored.split(b"\0") if name}
        self._blobs: dict[str, bytes] = {}
        self._links: set[str] = set()
        self._children: dict[str, set[str]] = {self.top: set()}
        for row in filter(
            None, _git(self.top, unknown, "ls-tree", "-r", "-z", "--full-tree", tree.decode()).split(b"\0")
        ):
            self._add(*row.split(b"\t", 1))
        self._on_disk -= {*self._blobs, *self._children}
        self._disk = Files()
        self._reader = subprocess.Popen(
            ["git", "cat-file", "--batch"],
            cwd=self.top,
            env=_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )

    def __enter__(self) -> "RevisionFiles":
        return self

    def __exit__(self, *exception: object) -> None:
        self._reader.communicate()

    def _path(self, name: bytes) -> str:
        return os.path.normpath(os.path.join(self.top, os.fsdecode(name)))

    def _add(self, details: bytes, name: bytes) -> None:
        mode, _, identifier = details.split()
        path = self._path(name)
        if mode == _SUBMODULE:
            self._on_disk.add(path)
        else:
            self._blobs[path] = identifier
        if mode == _LINK:
            self._links.add(path)
        while path != self.top:
            path, child = os.path.split(path)
            self._children.setdefault(path, set()).add(child)

    def _followed(self, path: str) -> str:
        for _ in range(_MAX_LINKS):
            link = next((step for step in ancestors(path) if step in self._links), None) if self._links else None
            if link is None:
                break
            target = os.path.join(os.path.dirname(link), os.fsdecode(self._blob(link)))
            path = os.path.normpath(target + path[len(link) :])
        return path

    def _is_on_disk(self, path: str) -> bool:
        if path in self._blobs or path in self._children:
            return False
        inside = [step for step in ancestors(path) if step != self.top and is_within(step, self.top)]
        return not inside or any(
            step in self._on_disk or step.endswith(f"{os.sep}.git") or is_environment(self._disk, step)
            for step in inside
        )

    def _blob(self, path: str) -> bytes:
        assert self._reader.stdin is not None and self._reader.stdout is not None
        self._reader.stdin.write(self._blobs[path] + b"\n")
        self._reader.stdin.flush()
        header = self._reader.stdout.readline().split()
        if len(header) != 3:
            raise SourceError("git does not have its contents")
        return self._reader.stdout.read(int(header[2]) + 1)[:-1]

    def fetch_bytes(self, path: str) -> bytes:
        path = self._followed(path)
        if self._is_on_disk(path):
            return super().fetch_bytes(path)
        if path not in self._blobs or path in self._links:
            raise SourceError("it is not a file in that revision")
        return self._blob(path)

    def fetch_kind(self, path: str) -> str:
        path = self._followed(path)
        if self._is_on_disk(path):
            return super().fetch_kind(path)
        return "folder" if path in self._children else "file" if path in self._blobs else ""

    def fetch_listing(self, folder: str) -> Listing:
        folder = self._followed(folder)
        on_disk = super().fetch_listing(folder)
        if self._is_on_disk(folder):
            return on_disk
        names = {*self._children.get(folder, ()), *on_disk.files, *on_disk.folders}
        kinds = {name: self.fetch_kind(os.path.join(folder, name)) for name in names}
        files, folders = (
            {n for n in names if kinds[n] == kind and is_listed(n, kind == "folder")} for kind in ("file", "folder")
        )
        links = {name for name in folders if os.path.join(folder, name) in self._links}
        return Listing(frozenset(files), frozenset(folders), frozenset(links | (on_disk.links & folders)))


def _environment() -> dict[str, str]:
    """In a hook, git sets these for the top folder, and they would mislead a command that runs in another."""
    return {
        name: value
        for name, value in os.environ.items()
        if name not in ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
    }


def _git(folder: str, failure: str, *arguments: str) -> bytes:
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, env=_environment(), capture_output=True, check=False)
    except OSError as error:
        raise VarianceError(f"--against needs git, which cannot be run: {error.strerror}") from None
    if done.returncode:
        detail = os.fsdecode(done.stderr).strip().partition("\n")[0]
        raise VarianceError(f"{failure}{f' (git: {detail})' if detail else ''}")
    return done.stdout
