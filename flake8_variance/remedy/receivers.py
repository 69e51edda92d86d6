"""The types of the values in a body: above all, which classes the `x` of an `x.name` may be an instance of."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

from ..analysis import Analysis
from ..extract.conditions import last_name
from ..extract.terms import bind_targets, type_term, value_term
from ..link.names.definitions import ClassDef, Module
from ..link.types.model import (
    ANY,
    NEVER,
    NONE,
    Callable,
    ClassObject,
    ModuleObject,
    Overloaded,
    Signature,
    Slot,
    Type,
    Variable,
    overloads_of,
)
from ..summary import Call, Operation, Term
from ..syntax.document import FunctionNode
from ..syntax.paths import NodePath, arguments_of, walk

_UNKNOWN = Operation("opaque")
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.Module)


class Receiver(NamedTuple):
    classes: tuple[ClassDef, ...] | None  # None if they cannot be told
    method: FunctionNode | None = None  # if it is the `self` of this method


class Receivers:
    """A local name has the types of all its assignments, wherever in the function they are."""

    def __init__(self, analysis: Analysis, module: Module) -> None:
        self._analysis = analysis
        self._module = module
        self._classes = {cls.header.line: cls for cls in analysis.classes(module)}
        self._bindings: dict[ast.AST, dict[str, list[NodePath]]] = {}
        self._terms: dict[tuple[ast.AST, str], Term] = {}

    def of(self, value: ast.expr, at: NodePath) -> Receiver:
        method = self._method_with_receiver(value.id, at) if isinstance(value, ast.Name) else None
        cls = method and self.class_around(method)
        if method and cls and isinstance(method.node, FunctionNode):
            return Receiver((cls,), method.node)
        found = list(self._instances(self.type_of(value, at)))
        return Receiver(None if None in found or not found else tuple(filter(None, found)))

    def of_attribute(self, value: ast.expr, name: str, at: NodePath) -> Receiver:
        """If its class has no such attribute, a test may have narrowed it to one that has."""
        found = self.of(value, at)
        is_missing = any(self._analysis.types.owner(cls, name) is None for cls in found.classes or ())
        if is_missing and not found.method and not self._narrowed(value, at) and _may_be_narrowed(value, at):
            return Receiver(None)
        return found

    def type_of(self, value: ast.expr, at: NodePath) -> Type:
        term = self._narrowed(value, at) or self._term(value, at)
        return self._analysis.probe.value_type(self.class_around(at) or self._module, term)

    def expected_of(self, argument: NodePath) -> list[Type]:
        """The type of the parameter that an argument or a keyword of a call goes to, in each overload."""
        call = argument.parent.node
        assert isinstance(call, ast.Call)
        slots = (
            _receiving(each, call, argument.node) for each in self._signatures(self.type_of(call.func, argument))
        )
        return [slot.type for slot in slots if slot]

    def _signatures(self, callee: Type) -> list[Signature]:
        """One for each overload. None if they are not known."""
        types = self._analysis.types
        if isinstance(callee, ClassObject):
            instance = types.as_instance(callee.args[0])
            by_new = instance and not types.owner(instance.cls, "__init__") and types.owner(instance.cls, "__new__")
            if by_new:  # its first parameter is the class
                signatures = self._signatures(types.member(callee, "__new__") or ANY)
                return [Signature(slot for slot in each.slots if slot.name != "cls") for each in signatures]
            callee = types.member(callee.args[0], "__init__") or ANY
        return [overload.signature for overload in overloads_of(callee) if isinstance(overload, Callable)]

    def class_around(self, path: NodePath) -> ClassDef | None:
        node = next((t.node for t in path.ancestors() if isinstance(t.node, ast.ClassDef)), None)
        return self._classes.get(node.lineno) if isinstance(node, ast.ClassDef) else None

    def _instances(self, type_: Type) -> Iterator[ClassDef | None]:
        types = self._analysis.types
        for option in types.alternatives(type_):
            bound = types.bound_of(option) if isinstance(option, Variable) else None
            if bound is not None:
                yield from self._instances(bound)
            elif isinstance(option, ClassObject):  # `C.x = 1` writes what the instances read
                yield from self._instances(option.args[0])
            elif isinstance(option, ModuleObject | Overloaded):
                yield types.standard("types.ModuleType").cls
            elif option is not NONE and option is not NEVER:
                instance = None if isinstance(option, Callable) else types.as_instance(option)
                yield None if instance is None or instance.cls.full_name == "builtins.object" else instance.cls

    def _method_with_receiver(self, name: str, at: NodePath) -> NodePath | None:
        scope, bindings = self._lookup(name, at)
        return scope if scope and len(bindings) == 1 and _role(bindings[0], scope) == "self" else None

    def _term(self, value: ast.expr, at: NodePath) -> Term:
        match value:
            case ast.Call(ast.Attribute(attr="__new__"), [cls, *_]):
                return Call(self._term(cls, at), (), ())
        return value_term(value, lambda name: self._local(name, at))

    def _narrowed(self, value: ast.expr, at: NodePath) -> Term | None:
        """Under `if isinstance(value, C):`, unless the block assigns a name in it anew."""
        spelled, below = ast.dump(value), at.node
        for outer in at.ancestors():
            match outer.node:
                case ast.If(ast.Call(ast.Name("isinstance"), [tested, classes]), body) if below in body:
                    if ast.dump(tested) == spelled and not _rebinds(body, value):
                        options = classes.elts if isinstance(classes, ast.Tuple) else [classes]
                        return Operation("either", tuple(Operation("declared", (type_term(c),)) for c in options))
            if isinstance(outer.node, _SCOPES):
                break
            below = outer.node
        return None

    def _lookup(self, name: str, at: NodePath) -> tuple[NodePath | None, list[NodePath]]:
        for scope in at.ancestors():
            if isinstance(scope.node, _SCOPES) and (bindings := self._bindings_in(scope).get(name)):
                return scope, bindings
        return None, []

    def _bindings_in(self, scope: NodePath) -> dict[str, list[NodePath]]:
        """At module level only variables, since the linker knows the rest."""
        if scope.node not in self._bindings:
            found = self._bindings[scope.node] = {}
            for path in _own_nodes(scope):
                is_variable = isinstance(path.node, ast.Name | ast.pattern | ast.ExceptHandler)
                if is_variable or not isinstance(scope.node, ast.Module):
                    for name in _bound_by(path.node):
                        found.setdefault(name, []).append(path)
        return self._bindings[scope.node]

    def _local(self, name: str, at: NodePath) -> Term | None:
        scope, bindings = self._lookup(name, at)
        if scope is None:
            return None
        if isinstance(scope.node, ast.Module) and len(bindings) == 1 and _is_plainly_assigned(bindings[0]):
            return None  # it may be an alias or a type variable, which only the linker can read
        if (scope.node, name) not in self._terms:
            self._terms[scope.node, name] = Operation("either")  # `node = node.next` adds nothing through itself
            declared = next(filter(None, (_declared(binding, scope) for binding in bindings)), None)
            for _ in range(1 if declared else 2):
                given = [declared] if declared else [self._assigned(binding) for binding in bindings]
                self._terms[scope.node, name] = Operation("either", tuple(given))
        return self._terms[scope.node, name]

    def _assigned(self, binding: NodePath) -> Term:
        if not isinstance(binding.node, ast.Name):
            return _UNKNOWN
        target = binding
        while isinstance(target.parent.node, ast.Tuple | ast.List | ast.Starred):
            target = target.parent
        value: Term
        match target.parent.node:
            case ast.Assign(value=given) | ast.NamedExpr(value=given):
                value = self._term(given, binding)
            case ast.For(iter=iterable) | ast.comprehension(iter=iterable, is_async=0):
                value = Operation("item", (self._term(iterable, binding),))
            case ast.AsyncFor(iter=iterable) | ast.comprehension(iter=iterable):
                value = Operation("async item", (self._term(iterable, binding),))
            case ast.withitem(context_expr=manager) if isinstance(target.parent.parent.node, ast.With):
                value = Call(self._term(ast.Attribute(manager, "__enter__"), binding), (), ())
            case _:
                return _UNKNOWN
        assert isinstance(target.node, ast.expr)
        return next(term for node, term in bind_targets(target.node, value) if node is binding.node)


def _receiving(signature: Signature, call: ast.Call, given: ast.AST) -> Slot | None:
    """The parameter that gets one argument or keyword of a call."""
    slots = signature.slots
    if isinstance(given, ast.keyword):
        named = (slot for slot in slots if slot.name == given.arg and slot.kind in ("either", "keyword"))
        return next(named, None) or next((slot for slot in slots if slot.kind == "**"), None)
    index = next(index for index, argument in enumerate(call.args) if argument is given)
    positional = [slot for slot in slots if slot.is_positional]
    if index >= len(positional):
        return next((slot for slot in slots if slot.kind == "*"), None)
    return None if any(isinstance(argument, ast.Starred) for argument in call.args[:index]) else positional[index]


def _may_be_narrowed(value: ast.expr, at: NodePath) -> bool:
    """Whether its function tests it by a call, such as `isinstance` or a guard, or by `match`."""
    spelled, scope = ast.dump(value), at.function()
    for node in ast.walk(scope.node) if scope else ():
        calls = (inner for inner in ast.walk(getattr(node, "test", ast.Pass())) if isinstance(inner, ast.Call))
        tested = [node.subject] if isinstance(node, ast.Match) else [a for call in calls for a in call.args]
        if spelled in map(ast.dump, tested):
            return True
    return False


def _rebinds(body: list[ast.stmt], value: ast.expr) -> bool:
    parts = {ast.unparse(part) for part in ast.walk(value) if isinstance(part, ast.expr)}
    nodes = (node for statement in body for node in ast.walk(statement))
    return any(isinstance(getattr(node, "ctx", None), ast.Store) and ast.unparse(node) in parts for node in nodes)


def _own_nodes(scope: NodePath) -> Iterator[NodePath]:
    """Those of one scope. A name that a nested function declares `nonlocal` or `global` is among them."""
    pending = [NodePath(child, scope) for child in ast.iter_child_nodes(scope.node)]
    while pending:
        path = pending.pop()
        yield path
        if not isinstance(path.node, (*_SCOPES, ast.ClassDef)):
            pending += [NodePath(child, path) for child in ast.iter_child_nodes(path.node)]
        elif not isinstance(scope.node, ast.Module):
            yield from (inner for inner in walk(path) if isinstance(inner.node, ast.Nonlocal))


def _bound_by(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(ctx=ast.Store()):
            return [node.id]
        case ast.arg():
            return [node.arg]
        case ast.alias():
            return [node.asname or node.name.partition(".")[0]]
        case ast.Nonlocal():
            return node.names
        case ast.MatchMapping(rest=str(name)):
            return [name]
    named = getattr(node, "name", None)
    return [named] if isinstance(named, str) else []


def _is_plainly_assigned(binding: NodePath) -> bool:
    return isinstance(binding.parent.node, ast.Assign | ast.AnnAssign)


def _role(binding: NodePath, scope: NodePath) -> str:
    """The word self or cls if the binding is the first argument of a method, else nothing."""
    function = scope.node
    if not isinstance(function, FunctionNode) or arguments_of(function)[:1] != [binding.node]:
        return ""
    around = next(t.node for t in scope.ancestors() if isinstance(t.node, (*_SCOPES, ast.ClassDef)))
    decorators = {last_name(decorator) for decorator in function.decorator_list}
    if not isinstance(around, ast.ClassDef) or "staticmethod" in decorators:
        return ""
    return "cls" if "classmethod" in decorators or function.name in ("__new__", "__init_subclass__") else "self"


def _declared(binding: NodePath, scope: NodePath) -> Term | None:
    node, parent = binding.node, binding.parent.node
    if role := _role(binding, scope):
        return Operation(role)
    if isinstance(parent, ast.AnnAssign) and last_name(parent.annotation) != "Final":
        return Operation("declared", (type_term(parent.annotation),))
    if isinstance(node, ast.arg) and node.annotation and isinstance(parent, ast.arguments):
        star = ("*",) if node is parent.vararg else ("**",) if node is parent.kwarg else ()
        return Operation("declared", (type_term(node.annotation), *star))
    return None
