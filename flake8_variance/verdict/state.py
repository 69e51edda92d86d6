"""What the type of a stored value says about it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Literal

from ..analysis import Analysis
from ..bodies.shapes import variance_in
from ..lattice import BIVARIANT, COVARIANT, INVARIANT, Variance, compose, excess, flip
from ..link.names.definitions import ClassDef, Parameter
from ..link.types.model import (
    ANY,
    Callable,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Refined,
    Tuple,
    Type,
    Unresolved,
    Variable,
    is_object,
    is_variadic,
    overloads_of,
    takes_anything,
    union,
)
from ..memo import remembered
from ..summary import Function, spell
from .values import Existing, Fresh, Stored, Value, Values, View, merged

# sound: its type follows the variance, so a widened reference may have it. inert: its type lacks the parameter.
Nature = Literal["inert", "sound", "unsound", "unknown"]

SCALARS = frozenset(f"builtins.{name}" for name in ("bool", "bytes", "complex", "float", "int", "range", "str"))
_IMMUTABLE = frozenset({"builtins.tuple", "builtins.frozenset"})
# What is typed as one of these may well be a list, a set or a dict.
READ_ONLY_FACES = frozenset(
    f"typing.{name}"
    for name in ("AbstractSet", "Collection", "Container", "Iterable", "Mapping", "Reversible", "Sequence")
)
_CONTAINER_MODULES = ("builtins", "collections", "_collections_abc", "typing")


class InstanceState:
    def __init__(self, analysis: Analysis) -> None:
        self._types = analysis.types
        self._solution = analysis.solution
        # The same few types are asked about over and over.
        self._alternatives = cache(self._types.alternatives)
        self._as_instance = cache(self._types.as_instance)
        self._member = cache(self._types.member)
        self._standard = cache(self._types.standard)
        self._upcast = cache(self._types.upcast)
        self._own_type = cache(analysis.probe.own_instance)

    # From one stored value to another

    def member_type(self, type_: Type, name: str) -> Type:
        return self._member(type_, name) or ANY

    @remembered
    def attribute(self, holder: Existing, name: str, exact: bool = True) -> Values:
        type_ = self.member_type(self._own_type(holder.view.cls), name)
        if all(map(_is_placeholder, self._alternatives(type_))):
            return self.unknown(holder, name)
        return self._options(Stored(holder, name, type_, exact and not holder.is_guess))

    def unknown(self, holder: Existing, name: str) -> Values:
        return frozenset({Stored(holder, name, ANY, exact=False)})

    def slot(self, holder: Existing, name: str) -> Stored:
        """An attribute as a place to write to, with all its type."""
        return Stored(holder, name, self.member_type(self._own_type(holder.view.cls), name), not holder.is_guess)

    def whole(self, holder: Existing) -> Stored:
        """An instance as a value of its type, for what it inherits from the standard library."""
        return Stored(holder, "", self._own_type(holder.view.cls))

    def part(self, stored: Stored, type_: Type, exact: bool = True) -> Values:
        return self._options(Stored(stored.holder, stored.name, type_, stored.exact and exact, True, stored.since))

    def _options(self, stored: Stored) -> Values:
        options = [option for option in self._alternatives(stored.type) if not _is_scalar(option)]
        return frozenset(stored if option is stored.type else replace(stored, type=option) for option in options)

    def arguments(self, stored: Stored, ancestor: str) -> tuple[Type, ...] | None:
        """Its type arguments as an instance of a standard class, if it is one."""
        found = self._upcast(stored.type, self._standard(ancestor).cls)
        return found.args if found else None

    def contents(self, stored: Stored, *ancestors: str, index: int = 0) -> Values:
        """What it holds as the first of these standard classes that it is. A `T` stands for its own parts."""
        if isinstance(stored.type, Variable) and not isinstance(stored.type.symbol, ClassDef):
            return frozenset({replace(stored, exact=False, is_part=True)})
        for ancestor in ancestors:
            if arguments := self.arguments(stored, ancestor):
                return self.part(stored, arguments[index])
        return self.part(stored, ANY)

    def elements(self, stored: Stored) -> Values:
        if self.arguments(stored, "typing.Iterable") or self.arguments(stored, "typing.AsyncIterable"):
            return self.contents(stored, "typing.Iterable", "typing.AsyncIterable")
        if isinstance(stored.type, Variable):
            return self.contents(stored)
        iterators = self.result(replace(stored, type=self.member_type(stored.type, "__iter__")))
        return merged(self.contents(each, "typing.Iterable") for each in iterators if isinstance(each, Stored))

    def awaited(self, stored: Stored) -> Values:
        return self.contents(stored, "typing.Awaitable")

    def fixed_items(self, stored: Stored) -> list[Values] | None:
        items = self._types.as_tuple(stored.type)
        if items is None or any(map(is_variadic, items.args)):
            return None
        return [self.part(stored, item) for item in items.args]

    def member(self, stored: Stored, name: str) -> Stored:
        if isinstance(stored.type, Variable) and self.class_of(stored) is None:
            return stored
        return replace(stored, type=self.member_type(stored.type, name))

    def result(self, stored: Stored) -> Values:
        """What calling it gives."""
        if isinstance(stored.type, Variable):
            return frozenset({replace(stored, exact=False, is_part=True)})
        if isinstance(stored.type, ClassObject):
            return self.part(stored, stored.type.args[0], exact=False)
        returned = [each.returns if isinstance(each, Callable) else ANY for each in overloads_of(stored.type)]
        return self.part(stored, union(returned), exact=False)

    # What it is

    def class_of(self, value: Value) -> ClassDef | None:
        if isinstance(value, Stored):
            instance = self._as_instance(value.type)
            return instance.cls if instance else None
        if isinstance(value, Existing):
            return value.view.cls
        return value.cls if isinstance(value, Fresh) and value.kind == "object" else None

    def is_container(self, value: Value) -> bool:
        """Whether the standard library says what its methods do."""
        if isinstance(value, Stored):
            cls = self.class_of(value)
            return cls is not None and is_container_class(cls)
        return isinstance(value, Fresh) and value.kind in ("collection", "dict", "tuple")

    def is_mapping(self, value: Value) -> bool:
        if isinstance(value, Stored):
            return self.arguments(value, "typing.Mapping") is not None
        return isinstance(value, Fresh) and value.kind == "dict"

    def is_instance(self, value: Value) -> bool:
        """Whether it is surely of a class that the standard library does not define."""
        cls = self.class_of(value)
        return cls is not None and not cls.module.is_standard

    def is_standard_method(self, cls: ClassDef, name: str) -> bool:
        """Whether a class has it from a container of the standard library, or is one that a cast may reveal."""
        owner = self._types.owner(cls, name)
        return (
            is_container_class(owner) if owner else is_container_class(cls) or self._types.record(cls).named_tuple
        )

    def is_class(self, stored: Stored) -> bool:
        return isinstance(stored.type, ClassObject)

    def is_logger(self, stored: Stored) -> bool:
        cls = self.class_of(stored)
        return cls is not None and cls.module.is_standard and cls.module.name == "logging"

    def is_immutable(self, stored: Stored) -> bool:
        cls = self.class_of(stored)
        return cls.full_name in _IMMUTABLE if cls else isinstance(stored.type, Callable)

    def may_hide_container(self, stored: Stored) -> bool:
        cls = self.class_of(stored)
        return cls is not None and cls.full_name in READ_ONLY_FACES

    def is_sound_if_read_only(self, stored: Stored) -> bool:
        """Whether it is a container that would follow the variance as a `Sequence` or the like."""
        view = stored.holder.view
        is_flat = all(not excess(self.variance(argument, view), view.allowed) for argument in stored.type.args)
        return view.allowed is COVARIANT and self.is_container(stored) and is_flat

    def can_be_sent_to(self, stored: Stored) -> bool:
        return self.nature(stored) == "unknown" or self.arguments(stored, "typing.Generator") is not None

    def grows_on_lookup(self, stored: Stored) -> bool:
        cls = self.class_of(stored)
        if cls is not None and self._types.owner(cls, "default_factory"):
            return True
        namespaces = (ancestor.scope.namespace for ancestor in self._types.lineage(stored.holder.view.cls))
        assignments = (a for n in namespaces if n.instances for a in n.instances.attributes.get(stored.name, ()))
        return any("defaultdict" in spell(a.value) for a in assignments if a.value is not None)

    def nature(self, stored: Stored) -> Nature:
        return self._nature(stored.type, stored.holder.view)

    @remembered
    def _nature(self, type_: Type, view: View) -> Nature:
        if view.parameter in type_.symbols or view.cls in type_.symbols:
            return "unsound" if excess(self.variance(type_, view), view.allowed) else "sound"
        is_unknown = _is_vague(type_) or (view.allowed is not COVARIANT and _holds_object(type_))
        return "unknown" if is_unknown else "inert"

    def is_surely_unsound(self, stored: Stored) -> bool:
        """Not just because some class is declared stricter than it needs to be, or cannot be resolved."""
        view = stored.holder.view
        return stored.exact and bool(excess(self.variance(stored.type, view, surely=True), view.allowed))

    def has_unsound_result(self, holder: Existing, name: str) -> bool:
        type_ = self.slot(holder, name).type
        results = [each.returns if isinstance(each, Callable) else each for each in overloads_of(type_)]
        return self.is_surely_unsound(Stored(holder, name, union(results)))

    def takes_parameter(self, stored: Stored) -> bool:
        """Whether it is a callable with an input that the variance forbids."""
        view = stored.holder.view
        signatures = [each.signature for each in overloads_of(stored.type) if isinstance(each, Callable)]
        return any(excess(flip(self.variance(signature, view)), view.allowed) for signature in signatures)

    @remembered
    def methods_taking_self(self, parameter: Parameter) -> frozenset[str]:
        """Those of its bound that accept only a value of the receiver's own class, as `__lt__` often does."""
        names = set()
        for option in self._alternatives(self._types.bound_of(Variable(parameter)) or ANY):
            bound = self._as_instance(option)
            if bound is None:
                continue
            for cls in self._types.lineage(bound.cls):
                symbols = cls.scope.namespace.symbols.items()
                names |= {name for name, bindings in symbols if any(map(_takes_self, bindings))}
        return frozenset(names)

    @remembered
    def variance(self, type_: Type, view: View, surely: bool = False) -> Variance:
        """That of the view's parameter in a type: the most that it may be, or the least."""
        return variance_in(
            self._types, type_, {view.parameter}, lambda slot: self._effect(slot, view, surely), surely
        )

    def _effect(self, slot: Parameter, view: View, surely: bool) -> Variance:
        if slot is view.parameter:
            return view.allowed
        effective = self._solution.effective(slot)
        if not surely:
            return effective.upper
        if slot.owner.module.is_standard:
            return effective.lower
        return Variance(effective.lower & self._solution.inferred(slot).lower)

    # Other classes that the parameter is passed to

    def views(self, type_: Type, view: View) -> Iterator[View]:
        """What widening the view does to an instance of this type."""
        instance = self._as_instance(type_)
        if instance is None:
            return
        for slot, argument in zip(self._types.parameters(instance.cls), instance.args, strict=True):
            if inner := self.variance(argument, view):
                allowed = BIVARIANT if inner is INVARIANT else compose(inner, view.allowed)
                yield View(instance.cls, slot, allowed)

    @remembered
    def nested_views(self, type_: Type, view: View) -> list[View]:
        """The same for each class of a project that stands anywhere in the type."""
        pending, found = [type_], []
        seen: set[Type] = set()
        while pending and len(seen) < _MAX_NESTED:
            for option in self._alternatives(pending.pop()):
                if option not in seen and view.parameter in option.symbols:
                    seen.add(option)
                    pending += option.args
                    found += [inner for inner in self.views(option, view) if not inner.cls.module.is_standard]
        return found

    @remembered
    def subclass_view(self, subclass: ClassDef, view: View) -> View | None:
        """None unless the subclass passes a parameter of its own straight on, with no narrower bound."""
        passed = self._passed_on(subclass, view)
        if not isinstance(passed, Variable) or not isinstance(passed.symbol, Parameter):
            return None
        if self._types.bound_of(passed) != self._types.bound_of(Variable(view.parameter)):
            return None
        return View(subclass, passed.symbol, view.allowed)

    def narrows(self, subclass: ClassDef, view: View) -> bool:
        """Whether its instances cannot hold all that a widened reference may give them."""
        return not takes_anything(self._passed_on(subclass, view)) and self.subclass_view(subclass, view) is None

    def _passed_on(self, subclass: ClassDef, view: View) -> Type:
        base = self._types.inherited_as(subclass, view.cls)
        return base.args[self._types.parameters(view.cls).index(view.parameter)] if base else ANY


_MAX_NESTED = 200  # a recursive alias may expand without end


def is_container_class(cls: ClassDef) -> bool:
    is_general = cls.full_name in ("builtins.object", "builtins.type")
    return cls.module.is_standard and cls.module.name in _CONTAINER_MODULES and not is_general


def _takes_self(binding: object) -> bool:
    if not isinstance(binding, Function) or not binding.arguments:
        return False
    receiver, *others = (spell(each.annotation.term) if each.annotation else "" for each in binding.arguments)
    return any(word in ("Self", receiver) for other in others for word in re.findall(r"\w+", other))


def _is_scalar(type_: Type) -> bool:
    if isinstance(type_, Refined):
        return _is_scalar(type_.args[0])
    if isinstance(type_, Instance):
        return type_.cls.full_name in SCALARS
    return _is_placeholder(type_)


def _is_placeholder(type_: Type) -> bool:
    """`None` or `()`. An attribute that seems to have no other values gets them from somewhere unseen."""
    return isinstance(type_, Form) or (isinstance(type_, Tuple) and not type_.args)


def _is_vague(type_: Type) -> bool:
    return isinstance(type_, Dynamic | Unresolved) or any(map(_is_vague, type_.args))


def _holds_object(type_: Type) -> bool:
    """Whether it could keep the earlier inputs of a contravariant class."""
    if isinstance(type_, Callable):
        return False
    return is_object(type_) or any(map(_holds_object, type_.args))
