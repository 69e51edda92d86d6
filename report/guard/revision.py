"""The files of a git revision, read from git's objects. Neither the work tree nor the index is touched."""

import os
import subprocess
from collections.abc import Iterable
from contextlib import suppress

from flake8_variance.errors import SourceError, VarianceError
from flake8_variance.front.snapshot import git
from flake8_variance.project.files import Files, Listing, ancestors, is_environment, is_listed, is_within, relative

_LINK, _SUBMODULE = "120000", "160000"
_MAX_LINKS = 40
_NO_TREE = "--against: the files of that revision cannot be listed"


class RevisionFiles(Files):
    """What git does not track comes from the disk: environments, ignored files, and all outside the repository."""

    def __init__(self, top: str, tree: str) -> None:
        super().__init__()
        self.top = top
        self.warnings: list[str] = []
        self.stale_submodules: list[tuple[str, str]] = []  # each with what to do about it
        self._unfetched: list[str] = []
        self._on_disk: set[str] = set()
        self._blobs: dict[str, tuple[str, str]] = {}  # the repository that has it, and its identifier
        self._links: set[str] = set()
        self._children: dict[str, set[str]] = {top: set()}
        self._add_repository(top, tree)
        self._on_disk -= {*self._blobs, *self._children}
        self._disk = Files()
        self._readers: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "RevisionFiles":
        return self

    def __exit__(self, *exception: object) -> None:
        for reader in self._readers.values():
            reader.communicate()
        if self._unfetched:  # any of them may have held a class, or said where one is
            raise VarianceError(
                f"--against: git does not have {relative(self._unfetched[0])} as it was then, and cannot "
                "fetch it; let this partial clone reach its remote, or clone without --filter"
            )

    def _add_repository(self, root: str, tree: str) -> None:
        self._on_disk.update(os.path.normpath(os.path.join(root, name)) for name in git.others(root, "ignored"))
        for row in git.records(root, "ls-tree", "-r", "-z", "--full-tree", tree, failure=_NO_TREE):
            details, _, name = row.partition("\t")
            mode, _, identifier = details.split()
            path = os.path.normpath(os.path.join(root, name))
            if mode == _SUBMODULE:
                self._add_submodule(path, identifier)
            else:
                self._blobs[path] = root, identifier
            if mode == _LINK:
                self._links.add(path)
            while path != self.top:
                path, child = os.path.split(path)
                self._children.setdefault(path, set()).add(child)

    def _add_submodule(self, path: str, commit: str) -> None:
        is_checked_out = os.path.exists(os.path.join(path, ".git"))
        if is_checked_out and git.answer(path, "rev-parse", "--verify", "--quiet", f"{commit}^{{tree}}"):
            self._add_repository(path, commit)
            return
        self._on_disk.add(path)
        name = relative(path)
        if is_checked_out:
            advice = f"run 'git -C {name} fetch origin {commit}'"
            self.stale_submodules.append((name, f"this submodule lacks its earlier commit; {advice}"))
        elif not os.path.isdir(path) or os.listdir(path):  # an empty one is reported with the checkout
            self.warnings.append(f"{name} is no longer a submodule, so what it held is not compared")

    def fetch_not_in_git(self, folder: str, which: str) -> Iterable[str]:
        today = super().fetch_not_in_git(folder, which)
        return (path for path in today if path not in self._blobs and path not in self._children)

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
        root, identifier = self._blobs[path]
        if root not in self._readers:
            self._readers[root] = subprocess.Popen(
                ["git", "cat-file", "--batch"],
                cwd=root,
                env=git.environment(),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        reader = self._readers[root]
        assert reader.stdin is not None and reader.stdout is not None
        with suppress(OSError):  # git gives up at the first object that it cannot fetch
            os.write(reader.stdin.fileno(), f"{identifier}\n".encode())
        header = reader.stdout.readline().split()
        if len(header) != 3:
            self._unfetched.append(path)
            raise SourceError("git does not have its contents")
        return reader.stdout.read(int(header[2]) + 1)[:-1]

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
