"""A project's files by the words in them. Excluded files count: they may import or write a name like any other."""

import os
import re
from collections.abc import Callable, Iterable
from functools import cached_property

from ..errors import SourceError
from ..project.modules.discovery import discover
from ..project.modules.layout import Projects
from ..syntax.parsing import normalized, source_text

_WORD = re.compile(r"\w+")
_STAR_IMPORT = re.compile(r"\bfrom[ \t.]+(?:\w+\.)*(\w*)[\s\\]+import[\s\\]*\*")
_SCANS_BEFORE_INDEX = 40  # an index of all words costs about as much as this many scans


class ProjectWords:
    def __init__(self, projects: Projects, roots: Iterable[str]) -> None:
        self._projects = projects
        self._roots = list(roots)
        self._found: dict[str, list[str]] = {}

    @cached_property
    def texts(self) -> dict[str, str]:
        """By path. That of a broken file is as much as can be read."""
        files, texts = self._projects.files, {}
        for path in discover(self._projects, self._roots, use_exclude=False).files:
            try:
                texts[path] = normalized(source_text(files.read(path)))
            except SourceError:
                texts[path] = normalized(files.text(path).replace("\0", ""))
        return texts

    def paths_with(self, word: str) -> list[str]:
        if len(self._found) >= _SCANS_BEFORE_INDEX and _WORD.fullmatch(word):
            return self._index.get(word, [])
        if word not in self._found:
            # With the word first, `re` looks for it as plain text, which is many times faster.
            pattern = re.compile(r"{0}(?<!\w{0})(?!\w)".format(re.escape(word)))
            self._found[word] = [path for path, text in self.texts.items() if word in text and pattern.search(text)]
        return self._found[word]

    def star_importers(self, path: str, passes_on: Callable[[str], bool] = bool) -> list[str]:
        """The files that import `*` from one, also through others. `passes_on` may rule a source out."""
        found = [path]
        for source in found:
            if passes_on(source):
                found += [other for other in self._starring.get(last_part(source), ()) if other not in found]
        return found[1:]

    @cached_property
    def _starring(self) -> dict[str, list[str]]:
        starring: dict[str, list[str]] = {}
        for path in self.paths_with("import"):
            for name in dict.fromkeys(_STAR_IMPORT.findall(self.texts[path])):
                # `from .. import *` may mean any package above.
                for source in [name] if name else os.path.dirname(path).split(os.sep):
                    starring.setdefault(source.removesuffix("-stubs"), []).append(path)
        return starring

    @cached_property
    def _index(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for path, text in self.texts.items():
            for word in set(_WORD.findall(text)):
                index.setdefault(word, []).append(path)
        return index


def last_part(path: str) -> str:
    """Of a module's name. A module is known by no more than that here, to err on the safe side."""
    folder, stem = os.path.split(os.path.splitext(path)[0])
    return os.path.basename(folder).removesuffix("-stubs") if stem == "__init__" else stem
