"""Using what an instance stores. Its type says most; a method is followed only if something is at stake."""

import ast
from dataclasses import replace

from ...bodies import library
from ...link.types.model import Callable, Overloaded, Variable
from ..values import BoundMethod, CallArguments, Closure, Existing, Fresh, Stored, Taint, Values, given, only
from . import containers
from .machine import Machine
from .members import Members


class StoredValues:
    def __init__(self, machine: Machine, members: Members) -> None:
        self._machine = machine
        self._members = members
        self._heap = machine.heap
        self._faults = machine.faults
        self._state = machine.state
        self._source = machine.source

    def attribute(self, stored: Stored, name: str) -> Values:
        cls = self._state.class_of(stored)
        if cls is None or (name in library.METHODS and self._state.is_container(stored)):
            return only(BoundMethod(stored, name))
        if self._source.declares_function(cls, name) and not self._source.is_property(cls, name):
            return only(BoundMethod(stored, name))
        type_ = self._state.member_type(stored.type, name)
        if name.startswith("__") and isinstance(type_, Callable | Overloaded):
            return only(BoundMethod(stored, name))  # one that `object` declares, for any class to override
        return self._state.part(stored, type_, exact=not self._source.declares_function(cls, name))

    def call(self, node: ast.AST, callee: Stored, arguments: CallArguments) -> Values:
        state = self._state
        if state.class_of(callee) and not state.is_class(callee):
            return self.call_method(node, callee, "__call__", arguments)
        passed = arguments.everything()
        taint = self._heap.taint(passed, callee.holder)
        is_method = self._source.declares_function(callee.holder.view.cls, callee.name)
        is_own_item = isinstance(callee.type, Variable) and not callee.holder.is_peer
        if is_method and (taint is Taint.FOREIGN or (taint and state.takes_parameter(callee))):
            self._faults.doubt(f"calls {callee}(), which cannot be followed", self._heap.origins(passed))
        elif is_own_item and state.nature(callee) != "inert" and taint >= Taint.POSSIBLE:
            self._faults.doubt(
                f"passes it to {callee.described}, which cannot be followed", self._heap.origins(passed)
            )
        else:
            self._faults.feed(callee, passed, surely=callee.exact)
        return self._result(node, callee, callee, arguments)

    def _result(self, node: ast.AST, source: Stored, callee: Stored, arguments: CallArguments) -> Values:
        """Of calling a stored value, or a method of it."""
        passed = arguments.everything()
        natures = self._state.nature(source), self._state.nature(callee)
        may_give = "unsound" in natures or natures[0] == "unknown"
        if may_give and any(isinstance(value, Closure | BoundMethod | Fresh) for value in self._heap.reach(passed)):
            self._faults.doubt(f"may take values from {callee} in a way that cannot be followed")
        wrapped = self._machine.unknown_call(node, callee, arguments)
        result = self._state.result(callee)
        return result | wrapped if result and passed else result

    def call_method(self, node: ast.AST, stored: Stored, name: str, arguments: CallArguments) -> Values:
        machine, state = self._machine, self._state
        cls = state.class_of(stored)
        if cls and name in library.METHODS and state.is_standard_method(cls, name):
            if not stored.name and name in ("get", "__contains__"):  # a mapping's mixins look the key up
                self._own_lookup(node, stored.holder, arguments)
            return containers.call(machine, node, stored, name, arguments)
        method = state.member(stored, name)
        passed = arguments.everything()
        taint = self._heap.taint(passed, stored.holder)
        may_change = state.takes_parameter(method) or name in library.CHANGING
        is_kin = cls is stored.holder.view.cls
        is_fed = taint >= Taint.POSSIBLE or (taint is Taint.TYPED and (may_change or is_kin))
        if (is_fed or machine.case.signature.result_offends) and (methods := self._members.methods(stored, name)):
            views = list(state.views(stored.type, stored.holder.view))
            if len(views) == 1:  # it is widened with its holder, and is judged as an instance in its own right
                inner = replace(stored.holder, view=views[0], is_guess=stored.holder.is_guess or not stored.exact)
                return machine.call_method(node, only(inner), name, arguments)
            return machine.call(node, methods, arguments)
        if is_fed:
            if taint is Taint.TYPED:
                self._faults.doubt(f"may change {stored.described}")
            elif state.takes_parameter(method):
                is_held = not self._heap.may_be_released(stored)
                is_sure = is_held and state.is_surely_unsound(stored) and name not in library.READING
                self._faults.feed(method, passed, is_sure, name)
            elif not self._is_sound_call(stored, method, name, passed):
                self._faults.doubt(
                    f"passes it to {name}() of {stored.described}, which cannot be followed",
                    self._heap.origins(passed),
                )
        return self._result(node, stored, method, arguments)

    def _is_sound_call(self, stored: Stored, method: Stored, name: str, passed: Values) -> bool:
        """Whether the method's type shows that it takes what it is given, and keeps the object as it should be."""
        if self._state.is_logger(stored):
            return True
        if name in library.CHANGING:
            return False
        is_typed = self._state.nature(stored) == "sound" and isinstance(method.type, Callable | Overloaded)
        is_foreign = self._heap.taint(passed, stored.holder) is Taint.FOREIGN
        return is_typed and not is_foreign

    def _own_lookup(self, node: ast.AST, holder: Existing, arguments: CallArguments) -> None:
        if self._members.methods(self._state.whole(holder), "__getitem__"):
            self._machine.call_method(node, only(holder), "__getitem__", given(arguments.at(0)))
