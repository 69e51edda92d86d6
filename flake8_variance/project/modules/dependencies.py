"""Which modules a file's result rests on: those that imports were followed into, from it and from those in turn."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping

from ...errors import SourceError
from ..files import Files

EVERY_MODULE = ""  # stands as the importer of what all modules see, such as `builtins`
_WORD, _RESULT = "word:", "result:"  # prefixes of what stands in the place of a module


class Dependencies:
    """An import is noted once, whichever question followed it. So answers that are reused are covered too."""

    def __init__(self) -> None:
        self._importers: dict[str, set[str]] = {}

    def note(self, importer: str, imported: str) -> None:
        self._importers.setdefault(imported, set()).add(importer)

    def note_search(self, asker: str, word: str, found: Iterable[str]) -> None:
        """A file's result rests on which files have a word. That of a file which imports it does not."""
        for source in (_WORD + word, *found):
            self.note(_RESULT + asker, source)

    def export(self) -> dict[str, list[str]]:
        return {path: sorted(importers) for path, importers in self._importers.items()}

    def adopt(self, exported: Mapping[str, Iterable[str]]) -> None:
        for path, importers in exported.items():
            self._importers.setdefault(path, set()).update(importers)

    def affected_by(self, edited: Collection[str], files: Files) -> set[str] | None:
        """The edited modules and all that lead to them, or searched for a word in them. None if that is all."""
        found = set(edited)
        if any(source.startswith(_WORD) for source in self._importers):
            for path in edited:
                try:
                    text = unicodedata.normalize("NFKC", files.read(path).decode(errors="replace"))
                except SourceError:
                    return None
                found.update(_WORD + word for word in re.findall(r"\w+", text))
        pending = list(found)
        while pending:
            path = pending.pop()
            # A module and the stub beside it are read together without an import.
            stem = os.path.splitext(path)[0]
            new = {f"{stem}.py", f"{stem}.pyi", *self._importers.get(path, ())} - found
            if EVERY_MODULE in new:
                return None
            found |= new
            pending += new
        return {path.removeprefix(_RESULT) for path in found}
