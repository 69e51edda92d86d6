"""The changes that `check`, `why` and `migrate` can make to source files."""

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from .. import codes
from ..checkers.running import TypeChecker
from ..edit.applying import carry_out
from ..edit.fixes.candidates import Survey
from ..edit.fixes.patch import single_patches
from ..edit.fixes.planner import FixPlanner
from ..edit.mending import Mender
from ..edit.migration.planner import Migrator
from ..edit.migration.preview import Preview, Prospect, preview, what_to_raise
from ..edit.migration.project import FIRST_VERSION
from ..edit.noqa import ruff_advice, with_noqa
from ..edit.plan import ChangedScope, Plan, PlannedChange, Planner
from ..edit.probes import Prober
from ..edit.source_file import SourceFile, unified_diff
from ..edit.verify.verifier import Examiner, Verifier
from ..edit.writing import Originals
from ..errors import SourceError, VarianceError
from ..project.store.memory import Memory
from ..workspace import Workspace
from .checking import Finding, Results, Skip, check
from .explaining import Errors, Explained, ExplainedError, Explainer, errors_in, errors_of, moved
from .findings import check_workspace
from .request import Request

__all__ = [
    "Edited",
    "Editing",
    "Errors",
    "Explained",
    "ExplainedError",
    "Preview",
    "Prospect",
    "errors_in",
    "errors_of",
]

_Spot = tuple[str, int, int, str]  # of a finding: path, line, column and code


class Edited(NamedTuple):
    """What was changed, or would be."""

    changes: Sequence[PlannedChange]
    files: int
    notes: list[str]  # what was refused, and what else to know
    taken_back: Mapping[PlannedChange, str]  # each with the reason
    patch: bytes = b""  # if nothing was written


class Editing:
    def __init__(
        self,
        request: Request,
        write: bool,
        checkers: Sequence[str] = (),
        progress: Callable[[str], None] = lambda line: None,
        checked: Sequence[str] = (),
    ) -> None:
        """Raises `VarianceError` if one of the `checkers` is unknown or missing. They may be given `checked`."""
        found = [TypeChecker(name, request.flags.python) for name in dict.fromkeys(checkers)]
        self._request = request
        self._write = write
        self._originals: dict[str, bytes] = {}
        self._memory = Memory()
        self._workspace = self._open({})
        self._written: Mapping[str, bytes] = {}
        self._latest: tuple[Mapping[str, bytes], Survey] | None = None
        self._verifier = (
            Verifier(found, checked or request.paths, self._workspace.display, progress) if found else None
        )

    def findings(self, select: Sequence[str]) -> Results:
        """As the files now are, with those that the lock accepts. A round of fixes may have them already."""
        if self._written and (self._latest is None or self._latest[0] != self._written):
            return check(self._request, select)
        survey = self._survey(select, self._written)
        return check_workspace(survey.workspace, select, self._request.progress, survey.checker)

    def fix(self, select: Sequence[str], unsafe: bool) -> Edited:
        survey_of = partial(self._survey, select)
        return self._carry_out(FixPlanner(survey_of({}), survey_of, unsafe).plan)

    def silence(self, findings: Sequence[Finding]) -> Edited:
        edited = self._carry_out(partial(self._plan_silence, findings))
        paths = sorted({os.path.abspath(finding.path) for finding in findings}) if edited.files else []
        return edited._replace(notes=[*edited.notes, *ruff_advice(paths, self._workspace.display)])

    def migrate(self, is_preview: bool, unsafe: bool = False) -> tuple[Preview, Edited]:
        """Unless it is a preview, raises `VarianceError` if the target version lacks the syntax."""
        projects = self._workspace.projects
        oldest = min(map(projects.settings_for, self._request.paths), key=lambda settings: settings.target)
        if oldest.target < FIRST_VERSION and not is_preview:
            raise VarianceError(f"{what_to_raise(oldest)}; without --write and --diff, migrate works as a preview")
        migrator = Migrator(self._workspace, self._open, is_preview, unsafe)
        if is_preview:
            return preview(migrator, migrator.choose().left, oldest), Edited([], 0, [], {})
        prober = Prober(self._verifier) if self._verifier else None
        edited = self._carry_out(migrator.plan, prober)
        notes = [*edited.notes, *(prober.notes if prober else ())]
        return preview(migrator, migrator.left_by(edited.changes, edited.taken_back), oldest), edited._replace(
            notes=notes
        )

    def explain(self, errors: Errors) -> Explained:
        return Explainer(self._workspace, errors.complaints).result()

    def mend(self, errors: Errors, unsafe: bool) -> tuple[Edited, int, Explained]:
        """With the number of errors that are mended, and the errors as the files now have them."""
        explainer, allowed = (
            Explainer(self._workspace, errors.complaints),
            ("safe", "unsafe") if unsafe else ("safe",),
        )
        mends = [mend for found in explainer.mends.values() for mend in found if mend.advice.fix in allowed]
        edited = self._carry_out(Mender(self._workspace, self._open, mends).plan)
        made, before = {change.key for change in edited.changes}, explainer.result()
        left = [c for c, found in explainer.mends.items() if not made.issuperset(mend.advice for mend in found)]
        mended = len(explainer.mends) - len(left)
        if not (self._write and edited.files):
            return edited, mended, before
        workspace = self._request.open()
        after = Explainer(workspace, moved(left, self._originals.get, workspace.projects.files.read)).result()
        return edited, mended, before._replace(errors=after.errors)

    def skipped(self) -> list[Skip]:
        return list(self._workspace.skipped())

    def _open(self, overlay: Mapping[str, bytes]) -> Workspace:
        return self._request.open(Originals(self._originals, overlay), self._memory)

    def _survey(self, select: Sequence[str], overlay: Mapping[str, bytes]) -> Survey:
        if self._latest is None or self._latest[0] != overlay:
            self._latest = overlay, Survey(self._open(overlay) if overlay else self._workspace, select)
        return self._latest[1]

    def _carry_out(self, planner: Planner, examiner: Examiner | None = None) -> Edited:
        display = self._workspace.display
        if not self._write:
            plan = planner(frozenset())
            files = _by_real_file(plan.contents)
            diffs = (unified_diff(display(real), self._originals[p], plan.contents[p]) for real, p in files.items())
            return Edited(plan.changes, len(files), list(plan.notes), {}, b"".join(diffs))
        plan, taken_back, notes = carry_out(planner, self._originals, display, self._verifier, examiner)
        self._written = plan.contents
        return Edited(plan.changes, len(_by_real_file(plan.contents)), [*plan.notes, *notes], taken_back)

    def _plan_silence(self, findings: Sequence[Finding], excluded: frozenset[Hashable]) -> Plan:
        contents, changes, notes = {}, [], []
        for name, group in groupby((f for f in findings if f.code != codes.FAILURE), lambda finding: finding.path):
            path = os.path.abspath(name)
            try:
                if path not in excluded:
                    file = SourceFile(path, self._workspace.projects.files.read(path))
                    contents[path] = with_noqa(file, [(finding.line, finding.code) for finding in group])
                    changes.append(PlannedChange(path, name, (ChangedScope(path, ""),)))
            except SourceError as error:
                notes.append(f"not changed: {name}: {error}")
        return Plan(contents, changes, notes)


def _by_real_file(paths: Iterable[str]) -> dict[str, str]:
    """A patch must name the target of a symbolic link, and only once."""
    links_first = sorted(paths, key=os.path.islink, reverse=True)
    return dict(sorted({os.path.realpath(p) if os.path.islink(p) else p: p for p in links_first}.items()))


def patches_of(request: Request, findings: Collection[Finding]) -> dict[_Spot, dict[str, tuple[bytes, bytes]]]:
    """For each of the findings, each file before and after its fix alone."""
    workspace = request.open()
    spots = {(finding.path, finding.line, finding.column, finding.code) for finding in findings}
    survey, read = Survey(workspace, sorted({code for *_, code in spots})), workspace.projects.files.read
    known = {
        (workspace.display(u.module.path), f.diagnostic.line, f.diagnostic.column + 1, f.diagnostic.code): (u, f)
        for u, f in survey.findings
    }
    wanted = {spot: found for spot, found in known.items() if spot in spots}
    patches = zip(wanted, single_patches(survey, wanted.values()), strict=True)
    return {spot: {path: (read(path), new) for path, new in contents.items()} for spot, contents in patches}
