"""One call of one function: its statements and expressions, turned into the machine's operations.

Local names are followed in order, and joined after a branch. No condition is evaluated, so each statement runs once
in a pass. A block that may be left or repeated anywhere gives a name every value that it has had there.
"""

import ast
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager

from ...bodies.scopes import bound_by, default_nodes, own_scope
from ...extract.signatures import imports
from ...link.names.definitions import ClassDef
from ...syntax.document import FunctionNode
from ..heap import ITEMS, KEYS
from ..values import (
    CONSTANT,
    Bindings,
    CallArguments,
    Closure,
    Environment,
    Fresh,
    Shared,
    Super,
    Values,
    given,
    merged,
    only,
)
from . import operators
from .machine import Machine

_Comprehension = ast.ListComp | ast.SetComp | ast.GeneratorExp | ast.DictComp


class Frame:
    def __init__(self, machine: Machine, code: Closure, parameters: Bindings) -> None:
        self._machine = machine
        self._heap = machine.heap
        self._faults = machine.faults
        self._code = code
        self._parameters = parameters
        own = own_scope(code.node)
        self._locals = frozenset({*parameters, *own.bound} - own.declared_nonlocal - own.declared_global)
        receiver = code.enclosing.receiver if code.enclosing else next(iter(parameters.values()), CONSTANT)
        self._environment = Environment(
            self._locals, own.declared_global, code.enclosing, receiver, dict(parameters)
        )
        self.is_generator = own.is_generator
        self._now: dict[str, Values | None] = {}  # None if it is not bound yet
        self._before_branch: dict[str, Values | None] = {}  # of the names that the innermost branch has set
        self._assigned_in: dict[Hashable, Bindings] = {}
        self._open_blocks: list[Bindings] = []
        self._loop_targets: set[str] = set()  # of the comprehensions that are being read
        self._is_lazy = False
        self.returns: dict[int, Values] = {}  # by line; what is yielded too

    def run(self) -> None:
        node = self._code.node
        self._now = dict(self._parameters)
        if isinstance(node, ast.Lambda):
            self._faults.place = self._code.module, node.lineno
            self._return(node, self._value(node.body))
        else:
            self._block(node.body)

    def result(self) -> Values:
        returned = merged(self._heap.read_all(self.returns).values())
        if self.is_generator or isinstance(self._code.node, ast.AsyncFunctionDef):
            return self._machine.collection(self._code.node, returned)
        return returned

    # Bindings

    def _load(self, name: str) -> Values:
        now, environment = self._now.get(name), self._environment
        if name in self._loop_targets:
            return now or CONSTANT
        if now is not None and name in self._locals and not self._is_lazy:
            return now | self._heap.read(environment.from_closures, name)
        home = environment.home_of(name)
        if home and name in home.local_names:
            return self._heap.read(home.ever, name)
        return self._heap.variable(environment, name) | self._machine.global_name(self._code.module, name)

    def _bind(self, name: str, values: Values) -> None:
        if name in self._locals or name in self._loop_targets:
            self._heap.grow(self._environment.ever, name, values)
            for assigned in self._open_blocks:
                self._heap.grow(assigned, name, values | (self._now.get(name) or CONSTANT))
            self._set(name, values)
        elif home := self._environment.home_of(name):
            self._heap.grow(home.ever, name, values)
            self._heap.grow(home.from_closures, name, values)
        else:
            self._machine.keep(Shared(name), values)

    def _set(self, name: str, values: Values | None) -> None:
        self._before_branch.setdefault(name, self._now.get(name))
        self._now[name] = values

    def _widen(self, assigned: Bindings) -> None:
        for name, values in assigned.items():
            self._set(name, values | (self._now.get(name) or CONSTANT))

    def _return(self, node: ast.expr | ast.stmt, values: Values) -> None:
        self._heap.grow(self.returns, node.lineno, values)

    def _assign(self, target: ast.expr, values: Values) -> None:
        machine = self._machine
        match target:
            case ast.Name():
                self._bind(target.id, values)
            case ast.Attribute():
                machine.set_attribute(target, self._value(target.value), target.attr, values)
            case ast.Subscript():
                items = machine.elements(target, values) if isinstance(target.slice, ast.Slice) else values
                arguments = given(self._value(target.slice), items)
                machine.call_method(target, self._value(target.value), "__setitem__", arguments)
            case ast.Starred():
                self._assign(target.value, machine.collection(target, values))
            case ast.Tuple(elts=targets) | ast.List(elts=targets):
                is_fixed = not any(isinstance(each, ast.Starred) for each in targets)
                for index, each in enumerate(targets):
                    self._assign(each, machine.unpacked(target, values, index if is_fixed else None))

    # Statements

    def _block(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            self._faults.place = self._code.module, statement.lineno
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        machine = self._machine
        match node:
            case ast.Expr():
                self._value(node.value)
            case ast.Return():
                self._return(node, self._value(node.value))
            case ast.Assign():
                values = self._value(node.value)
                for target in node.targets:
                    self._assign(target, values)
            case ast.AnnAssign():
                if node.value:
                    self._assign(node.target, self._value(node.value))
            case ast.AugAssign():
                left, right = self._value(node.target), self._value(node.value)
                self._assign(node.target, operators.in_place(machine, node, left, node.op, right))
            case ast.Delete():
                for target in node.targets:
                    self._delete(target)
            case ast.Raise():
                machine.throw(self._value(node.exc) | self._value(node.cause))
            case ast.Assert():
                self._value(node.test)
                machine.throw(self._value(node.msg))
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                function = self._closure(node)
                for decorator in reversed(node.decorator_list):
                    function = machine.call(decorator, self._value(decorator), given(function))
                self._bind(node.name, function)
            case ast.Import() | ast.ImportFrom():
                self._import(node)
            case ast.Pass() | ast.Break() | ast.Continue() | ast.Global() | ast.Nonlocal():
                pass
            case _:
                self._compound(node)

    def _compound(self, node: ast.stmt) -> None:
        machine = self._machine
        match node:
            case ast.If():
                self._value(node.test)
                self._either(node.body, node.orelse)
            case ast.While():
                with self._interruptible(node, repeats=True):
                    self._value(node.test)
                    self._block(node.body)
                self._either([], node.orelse)
            case ast.For() | ast.AsyncFor():
                elements = machine.elements(node, self._value(node.iter))
                with self._interruptible(node, repeats=True):
                    self._assign(node.target, elements)
                    self._block(node.body)
                self._either([], node.orelse)
            case ast.With() | ast.AsyncWith():
                for item in node.items:
                    entered = machine.enter(item, self._value(item.context_expr), isinstance(node, ast.AsyncWith))
                    if item.optional_vars:
                        self._assign(item.optional_vars, entered)
                with self._interruptible(node):
                    self._block(node.body)
            case ast.Try() | ast.TryStar():
                self._try(node)
            case ast.Match():
                subject = self._value(node.subject)
                for case in node.cases:
                    with self._interruptible(case):
                        self._pattern(case.pattern, subject)
                        self._value(case.guard)
                        self._block(case.body)
            case ast.ClassDef():
                self._faults.doubt("defines a class, which is not followed")
            case _ if type(node).__name__ != "TypeAlias":
                self._faults.doubt("has a statement that is not understood")

    def _either(self, *branches: Sequence[ast.stmt]) -> None:
        """It costs only as much as the branches assign, however many names there are."""
        outer, results = self._before_branch, []
        for statements in branches:
            self._before_branch = {}
            self._block(statements)
            before = self._before_branch
            if not statements or not isinstance(statements[-1], ast.Return | ast.Raise):
                results.append({name: self._now[name] for name in before})
            self._now.update(before)
        self._before_branch = outer
        for name in dict.fromkeys(name for result in results for name in result):
            self._set(name, merged(result.get(name, self._now[name]) or CONSTANT for result in results))

    @contextmanager
    def _interruptible(self, block: Hashable, repeats: bool = False) -> Iterator[None]:
        """After a block that may be left anywhere, a name has any value that it had on the way."""
        assigned = self._assigned_in.setdefault(block, {})
        if repeats:
            self._widen(self._heap.read_all(assigned))
        self._open_blocks.append(assigned)
        yield
        self._open_blocks.pop()
        self._widen(assigned)

    def _try(self, node: ast.Try | ast.TryStar) -> None:
        with self._interruptible(node):
            with self._interruptible((node, "body")):
                self._block(node.body)
                self._block(node.orelse)
            for handler in node.handlers:
                with self._interruptible(handler):
                    self._value(handler.type)
                    if handler.name:
                        self._bind(handler.name, self._machine.caught())
                    self._block(handler.body)
        self._block(node.finalbody)

    def _delete(self, target: ast.expr) -> None:
        if isinstance(target, ast.Subscript):
            key = given(self._value(target.slice))
            self._machine.call_method(target, self._value(target.value), "__delitem__", key)
        elif isinstance(target, ast.Attribute):
            self._value(target.value)
        elif isinstance(target, ast.Tuple | ast.List):
            for each in target.elts:
                self._delete(each)

    def _import(self, node: ast.Import | ast.ImportFrom) -> None:
        for name, statement in imports(node):
            self._bind(name, self._machine.imported(self._code.module, name, statement))

    def _pattern(self, node: ast.pattern, subject: Values) -> None:
        machine = self._machine
        inner: list[tuple[ast.pattern, Values]] = []
        match node:
            case ast.MatchValue():
                operators.compare(machine, node, subject, ast.Eq(), self._value(node.value))
            case ast.MatchAs():
                inner = [(node.pattern, subject)] if node.pattern else []
                if node.name:
                    self._bind(node.name, subject)
            case ast.MatchStar(name=str(name)):
                self._bind(name, machine.collection(node, subject))
            case ast.MatchOr():
                for option in node.patterns:
                    with self._interruptible(option):
                        self._pattern(option, subject)
            case ast.MatchSequence(patterns=patterns):
                is_fixed = not any(isinstance(each, ast.MatchStar) for each in patterns)
                inner = [
                    (each, machine.unpacked(node, subject, index if is_fixed else None))
                    for index, each in enumerate(patterns)
                ]
            case ast.MatchMapping():
                items = machine.call_method(node, subject, "__getitem__", given(CONSTANT))
                inner = [(each, items) for each in node.patterns]
                if node.rest:
                    self._bind(node.rest, machine.dictionary(node, machine.elements(node, subject), items))
            case ast.MatchClass():
                inner = [(each, subject | machine.any_attribute(node, subject)) for each in node.patterns]
                for name, each in zip(node.kwd_attrs, node.kwd_patterns, strict=True):
                    inner.append((each, machine.attribute(node, subject, name)))
        for pattern, values in inner:
            self._pattern(pattern, values)

    # Expressions

    def _value(self, node: ast.expr | None) -> Values:
        machine = self._machine
        self._faults.step()
        match node:
            case None | ast.Constant():
                return CONSTANT
            case ast.Name():
                return self._load(node.id)
            case ast.Attribute():
                return machine.attribute(node, self._value(node.value), node.attr)
            case ast.Call():
                return self._call(node)
            case ast.Subscript(slice=ast.Slice()):
                return machine.sliced(node, self._value(node.value), self._value(node.slice))
            case ast.Subscript():
                return machine.call_method(
                    node, self._value(node.value), "__getitem__", given(self._value(node.slice))
                )
            case ast.Slice():
                return self._all([node.lower, node.upper, node.step])
            case ast.BoolOp():
                return self._all(node.values)
            case ast.IfExp():
                self._value(node.test)
                return self._all([node.body, node.orelse])
            case ast.NamedExpr():
                values = self._value(node.value)
                self._bind(node.target.id, values | (self._now.get(node.target.id) or CONSTANT))  # it may not run
                if self._is_lazy:
                    self._heap.grow(self._environment.from_closures, node.target.id, values)
                return values
            case ast.Lambda():
                return self._closure(node)
            case ast.Await():
                return machine.awaited(node, self._value(node.value))
            case ast.Yield():
                self._return(node, self._value(node.value))
                return only(machine.escapes.sent)
            case ast.YieldFrom():
                inner = self._value(node.value)
                elements = machine.elements(node, inner)
                self._return(node, elements)
                machine.delegate(node, inner)
                return elements | only(machine.escapes.sent)
            case ast.Starred():
                return machine.elements(node, self._value(node.value))
        return self._built(node)

    def _built(self, node: ast.expr) -> Values:
        machine = self._machine
        match node:
            case ast.Tuple(elts=items) if not any(isinstance(item, ast.Starred) for item in items):
                return machine.record(node, [self._value(item) for item in items])
            case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
                return machine.collection(node, self._all(items))
            case ast.Dict():
                fresh = machine.dictionary(node, self._all(node.keys), CONSTANT)
                for key, value in zip(node.keys, node.values, strict=True):
                    if key is None:
                        machine.call_method(value, fresh, "update", given(self._value(value)))
                    else:
                        machine.dictionary(node, CONSTANT, self._value(value))
                return fresh
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() | ast.DictComp():
                return self._comprehension(node)
            case ast.BinOp():
                return operators.binary(machine, node, self._value(node.left), node.op, self._value(node.right))
            case ast.UnaryOp(op=ast.Not()):
                self._value(node.operand)
                return CONSTANT
            case ast.UnaryOp():
                return operators.unary(machine, node, node.op, self._value(node.operand))
            case ast.Compare():
                operands = [self._value(operand) for operand in (node.left, *node.comparators)]
                pairs = zip(operands, node.ops, operands[1:], strict=False)
                return merged(
                    [operators.compare(machine, node, left, operator, right) for left, operator, right in pairs]
                )
            case ast.JoinedStr() | ast.FormattedValue():
                self._all([child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)])
                return CONSTANT
        self._faults.doubt("has an expression that is not understood")
        return CONSTANT

    def _all(self, nodes: Sequence[ast.expr | None]) -> Values:
        return merged([self._value(node) for node in nodes])

    def _comprehension(self, node: _Comprehension) -> Values:
        machine, was_lazy, outer_targets = self._machine, self._is_lazy, self._loop_targets
        targets = {name for each in node.generators for part in ast.walk(each.target) for name in bound_by(part)}
        shadowed = {name: self._now.get(name) for name in sorted(targets)}
        source = self._value(node.generators[0].iter)
        self._is_lazy = was_lazy or isinstance(node, ast.GeneratorExp)
        self._loop_targets = outer_targets | targets
        for name in shadowed:
            self._set(name, CONSTANT)
        with self._interruptible(node, repeats=True):
            for index, each in enumerate(node.generators):
                self._assign(each.target, machine.elements(each, self._value(each.iter) if index else source))
                self._all(each.ifs)
            if isinstance(node, ast.DictComp):
                fresh = Fresh(node, "dict")
                result = only(fresh)
                if node.value:
                    self._heap.put(fresh, KEYS, self._value(node.key))
                    self._heap.put(fresh, ITEMS, self._value(node.value))
                else:  # `{**d for d in ds}`
                    machine.call_method(node.key, result, "update", given(self._value(node.key)))
            else:
                result = machine.collection(node, self._value(node.elt))
        self._now.update(shadowed)
        self._is_lazy, self._loop_targets = was_lazy, outer_targets
        return result

    def _closure(self, node: FunctionNode | ast.Lambda) -> Values:
        defaults = self._environment.defaults.setdefault(node, {})
        for name, default in default_nodes(node).items():
            self._heap.grow(defaults, name, self._value(default))
        return only(Closure(node, self._code.module, self._code.owner, enclosing=self._environment))

    def _call(self, node: ast.Call) -> Values:
        machine = self._machine
        if isinstance(node.func, ast.Name) and node.func.id == "super" and self._code.owner:
            return self._super(node, self._code.owner)
        callee = self._value(node.func)
        positional: list[Values] = []
        spread, is_spreading = CONSTANT, False
        for argument in node.args:
            is_spreading = is_spreading or isinstance(argument, ast.Starred)
            if is_spreading:
                spread |= self._value(argument)
            else:
                positional.append(self._value(argument))
        keywords = []
        for keyword in node.keywords:
            if keyword.arg is None:
                spread |= machine.call_method(keyword, self._value(keyword.value), "__getitem__", given(CONSTANT))
            else:
                keywords.append((keyword.arg, self._value(keyword.value)))
        arguments = CallArguments(
            tuple(positional), tuple(keywords), spread, False, len(keywords) < len(node.keywords)
        )
        return machine.call(node, callee, arguments)

    def _super(self, node: ast.Call, owner: ClassDef) -> Values:
        if node.args and ast.unparse(node.args[0]) != owner.name:
            self._faults.doubt("calls super() for another class")
        receivers = self._value(node.args[-1]) if node.args else self._environment.receiver
        return frozenset(Super(receiver, owner) for receiver in receivers)
