"""What an expression does with a container: whether a read-only type would do."""

import ast
from typing import Literal

from ...analysis import Analysis
from ...extract.conditions import last_name
from ...extract.mutation import _CHANGING_FUNCTIONS, _CHANGING_METHODS
from ...extract.terms import type_term
from ...link.names.definitions import ClassDef, FunctionDef, Module
from ...summary import Function
from ...syntax.outline import FunctionNode
from ...syntax.trails import Trail, receiving, walk
from .receivers import Receivers

Demand = Literal["", "changes", "needs"]  # nothing, a change in place, or the concrete type
_COLLECTION = {"__contains__", "__iter__", "__len__"}
_METHODS = {
    "Sequence": {*_COLLECTION, "__getitem__", "__reversed__", "count", "index"},
    "AbstractSet": {*_COLLECTION, "isdisjoint"},
    "Mapping": {*_COLLECTION, "__getitem__", "get", "items", "keys", "values"},
}
# Builtins, and methods of builtin containers and strings, that take any iterable and leave it as it is.
_READING_FUNCTIONS = {
    *("all", "any", "bool", "dict", "enumerate", "filter", "frozenset", "id", "isinstance", "iter", "len", "list"),
    *("map", "max", "min", "print", "repr", "set", "sorted", "str", "sum", "tuple", "zip"),
}
_READING_LIBRARY = {"chain", "cycle", "deque", "islice", "product", "zip_longest"}
_READING_METHODS = {"extend", "format", "fromkeys", "issubset", "issuperset", "join", "union", "update"}
_SET_OPERATORS = (ast.BitOr, ast.BitAnd, ast.BitXor, ast.Sub)
_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_ONLY_READING = (
    *(ast.For, ast.comprehension, ast.YieldFrom, ast.Starred, ast.FormattedValue),
    *(ast.If, ast.While, ast.Assert, ast.Expr, ast.UnaryOp, ast.Match),
)


class ContainerUses:
    def __init__(self, analysis: Analysis, module: Module, receivers: Receivers, counterpart: str) -> None:
        self._analysis = analysis
        self._module = module
        self._receivers = receivers
        self._counterpart = counterpart

    def demand(self, trail: Trail, followed: frozenset[str] = frozenset()) -> Demand:
        """Of the expression at the end of the trail, which is read there."""
        node, parent = trail.node, trail.parent
        match parent.node:
            case ast.Attribute(attr=name):
                if name in _METHODS[self._counterpart]:
                    return ""
                return "changes" if name in _CHANGING_METHODS else "needs"
            case ast.Subscript(value=value, slice=index, ctx=context) if value is node:
                if not isinstance(context, ast.Load):
                    return "changes"
                is_copy = isinstance(index, ast.Slice)
                return _of_copy(self.demand(parent, followed)) if is_copy else ""
            case ast.Compare(ops=operators):
                is_ordered = any(isinstance(operator, _ORDERINGS) for operator in operators)
                return "needs" if is_ordered and self._counterpart != "AbstractSet" else ""
            case ast.IfExp(test=test) if test is node:
                return ""
            case ast.BoolOp() | ast.IfExp():
                return self.demand(parent, followed)
            case ast.BinOp(op=operator) if self._counterpart == "AbstractSet" and isinstance(
                operator, _SET_OPERATORS
            ):
                return _of_copy(self.demand(parent, followed))
            case ast.keyword(arg=None):
                return ""
            case ast.Dict(keys=keys, values=values) if node in values and keys[values.index(node)] is None:
                return ""
            case ast.keyword():
                return self._passed(parent)
            case ast.Call(func=callee) if callee is not node:
                return self._passed(trail)
            case ast.Return():
                function = trail.function()
                return self._declared_as(getattr(function and function.node, "returns", None), trail)
            case ast.AnnAssign(annotation=annotation):
                return self._declared_as(annotation, trail) and _changed_or_needed(self._assigned(parent, followed))
            case ast.Assign():
                return self._assigned(parent, followed)
        return "" if isinstance(parent.node, _ONLY_READING) else "needs"

    def _assigned(self, statement: Trail, followed: frozenset[str]) -> Demand:
        """A local name stands for the container, in each of its uses."""
        node, function = statement.node, statement.function()
        assert isinstance(node, ast.Assign | ast.AnnAssign)
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        match targets:
            case [ast.Tuple() | ast.List()]:
                return ""
            case [ast.Attribute(attr=name)] if isinstance(node.value, ast.Attribute) and node.value.attr == name:
                return ""
            case [ast.Name(id=name) as target] if function and name not in followed:
                others = [t for t in walk(function) if _names(t.node, name) and t.node is not target]
                demands = {self._of_alias(other, followed | {name}) for other in others}
                return "changes" if "changes" in demands else "needs" if "needs" in demands else ""
        return "needs"

    def _of_alias(self, trail: Trail, followed: frozenset[str]) -> Demand:
        if isinstance(trail.node, ast.Name) and isinstance(trail.node.ctx, ast.Load):
            return self.demand(trail, followed)
        return "changes" if isinstance(trail.parent.node, ast.AugAssign) else "needs"

    def _passed(self, argument: Trail) -> Demand:
        call = argument.parent.node
        if not isinstance(call, ast.Call):
            return "needs"
        name = last_name(call.func)
        if name in _CHANGING_FUNCTIONS and call.args[:1] == [argument.node]:
            return "changes"
        function, is_bound = self._callee(call, argument)
        if function is not None:
            parameter = receiving(function, call, argument.node, is_bound)
            return self._declared_as(parameter.annotation if parameter else None, argument)
        if isinstance(call.func, ast.Name) and name == "reversed":
            return "" if self._counterpart == "Sequence" else "needs"
        known = _READING_FUNCTIONS if isinstance(call.func, ast.Name) else _READING_METHODS
        return "" if name in known or name in _READING_LIBRARY else "needs"

    def _callee(self, call: ast.Call, at: Trail) -> tuple[FunctionNode | None, bool]:
        """Its definition, if that is in this module, and whether it has its first argument already."""
        types = self._analysis.types
        classes: tuple[ClassDef, ...] | None = None
        name = "__init__"
        if isinstance(call.func, ast.Name):
            found = types.head(self._analysis.scope(self._module), call.func.id)
            if isinstance(found, FunctionDef) and found.scope.module is self._module:
                return self._only(found.definitions), False
            classes = (found,) if isinstance(found, ClassDef) else None
        elif isinstance(call.func, ast.Attribute):
            classes, name = self._receivers.of(call.func.value, at).classes, call.func.attr
        owner = types.owner(classes[0], name) if classes and len(classes) == 1 else None
        if owner is None or owner.module is not self._module:
            return None, False
        bindings = owner.scope.namespace.symbols.get(name, ())
        return self._only(tuple(binding for binding in bindings if isinstance(binding, Function))), True

    def _only(self, functions: tuple[Function, ...]) -> FunctionNode | None:
        if len(functions) != 1 or functions[0].decorators:
            return None
        return self._analysis.outline(self._module).functions.get(functions[0].line)

    def _declared_as(self, annotation: ast.expr | None, at: Trail) -> Demand:
        """Nothing is demanded if the annotation is the read-only type, or a supertype of it."""
        if annotation is None:
            return "needs"
        types, cls = self._analysis.types, self._receivers.class_around(at)
        declared = types.read(type_term(annotation), cls.scope if cls else self._analysis.scope(self._module))
        counterpart = types.standard(f"typing.{self._counterpart}").cls
        wide_enough = {"builtins.object", "typing.Sized", *(c.full_name for c in types.lineage(counterpart))}
        instances = (types.as_instance(option) for option in types.alternatives(declared))
        return "" if any(i is not None and i.cls.full_name in wide_enough for i in instances) else "needs"


def _names(node: ast.AST, name: str) -> bool:
    return (isinstance(node, ast.Name) and node.id == name) or (isinstance(node, ast.arg) and node.arg == name)


def _of_copy(demand: Demand) -> Demand:
    """To change a copy needs its concrete type, but leaves the original as it is."""
    return "needs" if demand else ""


def _changed_or_needed(demand: Demand) -> Demand:
    return demand or "needs"
