"""What can be read from a descriptor in a class body, and what can be written to it."""

from ..names.definitions import ClassDef
from ..types.model import Callable, Type, Variable, overloads_of
from .access import Access


def descriptor_types(access: Access, cls: ClassDef, type_: Type) -> tuple[list[Type], list[Type]] | None:
    """The types that are read and those that are written, or None if the type is no descriptor."""
    read = access.through_descriptor(type_, Variable(cls))
    setter = access.has_member(type_, "__set__")
    if read is None and setter is None:
        return None
    written: list[Type] = []
    # Its stub has a `__set__`, but a subclass of `cached_property` is as read-only as the original.
    if setter is not None and setter.full_name != "functools.cached_property":
        method = access.member(type_, "__set__")
        if method:
            for signature in overloads_of(method):
                written += signature.signature.slots[-1:] if isinstance(signature, Callable) else [signature]
    return [read or type_], written
