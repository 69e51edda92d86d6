"""What any kind of type has under a name: an instance, a class object, a function or a TypedDict."""

from ...link.types.model import (
    NONE,
    Callable,
    ClassObject,
    Instance,
    Overloaded,
    Symbol,
    Type,
    Unresolved,
    Variable,
    substitute,
)
from ...link.types.showing import show
from ...link.typesystem import Offer, TypeSystem
from ..values import class_of
from ..verdict import article
from .typed_dicts import as_mapping, is_typed_dict

_CHANGED_BY_KEY = frozenset(
    {"copy", "get", "pop", "setdefault", "update", "__delitem__", "__setitem__", "__or__", "__ror__", "__ior__"}
)
_NOT_COMPARED = frozenset({"__module__", "__dict__", "__annotations__", "__weakref__", "__match_args__"})


def required(types: TypeSystem, protocol: Instance, source: Type) -> dict[str, Offer]:
    """A protocol's members, with the source for `Self`."""
    own = Variable(protocol.cls)
    generic = types.as_instance(own) or protocol
    values: dict[Symbol, Type] = {protocol.cls: source}
    values.update(zip(types.parameters(protocol.cls), protocol.args, strict=True))
    found = {}
    for name in types.protocol_members(protocol.cls):
        if name not in _NOT_COMPARED and (offer := types.offer(generic, name, own)):
            written = offer.written and substitute(offer.written, values)
            found[name] = offer._replace(read=substitute(offer.read, values), written=written)
    return found


def offered(types: TypeSystem, source: Type, name: str) -> Offer | None:
    if isinstance(source, ClassObject):
        return _of_class(types, source, name)
    if isinstance(source, Callable | Overloaded):
        function = types.standard("types.FunctionType")
        return types.offer(function, name, function)
    instance = class_of(types, source)
    if instance is None:
        return _unknown(f"the members of {show(source)} are not known")
    if is_typed_dict(types, instance):
        if name in _CHANGED_BY_KEY:
            return _unknown(f"the type of a TypedDict's '{name}' depends on the key")
        source = instance = as_mapping(types, instance)
    return types.offer(instance, name, source if types.as_instance(source) else instance)


def _of_class(types: TypeSystem, source: ClassObject, name: str) -> Offer | None:
    inner = source.args[0]
    instance = class_of(types, (isinstance(inner, Variable) and types.bound_of(inner)) or inner)
    if instance is None:
        plain = types.offer_of_metaclass(types.standard("builtins.type"), name, source)
        return plain or _unknown(f"{show(source)} may be any class")._replace(kind="attribute")
    metaclass = types.metaclass(instance.cls)
    if not isinstance(metaclass, Instance):
        return Offer("implicit", metaclass, metaclass)
    inherited = types.offer_of_metaclass(metaclass, name, source)
    own = types.offer(instance, name, instance)
    # Python looks for a special method of a class object on its metaclass alone.
    if own is None or own.kind == "dynamic" or (name.endswith("__") and (inherited or own.kind == "method")):
        return inherited
    if own.kind == "property":
        return inherited or Offer("attribute", types.standard("builtins.property"), None, "a property")
    if own.kind in ("method", "descriptor"):
        return Offer(own.kind, types.member(ClassObject(instance), name) or own.read, None, f"a {own.kind}")
    if not own.on_class:
        return inherited
    return own._replace(kind="attribute") if own.kind in ("class variable", "implicit") else own


def _unknown(problem: str) -> Offer:
    return Offer("implicit", Unresolved(problem), Unresolved(problem))


def why_unhashable(types: TypeSystem, source: Type) -> str:
    """Python takes `__hash__` from a class that compares by value and does not define it. No stub shows that."""
    if isinstance(source, Instance):
        for cls in types.lineage(source.cls):
            symbols, record = cls.scope.namespace.symbols, types.record(cls)
            if "__hash__" in symbols or cls.module.is_stub:
                break
            if record.library and record.generates and not record.options.isdisjoint(("eq", "unsafe_hash")):
                is_hashable = types.member(source, "__hash__") is not NONE
                return "" if is_hashable else f"'{cls.name}' is {article(record.library.name)} that is not frozen"
            if "__eq__" in symbols:
                return f"'{cls.name}' defines '__eq__' without '__hash__'"
    return ""
