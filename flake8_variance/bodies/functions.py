"""Which bodies a call may run."""

import ast
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..errors import SourceError
from ..link.names.definitions import CONSTRUCTORS, ClassDef, Definition, FunctionDef, Module
from ..link.types.model import ClassObject
from ..memo import remembered
from ..summary import Function as Signature
from ..syntax.document import FunctionNode
from ..syntax.paths import NodePath, arguments_of, walk_lines
from .index import SearchScope
from .library import ROLES
from .scopes import dotted, receiving

_ACCESSORS = {"getter": "property", "setter": "setter", "deleter": "deleter"}


@dataclass(eq=False)
class FunctionBody:
    """One `def`. It exists once, and is compared by identity."""

    module: Module
    node: FunctionNode
    path: NodePath
    cls: ClassDef | None  # if it is a method
    roles: frozenset[str]  # what its decorators make of it
    unknown_decorator: str

    @property
    def name(self) -> str:
        if self.cls and self.node.name in CONSTRUCTORS:
            return self.cls.name
        return self.node.name

    @property
    def is_cached(self) -> bool:
        return not self.roles.isdisjoint(("cached", "cached_property"))

    @property
    def label(self) -> str:
        """With the classes and functions around it."""
        return self.path.scope_name

    @cached_property
    def obstacle(self) -> str:
        """Why the body does not say what a call does."""
        if "abstract" in self.roles:
            return "is abstract"
        statements = [statement for statement in self.node.body if not _does_nothing(statement)]
        if not statements:
            return "has no body"
        if isinstance(statements[-1], ast.Raise) and all(isinstance(s, ast.Assign) for s in statements[:-1]):
            return "only raises"
        return f"is wrapped by @{self.unknown_decorator}" if self.unknown_decorator else ""

    def parameter(self, name: str) -> NodePath | None:
        found = next((argument for argument in arguments_of(self.node) if argument.arg == name), None)
        return NodePath(found, NodePath(self.node.args, self.path)) if found else None


class Target(NamedTuple):
    function: FunctionBody
    is_bound: bool  # the call does not spell its first argument

    def parameter_for(self, argument: NodePath) -> ast.arg | None:
        """None if it is not known which gets the argument or keyword, or `*` or `**` takes it among others."""
        call, node = argument.parent.node, self.function.node
        assert isinstance(call, ast.Call)
        parameter = receiving(node, call, argument.node, self.is_bound)
        return None if parameter in (node.args.vararg, node.args.kwarg) else parameter


class Callees(NamedTuple):
    targets: tuple[Target, ...] = ()
    problem: str = ""  # why the call may run other code too, such as "cannot be read"


_UNREADABLE = Callees((), "cannot be read")


class Functions:
    def __init__(self, scope: SearchScope) -> None:
        self._scope = scope
        self._analysis = scope.analysis

    @remembered
    def at(self, module: Module, line: int) -> FunctionBody | None:
        """The one whose `def` is on a line. Raises `SourceError` if the module is broken."""
        for path in walk_lines(self._analysis.document(module).tree, [line]):
            if isinstance(path.node, FunctionNode) and path.node.lineno == line:
                return self._read(module, path.node, path)
        return None

    def _read(self, module: Module, node: FunctionNode, path: NodePath) -> FunctionBody:
        types, roles, unknown = self._scope.types(module), set(), ""
        for decorator in node.decorator_list:
            head = decorator.func if isinstance(decorator, ast.Call) else decorator
            holder, _, accessor = dotted(head).rpartition(".")
            if holder.rpartition(".")[2] == node.name and accessor in _ACCESSORS:
                roles.add(_ACCESSORS[accessor])
            elif (role := ROLES.get(types.standard_name(head, path).rpartition(".")[2])) is not None:
                roles.add(role)
            elif not self._only_marks(types.definition(decorator, path)):
                unknown = unknown or dotted(head) or "a decorator"
        around = next(
            p.node for p in path.ancestors() if isinstance(p.node, FunctionNode | ast.ClassDef | ast.Module)
        )
        cls = types.class_around(path) if isinstance(around, ast.ClassDef) else None
        return FunctionBody(module, node, path, cls, frozenset(roles), unknown)

    def _only_marks(self, decorator: Definition | None) -> bool:
        """Whether it hands its function back, and does no more than set attributes on it."""
        if not isinstance(decorator, FunctionDef) or decorator.scope.module.is_stub:
            return False
        node = self._analysis.document(decorator.scope.module).functions.get(decorator.definitions[-1].line)
        if node is None or node.decorator_list or len(arguments_of(node)) != 1:
            return False
        *marks, last = [statement for statement in node.body if not _does_nothing(statement)] or [ast.Pass()]
        name = arguments_of(node)[0].arg
        is_returned = isinstance(last, ast.Return) and last.value is not None and dotted(last.value) == name
        return is_returned and all(map(_sets_a_constant, marks))

    def definitions(self, owner: ClassDef | Module, name: str) -> list[FunctionBody]:
        """Each `def` of a name in a class or a module, with its overloads and those in its stub or beside it."""
        twin = self._analysis.twin(owner) if isinstance(owner, ClassDef) else self._analysis.twin_module(owner)
        found = []
        for each in filter(None, (owner, twin)):
            scope = each.scope if isinstance(each, ClassDef) else self._analysis.scope(each)
            bindings = scope.namespace.symbols.get(name, ())
            found += [self.at(scope.module, binding.line) for binding in bindings if isinstance(binding, Signature)]
        return list(filter(None, found))

    def is_declared_elsewhere(self, function: FunctionBody) -> bool:
        """Whether its callers go by overloads, a stub or a type comment, and not by its own annotations."""
        if any(node.type_comment for node in (function.node, *arguments_of(function.node))):
            return True
        return len(self.definitions(function.cls or function.module, function.node.name)) > 1

    def callees(self, module: Module, call: NodePath) -> Callees:
        """A method comes with its overrides, as far as the search scope goes."""
        assert isinstance(call.node, ast.Call)
        try:
            return self._callees(module, call.node.func, call)
        except SourceError:
            return _UNREADABLE

    def _callees(self, module: Module, callee: ast.expr, call: NodePath) -> Callees:
        types = self._scope.types(module)
        local = types.names.lookup(callee.id, call) if isinstance(callee, ast.Name) else None
        if local and all(isinstance(binding.node, FunctionNode) for binding in local.bindings):
            nested = (self.at(module, getattr(binding.node, "lineno", 0)) for binding in local.bindings)
            return _running(list(filter(None, nested)), on_instance=False)
        found = types.definition(callee, call)
        if isinstance(found, FunctionDef) and not found.scope.cls:
            return self._declared(found.scope.module, found.name, on_instance=False)
        if isinstance(found, ClassDef):
            return self._constructors(found, module, exactly=True)
        match callee:
            case ast.Attribute(ast.Call(ast.Name("super")), name) if cls := types.class_around(call):
                owner = self._analysis.types.owner(cls, name, inherited=True)
                return self._declared(owner, name, on_instance=name != "__new__") if owner else _UNREADABLE
        if isinstance(made := types.type_of(callee, call), ClassObject):
            instance = self._analysis.types.as_instance(made.args[0])
            return self._constructors(instance.cls, module, exactly=False) if instance else _UNREADABLE
        holder, name = (callee.value, callee.attr) if isinstance(callee, ast.Attribute) else (callee, "__call__")
        on_instance = not isinstance(types.type_of(holder, call), ClassObject)
        is_exact = isinstance(types.definition(holder, call), ClassDef)
        classes = types.of(holder, call).classes or ()
        return _joined([self._method(cls, name, module, on_instance, is_exact) for cls in classes])

    def _constructors(self, cls: ClassDef, caller: Module, exactly: bool) -> Callees:
        types = self._analysis.types
        owners = {name: types.owner(cls, name) for name in ("__new__", "__init__")}
        if types.record(cls).generates and owners["__init__"] is not cls:
            return Callees((), "keeps it in a field")
        return _joined([self._method(cls, name, caller, True, exactly) for name, owner in owners.items() if owner])

    def _method(self, cls: ClassDef, name: str, caller: Module, on_instance: bool, exactly: bool) -> Callees:
        types = self._analysis.types
        owner = types.owner(cls, name)
        if owner is None or owner.module.is_standard:
            return _UNREADABLE
        others = [] if exactly else self._scope.overriders(cls, name, caller)
        found = _joined([self._declared(each, name, on_instance) for each in (owner, *others)])
        return found._replace(problem="is a protocol's") if types.is_protocol(cls) and not exactly else found

    def _declared(self, owner: ClassDef | Module, name: str, on_instance: bool) -> Callees:
        scope = owner.scope if isinstance(owner, ClassDef) else self._analysis.scope(owner)
        bindings = scope.namespace.symbols.get(name, ())
        if scope.module.is_standard or not all(isinstance(binding, Signature) for binding in bindings):
            return _UNREADABLE
        return _running(self.definitions(owner, name), on_instance)


def _running(functions: list[FunctionBody], on_instance: bool) -> Callees:
    bodies = [f for f in functions if "overload" not in f.roles and not f.module.is_stub]
    if not bodies or any(f.roles & {"property", "cached_property"} for f in bodies):
        return _UNREADABLE
    targets = (
        Target(f, "classmethod" in f.roles or (on_instance and "staticmethod" not in f.roles)) for f in bodies
    )
    return Callees(tuple(targets))


def _joined(parts: list[Callees]) -> Callees:
    if not parts:
        return _UNREADABLE
    targets = dict.fromkeys(target for part in parts for target in part.targets)
    return Callees(tuple(targets), next((part.problem for part in parts if part.problem), ""))


def _does_nothing(statement: ast.stmt) -> bool:
    match statement:
        case ast.Pass() | ast.Expr(value=ast.Constant()) | ast.Return(value=ast.Name(id="NotImplemented")):
            return True
    return False


def _sets_a_constant(statement: ast.stmt) -> bool:
    match statement:
        case ast.Assign([ast.Attribute()], ast.Constant()):
            return True
        case ast.Expr(ast.Call(ast.Name("setattr"), [_, ast.Constant(), ast.Constant()])):
            return True
    return False
