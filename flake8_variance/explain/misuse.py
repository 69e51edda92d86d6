"""The shortest way from a member to a value of the wrong type.

An instance is seen with one argument for the parameter, and really has another. Its types here still hold the
parameter, so each stands for both. A value is wrong if the direction in which it moves, composed with the
parameter's place in its type, is more than the declaration allows.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from ..analysis import Analysis
from ..lattice import BIVARIANT, BY_NAME, CONTRAVARIANT, COVARIANT, INVARIANT, Variance, compose, excess, flip, join
from ..link.names.definitions import ClassDef, Parameter, is_private
from ..link.types.model import (
    ANY,
    NONE,
    Aliased,
    Callable,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Symbol,
    Tuple,
    Type,
    Unresolved,
    Variable,
    is_variadic,
    overloads_of,
    substitute,
    takes_anything,
    without_variables,
)
from ..link.uses.model import Member, Site
from ..summary import Assignment, Call, Constant, Operation, Term, annotations_of
from .arguments import ExampleArguments, Given

_MAX_VALUES = 200  # that one search follows
_CONSTRUCTING = ("__init_subclass__", "__post_init__", "__class_getitem__")


class Action(NamedTuple):
    """One thing that is done to a value. `name` is the member, a TypedDict's key, or a tuple's index."""

    kind: Literal["read", "write", "call", "await", "item", "set item", "not None"]
    name: str = ""
    given: tuple[Given, ...] = ()
    owner: ClassDef | None = None
    returns: Type = NONE  # of a call


class Misuse(NamedTuple):
    actions: tuple[Action, ...]
    result: Type | None  # a wrong value that comes out; None if one went in with the last action


class Misuses:
    def __init__(self, analysis: Analysis, parameter: Parameter) -> None:
        self._analysis = analysis
        self._types = analysis.types
        self._parameter = parameter
        self._declared = BY_NAME[parameter.declared]
        self._arguments = ExampleArguments(analysis)
        self._widest = self._types.bound_of(Variable(parameter))

    def is_wrong(self, type_: Type, direction: Variance) -> bool:
        return bool(excess(compose(direction, self._place(type_)), self._declared))

    def can_be_widened(self, instance: Instance) -> bool:
        """Type checkers compare a TypedDict or a tuple by its items, whatever it declares."""
        items = self._types.as_tuple(instance)
        return not self._types.record(instance.cls).typed_dict and not (items and self.is_wrong(items, COVARIANT))

    def _place(self, type_: Type) -> Variance:
        """The variance of a type in the parameter, by what other classes declare."""
        if self._parameter not in type_.symbols or isinstance(type_, Unresolved):
            return BIVARIANT
        effects = [COVARIANT] * len(type_.args)
        match type_:
            case Variable():
                return COVARIANT
            case Instance() | Aliased():
                owner = type_.cls if isinstance(type_, Instance) else type_.alias
                effects = [self._analysis.solution.effective(p).lower for p in self._analysis.parameters(owner)]
            case Callable():
                return join(flip(self._place(type_.signature)), self._place(type_.returns))
            case Form(name="TypeIs"):
                effects = [INVARIANT]
        place = BIVARIANT
        for effect, argument in zip(effects, type_.args, strict=True):
            place = join(place, compose(effect, self._place(argument)))
        return place

    def through(self, instance: Instance, site: Site) -> Iterator[Misuse]:
        """The most telling first. Where no wrong value can be passed in, the wrong value that comes out."""
        if site.member.kind == "base":
            base = self._base(instance, site)
            first = self._of_instance(instance, self._types.lineage(base.cls)) if base else []
            last = [Misuse((), base)] if base and self.is_wrong(base, COVARIANT) else []
        else:
            first, last = self._best_first(self._of_site(instance, site)), []
        # `TypeIs[T]` is the type of no variable.
        first = [misuse for misuse in first if not isinstance(misuse.result, Form)]
        if self._declared is COVARIANT:
            yield from (misuse for misuse in first if misuse.result is None)
            yield from self._followed(misuse for misuse in first if misuse.result is not None)
        yield from map(_awaited, first + last)

    def _followed(self, results: Iterable[Misuse]) -> Iterator[Misuse]:
        """Breadth first through what comes out, to where a wrong value goes in."""
        pending, seen = deque(results), set[Type]()
        while pending and len(seen) < _MAX_VALUES:
            actions, value = pending.popleft()
            assert value is not None
            if value not in seen:
                seen.add(value)
                for further in self._of_value(value):
                    longer = Misuse((*actions, *further.actions), further.result)
                    if longer.result is None:
                        yield longer
                    else:
                        pending.append(longer)

    def _of_value(self, value: Type) -> list[Misuse]:
        match self._types.alternatives(value):
            case [Instance() as coroutine] if is_coroutine(coroutine):
                return self._coming_out(Action("await"), coroutine.args[-1])
            case [Instance() as instance]:
                return self._of_instance(instance, self._types.lineage(instance.cls))
            case [Callable() as function]:
                return self._best_first(self._of_call(Action("call"), function, ()))
            case [Tuple() as items]:
                reachable = items.args if len(items.args) == 1 else items.split()[0]
                types = (item.args[0] if is_variadic(item) else item for item in reachable)
                return [m for n, item in enumerate(types) for m in self._coming_out(Action("item", str(n)), item)]
            case [first, second] if NONE in (first, second):
                return self._coming_out(Action("not None"), second if first == NONE else first)
        return []

    def _coming_out(self, action: Action, value: Type) -> list[Misuse]:
        return [Misuse((action,), without_variables(value))] if self.is_wrong(value, COVARIANT) else []

    def _base(self, instance: Instance, site: Site) -> Instance | None:
        assert site.written is not None
        base = self._types.as_instance(self._types.read(site.written.term, instance.cls.outer))
        return self._types.upcast(instance, base.cls) if base else None

    def _of_instance(self, instance: Instance, owners: Sequence[ClassDef]) -> list[Misuse]:
        """Through the members that it has from these classes."""
        found: list[Misuse] = []
        for supertype in self._types.supertypes(instance):
            if not isinstance(supertype, Instance) or supertype.cls not in owners:
                continue
            parameters = zip(self._analysis.parameters(supertype.cls), supertype.args, strict=True)
            holding = [parameter for parameter, argument in parameters if self._parameter in argument.symbols]
            for site in dict.fromkeys(use.site for parameter in holding for use in self._analysis.uses(parameter)):
                if (
                    _is_for_users(site.member)
                    and self._types.owner(instance.cls, site.member.name) is supertype.cls
                ):
                    found += self._of_site(instance, site)
        return self._best_first(found)

    def _best_first(self, misuses: Iterable[Misuse]) -> list[Misuse]:
        """A public member that keeps a plain value tells most; in a contravariant class, one that hands it out."""

        def rank(misuse: Misuse) -> tuple[bool, bool, bool, int, int]:
            action = misuse.actions[-1]
            wrong = misuse.result or next(given.type for given in action.given if given.is_wrong)
            is_usual_way = (misuse.result is None) == (self._declared is COVARIANT)
            gives_back = action.returns != NONE
            return is_private(action.name), not is_usual_way, gives_back, wrong.size, len(action.given)

        return sorted(dict.fromkeys(misuses), key=rank)

    def _of_site(self, instance: Instance, site: Site) -> list[Misuse]:
        member = site.member
        assert isinstance(member.owner, ClassDef)
        if member.kind not in ("method", "property", "attribute", "descriptor"):
            return []
        value = self._types.member(instance, member.name)
        if value is None or not self._takes_receiver(member, instance):
            return []
        signatures = [option for option in overloads_of(value) if isinstance(option, Callable)]
        if member.kind == "method" and signatures:
            return self._of_method(member, site, signatures)
        if self._types.record(member.owner).typed_dict:
            read, write = Action("item", repr(member.name)), Action("set item", repr(member.name))
        else:
            read = Action("read", member.name, owner=member.owner)
            write = read._replace(kind="write")
        found = self._coming_out(read, value) if site.position & COVARIANT else []
        if site.position & CONTRAVARIANT and (member.kind != "attribute" or self._has_room(instance, member.name)):
            written = value if member.kind == "attribute" else self._written_type(instance, site)
            if written:
                for wrong in self._wrong_inputs(written):
                    found.append(Misuse((write._replace(given=(Given("value", wrong, is_wrong=True),)),), None))
        return found

    def _has_room(self, instance: Instance, name: str) -> bool:
        """False if `__slots__` leave an instance nowhere to keep an attribute that its class declares."""
        for ancestor in self._types.lineage(instance.cls):
            slots = ancestor.scope.namespace.symbols.get("__slots__", (None,))[-1]
            if not isinstance(slots, Assignment) or slots.value is None:
                return True
            listed = slots.value.operands if isinstance(slots.value, Operation) else (slots.value,)
            if any(not isinstance(item, Constant) or item.text in (name, "__dict__") for item in listed):
                return True
        return False

    def _of_method(self, member: Member, site: Site, signatures: Sequence[Callable]) -> list[Misuse]:
        assert isinstance(member.owner, ClassDef)
        own = annotations_of(member.function) if member.function else []
        action = Action("call", member.name, owner=member.owner)
        found = []
        for index, signature in enumerate(signatures):
            written = [slot.written for slot in signature.signature.slots if slot.written]
            is_other_overload = len(signatures) > 1 and written and not any(w in own for w in written)
            if not is_other_overload:
                found += self._of_call(action, signature, signatures[:index], site)
        return found

    def _of_call(
        self, action: Action, function: Callable, earlier: Sequence[Callable], site: Site | None = None
    ) -> list[Misuse]:
        """`earlier` are the overloads that a type checker tries first."""
        slots, found = function.signature.slots, []
        action = action._replace(returns=function.returns)
        blamed = [slot for slot in slots if site and slot.written is not None and slot.written == site.written]
        if site is None or site.position is CONTRAVARIANT:
            for slot in blamed or slots:
                if slot.kind:
                    for wrong in self._wrong_inputs(slot.type):
                        if (given := self._arguments.for_call(slots, earlier, slot, wrong)) is not None:
                            found.append(Misuse((action._replace(given=given),), None))
        if (site is None or site.position is COVARIANT) and (
            given := self._arguments.for_call(slots, earlier)
        ) is not None:
            found += self._coming_out(action._replace(given=given), function.returns)
        return found

    def _wrong_inputs(self, expected: Type) -> list[Type]:
        options = self._types.alternatives(without_variables(expected))
        if any(map(takes_anything, options)):
            return []
        if self._widest in options:  # `T | Bound` takes every `T`
            options = [option for option in options if not isinstance(option, Variable)]
        return [option for option in options if self.is_wrong(option, CONTRAVARIANT)]

    def _takes_receiver(self, member: Member, instance: Instance) -> bool:
        """False if `self` is annotated so that only some other instances have the member."""
        first = member.function.arguments[0] if member.function and member.function.arguments else None
        if first is None or first.name not in ("self", "cls") or first.annotation is None:
            return True
        wanted = self._types.read(first.annotation.term, member.owner.scope)
        wanted = wanted.args[0] if isinstance(wanted, ClassObject) else wanted
        if not isinstance(wanted, Instance):
            return True
        actual = self._types.upcast(instance, wanted.cls)
        return actual is not None and all(
            isinstance(theirs, Variable | Dynamic | Unresolved)
            for ours, theirs in zip(actual.args, wanted.args, strict=True)
            if ours.symbols
        )

    def _written_type(self, instance: Instance, site: Site) -> Type | None:
        """What a property's setter or a descriptor's `__set__` takes."""
        member = site.member
        assert isinstance(member.owner, ClassDef)
        ancestor = self._types.upcast(instance, member.owner)
        variables = (parameter.variable for parameter in self._analysis.parameters(member.owner))
        arguments: dict[Symbol, Type] = dict(zip(variables, ancestor.args if ancestor else (), strict=False))

        def read(term: Term) -> Type:
            return substitute(self._types.read(term, member.owner.scope), arguments)

        if member.kind == "property":
            return read(site.written.term) if site.written else None
        candidates = [read(term) for term in _descriptor_terms(member)]
        for descriptor in filter(None, (*candidates, self._types.member(ClassObject(instance), member.name))):
            for setter in overloads_of(self._types.member(descriptor, "__set__") or ANY):
                if isinstance(setter, Callable) and setter.signature.slots and setter.symbols:
                    return setter.signature.slots[-1].type
        return None


def is_coroutine(type_: Type) -> bool:
    return isinstance(type_, Instance) and type_.cls.full_name in ("typing.Coroutine", "typing.Awaitable")


def _awaited(misuse: Misuse) -> Misuse:
    if misuse.result is None or not is_coroutine(misuse.result):
        return misuse
    return Misuse((*misuse.actions, Action("await")), misuse.result.args[-1])


def _is_for_users(member: Member) -> bool:
    """The attributes in the standard library's stubs are mostly its own workings, as `__wrapped__` is."""
    is_inner = member.kind == "attribute" and member.owner.module.is_standard
    return not is_inner and member.name not in _CONSTRUCTING


def _descriptor_terms(member: Member) -> Iterator[Term]:
    """Where the class body may say of which type a descriptor is."""
    for binding in member.owner.scope.namespace.symbols.get(member.name, ()):
        if isinstance(binding, Assignment) and binding.annotation:
            yield binding.annotation.term
        elif isinstance(binding, Assignment) and isinstance(binding.value, Call):
            yield binding.value.callee
