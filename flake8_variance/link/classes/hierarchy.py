"""Base classes, and where a class gets a member from. Nothing here recurses along a chain of bases."""

from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...memo import remembered
from ...summary import Annotation, Assignment, Call, Constant, spell, truth
from ..names.definitions import AliasDef, ClassDef, Definition, Missing, Special, full_name, is_mangled
from ..names.parameters import mentions
from ..types.annotations import MAX_SIZE, Annotations
from ..types.model import (
    ClassObject,
    Instance,
    Refined,
    Tested,
    Tuple,
    Type,
    Unresolved,
    Variable,
    substitute,
    unresolved,
)

_MAX_KEPT_LINEAGE = 100  # to keep those of a long chain of classes would take quadratic memory
_MARKERS = frozenset({"Generic", "Protocol", "TypedDict", "NamedTuple"})
_NOT_PROTOCOL_MEMBERS = frozenset(
    {"__init__", "__new__", "__slots__", "__class_getitem__", "__init_subclass__", "__doc__"}
)


class Base(NamedTuple):
    written: Annotation
    definition: Definition | None  # behind any alias; None if it is computed


@dataclass(frozen=True, slots=True)
class Bases:
    classes: tuple[Base, ...]
    markers: frozenset[str]  # Protocol, TypedDict, NamedTuple

    def resolved(self) -> list[ClassDef]:
        return [base.definition for base in self.classes if isinstance(base.definition, ClassDef)]

    def unresolved(self) -> list[Base]:
        return [base for base in self.classes if not isinstance(base.definition, ClassDef)]


def problem_with(base: Base) -> str:
    if isinstance(base.definition, Missing):
        return base.definition.problem
    return f"base class '{spell(base.written.term)}' is not a class that can be read; add a stub for it"


class Hierarchy:
    def __init__(self, annotations: Annotations) -> None:
        self._annotations = annotations
        self._resolver = annotations.resolver
        self._owners: dict[tuple[ClassDef, str], ClassDef | None] = {}
        self._lineages: dict[ClassDef, list[ClassDef]] = {}
        self._indexed: set[ClassDef] = set()
        self._declarers: Counter[str] = Counter()

    @remembered
    def bases(self, cls: ClassDef) -> Bases:
        classes, markers = [], set()
        for written in cls.header.bases:
            found = (
                self._resolver.class_made_by(cls.outer, written.term, cls.header.line)
                if isinstance(written.term, Call)
                else self._resolver.head(cls.outer, written.term, cls.header.line)
            )
            if isinstance(found, AliasDef):
                instance = self.as_instance(
                    self._annotations.convert(written.term, self._annotations.header_context(cls))
                )
                found = instance.cls if instance else None
            if isinstance(found, Special) and found.name in _MARKERS:
                markers.add(found.name)
            elif found is not cls:
                classes.append(Base(written, found))
        return Bases(tuple(classes), frozenset(markers - {"Generic"}))

    def is_protocol(self, cls: ClassDef) -> bool:
        spellings = self._annotations.parameters.new_names(cls.outer, {"Protocol"})
        named = any(mentions(base.term, spellings) for base in cls.header.bases)  # if not, no base need be loaded
        return named and "Protocol" in self.bases(cls).markers

    def metaclass(self, cls: ClassDef) -> Definition | None:
        """The nearest one that the class or an ancestor names. `ABCMeta` gives way to any other."""
        found = None
        for ancestor in self.lineage(cls):
            if written := dict(ancestor.header.keywords).get("metaclass"):
                found = self._resolver.head(ancestor.outer, written.term, ancestor.header.line)
                if found and full_name(found) != "abc.ABCMeta":
                    break
        return found

    def is_enum(self, cls: ClassDef) -> bool:
        return any(ancestor.full_name == "enum.Enum" for ancestor in self.lineage(cls))

    def lineage(self, cls: ClassDef) -> list[ClassDef]:
        """The class and its ancestors but `object`, each before its own bases."""
        found = self._lineages.get(cls)
        if found is None:
            ancestors = self.unseen_ancestors_first(cls, ())
            found = [
                ancestor for ancestor in ancestors if ancestor is cls or ancestor.full_name != "builtins.object"
            ]
            if len(found) <= _MAX_KEPT_LINEAGE:
                self._lineages[cls] = found
        return found[::-1]

    def unseen_ancestors_first(self, cls: ClassDef, seen: Container[ClassDef]) -> Iterator[ClassDef]:
        """The class and those ancestors that are not in `seen`, each after its own bases."""
        entered, stack = {cls}, [(cls, self.bases(cls).resolved())] if cls not in seen else []
        while stack:
            if not stack[-1][1]:
                yield stack.pop()[0]
            elif (base := stack[-1][1].pop()) not in entered and base not in seen:
                entered.add(base)
                stack.append((base, self.bases(base).resolved()))

    def open_base(self, cls: ClassDef) -> Base | None:
        """An ancestor that could not be resolved, and so might be anything."""
        return next((base for ancestor in self.lineage(cls) for base in self.bases(ancestor).unresolved()), None)

    def owner(self, cls: ClassDef, name: str, inherited: bool = False) -> ClassDef | None:
        """The nearest class that declares a member, or else the furthest that assigns it."""
        if not inherited and (cls, name) in self._owners:
            return self._owners[cls, name]
        lineage = self.lineage(cls)[inherited:]
        if is_mangled(name):
            return next((ancestor for ancestor in lineage if name in member_names(ancestor)), None)
        found = next((ancestor for ancestor in lineage if _declares(ancestor, name)), None)
        found = found or next((ancestor for ancestor in reversed(lineage) if _assigns(ancestor, name)), None)
        found = found or next((ancestor for ancestor in lineage if assignments(ancestor, name)), None)
        if not inherited:
            self._owners[cls, name] = found
        return found

    def inherits(self, cls: ClassDef, name: str) -> bool:
        """Whether a base has a member that the class itself has too. A `None` placeholder does not count."""
        if is_mangled(name):
            return False
        for ancestor in self.unseen_ancestors_first(cls, self._indexed):
            self._indexed.add(ancestor)
            self._declarers.update(member_names(ancestor))
        if self._declarers[name] < 2:  # spares a long chain of bases a walk per class
            return False
        stack, seen = self.bases(cls).resolved(), {cls}
        while stack:
            if (base := stack.pop()) not in seen:
                if _declares(base, name) or _assigns(base, name):
                    return True
                seen.add(base)
                stack += self.bases(base).resolved()
        return False

    @remembered
    def base_types(self, cls: ClassDef) -> list[Type]:
        """The direct bases, in terms of the class's own parameters."""
        context = self._annotations.header_context(cls)
        types = [
            Instance(base.definition)
            if isinstance(base.written.term, Call) and isinstance(base.definition, ClassDef)
            else self._annotations.convert(base.written.term, context)
            for base in self.bases(cls).classes
        ]
        if "NamedTuple" in self.bases(cls).markers:
            body = self._annotations.context(cls)
            types.append(Tuple(self._annotations.convert(written.term, body) for _, _, written in fields(cls)))
        return list(map(self._annotations.expand, types))

    def supertypes(self, type_: Type) -> Iterator[Type]:
        """A type and its specialised ancestors, nearest first. Tuples and unresolved bases are among them."""
        queue, seen = [type_], set()
        for current in queue:
            if not isinstance(current, Instance):
                yield current
            instance = self.as_instance(current)
            if instance is not None and instance.cls not in seen:
                seen.add(instance.cls)
                yield instance
                arguments = self._annotations.arguments(instance)
                queue += [_capped(substitute(base, arguments)) for base in self.base_types(instance.cls)]

    def protocol_members(self, cls: ClassDef) -> list[str]:
        names = (name for ancestor in self.lineage(cls) for name in ancestor.scope.namespace.symbols)
        return [name for name in dict.fromkeys(names) if name not in _NOT_PROTOCOL_MEMBERS]

    def items(self, typed_dict: Instance) -> dict[str, Type]:
        """The type of each item of a TypedDict, or field of a record, with those that it inherits.

        That of `extra_items` is under the key `**`.
        """
        found: dict[str, Type] = {}
        for supertype in reversed(list(self.supertypes(typed_dict))):
            if isinstance(supertype, Instance):
                context, arguments = (
                    self._annotations.context(supertype.cls),
                    self._annotations.arguments(supertype),
                )
                for name, _, written in fields(supertype.cls):
                    found[name] = substitute(self._annotations.convert(written.term, context), arguments)
                keywords = {name: value.term for name, value in supertype.cls.header.keywords}
                if extra := keywords.get("extra_items"):
                    found["**"] = substitute(self._annotations.convert(extra, context), arguments)
                elif truth(keywords.get("closed")):
                    found.pop("**", None)
            elif isinstance(supertype, Unresolved):
                found["..."] = supertype
        return found

    def upcast(self, type_: Type, ancestor: ClassDef) -> Instance | None:
        return next((s for s in self.supertypes(type_) if isinstance(s, Instance) and s.cls is ancestor), None)

    def as_tuple(self, type_: Type) -> Tuple | None:
        return next((supertype for supertype in self.supertypes(type_) if isinstance(supertype, Tuple)), None)

    def as_instance(self, type_: Type) -> Instance | None:
        """The class instance that stands for a type when its members or bases are wanted."""
        annotations = self._annotations
        match annotations.expand(type_):
            case Instance() as instance:
                return instance
            case Tuple() as items:
                return annotations.standard("builtins.tuple", items.item_type())
            case Refined(args=(base,)) | Tested(args=(base, _)):
                return self.as_instance(base)
            case Variable(symbol=ClassDef() as cls):
                return annotations.own_instance(cls)
            case ClassObject():
                return annotations.standard("builtins.type")
        return None


def _capped(type_: Type) -> Type:
    return (
        type_
        if type_.size <= MAX_SIZE
        else unresolved("a base class's arguments grow too large; simplify them", type_)
    )


def fields(cls: ClassDef) -> Iterator[tuple[str, Assignment, Annotation]]:
    """The annotated names of a class body, in order."""
    for name, bindings in cls.scope.namespace.symbols.items():
        for binding in bindings:
            if isinstance(binding, Assignment) and binding.annotation:
                yield name, binding, binding.annotation
                break


def assignments(cls: ClassDef, name: str) -> list[Assignment]:
    return [binding for binding in cls.bindings(name) if isinstance(binding, Assignment)]


def member_names(cls: ClassDef) -> list[str]:
    namespace = cls.scope.namespace
    return list(
        dict.fromkeys((*namespace.symbols, *(namespace.instances.attributes if namespace.instances else ())))
    )


def _declares(cls: ClassDef, name: str) -> bool:
    return any(not isinstance(binding, Assignment) or binding.annotation for binding in cls.bindings(name))


def _assigns(cls: ClassDef, name: str) -> bool:
    return any(a.value != Constant("None", "None") for a in assignments(cls, name))
