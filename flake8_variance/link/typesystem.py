"""The questions about names, classes and types that later stages may ask, each by name."""

from collections.abc import Container, Iterator

from ..summary import Constant, Instances, Term
from .classes.hierarchy import Base, Hierarchy, assignments, member_names
from .classes.records import Record, Records
from .names.definitions import END, AliasDef, ClassDef, Definition, Module, Parameter, Scope
from .types.annotations import Annotations, Context
from .types.model import ClassObject, Instance, Tuple, Type, Variable
from .values.decorators import Decoration
from .values.evaluator import Evaluator
from .values.interface import Interface, Offer
from .values.items import Item, Items, typed_dict_items
from .values.matching import bound_of

__all__ = ["Item", "Items", "Offer", "TypeSystem"]


class TypeSystem:
    def __init__(self, annotations: Annotations, hierarchy: Hierarchy, records: Records) -> None:
        self._annotations = annotations
        self._resolver = annotations.resolver
        self._hierarchy = hierarchy
        self._records = records
        self._ancestors: dict[ClassDef, dict[ClassDef, Instance]] = {}

    # Names and terms

    def head(self, scope: Scope, term: Term, line: int = END) -> Definition | None:
        """What `X` stands for in `X`, `X[...]`, `X(...)` or `"X"`."""
        return self._resolver.head(scope, term, line)

    def imported_from(self, scope: Scope, name: str) -> Module | None:
        """The module in the import that binds a name."""
        return self._resolver.imported_from(scope, name)

    def read(self, term: Term, scope: Scope, faults: list[str] | None = None) -> Type:
        """A type as it is spelled in a scope. `faults` collects what is malformed."""
        return self._annotations.convert(term, Context(scope, END, faults=faults))

    def standard(self, name: str, *args: Type) -> Instance:
        """A class of the standard library, with `Any` for each argument unless they are given."""
        return self._annotations.standard(name, *args)

    def literal(self, constant: Constant) -> Type:
        return self._annotations.literal(constant)

    # Types

    def alias_value(self, alias: AliasDef) -> Type:
        return self._annotations.alias_value(alias)

    def alternatives(self, type_: Type) -> list[Type]:
        """The members of a union, through aliases. Any other type is its own only member."""
        return self._annotations.alternatives(type_)

    def bound_of(self, variable: Variable) -> Type | None:
        return bound_of(variable, self._annotations)

    def member(self, receiver: Type, name: str) -> Type | None:
        """The type of `receiver.name`, or None if there is no such member."""
        return self._evaluator().member(receiver, name)

    def offer(self, instance: Instance, name: str, receiver: Type) -> Offer | None:
        """How a member is read and written. `receiver` is the instance as it is spelled, and stands for `Self`."""
        return Interface(self._evaluator()).offer(instance, name, receiver)

    def offer_of_metaclass(self, metaclass: Instance, name: str, receiver: ClassObject) -> Offer | None:
        return Interface(self._evaluator()).offer_of_metaclass(metaclass, name, receiver)

    def attribute_given(self, cls: ClassDef, instances: Instances, name: str, receiver: Type) -> Type:
        """The type of an unannotated attribute of a class without parameters, if its methods did `instances`."""
        return Interface(self._evaluator()).attribute_given(cls, instances, name, receiver)

    def items(self, typed_dict: Instance) -> Items:
        return typed_dict_items(self._evaluator(), typed_dict)

    def supertypes(self, type_: Type) -> Iterator[Type]:
        return self._hierarchy.supertypes(type_)

    def upcast(self, type_: Type, ancestor: ClassDef) -> Instance | None:
        return self._hierarchy.upcast(type_, ancestor)

    def inherited_as(self, cls: ClassDef, ancestor: ClassDef) -> Instance | None:
        """The ancestor with the arguments that the class gives it, in terms of the class's own parameters."""
        if cls not in self._ancestors:
            supertypes = self.supertypes(self._annotations.own_instance(cls))
            self._ancestors[cls] = {each.cls: each for each in supertypes if isinstance(each, Instance)}
        return self._ancestors[cls].get(ancestor)

    def as_instance(self, type_: Type) -> Instance | None:
        return self._hierarchy.as_instance(type_)

    def as_tuple(self, type_: Type) -> Tuple | None:
        return self._hierarchy.as_tuple(type_)

    # Classes

    def parameters(self, owner: ClassDef | AliasDef) -> tuple[Parameter, ...]:
        return self._annotations.parameters.of(owner)

    def bases(self, cls: ClassDef) -> list[ClassDef]:
        """The direct ones that could be resolved."""
        return self._hierarchy.bases(cls).resolved()

    def lineage(self, cls: ClassDef) -> list[ClassDef]:
        """The class and its ancestors but `object`, each before its own bases."""
        return self._hierarchy.lineage(cls)

    def ancestors_first(self, cls: ClassDef, seen: Container[ClassDef]) -> Iterator[ClassDef]:
        """The class and those ancestors that are not in `seen`, each after its own bases."""
        return self._hierarchy.unseen_ancestors_first(cls, seen)

    def decoration(self, cls: ClassDef, decorator: Term, line: int) -> Decoration:
        """What a decorator makes of a method of the class."""
        return self._evaluator().decorators.decoration(cls.scope, decorator, line)

    def open_base(self, cls: ClassDef) -> Base | None:
        """An ancestor that could not be resolved, and so might be anything."""
        return self._hierarchy.open_base(cls)

    def owner(self, cls: ClassDef, name: str, inherited: bool = False) -> ClassDef | None:
        """The class that a member comes from."""
        return self._hierarchy.owner(cls, name, inherited)

    def is_annotated(self, cls: ClassDef, name: str) -> bool:
        """Whether the class or an ancestor gives an attribute an annotation."""
        return any(each.annotation for ancestor in self.lineage(cls) for each in assignments(ancestor, name))

    def member_names(self, cls: ClassDef) -> list[str]:
        """Its own, with the attributes that its methods assign."""
        return member_names(cls)

    def inherits(self, cls: ClassDef, name: str) -> bool:
        """Whether a base has a member that the class itself has too."""
        return self._hierarchy.inherits(cls, name)

    def is_protocol(self, cls: ClassDef) -> bool:
        return self._hierarchy.is_protocol(cls)

    def protocol_members(self, cls: ClassDef) -> list[str]:
        return self._hierarchy.protocol_members(cls)

    def metaclass(self, cls: ClassDef) -> Type:
        return Interface(self._evaluator()).metaclass(cls)

    def record(self, cls: ClassDef) -> Record:
        return self._records.of(cls)

    def _evaluator(self) -> Evaluator:
        """A new one for each question, so that no answer depends on earlier ones."""
        return Evaluator(self._annotations, self._hierarchy, self._records)
