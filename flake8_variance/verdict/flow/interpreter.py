"""Getting an attribute, setting one and calling, for each kind of value.

A function gets one frame for each set of arguments, and a frame runs once in a pass. A call that is under way gives
what it is known to give so far, and passes are repeated until none has read anything that grew afterwards.
"""

import ast
from collections.abc import Hashable

from ...bodies import library
from ...bodies.scopes import default_nodes
from ...link.names.definitions import ClassDef, FunctionDef, Missing, Module
from ..faults import RunResult, TooComplexError
from ..source import SourceIndex
from ..state import InstanceState
from ..values import (
    CONSTANT,
    Bindings,
    BoundMethod,
    CallArguments,
    Closure,
    Existing,
    Fresh,
    InputValue,
    Shared,
    Stored,
    Super,
    Symbol,
    Taint,
    Value,
    Values,
    merged,
    only,
)
from . import containers, functions, members, standard, stored
from .frames import Frame
from .machine import Case, Machine, Runner, holder_of

_UNKNOWN_OBJECT = Shared("an object from other code")


class Interpreter(Machine):
    def __init__(self, state: InstanceState, source: SourceIndex, case: Case, run_apart: Runner) -> None:
        super().__init__(state, source, case, run_apart)
        self._frames: dict[Hashable, Frame] = {}
        self._have_run: set[Frame] = set()

    def run(self, callee: Closure | Symbol, arguments: CallArguments) -> RunResult:
        shared = CONSTANT
        try:
            while self.heap.is_stale:
                self.heap.begin_pass()
                self.escapes.begin_pass()
                self._have_run.clear()
                if isinstance(callee, Symbol):
                    shared = functions.run_with_stand_ins(self, callee, arguments)
                else:
                    self._run_method(callee, arguments)
        except (TooComplexError, RecursionError):
            self.faults.give_up()
        return RunResult(tuple(self.faults.found), tuple(self.faults.handovers), shared)

    def _run_method(self, method: Closure, arguments: CallArguments) -> None:
        frame = self._enter_frame(method.node.args, method, arguments)
        self.escapes.may_be_filled(frame.result())
        for line, values in list(self.heap.read_all(frame.returns).items()):
            self.faults.place = method.module, line
            self.escapes.give_back(values, level=int(frame.is_generator))

    def _attribute(self, node: ast.AST, value: Value, name: str) -> Values:
        match value:
            case Existing() | Super() | Fresh(kind="object"):
                return members.get(self, node, value, name)
            case Stored():
                return stored.attribute(self, value, name)
            case Symbol(definition=ClassDef()):
                return members.of_class(self, value, name)
            case Symbol(definition=Module() | Missing()) if name not in library.CHANGING:
                return self._named(value.scope, f"{value.name}.{name}")
            case Symbol():
                return only(BoundMethod(Shared(value.name), name))
            case InputValue(is_peer=True) if self.source.has(self.view.cls, name):
                return only(value.part())  # the member itself is found as that of a peer
            case BoundMethod(receiver=InputValue() as whole):
                return self.attribute(node, only(whole.part()), name)
            case BoundMethod():
                return only(BoundMethod(value.receiver, name))
            case Closure() if name in ("__name__", "__qualname__", "__doc__"):
                return CONSTANT
            case Closure():
                self.faults.doubt(f"reads {name} of a function, which cannot be followed")
                return CONSTANT
        return only(BoundMethod(value, name))

    def _set_attribute(self, node: ast.AST, target: Value, name: str, values: Values) -> None:
        match target:
            case Existing() | Super() | Fresh(kind="object"):
                members.assign(self, node, target, name, values)
            case Stored() if self.state.is_instance(target):
                self.keep(self.state.member(target, name), values)
            case _:
                self._put_into(holder_of(target), values)

    def _put_into(self, target: Value, values: Values) -> None:
        """Values go into an object whose workings are not known."""
        match target:
            case InputValue():
                self.escapes.to_caller(values, target)
                self.escapes.into_argument(values, target)
            case Stored():
                self.keep(target, values, surely=False)
            case Shared() | Symbol():
                self.keep(Shared(target.name), values)
            case _:
                self.keep(_UNKNOWN_OBJECT, values)

    def _call(self, node: ast.AST, callee: Value, arguments: CallArguments) -> Values:
        match callee:
            case Closure():
                return self._enter_frame(node, callee, arguments).result()
            case BoundMethod():
                return self._call_method(node, callee.receiver, callee.name, arguments)
            case Existing() | Fresh(kind="object"):
                return self.call_method(node, only(callee), "__call__", arguments)
            case Stored():
                return stored.call(self, node, callee, arguments)
            case Symbol():
                return self._call_named(node, callee, arguments)
            case Shared():
                self.faults.suspect(arguments.everything(), f"passes it to {callee.name}, which cannot be followed")
            case Fresh(kind="opaque"):
                self._call_opaque(callee, _UNKNOWN_OBJECT.name, arguments.everything())
            case InputValue(is_peer=True):
                as_peer = self.overloaded(node, only(callee), "__call__", arguments)
                return as_peer | self.unknown_call(node, callee, arguments)
        return self.unknown_call(node, callee, arguments)

    def _call_named(self, node: ast.AST, callee: Symbol, arguments: CallArguments) -> Values:
        definition = callee.definition
        if callee.standard:
            known = standard.call(self, node, callee, arguments)
            return self.unknown_call(node, callee, arguments) if known is None else known
        if isinstance(definition, ClassDef):
            return members.construct(self, node, callee, definition, arguments)
        if isinstance(definition, FunctionDef):
            return functions.call(self, node, callee, definition, arguments)
        return self.unknown_call(node, callee, arguments)

    def _call_opaque(self, opaque: Fresh, name: str, passed: Values) -> None:
        """What the caller's code or a function without state has made leads nowhere else."""
        if self.heap.shared_in(only(opaque)):
            self.faults.suspect(passed, f"passes it to {name}, which cannot be followed")

    def _enter_frame(self, call: ast.AST, code: Closure, arguments: CallArguments) -> Frame:
        if code.receiver is not None:
            arguments = arguments.with_first(code.receiver)
        parameters = self._bound(call, code, arguments)
        key = code, tuple(parameters.items())
        frame = self._frames.get(key) or self._frames.setdefault(key, Frame(self, code, parameters))
        if frame not in self._have_run:
            self._have_run.add(frame)
            place = self.faults.place
            frame.run()
            self.faults.place = place
        return frame

    def _bound(self, call: ast.AST, code: Closure, arguments: CallArguments) -> Bindings:
        signature = code.node.args
        positional = [parameter.arg for parameter in (*signature.posonlyargs, *signature.args)]
        named = [parameter.arg for parameter in (*signature.args, *signature.kwonlyargs)]
        passed = dict(zip(positional, arguments.positional, strict=False))
        extra: Bindings = {}
        for name, values in arguments.keywords:
            (passed if name in named and name not in passed else extra)[name] = values
        defaults = (
            self.heap.read_all(code.enclosing.defaults[code.node]) if code.enclosing else self._defaults_of(code)
        )
        bound = {name: passed.get(name, arguments.spread) for name in (*positional, *named)}
        for name, default in defaults.items():
            if name not in passed or arguments.may_omit:
                bound[name] |= default
        if signature.vararg:
            rest = merged((*arguments.positional[len(positional) :], arguments.spread))
            bound[signature.vararg.arg] = self.collection(call, rest)
        if signature.kwarg:
            rest = merged((*extra.values(), arguments.spread))
            bound[signature.kwarg.arg] = self.dictionary(call, CONSTANT, rest)
        return bound

    def _defaults_of(self, code: Closure) -> Bindings:
        """A default that is no literal is made once, for all calls."""
        defaults = {}
        for name, default in default_nodes(code.node).items():
            if isinstance(default, ast.Name):
                defaults[name] = self.global_name(code.module, default.id)
            elif not isinstance(default, ast.Constant | ast.UnaryOp) and ast.unparse(default) != "()":
                is_container = isinstance(default, ast.List | ast.Set | ast.Dict)
                defaults[name] = only(Shared(f"the default of '{name}'", is_container))
        return defaults

    def _call_method(self, node: ast.AST, receiver: Value, name: str, arguments: CallArguments) -> Values:
        everything = arguments.everything()
        if isinstance(receiver, InputValue) and name not in library.READING:
            self.escapes.into_argument(everything, receiver)
            self.meet(everything | only(receiver), name)
            if name == "__class__" and receiver.taint is Taint.TYPED:  # it may stand in for the instance
                self.may_be_of_subclass(self.view.cls, everything)
        match receiver:
            case Stored():
                return stored.call_method(self, node, receiver, name, arguments)
            case Super() if name == "__setattr__":
                standard.set_by_name(self, node, only(receiver), 0, arguments.at(1))
                return CONSTANT
            case Super():
                return standard.get_by_name(self, node, only(receiver.receiver), 0)
            case Fresh(kind="collection" | "dict" | "tuple") if name in library.METHODS:
                return containers.call(self, node, receiver, name, arguments)
            case InputValue(is_container=True) if name in containers.EXTENDING:
                mappings = frozenset(value for value in everything if self.state.is_mapping(value))
                self.escapes.to_caller(self.elements(node, everything) | self.items(node, mappings), receiver)
                return only(receiver)
            case InputValue() | Shared() | Fresh(kind="opaque") if name == "__getitem__":
                self.escapes.to_caller(everything, InputValue(Taint.POSSIBLE))
                return self.elements(node, only(receiver))
            case Shared() if name not in library.READING or not receiver.is_container:
                self.keep(receiver, everything, surely=False)
            case Fresh(kind="opaque") if name in library.CHANGING:
                self.keep(_UNKNOWN_OBJECT, everything)
            case Fresh(kind="opaque", cls=ClassDef() as cls) if not cls.module.is_standard:
                self.faults.suspect(everything | only(receiver), f"calls {name}(), which cannot be followed")
            case Fresh(kind="opaque"):
                self._call_opaque(receiver, f"{name}() of {_UNKNOWN_OBJECT.name}", everything)
        return self.unknown_call(node, receiver, arguments)
