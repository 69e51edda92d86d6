"""What the definitions of one name in a class body amount to, once their decorators have been applied."""

from collections import abc
from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from ...summary import Assignment, Call, Function, Term, spell
from ..classes import libraries
from ..names.definitions import ClassDef, Definition, Scope, Special
from ..types.model import (
    UNANNOTATED,
    Callable,
    ClassObject,
    Dynamic,
    Instance,
    Overloaded,
    Type,
    Union,
    Unresolved,
    Variable,
    union,
    unresolved,
)
from .calls import Passed, call
from .matching import World

Role = Literal["method", "class method", "static method", "getter", "setter", "object"]
_ROLES: dict[str, Role] = {
    "builtins.property": "getter",
    "functools.cached_property": "getter",
    "builtins.classmethod": "class method",
    "builtins.staticmethod": "static method",
}
_ACCESSORS: dict[str, Role] = {"getter": "getter", "setter": "setter", "deleter": "setter"}


class Defined(NamedTuple):
    """A function after its decorators. Its role is `object` if they returned no function."""

    function: Function
    role: Role
    type: Type


class Decoration(NamedTuple):
    effect: Literal["keeps", "untyped", "wraps"]
    result: ClassDef | None = None  # if the wrapper is no function


class Evaluating(World, Protocol):
    def decorator_type(self, scope: Scope, term: Term, line: int) -> Type: ...


class Decorators:
    def __init__(self, world: Evaluating) -> None:
        self._world = world
        self._resolver = world.annotations.resolver

    def definitions(
        self, scope: Scope, functions: Sequence[Function], undecorated: abc.Callable[[Function], Type | None]
    ) -> list[Defined]:
        """Those that count, decorated. `undecorated` gives a function's own type, or None to leave it out."""
        found = []
        for function in self._in_force(scope, functions):
            if (type_ := undecorated(function)) is not None:
                defined = Defined(function, "method", type_)
                for decorator in reversed(function.decorators):
                    defined = self.apply(scope, decorator, defined, function.line)
                found.append(defined)
        return found

    def _in_force(self, scope: Scope, functions: Sequence[Function]) -> Sequence[Function]:
        if len(functions) == 1:
            return functions
        overloads = [
            f for f in functions if any(self._head(scope, d, f.line) == Special("overload") for d in f.decorators)
        ]
        kept: list[Function] = []
        for function in overloads or functions:
            extends = (
                overloads
                or function.alternative
                or any(self.role(scope, d, function.line) == "setter" for d in function.decorators)
            )
            kept = [*kept, function] if extends else [function]
        return kept

    def _head(self, scope: Scope, term: Term, line: int) -> Definition | None:
        return self._resolver.resolve(scope, term, line, as_value=True) if isinstance(term, str) else None

    def role(self, scope: Scope, decorator: Term, line: int) -> Role | None:
        """The role that a decorator gives, if it is one of those known by definition."""
        if not isinstance(decorator, str):
            return None
        owner, _, accessor = decorator.rpartition(".")
        if owner and accessor in _ACCESSORS and self._is_property(scope, owner, line):
            return _ACCESSORS[accessor]
        found = self._head(scope, decorator, line)
        if not isinstance(found, ClassDef):
            return None
        if found.full_name in _ROLES:
            return _ROLES[found.full_name]
        # A subclass that has no types of its own to offer behaves as its base does.
        hierarchy = self._world.hierarchy
        inherited = next((_ROLES[a.full_name] for a in hierarchy.lineage(found) if a.full_name in _ROLES), None)
        getter = inherited and hierarchy.owner(found, "__get__")
        typed = getter and getter.full_name not in _ROLES and self._world.annotations.parameters.of(found)
        return None if typed else inherited

    def _is_property(self, scope: Scope, dotted: str, line: int) -> bool:
        holder, _, name = dotted.rpartition(".")
        cls = self._head(scope, holder, line) if holder else scope.cls
        owner = self._world.hierarchy.owner(cls, name) if isinstance(cls, ClassDef) else None
        first = next(iter(owner.scope.namespace.symbols.get(name, ())), None) if owner else None
        if owner is None or first is None:
            return False
        value = first.value if isinstance(first, Assignment) else None
        makers = (
            first.decorators if isinstance(first, Function) else [value.callee] if isinstance(value, Call) else []
        )
        earlier = owner.scope is not scope or first.line < line
        return earlier and any(self.role(owner.scope, d, first.line) == "getter" for d in makers)

    def changes_nothing(self, scope: Scope, function: Function) -> bool:
        """Whether each decorator is known to leave the signature as it is."""
        return all(
            self.role(scope, d, function.line) or self._head(scope, d, function.line) == Special("overload")
            for d in function.decorators
        )

    def apply(self, scope: Scope, decorator: Term, defined: Defined, line: int) -> Defined:
        if role := self.role(scope, decorator, line):
            return defined._replace(role=role)
        if self._head(scope, decorator, line) == Special("overload") or self._is_field_hook(scope, decorator):
            return defined
        result = self._result(
            self._world.decorator_type(scope, decorator, line), defined.type, f"decorator '{spell(decorator)}'"
        )
        if isinstance(result, Callable | Overloaded):
            return Defined(defined.function, "method" if defined.role == "object" else defined.role, result)
        return Defined(defined.function, "object", result)

    def decoration(self, scope: Scope, decorator: Term, line: int) -> Decoration:
        """By the decorator's signature alone."""
        head = self._head(scope, decorator, line)
        if (
            self.role(scope, decorator, line)
            or head == Special("overload")
            or self._is_field_hook(scope, decorator)
        ):
            return Decoration("keeps")
        type_ = self._world.decorator_type(scope, decorator, line)
        if type_ is UNANNOTATED or spell(decorator).endswith("no_type_check"):
            return Decoration("untyped")
        results: list[Type] = []
        for option in self._world.annotations.alternatives(type_):
            signatures = None if isinstance(option, Unresolved | Dynamic) else self._world.signatures(option)
            if signatures and all(_is_unannotated(s, isinstance(option, ClassObject)) for s in signatures):
                return Decoration("untyped")
            results += [self._world.annotations.expand(signature.returns) for signature in signatures or ()]
        if not results or any(isinstance(result, Variable) for result in results):
            return Decoration("keeps")
        return Decoration("wraps", next((result.cls for result in results if isinstance(result, Instance)), None))

    def _is_field_hook(self, scope: Scope, decorator: Term) -> bool:
        name, _, hook = decorator.partition(".") if isinstance(decorator, str) else ("", "", "")
        values = [
            binding.value for binding in scope.namespace.symbols.get(name, ()) if isinstance(binding, Assignment)
        ]
        return any(
            isinstance(v, Call) and libraries.is_field_hook(self._resolver.head(scope, v, 0, as_value=True), hook)
            for v in values
        )

    def _result(self, decorator: Type, decorated: Type, what: str) -> Type:
        if decorator is UNANNOTATED:
            return decorated
        results = []
        for option in self._world.annotations.alternatives(decorator):
            signatures = None if isinstance(option, Unresolved | Dynamic) else self._world.signatures(option)
            if signatures and all(
                _is_unannotated(signature, isinstance(option, ClassObject)) for signature in signatures
            ):
                results.append(decorated)
            elif signatures:
                results.append(
                    self._world.annotations.expand(call(self._world, signatures, [Passed(decorated)], what))
                )
            elif not isinstance(option, Variable):  # the `F` of `F | Callable[[F], F]`, which no argument solved
                return unresolved(f"the type of {what} is not known; annotate it", option, decorated)
        result = union(results)
        if not results or isinstance(result, Union):
            return unresolved(f"{what} does not say which type it returns; give it overloads", decorated)
        return result


def _is_unannotated(signature: Callable, is_constructor: bool) -> bool:
    if is_constructor:
        return all(slot.type is UNANNOTATED for slot in signature.signature.slots)
    return signature.returns is UNANNOTATED
