"""The members that a record's library, or `functools.total_ordering`, adds to a class."""

from ..classes import libraries
from ..classes.fields import Fields
from ..classes.records import Record
from ..names.definitions import ClassDef, FunctionDef
from ..types.annotations import Annotations
from ..types.model import (
    ANY,
    NONE,
    Callable,
    Instance,
    Refined,
    Signature,
    Slot,
    Tuple,
    Type,
    Unresolved,
    Variable,
    repeated,
)

ORDERINGS = ("__lt__", "__le__", "__gt__", "__ge__")
# The option that each one depends on.
_OPTIONS = {
    **dict.fromkeys(ORDERINGS, "order"),
    **{"__init__": "init", "__eq__": "eq", "__match_args__": "match_args", "__slots__": "slots"},
}
_MARKERS = (libraries.DATACLASSES.marker, libraries.ATTRS.marker)
GENERATED = frozenset({*_OPTIONS, *_MARKERS, "__hash__", "__replace__", "__dataclass_params__"})


def generated_member(
    annotations: Annotations, fields: Fields, cls: ClassDef, record: Record, name: str
) -> Type | None:
    """Its type on the class, in terms of the class's own parameters and `Self`. None if it is not generated."""
    if not record.generates:
        return None
    option = "unsafe_hash" if name == "__hash__" else _OPTIONS.get(name)
    if option in record.computed:
        return Unresolved(f"whether '{cls.name}' has '{name}' is computed; write {option}=True or {option}=False")
    own, standard = annotations.own_instance(cls), annotations.standard
    if name in _OPTIONS and option not in record.options and not (record.named_tuple and name == "__init__"):
        return None
    match name:
        case "__init__":
            return _method(_constructor(fields, own, record), NONE)
        case "__match_args__":
            by_position = (field.name for field in fields.taken(own) if not field.keyword_only)
            return Tuple(Refined(repr(field), standard("builtins.str")) for field in by_position)
        case _ if record.library is None:
            return None
        case "__eq__":
            return _method(Signature([Slot(standard("builtins.object"))]), standard("builtins.bool"))
        case "__lt__" | "__le__" | "__gt__" | "__ge__":
            return _method(Signature([Slot(own)]), standard("builtins.bool"))
        case "__hash__" if "unsafe_hash" in record.options or "eq" in record.options:
            is_hashable = "unsafe_hash" in record.options or (record.frozen and not record.hooked)
            return _method(Signature(()), standard("builtins.int")) if is_hashable else NONE
        case "__slots__":
            return repeated(standard("builtins.str"))
        case "__replace__" if isinstance(annotations.resolver.standard_name("copy.replace"), FunctionDef):
            slots = _constructor(fields, own, record).slots
            changes = (Slot(slot.type, slot.kind and "keyword", slot.name, True) for slot in slots)
            return _method(Signature(changes), Variable(cls))
        case "__dataclass_fields__" if name == record.library.marker:
            return standard("builtins.dict", standard("builtins.str"), standard("dataclasses.Field"))
        case "__dataclass_params__" if libraries.is_dataclass(record.library):
            return ANY
        case _ if name == record.library.marker:
            return ANY
    return None


def _constructor(fields: Fields, own: Instance, record: Record) -> Signature:
    signature = fields.constructor(own)
    if not record.open_base:
        return signature
    # The base may have fields too, which would come first.
    unknown = Unresolved(record.open_base, own.args)
    named = (Slot(slot.type, "keyword", slot.name, True) for slot in signature.slots)
    return Signature((Slot(unknown, "*", "args", True), *named, Slot(unknown, "**", "kwargs", True)))


def _method(signature: Signature, returns: Type) -> Callable:
    return Callable(Signature((Slot(ANY, "positional", "self"), *signature.slots)), returns)
