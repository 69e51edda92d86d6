"""The result of a call, from the callee's annotations. Decorators, descriptors and values all come through here."""

from collections import abc
from collections.abc import Sequence
from typing import NamedTuple

from ..types.model import (
    ANY,
    ANY_SIGNATURE,
    Callable,
    ClassObject,
    Dynamic,
    Instance,
    Overloaded,
    Pack,
    Repeated,
    Signature,
    Slot,
    Tuple,
    Type,
    Unpacked,
    Unresolved,
    Variable,
    any_argument,
    free_variables,
    holds_parameter,
    ordered,
    overloaded,
    overloads_of,
    substitute,
    union,
    union_members,
    unresolved,
    without_variables,
)
from .matching import Fit, Matcher, World, is_guard


class Passed(NamedTuple):
    type: Type
    name: str = ""  # a keyword; or `*` or `**`, and then `type` is that of each item
    given: abc.Callable[[Tuple], Type] | None = None  # for a lambda: its type once it is known what it is given


def call(world: World, signatures: Sequence[Callable], arguments: Sequence[Passed], what: str) -> Type:
    """`what` names the callee in a message. A variable that no argument solves stays free."""
    results = _results(world, signatures, arguments, len(signatures) == 1, what)
    if not results:  # `sorted(items)` has one meaning, even if the items are not known to be comparable
        results = [
            _attempt(world, signature, arguments, True, what)[1] for signature in _possible(signatures, arguments)
        ]
    if results and len({_outline(result) for result in results}) == 1:
        return results[0] if results[0].symbols or len(set(results)) == 1 else ANY
    results = results or [signature.returns for signature in signatures]
    if not any(result.symbols for result in results):
        return ANY
    if all(map(is_guard, results)):
        return world.annotations.standard("builtins.bool")
    problem = f"no single overload of {what} fits its arguments; annotate the result"
    return unresolved(problem, *(argument.type for argument in arguments), *results)


def accepts(world: World, signatures: Sequence[Callable], arguments: Sequence[Passed]) -> bool:
    """Whether any signature may take the arguments."""
    return bool(_results(world, signatures, arguments, False, ""))


def _results(
    world: World, signatures: Sequence[Callable], arguments: Sequence[Passed], only: bool, what: str
) -> list[Type]:
    """Of each signature that may fit, up to the first that certainly does."""
    results = []
    for signature in signatures if only else _possible(signatures, arguments):
        fit, result = _attempt(world, signature, arguments, only, what)
        if fit is not Fit.NO:
            results.append(result)
        if fit is Fit.YES:
            break
    return results


def _possible(signatures: Sequence[Callable], arguments: Sequence[Passed]) -> list[Callable]:
    """Going by the number and names of the arguments. `*items` prefers an overload with `*args`, as does `**`."""
    found = [signature for signature in signatures if _pair(signature.signature.slots, arguments) is not None]
    for stars in ("*", "**"):
        if any(argument.name == stars for argument in arguments):
            found = [s for s in found if any(slot.kind in (stars, None) for slot in s.signature.slots)] or found
    return found


def bind(world: World, method: Type, receiver: Type) -> Type:
    """Give a method its first argument. Overloads for other kinds of receiver drop out."""
    fitting: list[Type] = []
    others: list[Type] = []
    for overload in overloads_of(method):
        if (
            not isinstance(overload, Callable)
            or not overload.signature.slots
            or not overload.signature.slots[0].is_positional
        ):
            fitting.append(overload)
            continue
        first, *rest = overload.signature.slots
        matcher = Matcher(world, free_variables(first.type))
        fit = Fit.YES if first.type == receiver else matcher.match(first.type, receiver)
        bound = substitute(Callable(Signature(rest), overload.returns), matcher.solution())
        (others if fit is Fit.NO else fitting).append(bound)
    return overloaded(fitting or others)


def _attempt(
    world: World, callee: Callable, arguments: Sequence[Passed], only: bool, what: str
) -> tuple[Fit, Type]:
    """Where a signature is the `only` one, the call is taken to be valid even if an argument seems not to fit."""
    if only and not free_variables(callee.returns):
        return Fit.YES, callee.returns
    matcher = Matcher(world, free_variables(callee), check_bounds=not only)
    problem = f"the arguments of {what} do not match its annotations; annotate the result"
    pairs = _pair(callee.signature.slots, arguments)
    if pairs is None and not only:
        return Fit.NO, ANY
    if pairs is None:
        matcher.give_up(callee.signature, Tuple(argument.type for argument in arguments), problem)
    fit = Fit.YES
    # What a function gives may depend on what it is given, which the other arguments decide.
    for formal, passed in sorted(pairs or (), key=lambda pair: _adapts(pair[1])):
        actual = _adapted(world, matcher, formal, passed) if _adapts(passed) else passed.type
        inner = matcher.match(formal, actual)
        if inner is Fit.NO and not only:
            return Fit.NO, ANY
        if inner is Fit.NO:
            matcher.give_up(formal, actual, problem)
        elif isinstance(actual, Dynamic) and not isinstance(formal, Dynamic | Variable):
            inner = Fit.MAYBE
        fit = min(fit, inner)
    for formal, passed in pairs or ():
        for symbol in ordered(matcher.missed(formal) & callee.returns.symbols):
            matcher.give_up(Variable(symbol), passed.type, f"the result of {what} cannot be solved; annotate it")
    return Fit.YES if only else fit, substitute(callee.returns, matcher.solution())


def _adapts(passed: Passed) -> bool:
    """Whether it is a lambda, or a generic or overloaded function or class."""
    return passed.given is not None or any(_is_flexible(option) for option in union_members(passed.type))


def _is_flexible(type_: Type) -> bool:
    return isinstance(type_, Overloaded) or (
        isinstance(type_, Callable | ClassObject) and bool(free_variables(type_))
    )


def _adapted(world: World, matcher: Matcher, formal: Type, passed: Passed) -> Type:
    """The type of a function when it is called as the parameter says that it will be."""
    options = [
        option for option in world.annotations.alternatives(formal) if isinstance(option, Callable | Instance)
    ]
    wanted = next((found[0].signature for option in options if (found := world.signatures(option))), None)
    if wanted is None:
        return passed.type
    solved = substitute(wanted, matcher.solution())
    assert isinstance(solved, Signature)
    unsolved = free_variables(solved) & free_variables(formal)
    if passed.given is not None:
        given = substitute(solved.positionals(), {variable: any_argument(variable.kind) for variable in unsolved})
        assert isinstance(given, Tuple)
        return passed.given(given)
    if unsolved or not all(slot.is_positional for slot in solved.slots) or not isinstance(options[0], Callable):
        return passed.type
    arguments = [Passed(slot.type) for slot in solved.slots]
    adapted = []
    for option in union_members(passed.type):
        signatures = world.signatures(option) if _is_flexible(option) else None
        if signatures:
            result = call(world, signatures, arguments, "a function that is passed on")
            option = Callable(ANY_SIGNATURE, without_variables(result))
        adapted.append(option)
    return union(adapted)


def _pair(slots: Sequence[Slot], arguments: Sequence[Passed]) -> list[tuple[Type, Passed]] | None:
    """Each parameter's type with its argument, or None if the number or the names rule the call out."""
    waiting = [slot for slot in slots if slot.is_positional or slot.kind == "keyword"]
    star = next((slot for slot in slots if slot.kind in ("*", None)), None)
    stars = next((slot for slot in slots if slot.kind in ("**", None)), None)
    by_keyword = {argument.name for argument in arguments}
    pairs: list[tuple[Type, Passed]] = []
    surplus: list[Passed] = []
    for argument in arguments:
        name = argument.name
        if name in ("", "*"):
            takers = [slot for slot in waiting if slot.is_positional][: None if name else 1]
            if name or not takers:
                surplus.append(argument)
        else:
            takers = [slot for slot in waiting if slot.kind != "positional" and name in (slot.name, "**")]
            if stars and stars.kind and (name == "**" or not takers) and not isinstance(stars.type, Unpacked):
                pairs.append((stars.type, argument))
        if not takers and name not in ("*", "**") and not (stars if name else star):
            return None
        if name in ("*", "**"):  # it fills what is required, and may reach what has a variable to solve
            takers = [
                slot for slot in takers if slot.kind == "positional" or not slot.name or slot.name not in by_keyword
            ]
            pairs += [(slot.type, argument) for slot in takers if slot.optional and free_variables(slot)]
            takers = [slot for slot in takers if not slot.optional]
        pairs += [(slot.type, argument) for slot in takers]
        waiting = [slot for slot in waiting if not any(slot is taker for taker in takers)]
    if star and star.kind and isinstance(star.type, Unpacked):
        items = Pack(Repeated((item.type,)) if item.name else item.type for item in surplus)
        pairs.append((Pack((star.type,)), Passed(items)))
    elif star and star.kind:
        pairs += [(star.type, item) for item in surplus]
    return pairs if all(slot.optional for slot in waiting) else None


def _outline(type_: Type) -> Type:
    """A type with all that cannot affect a variance rubbed out."""
    if not holds_parameter(type_) and not isinstance(type_, Slot | Signature | Callable):
        return ANY
    if isinstance(type_, Unresolved):
        return Unresolved("", type_.args)
    return type_.rebuild(map(_outline, type_.args)) if type_.args else type_
