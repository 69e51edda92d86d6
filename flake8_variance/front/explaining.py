"""`why`: a type checker's errors, each with its verdict and its remedy, and the fixes for them."""

import os
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from ..analysis import Analysis
from ..checkers.complaints import Complaint
from ..checkers.output import NotCheckerOutput, read_output
from ..checkers.running import TypeChecker
from ..edit.fixes.search import ProjectSearch
from ..edit.mending import Mend
from ..errors import VarianceError, reason_for
from ..project.files import relative
from ..why.claims import claim_of
from ..why.explainer import explain
from ..why.inquiry import Inquiry
from ..why.sites import StaleError
from ..workspace import Workspace

_MAX_NAMED = 5  # errors that a note names


class Location(NamedTuple):
    path: str
    line: int


class ExplainedError(NamedTuple):
    path: str
    line: int
    column: int  # 0 if the checker gave none
    verdict: str
    message: str
    reason: str
    cause: Location | None
    kind: str  # of the remedy
    advice: str
    fix: str


class Explained(NamedTuple):
    errors: list[ExplainedError]
    others: int
    notes: list[str]


class Errors(NamedTuple):
    """What a checker said."""

    complaints: list[Complaint]
    notes: list[str]


def errors_in(text: str, source: str) -> Errors:
    """Raises `VarianceError` if it is no checker's output. `source` names it."""
    if not text.strip():
        return Errors([], [f"note: {source} is empty; some checkers print nothing when all is well"])
    try:
        output = read_output(text)
    except NotCheckerOutput as error:
        raise VarianceError(f"{source} is not the output of mypy, pyright, ty or pyrefly: {error}") from None
    notes = (
        [f"warning: the checker counts {output.unread:,} more errors than could be read"] if output.unread else []
    )
    return Errors(
        output.complaints, [*notes, *(["warning: the checker saw no file"] if output.checked_nothing else [])]
    )


def errors_of(name: str, paths: Sequence[str], python: str | None) -> Errors:
    """Raises `VarianceError` if the checker is missing or fails."""
    checker = TypeChecker(name, python, "--checker")
    for path in paths:
        if not os.path.exists(path):
            raise VarianceError(f"{path}: there is no such file or folder")
    named = list(map(os.path.abspath, paths))
    start = os.path.join(named[0], "") if named and os.path.isdir(named[0]) else next(iter(named), "")
    folder = checker.folder_for(start or os.path.join(os.getcwd(), ""))
    return Errors(checker.check(folder, named) if named else checker.check_project(folder, ()), checker.notes)


class Explainer:
    """It reads only the modules that an error leads to."""

    def __init__(self, workspace: Workspace, complaints: Sequence[Complaint]) -> None:
        self._workspace = workspace
        self._inquiries: dict[Analysis, tuple[Inquiry, ProjectSearch]] = {}
        self._errors: dict[ExplainedError, None] = {}
        self._others = 0
        self._skipped: dict[str, list[str]] = {}  # places, by the reason
        self.mends: dict[Complaint, list[Mend]] = {}  # of each complaint that is about variance
        for complaint in complaints:
            self._add(complaint)

    def result(self) -> Explained:
        notes = []
        for reason, skipped in self._skipped.items():
            places = list(dict.fromkeys(skipped))
            more = f" and {len(places) - _MAX_NAMED:,} more" if len(places) > _MAX_NAMED else ""
            notes.append(f"note: skipped {', '.join(places[:_MAX_NAMED])}{more}: {reason}")
        return Explained(sorted(self._errors, key=lambda error: error[:3]), self._others, notes)

    def _add(self, complaint: Complaint) -> None:
        path = os.path.abspath(complaint.path)
        place = f"{relative(path)}:{complaint.line}"
        try:
            is_listed = claim_of(complaint) is not None and self._explain(complaint, path)
        except StaleError:
            self._skipped.setdefault("the line has changed since it was checked", []).append(place)
        except Exception as error:
            self._skipped.setdefault(reason_for(error), []).append(place)
        else:
            self._others += complaint.is_error and not is_listed

    def _explain(self, complaint: Complaint, path: str) -> bool:
        if not os.path.isfile(path):
            raise VarianceError("there is no such file; run this in the folder where the checker ran")
        if path.endswith(".ipynb"):
            raise VarianceError("notebooks are not read")
        analysis, module = self._workspace.unit(path)
        if analysis not in self._inquiries:
            search = ProjectSearch(self._workspace, analysis)
            self._inquiries[analysis] = Inquiry(analysis, search.modules_with, relative), search
        explanations = explain(self._inquiries[analysis][0], module, complaint)
        for statement, (verdict, reason, line, advice) in explanations:
            cause = Location(relative(line.module.path), line.number) if line else None
            error = ExplainedError(
                relative(path),
                complaint.line,
                complaint.column,
                verdict,
                statement,
                reason,
                cause,
                advice.kind,
                advice.text,
                advice.fix,
            )
            self._errors[error] = None
            self.mends.setdefault(complaint, []).append(Mend(advice, self._inquiries[analysis][1]))
        return bool(explanations)


def moved(
    complaints: Sequence[Complaint], before: Callable[[str], bytes | None], after: Callable[[str], bytes]
) -> list[Complaint]:
    """With the lines that they have in the edited files. One on a line that has itself changed keeps its offset."""
    lines: dict[str, dict[int, int]] = {}
    for path in {os.path.abspath(complaint.path) for complaint in complaints}:
        old, lines[path] = before(path), {}
        if old is not None and old != after(path):
            matcher = SequenceMatcher(None, old.splitlines(), after(path).splitlines())
            for _, start, end, new_start, new_end in matcher.get_opcodes():
                lines[path] |= {n + 1: min(new_start + n - start + 1, new_end) for n in range(start, end)}
    return [each._replace(line=lines[os.path.abspath(each.path)].get(each.line, each.line)) for each in complaints]
