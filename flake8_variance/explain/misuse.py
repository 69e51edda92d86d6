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
    Slot,
    Symbol,
    Tuple,
    Type,
    Unpacked,
    Unresolved,
    Variable,
    any_argument,
    free_variables,
    is_variadic,
    overloads_of,
    substitute,
)
from ..link.uses.model import Member, Site
from ..summary import Assignment, Call, Constant, Operation, Term, annotations_of
from .spelling import is_mangled

_MAX_VALUES = 200  # that one search follows
_CONSTRUCTING = ("__init_subclass__", "__post_init__", "__class_getitem__")


class Given(NamedTuple):
    """An argument of a call, or the value of an assignment."""

    name: str
    type: Type
    prefix: str = ""  # `name=` or `**`
    is_wrong: bool = False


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
        self._object = self._types.standard("builtins.object")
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
        yield from (misuse for misuse in first if misuse.result is None)
        results = [misuse for misuse in first if misuse.result is not None]
        yield from self._followed(results)
        yield from (misuse for misuse in results if self._can_be_assigned(misuse.result))
        yield from last

    def _followed(self, results: Iterable[Misuse]) -> Iterator[Misuse]:
        """Breadth first through what comes out. In a contravariant class, that is plainly wrong as it is."""
        pending, seen = deque(results), set[Type]()
        while pending and len(seen) < _MAX_VALUES:
            actions, value = pending.popleft()
            assert value is not None
            if self._declared is CONTRAVARIANT and not is_coroutine(value):
                if self._can_be_assigned(value):
                    yield Misuse(actions, value)
            elif value not in seen:
                seen.add(value)
                for further in self._of_value(value):
                    longer = Misuse((*actions, *further.actions), further.result)
                    if longer.result is None:
                        yield longer
                    else:
                        pending.append(longer)

    def _can_be_assigned(self, value: Type | None) -> bool:
        return not isinstance(value, Form)  # `TypeIs[T]` is the type of no variable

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
        return [Misuse((action,), _settled(value))] if self.is_wrong(value, COVARIANT) else []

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
                name = site.member.name
                if name not in _CONSTRUCTING and self._types.owner(instance.cls, name) is supertype.cls:
                    found += self._of_site(instance, site)
        return self._best_first(found)

    def _best_first(self, misuses: Iterable[Misuse]) -> list[Misuse]:
        """A public member that keeps a plain value tells most."""

        def rank(misuse: Misuse) -> tuple[bool, bool, bool, int, int]:
            action = misuse.actions[-1]
            wrong = misuse.result or next(given.type for given in action.given if given.is_wrong)
            gives_back = action.returns != NONE
            return is_private(action.name), misuse.result is not None, gives_back, wrong.size, len(action.given)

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
            for wrong in self._wrong_inputs(written) if written else ():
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
        for slot in (blamed or slots) if site is None or site.position is CONTRAVARIANT else ():
            for wrong in self._wrong_inputs(slot.type) if slot.kind else ():
                if (given := self._arguments(slots, earlier, slot, wrong)) is not None:
                    found.append(Misuse((action._replace(given=given),), None))
        if (site is None or site.position is COVARIANT) and (given := self._arguments(slots, earlier)) is not None:
            found += self._coming_out(action._replace(given=given), function.returns)
        return found

    def _wrong_inputs(self, expected: Type) -> list[Type]:
        options = self._types.alternatives(_settled(expected))
        if any(isinstance(option, Dynamic) or option == self._object for option in options):
            return []
        if self._widest in options:  # `T | Bound` takes every `T`
            options = [option for option in options if not isinstance(option, Variable)]
        return [option for option in options if self.is_wrong(option, CONTRAVARIANT)]

    def _arguments(
        self, slots: Sequence[Slot], earlier: Sequence[Callable], culprit: Slot | None = None, wrong: Type = ANY
    ) -> tuple[Given, ...] | None:
        """As few as will do. None if an earlier overload would take them, and the optional ones too."""
        for with_optional in (False, True):
            given = tuple(self._passed(slots, culprit, wrong, with_optional))
            if not any(self._would_take(other.signature.slots, given) for other in earlier):
                return given
        return None

    def _passed(
        self, slots: Sequence[Slot], culprit: Slot | None, wrong: Type, with_optional: bool
    ) -> Iterator[Given]:
        place = next((index for index, slot in enumerate(slots) if slot is culprit), 0)
        by_position = culprit is not None and (culprit.kind in ("positional", "*") or is_mangled(culprit.name))
        has_skipped = False
        for index, slot in enumerate(slots):
            is_open = slot.kind in (None, "*", "**")
            is_wanted = with_optional or not slot.optional or (by_position and index < place)
            if slot is not culprit and (is_open or not is_wanted):
                has_skipped = True
                continue
            type_ = wrong if slot is culprit else self._types.alternatives(_settled(slot.type))[0]
            name, prefix = slot.name, ""
            if isinstance(type_, Unpacked):
                type_, prefix = type_.args[0], str(slot.kind)
            elif slot.kind == "**":
                name, prefix = "value", f"{_unused_keyword(slots)}="
            elif slot.kind == "keyword" or (slot.kind == "either" and has_skipped):
                prefix = f"{slot.name}="
            yield Given("value" if slot.kind == "*" else name, type_, prefix, slot is culprit)

    def _would_take(self, slots: Sequence[Slot], given: Sequence[Given]) -> bool:
        """Whether another overload takes the arguments for certain."""
        positional = iter(slot for slot in slots if slot.is_positional)
        named = {f"{slot.name}=": slot for slot in slots if slot.kind in ("either", "keyword")}
        rest = {slot.kind: slot for slot in slots}
        filled = []
        for argument in given:
            slot = (
                named.get(argument.prefix, rest.get("**")) if argument.prefix else next(positional, rest.get("*"))
            )
            if slot is None:
                return False
            options = self._types.alternatives(_settled(slot.type))
            is_open = any(isinstance(option, Dynamic) or option == self._object for option in options)
            if not is_open and set(options).isdisjoint(self._types.supertypes(argument.type)):
                return False
            filled.append(slot)
        return all(slot.optional or slot.kind in (None, "*", "**") or slot in filled for slot in slots)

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


def _settled(type_: Type) -> Type:
    """With `Any` for a method's own variables."""
    return substitute(type_, {variable: any_argument(variable.kind) for variable in free_variables(type_)})


def _unused_keyword(slots: Sequence[Slot]) -> str:
    name = "extra"
    while any(slot.name == name for slot in slots):
        name += "_"
    return name


def _descriptor_terms(member: Member) -> Iterator[Term]:
    """Where the class body may say of which type a descriptor is."""
    for binding in member.owner.scope.namespace.symbols.get(member.name, ()):
        if isinstance(binding, Assignment) and binding.annotation:
            yield binding.annotation.term
        elif isinstance(binding, Assignment) and isinstance(binding.value, Call):
            yield binding.value.callee
