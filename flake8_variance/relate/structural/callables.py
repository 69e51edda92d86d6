"""Functions, overloads, callable instances and classes, against a signature."""

from collections.abc import Iterator

from ...link.types.model import (
    ANY,
    Callable,
    ClassObject,
    Dynamic,
    Instance,
    Overloaded,
    Symbol,
    Type,
    Variable,
    any_argument,
    overloads_of,
    substitute,
)
from ...link.types.showing import show
from ...link.typesystem import TypeSystem
from ..verdict import Compare, Mode, Verdict, every, some
from .constructors import constructors
from .members import offered
from .signatures import Calls, as_defined, is_plain
from .solving import Open, Rigids, choices, is_open, own_variables, passed_on, twin

_MAX_HOPS = 20


class Callables:
    def __init__(self, types: TypeSystem, mode: Mode, compare: Compare) -> None:
        self._types = types
        self._mode = mode
        self._compare = compare
        self._rigids = Rigids()

    def match(self, source: Type, target: Callable | Overloaded) -> Verdict:
        if isinstance(source, Callable | Overloaded):
            return every(self._some_overload(source, wanted) for wanted in overloads_of(target))
        if isinstance(source, ClassObject):
            verdict = every(self._compare(as_defined(made), target) for made in constructors(self._types, source))
            if verdict.holds:
                return verdict.saying(f"calling {show(source)} takes those arguments and gives that result")
            return verdict.within(f"the constructor of {show(source.args[0])}")
        call = self._behind_call(source)
        if call is None:
            return Verdict(False, f"{show(source)} cannot be called")
        verdict = self._compare(as_defined(call), target)
        if verdict.holds:
            return verdict.saying(f"'__call__' of {show(source)} takes those arguments and gives that result")
        return verdict.within(f"'__call__' of {show(source)}")

    def _behind_call(self, source: Type) -> Type | None:
        """A `__call__` may be another callable instance, and even lead round in a circle."""
        for _ in range(_MAX_HOPS):
            call = offered(self._types, source, "__call__")
            if call is None or not isinstance(call.read, Instance):
                return call.read if call else None
            source = call.read
        return None

    def _some_overload(self, source: Type, wanted: Type) -> Verdict:
        if not isinstance(wanted, Callable):
            return self._compare(source, wanted)
        fixed = self._rigids.fixed(wanted, source.symbols | wanted.symbols)
        assert isinstance(fixed, Callable)
        verdict = some(
            self._generic(given, fixed) if isinstance(given, Callable) else self._compare(given, fixed)
            for given in overloads_of(source)
        )
        if verdict.holds is False and isinstance(source, Overloaded):
            return verdict.saying(f"none of its {len(source.args)} overloads fits {show(wanted)}")
        return verdict

    def _generic(self, given: Callable, wanted: Callable) -> Verdict:
        variables = own_variables(given)
        if not variables:
            return self._function(given, wanted)
        lists: dict[Symbol, Type] = {}
        is_guessed = False
        for variable in variables:
            if variable.kind != "TypeVar":
                argument = passed_on(variable, wanted)
                lists[variable] = argument or any_argument(variable.kind)
                is_guessed = is_guessed or argument is None
        opened = {variable: twin(variable, Open) for variable in variables if variable.kind == "TypeVar"}
        probe = substitute(given, {**lists, **{variable: Variable(twin_) for variable, twin_ in opened.items()}})
        verdict = self._function(probe, wanted)
        if verdict.holds is False or any(map(is_open, given.symbols | wanted.symbols)):
            return verdict  # in the second case, the outer choice is checked later, and this one with it
        verdict = self._some_choice(probe, wanted, list(opened.values()))
        if is_guessed and verdict.holds:
            return Verdict(None, "it is generic in a ParamSpec or a TypeVarTuple, which is not solved")
        return verdict

    def _some_choice(self, probe: Type, wanted: Callable, variables: list[Open]) -> Verdict:
        failures = []
        for choice in choices(self._types, variables):
            values: dict[Symbol, Type] = dict(zip(variables, choice, strict=True))
            chosen = ", ".join(f"{show(type_)} for {variable.name}" for variable, type_ in values.items())
            verdict = every(self._chosen(probe, wanted, values))
            if verdict.holds:
                return verdict
            failures.append(verdict.within(f"with {chosen}") if chosen else verdict)
        doubt = next((failure for failure in failures if failure.holds is None), None)
        if doubt is None and any(_depends_on_another(variable) for variable in variables):
            return Verdict(None, "its type variables depend on each other, and no choice for them was found")
        return doubt or failures[0]

    def _chosen(self, probe: Type, wanted: Callable, values: dict[Symbol, Type]) -> Iterator[Verdict]:
        for variable, type_ in values.items():
            bound = self._types.bound_of(Variable(variable))
            if bound and not isinstance(type_, Dynamic):
                within = self._compare(type_, substitute(bound, dict.fromkeys(own_variables(bound), ANY)))
                yield within.within("it is outside the bound") if within.holds is False else within
        yield self._function(substitute(probe, values), wanted)

    def _function(self, given: Type, wanted: Callable) -> Verdict:
        assert isinstance(given, Callable)
        return every(self._parts(given, wanted))

    def _parts(self, given: Callable, wanted: Callable) -> Iterator[Verdict]:
        if is_plain(given) and is_plain(wanted):
            yield self._compare(wanted.signature, given.signature).because(
                "'Callable' is contravariant in its parameters"
            )
            yield self._compare(given.returns, wanted.returns).because("'Callable' is covariant in its result")
            return
        yield Calls(self._types, self._mode, self._compare, given.signature, wanted.signature).are_taken()
        result = self._compare(*_awaited(given.returns, wanted.returns))
        yield result.because(f"it returns {show(given.returns)}")


def _depends_on_another(variable: Open) -> bool:
    return any(is_open(symbol) for met in (*variable.lower, *variable.upper) for symbol in met.symbols)


def _awaited(given: Type, wanted: Type) -> tuple[Type, Type]:
    """The `Any`s in the result of an `async def` are not of its author's writing."""
    pair = given, wanted
    if all(
        isinstance(t, Instance) and t.cls.full_name == "typing.Coroutine" and t.args[:2] == (ANY, ANY) for t in pair
    ):
        return given.args[2], wanted.args[2]
    return pair
