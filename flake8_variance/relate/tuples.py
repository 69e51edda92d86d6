"""Tuples, and the argument lists of callables, ParamSpecs and TypeVarTuples, which relate in the same way."""

from collections.abc import Callable, Sequence

from ..link.types.model import Dynamic, Repeated, Signature, Tuple, Type, Unpacked, is_variadic
from ..link.types.showing import show
from .verdict import Compare, Mode, Verdict, every, some


def as_items(type_: Tuple | Signature) -> Tuple:
    if isinstance(type_, Tuple):
        return type_
    rest = [Unpacked(slot.args) for slot in type_.slots if slot.kind is None]
    return Tuple((*type_.positionals().args, *rest))


def compare_items(
    source: Tuple | Signature, target: Tuple | Signature, mode: Mode, compare: Compare, top: Type
) -> Verdict:
    """`top` is `object`, which is all that is known of the items of a TypeVarTuple."""
    (before, middle, after), wanted = as_items(source).split(), as_items(target)
    wanted_before, wanted_middle, wanted_after = wanted.split()
    mismatch = Verdict(False, f"the length of {show(source)} does not fit {show(target)}")
    if mode is Mode.SUBTYPE and (_is_gradual(middle) or _is_gradual(wanted_middle)):
        return Verdict(
            False, f"{show(source if _is_gradual(middle) else target)} has any number of Any, so it is not static"
        )
    if isinstance(wanted_middle, Unpacked) and not (mode is Mode.ASSIGNABLE and _is_gradual(middle)):
        if middle != wanted_middle or len(before) != len(wanted_before) or len(after) != len(wanted_after):
            return mismatch
        return _pairwise((*before, *after), (*wanted_before, *wanted_after), compare)

    def fixed(items: Sequence[Type]) -> Verdict:
        spare = len(items) - len(wanted_before) - len(wanted_after)
        if spare < 0 or (spare and wanted_middle is None):
            return mismatch
        filling = wanted_middle.args * spare if wanted_middle else ()
        return _pairwise(items, (*wanted_before, *filling, *wanted_after), compare)

    if middle is None:
        return fixed(before)
    # Past the target's own length, more repeats bring nothing new.
    item = middle.args[0] if isinstance(middle, Repeated) else top
    lengths = (fixed((*before, *[item] * count, *after)) for count in range(len(wanted.args) + 2))
    return (some if mode is Mode.ASSIGNABLE and _is_gradual(middle) else every)(lengths, "")


def _pairwise(sources: Sequence[Type], targets: Sequence[Type], compare: Compare) -> Verdict:
    return every(map(compare, sources, targets), "there are no items")


def _is_gradual(middle: Type | None) -> bool:
    return isinstance(middle, Repeated) and isinstance(middle.args[0], Dynamic)


def split_tuple(source: Tuple, targets: Sequence[Tuple], cases: Callable[[Type], list[Type]]) -> list[Type]:
    """Tuples whose union is the source, or none if it cannot be split.

    A fixed item holds one value, so a union there splits the tuple. A union in a repeated item does not,
    since `(1, "a")` is neither a tuple of ints nor one of strings; there only the length is split.
    """
    items = source.args
    for index, item in enumerate(items):
        if not is_variadic(item) and len(options := cases(item)) > 1:
            return [Tuple((*items[:index], option, *items[index + 1 :])) for option in options]
    before, middle, after = source.split()
    longest = max((sum(not is_variadic(item) for item in target.args) for target in targets), default=0)
    if isinstance(middle, Repeated) and not _is_gradual(middle) and len(before) + len(after) < longest:
        return [Tuple((*before, *after)), Tuple((*before, middle.args[0], middle, *after))]
    return []
