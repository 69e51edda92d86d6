"""One project, linked and solved as far as it has been asked about."""

import os
from collections.abc import Sequence
from functools import cached_property

from .link.linker import Linker
from .link.names.definitions import Module, Parameter
from .link.uses.model import Member, Use
from .project.modules.finder import Finder
from .project.modules.layout import Home, Projects
from .project.settings.pyproject import Settings
from .project.store.summaries import Summaries
from .solve.solution import Solution
from .summary import ModuleSummary, Namespace
from .syntax.parsing import source_text

FIRST_WITH_REPLACE = (3, 13)
_EMPTY = ModuleSummary((Namespace("", None, (), {}),), (), (), False, ())


class Modules(Finder):
    """The linker's `Importer`."""

    def __init__(self, projects: Projects, home: Home, settings: Settings, summaries: Summaries) -> None:
        super().__init__(projects, home, settings)
        self._summaries = summaries

    def summary(self, module: Module) -> ModuleSummary:
        return _EMPTY if module.is_folder else self._summaries.get(module.path)


class Analysis:
    def __init__(self, projects: Projects, home: Home, settings: Settings, summaries: Summaries) -> None:
        self.home = home
        self.settings = settings
        self.summaries = summaries
        self.modules = Modules(projects, home, settings, summaries)
        self.linker = Linker(
            self.modules, settings.target >= FIRST_WITH_REPLACE and not settings.options.ignore_replace
        )
        self.solution = Solution(self.linker.uses)
        self._projects = projects
        self._lines: dict[Module, list[str]] = {}

    def owns(self, module: Module) -> bool:
        return self._projects.home(os.path.dirname(module.path)) == self.home

    def source_line(self, module: Module, number: int) -> str:
        if module not in self._lines:
            self._lines[module] = source_text(self._projects.files.read(module.path)).split("\n")
        return "".join(self._lines[module][number - 1 : number])

    @cached_property
    def relaxed(self) -> Solution:
        """As if every attribute in the project were read-only, with read-only containers."""
        return Solution(self._relaxed_uses)

    @cached_property
    def without_replace(self) -> Solution:
        return Solution(
            lambda parameter: [u for u in self.linker.uses(parameter) if u.site.member.kind != "replace"]
        )

    def _relaxed_uses(self, parameter: Parameter) -> Sequence[Use]:
        uses = self.linker.uses(parameter)
        attributes: dict[Member, Sequence[Use] | None] = {
            use.site.member: self.linker.relaxed(use.site.member, parameter)
            for use in uses
            if use.site.member.storage
        }
        if not attributes or not self.owns(parameter.owner.module):
            return uses
        kept = [use for use in uses if attributes.get(use.site.member) is None]
        return kept + [use for relaxed in attributes.values() for use in relaxed or ()]
