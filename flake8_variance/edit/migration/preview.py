"""What a migration would do to each class, as plain records."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from ...analysis import Analysis
from ...errors import SourceError
from ...link.names.definitions import ClassDef
from ...project.files import relative
from ...project.settings.options import show_version
from ...project.settings.pyproject import Settings
from ...remedy.advisor import Advisor
from .obstacles.variances import MigrationObstacle
from .planner import Migrator
from .project import FIRST_VERSION, TraditionalClass, is_traditional
from .remedies import way_out


class Shift(NamedTuple):
    name: str
    before: str
    after: str  # if every class under the paths moved


class Prospect(NamedTuple):
    name: str
    path: str
    line: int
    parameters: list[Shift]
    obstacle: str = ""  # its kind, or nothing if the class can move
    reason: str = ""
    remedy: str = ""

    @property
    def shifts(self) -> list[Shift]:
        return [shift for shift in self.parameters if shift.before != shift.after]


class Preview(NamedTuple):
    classes: list[Prospect]
    affected: list[Prospect]  # those with the new syntax whose variance would change if all the others moved
    precondition: str  # what has to change before anything can be written, if anything


def preview(migrator: Migrator, left: Mapping[TraditionalClass, MigrationObstacle], oldest: Settings) -> Preview:
    entries = migrator.workspace.classes()
    advisors = cache(Advisor)

    def prospect(analysis: Analysis, cls: ClassDef) -> Prospect:
        before, after = analysis.solution.effective, migrator.all_moved(analysis).effective
        shifts = [Shift(p.name, str(before(p)), str(after(p))) for p in analysis.parameters(cls)]
        kind, reason, remedy, stricter = left.get(TraditionalClass(analysis, cls), MigrationObstacle("", ""))
        if stricter:
            try:
                remedy = way_out(advisors(analysis), stricter)
            except SourceError as error:  # files may be written already, and the user must learn of that
                remedy = str(error)
        path = migrator.workspace.display(cls.module.path)
        return Prospect(cls.full_name, path, cls.header.line, shifts, kind, reason, remedy)

    modern: Iterable[Prospect] = (prospect(*entry) for entry in entries if not is_traditional(*entry))
    return Preview(
        [prospect(*candidate) for candidate in migrator.candidates],
        [entry for entry in modern if entry.shifts],
        what_to_raise(oldest) if oldest.target < FIRST_VERSION else "",
    )


def what_to_raise(settings: Settings) -> str:
    if settings.options.target_version:
        advice = "raise target-version, and requires-python with it"
    elif settings.pyproject:
        advice = f'set requires-python = ">=3.12" in {relative(settings.pyproject)}'
    else:
        advice = "pass --target-version 3.12 if the code needs no older Python"
    return f"PEP 695 syntax needs Python 3.12, and the target is {show_version(settings.target)}: {advice}"
