"""The places where a module writes an attribute, or needs it to be a mutable container."""

import ast
from collections.abc import Iterator
from typing import Literal, NamedTuple, cast

from ..analysis import Analysis
from ..bodies.accesses import COMPUTED, MemberAccess
from ..bodies.index import SearchScope
from ..bodies.scopes import is_updated
from ..bodies.shapes import Family, Layer
from ..bodies.types import ExpressionTypes
from ..bodies.uses import CHANGES, Kind, Uses
from ..link.names.definitions import ClassDef, Module
from ..memo import remembered
from ..syntax.document import FunctionNode
from ..syntax.paths import NodePath, nodes_in

Effect = Literal["assigns", "changes", "needs"]
_CONSTRUCTORS = ("__init__", "__new__", "__post_init__", "__attrs_post_init__")


class Reference(NamedTuple):
    module: Module
    path: NodePath
    effect: Effect
    classes: tuple[ClassDef, ...] | None  # those of the receiver; None if they cannot be told
    method: FunctionNode | None  # if the receiver is the `self` of this method

    @property
    def place(self) -> str:
        return f"{self.module.short_path}:{getattr(self.path.node, 'lineno', 1)}"

    @property
    def constructs(self) -> bool:
        """Whether it is on `self`, directly in a constructor."""
        function = self.path.function()
        in_constructor = self.method is not None and self.method.name in _CONSTRUCTORS
        return in_constructor and function is not None and function.node is self.method


class Question(NamedTuple):
    name: str
    is_item: bool = False  # of a TypedDict
    counterpart: str = ""  # if set, ask what stands in the way of this container, and not for assignments


class _Index(NamedTuple):
    """References by the class of the receiver, so that many classes can share an attribute's name at no cost."""

    exactly: dict[str, list[Reference]]
    at_or_below: dict[str, list[Reference]]
    anything: list[Reference]  # the receiver is unknown, or a protocol


class References:
    def __init__(self, analysis: Analysis, search_scope: SearchScope) -> None:
        self._analysis = analysis
        self._search_scope = search_scope

    def certain(self, cls: ClassDef, question: Question) -> list[Reference]:
        """Those whose receiver is the class or a subclass."""
        return [r for index in self._indexes_for(cls, question) for r in index.at_or_below.get(cls.full_name, ())]

    def possible(self, cls: ClassDef, question: Question) -> Reference | None:
        """One whose receiver may be the class: unknown, a protocol, a base, or a mixin of some subclass."""
        relatives = [*self._analysis.types.lineage(cls)[1:], *self._search_scope.mixins(cls)]
        relatives = [other for other in relatives if not (question.is_item and other.module.is_standard)]
        for index in self._indexes_for(cls, question):
            for found in (index.anything, *(index.exactly.get(other.full_name) for other in relatives)):
                if found:
                    return found[0]
        return None

    def _indexes_for(self, cls: ClassDef, question: Question) -> Iterator[_Index]:
        questions = [question]
        if question.name.startswith("__") and not question.name.endswith("__") and not question.is_item:
            questions.append(question._replace(name=f"_{cls.name.lstrip('_')}{question.name}"))
        for asked in questions:
            # `update` writes an item without its name, but hardly without that of the class.
            words = (asked.name, cls.name) if asked.is_item else (asked.name,)
            for module in dict.fromkeys(m for word in words for m in self._search_scope.modules(cls, word)):
                yield self._index(module, asked)

    @remembered
    def _index(self, module: Module, question: Question) -> _Index:
        index = _Index({}, {}, [])
        for reference in self._find(module, question):
            if reference.classes is None:
                index.anything.append(reference)
            for cls in reference.classes or ():
                is_structural = self._analysis.types.is_protocol(cls) and not question.is_item
                if is_structural and reference.method is None:
                    index.anything.append(reference._replace(classes=None))
                index.exactly.setdefault(cls.full_name, []).append(reference)
                for ancestor in self._analysis.types.lineage(cls):
                    index.at_or_below.setdefault(ancestor.full_name, []).append(reference)
        return index

    def _find(self, module: Module, question: Question) -> Iterator[Reference]:
        types, accesses = self._search_scope.types(module), self._search_scope.accesses(module)
        to = accesses.to_item if question.is_item else accesses.to_attribute
        computed = to(COMPUTED) if question.is_item or not question.counterpart else []
        for access in sorted((*to(question.name), *computed), key=lambda access: access.path.line):
            if access.holder and (effect := _effect(types, access, question)):
                found = types.of_attribute(access.holder, question.name, access.path)
                if found.classes is not None or _is_by_name(access, question.name):
                    yield Reference(module, access.path, effect, *found)


def _effect(types: ExpressionTypes, access: MemberAccess, question: Question) -> Effect | None:
    path = access.path
    if not question.counterpart:
        return "assigns" if access.how == "assigns" else None
    if access.how != "reads":
        return "changes" if is_updated(path) else None
    match path.parent.node:
        case ast.Assign([ast.Attribute(attr=name)]) if name == question.name:
            return None  # the same attribute of another instance, which changes with it
    uses = Uses(types, path, (Layer(cast(Family, question.counterpart), 0),))
    if any(use.kind in CHANGES for use in uses.found):
        return "changes"
    accepted = [use.accepts for use in uses.found]
    accepted += [uses.declared_for(handover, len(handover.shape) - 1) for handover in uses.handovers]
    # What is handed out as `Any` may be changed by whoever gets it.
    is_handed_out = any(use.kind is Kind.ESCAPES and use.accepts != "read-only" for use in uses.found)
    return "needs" if is_handed_out or "concrete" in accepted else None


def _is_by_name(access: MemberAccess, name: str) -> bool:
    """A computed name on an unknown object could be anything, and says nothing about one attribute."""
    if access.name == name:
        return True
    return any(isinstance(node, ast.Constant) and node.value == name for node in nodes_in(access.path.node))
