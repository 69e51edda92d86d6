"""Which argument lists a class takes, and which of its earlier parameters each of today's stands for.

Users give arguments by position, so parameters are matched that way while every earlier list of arguments still
fits. Once one does not, the users must edit their code anyway, and the parameters are matched by name.
"""

from collections.abc import Mapping
from typing import NamedTuple

from .facts import LockedParameter

Parameters = Mapping[int, LockedParameter]


class Alignment(NamedTuple):
    positions: dict[int, int]  # of each earlier parameter that is still there, to today's
    fits: bool  # every number of arguments that the class took, it still takes


def counts(parameters: Parameters) -> range:
    """The numbers of arguments that it takes, with one for a variadic parameter that is given any."""
    return range(sum(parameter.is_required for parameter in parameters.values()), len(parameters) + 1)


def align(before: Parameters, today: Parameters) -> Alignment:
    variadic = next((position for position, parameter in today.items() if parameter.is_variadic), None)
    was_variadic = any(parameter.is_variadic for parameter in before.values())
    takes_as_many = variadic is not None or (len(today) >= len(before) and not was_variadic)
    # A class that is written bare is given `Any`, so only a variadic one is ever given no argument.
    fewest = max(counts(before).start, 0 if was_variadic else 1)
    fits = takes_as_many and counts(today).start <= fewest
    if variadic is not None and fits and len(today) < len(before):  # it has swallowed its neighbours
        extra = len(before) - len(today)
        return Alignment({old: old if old < variadic else max(old - extra, variadic) for old in before}, True)
    if fits or len(today) == len(before):
        return Alignment({position: position for position in before if position in today}, fits)
    by_name = {parameter.name: position for position, parameter in today.items()}
    positions = {old: by_name[parameter.name] for old, parameter in before.items() if parameter.name in by_name}
    if not any(parameter.name for parameter in before.values()):  # format 1
        positions = {position: position for position in before if position in today}
    return Alignment(positions, False)


def has_narrowed(before: LockedParameter, after: LockedParameter) -> bool:
    """Whether a parameter that has stayed in place refuses something that it took."""
    has_lost_kind = before.kind not in ("TypeVar", after.kind)
    return has_lost_kind or (after.is_required and not before.is_required)
