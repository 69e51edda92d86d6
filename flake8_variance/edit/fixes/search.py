"""What a fix asks of the whole project."""

from functools import cached_property

from ...analysis import Analysis
from ...bodies.words import Test
from ...errors import SourceError
from ...link.names.definitions import Module
from ...project.modules.discovery import discover
from ...remedy.advisor import Advisor
from ...syntax.document import code_words
from ...workspace import Workspace
from ..importers import Importers


class ProjectSearch:
    def __init__(self, workspace: Workspace, analysis: Analysis) -> None:
        self._workspace = workspace
        self.analysis = analysis
        self.importers = Importers(workspace)
        self._words = self.importers.words(analysis.home.root)

    @cached_property
    def advisor(self) -> Advisor:
        return Advisor(self.analysis, self.modules_with)

    def modules_with(self, word: str, test: Test | None = None) -> list[Module]:
        """Raises `SourceError` if one of them is broken, since it may then do anything."""
        modules = [self.analysis.module(path) for path in self._words.paths_with(word, test)]
        for module in modules:
            try:
                self.analysis.scope(module)
            except SourceError as error:
                shown = self._workspace.display(module.path)
                raise SourceError(f"{shown} mentions '{word}', and cannot be analysed: {error}") from None
        return modules

    def may_edit(self, module: Module) -> bool:
        """A file that is excluded or ignored may be generated, or someone else's."""
        return module.path in self._named or module.path in self._included

    def names_of_star_importers(self, module: Module) -> frozenset[str]:
        """The public words of the modules into which `import *` would carry a new name of this one."""
        trees = (self.analysis.document(importer).tree for importer in self._star_importers(module))
        return frozenset(word for tree in trees for word in code_words(tree) if not word.startswith("_"))

    def own_names_of_star_importers(self, module: Module) -> frozenset[str]:
        """Those of them that stand for something outside the standard library."""
        names: set[str] = set()
        for importer in self._star_importers(module):
            scope = self.analysis.scope(importer)
            for word in code_words(self.analysis.document(importer).tree):
                found = self.analysis.types.head(scope, word)
                home = (
                    found if isinstance(found, Module) else getattr(getattr(found, "scope", None), "module", None)
                )
                if home is not None and not home.is_standard and not word.startswith("_"):
                    names.add(word)
        return frozenset(names)

    def _star_importers(self, module: Module) -> list[Module]:
        def has_no_list(path: str) -> bool:
            return "__all__" not in self.analysis.scope(self.analysis.module(path)).namespace.symbols

        return [self.analysis.module(path) for path in self._words.star_importers(module.path, has_no_list)]

    @cached_property
    def _named(self) -> set[str]:
        return set(self._workspace.files)

    @cached_property
    def _included(self) -> set[str]:
        return set(discover(self._workspace.projects, [self.analysis.home.root, *self._workspace.named]).files)
