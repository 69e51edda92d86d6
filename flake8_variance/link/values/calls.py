"""The result of a call, from the callee's annotations. Decorators, descriptors and values all come through here."""

from collections.abc import Sequence
from typing import NamedTuple

from ..types.model import (
    ANY,
    Callable,
    Dynamic,
    Pack,
    Repeated,
    Signature,
    Slot,
    Tuple,
    Type,
    Unpacked,
    Unresolved,
    Variable,
    free_variables,
    holds_parameter,
    overloaded,
    overloads_of,
    positional,
    substitute,
    unresolved,
)
from .matching import Fit, Matcher, World


class Passed(NamedTuple):
    type: Type
    name: str = ""  # a keyword; or `*` or `**`, and then `type` is that of each item


def call(world: World, signatures: Sequence[Callable], arguments: Sequence[Passed], what: str) -> Type:
    """`what` names the callee in a message. A variable that no argument solves stays free."""
    results: list[Type] = []
    for signature in signatures:
        fit, result = _attempt(world, signature, arguments, len(signatures) == 1, what)
        if fit is not Fit.NO:
            results.append(result)
        if fit is Fit.YES:
            break
    if not results:  # `sorted(items)` has one meaning, even if the items are not known to be comparable
        possible = [
            signature for signature in signatures if _pair(signature.signature.slots, arguments) is not None
        ]
        results = [_attempt(world, signature, arguments, True, what)[1] for signature in possible]
    if results and len({_outline(result) for result in results}) == 1:
        return results[0]
    results = results or [signature.returns for signature in signatures]
    if not any(result.symbols for result in results):
        return ANY
    problem = f"no single overload of {what} fits its arguments; annotate the result"
    return unresolved(problem, *(argument.type for argument in arguments), *results)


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
    for formal, actual in pairs or ():
        inner = matcher.match(formal, actual)
        if inner is Fit.NO and not only:
            return Fit.NO, ANY
        if inner is Fit.NO:
            matcher.give_up(formal, actual, problem)
        elif isinstance(actual, Dynamic) and not isinstance(formal, Dynamic | Variable):
            inner = Fit.MAYBE
        fit = min(fit, inner)
    return Fit.YES if only else fit, substitute(callee.returns, matcher.solution())


def _pair(slots: Sequence[Slot], arguments: Sequence[Passed]) -> list[tuple[Type, Type]] | None:
    """Each parameter's type with that of its argument, or None if the number or the names rule the call out."""
    waiting = [slot for slot in slots if slot.is_positional or slot.kind == "keyword"]
    star = next((slot for slot in slots if slot.kind in ("*", None)), None)
    stars = next((slot for slot in slots if slot.kind in ("**", None)), None)
    pairs: list[tuple[Type, Type]] = []
    surplus: list[Type] = []
    for actual, name in arguments:
        if name in ("", "*"):
            takers = [slot for slot in waiting if slot.is_positional][: None if name else 1]
            if name or not takers:
                surplus.append(Repeated((actual,)) if name else actual)
        else:
            takers = [slot for slot in waiting if slot.kind != "positional" and name in (slot.name, "**")]
            if stars and stars.kind and (name == "**" or not takers) and not isinstance(stars.type, Unpacked):
                pairs.append((stars.type, actual))
        if not takers and name not in ("*", "**") and not (stars if name else star):
            return None
        if name in ("*", "**"):  # it fills what is required, and may or may not reach the rest
            takers = [slot for slot in takers if not slot.optional]
        pairs += [(slot.type, actual) for slot in takers]
        waiting = [slot for slot in waiting if not any(slot is taker for taker in takers)]
    if star and star.kind and isinstance(star.type, Unpacked):
        pairs.append((Pack((star.type,)), Pack(surplus)))
    elif star and star.kind:
        pairs += [(star.type, positional(item).type) for item in surplus]
    return pairs if all(slot.optional for slot in waiting) else None


def _outline(type_: Type) -> Type:
    """A type with all that cannot affect a variance rubbed out."""
    if not holds_parameter(type_) and not isinstance(type_, Slot | Signature | Callable):
        return ANY
    if isinstance(type_, Unresolved):
        return Unresolved("", type_.args)
    return type_.rebuild(map(_outline, type_.args)) if type_.args else type_
