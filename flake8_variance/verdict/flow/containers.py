"""The methods of lists, sets, dicts and the like, on a new one or on one that an instance stores."""

from __future__ import annotations

import ast
from typing import TYPE_CHECKING

from ..values import CONSTANT, Arguments, Made, Stored, Threat, Value, Values, given, merged, only
from .ledger import ANY_FIELD, ITEMS, KEYS

if TYPE_CHECKING:
    from .machine import Machine

_ADDING = frozenset({"add", "append", "appendleft", "insert"})
_SETTING = frozenset({"__setitem__", "setdefault"})
EXTENDING = frozenset(
    {"extend", "extendleft", "update", "intersection_update", "symmetric_difference_update"}
    | {"__iadd__", "__ior__", "__iand__", "__ixor__"}
)
_REMOVING = frozenset({"remove", "discard", "difference_update", "move_to_end", "__delitem__"})
_TAKING = frozenset({"pop", "popleft", "popitem"})
_ARRANGING = frozenset({"clear", "reverse", "rotate", "sort"})
LOOKUPS = frozenset({"__getitem__"})
_TESTS = frozenset({"__contains__", "__len__", "__eq__", "count", "index", "isdisjoint", "issubset", "issuperset"})
_COMBINING = frozenset({"copy", "union", "intersection", "difference", "symmetric_difference", "__add__"})
_ITERATING = frozenset({"__iter__", "__aiter__", "__reversed__", "keys"})
READING = LOOKUPS | _TESTS | _COMBINING | _ITERATING | {"get", "values", "items", "__next__"}
CHANGING_METHODS = _ADDING | _SETTING | EXTENDING | _REMOVING | _TAKING | _ARRANGING
METHODS = READING | CHANGING_METHODS
_VERBS = {
    "append": "appends it to",
    "appendleft": "appends it to",
    "add": "adds it to",
    "insert": "inserts it into",
}


def is_mapping(machine: Machine, value: Value) -> bool:
    if isinstance(value, Stored):
        return machine.state.arguments(value, "typing.Mapping") is not None
    return isinstance(value, Made) and value.kind == "dict"


def call(machine: Machine, node: ast.AST, container: Made | Stored, name: str, arguments: Arguments) -> Values:
    if name in CHANGING_METHODS:
        _change(machine, node, container, name, arguments)
    keys, items = machine.elements(node, only(container)), _items(machine, container)
    if name == "__getitem__":
        _look_up(machine, container, arguments.at(0))
        index = _literal_index(node)
        if isinstance(index, int) and not is_mapping(machine, container):
            return machine.unpacked(node, only(container), index)
    if name in ("__getitem__", "get", "setdefault", "pop", "popleft", "__next__"):
        return items | arguments.after(1).everything()
    if name == "sort":
        machine.call(node, arguments.keyword("key"), given(items))
    if name in _COMBINING and is_mapping(machine, container):
        return machine.dictionary(node, keys, items)
    if name in _COMBINING or name in _ITERATING:
        return machine.collection(node, keys | machine.elements(node, arguments.everything()))
    if name == "values":
        return machine.collection(node, items)
    if name == "items":
        return machine.collection(node, machine.record(node, [keys, items]))
    return machine.record(node, [keys, items]) if name == "popitem" else CONSTANT


def _look_up(machine: Machine, container: Made | Stored, key: Values) -> None:
    if isinstance(container, Made) or not machine.state.grows_on_lookup(container):
        return
    if machine.ledger.threat(key, container.holder) >= Threat.POSSIBLE:
        machine.keep(container, key, "makes it a key of")


def _literal_index(node: ast.AST) -> object:
    return node.slice.value if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Constant) else None


def _items(machine: Machine, container: Made | Stored) -> Values:
    if isinstance(container, Stored):
        if is_mapping(machine, container):
            return machine.state.contents(container, "typing.Mapping", index=1)
        return machine.state.elements(container)
    return machine.ledger.get(container, ITEMS) if container.kind == "dict" else machine.ledger.contents(container)


def entries(machine: Machine, node: ast.AST, arguments: Arguments) -> tuple[Values, Values]:
    """The keys and items that `dict(...)` or `update(...)` takes from its arguments."""
    sources = arguments.at(0)
    mappings = frozenset(v for v in sources if is_mapping(machine, v) or machine.members.defines(only(v), "keys"))
    pairs = machine.elements(node, sources - mappings)
    unsure = frozenset(v for v in sources - mappings if not machine.is_container(v))
    keys = machine.elements(node, mappings) | machine.unpacked(node, pairs, 0)
    items = machine.items(node, mappings) | machine.unpacked(node, pairs, 1) | machine.elements(node, unsure)
    return keys, merged((items, arguments.spread, *(values for _, values in arguments.keywords)))


def _change(machine: Machine, node: ast.AST, container: Made | Stored, name: str, arguments: Arguments) -> None:
    keys = items = CONSTANT
    if name in _ADDING:
        items = arguments.after(name == "insert").everything()
    elif name in _SETTING:
        keys, items = arguments.at(0) if is_mapping(machine, container) else CONSTANT, arguments.at(1)
    elif name in EXTENDING and is_mapping(machine, container):
        keys, items = entries(machine, node, arguments)
    elif name in EXTENDING:
        items = machine.elements(node, arguments.everything())
    if isinstance(container, Made):
        machine.ledger.put(container, KEYS, keys)
        machine.ledger.put(container, ANY_FIELD if container.kind == "tuple" else ITEMS, items)
    elif name in _REMOVING or name in _TAKING:
        if machine.ledger.threat(arguments.at(0), container.holder) >= Threat.POSSIBLE:
            machine.ledger.doubt(f"removes it from {container}")
    elif name not in _ARRANGING:
        machine.keep(container, keys | items, _VERBS.get(name, "stores it in"))
