"""A method that works each answer out once."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import TypeVar, cast

_Method = TypeVar("_Method", bound=Callable[..., object])


def remembered(method: _Method) -> _Method:
    """Unlike with `functools.cache`, the answers go when the instance does, and the signature is still checked."""
    return cast(_Method, cached_property(lambda self: cache(partial(method, self))))
