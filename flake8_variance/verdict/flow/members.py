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


class Members:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._heap = machine.heap
        self._faults = machine.faults
        self._state = machine.state
        self._source = machine.source
        self._types = machine.analysis.types

    # Reading

    def get(self, node: ast.AST, value: Value, name: str) -> Values:
        after = value.after if isinstance(value, Super) else None
        receiver = value.receiver if isinstance(value, Super) else value
        cls = self._state.class_of(receiver)
        if isinstance(receiver, Symbol):
            return self.of_class(receiver, name, after)
        if isinstance(receiver, Stored) and after:
            return self.methods(receiver, name, after) or self._state.unknown(receiver.holder, receiver.name)
        if cls is None or isinstance(receiver, Stored):
            return self._machine.attribute(node, only(receiver), name)
        if name == "__class__":
            return only(class_value(cls, or_subclass=isinstance(receiver, Existing)))
        if name in ("__setattr__", "__getattribute__") and (after or not self._source.find(cls, name)):
            return only(BoundMethod(Super(receiver, cls), name))
        if isinstance(receiver, Existing):
            return frozenset(map(self._heap.as_read_now, self._of_existing(receiver, name, after)))
        assert isinstance(receiver, Fresh)
        return self._of_new(node, receiver, cls, name, after)

    def _of_existing(self, holder: Existing, name: str, after: ClassDef | None) -> Values:
        values = self._as_defined(holder, name, after)
        if after:
            return values
        for subclass in self._source.overriding(holder.view.cls, name, self._machine.home):
            if view := self._state.subclass_view(subclass, holder.view):
                values |= self._as_defined(replace(holder, view=view), name, None)
            elif is_private(name):
                values |= self._state.unknown(holder, name)
            else:
                values |= self._state.attribute(holder, name, exact=False)
        return values

    def _as_defined(self, holder: Existing, name: str, after: ClassDef | None) -> Values:
        cls = holder.view.cls
        found = self._source.find(cls, name, after)
        if found is None and name in library.READING and self._types.record(cls).named_tuple:
            return only(BoundMethod(self._state.whole(holder), name))
        if self._may_be_intercepted(cls, found) or not self._source.has(cls, name):
            return self._state.unknown(holder, name)
        if found is None or not found.is_function:
            return self._state.attribute(holder, name)
        if found.owner.module.is_standard and name in library.METHODS:
            return only(BoundMethod(self._state.whole(holder), name))
        values = merged([self._bound(holder, found, body) for body in found.bodies if not body.obstacle])
        is_cached = any(body.is_cached for body in found.bodies)
        if is_cached or self._source.is_assigned_to_instances(cls, name):
            values |= self._state.attribute(holder, name, exact=False)
        if any(body.unknown_decorator for body in found.bodies):
            values |= self._state.unknown(holder, name) if is_private(name) else CONSTANT
        if not found.bodies or any(body.obstacle for body in found.bodies):
            values |= self._state.attribute(holder, name, exact=False)
        return values

    def _may_be_intercepted(self, cls: ClassDef, found: ClassMember | None) -> bool:
        hook = self._source.find(cls, "__getattribute__")
        if hook and not hook.owner.module.is_standard:
            return True
        return found is not None and found.owner is not cls and self._types.open_base(cls) is not None

    def _bound(self, receiver: Existing | Fresh | Stored, found: ClassMember, body: FunctionBody) -> Values:
        code = Closure(body.node, found.owner.module, found.owner, receiver)
        if "staticmethod" in body.roles:
            return only(replace(code, receiver=None))
        if "classmethod" in body.roles:
            cls = self._state.class_of(receiver) or found.owner
            return only(replace(code, receiver=class_value(cls, not isinstance(receiver, Fresh))))
        if body.roles & {"property", "cached_property"}:
            return self._machine.call(body.node, only(code), CallArguments())
        return only(code)

    def methods(self, stored: Stored, name: str, after: ClassDef | None = None) -> Values:
        """A method of a stored object with its overrides, if all of them can be read."""
        cls = self._state.class_of(stored)
        if cls is None or cls.module.is_stub or self._types.is_protocol(cls):
            return CONSTANT
        classes = [cls] if after else [cls, *self._source.overriding(cls, name, self._machine.home)]
        methods = []
        for each in classes:
            found = self._source.find(each, name, after)
            if not found or not found.bodies or any(body.obstacle or body.is_cached for body in found.bodies):
                return CONSTANT
            if self._may_be_intercepted(each, found) or self._source.is_assigned_to_instances(each, name):
                return CONSTANT
            methods += [self._bound(stored, found, body) for body in found.bodies]
        return merged(methods)

    def _of_new(self, node: ast.AST, fresh: Fresh, cls: ClassDef, name: str, after: ClassDef | None) -> Values:
        found = self._source.find(cls, name, after)
        values = self._heap.get(fresh, name)
        if found is None and after and name == "__init__":
            return CONSTANT
        if name == "__dict__" or (found is None and self._source.find(cls, "__getattr__")):
            return self._machine.unknown_call(node, fresh, CallArguments())
        if found is None:
            is_known = self._source.is_assigned_to_instances(cls, name)
            return values if is_known else values | self._machine.unknown_call(node, fresh, CallArguments())
        if not found.is_function:
            return values | self._class_variable(found.owner, name)
        if not found.bodies or any(body.obstacle for body in found.bodies):
            return values | self._machine.unknown_call(node, fresh, CallArguments())
        return values | merged([self._bound(fresh, found, body) for body in found.bodies])

    def _class_variable(self, owner: ClassDef, name: str) -> Values:
        return only(Shared(f"{owner.name}.{name}")) if self._source.has_class_value(owner, name) else CONSTANT

    def of_class(self, named: Symbol, name: str, after: ClassDef | None = None) -> Values:
        cls = named.definition
        assert isinstance(cls, ClassDef)
        if name in ("__name__", "__qualname__", "__module__"):
            return CONSTANT
        found = None if named.standard else self._source.find(cls, name, after)
        if named.standard or (found is None and name in ("__new__", "__setattr__", "__getattribute__")):
            standard = f"{named.standard or 'builtins.object'}.{name}"
            return only(replace(named, name=f"{named.name}.{name}", standard=standard))
        if found is None or not found.is_function:
            return only(Shared(f"{cls.name}.{name}"))
        subclasses = (
            self._source.overriding(cls, name, self._machine.home) if named.or_subclass and not after else []
        )
        values = [self.of_class(class_value(subclass), name) for subclass in subclasses]
        for body in found.bodies:
            receiver = named if "classmethod" in body.roles else None
            values.append(only(Closure(body.node, found.owner.module, found.owner, receiver)))
        if not found.bodies or any(body.obstacle or body.is_cached for body in found.bodies):
            values.append(only(Shared(f"{cls.name}.{name}()")))
            values.append(only(BoundMethod(Shared(f"{cls.name}.{name}()"), name)))
        return merged(values)

    # Writing

    def set(self, node: ast.AST, target: Value, name: str, values: Values) -> None:
        receiver = target.receiver if isinstance(target, Super) else target
        if name in ("__dict__", "__class__"):
            self._faults.doubt(f"assigns {name}, which cannot be followed")
        if isinstance(receiver, Existing):
            slot = self._state.slot(receiver, name)
            self._machine.keep(replace(slot, since=END), values)
            if not any(isinstance(value, Stored) and value.name == name and not value.is_part for value in values):
                self._heap.release(slot, is_whole=True)
            self._call_setters(node, receiver, receiver.view.cls, name, values)
        elif isinstance(receiver, Fresh) and receiver.kind == "object" and receiver.cls:
            self._heap.put(receiver, name, values)
            if self._source.may_be_descriptor(receiver.cls, name):
                self._machine.keep(Shared(f"{receiver.cls.name}.{name}"), values)
            self._call_setters(node, receiver, receiver.cls, name, values)
            if receiver is target:
                self._machine.overloaded(node, only(receiver), "__setattr__", given(CONSTANT, values))
        else:
            self._machine.set_attribute(node, only(receiver), name, values)

    def _call_setters(self, node: ast.AST, receiver: Value, cls: ClassDef, name: str, values: Values) -> None:
        for body in self._source.setters(cls, name):
            self._machine.call(node, only(Closure(body.node, body.module, body.cls, receiver)), given(values))

    # New instances

    def construct(self, node: ast.AST, named: Symbol, cls: ClassDef, arguments: CallArguments) -> Values:
        subclasses = self._source.overriding(cls, "__init__", self._machine.home) if named.or_subclass else []
        built = merged([self._construct(node, named, each, arguments) for each in (cls, *subclasses)])
        objects = frozenset(value for value in built if isinstance(value, Fresh) and value.kind == "object")
        if self._source.has_hooks(cls) and self._heap.taint(objects) is Taint.FOREIGN:
            self._machine.escapes.to_hooks(objects, cls)
        if named.or_subclass:
            self._machine.may_be_of_subclass(cls, built | arguments.everything())
        return built

    def _construct(self, node: ast.AST, named: Symbol, cls: ClassDef, arguments: CallArguments) -> Values:
        record, maker = self._types.record(cls), self._source.find(cls, "__new__")
        is_read = self._machine.is_worth_following(cls.module, arguments.everything())
        if cls.module.is_stub or not is_read or self._source.has_unknown_maker(cls):
            return self._machine.unknown_call(node, named, arguments)
        if maker and maker.bodies and not self._source.find(cls, "__new__", after=maker.owner):
            new = self._machine.call(node, self.of_class(class_value(cls), "__new__"), arguments.with_first(named))
            if self._source.find(cls, "__init__"):
                self._machine.call_method(node, new, "__init__", arguments)
            return new
        is_exception = maker is not None and maker.owner.full_name == "builtins.BaseException"
        if record.named_tuple or record.typed_dict or (maker and not is_exception):
            return self._machine.unknown_call(node, named, arguments)
        fresh = Fresh(node, "object", cls)
        found = self._source.find(cls, "__init__")
        if record.library and not (found and found.owner is cls):
            self._heap.put(fresh, ANY_FIELD, merged((*arguments.positional, arguments.spread)))
            for name, values in arguments.keywords:
                self._heap.put(fresh, name if self._source.has(cls, name) else ANY_FIELD, values)
            for hook in ("__post_init__", "__attrs_post_init__"):
                self._machine.overloaded(node, only(fresh), hook, CallArguments(spread=arguments.everything()))
        elif found and not found.owner.module.is_standard:
            self._machine.call_method(node, only(fresh), "__init__", arguments)
        else:
            self._heap.put(fresh, ANY_FIELD, arguments.everything())
        return only(fresh)
