"""The places where a module writes an attribute, or needs it to be a mutable container."""

import ast
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, cast

from ...analysis import Analysis
from ...bodies.index import SearchScope
from ...bodies.scopes import is_updated
from ...bodies.shapes import Family, Layer
from ...bodies.types import ExpressionTypes
from ...bodies.uses import CHANGES, Kind, Uses
from ...extract.conditions import last_name
from ...link.names.definitions import ClassDef, Module
from ...syntax.document import FunctionNode
from ...syntax.paths import NodePath, walk_lines

Effect = Literal["assigns", "changes", "needs"]
_SETTERS = ("setattr", "delattr", "__setattr__", "__delattr__")
_ITEM_SETTERS = ("pop", "setdefault", "__setitem__", "__delitem__")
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
        self._indexes: dict[tuple[Module, Question], _Index] = {}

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

    def _ancestry(self, cls: ClassDef) -> list[str]:
        return [ancestor.full_name for ancestor in self._analysis.types.lineage(cls)]

    def _indexes_for(self, cls: ClassDef, question: Question) -> Iterator[_Index]:
        questions = [question]
        if question.name.startswith("__") and not question.name.endswith("__") and not question.is_item:
            questions.append(question._replace(name=f"_{cls.name.lstrip('_')}{question.name}"))
        for asked in questions:
            # `update` writes an item without its name, but hardly without that of the class.
            words = (asked.name, cls.name) if asked.is_item else (asked.name,)
            for module in dict.fromkeys(m for word in words for m in self._search_scope.modules(cls, word)):
                if (module, asked) not in self._indexes:
                    self._indexes[module, asked] = self._index(module, asked)
                yield self._indexes[module, asked]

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
                for name in self._ancestry(cls):
                    index.at_or_below.setdefault(name, []).append(reference)
        return index

    def _find(self, module: Module, question: Question) -> Iterator[Reference]:
        document = self._analysis.document(module)
        types = self._search_scope.types(module)
        words = re.findall(r"\w+", question.name)[:1]
        if not question.counterpart:  # these can write an attribute without its name
            words += [*_SETTERS, "__dict__"]
        lines = sorted({line for word in words for line in document.lines_with(word)})
        if question.is_item:  # its key may be a constant that is defined anywhere
            lines = list(range(1, len(document.lines) + 1))
        for path in walk_lines(document.tree, lines):
            effect: Effect | Literal[""] = ""
            if question.counterpart:
                value = _accessed(path.node, question)
                effect = _container_effect(types, path, question) if value else ""
            else:
                value = _item_writer(path, question) if question.is_item else _attribute_writer(path, question)
                effect = "assigns" if value else ""
            if value and effect:
                found = types.of_attribute(value, question.name, path)
                if found.classes is not None or _is_by_name(path.node, question):
                    yield Reference(module, path, effect, *found)


def _container_effect(types: ExpressionTypes, path: NodePath, question: Question) -> Effect | Literal[""]:
    if isinstance(getattr(path.node, "ctx", None), ast.Store | ast.Del):
        return "changes" if is_updated(path) else ""
    match path.parent.node:
        case ast.Assign([ast.Attribute(attr=name)]) if name == question.name:
            return ""  # the same attribute of another instance, which changes with it
    uses = Uses(types, path, (Layer(cast(Family, question.counterpart), 0),))
    if any(use.kind in CHANGES for use in uses.found):
        return "changes"
    accepted = [use.accepts for use in uses.found]
    accepted += [uses.declared_for(handover, len(handover.shape) - 1) for handover in uses.handovers]
    # What is handed out as `Any` may be changed by whoever gets it.
    is_handed_out = any(use.kind is Kind.ESCAPES and use.accepts != "read-only" for use in uses.found)
    return "needs" if is_handed_out or "concrete" in accepted else ""


def _accessed(node: ast.AST, question: Question) -> ast.expr | None:
    """The `x` of `x.name`, or of `x["name"]` for an item."""
    match node:
        case ast.Subscript(value, key) | ast.Call(ast.Attribute(value, "get"), [key, *_]) if question.is_item:
            return value if _may_say(key, question.name) else None
        case ast.Attribute(value, name) if not question.is_item:
            return value if name == question.name else None
    return None


def _attribute_writer(path: NodePath, question: Question) -> ast.expr | None:
    match path.node:
        case ast.Attribute(ctx=ast.Store() | ast.Del()):
            is_only_declared = isinstance(path.parent.node, ast.AnnAssign) and path.parent.node.value is None
            return None if is_only_declared else _accessed(path.node, question)
        case ast.Subscript(ast.Attribute(value, "__dict__"), key, ast.Store() | ast.Del()):
            return value if _may_say(key, question.name) else None
        case ast.Call(ast.Attribute(ast.Attribute(value, "__dict__"), "update")):
            return value
        case ast.Call(callee, arguments) if last_name(callee) in _SETTERS:
            takes_value = last_name(callee).strip("_") == "setattr"
            is_bound = isinstance(callee, ast.Attribute) and len(arguments) == 1 + takes_value
            given = [callee.value, *arguments] if is_bound and isinstance(callee, ast.Attribute) else arguments
            return given[0] if len(given) > 1 and _may_say(given[1], question.name) else None
    return None


def _item_writer(path: NodePath, question: Question) -> ast.expr | None:
    match path.node:
        case ast.Subscript(value, key, ast.Store() | ast.Del()):
            return value if _may_say(key, question.name) else None
        case ast.Call(ast.Attribute(value, method), [key, *_]) if method in _ITEM_SETTERS:
            return value if _may_say(key, question.name) else None
        case ast.Call(ast.Attribute(value, "update"), arguments, keywords):
            named = any(keyword.arg in (question.name, None) for keyword in keywords)
            return value if named or any(_may_have_key(given, question.name) for given in arguments) else None
        case ast.AugAssign(target, ast.BitOr(), given):
            return target if _may_have_key(given, question.name) else None
    return None


def _may_have_key(mapping: ast.expr, name: str) -> bool:
    return not isinstance(mapping, ast.Dict) or any(key is None or _may_say(key, name) for key in mapping.keys)


def _says(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Constant) and node.value == name


def _may_say(node: ast.expr, name: str) -> bool:
    return not isinstance(node, ast.Constant) or node.value == name


def _is_by_name(node: ast.AST, question: Question) -> bool:
    """A computed name on an unknown object could be anything, and says nothing about one attribute."""
    keywords = (keyword.arg for keyword in getattr(node, "keywords", ()))
    is_spelled = isinstance(node, ast.Attribute) or question.name in keywords
    return is_spelled or any(_says(inner, question.name) for inner in ast.walk(node))
