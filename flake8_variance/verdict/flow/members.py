"""The members of instances and classes: existing ones and new ones."""

import ast
from dataclasses import replace

from ...bodies import library
from ...bodies.functions import FunctionBody
from ...link.names.definitions import END, ClassDef, is_private
from ..heap import ANY_FIELD
from ..source import ClassMember
from ..values import (
    CONSTANT,
    BoundMethod,
    CallArguments,
    Closure,
    Existing,
    Fresh,
    Shared,
    Stored,
    Super,
    Symbol,
    Taint,
    Value,
    Values,
    class_value,
    given,
    merged,
    only,
)
from .machine import Machine

# Reading


def get(machine: Machine, node: ast.AST, value: Value, name: str) -> Values:
    after = value.after if isinstance(value, Super) else None
    receiver = value.receiver if isinstance(value, Super) else value
    cls = machine.state.class_of(receiver)
    if isinstance(receiver, Symbol):
        return of_class(machine, receiver, name, after)
    if isinstance(receiver, Stored) and after:
        return methods(machine, receiver, name, after) or machine.state.unknown(receiver.holder, receiver.name)
    if cls is None or isinstance(receiver, Stored):
        return machine.attribute(node, only(receiver), name)
    if name == "__class__":
        return only(class_value(cls, or_subclass=isinstance(receiver, Existing)))
    if name in ("__setattr__", "__getattribute__") and (after or not machine.source.find(cls, name)):
        return only(BoundMethod(Super(receiver, cls), name))
    if isinstance(receiver, Existing):
        return frozenset(map(machine.heap.as_read_now, _of_existing(machine, receiver, name, after)))
    assert isinstance(receiver, Fresh)
    return _of_new(machine, node, receiver, cls, name, after)


def _of_existing(machine: Machine, holder: Existing, name: str, after: ClassDef | None) -> Values:
    values = _as_defined(machine, holder, name, after)
    if after:
        return values
    for subclass in machine.source.overriding(holder.view.cls, name, machine.home):
        if view := machine.state.subclass_view(subclass, holder.view):
            values |= _as_defined(machine, replace(holder, view=view), name, None)
        elif is_private(name):
            values |= machine.state.unknown(holder, name)
        else:
            values |= machine.state.attribute(holder, name, exact=False)
    return values


def _as_defined(machine: Machine, holder: Existing, name: str, after: ClassDef | None) -> Values:
    cls = holder.view.cls
    found = machine.source.find(cls, name, after)
    if found is None and name in library.READING and machine.analysis.types.record(cls).named_tuple:
        return only(BoundMethod(machine.state.whole(holder), name))
    if _may_be_intercepted(machine, cls, found) or not machine.source.has(cls, name):
        return machine.state.unknown(holder, name)
    if found is None or not found.is_function:
        return machine.state.attribute(holder, name)
    if found.owner.module.is_standard and name in library.METHODS:
        return only(BoundMethod(machine.state.whole(holder), name))
    values = merged([_bound(machine, holder, found, body) for body in found.bodies if not body.obstacle])
    is_opaque = not found.bodies or any(body.obstacle or body.is_cached for body in found.bodies)
    if is_opaque or machine.source.is_assigned_to_instances(cls, name):
        values |= machine.state.attribute(holder, name, exact=False)
    if is_private(name) and any(body.unknown_decorator for body in found.bodies):
        values |= machine.state.unknown(holder, name)
    return values


def _may_be_intercepted(machine: Machine, cls: ClassDef, found: ClassMember | None) -> bool:
    hook = machine.source.find(cls, "__getattribute__")
    if hook and not hook.owner.module.is_standard:
        return True
    return found is not None and found.owner is not cls and machine.analysis.types.open_base(cls) is not None


def _bound(machine: Machine, receiver: Existing | Fresh | Stored, found: ClassMember, body: FunctionBody) -> Values:
    code = Closure(body.node, found.owner.module, found.owner, receiver)
    if "staticmethod" in body.roles:
        return only(replace(code, receiver=None))
    if "classmethod" in body.roles:
        cls = machine.state.class_of(receiver) or found.owner
        return only(replace(code, receiver=class_value(cls, not isinstance(receiver, Fresh))))
    if body.roles & {"property", "cached_property"}:
        return machine.call(body.node, only(code), CallArguments())
    return only(code)


def methods(machine: Machine, stored: Stored, name: str, after: ClassDef | None = None) -> Values:
    """A method of a stored object with its overrides, if all of them can be read."""
    cls = machine.state.class_of(stored)
    if cls is None or cls.module.is_stub or machine.analysis.types.is_protocol(cls):
        return CONSTANT
    classes = [cls] if after else [cls, *machine.source.overriding(cls, name, machine.home)]
    methods = []
    for each in classes:
        found = machine.source.find(each, name, after)
        if not found or not found.bodies or any(body.obstacle or body.is_cached for body in found.bodies):
            return CONSTANT
        if _may_be_intercepted(machine, each, found) or machine.source.is_assigned_to_instances(each, name):
            return CONSTANT
        methods += [_bound(machine, stored, found, body) for body in found.bodies]
    return merged(methods)


def _of_new(
    machine: Machine, node: ast.AST, fresh: Fresh, cls: ClassDef, name: str, after: ClassDef | None
) -> Values:
    found = machine.source.find(cls, name, after)
    values = machine.heap.get(fresh, name)
    if found is None and after and name == "__init__":
        return CONSTANT
    if name == "__dict__" or (found is None and machine.source.find(cls, "__getattr__")):
        return machine.unknown_call(node, fresh, CallArguments())
    if found is None:
        is_known = machine.source.is_assigned_to_instances(cls, name)
        return values if is_known else values | machine.unknown_call(node, fresh, CallArguments())
    if not found.is_function:
        return values | _class_variable(machine, found.owner, name)
    if not found.bodies or any(body.obstacle for body in found.bodies):
        return values | machine.unknown_call(node, fresh, CallArguments())
    return values | merged([_bound(machine, fresh, found, body) for body in found.bodies])


def _class_variable(machine: Machine, owner: ClassDef, name: str) -> Values:
    return only(Shared(f"{owner.name}.{name}")) if machine.source.has_class_value(owner, name) else CONSTANT


def of_class(machine: Machine, named: Symbol, name: str, after: ClassDef | None = None) -> Values:
    cls = named.definition
    assert isinstance(cls, ClassDef)
    if name in ("__name__", "__qualname__", "__module__"):
        return CONSTANT
    found = None if named.standard else machine.source.find(cls, name, after)
    if named.standard or (found is None and name in ("__new__", "__setattr__", "__getattribute__")):
        standard = f"{named.standard or 'builtins.object'}.{name}"
        return only(replace(named, name=f"{named.name}.{name}", standard=standard))
    if found is None or not found.is_function:
        return only(Shared(f"{cls.name}.{name}"))
    subclasses = machine.source.overriding(cls, name, machine.home) if named.or_subclass and not after else []
    values = [of_class(machine, class_value(subclass), name) for subclass in subclasses]
    for body in found.bodies:
        receiver = named if "classmethod" in body.roles else None
        values.append(only(Closure(body.node, found.owner.module, found.owner, receiver)))
    if not found.bodies or any(body.obstacle or body.is_cached for body in found.bodies):
        values.append(only(Shared(f"{cls.name}.{name}()")))
        values.append(only(BoundMethod(Shared(f"{cls.name}.{name}()"), name)))
    return merged(values)


# Writing


def assign(machine: Machine, node: ast.AST, target: Value, name: str, values: Values) -> None:
    receiver = target.receiver if isinstance(target, Super) else target
    if name in ("__dict__", "__class__"):
        machine.faults.doubt(f"assigns {name}, which cannot be followed")
    if isinstance(receiver, Existing):
        slot = machine.state.slot(receiver, name)
        machine.keep(replace(slot, since=END), values)
        if not any(isinstance(value, Stored) and value.name == name and not value.is_part for value in values):
            machine.heap.release(slot, is_whole=True)
        _call_setters(machine, node, receiver, receiver.view.cls, name, values)
    elif isinstance(receiver, Fresh) and receiver.kind == "object" and receiver.cls:
        machine.heap.put(receiver, name, values)
        if machine.source.may_be_descriptor(receiver.cls, name):
            machine.keep(Shared(f"{receiver.cls.name}.{name}"), values)
        _call_setters(machine, node, receiver, receiver.cls, name, values)
        if receiver is target:
            machine.overloaded(node, only(receiver), "__setattr__", given(CONSTANT, values))
    else:
        machine.set_attribute(node, only(receiver), name, values)


def _call_setters(
    machine: Machine, node: ast.AST, receiver: Value, cls: ClassDef, name: str, values: Values
) -> None:
    for body in machine.source.setters(cls, name):
        machine.call(node, only(Closure(body.node, body.module, body.cls, receiver)), given(values))


# New instances


def construct(machine: Machine, node: ast.AST, named: Symbol, cls: ClassDef, arguments: CallArguments) -> Values:
    subclasses = machine.source.overriding(cls, "__init__", machine.home) if named.or_subclass else []
    built = merged([_construct(machine, node, named, each, arguments) for each in (cls, *subclasses)])
    objects = frozenset(value for value in built if isinstance(value, Fresh) and value.kind == "object")
    if machine.source.has_hooks(cls) and machine.heap.taint(objects) is Taint.FOREIGN:
        machine.escapes.to_hooks(objects, cls)
    if named.or_subclass:
        machine.may_be_of_subclass(cls, built | arguments.everything())
    return built


def _construct(machine: Machine, node: ast.AST, named: Symbol, cls: ClassDef, arguments: CallArguments) -> Values:
    record, maker = machine.analysis.types.record(cls), machine.source.find(cls, "__new__")
    is_read = machine.is_worth_following(cls.module, arguments.everything())
    if cls.module.is_stub or not is_read or machine.source.has_unknown_maker(cls):
        return machine.unknown_call(node, named, arguments)
    if maker and maker.bodies and not machine.source.find(cls, "__new__", after=maker.owner):
        new = machine.call(node, of_class(machine, class_value(cls), "__new__"), arguments.with_first(named))
        if machine.source.find(cls, "__init__"):
            machine.call_method(node, new, "__init__", arguments)
        return new
    is_exception = maker is not None and maker.owner.full_name == "builtins.BaseException"
    if record.named_tuple or record.typed_dict or (maker and not is_exception):
        return machine.unknown_call(node, named, arguments)
    fresh = Fresh(node, "object", cls)
    found = machine.source.find(cls, "__init__")
    if record.library and not (found and found.owner is cls):
        machine.heap.put(fresh, ANY_FIELD, merged((*arguments.positional, arguments.spread)))
        for name, values in arguments.keywords:
            machine.heap.put(fresh, name if machine.source.has(cls, name) else ANY_FIELD, values)
        for hook in ("__post_init__", "__attrs_post_init__"):
            machine.overloaded(node, only(fresh), hook, CallArguments(spread=arguments.everything()))
    elif found and not found.owner.module.is_standard:
        machine.call_method(node, only(fresh), "__init__", arguments)
    else:
        machine.heap.put(fresh, ANY_FIELD, arguments.everything())
    return only(fresh)
