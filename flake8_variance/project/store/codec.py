"""Summaries to JSON and back. A record is a list that starts with its number; a mapping is decoded on use."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from operator import attrgetter
from typing import Any

from ... import summary
from ...extract.module import PostponedClass
from ...summary import ModuleSummary

_RECORDS: list[Any] = [value for _, value in sorted(vars(summary).items()) if is_dataclass(value)]
_NUMBERED = {
    # `attrgetter` gives a tuple only for two names or more.
    record: (number, attrgetter("__class__", *(field.name for field in fields(record))))
    for number, record in enumerate(_RECORDS)
}
_NUMBERED[PostponedClass] = (
    len(_RECORDS),
    attrgetter("__class__", "name", "parent", "header", "text", "major", "minor"),
)
_RECORDS.append(PostponedClass.of)


def encode(module: ModuleSummary) -> bytes:
    return json.dumps(module, default=_as_list, separators=(",", ":"), check_circular=False).encode()


def decode(data: bytes) -> ModuleSummary:
    module: ModuleSummary = _decode(json.loads(data))
    return module


def _as_list(record: object) -> list[object]:
    number, read = _NUMBERED[type(record)]
    values = list(read(record))
    values[0] = number
    return values


def _decode(value: Any) -> Any:
    if type(value) is dict:
        return _LazyMapping(value)
    items = [_decode(item) if type(item) is list or type(item) is dict else item for item in value]
    return _RECORDS[items[0]](*items[1:]) if items and type(items[0]) is int else tuple(items)


class _LazyMapping(Mapping[str, Any]):
    """Most names of most modules are never looked up."""

    __slots__ = ("_entries",)

    def __init__(self, entries: dict[str, Any]) -> None:
        self._entries = entries

    def __getitem__(self, name: str) -> Any:
        value = self._entries[name]
        if type(value) is list:
            value = self._entries[name] = _decode(value)
        return value

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self._entries else default

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
