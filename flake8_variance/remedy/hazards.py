"""What relies on a parameter's invariance although no use shows it, so that loosening it would do harm."""

from collections.abc import Iterator
from typing import NamedTuple

from ..bodies.index import SearchScope
from ..explain.self_types import polarity
from ..lattice import COVARIANT, excess
from ..link.names.definitions import ClassDef, Module, Parameter, Scope, Special, TypeVariable
from ..link.types.model import Instance, Type
from ..memo import remembered
from ..summary import Assignment, Function, Subscript, Term, spell, terms_in, unquoted
from .attributes import Attributes
from .offences import owner_of


class _Overloads(NamedTuple):
    place: str
    inputs: list[list[Subscript]]  # for each overload, the generic types in its inputs that have fixed arguments


class Hazards:
    def __init__(self, search_scope: SearchScope, attributes: Attributes) -> None:
        self._analysis = search_scope.analysis
        self._search_scope = search_scope
        self._attributes = attributes

    @remembered
    def of_loosening(self, parameter: Parameter) -> str:
        """The reason against it, if there is one."""
        cls = owner_of(parameter)
        if self._attributes.is_written_from_outside(parameter):
            return "a private attribute can be assigned a value of any type"
        if self._analysis.types.is_protocol(cls):  # it is matched by its members, whatever it declares
            return ""
        for name in self._members_with_self(cls, parameter):
            return f"'{name}' takes or keeps Self, which is sound only while {cls.name} is invariant"
        for place in self._overloads_apart(cls):
            return f"the overloads of {place} might overlap"
        return ""

    def _members_with_self(self, cls: ClassDef, parameter: Parameter) -> Iterator[str]:
        """`Self` is no use of the parameter, but through a wider reference it stands for a wider class."""
        types = self._analysis.types
        # A subclass whose variance is inferred loosens with it.
        heirs = (sub for sub in self._search_scope.subclasses(cls, cls.name) if sub.scope.namespace.type_parameters)
        family = dict.fromkeys(ancestor for relative in (cls, *heirs) for ancestor in types.lineage(relative))
        for owner in (relative for relative in family if not relative.module.is_standard):
            for name in types.member_names(owner):
                bindings = owner.bindings(name)
                if any(self._takes_self(owner, binding) for binding in bindings if isinstance(binding, Function)):
                    yield name
                declared = (b.annotation.term for b in bindings if isinstance(b, Assignment) and b.annotation)
                if any(owner in self._type(owner, term).symbols for term in declared):
                    yield name
        # In `self.root = self`, the parameter comes into an attribute without a use.
        used = {use.site.member.name for use in self._analysis.uses(parameter)}
        instances, own = cls.scope.namespace.instances, self._analysis.probe.own_instance(cls)
        assert instances is not None
        for name in instances.attributes:
            type_ = None if name in used or types.owner(cls, name, inherited=True) else types.member(own, name)
            if type_ and parameter in type_.symbols:
                yield name

    def _takes_self(self, owner: ClassDef, function: Function) -> bool:
        if "staticmethod" in map(_last_name, function.decorators):
            return False
        inputs = [argument.annotation and unquoted(argument.annotation.term) for argument in function.arguments]
        receiver, others = (inputs[0], inputs[1:]) if inputs else (None, [])
        if any(owner in self._type(owner, term).symbols for term in others if term):
            return True
        if isinstance(receiver, str) and not isinstance(self._type(owner, receiver), Instance):
            return any(receiver in terms_in(term) for term in others if term)  # `self: S`, the older spelling
        if function.returns is None:
            return False

        def is_self(name: str) -> bool:
            return self._analysis.types.head(owner.scope, name) == Special("Self")

        varies = polarity(self._analysis, owner.scope, function.returns.term, is_self, at_worst=True)
        return bool(excess(varies, COVARIANT))

    def _type(self, owner: ClassDef, term: Term) -> Type:
        return self._analysis.probe.annotation_type(owner, term)

    def _overloads_apart(self, cls: ClassDef) -> Iterator[str]:
        """The functions whose overloads take the class, or a subclass, with different type arguments."""
        names = {relative.name for relative in (cls, *self._search_scope.subclasses(cls, cls.name))}
        for module in self._search_scope.modules(cls, cls.name):
            for place, inputs in self._overloads_in(module).get(cls.name, ()):
                spellings = {
                    tuple(spell(term) for term in each if _last_name(term.base) in names) for each in inputs
                }
                if len(spellings - {()}) > 1:
                    yield place

    @remembered
    def _overloads_in(self, module: Module) -> dict[str, list[_Overloads]]:
        """By the names of the classes that they take."""
        found: dict[str, list[_Overloads]] = {}
        if self._analysis.document(module).lines_with("overload"):
            for scope in (self._analysis.scope(module), *(cls.scope for cls in self._analysis.classes(module))):
                for overloads in self._overloads_of(scope):
                    for name in {_last_name(term.base) for each in overloads.inputs for term in each}:
                        found.setdefault(name, []).append(overloads)
        return found

    def _overloads_of(self, scope: Scope) -> Iterator[_Overloads]:
        for name, bindings in scope.namespace.symbols.items():
            functions = (binding for binding in bindings if isinstance(binding, Function))
            overloads = [function for function in functions if "overload" in map(_last_name, function.decorators)]
            if overloads and name != "__init__":  # there they only choose the type arguments
                inputs = [self._fixed_inputs(scope, function) for function in overloads]
                yield _Overloads(f"'{name}' ({scope.module.short_path}:{overloads[0].line})", inputs)

    def _fixed_inputs(self, scope: Scope, function: Function) -> list[Subscript]:
        """`Box[T]` and `Box[Any]` overlap with each other `Box` already."""
        free = {"Any", *(parameter.name for parameter in function.type_parameters if parameter.bound is None)}

        def is_free(term: Term) -> bool:
            variable = self._analysis.types.head(scope, unquoted(term))
            return _last_name(term) in free or (isinstance(variable, TypeVariable) and variable.bound is None)

        terms = (
            term for given in function.arguments if given.annotation for term in terms_in(given.annotation.term)
        )
        return [term for term in terms if isinstance(term, Subscript) and not all(map(is_free, term.arguments))]


def _last_name(term: Term) -> str:
    return spell(term).rpartition(".")[2]
