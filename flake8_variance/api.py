"""The Python API."""

import os

from .explain.records import Explanation, GenericClass
from .front.overview import Overview, Relation
from .front.request import Request, analysis_limits, read_options
from .workspace import Workspace


class Project:
    """The source under some paths, as it was when it was first read. `load` makes one."""

    def __init__(self, workspace: Workspace) -> None:
        self._overview = Overview(workspace)

    def classes(self) -> list[GenericClass]:
        """Every generic class, with the variance of each parameter."""
        with analysis_limits():
            return self._overview.classes()

    def explain(self, name: str) -> Explanation:
        """Why one class has its variances. `name` is short or dotted."""
        with analysis_limits():
            return self._overview.explain(name)

    def relate(self, file: str | os.PathLike[str], source: str, target: str) -> Relation:
        """How two types relate, as they would be spelled in `file`."""
        with analysis_limits():
            return self._overview.relate(os.fspath(file), source, target)

    def skipped(self) -> dict[str, str]:
        """The cause, by path, for each file that the classes need and that cannot be analysed."""
        with analysis_limits():
            self._overview.entries  # noqa: B018  (solving is what finds a broken dependency)
        return {path: reason for path, reason, _ in self._overview.skipped()}


def load(*paths: str | os.PathLike[str], **settings: object) -> Project:
    """Read the files under `paths`. `settings` override those of `[tool.variance]`, with `_` for `-`."""
    values = {
        name.replace("_", "-"): os.fspath(v) if isinstance(v, os.PathLike) else v for name, v in settings.items()
    }
    request = Request([os.fspath(path) for path in paths] or ["."], read_options(values, os.getcwd(), ""))
    with analysis_limits():
        return Project(request.open())
