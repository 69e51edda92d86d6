"""The type of `x.name`, and the signatures of `x(...)`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ...summary import Assignment, Call, Constant, Function, Operation, Term, spell
from ..classes.fields import Fields
from ..classes.hierarchy import Hierarchy, assignments, member_names, problem_with
from ..classes.records import Records
from ..names.definitions import ClassDef, Definition, Missing, Scope
from ..types.annotations import Annotations
from ..types.model import (
    ANY,
    ANY_SIGNATURE,
    NEVER,
    NONE,
    Callable,
    ClassObject,
    Dynamic,
    Instance,
    ModuleObject,
    Overloaded,
    Refined,
    Signature,
    Symbol,
    Tested,
    Type,
    Union,
    Unresolved,
    Variable,
    as_argument,
    free_variables,
    overloaded,
    overloads_of,
    substitute,
    union,
    unresolved,
)
from ..types.showing import show
from .calls import Passed, bind, call
from .decorators import Decorators, Defined
from .generated import GENERATED, ORDERINGS, generated_member
from .matching import bound_of

_FALLBACKS = "_typeshed._type_checker_internals"
_MAX_NESTING = 30  # members that are being worked out, each for the one before


class Access(ABC):
    """One is made for each class that is linked, so that where it cuts a cycle never depends on other classes."""

    def __init__(self, annotations: Annotations, hierarchy: Hierarchy, records: Records) -> None:
        self.annotations = annotations
        self.hierarchy = hierarchy
        self.records = records
        self.fields = Fields(annotations, hierarchy, records)
        self.decorators = Decorators(self)
        self._defined: dict[tuple[Scope, Sequence[Function]], list[Defined]] = {}
        self._nesting = 0

    @abstractmethod
    def decorator_type(self, scope: Scope, term: Term, line: int) -> Type: ...

    @abstractmethod
    def definition_type(self, definition: Definition) -> Type: ...

    @abstractmethod
    def attribute_type(self, cls: ClassDef, name: str) -> Type: ...

    def defined(self, scope: Scope, functions: tuple[Function, ...]) -> list[Defined]:
        known = self._defined.get((scope, functions))
        if known is None:
            self._defined[scope, functions] = []  # what a decorator sees if it depends on its own result
            known = self._defined[scope, functions] = self.decorators.definitions(
                scope,
                functions,
                lambda f: self.annotations.function(f, self.annotations.scope_context(scope, f.line)),
            )
        return known

    def member(self, receiver: Type, name: str, *, inherited: bool = False) -> Type | None:
        """None if there is no such member."""
        if self._nesting > _MAX_NESTING:
            return unresolved(f"'{name}' depends on too many other members; annotate it", receiver)
        self._nesting += 1
        try:
            return self._member(self.annotations.expand(receiver), name, inherited)
        finally:
            self._nesting -= 1

    def _member(self, receiver: Type, name: str, inherited: bool) -> Type | None:
        match receiver:
            case Dynamic():
                return ANY
            case Unresolved():
                return unresolved("", receiver)
            case Union():
                found = [
                    self.member(option, name)
                    for option in self.annotations.alternatives(receiver)
                    if option is not NONE
                ]
                return union(filter(None, found)) if any(found) else None
            case Tested(args=(known, variable)):
                return self.member(known, name) or self.member(variable, name)
            case ModuleObject(module=module):
                return self.definition_type(self.annotations.resolver.attribute(module, name))
            case Callable() | Overloaded():
                return (
                    receiver
                    if name == "__call__"
                    else self.member(self.annotations.standard("types.FunctionType"), name)
                )
            case _ if receiver is NEVER:
                return NEVER
            case _ if name == "__class__":
                return ClassObject(receiver)
        on_class = isinstance(receiver, ClassObject)
        self_type = receiver.args[0] if on_class else receiver
        subject = bound_of(self_type, self.annotations) if isinstance(self_type, Variable) else self_type
        subject = subject and self.annotations.expand(subject)
        if isinstance(subject, Dynamic | Unresolved | Union | Callable):
            return self.member(subject, name)
        instance = self.hierarchy.as_instance(subject or ANY) or self.annotations.standard("builtins.object")
        owner = self.hierarchy.owner(instance.cls, name, inherited)
        if name in GENERATED and (made := self._generated(self_type, instance, name, owner, inherited)):
            return made if on_class else bind(self, made, self_type)
        if (
            name == "value"
            and owner
            and owner.module.name == "enum"
            and (values := self._enum_values(instance, subject))
        ):
            return values
        if owner is None:
            return self._absent(receiver, instance, name)
        if self._is_enum_member(owner, name):
            return Refined(f"{owner.name}.{name}", Instance(owner))
        ancestor = self.hierarchy.upcast(instance, owner)
        if ancestor is None:
            return unresolved(f"the bases of '{instance.cls.name}' cannot be followed; simplify them", receiver)
        return self._declared(
            owner, name, {**self.annotations.arguments(ancestor), owner: self_type}, self_type, on_class
        )

    def _generated(
        self, self_type: Type, instance: Instance, name: str, declarer: ClassDef | None, inherited: bool
    ) -> Type | None:
        """The member as the class has it, if it is generated for a class that is nearer than its `declarer`."""
        for cls in self.hierarchy.lineage(instance.cls)[inherited:]:
            if cls is declarer:
                break
            record = self.records.of(cls)
            found = generated_member(self.annotations, self.fields, cls, record, name)
            if found is None and record.total_ordering and name in ORDERINGS:
                given = next((other for other in ORDERINGS if self.hierarchy.owner(cls, other)), None)
                found = self.member(ClassObject(self.annotations.own_instance(cls)), given) if given else None
            if found and (ancestor := self.hierarchy.upcast(instance, cls)):
                return substitute(found, {**self.annotations.arguments(ancestor), cls: self_type})
        return None

    def _is_enum_member(self, owner: ClassDef, name: str) -> bool:
        first = next(iter(owner.scope.namespace.symbols.get(name, ())), None)
        if not isinstance(first, Assignment) or first.value is None or name.startswith("_"):
            return False
        is_plain = not isinstance(first.value, str | Operation | Call) or spell(first.value).endswith("auto(...)")
        return is_plain and self.hierarchy.is_enum(owner)

    def _enum_values(self, enum: Instance, subject: Type | None) -> Type | None:
        """That of one member, or those of all. None unless they are constants that the class takes as they are."""
        cls, symbols = enum.cls, enum.cls.scope.namespace.symbols
        names = [str(subject.tag).rpartition(".")[2]] if isinstance(subject, Refined) else list(symbols)
        members = [name for name in names if self._is_enum_member(cls, name)]
        if not members or "__new__" in symbols or "_value_" in member_names(cls):
            return None
        is_constant = all(isinstance(assignments(cls, name)[0].value, Constant) for name in members)
        return union(self.attribute_type(cls, name) for name in members) if is_constant else None

    def _on_metaclass(self, receiver: ClassObject, name: str) -> Type | None:
        """A member that a class has from a metaclass other than `type`."""
        subject = receiver.args[0]
        bound = bound_of(subject, self.annotations) if isinstance(subject, Variable) else subject
        instance = self.hierarchy.as_instance(bound or ANY)
        metaclass = self.hierarchy.metaclass(instance.cls) if instance else None
        if isinstance(metaclass, Missing):
            return unresolved(metaclass.problem, receiver)
        owner = self.hierarchy.owner(metaclass, name) if isinstance(metaclass, ClassDef) else None
        if owner is None or owner.full_name == "builtins.type":
            return None
        return self._declared(owner, name, {owner: receiver}, receiver, False)

    def _on_fallback(self, fallback: str, receiver: Type, name: str) -> Type | None:
        """A member that typeshed gives to every NamedTuple or TypedDict."""
        owner = self.annotations.resolver.standard_class(f"{_FALLBACKS}.{fallback}")
        if name not in owner.scope.namespace.symbols:
            return None
        self_type = receiver.args[0] if isinstance(receiver, ClassObject) else receiver
        return self._declared(owner, name, {owner: self_type}, self_type, self_type is not receiver)

    def _absent(self, receiver: Type, instance: Instance, name: str) -> Type | None:
        if base := self.hierarchy.open_base(instance.cls):
            return unresolved(problem_with(base), receiver)
        if self.records.of(instance.cls).typed_dict:
            # Its values are `object`, since a subclass may have more. `Evaluator` knows the items by their keys.
            mapping = self.annotations.standard(f"{_FALLBACKS}.TypedDictFallback")
            return self._on_fallback("TypedDictFallback", receiver, name) or self.member(mapping, name)
        items = self.hierarchy.as_tuple(instance)
        if items and any(self.records.of(cls).named_tuple for cls in self.hierarchy.lineage(instance.cls)):
            return self._on_fallback("NamedTupleFallback", receiver, name) or self.member(items, name)
        if items and instance.cls.full_name != "builtins.tuple" and (found := self.member(items, name)):
            return found
        if (
            isinstance(receiver, ClassObject)
            and name != "__call__"
            and (found := self._on_metaclass(receiver, name))
        ):
            return found
        if isinstance(receiver, ClassObject) and name == "__subclasses__":  # the one that depends on its receiver
            return self._declared(self.annotations.standard("builtins.type").cls, name, {}, receiver, False)
        fallback = "builtins.type" if isinstance(receiver, ClassObject) else "builtins.object"
        if instance.cls.full_name != fallback and (found := self.member(self.annotations.standard(fallback), name)):
            return found
        if isinstance(receiver, ClassObject) and name == "__call__":
            return overloaded([*self._constructors(receiver.args[0])])
        if not name.startswith("__") and self.hierarchy.owner(instance.cls, "__getattr__"):
            return self.call_method(receiver, "__getattr__", [Passed(self.annotations.standard("builtins.str"))])
        return None

    def _declared(
        self, owner: ClassDef, name: str, values: dict[Symbol, Type], self_type: Type, on_class: bool
    ) -> Type:
        bindings = owner.scope.namespace.symbols.get(name, ())
        if functions := tuple(binding for binding in bindings if isinstance(binding, Function)):
            defined = [d._replace(type=substitute(d.type, values)) for d in self.defined(owner.scope, functions)]
            if len(defined) > 1 and all(
                d.role == defined[0].role and isinstance(d.type, Callable) for d in defined
            ):
                # Bound together, so that those for other kinds of receiver drop out.
                defined = [defined[0]._replace(type=overloaded([d.type for d in defined]))]
            accessed = [self._accessed(d, name, self_type, on_class) for d in defined if d.role != "setter"]
            if defined and defined[0].role in ("getter", "object"):
                return accessed[0]
            signatures = [signature for type_ in accessed for signature in overloads_of(type_)]
            return overloaded(signatures) if signatures else NEVER
        if not assignments(owner, name):
            return self.definition_type(self.annotations.resolver.attribute(owner, name))
        type_ = substitute(self.attribute_type(owner, name), values)
        if not bindings:
            return type_
        first = bindings[0]
        if (
            isinstance(type_, Callable | Overloaded)
            and isinstance(first, Assignment)
            and not first.annotation
            and not on_class
        ):
            return bind(self, type_, self_type)
        return self.through_descriptor(type_, None if on_class else self_type) or type_

    def _accessed(self, defined: Defined, name: str, self_type: Type, on_class: bool) -> Type:
        if defined.role == "object":
            return self.through_descriptor(defined.type, None if on_class else self_type) or defined.type
        if defined.role == "class method" or name == "__new__":
            return bind(self, defined.type, ClassObject(self_type))
        if defined.role == "static method" or (on_class and defined.role == "method"):
            return defined.type
        if on_class:
            return self.annotations.standard("builtins.property")
        bound = bind(self, defined.type, self_type)
        if defined.role == "getter":
            first = overloads_of(bound)[0]
            return first.returns if isinstance(first, Callable) else first
        return bound

    def has_member(self, type_: Type, name: str) -> ClassDef | None:
        instance = self.annotations.expand(type_)
        return self.hierarchy.owner(instance.cls, name) if isinstance(instance, Instance) else None

    def through_descriptor(self, descriptor: Type, instance: Type | None) -> Type | None:
        """What reading a descriptor gives on an instance, or on the class. None if the type is no descriptor."""
        if not self.has_member(descriptor, "__get__"):
            return None
        return self.call_method(descriptor, "__get__", [Passed(instance or NONE), Passed(ClassObject(ANY))])

    def special_member(self, receiver: Type, name: str) -> Type | None:
        """As an operator or a statement finds it, so on a class it is the metaclass's."""
        found = (
            self._on_metaclass(receiver, name) if isinstance(receiver, ClassObject) and name != "__call__" else None
        )
        return found or self.member(receiver, name)

    def call_method(self, receiver: Type, name: str, arguments: Sequence[Passed] = ()) -> Type:
        method = self.special_member(receiver, name)
        if method is None:
            problem = f"'{show(receiver)}' has no '{name}'; annotate the result"
            return unresolved(problem, receiver, *(argument.type for argument in arguments))
        return self.call(method, arguments, f"'{name}'")

    def call(self, callee: Type, arguments: Sequence[Passed], what: str) -> Type:
        results: list[Type] = []
        for option in self.annotations.alternatives(callee):
            if isinstance(option, Dynamic) or option is NEVER:
                results.append(option)
            elif signatures := self.signatures(option):
                results.append(call(self, signatures, arguments, what))
            elif option is not NONE:
                problem = f"the result of {what} is not known; annotate it"
                results.append(unresolved(problem, option, *(argument.type for argument in arguments)))
        return union(results)

    def signatures(self, callee: Type) -> list[Callable] | None:
        for _ in range(_MAX_NESTING):
            callee = self.annotations.expand(callee)
            if isinstance(callee, Tested):
                return self.signatures(callee.args[0]) or self.signatures(callee.args[1])
            if isinstance(callee, Callable | Overloaded):
                return [signature for signature in overloads_of(callee) if isinstance(signature, Callable)]
            if isinstance(callee, ClassObject):
                return self._constructors(self.annotations.expand(callee.args[0]))
            if isinstance(callee, Dynamic | Unresolved) or not (method := self.member(callee, "__call__")):
                break
            callee = method
        return None

    def open_instance(self, cls: ClassDef) -> Instance:
        """A class with a free variable for each parameter, for a call or a match to solve."""
        return Instance(cls, [as_argument(parameter.variable) for parameter in self.annotations.parameters.of(cls)])

    def _constructors(self, result: Type) -> list[Callable]:
        instance = self.hierarchy.as_instance(result)
        if instance is None or (instance.args and not free_variables(result)):
            return [Callable(ANY_SIGNATURE, result)]
        for cls in self.hierarchy.lineage(instance.cls):
            record, symbols = self.records.of(cls), cls.scope.namespace.symbols
            if record.typed_dict:
                return [Callable(self.fields.constructor(instance), result)]
            if "__init__" in symbols or "init" in record.options or record.named_tuple:
                found = self._initialisers(instance)
                # An `__init__` that takes anything leaves it to `__new__` to say what the arguments mean.
                if "__new__" not in symbols or not instance.args or any(s.signature.symbols for s in found):
                    return found
            if "__new__" in symbols:
                method = self.member(ClassObject(instance), "__new__")
                found = [s for s in overloads_of(method or ANY) if isinstance(s, Callable)]
                return [Callable(s.signature, result) if isinstance(s.returns, Dynamic) else s for s in found]
        return [] if instance.args and self.hierarchy.open_base(instance.cls) else [Callable(ANY_SIGNATURE, result)]

    def _initialisers(self, instance: Instance) -> list[Callable]:
        found = []
        for signature in overloads_of(self.member(ClassObject(instance), "__init__") or ANY):
            if isinstance(signature, Callable):
                slots, result = signature.signature.slots, instance
                if slots and slots[0].is_positional:
                    declared, slots = self.annotations.expand(slots[0].type), slots[1:]
                    result = declared if isinstance(declared, Instance) and declared.cls is instance.cls else result
                found.append(Callable(Signature(slots), result))
        return found
