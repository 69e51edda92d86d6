"""The methods of lists, sets, dicts and the like, on a new one or on one that an instance stores."""

import ast

from ...bodies import library
from ..heap import ANY_FIELD, ITEMS, KEYS
from ..values import CONSTANT, CallArguments, Fresh, Stored, Taint, Values, given, merged, only
from .machine import Machine

EXTENDING = library.EXTENDING | library.INTERSECTING
ORDER = ("__lt__", "__gt__", "__le__", "__ge__")
_VERBS = {
    "append": "appends it to",
    "appendleft": "appends it to",
    "add": "adds it to",
    "insert": "inserts it into",
}


def call(machine: Machine, node: ast.AST, container: Fresh | Stored, name: str, arguments: CallArguments) -> Values:
    if name in library.CHANGING:
        _change(machine, node, container, name, arguments)
    if isinstance(container, Stored) and (name in library.REMOVING or name in ("clear", "__setitem__")):
        machine.heap.release(container, is_whole=False)
    keys, items = machine.elements(node, only(container)), _items(machine, container)
    if name == "__getitem__":
        _look_up(machine, container, arguments.at(0))
        index = _literal_index(node)
        if isinstance(index, int) and not machine.state.is_mapping(container):
            return machine.unpacked(node, only(container), index)
    if name in library.GIVING_AN_ITEM or name == "__next__":
        return items | arguments.after(1).everything()
    if name == "sort":
        machine.meet(machine.call(node, arguments.keyword("key"), given(items)) or items, *ORDER)
    if name in library.COMBINING and machine.state.is_mapping(container):
        return machine.dictionary(node, keys, items)
    if name == "difference":
        return machine.collection(node, keys)
    if name in library.COMBINING or name in library.ITERATING:
        return machine.collection(node, keys | machine.elements(node, arguments.everything()))
    if name == "values":
        return machine.collection(node, items)
    if name == "items":
        return machine.collection(node, machine.record(node, [keys, items]))
    return machine.record(node, [keys, items]) if name == "popitem" else CONSTANT


def _look_up(machine: Machine, container: Fresh | Stored, key: Values) -> None:
    if isinstance(container, Fresh) or not machine.state.grows_on_lookup(container):
        return
    if machine.heap.taint(key, container.holder) >= Taint.POSSIBLE:
        machine.keep(container, key, "makes it a key of")


def _literal_index(node: ast.AST) -> object:
    return node.slice.value if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Constant) else None


def _items(machine: Machine, container: Fresh | Stored) -> Values:
    if isinstance(container, Stored):
        if machine.state.is_mapping(container):
            return machine.state.contents(container, "typing.Mapping", index=1)
        return machine.state.elements(container)
    return machine.heap.get(container, ITEMS) if container.kind == "dict" else machine.heap.contents(container)


def entries(machine: Machine, node: ast.AST, arguments: CallArguments) -> tuple[Values, Values]:
    """The keys and items that `dict(...)` or `update(...)` takes from its arguments."""
    sources = arguments.at(0)
    mappings = frozenset(v for v in sources if machine.state.is_mapping(v) or machine.defines(only(v), "keys"))
    pairs = machine.elements(node, sources - mappings)
    unsure = frozenset(v for v in sources - mappings if not machine.state.is_container(v))
    keys = machine.elements(node, mappings) | machine.unpacked(node, pairs, 0)
    items = machine.items(node, mappings) | machine.unpacked(node, pairs, 1) | machine.elements(node, unsure)
    return keys, merged((items, arguments.spread, *(values for _, values in arguments.keywords)))


def _change(
    machine: Machine, node: ast.AST, container: Fresh | Stored, name: str, arguments: CallArguments
) -> None:
    keys = items = CONSTANT
    if name in library.ADDING:
        items = arguments.after(library.ADDING[name]).everything()
        keys = arguments.at(0) if machine.state.is_mapping(container) else CONSTANT
    elif name in EXTENDING and machine.state.is_mapping(container):
        keys, items = entries(machine, node, arguments)
    elif name in EXTENDING:
        items = machine.elements(node, arguments.everything())
    if isinstance(container, Fresh):
        machine.heap.put(container, KEYS, keys)
        machine.heap.put(container, ANY_FIELD if container.kind == "tuple" else ITEMS, items)
    elif name in library.REMOVING:
        if machine.heap.taint(arguments.at(0), container.holder) >= Taint.POSSIBLE:
            machine.faults.doubt(f"removes it from {container}", machine.heap.origins(arguments.at(0)))
    elif name not in library.ARRANGING:
        machine.keep(container, keys | items, _VERBS.get(name, "stores it in"))
