"""The changes that `check` can make to source files."""

import os
from collections.abc import Mapping, Sequence
from itertools import groupby

from .. import codes
from ..edit.fix import plan_fixes
from ..edit.noqa import with_noqa
from ..edit.source_file import SourceFile, unified_diff
from ..errors import SourceError
from ..project.files import Files, digest, write_atomically
from ..workspace import Workspace
from .checking import Results
from .findings import check_workspace
from .request import Request


class Editing:
    """Plan with `fix` or `silence`, then ask for the `patch`, or `write`."""

    def __init__(self, request: Request, select: Sequence[str]) -> None:
        self._request = request
        self._select = select
        self._workspace, self.results = self._check({})
        self.contents: dict[str, bytes] = {}
        self.notes: list[str] = []

    def fix(self) -> int:
        """Return how many attributes it changes."""

        def recheck(overlay: Mapping[str, bytes]) -> tuple[Workspace, set[tuple[str, int, int]]]:
            workspace, results = self._check(overlay)
            return workspace, _mutable_attributes(results)

        self.contents, fixed, self.notes = plan_fixes(self._workspace, _mutable_attributes(self.results), recheck)
        return fixed

    def silence(self) -> None:
        findings = (finding for finding in self.results.findings if finding.code != codes.FAILURE)
        for name, group in groupby(findings, lambda finding: finding.path):
            path = os.path.abspath(name)
            try:
                file = SourceFile(path, self._workspace.projects.files.read(path))
                self.contents[path] = with_noqa(file, [(finding.line, finding.code) for finding in group])
            except SourceError as error:
                self.notes.append(f"not changed: {name}: {error}")

    def patch(self) -> bytes:
        read, display = self._workspace.projects.files.read, self._workspace.display
        return b"".join(unified_diff(display(path), read(path), data) for path, data in self.contents.items())

    def write(self) -> tuple[int, Results]:
        """Return how many files were written, and what is left to report."""
        written = 0
        for path, data in self.contents.items():
            try:
                self._write(path, data)
                written += 1
            except SourceError as error:
                self.notes.append(f"not changed: {self._workspace.display(path)}: {error}")
        return written, self._check({})[1] if self.contents else self.results

    def _check(self, overlay: Mapping[str, bytes]) -> tuple[Workspace, Results]:
        workspace = self._request.open(Files(overlay))
        return workspace, check_workspace(workspace, self._select, self._request.progress)

    def _write(self, path: str, data: bytes) -> None:
        present = Files().read(path)
        if present == data:  # it was written through a link to it
            return
        if digest(present) != self._workspace.projects.files.observed["read"][path]:
            raise SourceError("it changed during the run")
        if not os.access(path, os.W_OK):
            raise SourceError("it is read-only")
        try:
            write_atomically(os.path.realpath(path), data)
        except OSError as error:
            raise SourceError(f"it cannot be written: {error.strerror}") from None


def _mutable_attributes(results: Results) -> set[tuple[str, int, int]]:
    return {(found.path, found.line, found.column - 1) for found in results.findings if found.code == "VAR002"}
