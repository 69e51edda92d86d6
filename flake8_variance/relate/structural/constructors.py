"""What calling a class takes and gives."""

from ...link.names.definitions import ClassDef
from ...link.types.model import (
    ANY_SIGNATURE,
    Callable,
    ClassObject,
    Dynamic,
    Instance,
    Signature,
    Slot,
    Type,
    Unresolved,
    Variable,
    overloaded,
    overloads_of,
)
from ...link.typesystem import TypeSystem
from ..values import class_of


def constructors(types: TypeSystem, cls: ClassObject) -> list[Type]:
    """A call must suit each of these: `__new__` and `__init__`, or what takes their place."""
    result = cls.args[0]
    if isinstance(result, Dynamic):
        return [Callable(ANY_SIGNATURE, result)]
    instance = class_of(types, (isinstance(result, Variable) and types.bound_of(result)) or result)
    if instance is None:
        return [_unknown("the constructor is not known", result)]
    if instance.cls.full_name == "builtins.object":
        return [overloaded([Callable(Signature(()), result), _unknown("type[object] may be any class", result)])]
    if types.open_base(instance.cls):
        return [_unknown(f"a base of '{instance.cls.name}' is not known", result)]
    metaclass = types.metaclass(instance.cls)
    if not isinstance(metaclass, Instance):
        return [_unknown(f"the metaclass of '{instance.cls.name}' is not known", result)]
    if call := _of_metaclass(types, metaclass, cls):
        return [call]
    lineage = [ancestor for ancestor in types.lineage(instance.cls) if ancestor.full_name != "builtins.object"]
    found = []
    if any("__new__" in ancestor.scope.namespace.symbols for ancestor in lineage):
        found = [_with_result(types.member(ClassObject(instance), "__new__"), result, keep=True)]
    maker = next((ancestor for ancestor in lineage if _has_initialiser(types, ancestor)), None)
    if maker is None:
        return found or [Callable(Signature(()), result)]
    if found and not all(_gives_instance(types, new, instance) for new in overloads_of(found[0])):
        return found  # `__init__` is not called then
    record = types.record(maker)
    if record.typed_dict or (record.doubt and "__init__" not in maker.scope.namespace.symbols):
        return [_unknown(record.doubt or "a TypedDict is also made from a mapping", result)]
    return [*found, _with_result(types.member(instance, "__init__"), result, keep=False)]


def _has_initialiser(types: TypeSystem, cls: ClassDef) -> bool:
    record = types.record(cls)
    is_generated = "init" in record.options or record.named_tuple or record.typed_dict or record.doubt
    return bool(is_generated) or "__init__" in cls.scope.namespace.symbols


def _of_metaclass(types: TypeSystem, metaclass: Instance, cls: ClassObject) -> Type | None:
    """A `__call__` that passes on whatever it is given has no say."""
    owner = types.owner(metaclass.cls, "__call__")
    offer = types.offer_of_metaclass(metaclass, "__call__", cls)
    if owner is None or offer is None or owner.full_name == "builtins.type":
        return None
    call = offer.read
    if isinstance(call, Callable) and [slot.kind for slot in call.signature.slots] == ["*", "**"]:
        return None if isinstance(call.returns, Dynamic) or call.returns == cls.args[0] else call
    return _with_result(call, cls.args[0], keep=True)


def _gives_instance(types: TypeSystem, new: Type, instance: Instance) -> bool:
    return isinstance(new, Callable) and types.upcast(new.returns, instance.cls) is not None


def _with_result(method: Type | None, result: Type, keep: bool) -> Type:
    """`keep` leaves a result that is annotated."""
    signatures = [signature for signature in overloads_of(method or result) if isinstance(signature, Callable)]
    if not signatures:
        return _unknown("the constructor has a decorator that cannot be followed", result)
    return overloaded(
        [s if keep and not isinstance(s.returns, Dynamic) else Callable(s.signature, result) for s in signatures]
    )


def _unknown(problem: str, result: Type) -> Callable:
    return Callable(Signature((Slot(Unresolved(problem), None, "..."),)), result)
