"""A project's files by the words in them. Excluded files count: they may import or write a name like any other."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, KeysView
from functools import cached_property, lru_cache

from ..errors import SourceError
from ..memo import remembered
from ..project.modules.discovery import discover
from ..project.modules.layout import Projects
from ..syntax.parsing import normalized, source_text

Test = Callable[[re.Match[str]], bool]
_WORD = re.compile(r"\w+")
_STAR_IMPORT = re.compile(r"\bfrom[ \t.]+(?:\w+\.)*(\w*)[\s\\]+import[\s\\]*\*")
_ONLY_WORDS = bytes(byte if _WORD.match(chr(byte)) else ord(" ") for byte in range(256))


class ProjectWords:
    def __init__(self, projects: Projects, roots: Iterable[str]) -> None:
        self._projects = projects
        self._roots = list(roots)
        self.text = lru_cache(maxsize=8)(self._text)  # one file is often searched for many words in a row

    @cached_property
    def paths(self) -> KeysView[str]:
        return dict.fromkeys(discover(self._projects, self._roots, use_exclude=False).files).keys()

    def _text(self, path: str) -> str:
        """That of a broken file is as much as can be read."""
        try:
            return normalized(source_text(self._projects.files.read(path)))
        except SourceError:
            return normalized(self._projects.files.text(path).replace("\0", ""))

    @remembered
    def paths_with(self, word: str, test: Test | None = None) -> list[str]:
        """With a `test`, only those in which it holds for one of the word's places."""
        first = _WORD.search(word)
        paths = self._index.get(first[0].encode(), []) if first else list(self.paths)
        if test or not _WORD.fullmatch(word):
            # With the word first, `re` looks for it as plain text, which is many times faster.
            pattern = re.compile(r"{0}(?<!\w{0})(?!\w)".format(re.escape(word)))
            paths = [path for path in paths if any(map(test or bool, pattern.finditer(self.text(path))))]
        return paths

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
        for path in self.paths_with("import", _is_starred):
            for name in dict.fromkeys(_STAR_IMPORT.findall(self.text(path))):
                # `from .. import *` may mean any package above.
                for source in [name] if name else os.path.dirname(path).split(os.sep):
                    starring.setdefault(source.removesuffix("-stubs"), []).append(path)
        return starring

    @cached_property
    def _index(self) -> dict[bytes, list[str]]:
        index = defaultdict(list)
        for path in self.paths:
            text = self.text(path)
            spaced = (
                text.encode().translate(_ONLY_WORDS) if text.isascii() else " ".join(_WORD.findall(text)).encode()
            )
            for word in set(spaced.split()):
                index[word].append(path)
        return index


def is_declared(word: re.Match[str]) -> bool:
    """A `Test`: whether it may define a member there, name a class or its base, or give a class another name."""
    text, start = word.string, word.start()
    before, header = text[text.rfind("\n", 0, start) + 1 : start], text.rfind("class ", 0, start)
    if header >= 0 and text.find(":\n", header, start) < 0:
        return True
    if text.startswith((" =", ":"), word.end()) and not before.strip():
        return True
    is_alias = before.endswith("= ") and not before[0].isspace()
    return is_alias or before.endswith("def ") or text.startswith(" as ", word.end())


def _is_starred(keyword: re.Match[str]) -> bool:
    return keyword.string[keyword.end() : keyword.end() + 80].lstrip("\\ \t\n").startswith("*")


def last_part(path: str) -> str:
    """Of a module's name. A module is known by no more than that here, to err on the safe side."""
    folder, stem = os.path.split(os.path.splitext(path)[0])
    return os.path.basename(folder).removesuffix("-stubs") if stem == "__init__" else stem
