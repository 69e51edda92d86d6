"""Running the rules over a workspace."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

from .. import codes
from ..diagnostics import failure
from ..errors import VarianceError
from ..project.store.workers import CAN_FORK
from ..workspace import Unit, Workspace
from .request import ProgressDisplay
from .results import FileResult, Results, combine

if TYPE_CHECKING:
    from ..rules.checker import Checker


def check_workspace(
    workspace: Workspace, select: Sequence[str], display: ProgressDisplay, checker: Checker | None = None
) -> Results:
    """In this process alone, so that the workspace is left solved for further questions."""
    return results_of(workspace, check_units(workspace, select, display, 1, checker))


def check_units(
    workspace: Workspace, select: Sequence[str], display: ProgressDisplay, jobs: int, checker: Checker | None = None
) -> dict[str, FileResult]:
    @cache
    def rules() -> Checker:
        from ..rules.checker import Checker  # it takes a while, in which workers can parse

        return checker or Checker()

    selection = codes.selection(select)
    workspace.include(selection)
    if not CAN_FORK:  # or the files are parsed while others are checked
        with display("parsed") as progress:
            workspace.summarize(jobs, progress)
    with display("checked") as progress:
        return workspace.each_unit(lambda unit: _check_unit(workspace, rules(), selection, unit), jobs, progress)


def results_of(workspace: Workspace, by_file: Mapping[str, FileResult]) -> Results:
    skipped = workspace.skipped()
    failures = [
        failure(reason).in_file(path)
        for path, reason, named in skipped
        if named and not _ignores_failures(workspace, path)
    ]
    return combine([*by_file.values(), FileResult(failures, [])], skipped, len(workspace.files))


def _check_unit(workspace: Workspace, checker: Checker, selection: codes.Selection, unit: Unit) -> FileResult:
    analysis, module = unit
    unit.solved_parameters()
    unknown = checker.unknown(unit)
    path, reported = workspace.display(module.path), checker.check(unit, selection).reported
    return FileResult([d.in_file(path, analysis.source_line(module, d.line)) for d, _ in reported], unknown)


def _ignores_failures(workspace: Workspace, path: str) -> bool:
    try:
        return codes.FAILURE in (workspace.projects.settings_for(path).options.ignore or ())
    except VarianceError:  # the settings are what failed
        return False
