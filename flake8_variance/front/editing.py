"""The changes that `check` and `migrate` can make to source files."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from .. import codes
from ..edit.applying import carry_out
from ..edit.fix import plan_fixes
from ..edit.noqa import ruff_advice, with_noqa
from ..edit.plan import Change, Place, Plan, Planner
from ..edit.source_file import SourceFile, unified_diff
from ..edit.verify.checkers import Checker
from ..edit.verify.verifier import Examiner, Verifier
from ..edit.writing import Originals
from ..errors import SourceError
from ..workspace import Workspace
from .checking import Finding, Results
from .findings import check_workspace
from .request import Request


class Edited(NamedTuple):
    """What was changed, or would be."""

    labels: list[str]  # one for each change
    files: int
    notes: list[str]  # what was refused or taken back, and what else to know
    taken_back: int = 0
    patch: bytes = b""  # if nothing was written


class Editing:
    def __init__(
        self,
        request: Request,
        write: bool,
        checkers: Sequence[str] = (),
        progress: Callable[[str], None] = lambda line: None,
    ) -> None:
        """Raises `VarianceError` if one of the `checkers` is unknown or missing."""
        found = [Checker(name, request.flags.python) for name in dict.fromkeys(checkers)]
        self._request = request
        self._write = write
        self._originals: dict[str, bytes] = {}
        self._workspace = self._open({})
        self._verifier = Verifier(found, request.paths, self._workspace.display, progress) if found else None

    def findings(self, select: Sequence[str]) -> Results:
        """Before any change, with those that the lock accepts."""
        return check_workspace(self._workspace, select, self._request.progress)

    def fix(self, select: Sequence[str], unsafe: bool) -> Edited:
        return self._carry_out(partial(self._old_plan, select))

    def silence(self, findings: Sequence[Finding]) -> Edited:
        edited = self._carry_out(partial(self._plan_silence, findings))
        paths = sorted({os.path.abspath(finding.path) for finding in findings}) if edited.files else []
        return edited._replace(notes=[*edited.notes, *ruff_advice(paths, self._workspace.display)])

    def _open(self, overlay: Mapping[str, bytes]) -> Workspace:
        return self._request.open(Originals(self._originals, overlay))

    def _carry_out(self, planner: Planner, examiner: Examiner | None = None) -> Edited:
        display = self._workspace.display
        if not self._write:
            plan = planner(frozenset())
            diffs = (
                unified_diff(display(p), self._originals[p], data) for p, data in sorted(plan.contents.items())
            )
            return Edited(_labels(plan), len(plan.contents), list(plan.notes), patch=b"".join(diffs))
        plan, taken_back, notes = carry_out(planner, self._originals, display, self._verifier, examiner)
        return Edited(
            _labels(plan), len(plan.contents), [*plan.notes, *taken_back.values(), *notes], len(taken_back)
        )

    def _plan_silence(self, findings: Sequence[Finding], excluded: frozenset[Hashable]) -> Plan:
        contents, changes, notes = {}, [], []
        for name, group in groupby((f for f in findings if f.code != codes.FAILURE), lambda finding: finding.path):
            path = os.path.abspath(name)
            try:
                if path not in excluded:
                    file = SourceFile(path, self._workspace.projects.files.read(path))
                    contents[path] = with_noqa(file, [(finding.line, finding.code) for finding in group])
                    changes.append(Change(path, name, (Place(path, ""),)))
            except SourceError as error:
                notes.append(f"not changed: {name}: {error}")
        return Plan(contents, changes, notes)

    def _old_plan(self, select: Sequence[str], excluded: frozenset[Hashable]) -> Plan:
        def recheck(overlay: Mapping[str, bytes]) -> tuple[Workspace, set[tuple[str, int, int]]]:
            workspace = self._open(overlay)
            findings = check_workspace(workspace, select, self._request.progress).findings
            places = {(f.path, f.line, f.column - 1) for f in findings if f.code == "VAR002"}
            return workspace, places

        workspace, places = recheck({})
        contents, _, notes = plan_fixes(
            workspace, {p for p in places if os.path.abspath(p[0]) not in excluded}, recheck
        )
        return Plan(contents, [Change(p, workspace.display(p), (Place(p, ""),)) for p in contents], notes)


def _labels(plan: Plan) -> list[str]:
    return [change.label for change in plan.changes]
