"""What one command has made of each file, for the workspaces that it opens one after another."""

from collections.abc import Hashable
from typing import Generic, TypeVar

from ...summary import ModuleSummary
from ...syntax.document import Document

Made = TypeVar("Made")


class _Latest(Generic[Made]):
    def __init__(self) -> None:
        self._entries: dict[Hashable, tuple[bytes, Made]] = {}

    def get(self, key: Hashable, source: bytes) -> Made | None:
        entry = self._entries.get(key)
        return entry[1] if entry and entry[0] == source else None

    def put(self, key: Hashable, source: bytes, made: Made) -> None:
        self._entries[key] = source, made


class Memory:
    """Only for workspaces whose `Files` give the same bytes at every read."""

    def __init__(self) -> None:
        self.summaries: _Latest[ModuleSummary] = _Latest()
        self.documents: _Latest[Document] = _Latest()
