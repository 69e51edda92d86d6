"""Running the rules over a workspace."""

from collections.abc import Mapping, Sequence
from functools import partial

from .. import codes
from ..errors import VarianceError
from ..project.store.workers import CAN_FORK
from ..rules.checker import Checker
from ..syntax.noqa import Noqa
from ..syntax.parsing import source_text
from ..workspace import Unit, Workspace
from .checking import FileResult, Finding, Results, combine
from .request import ProgressDisplay


def check_workspace(workspace: Workspace, select: Sequence[str], display: ProgressDisplay) -> Results:
    """In this process alone, so that the workspace is left solved for further questions."""
    return results_of(workspace, check_units(workspace, select, display, jobs=1))


def check_units(
    workspace: Workspace, select: Sequence[str], display: ProgressDisplay, jobs: int
) -> dict[str, FileResult]:
    if not CAN_FORK:  # or the files are parsed while others are checked
        with display("parsed") as progress:
            workspace.summarize(jobs, progress)
    with display("checked") as progress:
        return workspace.each_unit(partial(_check_unit, workspace, Checker(), select), jobs, progress)


def results_of(workspace: Workspace, by_file: Mapping[str, FileResult]) -> Results:
    skipped = workspace.skipped()
    failures = [
        Finding(codes.FAILURE, path, 1, 1, codes.failure(reason).message)
        for path, reason, named in skipped
        if named and not _ignores_failures(workspace, path)
    ]
    return combine([*by_file.values(), FileResult(failures, 0)], skipped, len(workspace.files))


def _check_unit(workspace: Workspace, checker: Checker, select: Sequence[str], unit: Unit) -> FileResult:
    analysis, module = unit
    options = analysis.settings.options
    wanted = codes.matching(select or ["VAR"]) & codes.active(options.enable or (), options.ignore or (), select)
    unit.solved_parameters()
    unknown = checker.count_unknown(unit)
    found = checker.check(unit, wanted)
    noqa = Noqa(source_text(workspace.projects.files.read(module.path)) if found else "")
    findings = [
        Finding(
            code,
            workspace.display(module.path),
            line,
            column + 1,
            message,
            facts,
            analysis.source_line(module, line),
        )
        for line, column, code, message, facts in found
        if not noqa.silences(line, code)
    ]
    return FileResult(findings, unknown)


def _ignores_failures(workspace: Workspace, path: str) -> bool:
    try:
        return codes.FAILURE in (workspace.projects.settings_for(path).options.ignore or ())
    except VarianceError:  # the settings are what failed
        return False
