"""Follows one input through a body, to see whether every type checker would still accept it with a wider type."""

import ast
import builtins
import re
from collections.abc import Callable
from typing import NamedTuple

from ...bodies.library import MEASURING, names_in
from ...bodies.origins import paired
from ...bodies.scopes import LocalName, is_updated
from ...bodies.types import ExpressionTypes
from ...extract.conditions import last_name
from ...syntax.document import FunctionNode
from ...syntax.paths import NodePath, arguments_of
from ..model import Treatment

_TAKING_ANYTHING = names_in("builtins", "ascii bool callable format hash id isinstance print repr str")
_PASSING_ITEMS_ON = names_in("builtins", "enumerate frozenset iter list next reversed set tuple zip")
_PASSING_ITEMS_ON |= {"itertools.chain"}
_HAS_TYPED_CODE = re.compile(r"%(?![sra])")
_EQUALITIES = (ast.Eq, ast.NotEq, ast.Is, ast.IsNot)
_TESTING = (ast.If, ast.While, ast.Assert, ast.Expr)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.GeneratorExp)


class TooNarrow(Exception):
    """The input is used in a way that needs its present type."""


class Input(NamedTuple):
    name: str
    is_bare: bool
    is_invariant: bool  # it takes the parameter in too, so nothing may be passed to it


class Surroundings(NamedTuple):
    class_name: str
    has_bound: bool
    has_result: bool  # the method's result holds the parameter
    mentions_parameter: Callable[[ast.expr | None], bool]
    # What the callee makes of an argument, or None if that is not known.
    treatment_by_callee: Callable[[NodePath], Treatment | None]
    # What the right side of an `in` makes of the left. It raises `TooNarrow`.
    treatment_by_container: Callable[[NodePath], Treatment]


class _Value(NamedTuple):
    is_bare: bool  # it is of the parameter's type, and no container or callable around it
    is_mixed: bool = False  # it may hold the instance's values too


_HELD, _MIXED = _Value(False), _Value(False, True)


class InputFlow:
    """Raises `TooNarrow`. Otherwise `treatment` says how wide the input may be."""

    def __init__(self, types: ExpressionTypes, start: NodePath, given: Input, surroundings: Surroundings) -> None:
        function = start.node
        assert isinstance(function, FunctionNode)
        self.treatment = Treatment.OBJECT
        self.followers: list[tuple[ast.expr, bool]] = []
        self._function = function
        self._around = surroundings
        self._arguments = {argument.arg: argument for argument in arguments_of(function)}
        self._receiver = next(iter(self._arguments), "")
        self._types = types
        self._locals: set[LocalName] = set()
        self._given: set[ast.AST] = set(self._arguments.values())
        self._is_invariant = given.is_invariant
        if given.name not in self._arguments:
            raise TooNarrow
        self._follow(given.name, NodePath(function.body[0], start), _Value(given.is_bare))
        if any(binding.node not in self._given for local in self._locals for binding in local.bindings):
            raise TooNarrow

    def _follow(self, name: str, at: NodePath, value: _Value) -> None:
        local = self._types.names.lookup(name, at)
        if local is None or not local.scope.up or any(map(is_updated, local.reads)):
            raise TooNarrow
        if local not in self._locals:
            self._locals.add(local)
            for read in local.reads:
                self._use(read, value)

    def _need(self, treatment: Treatment) -> None:
        self.treatment = max(self.treatment, treatment)

    def _use(self, path: NodePath, value: _Value) -> None:
        node, parent = path.node, path.parent
        match parent.node:
            case ast.Compare():
                self._compared(path, parent.node, value)
            case ast.UnaryOp(op=ast.Not()):
                pass
            case ast.IfExp(test=test) if test is node:
                pass
            case ast.comprehension(ifs=tests) if node in tests:
                pass
            case ast.IfExp() | ast.BoolOp():
                self._use(parent, value._replace(is_mixed=True))
            case ast.Return() | ast.Yield() | ast.YieldFrom():
                self._returned(parent)
            case ast.BinOp(ast.Constant(str(template)), ast.Mod()):
                self._formatted(_HAS_TYPED_CODE.search(template.replace("%%", "")) is not None)
            case ast.FormattedValue(format_spec=spec):
                self._formatted(spec is not None)
            case ast.BinOp(op=ast.Add() | ast.Mult() | ast.BitOr()) if not value.is_bare:
                self._use(parent, _MIXED)
            case ast.Tuple() if not value.is_mixed and (pairs := list(paired(parent.parent.node))):
                self._bind(next(target for target, item in pairs if item is node), parent, value)
            case ast.Dict(keys=keys):
                self._use(parent, _Value(False, value.is_mixed or len(keys) > 1))
            case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
                self._use(parent, _Value(False, value.is_mixed or len(items) > 1))
            case ast.Starred() | ast.Await() if not value.is_bare:
                self._use(parent, value)
            case ast.Subscript(value=container, ctx=ast.Load()) if container is node and not value.is_bare:
                self._use(parent, value)
            case ast.Attribute(ctx=ast.Load()):
                self._attribute(parent, value)
            case ast.Call(func=callee) if callee is node and not (value.is_bare or self._is_invariant):
                self._use(parent, value)
            case ast.Call(func=callee) if callee is not node:
                self._passed(path, value)
            case ast.keyword():
                self._passed(parent, value)
            case ast.For(target=target) | ast.AsyncFor(target=target) | ast.comprehension(target=target):
                self._bind(target, parent, value._replace(is_bare=False))
            case ast.Assign(targets=[target]) | ast.NamedExpr(target=target) if not value.is_mixed:
                self._bind(target, parent, value)
                if isinstance(parent.node, ast.NamedExpr):
                    self._use(parent, value)
            case ast.AnnAssign(ast.Name() as target, annotation):
                self._declared(target, annotation, parent, value)
            case other if isinstance(other, _COMPREHENSIONS):
                self._use(parent, value._replace(is_bare=False))
            case other if not isinstance(other, _TESTING):
                raise TooNarrow

    def _compared(self, path: NodePath, comparison: ast.Compare, value: _Value) -> None:
        node = path.node
        operands = [comparison.left, *comparison.comparators]
        for left, operator, right in zip(operands, comparison.ops, operands[1:], strict=False):
            if node not in (left, right) or isinstance(operator, _EQUALITIES):
                continue
            if not isinstance(operator, ast.In | ast.NotIn) or (node is right and value.is_bare):
                raise TooNarrow
            self._need(self._around.treatment_by_container(NodePath(right, path.parent)))

    def _formatted(self, has_spec: bool) -> None:
        """`object` can be printed, but not as a number."""
        self._need(Treatment.BOUND if has_spec else Treatment.OBJECT)

    def _returned(self, statement: NodePath) -> None:
        function = statement.function()
        if function is None or function.node is not self._function:
            raise TooNarrow
        if self._around.has_result:
            self._need(Treatment.VARIABLE)
        elif self._function.returns is None or last_name(self._function.returns) not in ("object", "Any"):
            self._need(Treatment.BOUND)
            if not self._around.has_bound:
                raise TooNarrow

    def _attribute(self, attribute: NodePath, value: _Value) -> None:
        call = attribute.parent.node
        is_called = isinstance(call, ast.Call) and call.func is attribute.node
        if isinstance(call, ast.Call) and is_called and not all(map(self._is_plain, (*call.args, *call.keywords))):
            raise TooNarrow  # an argument may have to be of the same type
        result = attribute.parent if is_called else attribute
        self._need(Treatment.BOUND)
        if not value.is_bare:
            self._use(result, value)
        elif is_called and isinstance(result.parent.node, ast.Return | ast.Assign | ast.IfExp | ast.BoolOp):
            # Its method may return `Self`.
            self._need(Treatment.VARIABLE if self._around.has_result else Treatment.BOUND)

    def _is_plain(self, argument: ast.AST) -> bool:
        given = argument.value if isinstance(argument, ast.keyword) else argument
        if isinstance(given, ast.Name) and given.id in self._arguments and given.id != self._receiver:
            return not self._around.mentions_parameter(self._arguments[given.id].annotation)
        return isinstance(given, ast.Constant | ast.JoinedStr)

    def _passed(self, argument: NodePath, value: _Value) -> None:
        call = argument.parent
        if not isinstance(call.node, ast.Call):
            raise TooNarrow
        callee, is_alone = call.node.func, len(call.node.args) + len(call.node.keywords) == 1
        name = self._types.standard_name(callee, call)
        is_own_class = isinstance(callee, ast.Name) and callee.id == self._around.class_name
        is_known = is_own_class or name in _PASSING_ITEMS_ON or name.rpartition(".")[0] == "builtins"
        treatment = None if is_known else self._around.treatment_by_callee(argument)
        if last_name(callee) == "format":
            self._formatted(not is_alone if name == "builtins.format" else ":" in ast.unparse(callee))
        if treatment is Treatment.VARIABLE and not value.is_mixed:
            self._need(Treatment.BOUND)
            self._use(call, _MIXED)
        elif treatment in (Treatment.OBJECT, Treatment.BOUND):
            self._need(treatment)
        elif is_own_class:
            self._need(Treatment.BOUND)
            self._use(call, _MIXED)
        elif name in _PASSING_ITEMS_ON:
            if value.is_bare and not (name == "builtins.next" and call.node.args[1:] == [argument.node]):
                raise TooNarrow
            self._use(call, _Value(False, value.is_mixed or not is_alone))
        elif name == "builtins.type" and isinstance(
            call.parent.node, ast.Compare | ast.Attribute | ast.FormattedValue
        ):
            pass
        elif not (_takes_anything(callee, name) or (name in MEASURING and not value.is_bare)):
            raise TooNarrow

    def _bind(self, target: ast.expr, parent: NodePath, value: _Value) -> None:
        if isinstance(target, ast.Tuple | ast.List) and not value.is_bare:
            for item in target.elts:
                self._bind(item, parent, value)
        elif isinstance(target, ast.Name) and target.id not in self._arguments:
            self._given.add(target)
            self._follow(target.id, NodePath(target, parent), value)
        else:
            raise TooNarrow

    def _declared(self, target: ast.Name, annotation: ast.expr, parent: NodePath, value: _Value) -> None:
        if self._around.mentions_parameter(annotation):
            self.followers.append((annotation, value.is_mixed))
            self._bind(target, parent, value._replace(is_bare=value.is_bare and isinstance(annotation, ast.Name)))
        elif last_name(annotation) not in ("object", "Any"):
            raise TooNarrow


def _takes_anything(callee: ast.expr, name: str) -> bool:
    """Formatting, and the builtin exceptions."""
    if name == "builtins.str.format":
        return isinstance(callee, ast.Attribute) and isinstance(callee.value, ast.Constant)
    builtin = getattr(builtins, name.removeprefix("builtins."), None)
    return name in _TAKING_ANYTHING or (isinstance(builtin, type) and issubclass(builtin, Exception))
