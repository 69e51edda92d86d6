"""Which modules a file's result rests on: those that imports were followed into, from it and from those in turn."""

import os
from collections.abc import Iterable, Mapping

EVERY_MODULE = ""  # stands as the importer of what all modules see, such as `builtins`


class Dependencies:
    """An import is noted once, whichever question followed it. So answers that are reused are covered too."""

    def __init__(self) -> None:
        self._importers: dict[str, set[str]] = {}

    def note(self, importer: str, imported: str) -> None:
        self._importers.setdefault(imported, set()).add(importer)

    def export(self) -> dict[str, list[str]]:
        return {path: sorted(importers) for path, importers in self._importers.items()}

    def adopt(self, exported: Mapping[str, Iterable[str]]) -> None:
        for path, importers in exported.items():
            self._importers.setdefault(path, set()).update(importers)

    def affected_by(self, edited: Iterable[str]) -> set[str] | None:
        """The edited modules and all that lead to them. None if that is every module."""
        found = set(edited)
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
        return found
