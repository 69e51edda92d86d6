"""The places where a module reaches an attribute or an item, by its name or by one that is computed.

Only the statements in which an attribute's name stands are read, when that name is first asked about.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Literal, NamedTuple

from ..extract.conditions import last_name
from ..memo import remembered
from ..syntax.document import Document
from ..syntax.paths import NodePath, nodes_in, paths_with, walk
from . import library
from .types import ExpressionTypes

COMPUTED = "*"  # in place of a name
# With the number of arguments that follow the name.
_REFLECTION = {"getattr": 0, "__getattribute__": 0, "delattr": 0, "__delattr__": 0, "setattr": 1, "__setattr__": 1}
_BY_NAME = ("attrgetter", "methodcaller")
_ITEM_SETTERS = ("pop", "setdefault", "__setitem__", "__delitem__")


class MemberAccess(NamedTuple):
    path: NodePath
    holder: ast.expr | None  # None if it is not spelled there, as in a pattern
    name: str
    how: Literal["reads", "assigns", "declares", "opens"]  # `vars(x)` opens every attribute


class Accesses:
    def __init__(self, document: Document, types: ExpressionTypes) -> None:
        self._document = document
        self._types = types

    @remembered
    def to_attribute(self, name: str) -> list[MemberAccess]:
        words = (*_REFLECTION, *_BY_NAME, "__dict__", "vars") if name == COMPUTED else (name,)
        found = (access for path in paths_with(self._document, *words) for access in _to_attributes(path))
        return [access for access in found if access.name == name]

    def to_item(self, key: str) -> list[MemberAccess]:
        return self._items.get(key, [])

    @cached_property
    def _items(self) -> dict[str, list[MemberAccess]]:
        found: dict[str, list[MemberAccess]] = {}
        for path in walk(NodePath(self._document.tree)):
            for access in _to_items(path):
                found.setdefault(access.name, []).append(access)
        return found

    @remembered
    def is_reached_on_others(self, name: str) -> bool:
        """Through anything but the first argument of a method."""
        return not all(map(self._is_on_self, self.to_attribute(name)))

    @remembered
    def is_changed_on_others(self, name: str) -> bool:
        return any(_changes(access) and not self._is_on_self(access) for access in self.to_attribute(name))

    def _is_on_self(self, access: MemberAccess) -> bool:
        return access.holder is not None and self._types.is_receiver(access.holder, access.path)


def _to_attributes(path: NodePath) -> Iterator[MemberAccess]:
    match path.node:
        case ast.Attribute(holder, "__dict__") | ast.Call(ast.Name("vars") | ast.Attribute(_, "vars"), [holder]):
            yield MemberAccess(path, holder, COMPUTED, "opens")
            for user in (path.parent, path.parent.parent):
                items = (item for item in _to_items(user) if item.holder is path.node)
                yield from (item._replace(holder=holder) for item in items)
        case ast.Attribute(holder, name, ast.Load()):
            yield MemberAccess(path, holder, name, "reads")
        case ast.Attribute(holder, name):
            is_only_declared = isinstance(path.parent.node, ast.AnnAssign) and path.parent.node.value is None
            yield MemberAccess(path, holder, name, "declares" if is_only_declared else "assigns")
        case ast.Call(callee, given, keywords) if (function := last_name(callee)) in _REFLECTION:
            count = len(given) + any(keyword.arg == "value" for keyword in keywords)
            if isinstance(callee, ast.Attribute) and count == 1 + _REFLECTION[function]:
                given = [callee.value, *given]
            if len(given) > 1:
                yield MemberAccess(path, given[0], _spelled(given[1]), "reads" if "get" in function else "assigns")
        case ast.Call(callee, [_, *_] as given) if last_name(callee) in _BY_NAME:
            yield from _mentioned(path, re.findall(r"\w+", " ".join(map(_spelled, given))) or [COMPUTED])
        case ast.MatchClass(kwd_attrs=names):
            yield from _mentioned(path, names)
        case ast.Assign() | ast.AnnAssign() if isinstance(path.parent.node, ast.ClassDef):
            yield from _mentioned(path, _republished(path.node))


def _mentioned(path: NodePath, names: Iterable[str]) -> list[MemberAccess]:
    return [MemberAccess(path, None, name, "reads") for name in names]


def _republished(statement: ast.Assign | ast.AnnAssign) -> Iterator[str]:
    """Members that a class offers in another way: `put = _put`, `x = property(_get)`, `__match_args__`."""
    parts = nodes_in(statement.value) if statement.value else []
    yield from (part.id for part in parts if isinstance(part, ast.Name))
    if any(isinstance(node, ast.Name) and node.id == "__match_args__" for node in nodes_in(statement)):
        yield from (_spelled(part) for part in parts if isinstance(part, ast.Constant))


def _to_items(path: NodePath) -> Iterator[MemberAccess]:
    match path.node:
        case ast.Subscript(holder, key, ast.Load()) | ast.Call(ast.Attribute(holder, "get"), [key, *_]):
            yield MemberAccess(path, holder, _spelled(key), "reads")
        case ast.Subscript(holder, key):
            yield MemberAccess(path, holder, _spelled(key), "assigns")
        case ast.Call(ast.Attribute(holder, method), [key, *_]) if method in _ITEM_SETTERS:
            yield MemberAccess(path, holder, _spelled(key), "assigns")
        case ast.Call(ast.Attribute(holder, "update"), mappings, keywords):
            keys = [*(each.arg or COMPUTED for each in keywords), *(k for each in mappings for k in _keys(each))]
            yield from (MemberAccess(path, holder, name, "assigns") for name in keys)
        case ast.AugAssign(holder, ast.BitOr(), mapping):
            yield from (MemberAccess(path, holder, name, "assigns") for name in _keys(mapping))


def _keys(mapping: ast.expr) -> list[str]:
    return list(map(_spelled, mapping.keys)) if isinstance(mapping, ast.Dict) else [COMPUTED]


def _spelled(name: ast.expr | None) -> str:
    if isinstance(name, ast.Constant):
        return name.value if isinstance(name.value, str) else ""
    return COMPUTED


def _changes(access: MemberAccess) -> bool:
    """The attribute, or a container in it."""
    path = access.path
    while isinstance(outer := path.parent.node, ast.Subscript) and outer.value is path.node:
        if not isinstance(outer.ctx, ast.Load):
            return True
        path = path.parent
    return access.how != "reads" or (isinstance(outer, ast.Attribute) and outer.attr in library.CHANGING)
