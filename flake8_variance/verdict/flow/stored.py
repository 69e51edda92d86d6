"""Using what an instance stores. Its type says most; a method is followed only if something is at stake."""

import ast
from dataclasses import replace

from ...bodies import library
from ...link.types.model import Callable, Overloaded, Variable
from ..values import BoundMethod, CallArguments, Closure, Existing, Fresh, Stored, Taint, Values, given, only
from . import containers, members
from .machine import Machine


def attribute(machine: Machine, stored: Stored, name: str) -> Values:
    cls = machine.state.class_of(stored)
    if cls is None or (name in library.METHODS and machine.state.is_container(stored)):
        return only(BoundMethod(stored, name))
    if machine.source.declares_function(cls, name) and not machine.source.is_property(cls, name):
        return only(BoundMethod(stored, name))
    type_ = machine.state.member_type(stored.type, name)
    if name.startswith("__") and isinstance(type_, Callable | Overloaded):
        return only(BoundMethod(stored, name))  # one that `object` declares, for any class to override
    return machine.state.part(stored, type_, exact=not machine.source.declares_function(cls, name))


def call(machine: Machine, node: ast.AST, callee: Stored, arguments: CallArguments) -> Values:
    state = machine.state
    if state.class_of(callee) and not state.is_class(callee):
        return call_method(machine, node, callee, "__call__", arguments)
    passed = arguments.everything()
    taint = machine.heap.taint(passed, callee.holder)
    is_method = machine.source.declares_function(callee.holder.view.cls, callee.name)
    is_own_item = isinstance(callee.type, Variable) and not callee.holder.is_peer
    if is_method and (taint is Taint.FOREIGN or (taint and state.takes_parameter(callee))):
        machine.faults.doubt(f"calls {callee}(), which cannot be followed", machine.heap.origins(passed))
    elif is_own_item and state.nature(callee) != "inert" and taint >= Taint.POSSIBLE:
        machine.faults.doubt(
            f"passes it to {callee.described}, which cannot be followed", machine.heap.origins(passed)
        )
    else:
        machine.faults.feed(callee, passed, surely=callee.exact)
    return _result(machine, node, callee, callee, arguments)


def _result(machine: Machine, node: ast.AST, source: Stored, callee: Stored, arguments: CallArguments) -> Values:
    """Of calling a stored value, or a method of it."""
    passed = arguments.everything()
    natures = machine.state.nature(source), machine.state.nature(callee)
    may_give = "unsound" in natures or natures[0] == "unknown"
    if may_give and any(isinstance(value, Closure | BoundMethod | Fresh) for value in machine.heap.reach(passed)):
        machine.faults.doubt(f"may take values from {callee} in a way that cannot be followed")
    wrapped = machine.unknown_call(node, callee, arguments)
    result = machine.state.result(callee)
    return result | wrapped if result and passed else result


def call_method(machine: Machine, node: ast.AST, stored: Stored, name: str, arguments: CallArguments) -> Values:
    state = machine.state
    cls = state.class_of(stored)
    if cls and name in library.METHODS and state.is_standard_method(cls, name):
        if not stored.name and name in ("get", "__contains__"):  # a mapping's mixins look the key up
            _own_lookup(machine, node, stored.holder, arguments)
        return containers.call(machine, node, stored, name, arguments)
    method = state.member(stored, name)
    passed = arguments.everything()
    taint = machine.heap.taint(passed, stored.holder)
    may_change = state.takes_parameter(method) or name in library.CHANGING
    is_kin = cls is stored.holder.view.cls
    is_fed = taint >= Taint.POSSIBLE or (taint is Taint.TYPED and (may_change or is_kin))
    if (is_fed or machine.case.signature.result_offends) and (methods := members.methods(machine, stored, name)):
        views = list(state.views(stored.type, stored.holder.view))
        if len(views) == 1:  # it is widened with its holder, and is judged as an instance in its own right
            inner = replace(stored.holder, view=views[0], is_guess=stored.holder.is_guess or not stored.exact)
            return machine.call_method(node, only(inner), name, arguments)
        return machine.call(node, methods, arguments)
    if is_fed:
        if taint is Taint.TYPED:
            machine.faults.doubt(f"may change {stored.described}")
        elif state.takes_parameter(method):
            is_held = not machine.heap.may_be_released(stored)
            is_sure = is_held and state.is_surely_unsound(stored) and name not in library.READING
            machine.faults.feed(method, passed, is_sure, name)
        elif not _is_sound_call(machine, stored, method, name, passed):
            machine.faults.doubt(
                f"passes it to {name}() of {stored.described}, which cannot be followed",
                machine.heap.origins(passed),
            )
    return _result(machine, node, stored, method, arguments)


def _is_sound_call(machine: Machine, stored: Stored, method: Stored, name: str, passed: Values) -> bool:
    """Whether the method's type shows that it takes what it is given, and keeps the object as it should be."""
    if machine.state.is_logger(stored):
        return True
    if name in library.CHANGING:
        return False
    is_typed = machine.state.nature(stored) == "sound" and isinstance(method.type, Callable | Overloaded)
    is_foreign = machine.heap.taint(passed, stored.holder) is Taint.FOREIGN
    return is_typed and not is_foreign


def _own_lookup(machine: Machine, node: ast.AST, holder: Existing, arguments: CallArguments) -> None:
    if members.methods(machine, machine.state.whole(holder), "__getitem__"):
        machine.call_method(node, only(holder), "__getitem__", given(arguments.at(0)))
