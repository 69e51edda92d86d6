"""What a type offers under a name, exactly enough to hold it against a protocol: how it is read and written."""

from dataclasses import replace
from typing import Literal, NamedTuple

from ...summary import Assignment, Constant, Function, Instances, Namespace
from ..classes.hierarchy import assignments
from ..names.definitions import ClassDef, Scope
from ..types.model import (
    ANY,
    NEVER,
    NONE,
    Callable,
    ClassObject,
    Dynamic,
    Instance,
    Overloaded,
    Refined,
    Signature,
    Slot,
    Type,
    Unresolved,
    Variable,
    overloads_of,
    substitute,
    union,
)
from .calls import bind
from .descriptors import descriptor_types
from .evaluator import Evaluator
from .generated import ORDERINGS

# An `implicit` member is generated or comes from `object`; a `dynamic` one comes from `__getattr__`.
Kind = Literal["method", "property", "descriptor", "attribute", "class variable", "implicit", "dynamic"]


class Offer(NamedTuple):
    kind: Kind
    read: Type
    written: Type | None = None  # None if it cannot be set
    read_only_as: str = ""  # what it is then, such as "a frozen field"
    on_class: bool = True  # whether the class object has it too
    receivers: tuple[Type, ...] = ()  # for each overload of a method, what it annotates its `self` as
    inferred_in: ClassDef | None = None  # the class, if no annotation gives the attribute's type


class Interface:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._annotations = evaluator.annotations
        self._hierarchy = evaluator.hierarchy

    def offer(self, instance: Instance, name: str, receiver: Type) -> Offer | None:
        """`receiver` is what `Self` stands for."""
        if self._is_switched_off(instance.cls, name):
            return Offer("class variable", NONE, NONE)
        read = self._evaluator.member(receiver, name)
        owner = self._hierarchy.owner(instance.cls, name)
        if read is None:
            return None
        if owner is None:
            return self._undeclared(instance, name, read)
        ancestor = self._hierarchy.upcast(instance, owner) or instance
        values = {**self._annotations.arguments(ancestor), owner: receiver}
        functions = tuple(b for b in owner.scope.namespace.symbols.get(name, ()) if isinstance(b, Function))
        if functions:
            offer = self._function(owner, functions, read)
            if name == "__class__" and owner.full_name != "builtins.object":  # as declared, and not as it is
                getter = self._evaluator.defined(owner.scope, functions)[0].type
                offer = offer._replace(
                    read=substitute(getter.returns, values) if isinstance(getter, Callable) else read
                )
        elif assignments(owner, name):
            offer = self._attribute(owner, name, read)
        else:
            offer = Offer("implicit", read, read)
        return offer._replace(
            written=offer.written and substitute(offer.written, values),
            receivers=tuple(substitute(type_, values) for type_ in offer.receivers),
        )

    def offer_of_metaclass(self, metaclass: Instance, name: str, receiver: ClassObject) -> Offer | None:
        offer = self.offer(metaclass, name, metaclass)
        unbound = self._evaluator.member(ClassObject(metaclass), name)
        if offer and unbound and offer.kind == "method" and unbound != offer.read:
            return Offer("method", bind(self._evaluator, unbound, receiver), read_only_as="a method")
        return offer

    def attribute_given(self, cls: ClassDef, instances: Instances, name: str, receiver: Type) -> Type:
        """The type of an unannotated attribute of a class without parameters, if its methods did `instances`."""
        body = cls.scope.namespace
        given = Namespace(body.name, body.parent, (), body.symbols, header=body.header, instances=instances)
        scope = Scope(cls.module, given, cls.scope.parent)
        scope.cls = replace(cls, scope=scope)
        if not assignments(scope.cls, name):
            return _inferred(ANY, f"{cls.name}.{name}")
        type_ = substitute(self._evaluator.attribute_type(scope.cls, name), {scope.cls: receiver})
        return _inferred(type_, f"{cls.name}.{name}")

    def metaclass(self, cls: ClassDef) -> Type:
        named = self._hierarchy.metaclass(cls)
        if isinstance(named, ClassDef):
            return Instance(named, [ANY for _ in self._annotations.parameters.of(named)])
        if named is not None:
            return Unresolved(f"the metaclass of '{cls.name}' is not known")
        is_abstract = any(map(self._hierarchy.is_protocol, self._hierarchy.lineage(cls)))
        return self._annotations.standard("abc.ABCMeta" if is_abstract else "builtins.type")

    def _is_switched_off(self, cls: ClassDef, name: str) -> bool:
        """`__hash__ = None` takes away a special method, whatever a base declares."""
        nearest = (a.scope.namespace.symbols.get(name) for a in self._hierarchy.lineage(cls))
        last = next((bindings[-1] for bindings in nearest if bindings), None)
        is_none = isinstance(last, Assignment) and not last.annotation and last.value == Constant("None", "None")
        return is_none and name.endswith("__")

    def _undeclared(self, instance: Instance, name: str, read: Type) -> Offer:
        if isinstance(read, Callable) and name in ORDERINGS:  # a generated one takes its operand by name too
            named = (s if s.name else Slot(s.type, "either", "other") for s in read.signature.slots)
            read = Callable(Signature(named), read.returns)
        if isinstance(read, Callable | Overloaded):
            return Offer("method", read, read_only_as="a method")
        if not name.startswith("__") and self._hierarchy.owner(instance.cls, "__getattr__"):
            return Offer("dynamic", read, read, on_class=False)
        return Offer("implicit", read, read)

    def _function(self, owner: ClassDef, functions: tuple[Function, ...], read: Type) -> Offer:
        defined = self._evaluator.defined(owner.scope, functions)
        role = defined[0].role if defined else "method"
        if role == "object":
            return self._described(owner, defined[0].type, read) or Offer("attribute", read, read)
        if role == "getter":
            setters = [d.type for d in defined if d.role == "setter" and isinstance(d.type, Callable)]
            taken = [setter.signature.slots[1].type for setter in setters if len(setter.signature.slots) > 1]
            if self._is_cached(owner, defined[0].function):
                return Offer("property", read, read)
            return Offer("property", read, taken[0] if taken else None, "a property without a setter")
        signatures = [s for d in defined for s in overloads_of(d.type) if isinstance(s, Callable)]
        firsts = tuple(slot.type for s in signatures for slot in s.signature.slots[:1] if slot.is_positional)
        is_aligned = role == "method" and len(firsts) == len(signatures) == len(overloads_of(read))
        return Offer("method", read, read_only_as="a method", receivers=firsts if is_aligned else ())

    def _is_cached(self, owner: ClassDef, getter: Function) -> bool:
        found = (self._annotations.resolver.head(owner.scope, d, getter.line) for d in getter.decorators)
        return any(isinstance(cls, ClassDef) and cls.full_name == "functools.cached_property" for cls in found)

    def _described(self, owner: ClassDef, descriptor: Type, read: Type) -> Offer | None:
        described = descriptor_types(self._evaluator, owner, descriptor)
        if described is None:
            return None
        taken = [type_ for slot in described[1] for type_ in slot.args]
        return Offer("descriptor", read, union(taken) if taken else None, "a descriptor without '__set__'")

    def _attribute(self, owner: ClassDef, name: str, read: Type) -> Offer:
        found = assignments(owner, name)
        first = next((assignment for assignment in found if assignment.annotation), found[0])
        on_class = any(assignment.value is not None and not assignment.method for assignment in found)
        if name in owner.scope.namespace.symbols and (
            described := self._described(owner, self._evaluator.attribute_type(owner, name), read)
        ):
            return described
        if first.annotation is None:
            if on_class and isinstance(read, Callable | Overloaded):
                return Offer("method", read, read_only_as="a method")
            inferred = _inferred(read, f"{owner.name}.{name}")
            return Offer("attribute", inferred, inferred, on_class=on_class, inferred_in=owner)
        declaration = self._annotations.declaration(first.annotation.term, self._annotations.context(owner))
        if "Final" in declaration.qualifiers:
            return Offer("attribute", read, None, "Final", on_class)
        if "ClassVar" in declaration.qualifiers:
            return Offer("class variable", read, read)
        records = self._evaluator.records
        record = records.of(owner)
        field = records.field(owner, first, self._annotations.metadata(declaration, owner.scope))
        if not first.method and field.is_frozen_in(record):
            return Offer("attribute", read, None, "a frozen field", on_class)
        doubt = "" if first.method else field.doubt or record.doubt
        return Offer(
            "attribute", read, Unresolved(doubt) if doubt else read, on_class=on_class or owner.module.is_stub
        )


def _inferred(type_: Type, attribute: str) -> Type:
    """An attribute without an annotation takes more than the literal it starts with. `Any` may be a gap of ours."""
    if isinstance(type_, Dynamic) or type_ is NEVER:
        return Unresolved(f"the type of '{attribute}' is not declared; annotate it")
    if isinstance(type_, Refined) and isinstance(type_.tag, str):
        return type_.args[0]
    if isinstance(type_, Variable | Callable) or not type_.args:
        return type_
    return type_.rebuild(_inferred(arg, attribute) for arg in type_.args)
