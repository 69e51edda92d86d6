"""What an expression does with a container: whether a read-only type would do."""

import ast
from typing import Literal

from ...analysis import Analysis
from ...extract.conditions import last_name
from ...extract.mutation import CHANGING_FUNCTIONS, CHANGING_METHODS
from ...extract.terms import type_term
from ...link.names.definitions import Module
from ...link.types.model import ANY, Instance, Type
from ...syntax.paths import NodePath, walk
from ..receivers import Receivers

Demand = Literal["", "changes", "needs"]  # nothing, a change in place, or the concrete type
_COLLECTION = {"__contains__", "__iter__", "__len__"}
_METHODS = {
    "Sequence": {*_COLLECTION, "__getitem__", "__reversed__", "count", "index"},
    "AbstractSet": {*_COLLECTION, "isdisjoint"},
    "Mapping": {*_COLLECTION, "__getitem__", "get", "items", "keys", "values"},
}
# These take any iterable and leave it as it is. The methods count where the receiver's type is not known.
_READING_BUILTINS = {
    *("all", "any", "bool", "dict", "enumerate", "filter", "frozenset", "id", "isinstance", "iter", "len", "list"),
    *("map", "max", "min", "print", "repr", "set", "sorted", "str", "sum", "tuple", "zip"),
}
_READING_METHODS = {"extend", "format", "fromkeys", "issubset", "issuperset", "join", "union", "update"}
_SET_OPERATORS = (ast.BitOr, ast.BitAnd, ast.BitXor, ast.Sub)
_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_ONLY_READING = (
    *(ast.For, ast.comprehension, ast.YieldFrom, ast.Starred, ast.FormattedValue),
    *(ast.If, ast.While, ast.Assert, ast.Expr, ast.UnaryOp),
)


class ContainerUses:
    def __init__(self, analysis: Analysis, module: Module, receivers: Receivers, counterpart: str) -> None:
        self._analysis = analysis
        self._module = module
        self._receivers = receivers
        self._counterpart = counterpart

    def demand(self, path: NodePath, followed: frozenset[str] = frozenset()) -> Demand:
        """Of the expression at the end of the path, which is read there."""
        node, parent = path.node, path.parent
        match parent.node:
            case ast.Attribute(attr=name):
                if name in _METHODS[self._counterpart]:
                    return _of_view(parent.parent) if name in ("keys", "values", "items") else ""
                return "changes" if name in CHANGING_METHODS else "needs"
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
            case ast.BinOp(ast.Constant(str()), ast.Mod()):
                return ""
            case ast.Tuple() if _is_formatted(parent.parent.node):
                return ""
            case ast.Match(cases=cases):
                return "needs" if any(_captures_whole(case.pattern) for case in cases) else ""
            case ast.keyword(arg=None):
                return ""
            case ast.Dict(keys=keys, values=values) if node in values and keys[values.index(node)] is None:
                return ""
            case ast.keyword():
                return self._passed(parent)
            case ast.Call(func=callee) if callee is not node:
                return self._passed(path)
            case ast.Return():
                function = path.function()
                return self._declared_as(getattr(function and function.node, "returns", None), path)
            case ast.AnnAssign(annotation=annotation):
                return self._declared_as(annotation, path) and _changed_or_needed(self._assigned(parent, followed))
            case ast.Assign():
                return self._assigned(parent, followed)
        return "" if isinstance(parent.node, _ONLY_READING) else "needs"

    def _assigned(self, statement: NodePath, followed: frozenset[str]) -> Demand:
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

    def _of_alias(self, path: NodePath, followed: frozenset[str]) -> Demand:
        if isinstance(path.node, ast.Name) and isinstance(path.node.ctx, ast.Load):
            return self.demand(path, followed)
        return "changes" if isinstance(path.parent.node, ast.AugAssign) else "needs"

    def _passed(self, argument: NodePath) -> Demand:
        call = argument.parent.node
        if not isinstance(call, ast.Call):
            return "needs"
        name = last_name(call.func)
        if name in CHANGING_FUNCTIONS and call.args[:1] == [argument.node]:
            return "changes"
        if isinstance(call.func, ast.Name) and name == "reversed":
            return "" if self._counterpart == "Sequence" else "needs"
        if isinstance(call.func, ast.Name) and name in _READING_BUILTINS:
            return ""
        expected = self._receivers.expected_of(argument)
        if not expected:
            return "" if isinstance(call.func, ast.Attribute) and name in _READING_METHODS else "needs"
        return "" if all(map(self._takes_counterpart, expected)) else "needs"

    def _declared_as(self, annotation: ast.expr | None, at: NodePath) -> Demand:
        if annotation is None:
            return "needs"
        cls = self._receivers.class_around(at)
        scope = cls.scope if cls else self._analysis.scope(self._module)
        declared = self._analysis.types.read(type_term(annotation), scope)
        # What is handed out as `Any` may be changed by whoever gets it.
        return "" if declared is not ANY and self._takes_counterpart(declared) else "needs"

    def _takes_counterpart(self, declared: Type) -> bool:
        """Whether it is the read-only type, a supertype of it, or a protocol that it matches."""
        types = self._analysis.types
        counterpart = types.standard(f"typing.{self._counterpart}").cls
        for option in types.alternatives(declared):
            cls = option.cls if isinstance(option, Instance) else None
            if option is ANY or (cls and (cls.full_name == "builtins.object" or cls in types.lineage(counterpart))):
                return True
            if (
                cls
                and types.is_protocol(cls)
                and all(types.owner(counterpart, m) for m in types.protocol_members(cls))
            ):
                return True
        return False


def _of_view(call: NodePath) -> Demand:
    """Only the views of a real `dict` can be reversed."""
    user, function = call.parent.node, call.function()
    if isinstance(user, ast.For | ast.comprehension | ast.Compare):
        return ""
    around = ast.walk(function.node if function else user)
    is_reversed = any(isinstance(node, ast.Name) and node.id in ("reversed", "Reversible") for node in around)
    return "needs" if is_reversed or (isinstance(user, ast.Attribute) and user.attr != "isdisjoint") else ""


def _is_formatted(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod) and isinstance(node.left, ast.Constant)


def _captures_whole(pattern: ast.pattern) -> bool:
    if isinstance(pattern, ast.MatchOr):
        return any(map(_captures_whole, pattern.patterns))
    return isinstance(pattern, ast.MatchAs) and pattern.name is not None


def _names(node: ast.AST, name: str) -> bool:
    return (isinstance(node, ast.Name) and node.id == name) or (isinstance(node, ast.arg) and node.arg == name)


def _of_copy(demand: Demand) -> Demand:
    """To change a copy needs its concrete type, but leaves the original as it is."""
    return "needs" if demand else ""


def _changed_or_needed(demand: Demand) -> Demand:
    return demand or "needs"
