"""Follows one input through a body, to see whether every type checker would still accept it with a wider type.

`bodies/uses.py` asks what happens to a container. This asks how the type of any value spreads to other expressions.
"""

import ast
import builtins
import re
from collections.abc import Callable
from typing import NamedTuple

from ...bodies.index import SearchScope
from ...bodies.library import MEASURING, PASSING_ITEMS_ON, TAKING_ANYTHING
from ...bodies.origins import paired
from ...bodies.scopes import LocalName, is_updated
from ...extract.conditions import last_name
from ...link.names.definitions import Parameter
from ...link.types.model import ANY, NONE, Variable, is_object
from ...link.types.model import Callable as CallableType
from ...syntax.document import FunctionNode
from ...syntax.paths import NodePath, arguments_of
from ..model import Treatment
from ..offences import owner_of
from .annotations import spelling_pattern

_HAS_TYPED_CODE = re.compile(r"%(?![sra])")
_EQUALITIES = (ast.Eq, ast.NotEq, ast.Is, ast.IsNot)
_TESTING = (ast.If, ast.While, ast.Assert, ast.Expr)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.GeneratorExp)
# What a method of the class, or with `True` an inherited one, makes of one argument of a call.
ByMethod = Callable[[str, bool, ast.Call, ast.AST], Treatment]


class TooNarrow(Exception):
    """The input is used in a way that needs its present type."""


class _Value(NamedTuple):
    is_bare: bool  # it is of the parameter's type, and no container or callable around it
    is_mixed: bool = False  # it may hold the instance's values too


_HELD, _MIXED = _Value(False), _Value(False, True)


class InputFlow:
    """Raises `TooNarrow`. Otherwise `treatment` says how wide the input may be."""

    def __init__(
        self,
        scope: SearchScope,
        parameter: Parameter,
        function: FunctionNode,
        has_result: bool,
        by_method: ByMethod,
    ) -> None:
        """`has_result` says that the method's result holds the parameter."""
        self.treatment = Treatment.OBJECT
        self.followers: list[tuple[ast.expr, bool]] = []
        self._analysis = scope.analysis
        self._parameter = parameter
        self._cls = owner_of(parameter)
        self._document = scope.analysis.document(self._cls.module)
        self._types = scope.types(self._cls.module)
        self._function = function
        self._has_result = has_result
        self._by_method = by_method
        self._arguments = {argument.arg: argument for argument in arguments_of(function)}
        self._locals: set[LocalName] = set()
        self._given: set[ast.AST] = set(self._arguments.values())
        self._is_invariant = False

    def follow(self, name: str, is_bare: bool, is_invariant: bool) -> None:
        """An input that `is_invariant` takes the parameter in too, so nothing may be passed to it."""
        if name not in self._arguments:
            raise TooNarrow
        self._is_invariant = is_invariant
        cls = NodePath(self._document.classes[self._cls.header.line], NodePath(self._document.tree))
        self._follow(name, NodePath(self._function.body[0], NodePath(self._function, cls)), _Value(is_bare))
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
            self._need(self._treatment_by_container(right, path))

    def _formatted(self, has_spec: bool) -> None:
        """`object` can be printed, but not as a number."""
        self._need(Treatment.BOUND if has_spec else Treatment.OBJECT)

    def _returned(self, statement: NodePath) -> None:
        function = statement.function()
        if function is None or function.node is not self._function:
            raise TooNarrow
        if self._has_result:
            self._need(Treatment.VARIABLE)
        elif self._function.returns is None or last_name(self._function.returns) not in ("object", "Any"):
            self._need(Treatment.BOUND)
            if self._parameter.variable.bound is None:
                raise TooNarrow

    def _attribute(self, attribute: NodePath, value: _Value) -> None:
        call, is_called = attribute.parent.node, attribute.is_called
        if isinstance(call, ast.Call) and is_called and not all(map(self._is_plain, (*call.args, *call.keywords))):
            raise TooNarrow  # an argument may have to be of the same type
        result = attribute.parent if is_called else attribute
        self._need(Treatment.BOUND)
        if not value.is_bare:
            self._use(result, value)
        elif is_called and isinstance(result.parent.node, ast.Return | ast.Assign | ast.IfExp | ast.BoolOp):
            # Its method may return `Self`.
            self._need(Treatment.VARIABLE if self._has_result else Treatment.BOUND)

    def _is_plain(self, argument: ast.AST) -> bool:
        given = argument.value if isinstance(argument, ast.keyword) else argument
        if isinstance(given, ast.Name) and given.id in self._arguments and given.id != next(iter(self._arguments)):
            return not self._mentions_parameter(self._arguments[given.id].annotation)
        return isinstance(given, ast.Constant | ast.JoinedStr)

    def _passed(self, argument: NodePath, value: _Value) -> None:
        call = argument.parent
        if not isinstance(call.node, ast.Call):
            raise TooNarrow
        callee, is_alone = call.node.func, len(call.node.args) + len(call.node.keywords) == 1
        name = self._types.standard_name(callee, call)
        is_own_class = isinstance(callee, ast.Name) and callee.id == self._cls.name
        is_known = is_own_class or name in PASSING_ITEMS_ON or name.rpartition(".")[0] == "builtins"
        treatment = None if is_known else self._treatment_by_callee(argument)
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
        elif name in PASSING_ITEMS_ON:
            if value.is_bare and not (name == "builtins.next" and call.node.args[1:] == [argument.node]):
                raise TooNarrow
            self._use(call, _Value(False, value.is_mixed or not is_alone))
        elif name == "builtins.type" and isinstance(
            call.parent.node, ast.Compare | ast.Attribute | ast.FormattedValue
        ):
            pass
        elif not (_takes_anything(callee, name) or (name in MEASURING and not value.is_bare)):
            raise TooNarrow

    def _treatment_by_callee(self, argument: NodePath) -> Treatment | None:
        """None if that is not known."""
        match call := argument.parent.node:
            case ast.Call(ast.Attribute(ast.Call(ast.Name("super")), called)):
                return self._by_method(called, True, call, argument.node)
            case ast.Call(ast.Attribute(value, called)) if self._is_own_instance(value, argument):
                return self._by_method(called, False, call, argument.node)
        expected = self._types.expected_of(argument)
        return Treatment.OBJECT if expected and all(map(is_object, expected)) else None

    def _treatment_by_container(self, container: ast.expr, at: NodePath) -> Treatment:
        """Of the left side of an `in`. Without a `__contains__`, type checkers want it to be of the items' type."""
        types, treatment = self._analysis.types, Treatment.OBJECT
        owner = types.owner(self._cls, "__contains__")
        if owner and not owner.module.is_standard and self._is_own_instance(container, at):
            call = ast.Call(ast.Attribute(container, "__contains__"), [ast.Constant(None)], [])
            return min(self._by_method("__contains__", False, call, call.args[0]), Treatment.BOUND)
        for option in types.alternatives(self._types.type_of(container, at)):
            contains = None if option is NONE else types.member(option, "__contains__")
            slots = contains.signature.slots if isinstance(contains, CallableType) else ()
            if option is not NONE and (len(slots) != 1 or slots[0].type.symbols):
                raise TooNarrow
            if slots and not (is_object(slots[0].type) or slots[0].type is ANY):
                treatment = Treatment.BOUND  # such as that of `str`
        return treatment

    def _is_own_instance(self, value: ast.expr, at: NodePath) -> bool:
        """Whether it is `self`, or another instance with the same arguments, such as `self.parent`."""
        options = set(self._analysis.types.alternatives(self._types.type_of(value, at))) - {NONE}
        return bool(options) and options <= {Variable(self._cls), self._analysis.probe.own_instance(self._cls)}

    def _mentions_parameter(self, annotation: ast.expr | None) -> bool:
        return bool(annotation and spelling_pattern(self._parameter).search(self._document.segment(annotation)))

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
        if self._mentions_parameter(annotation):
            self.followers.append((annotation, value.is_mixed))
            self._bind(target, parent, value._replace(is_bare=value.is_bare and isinstance(annotation, ast.Name)))
        elif last_name(annotation) not in ("object", "Any"):
            raise TooNarrow


def _takes_anything(callee: ast.expr, name: str) -> bool:
    """Formatting, and the builtin exceptions."""
    if name == "builtins.str.format":
        return isinstance(callee, ast.Attribute) and isinstance(callee.value, ast.Constant)
    builtin = getattr(builtins, name.removeprefix("builtins."), None)
    return name in TAKING_ANYTHING or (isinstance(builtin, type) and issubclass(builtin, Exception))
