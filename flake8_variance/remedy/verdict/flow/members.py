"""The members of instances and classes: existing ones, stored ones and new ones."""

from __future__ import annotations

import ast
from dataclasses import replace
from typing import TYPE_CHECKING

from ....link.names.definitions import ClassDef, is_private
from ....link.types.model import Callable, Overloaded, Variable
from . import containers
from .ledger import ANY_FIELD
from .source import Body, Found
from .values import (
    CONSTANT,
    Arguments,
    Code,
    Existing,
    Made,
    Method,
    Named,
    Shared,
    Stored,
    Super,
    Threat,
    Value,
    Values,
    given,
    merged,
    only,
)

if TYPE_CHECKING:
    from .machine import Machine

_CACHING = frozenset({"cached", "cached_property"})
_PLAIN_METACLASSES = ("ABCMeta", "abc.ABCMeta")


class Members:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._ledger = machine.ledger
        self._state = machine.state
        self._source = machine.source
        self._types = machine.analysis.types

    def has(self, cls: ClassDef, name: str) -> bool:
        return self._source.find(cls, name) is not None or self._source.is_assigned_to_instances(cls, name)

    def is_instance(self, value: Value) -> bool:
        """Whether it is surely of a class that the standard library does not define."""
        cls = self._class_of(value)
        return cls is not None and not cls.module.is_standard

    def defines(self, values: Values, name: str) -> bool:
        """Whether one of them is such an instance, and its class or a subclass nearby has the member."""
        classes = (cls for value in values if self.is_instance(value) and (cls := self._class_of(value)))
        return any(self._source.find(each, name) for cls in classes for each in (cls, *self._subclasses(cls)))

    def _class_of(self, value: Value) -> ClassDef | None:
        match value:
            case Existing():
                return value.view.cls
            case Made(kind="object"):
                return value.cls
            case Stored():
                return self._state.class_of(value)
        return None

    def _subclasses(self, cls: ClassDef) -> list[ClassDef]:
        modules = dict.fromkeys((cls.module, self._machine.view.cls.module))
        return [subclass for module in modules for subclass in self._source.subclasses(cls, module)]

    def overriding(self, cls: ClassDef, name: str) -> list[ClassDef]:
        inherited = self._source.find(cls, name)
        return [subclass for subclass in self._subclasses(cls) if self._source.find(subclass, name) != inherited]

    # Reading

    def get(self, node: ast.AST, value: Value, name: str) -> Values:
        after = value.after if isinstance(value, Super) else None
        receiver = value.receiver if isinstance(value, Super) else value
        cls = self._class_of(receiver)
        if isinstance(receiver, Named):
            return self.of_class(receiver, name, after)
        if cls is None or isinstance(receiver, Stored):
            return self._machine.attribute(node, only(receiver), name)
        if name == "__class__":
            return only(self.class_value(cls, or_subclass=isinstance(receiver, Existing)))
        if name in ("__setattr__", "__getattribute__") and (after or not self._source.find(cls, name)):
            return only(Method(Super(receiver, cls), name))
        if isinstance(receiver, Existing):
            return self._of_existing(receiver, name, after)
        assert isinstance(receiver, Made)
        return self._of_new(node, receiver, cls, name, after)

    def class_value(self, cls: ClassDef, or_subclass: bool) -> Named:
        return Named(cls.outer, cls.name, cls, or_subclass=or_subclass)

    def _of_existing(self, holder: Existing, name: str, after: ClassDef | None) -> Values:
        values = self._as_defined(holder, name, after)
        for subclass in () if after else self.overriding(holder.view.cls, name):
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
        if self._may_be_intercepted(cls, found) or not self.has(cls, name):
            return self._state.unknown(holder, name)
        if found is None or not found.is_function:
            return self._state.attribute(holder, name)
        if found.owner.module.is_standard and name in containers.METHODS:
            return only(Method(self._state.whole(holder), name))
        values = merged([self._bound(holder, found, body) for body in found.bodies if not body.obstacle])
        is_cached = any(body.roles & _CACHING for body in found.bodies)
        if is_cached or self._source.is_assigned_to_instances(cls, name):
            values |= self._state.attribute(holder, name, exact=False)
        if any(body.unknown_decorator for body in found.bodies):
            values |= self._state.unknown(holder, name) if is_private(name) else CONSTANT
        if not found.bodies or any(body.obstacle for body in found.bodies):
            values |= self._state.attribute(holder, name, exact=False)
        return values

    def _may_be_intercepted(self, cls: ClassDef, found: Found | None) -> bool:
        hook = self._source.find(cls, "__getattribute__")
        if hook and not hook.owner.module.is_standard:
            return True
        return found is not None and found.owner is not cls and self._types.open_base(cls) is not None

    def _bound(self, receiver: Existing | Made, found: Found, body: Body) -> Values:
        code = Code(body.node, found.owner.module, found.owner, receiver)
        if "staticmethod" in body.roles:
            return only(replace(code, receiver=None))
        if "classmethod" in body.roles:
            cls = self._class_of(receiver) or found.owner
            return only(replace(code, receiver=self.class_value(cls, isinstance(receiver, Existing))))
        if body.roles & {"property", "cached_property"}:
            return self._machine.call(body.node, only(code), Arguments())
        return only(code)

    def _of_new(self, node: ast.AST, made: Made, cls: ClassDef, name: str, after: ClassDef | None) -> Values:
        found = self._source.find(cls, name, after)
        values = self._ledger.get(made, name)
        if found is None and after and name == "__init__":
            return CONSTANT
        if name == "__dict__" or (found is None and self._source.find(cls, "__getattr__")):
            return self._machine.unknown_call(node, made, Arguments())
        if found is None:
            is_known = self._source.is_assigned_to_instances(cls, name)
            return values if is_known else values | self._machine.unknown_call(node, made, Arguments())
        if not found.is_function:
            return values | self._class_variable(found.owner, name)
        if not found.bodies or any(body.obstacle for body in found.bodies):
            return values | self._machine.unknown_call(node, made, Arguments())
        return values | merged([self._bound(made, found, body) for body in found.bodies])

    def _class_variable(self, owner: ClassDef, name: str) -> Values:
        is_set = self._source.has_class_value(owner, name) and not self._types.record(owner).library
        return only(Shared(f"{owner.name}.{name}")) if is_set else CONSTANT

    def of_class(self, named: Named, name: str, after: ClassDef | None = None) -> Values:
        cls = named.definition
        assert isinstance(cls, ClassDef)
        if name in ("__name__", "__qualname__", "__module__"):
            return CONSTANT
        found = self._source.find(cls, name, after) if self._is_followed(cls) else None
        if named.standard or (found is None and name in ("__new__", "__setattr__", "__getattribute__")):
            standard = f"{named.standard or 'builtins.object'}.{name}"
            return only(replace(named, name=f"{named.name}.{name}", standard=standard))
        if not self._is_followed(cls) and self._source.declares_function(cls, name):
            return only(Method(named, name))
        if found is None or not found.is_function:
            return only(Shared(f"{cls.name}.{name}"))
        subclasses = self.overriding(cls, name) if named.or_subclass and not after else []
        values = [self.of_class(self.class_value(subclass, or_subclass=False), name) for subclass in subclasses]
        for body in found.bodies:
            receiver = named if "classmethod" in body.roles else None
            values.append(only(Code(body.node, found.owner.module, found.owner, receiver)))
        if not found.bodies or any(body.obstacle or body.roles & _CACHING for body in found.bodies):
            values.append(only(Shared(f"{cls.name}.{name}()")))
            values.append(only(Method(Shared(f"{cls.name}.{name}()"), name)))
        return merged(values)

    def _is_followed(self, cls: ClassDef) -> bool:
        """Other classes are other code, like the functions of other modules."""
        home = self._machine.view.cls
        is_near = cls.module in (home.module, self._ledger.place[0]) or cls in self._source.lineage(home)
        return is_near and not cls.module.is_stub

    # Writing

    def set(self, node: ast.AST, target: Value, name: str, values: Values) -> None:
        receiver = target.receiver if isinstance(target, Super) else target
        if isinstance(receiver, Existing):
            self._machine.keep(self._state.slot(receiver, name), values)
            self._call_setters(node, receiver, receiver.view.cls, name, values)
        elif isinstance(receiver, Made) and receiver.kind == "object" and receiver.cls:
            self._ledger.put(receiver, name, values)
            self._call_setters(node, receiver, receiver.cls, name, values)
            if receiver is target:
                self._machine.overloaded(node, only(receiver), "__setattr__", given(CONSTANT, values))
        else:
            self._machine.set_attribute(node, only(receiver), name, values)

    def _call_setters(self, node: ast.AST, receiver: Value, cls: ClassDef, name: str, values: Values) -> None:
        for owner, body in self._source.setters(cls, name):
            self._machine.call(node, only(Code(body.node, owner.module, owner, receiver)), given(values))

    # New instances

    def construct(self, node: ast.AST, named: Named, cls: ClassDef, arguments: Arguments) -> Values:
        subclasses = self.overriding(cls, "__init__") if named.or_subclass else []
        return merged([self._construct(node, named, each, arguments) for each in (cls, *subclasses)])

    def _construct(self, node: ast.AST, named: Named, cls: ClassDef, arguments: Arguments) -> Values:
        if not self._is_followed(cls) or not self._is_built_plainly(cls):
            return self._machine.unknown_call(node, named, arguments)
        made = Made(node, "object", cls)
        found = self._source.find(cls, "__init__")
        if self._types.record(cls).library and not (found and found.owner is cls):
            self._ledger.put(made, ANY_FIELD, merged((*arguments.positional, arguments.spread)))
            for name, values in arguments.keywords:
                self._ledger.put(made, name if self.has(cls, name) else ANY_FIELD, values)
            for hook in ("__post_init__", "__attrs_post_init__"):
                self._machine.overloaded(node, only(made), hook, Arguments(spread=arguments.everything()))
        elif found:
            self._machine.call_method(node, only(made), "__init__", arguments)
        else:
            self._ledger.put(made, ANY_FIELD, arguments.everything())
        return only(made)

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

    def copy(self, node: ast.AST, holder: Existing) -> Made:
        """A new instance that shares all its attributes with an existing one."""
        made = Made(node, "object", holder.view.cls)
        for name in self._source.attributes(holder.view.cls):
            self._ledger.put(made, name, self._state.attribute(holder, name, exact=False))
        return made

    # What an instance stores

    def of_stored(self, stored: Stored, name: str) -> Values:
        cls = self._state.class_of(stored)
        if cls is None or (name in containers.METHODS and self._state.is_container(stored)):
            return only(Method(stored, name))
        if self._source.declares_function(cls, name) and not self._source.is_property(cls, name):
            return only(Method(stored, name))
        type_ = self._state.member_type(stored.type, name)
        return self._state.part(stored, type_, exact=not self._source.declares_function(cls, name))

    def call_stored(self, node: ast.AST, callee: Stored, arguments: Arguments) -> Values:
        state = self._state
        if state.class_of(callee) and not state.is_class(callee):
            return self.call_on_stored(node, callee, "__call__", arguments)
        passed = arguments.everything()
        threat = self._ledger.threat(passed, callee.holder)
        is_method = self._source.declares_function(callee.holder.view.cls, callee.name)
        is_own_item = isinstance(callee.type, Variable) and not callee.holder.is_peer
        if is_method and (threat is Threat.FOREIGN or (threat and state.takes_parameter(callee))):
            self._ledger.doubt(f"calls {callee}(), which cannot be followed")
        elif is_own_item and state.nature(callee) != "inert" and threat >= Threat.POSSIBLE:
            self._ledger.doubt(f"passes it to {callee}, which cannot be followed")
        else:
            self._ledger.feed(callee, passed, surely=callee.exact)
        return self._result(node, callee, callee, arguments)

    def _result(self, node: ast.AST, source: Stored, callee: Stored, arguments: Arguments) -> Values:
        """Of calling a stored value, or a method of it."""
        passed = arguments.everything()
        natures = self._state.nature(source), self._state.nature(callee)
        may_give = "unsound" in natures or natures[0] == "unknown"
        if may_give and any(isinstance(value, Code | Method | Made) for value in self._ledger.reach(passed)):
            self._ledger.doubt(f"may take values from {callee} in a way that cannot be followed")
        wrapped = self._machine.unknown_call(node, callee, arguments)
        result = self._state.result(callee)
        return result | wrapped if result and passed else result

    def call_on_stored(self, node: ast.AST, stored: Stored, name: str, arguments: Arguments) -> Values:
        machine, state = self._machine, self._state
        cls = state.class_of(stored)
        if cls and name in containers.METHODS and state.is_standard_method(cls, name):
            if not stored.name and name in ("get", "__contains__"):  # a mapping's mixins look the key up
                self._own_lookup(node, stored.holder, arguments)
            return containers.call(machine, node, stored, name, arguments)
        method = state.member(stored, name)
        passed = arguments.everything()
        threat = self._ledger.threat(passed, stored.holder)
        may_change = state.takes_parameter(method) or name in containers.CHANGING_METHODS
        is_kin = cls is stored.holder.view.cls
        if threat >= Threat.POSSIBLE or (threat and (may_change or is_kin)):
            views = list(state.views(stored.type, stored.holder.view))
            if cls and len(views) == 1 and self._has_body(cls, name):
                return machine.call_method(node, only(replace(stored.holder, view=views[0])), name, arguments)
            if threat is Threat.TYPED:
                self._ledger.doubt(f"may change {stored}")
            elif state.takes_parameter(method):
                is_sure = state.is_surely_unsound(stored) and name not in containers.READING
                self._ledger.feed(method, passed, is_sure, name)
            elif not self._is_sound_call(stored, method, name, passed):
                self._ledger.doubt(f"passes it to {name}() of {stored}, which cannot be followed")
        return self._result(node, stored, method, arguments)

    def _is_sound_call(self, stored: Stored, method: Stored, name: str, passed: Values) -> bool:
        """Whether the method's type shows that it takes what it is given, and keeps the object as it should be."""
        if self._state.is_logger(stored):
            return True
        if name in containers.CHANGING_METHODS:
            return False
        if self._state.nature(stored) == "inert":
            return not stored.exact  # what a call gives is no part of the instance
        is_typed = self._state.nature(stored) == "sound" and isinstance(method.type, Callable | Overloaded)
        is_foreign = self._ledger.threat(passed, stored.holder) is Threat.FOREIGN
        return is_typed and not is_foreign

    def _has_body(self, cls: ClassDef, name: str) -> bool:
        found = None if cls.module.is_stub else self._source.find(cls, name)
        return found is not None and bool(found.bodies) and not any(body.obstacle for body in found.bodies)

    def _own_lookup(self, node: ast.AST, holder: Existing, arguments: Arguments) -> None:
        if self._has_body(holder.view.cls, "__getitem__"):
            self._machine.call_method(node, only(holder), "__getitem__", given(arguments.at(0)))
