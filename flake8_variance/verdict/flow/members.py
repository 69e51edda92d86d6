"""The members of instances and classes: existing ones and new ones."""

import ast
from dataclasses import replace

from ...bodies import library
from ...bodies.functions import Function
from ...link.names.definitions import ClassDef, is_private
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
    Value,
    Values,
    class_value,
    given,
    merged,
    only,
)
from .machine import Machine

_PLAIN_METACLASSES = ("ABCMeta", "abc.ABCMeta")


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
        if cls is None or isinstance(receiver, Stored):
            return self._machine.attribute(node, only(receiver), name)
        if name == "__class__":
            return only(class_value(cls, or_subclass=isinstance(receiver, Existing)))
        if name in ("__setattr__", "__getattribute__") and (after or not self._source.find(cls, name)):
            return only(BoundMethod(Super(receiver, cls), name))
        if isinstance(receiver, Existing):
            return self._of_existing(receiver, name, after)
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

    def _bound(self, receiver: Existing | Fresh, found: ClassMember, body: Function) -> Values:
        code = Closure(body.node, found.owner.module, found.owner, receiver)
        if "staticmethod" in body.roles:
            return only(replace(code, receiver=None))
        if "classmethod" in body.roles:
            cls = self._state.class_of(receiver) or found.owner
            return only(replace(code, receiver=class_value(cls, isinstance(receiver, Existing))))
        if body.roles & {"property", "cached_property"}:
            return self._machine.call(body.node, only(code), CallArguments())
        return only(code)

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
        found = self._source.find(cls, name, after) if self._is_followed(cls) else None
        if named.standard or (found is None and name in ("__new__", "__setattr__", "__getattribute__")):
            standard = f"{named.standard or 'builtins.object'}.{name}"
            return only(replace(named, name=f"{named.name}.{name}", standard=standard))
        if not self._is_followed(cls) and self._source.declares_function(cls, name):
            return only(BoundMethod(named, name))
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

    def _is_followed(self, cls: ClassDef) -> bool:
        """Other classes are other code, like the functions of other modules."""
        home = self._machine.view.cls
        is_near = cls.module in (self._machine.home, self._faults.place[0]) or cls in self._source.lineage(home)
        return is_near and not cls.module.is_stub

    # Writing

    def set(self, node: ast.AST, target: Value, name: str, values: Values) -> None:
        receiver = target.receiver if isinstance(target, Super) else target
        if isinstance(receiver, Existing):
            self._machine.keep(self._state.slot(receiver, name), values)
            self._call_setters(node, receiver, receiver.view.cls, name, values)
        elif isinstance(receiver, Fresh) and receiver.kind == "object" and receiver.cls:
            self._heap.put(receiver, name, values)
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
        view = self._machine.view
        for subclass in subclasses:
            if cls is view.cls and self._state.subclass_view(subclass, view) is None:
                self._faults.doubt(f"may build a '{subclass.name}', whose constructor takes a narrower type")
        return merged([self._construct(node, named, each, arguments) for each in (cls, *subclasses)])

    def _construct(self, node: ast.AST, named: Symbol, cls: ClassDef, arguments: CallArguments) -> Values:
        if self._is_followed(cls) and self._has_own_new(cls):
            with_class = arguments._replace(positional=(only(named), *arguments.positional))
            new = self._machine.call(node, self.of_class(class_value(cls), "__new__"), with_class)
            if self._source.find(cls, "__init__"):
                self._machine.call_method(node, new, "__init__", arguments)
            return new
        if not self._is_followed(cls) or not self._is_built_plainly(cls):
            return self._machine.unknown_call(node, named, arguments)
        fresh = Fresh(node, "object", cls)
        found = self._source.find(cls, "__init__")
        if self._types.record(cls).library and not (found and found.owner is cls):
            self._heap.put(fresh, ANY_FIELD, merged((*arguments.positional, arguments.spread)))
            for name, values in arguments.keywords:
                self._heap.put(fresh, name if self._source.has(cls, name) else ANY_FIELD, values)
            for hook in ("__post_init__", "__attrs_post_init__"):
                self._machine.overloaded(node, only(fresh), hook, CallArguments(spread=arguments.everything()))
        elif found:
            self._machine.call_method(node, only(fresh), "__init__", arguments)
        else:
            self._heap.put(fresh, ANY_FIELD, arguments.everything())
        return only(fresh)

    def _has_own_new(self, cls: ClassDef) -> bool:
        """One that leads to that of `object`."""
        found = self._source.find(cls, "__new__")
        return bool(found and found.bodies and not self._source.find(cls, "__new__", after=found.owner))

    def _is_built_plainly(self, cls: ClassDef) -> bool:
        record = self._types.record(cls)
        if (
            record.named_tuple
            or record.typed_dict
            or self._types.open_base(cls)
            or self._source.find(cls, "__new__")
        ):
            return False
        keywords = (pair for ancestor in self._source.lineage(cls) for pair in ancestor.header.keywords)
        return all(name != "metaclass" or value.term in _PLAIN_METACLASSES for name, value in keywords)
