"""The project's modules by the words in them. Excluded files count: they may write an attribute like any other."""

import os
import re
from functools import cached_property

from ...analysis import Analysis
from ...errors import SourceError
from ...link.names.definitions import Module
from ...project.modules.discovery import discover
from ...syntax.document import code_words
from ...syntax.parsing import normalized, source_text
from ...workspace import Workspace

_WORD = re.compile(r"\w+")
_STAR_IMPORT = re.compile(r"^[ \t]*from[ \t.]+(?:\w+\.)*(\w*)[ \t]+import[ \t]*\*", re.MULTILINE)
_SCANS_BEFORE_INDEX = 40  # an index of all words costs about as much as this many scans


class ProjectSearch:
    def __init__(self, workspace: Workspace, analysis: Analysis) -> None:
        self._workspace = workspace
        self._analysis = analysis
        self._roots = [analysis.home.root, *workspace.named]
        self._found: dict[str, list[str]] = {}

    def modules_with(self, word: str) -> list[Module]:
        """Raises `SourceError` if one of them is broken, since it may then do anything."""
        if word not in self._found:
            self._found[word] = self._paths_with(word)
        modules = [self._analysis.module(path) for path in self._found[word]]
        for module in modules:
            try:
                self._analysis.scope(module)
            except SourceError as error:
                shown = self._workspace.display(module.path)
                raise SourceError(f"{shown} mentions '{word}', and cannot be analysed: {error}") from None
        return modules

    def may_edit(self, module: Module) -> bool:
        """A file that is excluded or ignored may be generated, or someone else's."""
        return module.path in self._named or module.path in self._included

    def names_of_star_importers(self, module: Module) -> frozenset[str]:
        """The public words of the modules into which `import *` would carry a new name of this one."""
        trees = (self._analysis.document(importer).tree for importer in self._star_importers(module))
        return frozenset(word for tree in trees for word in code_words(tree) if not word.startswith("_"))

    def own_names_of_star_importers(self, module: Module) -> frozenset[str]:
        """Those of them that stand for something outside the standard library."""
        names: set[str] = set()
        for importer in self._star_importers(module):
            scope = self._analysis.scope(importer)
            for word in code_words(self._analysis.document(importer).tree):
                found = self._analysis.types.head(scope, word)
                home = (
                    found if isinstance(found, Module) else getattr(getattr(found, "scope", None), "module", None)
                )
                if home is not None and not home.is_standard and not word.startswith("_"):
                    names.add(word)
        return frozenset(names)

    def _star_importers(self, module: Module) -> list[Module]:
        """Direct or not. A module is known by the last part of its name, to err on the safe side."""
        found = [module]
        for source in found:
            if "__all__" not in self._analysis.scope(source).namespace.symbols:
                paths = self._starring.get(source.name.rpartition(".")[2], ())
                found += [other for other in map(self._analysis.module, paths) if other not in found]
        return found[1:]

    @cached_property
    def _starring(self) -> dict[str, list[str]]:
        starring: dict[str, list[str]] = {}
        for path, text in self._texts.items():
            for name in _STAR_IMPORT.findall(text) if "*" in text else ():
                starring.setdefault(name or os.path.basename(os.path.dirname(path)), []).append(path)
        return starring

    def _paths_with(self, word: str) -> list[str]:
        if len(self._found) >= _SCANS_BEFORE_INDEX and _WORD.fullmatch(word):
            return self._index.get(word, [])
        # With the word first, `re` looks for it as plain text, which is many times faster.
        pattern = re.compile(r"{0}(?<!\w{0})(?!\w)".format(re.escape(word)))
        return [path for path, text in self._texts.items() if word in text and pattern.search(text)]

    @cached_property
    def _texts(self) -> dict[str, str]:
        projects = self._workspace.projects
        texts = {}
        for path in discover(projects, self._roots, use_exclude=False).files:
            try:
                text = source_text(projects.files.read(path))
            except SourceError:
                text = projects.files.text(path).replace("\0", "")
            texts[path] = normalized(text)
        return texts

    @cached_property
    def _index(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for path, text in self._texts.items():
            for word in set(_WORD.findall(text)):
                index.setdefault(word, []).append(path)
        return index

    @cached_property
    def _named(self) -> set[str]:
        return set(self._workspace.files)

    @cached_property
    def _included(self) -> set[str]:
        return set(discover(self._workspace.projects, self._roots).files)
