"""The declared type of an expression in a body, as far as it is known, and what its names stand for."""

import ast
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ..analysis import Analysis
from ..extract import signatures
from ..extract.conditions import last_name
from ..extract.terms import bind_targets, type_term, value_term
from ..lattice import CONTRAVARIANT, COVARIANT, excess
from ..link.names.definitions import ClassDef, Definition, Module, Scope, TypeVariable
from ..link.types.model import (
    ANY,
    NEVER,
    NONE,
    UNANNOTATED,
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
from ..summary import Call, Namespace, Operation, Term
from ..syntax.document import FunctionNode
from ..syntax.paths import NodePath, arguments_of, paths_with
from . import library
from .scopes import LocalName, Names, dotted, receiving_index, whole_target
from .shapes import variance_in

_DISPLAYS = (ast.List, ast.Set, ast.Dict, ast.ListComp, ast.SetComp, ast.DictComp)
_MAX_DEPTH = 40  # names, each assigned from the next
_COPYABLE = ("builtins.list", "builtins.dict", "builtins.set", "collections.deque")
_UNKNOWN = Operation("opaque")
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.Module)


class Receiver(NamedTuple):
    classes: tuple[ClassDef, ...] | None  # None if they cannot be told
    method: FunctionNode | None = None  # if it is the `self` of this method


class ExpressionTypes:
    """A local name has the types of all its assignments, wherever in the function they are."""

    def __init__(self, analysis: Analysis, module: Module) -> None:
        self._analysis = analysis
        self._module = module
        self._terms: dict[LocalName, Term] = {}
        self._depth = 0
        self.system = analysis.types
        self.names = Names()

    # Names

    def definition(self, value: ast.expr, at: NodePath) -> Definition | None:
        """What a dotted name stands for. None for any other expression, and for a local variable."""
        name, scope = dotted(value), self._analysis.scope(self._module)
        first = name.partition(".")[0]
        local = self.names.lookup(first, at) if name else None
        if local and (local.scope.up or len(local.bindings) > 1):
            statement = local.bindings[0].parent.node
            if len(local.bindings) > 1 or not isinstance(statement, ast.Import | ast.ImportFrom):
                return None
            symbols = {bound: (binding,) for bound, binding in signatures.imports(statement)}
            scope = Scope(self._module, Namespace("<import>", 0, (), symbols), scope)
        return self.system.head(scope, name) if name else None

    def standard_name(self, callee: ast.expr, at: NodePath) -> str:
        """Of a function, a class or a method of the standard library, such as `builtins.list.extend`. Else ""."""
        if name := library.standard_name(self.definition(callee, at)):
            return name
        if not isinstance(callee, ast.Attribute) or dotted(getattr(callee.value, "func", callee)) == "super":
            return ""
        owners = {self.system.owner(cls, callee.attr) for cls in self.of(callee.value, at).classes or ()}
        names = [
            f"{owner.full_name}.{callee.attr}" if owner and owner.module.is_standard else "" for owner in owners
        ]
        return min(names, default="")

    def role(self, binding: NodePath) -> str:
        """The word self or cls if the binding is the first argument of a method, else nothing."""
        scope = binding.function()
        if (
            not scope
            or not isinstance(method := scope.node, FunctionNode)
            or arguments_of(method)[:1] != [binding.node]
        ):
            return ""
        around = next(t.node for t in scope.ancestors() if isinstance(t.node, (*_SCOPES, ast.ClassDef)))
        decorators = {last_name(decorator) for decorator in method.decorator_list}
        if not isinstance(around, ast.ClassDef) or "staticmethod" in decorators:
            return ""
        return "cls" if "classmethod" in decorators or method.name in ("__new__", "__init_subclass__") else "self"

    def is_receiver(self, value: ast.expr, at: NodePath) -> bool:
        """Whether it is surely the `self` or `cls` of the method around it, or `super()` for that."""
        match value:
            case ast.Name(name) | ast.Call(ast.Name("super"), [_, ast.Name(name)]):
                local = self.names.lookup(name, at)
                return local is not None and all(map(self.role, local.bindings))
            case ast.Call(ast.Name("super"), []):
                return True
        return False

    def prying_call(self, scope: NodePath) -> NodePath | None:
        """A call such as `locals()` in a function, through which its names can be reached."""
        return next((p for p in self._prying if any(outer.node is scope.node for outer in p.ancestors())), None)

    @cached_property
    def _prying(self) -> list[NodePath]:
        words = (name.rpartition(".")[2] for name in library.PRYING)
        return list(filter(self._pries, paths_with(self._analysis.document(self._module), *words, "vars")))

    def _pries(self, path: NodePath) -> bool:
        if not isinstance(path.node, ast.Call) or not dotted(path.node.func):
            return False
        name = library.standard_name(self.definition(path.node.func, path))
        return name in library.PRYING or (name == "builtins.vars" and not path.node.args)

    # Types

    def annotation(self, node: ast.expr, at: NodePath) -> Type:
        """The type that an annotation in a function, or in its signature, stands for."""
        cls = self.class_around(at)
        scope = cls.scope if cls else self._analysis.scope(self._module)
        declared = (
            p
            for outer in (at, *at.ancestors())
            if isinstance(outer.node, FunctionNode)
            for p in signatures.type_parameters(outer.node)
        )
        if parameters := tuple(declared):
            scope = Scope(self._module, Namespace("", None, parameters, {}), scope)
        return self.system.read(type_term(node), scope)

    def declared_for(self, target: ast.expr, at: NodePath) -> Type:
        """What may be assigned to a global name, an attribute or an item."""
        if isinstance(target, ast.Attribute):
            for cls in self.of(target.value, at).classes or ():
                if not self.system.is_annotated(cls, target.attr):
                    return UNANNOTATED
        return self.type_of(target, at)

    def as_iterable(self, generator: Type) -> Type:
        """The result of a generator function, also of an asynchronous one, as the `Iterable` of what it yields."""
        instance = self.system.as_instance(generator)
        is_known = instance and instance.args and instance.cls.module.is_standard
        return self.system.standard("typing.Iterable", instance.args[0]) if instance and is_known else UNANNOTATED

    def makes_container(self, value: NodePath, by_itself: bool = False) -> bool:
        """Whether it gives a new one. One that is made `by_itself` has a class that rests on no other value's."""
        match value.node:
            case ast.Call(callee) if self.standard_name(callee, value) in library.MAKING:
                return True
            case (
                ast.Call(ast.Attribute(original, "copy"))
                | ast.Subscript(original, ast.Slice())
                | ast.BinOp(original)
            ):
                classes = None if by_itself else self.of(original, value).classes
                return classes is not None and all(cls.full_name in _COPYABLE for cls in classes)
        return isinstance(value.node, _DISPLAYS)

    def member_of_own_instance(self, cls: ClassDef, name: str) -> Type | None:
        """In terms of the class's own parameters."""
        return self.system.member(self._analysis.probe.own_instance(cls), name)

    def is_covariant(self, type_: Type, flipped: bool = False) -> bool:
        """Whether it only hands out the parameters of a class. If `flipped`, whether it only takes them in."""
        own = {symbol for symbol in type_.symbols if not isinstance(symbol, TypeVariable)}
        variance = variance_in(self.system, type_, own, lambda slot: self._analysis.solution.effective(slot).upper)
        has_self = any(isinstance(symbol, ClassDef) for symbol in own)
        return not has_self and not excess(variance, CONTRAVARIANT if flipped else COVARIANT)

    def matched(self, callee: Callable, call: NodePath) -> Iterator[tuple[NodePath, Slot]]:
        """Each argument or keyword of a call with its parameter."""
        assert isinstance(call.node, ast.Call)
        for argument in (*call.node.args, *call.node.keywords):
            if slot := _receiving(callee.signature, call.node, argument):
                yield NodePath(argument, call), slot

    def of(self, value: ast.expr, at: NodePath) -> Receiver:
        local = self.names.lookup(value.id, at) if isinstance(value, ast.Name) else None
        if local and [*map(self.role, local.reaching(at))] == ["self"] and (cls := self.class_around(local.scope)):
            assert isinstance(local.scope.node, FunctionNode)
            return Receiver((cls,), local.scope.node)
        found = list(self._instances(self.type_of(value, at)))
        return Receiver(None if None in found or not found else tuple(filter(None, found)))

    def of_attribute(self, value: ast.expr, name: str, at: NodePath) -> Receiver:
        """If its class has no such attribute, a test may have narrowed it to one that has."""
        found = self.of(value, at)
        is_missing = any(self.system.owner(cls, name) is None for cls in found.classes or ())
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
        overloads = self._signatures(self.type_of(call.func, argument))
        fitting = [each for each in overloads if _may_fit(each, call)]
        slots = (_receiving(each, call, argument.node) for each in fitting or overloads)
        return [slot.type for slot in slots if slot]

    def _signatures(self, callee: Type) -> list[Signature]:
        """One for each overload. None if they are not known."""
        types = self.system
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
        return self._analysis.class_at(self._module, node.lineno) if isinstance(node, ast.ClassDef) else None

    def _instances(self, type_: Type) -> Iterator[ClassDef | None]:
        types = self.system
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

    def _term(self, value: ast.expr, at: NodePath) -> Term:
        match value:
            case ast.Call(ast.Attribute(attr="__new__"), [cls, *_]):
                return Call(self._term(cls, at), (), ())
        return value_term(value, lambda name: self._local(name, at))

    def _narrowed(self, value: ast.expr, at: NodePath) -> Term | None:
        """Under `if isinstance(value, C):`, unless the block assigns a name in it anew."""
        below = at.node
        for outer in at.ancestors():
            match outer.node:
                case ast.If(ast.Call(ast.Name("isinstance"), [tested, classes]), body) if below in body:
                    if ast.dump(tested) == ast.dump(value) and not _rebinds(body, value):
                        options = classes.elts if isinstance(classes, ast.Tuple) else [classes]
                        return Operation("either", tuple(Operation("declared", (type_term(c),)) for c in options))
            if isinstance(outer.node, _SCOPES):
                break
            below = outer.node
        return None

    def _local(self, name: str, at: NodePath) -> Term | None:
        local = self.names.lookup(name, at)
        if local is None:
            return None
        bindings = local.bindings
        is_assigned_once = len(bindings) == 1 and isinstance(bindings[0].parent.node, ast.Assign | ast.AnnAssign)
        if isinstance(local.scope.node, ast.Module) and is_assigned_once:
            return None  # it may be an alias or a type variable, which only the linker can read
        if local not in self._terms:
            if self._depth > _MAX_DEPTH:
                return _UNKNOWN
            self._terms[local] = Operation("either")  # `node = node.next` adds nothing through itself
            declared = next(filter(None, map(self._declared, bindings)), None)
            self._depth += 1
            for _ in range(1 if declared else 2):
                given = [declared] if declared else [self._assigned(binding) for binding in bindings]
                self._terms[local] = Operation("variable", tuple(given))
            self._depth -= 1
        return self._terms[local]

    def _declared(self, binding: NodePath) -> Term | None:
        node, parent = binding.node, binding.parent.node
        if role := self.role(binding):
            return Operation(role)
        if isinstance(parent, ast.AnnAssign) and last_name(parent.annotation) != "Final":
            return Operation("declared", (type_term(parent.annotation),))
        if isinstance(node, ast.arg) and node.annotation and isinstance(parent, ast.arguments):
            star = ("*",) if node is parent.vararg else ("**",) if node is parent.kwarg else ()
            return Operation("declared", (type_term(node.annotation), *star))
        return None

    def _assigned(self, binding: NodePath) -> Term:
        if not isinstance(binding.node, ast.Name):
            return _UNKNOWN
        target = whole_target(binding)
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
    index = receiving_index([(slot.name, slot.kind) for slot in signature.slots], call, given)
    return None if index is None else signature.slots[index]


def _may_fit(signature: Signature, call: ast.Call) -> bool:
    """By the number and the names of the arguments."""
    if any(isinstance(each, ast.Starred) for each in call.args) or not all(each.arg for each in call.keywords):
        return True
    filled = [id(_receiving(signature, call, each)) for each in (*call.args, *call.keywords)]
    return id(None) not in filled and all(slot.optional or id(slot) in filled for slot in signature.slots)


def _may_be_narrowed(value: ast.expr, at: NodePath) -> bool:
    """Whether its function tests it by a call, such as `isinstance` or a guard, or by `match`."""
    spelled, scope = ast.dump(value), at.function()
    if scope:
        for node in ast.walk(scope.node):
            calls = (inner for inner in ast.walk(getattr(node, "test", ast.Pass())) if isinstance(inner, ast.Call))
            tested = [node.subject] if isinstance(node, ast.Match) else [a for call in calls for a in call.args]
            if spelled in map(ast.dump, tested):
                return True
    return False


def _rebinds(body: list[ast.stmt], value: ast.expr) -> bool:
    parts = {ast.unparse(part) for part in ast.walk(value) if isinstance(part, ast.expr)}
    nodes = (node for statement in body for node in ast.walk(statement))
    return any(isinstance(getattr(node, "ctx", None), ast.Store) and ast.unparse(node) in parts for node in nodes)
