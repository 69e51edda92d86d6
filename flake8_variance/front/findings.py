"""Running the rules over a workspace."""

from collections.abc import Sequence

from .. import codes
from ..errors import VarianceError
from ..rules.checker import Checker
from ..syntax.noqa import Noqa
from ..syntax.parsing import source_text
from ..workspace import Workspace
from .checking import Finding, Results
from .request import ProgressDisplay


def check_workspace(workspace: Workspace, select: Sequence[str], display: ProgressDisplay) -> Results:
    selected = codes.matching(select or ["VAR"])
    checker = Checker()
    findings: list[Finding] = []
    unknown = 0
    with display("checked") as progress:
        for done, unit in enumerate(workspace.units):
            progress(done, len(workspace.units))
            options, path = unit.analysis.settings.options, unit.module.path
            with workspace.isolating(unit):
                unit.solved_parameters()
                unknown += checker.count_unknown(unit)
                found = checker.check(
                    unit, selected & codes.active(options.enable or (), options.ignore or (), select)
                )
                noqa = Noqa(source_text(workspace.projects.files.read(path)) if found else "")
                findings += [
                    Finding(
                        code,
                        workspace.display(path),
                        line,
                        column + 1,
                        message,
                        facts,
                        unit.analysis.source_line(unit.module, line),
                    )
                    for line, column, code, message, facts in found
                    if not noqa.silences(line, code)
                ]
    skipped = workspace.skipped()
    for path, reason, named in skipped:
        if named and not _ignores_failures(workspace, path):
            findings.append(Finding(codes.FAILURE, path, 1, 1, codes.failure(reason).message))
    findings.sort(key=lambda finding: (finding.path, finding.line, finding.column, finding.code))
    return Results(findings, list(skipped), len(workspace.files), unknown)


def _ignores_failures(workspace: Workspace, path: str) -> bool:
    try:
        return codes.FAILURE in (workspace.projects.settings_for(path).options.ignore or ())
    except VarianceError:  # the settings are what failed
        return False
