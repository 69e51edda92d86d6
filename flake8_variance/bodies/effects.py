"""What a function does with each parameter, over calls and modules, and whether its result is new.

A *flow* is one value in one function. Its *facts* are its own `uses`, and those of each flow that it is passed to.
That makes a graph, whose least fixpoint is the answer. A question gathers the unsolved flows that it reaches, and
then hands facts from callees to callers, shortest cause first. So nothing recurses along a chain, each flow is
solved once, and no answer depends on what was asked before.
"""

from __future__ import annotations

import ast
import heapq
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from ..link.names.definitions import Module
from ..link.types.model import Type
from ..memo import remembered
from ..syntax.paths import NodePath, walk
from .functions import FunctionBody, Functions, Target
from .index import SearchScope
from .origins import Origin, origins
from .scopes import default_nodes, own_scope, receiving
from .shapes import Accepts, Layer, Shape, accepts, followed, from_the_top, shape_of
from .uses import Exit, Handover, Kind, Uses, ValueUse, shown, use_of


class BodyPlace(NamedTuple):
    module: Module
    path: NodePath

    @property
    def line(self) -> int:
        return self.path.line


class EffectStep(NamedTuple):
    module: Module
    path: NodePath
    function: str
    text: str  # with the function for its subject: "passes it to 'adopt'"

    @property
    def line(self) -> int:
        return self.path.line


@dataclass(frozen=True, eq=False, slots=True)
class Fact:
    kind: Kind
    level: int  # 0 for the container, 1 for its items or a mapping's values
    accepts: Accepts
    step: EffectStep
    rest: Fact | None = None  # the callee's fact, if the step is a call
    length: int = 1
    value: BodyPlace | None = None  # what a function puts in
    value_depth: int = 0  # 1 if it puts in the items of that
    source: tuple[str, int] | None = None  # the parameter that the caller fills it through, and the depth in that
    exit: Exit = ""

    def steps(self) -> list[EffectStep]:
        found: list[EffectStep] = []
        fact: Fact | None = self
        while fact:
            found.append(fact.step)
            fact = fact.rest
        return found

    @property
    def root(self) -> EffectStep:
        return self.steps()[-1]

    @property
    def allows_read_only(self) -> bool:
        return self.accepts == "read-only"

    @property
    def key(self) -> Hashable:
        return self.kind, self.level, self.accepts, self.value and self.value.path.node, self.source, self.exit


class Pass(NamedTuple):
    """One layer of the value, as it is handed to a function whose body was read."""

    at: BodyPlace  # the argument
    callee: FunctionBody
    parameter: str
    level: int
    depth: int  # of that layer in the argument
    accepts: Accepts  # what the parameter's annotation makes of it
    shape: Shape  # of the argument


class Effect(NamedTuple):
    facts: tuple[Fact, ...]  # the shortest cause of each, shortest first
    passes: tuple[Pass, ...]  # the direct ones

    def first(self, *kinds: Kind, level: int | None = None) -> Fact | None:
        return next((f for f in self.facts if f.kind in kinds and level in (None, f.level)), None)

    @property
    def allows_read_only(self) -> bool:
        """Whether any value of the read-only type would do, if the annotations of its `passes` took one."""
        return all(fact.allows_read_only for fact in self.facts)


@dataclass(eq=False, slots=True)
class _Flow:
    module: Module
    start: NodePath
    shape: Shape
    function: FunctionBody | None  # if it starts at a parameter
    facts: dict[Hashable, Fact] = field(default_factory=dict)
    passes: list[Pass] = field(default_factory=list)
    is_solved: bool = False


class _Edge(NamedTuple):
    caller: _Flow
    uses: Uses
    handover: Handover
    target: Target
    callee: _Flow
    accepted: dict[int, Accepts]  # by depth


class Effects:
    def __init__(self, scope: SearchScope) -> None:
        self.scope = scope
        self.functions = Functions(scope)
        self._system = scope.analysis.types
        self._flows: dict[tuple[ast.AST, Shape], _Flow] = {}
        self._new_results: dict[FunctionBody, bool] = {}

    def of_parameter(self, function: FunctionBody, name: str, type_: Type | None = None) -> Effect:
        """Of this one body. `type_` is what is passed, if the annotation is not to say."""
        start = function.parameter(name)
        assert start is not None, f"{function.name} has no parameter {name}"
        shape = shape_of(self._system, type_ or self.declared(function, name))
        return self._solved(self._flow(function.module, start, shape, function))

    def is_only_read_here(self, function: FunctionBody, name: str) -> bool:
        """As far as its own body tells. That opens no callee, and searches for no override."""
        start, shape = function.parameter(name), shape_of(self._system, self.declared(function, name))
        assert start is not None
        return all(use.accepts == "read-only" for use in self._uses(function.module, start, shape).found)

    @remembered
    def _uses(self, module: Module, start: NodePath, shape: Shape) -> Uses:
        return Uses(self.scope.types(module), start, shape)

    @remembered
    def declared(self, function: FunctionBody, name: str) -> Type:
        """The type of a parameter, as the body sees it."""
        start, types = function.parameter(name), self.scope.types(function.module)
        assert start is not None and isinstance(start.node, ast.arg)
        is_packed = start.node in (function.node.args.vararg, function.node.args.kwarg)
        if start.node.annotation is None or is_packed:
            return types.type_of(ast.Name(name), start)
        return types.annotation(start.node.annotation, start)

    def of_value(self, module: Module, path: NodePath, type_: Type | None = None) -> Effect:
        """Of an expression from where it stands, or of the value that a name is assigned there."""
        assert isinstance(path.node, ast.expr)
        type_ = type_ or self.scope.types(module).type_of(path.node, path)
        return self.of_shape(module, path, shape_of(self._system, type_))

    def of_shape(self, module: Module, start: NodePath, shape: Shape) -> Effect:
        """Of an expression or a parameter, at the levels that the shape has."""
        return self._solved(self._flow(module, start, shape, None))

    def _flow(self, module: Module, start: NodePath, shape: Shape, function: FunctionBody | None) -> _Flow:
        return self._flows.setdefault((start.node, shape), _Flow(module, start, shape, function))

    def _solved(self, flow: _Flow) -> Effect:
        if not flow.is_solved:
            self._solve(flow)
        return Effect(tuple(flow.facts.values()), tuple(flow.passes))

    def _solve(self, start: _Flow) -> None:
        queue: list[tuple[tuple[object, ...], int, _Flow, Fact]] = []
        numbers = count()

        def offer(flow: _Flow, fact: Fact) -> None:
            if fact.key not in flow.facts:
                heapq.heappush(queue, (_rank(fact), next(numbers), flow, fact))

        callers: dict[_Flow, list[_Edge]] = {}
        reached = {start: None}
        pending = [start]
        for flow in pending:
            own, edges = self._read(flow)
            for fact in own:
                offer(flow, fact)
            for edge in edges:
                callers.setdefault(edge.callee, []).append(edge)
                for fact in (lifted for known in edge.callee.facts.values() for lifted in self._lift(edge, known)):
                    offer(flow, fact)
                if not edge.callee.is_solved and edge.callee not in reached:
                    reached[edge.callee] = None
                    pending.append(edge.callee)
        while queue:
            _, _, flow, fact = heapq.heappop(queue)
            if flow.facts.setdefault(fact.key, fact) is fact:
                for edge in callers.get(flow, ()):
                    for lifted in self._lift(edge, fact):
                        offer(edge.caller, lifted)
        for flow in reached:
            flow.is_solved = True

    def _read(self, flow: _Flow) -> tuple[list[Fact], list[_Edge]]:
        """Its own facts, and the flows that it goes on to."""
        uses = self._uses(flow.module, flow.start, flow.shape)
        own, edges = list(uses.found), []
        flow.passes.clear()
        for handover in uses.handovers:
            call = handover.argument.parent
            assert isinstance(call.node, ast.Call)
            callees = self.functions.callees(flow.module, call)
            problem = callees.problem
            for target in callees.targets:
                problem = problem or target.function.obstacle
                if edge := self._edge(flow, uses, handover, target):
                    edges.append(edge)
                else:
                    problem = problem or "takes it among other arguments"
            if problem:
                kind = Kind.ESCAPES if problem.startswith("keeps") else Kind.UNKNOWN
                text = f"passes it to '{shown(call.node.func)}', which {problem}"
                for depth, layer in followed(handover.shape):
                    own.append(use_of(layer, kind, uses.declared_for(handover, depth), call, text))
        return [_fact(flow, use) for use in own], edges

    def _edge(self, flow: _Flow, uses: Uses, handover: Handover, target: Target) -> _Edge | None:
        callee, argument = target.function, handover.argument
        parameter = target.parameter_for(argument)
        start = parameter and callee.parameter(parameter.arg)
        if not parameter or not start:
            return None
        types, accepted = self.scope.types(callee.module), {}
        declared = [types.annotation(parameter.annotation, start)] if parameter.annotation else []
        for depth, layer in followed(handover.shape):
            assert layer.level is not None
            accepted[depth] = accepts(self._system, declared, handover.shape, depth) if declared else "anything"
            if accepted[depth] != "concrete" and self.functions.is_declared_elsewhere(callee):
                accepted[depth] = uses.declared_for(handover, depth)
            place = BodyPlace(flow.module, argument)
            flow.passes.append(
                Pass(place, callee, parameter.arg, layer.level, depth, accepted[depth], handover.shape)
            )
        shape = from_the_top(handover.shape)
        return _Edge(flow, uses, handover, target, self._flow(callee.module, start, shape, callee), accepted)

    def _lift(self, edge: _Edge, fact: Fact) -> Iterator[Fact]:
        """What a callee's fact means for the caller."""
        layer, call = edge.handover.shape[fact.level], edge.handover.argument.parent
        text = f"passes it to '{edge.target.function.name}'"
        if fact.source and not layer.is_copy:
            for given in _arguments_for(edge, *fact.source):
                for use in edge.uses.fills(layer, call, given):
                    yield _fact(edge.caller, use._replace(text=text), fact)
            return
        is_promised = fact.kind in (Kind.ESCAPES, Kind.UNKNOWN) and edge.accepted[fact.level] == "read-only"
        use = use_of(layer, fact.kind, "read-only" if is_promised else fact.accepts, call, text)
        yield _fact(edge.caller, use, fact)

    # Whether a container is new

    def returns_new(self, function: FunctionBody) -> bool:
        """Whether each result is a container that nobody else holds, or a constant."""
        if function not in self._new_results:
            self._settle_new(function)
        return self._new_results[function]

    def is_new(self, module: Module, path: NodePath) -> bool:
        """The same of an expression. A local name may have been changed, but not kept or handed out elsewhere."""
        callees = self._makers(module, path, None)
        return callees is not None and all(map(self.returns_new, callees))

    def _settle_new(self, start: FunctionBody) -> None:
        """The greatest fixpoint: a result is new unless a chain of calls leads to one that is not."""
        callers: dict[FunctionBody, list[FunctionBody]] = {start: []}
        pending, shared = [start], []
        for function in pending:
            callees = [] if function in self._new_results else self._makers_of_result(function)
            if callees is None or not self._new_results.get(function, True):
                shared.append(function)
            for callee in callees or ():
                if callee not in callers:
                    pending.append(callee)
                callers.setdefault(callee, []).append(function)
        self._new_results.update(dict.fromkeys(callers, True))
        for function in shared:
            if self._new_results[function]:
                self._new_results[function] = False
                shared += callers[function]

    def _makers_of_result(self, function: FunctionBody) -> list[FunctionBody] | None:
        if function.obstacle or "cached" in function.roles or own_scope(function.node).is_generator:
            return None
        found: list[FunctionBody] = []
        for path in walk(function.path):
            if isinstance(path.node, ast.Return) and path.node.value and _function_node(path) is function.node:
                makers = self._makers(function.module, NodePath(path.node.value, path), function)
                if makers is None:
                    return None
                found += makers
        return found

    def _makers(self, module: Module, value: NodePath, returning: FunctionBody | None) -> list[FunctionBody] | None:
        """The functions whose results it may be, if it is otherwise new."""
        types, found = self.scope.types(module), []
        for path, depth in origins(types, Origin(value, 0)):
            made = NodePath(path.node.value, path) if isinstance(path.node, ast.Await) else path
            if depth:
                return None
            if not isinstance(made.node, ast.Constant) and not types.makes_container(made):
                callees = self.functions.callees(module, made) if isinstance(made.node, ast.Call) else None
                if (
                    not callees
                    or callees.problem
                    or any(t.function.node.name == "__init__" for t in callees.targets)
                ):
                    return None
                found += [target.function for target in callees.targets]
            if path.node is not value.node and self._is_shared(module, path, value, returning):
                return None
        return found

    def _is_shared(self, module: Module, made: NodePath, value: NodePath, returning: FunctionBody | None) -> bool:
        if isinstance(made.node, ast.Constant):
            return False
        assert isinstance(made.node, ast.expr)
        shape = shape_of(self._system, self.scope.types(module).type_of(made.node, made))[:1]
        if shape[0].family == "object":
            shape = (Layer("Mapping" if isinstance(made.node, ast.Dict | ast.DictComp) else "Sequence", 0),)
        uses = self._uses(module, made, shape)
        for use in uses.found:
            is_result = (
                returning and isinstance(use.at.node, ast.Return) and _function_node(use.at) is returning.node
            )
            if use.kind in (Kind.ESCAPES, Kind.UNKNOWN) and not is_result and use.at.node is not value.parent.node:
                return True
        return any(self._keeps(module, h) for h in uses.handovers if value.node not in ast.walk(h.argument.node))

    def _keeps(self, module: Module, handover: Handover) -> bool:
        return bool(
            self.of_shape(module, handover.argument.given, handover.shape).first(Kind.ESCAPES, Kind.UNKNOWN)
        )


def _function_node(path: NodePath) -> ast.AST | None:
    function = path.function()
    return function.node if function else None


def _fact(flow: _Flow, use: ValueUse, rest: Fact | None = None) -> Fact:
    name = flow.function.name if flow.function else getattr(_function_node(flow.start), "name", "")
    step, length = EffectStep(flow.module, use.at, name, use.text), rest.length + 1 if rest else 1
    value, depth, source = None, 0, None
    if use.origin and use.kind is Kind.FILLED_BY_CALLER:
        assert isinstance(use.origin.path.node, ast.arg)
        source = use.origin.path.node.arg, use.origin.depth
    elif use.origin:
        value, depth = BodyPlace(flow.module, use.origin.path), use.origin.depth
    elif rest and use.kind is Kind.FILLED:
        value, depth = rest.value, rest.value_depth
    exit: Exit = "lost" if rest and rest.exit else use.exit  # the result of a call is not followed
    return Fact(use.kind, use.level, use.accepts, step, rest, length, value, depth, source, exit)


def _rank(fact: Fact) -> tuple[object, ...]:
    """Among causes of one length the first in the source wins, whichever was found first."""
    steps = [fact.step, *([fact.rest.step] if fact.rest else [])]
    return fact.length, [(step.module.path, step.line, getattr(step.path.node, "col_offset", 0)) for step in steps]


def _arguments_for(edge: _Edge, name: str, depth: int) -> Iterator[Origin | None]:
    """What the call gives one of the callee's parameters. None for what cannot be told."""
    call, (callee, is_bound) = edge.handover.argument.parent, edge.target
    assert isinstance(call.node, ast.Call)
    is_packed = name in (rest.arg for rest in (callee.node.args.vararg, callee.node.args.kwarg) if rest)
    is_given = False
    for argument in (*call.node.args, *call.node.keywords):
        parameter, path = receiving(callee.node, call.node, argument, is_bound), NodePath(argument, call)
        if parameter is None or parameter.arg == name:
            is_given = True
            yield Origin(path.given, depth - is_packed) if parameter and depth >= is_packed else None
    default = default_nodes(callee.node).get(name)
    if not is_given and not is_packed and not (isinstance(default, ast.Constant) and default.value is None):
        yield None
