"""Matching an argument's type against a parameter's, to pick an overload and to solve its variables.

This is looser than subtyping. It assumes that the code is well typed, and says NO only to rule out an overload.
"""

from collections.abc import Iterable, Set
from enum import IntEnum
from typing import Protocol

from ..classes.hierarchy import Hierarchy
from ..names.definitions import ClassDef, Parameter, TypeVariable
from ..types.annotations import Annotations, Context
from ..types.model import (
    ANY,
    NEVER,
    NONE,
    PROMOTIONS,
    Callable,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Pack,
    Refined,
    Signature,
    Slot,
    Symbol,
    Tested,
    Tuple,
    Type,
    Union,
    Unpacked,
    Unresolved,
    Variable,
    is_object,
    is_variadic,
    overloads_of,
    union,
    unresolved,
)

_MAX_DEPTH, _MAX_STEPS = 24, 20_000


class Fit(IntEnum):
    NO = 0
    MAYBE = 1
    YES = 2


class World(Protocol):
    """What matching needs to know of classes."""

    annotations: Annotations
    hierarchy: Hierarchy

    def member(self, receiver: Type, name: str) -> Type | None: ...

    def special_member(self, receiver: Type, name: str) -> Type | None: ...

    def signatures(self, callee: Type) -> list[Callable] | None: ...


def bound_of(variable: Variable, annotations: Annotations) -> Type | None:
    """What every value of a variable is known to be."""
    if isinstance(variable.symbol, ClassDef):
        return annotations.own_instance(variable.symbol)
    declared = variable.symbol.variable if isinstance(variable.symbol, Parameter) else variable.symbol
    bound = declared.bound and annotations.convert(declared.bound, Context(declared.scope, declared.line))
    return None if not bound or bound is NONE or isinstance(bound, Variable) else bound


class Matcher:
    """`formal` is always the side with the variables. Where `flipped`, it is the one that must be the subtype."""

    def __init__(self, world: World, solving: Set[TypeVariable], check_bounds: bool = True) -> None:
        self._world = world
        self._annotations = world.annotations
        self._hierarchy = world.hierarchy
        self._solving = solving
        self._check_bounds = check_bounds
        self._found: list[tuple[Symbol, Type, bool]] = []
        self._open: list[tuple[Type, Type]] = []
        self._steps = 0
        self._excused: set[Symbol] = set()  # met by `Any`, or in a member of a union that was not taken

    def missed(self, formal: Type) -> set[Symbol]:
        """The variables in a type that are left without a solution for no known reason."""
        return set(formal.symbols & self._solving) - self._excused - {symbol for symbol, _, _ in self._found}

    def solution(self) -> dict[Symbol, Type]:
        candidates: dict[Symbol, tuple[list[Type], list[Type]]] = {}
        for symbol, type_, flipped in self._found:
            candidates.setdefault(symbol, ([], []))[flipped].append(type_)
        return {
            symbol: union(lower) if lower and Variable(symbol).kind == "TypeVar" else (lower or upper)[0]
            for symbol, (lower, upper) in candidates.items()
        }

    def give_up(self, formal: Type, actual: Type, problem: str) -> Fit:
        """The variables in `formal` may be anything that `actual` holds."""
        unknown = unresolved(problem, actual, *([formal.rebuild(())] if isinstance(formal, Unresolved) else []))
        if unknown.symbols:
            self._found += [(symbol, unknown, False) for symbol in formal.symbols & self._solving]
        return Fit.MAYBE

    def match(self, formal: Type, actual: Type, flipped: bool = False) -> Fit:
        if (formal, actual) in self._open:
            return Fit.YES
        self._steps += 1
        if len(self._open) > _MAX_DEPTH or self._steps > _MAX_STEPS:
            return self.give_up(formal, actual, "a call's types are too involved to solve; annotate the result")
        self._open.append((formal, actual))
        mark = len(self._found)
        fit = self._match(self._annotations.expand(formal), actual, flipped)
        self._open.pop()
        if fit is Fit.NO:
            del self._found[mark:]
        return fit

    def _match(self, formal: Type, actual: Type, flipped: bool) -> Fit:
        if isinstance(formal, Variable) and formal.symbol in self._solving:
            return self._solve(formal, actual, flipped)
        actual = self._annotations.expand(actual)
        if is_guard(formal) and not is_guard(actual) and not isinstance(actual, Unresolved) and not flipped:
            return Fit.NO  # a function is a guard only if it says so
        if isinstance(formal, Dynamic) or isinstance(actual, Dynamic) or actual is NEVER:
            self._excused |= formal.symbols
            return Fit.YES
        if is_guard(actual) and not is_guard(formal):
            actual = self._annotations.standard("builtins.bool")
        if is_object(actual if flipped else formal):
            self._excused |= formal.symbols
            return Fit.YES
        if isinstance(formal, Unresolved) or isinstance(actual, Unresolved):
            return self.give_up(formal, actual, "")
        if isinstance(actual, Union):
            fits = {self.match(formal, member, flipped) for member in self._annotations.alternatives(actual)}
            # The member that does not fit is likely to have been narrowed away.
            return max(fits) if flipped or len(fits) == 1 else Fit.MAYBE
        if isinstance(formal, Union):
            self._excused |= formal.symbols
            return self._into_union(self._annotations.alternatives(formal), actual, flipped)
        if isinstance(actual, Tested):
            return self.match(formal, actual.args[0], flipped) or self.match(formal, actual.args[1], flipped)
        if isinstance(actual, Variable):
            if formal == actual or isinstance(actual.symbol, TypeVariable):
                return Fit.YES
            if flipped and isinstance(actual.symbol, Parameter) and not formal.symbols:
                return Fit.YES if formal is NEVER else Fit.NO  # no one type is a `T` for every `T`
            bound = bound_of(actual, self._annotations)
            return Fit.MAYBE if flipped and not bound else self.match(formal, bound or self._object(), flipped)
        return self._same_shape(formal, actual, flipped)

    def _same_shape(self, formal: Type, actual: Type, flipped: bool) -> Fit:
        match formal, actual:
            case Signature(), Signature():
                return self._signatures(formal, actual, flipped)
            case Tuple(), _ if items := self._hierarchy.as_tuple(actual):
                return self._tuples(formal, items, flipped)
            case ClassObject(), ClassObject():
                return self.match(formal.args[0], actual.args[0], flipped)
            case Callable(), _ if signatures := self._world.signatures(actual):
                return self._first_fit(formal, signatures, flipped)
            case Instance(), _:
                return self._instances(formal, actual, flipped)
            case Refined(tag=tag), Refined():
                return Fit.YES if formal == actual or tag == "LiteralString" else Fit.NO
            case Refined(), _ if flipped:
                return self.match(formal.args[0], actual, flipped)
            case Form(), Form() if formal.name == actual.name:
                return self._all(zip(formal.args, actual.args, strict=False), flipped)
            case Form(name="TypeForm"), ClassObject():
                return self.match(formal.args[0], actual.args[0], flipped)
            case Variable(symbol=symbol), _:  # nothing else is known to be of a class's own parameter
                return Fit.NO if isinstance(symbol, Parameter) and not flipped else Fit.MAYBE
        return self._unless_open(formal, actual)

    def _object(self) -> Type:
        return self._annotations.standard("builtins.object")

    def _solve(self, formal: Variable, actual: Type, flipped: bool) -> Fit:
        bound = bound_of(formal, self._annotations) if self._check_bounds and not flipped else None
        if bound is not None and not bound.symbols and self.match(bound, actual) is Fit.NO:
            return Fit.NO
        self._found.append((formal.symbol, actual, flipped))
        return Fit.YES

    def _into_union(self, members: list[Type], actual: Type, flipped: bool) -> Fit:
        if flipped:
            return max(self.match(member, actual, flipped) for member in members)
        # A bare variable takes what no other member does.
        for member in sorted(members, key=lambda member: isinstance(member, Variable)):
            if (fit := self.match(member, actual)) is not Fit.NO:
                return fit
        return Fit.NO

    def _instances(self, formal: Instance, actual: Type, flipped: bool) -> Fit:
        instance = self._hierarchy.as_instance(actual)
        if flipped and instance and (raised := self._hierarchy.upcast(formal, instance.cls)):
            return self._arguments(raised, instance, flipped)
        if lowered := self._hierarchy.upcast(actual, formal.cls):
            return self._arguments(formal, lowered, flipped)
        if instance and instance.cls.full_name in PROMOTIONS.get(formal.cls.full_name, ()):
            return Fit.YES
        if self._hierarchy.is_protocol(formal.cls):
            return self._structurally(formal, actual, flipped)
        return (
            self.give_up(formal, actual, "a call cannot be solved; annotate the result")
            if flipped
            else self._unless_open(formal, actual)
        )

    def _unless_open(self, formal: Type, actual: Type) -> Fit:
        for supertype in self._hierarchy.supertypes(actual):
            if isinstance(supertype, Unresolved | Dynamic):
                return self.give_up(
                    formal, unresolved("a base class is Any; add a stub for it", supertype, actual), ""
                )
        return Fit.NO

    def _arguments(self, formal: Instance, actual: Instance, flipped: bool) -> Fit:
        fit = Fit.YES
        for parameter, wanted, given in zip(
            self._annotations.parameters.of(formal.cls), formal.args, actual.args, strict=True
        ):
            inner = self.match(wanted, given, flipped != (parameter.declared == "contravariant"))
            if inner is Fit.NO and parameter.declared == "auto":  # not solved yet, so either direction may be right
                inner = self.match(wanted, given, not flipped)
            fit = min(fit, inner)
        return fit

    def _structurally(self, protocol: Instance, actual: Type, flipped: bool) -> Fit:
        fit = Fit.YES
        for name in self._hierarchy.protocol_members(protocol.cls):
            given = self._world.special_member(actual, name)
            if given is None or (given is NONE and name.startswith("__")):  # as in `__hash__ = None`
                return Fit.NO
            if not protocol.symbols.isdisjoint(self._solving):
                wanted = self._world.member(protocol, name) or ANY
                for signature in overloads_of(wanted):
                    if self.match(signature, given, flipped) is Fit.NO:
                        fit = self.give_up(
                            signature, given, f"'{name}' does not match '{protocol.cls.name}'; annotate the result"
                        )
        return fit

    def _first_fit(self, formal: Callable, signatures: list[Callable], flipped: bool) -> Fit:
        for signature in signatures:
            mark = len(self._found)
            fit = self.match(formal.signature, signature.signature, not flipped)
            fit = fit and min(fit, self.match(formal.returns, signature.returns, flipped))
            if fit is not Fit.NO:
                return fit
            del self._found[mark:]
        return Fit.NO

    def _signatures(self, formal: Signature, actual: Signature, flipped: bool) -> Fit:
        fit, remaining = Fit.YES, list(actual.slots)
        for slot in formal.slots:
            if slot.kind is None:
                self._take(slot.type, Signature(remaining))
                return fit
            if slot.kind == "*" and isinstance(slot.type, Unpacked):
                self._take(slot.type.args[0], Pack(Signature(remaining).positionals().args))
                return fit
            partner = _partner(slot, remaining)
            if partner is None and slot.is_positional and not slot.optional:
                return Fit.NO
            if partner is not None and partner.kind is not None:
                inner = self.match(slot.type, partner.type, flipped)
                # A method's first parameter is where decorators' annotations are least exact.
                fit = min(fit, inner if slot is not formal.slots[0] else max(inner, Fit.MAYBE))
                if partner.kind not in ("*", "**"):
                    remaining.remove(partner)
            else:
                self._excused |= slot.symbols
        takes_all = any(slot.kind in ("*", "**") for slot in formal.slots)
        return fit if takes_all or all(slot.optional or slot.kind is None for slot in remaining) else Fit.NO

    def _take(self, variable: Type, value: Type) -> None:
        if isinstance(variable, Variable) and variable.symbol in self._solving:
            self._found.append((variable.symbol, value, False))

    def _tuples(self, formal: Tuple, actual: Tuple, flipped: bool) -> Fit:
        before, middle, after = formal.split()
        items = actual.args
        if middle is None and not any(map(is_variadic, items)):
            return self._all(zip(before, items, strict=True), flipped) if len(before) == len(items) else Fit.NO
        end = len(items) - len(after)
        if middle is None or end < len(before) or any(map(is_variadic, (*items[: len(before)], *items[end:]))):
            return min(Fit.MAYBE, self.match(formal.item_type(), actual.item_type(), flipped))
        fit = self._all(zip((*before, *after), (*items[: len(before)], *items[end:]), strict=True), flipped)
        rest = Pack(items[len(before) : end])
        if isinstance(middle, Unpacked):
            self._take(middle.args[0], rest)
            return fit
        return min(fit, self.match(middle.args[0], rest.item_type(), flipped))

    def _all(self, pairs: Iterable[tuple[Type, Type]], flipped: bool) -> Fit:
        return min([self.match(formal, actual, flipped) for formal, actual in pairs], default=Fit.YES)


def is_guard(type_: Type) -> bool:
    return isinstance(type_, Form) and type_.name in ("TypeGuard", "TypeIs")


def _partner(slot: Slot, candidates: list[Slot]) -> Slot | None:
    """The parameter of another signature that takes what this one is given."""
    if slot.kind in ("positional", "either", "*"):
        return next((other for other in candidates if other.kind not in ("keyword", "**")), None)
    named = (other for other in candidates if other.name == slot.name and other.kind != "positional")
    return next(named, None) or next((other for other in candidates if other.kind in ("**", None)), None)
