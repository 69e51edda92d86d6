"""One run of `check` that changes files, or shows how it would."""

import argparse
import os
import sys
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from flake8_variance import codes
from flake8_variance.errors import SourceError, VarianceError
from flake8_variance.project.files import Files, digest
from flake8_variance.project.modules.layout import Projects
from flake8_variance.workspace import Workspace
from variance_report.arguments import flags_of
from variance_report.formats.escaping import terminal_lines
from variance_report.loading import open_workspace
from variance_report.outcome import count, write_file

from ..edit.fix import plan_fixes
from ..edit.noqa import with_noqa
from ..edit.source_file import SourceFile, unified_diff
from .checking import Results
from .findings import check_workspace


class Edited(NamedTuple):
    results: Results  # of the files as they now are on disk
    notes: list[str]
    patch: str | bytes = ""


def edit(arguments: argparse.Namespace, select: list[str]) -> Edited:
    def check(overlay: Mapping[str, bytes]) -> tuple[Workspace, Results]:
        workspace = open_workspace(arguments, Projects(Files(overlay), flags_of(arguments)))
        return workspace, check_workspace(workspace, select)

    workspace, results = check({})
    if arguments.add_noqa:
        contents, notes = _silenced(workspace, results)
    else:
        contents, fixed, notes = plan_fixes(workspace, results, check)
        if arguments.diff:
            notes.append(f"would fix {count(fixed, 'attribute')} in {count(len(contents), 'file')}")
            return Edited(results, notes, _patch(workspace, contents, sys.stdout.isatty() and not arguments.output))
    failures = [note for path, data in contents.items() if (note := _write(workspace, path, data))]
    remaining = check({})[1] if contents else results
    resolved = count(max(len(results.findings) - len(remaining.findings), 0), "diagnostic")
    verb = "silenced" if arguments.add_noqa else "fixed"
    summary = f"{verb} {resolved} in {count(len(contents) - len(failures), 'file')}"
    return Edited(remaining, [*notes, *failures, summary])


def _silenced(workspace: Workspace, results: Results) -> tuple[dict[str, bytes], list[str]]:
    contents, notes = {}, []
    for name, findings in groupby((f for f in results.findings if f.code != codes.FAILURE), lambda f: f.path):
        path = os.path.abspath(name)
        try:
            contents[path] = with_noqa(SourceFile(path, workspace.projects.files.read(path)), findings)
        except SourceError as error:
            notes.append(f"not changed: {name}: {error}")
    return contents, notes


def _patch(workspace: Workspace, contents: Mapping[str, bytes], for_terminal: bool) -> str | bytes:
    read = workspace.projects.files.read
    patch = b"".join(unified_diff(workspace.display(path), read(path), data) for path, data in contents.items())
    return terminal_lines(patch.decode(errors="replace").expandtabs().splitlines()) if for_terminal else patch


def _write(workspace: Workspace, path: str, data: bytes) -> str:
    """Return a note if the file had to be left as it was."""
    try:
        present = Files().read(path)
        if present == data:  # it was written through a link to it
            return ""
        if digest(present) != workspace.projects.files.observed["read"][path]:
            raise SourceError("it changed during the run")
        if not os.access(path, os.W_OK):
            raise SourceError("it is read-only")
        write_file(path, data)
    except VarianceError as error:
        return f"not changed: {workspace.display(path)}: {error}"
    return ""
