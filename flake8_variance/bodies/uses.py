"""Each thing that happens to one value in one function, with its place.

The value is followed outwards, from an expression to the one around it, and from an assignment to the reads that it
reaches, closures' too. Its `Shape` says which levels of it each expression still holds. A call of anything but the
standard library is only noted: `effects` goes on from there.
"""

import ast
from enum import Enum
from typing import Literal, NamedTuple

from ..link.types.model import Callable, Type, Variable, holds_parameter, overloads_of
from ..syntax.document import FunctionNode
from ..syntax.paths import NodePath
from . import library
from .origins import Origin, given_to, origins, paired
from .scopes import is_updated, own_scope, runs_later
from .shapes import ITERABLE, MAPPING, MAX_LAYERS, SEQUENCE, Accepts, Layer, Shape, accepts
from .types import ExpressionTypes

_TESTS = (ast.If, ast.While, ast.Assert, ast.Expr, ast.match_case)
_SET_OPERATORS = (ast.BitOr, ast.BitAnd, ast.BitXor, ast.Sub)
_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_MAX_SHOWN = 40  # characters of an expression in a sentence


class Kind(Enum):
    READ = "read"
    NEEDS_CLASS = "needs its class"
    REARRANGED = "rearranged"
    FILLED_BY_CALLER = "filled by the caller"
    FILLED = "filled"
    ESCAPES = "escapes"
    UNKNOWN = "unknown"


CHANGES = (Kind.REARRANGED, Kind.FILLED_BY_CALLER, Kind.FILLED)
# Where a value goes on being used without being followed: in the function's caller, or anywhere else.
Exit = Literal["", "result", "lost"]


class ValueUse(NamedTuple):
    kind: Kind
    level: int
    accepts: Accepts
    at: NodePath
    text: str  # with the function for its subject, as in "sorts it"
    origin: Origin | None = None  # of what is put in
    exit: Exit = ""


class Handover(NamedTuple):
    """The value is an argument of a call that is not the standard library's."""

    argument: NodePath  # the expression or the keyword
    shape: Shape


def shown(node: ast.AST) -> str:
    text = " ".join(ast.unparse(node).split())
    return text if len(text) <= _MAX_SHOWN else text[: _MAX_SHOWN - 3] + "..."


def use_of(
    layer: Layer, kind: Kind, accepted: Accepts, at: NodePath, text: str, origin: Origin | None = None
) -> ValueUse:
    """What happens to a copy leaves the original alone, but may need its class."""
    assert layer.level is not None
    if layer.is_copy and kind is not Kind.READ:
        kind, origin = Kind.READ if accepted == "read-only" else Kind.NEEDS_CLASS, None
        text = text.replace(" it", " a copy of it", 1)
    return ValueUse(kind, layer.level, accepted, at, text, origin)


class Uses:
    def __init__(self, types: ExpressionTypes, start: NodePath, shape: Shape) -> None:
        """`start` is a parameter, a name that is assigned, or an expression that is read."""
        self.found: list[ValueUse] = []
        self.handovers: list[Handover] = []
        self.assigned: dict[ast.AST, Shape] = {}  # each name, attribute or item that is given the value
        self._types = types
        self._start = start
        self._pending: list[tuple[NodePath, Shape]] = []
        self._seen: set[tuple[object, Shape]] = set()
        if isinstance(start.node, ast.arg) or (
            isinstance(start.node, ast.Name) and given_to(types, start) and isinstance(start.node.ctx, ast.Store)
        ):
            self._follow_name(start, shape)
        else:
            self._follow(start, shape)
        for path, held in self._pending:
            self._use(path, held)

    def declared_for(self, handover: Handover, depth: int) -> Accepts:
        """What the callee's signature makes of one layer."""
        expected = self._types.expected_of(handover.argument)
        call = handover.argument.parent.node
        if not expected and getattr(getattr(call, "func", None), "attr", "") in library.READING_ARGUMENTS:
            return "anything"
        return accepts(self._types.system, expected, handover.shape, depth)

    def fills(self, layer: Layer, at: NodePath, given: Origin | None) -> list[ValueUse]:
        """To put its own items back only rearranges it."""
        if layer.level is None:
            return []
        if given is None:
            return [use_of(layer, Kind.UNKNOWN, "concrete", at, "puts in it what cannot be followed")]
        found = [use_of(layer, Kind.REARRANGED, "concrete", at, "rearranges it")]
        function = self._start.function()
        for origin in origins(self._types, given):
            if origin.path.node is self._start.node and origin.depth == layer.level + 1:
                continue
            parameter = origin.path.node if isinstance(origin.path.node, ast.arg) else None
            owner = origin.path.function()
            is_callers = parameter and function and owner and owner.node is function.node
            kind = Kind.FILLED_BY_CALLER if is_callers and not self._types.role(origin.path) else Kind.FILLED
            what = f"'{parameter.arg}'" if parameter else shown(origin.path.node)
            text = f"puts {'the items of ' if origin.depth else ''}{what} in it"
            found.append(use_of(layer, kind, "concrete", at, text, origin))
        return found[1:] or found

    # Recording

    def _follow(self, path: NodePath, shape: Shape) -> None:
        while shape and shape[-1].level is None:
            shape = shape[:-1]
        if len(shape) > MAX_LAYERS:
            self._lose(path, shape, "nests it too deeply to follow")
        elif shape and (path.node, shape) not in self._seen:
            self._seen.add((path.node, shape))
            self._pending.append((path, shape))

    def _note(self, kind: Kind, accepted: Accepts, at: NodePath, layers: Shape, text: str, exit: Exit = "") -> None:
        uses = (use_of(layer, kind, accepted, at, text) for layer in layers if layer.level is not None)
        self.found += [use._replace(exit=exit) for use in uses] if exit else uses

    def _read(self, at: NodePath, shape: Shape) -> None:
        self._note(Kind.READ, "read-only", at, shape[:1], "reads it")

    def _lose(self, at: NodePath, layers: Shape, text: str = "") -> None:
        self._note(Kind.UNKNOWN, "concrete", at, layers, text or f"uses it in {shown(at.node).partition(':')[0]}")

    def _declare(
        self, kind: Kind, at: NodePath, shape: Shape, declared: list[Type], text: str, exit: Exit = ""
    ) -> None:
        for depth, layer in enumerate(shape):
            accepted = accepts(self._types.system, declared, shape, depth)
            if kind is not Kind.NEEDS_CLASS or accepted == "concrete":
                self._note(kind, accepted, at, (layer,), text, exit)

    def _items(self, at: NodePath, shape: Shape) -> Shape:
        """What iterating gives."""
        if shape[0].family == "object":
            self._member(at, shape, "__iter__", [])
        else:
            self._read(at, shape)
        return () if shape[0].family == "Mapping" else shape[1:]

    # Expressions

    def _use(self, path: NodePath, shape: Shape) -> None:
        node, parent, family = path.node, path.parent, shape[0].family
        match parent.node:
            case ast.AugAssign(target, operator, value):
                if target is node:
                    self._updated(parent, shape, operator, NodePath(value, parent))
                elif isinstance(operator, ast.Add) and self._is_builtin(target, parent, "builtins.list"):
                    self._lose(parent, self._items(parent, shape))
                else:
                    self._operand(parent, shape, operator)
            case ast.Attribute():
                self._attribute(parent, shape)
            case ast.Subscript(value) if value is node:
                self._subscripted(parent, shape)
            case ast.Compare():
                self._compared(node, parent.node, parent, shape)
            case ast.UnaryOp(ast.Not()):
                self._read(parent, shape)
            case ast.IfExp(test=test) if test is node:
                self._read(parent, shape)
            case ast.IfExp() | ast.BoolOp():
                self._follow(parent, shape)
            case ast.BinOp(ast.Constant(str()), ast.Mod()) | ast.FormattedValue():
                self._note(Kind.NEEDS_CLASS, "anything", parent, shape, "formats it")
            case ast.BinOp(op=operator) if family == "AbstractSet" and isinstance(operator, _SET_OPERATORS):
                self._follow(parent, (shape[0]._replace(is_copy=True),))
            case ast.BinOp(op=operator):
                self._operand(parent, shape, operator)
            case ast.For(target, items) | ast.AsyncFor(target, items) | ast.comprehension(target, items):
                if items is node:
                    self._bind(NodePath(target, parent), self._items(path, shape))
                else:
                    self._read(path, shape)
            case ast.Starred():
                self._spread(parent, self._items(parent, shape))
            case ast.Tuple() if targets := [t for t, value in paired(parent.parent.node) if value is node]:
                statement = parent.parent
                assert isinstance(statement.node, ast.Assign)
                self._bind(NodePath(targets[0], NodePath(statement.node.targets[0], statement)), shape)
            case ast.Tuple(items) if not any(isinstance(item, ast.Starred) for item in items):
                self._follow(parent, (Layer("pair", place=[*map(id, items)].index(id(node))), *shape))
            case ast.Tuple() | ast.List() | ast.ListComp():
                self._follow(parent, (SEQUENCE, *shape))
            case ast.GeneratorExp():
                self._follow(parent, (ITERABLE, *shape))
            case ast.Dict(keys, values) if node in values:
                is_spread = keys[[*map(id, values)].index(id(node))] is None
                self._read(parent, shape if is_spread else ())
                self._follow(parent, (MAPPING, *shape[is_spread:]))
            case ast.DictComp(value=value) if value is node:
                self._follow(parent, (MAPPING, *shape))
            case ast.keyword(arg=None):
                self._read(path, shape)
                self._lose(parent.parent, shape[1:])
            case ast.keyword() if isinstance(parent.parent.node, ast.Call):
                self._passed(parent, shape)
            case ast.Call(func=callee) if callee is not node:
                self._passed(path, shape)
            case ast.Return() | ast.Yield() | ast.YieldFrom() | ast.Lambda():
                self._returned(path, shape)
            case ast.Assign(targets):
                for target in targets:
                    self._bind(NodePath(target, parent), shape)
            case ast.AnnAssign(target) | ast.NamedExpr(target):
                self._bind(NodePath(target, parent), shape)
                if isinstance(parent.node, ast.NamedExpr):
                    self._follow(parent, shape)
            case ast.Match(cases=cases):
                for case in cases:
                    self._matched(NodePath(case.pattern, NodePath(case, parent)), shape)
            case ast.Assert(msg=message) if message is node:
                self._note(Kind.NEEDS_CLASS, "anything", parent, shape, "formats it")
            case other if isinstance(other, _TESTS):
                self._read(path, shape)
            case _:
                self._lose(parent if isinstance(parent.node, ast.expr) else path, shape)

    def _is_builtin(self, value: ast.expr, at: NodePath, name: str) -> bool:
        return [cls.full_name for cls in self._types.of(value, at).classes or ()] == [name]

    def _operand(self, at: NodePath, shape: Shape, operator: ast.operator) -> None:
        is_set = shape[0].family == "AbstractSet" and isinstance(operator, _SET_OPERATORS)
        is_formatted = isinstance(operator, ast.Mod) and shape[0].level is None
        if shape[0].family == "object":
            self._lose(at, shape)
            return
        accepted: Accepts = "anything" if is_set or is_formatted else "concrete"
        self._note(Kind.NEEDS_CLASS, accepted, at, shape[:1], f"uses it in {shown(at.node)}")
        self._lose(at, shape[1:])

    def _compared(self, node: ast.AST, comparison: ast.Compare, at: NodePath, shape: Shape) -> None:
        operands = [comparison.left, *comparison.comparators]
        for left, operator, right in zip(operands, comparison.ops, operands[1:], strict=False):
            if node not in (left, right):
                continue
            compared = shape
            if isinstance(operator, ast.Is | ast.IsNot):
                compared = ()
            elif isinstance(operator, ast.In | ast.NotIn) and node is right:
                compared = self._items(at, shape) if shape[0].family != "object" else ()
            is_ordered = isinstance(operator, _ORDERINGS) and shape[0].family != "AbstractSet"
            self._read(at, shape)
            self._note(Kind.NEEDS_CLASS, "concrete" if is_ordered else "anything", at, compared, "compares it")

    def _spread(self, star: NodePath, items: Shape) -> None:
        if isinstance(star.parent.node, ast.List | ast.Tuple | ast.ListComp):
            self._follow(star.parent, (SEQUENCE, *items))
        else:
            self._lose(star.parent, items)

    def _subscripted(self, at: NodePath, shape: Shape) -> None:
        assert isinstance(at.node, ast.Subscript)
        layer, index, is_slice = shape[0], at.node.slice, isinstance(at.node.slice, ast.Slice)
        if isinstance(at.node.ctx, ast.Del):
            self._note(Kind.REARRANGED, "concrete", at, shape[:1], "deletes from it")
        elif is_updated(at):
            self.found += self.fills(layer, at, Origin(at.parent, 0))
            self._follow(at, shape[1:])
        elif isinstance(at.node.ctx, ast.Store):
            self.found += self.fills(layer, at, given_to(self._types, at, is_slice))
        elif layer.family == "object":
            self._member(at, shape, "__getitem__", [index])
        elif is_slice:
            self._follow(at, (SEQUENCE if layer.level is None else layer._replace(is_copy=True), *shape[1:]))
        elif not (layer.family == "pair" and isinstance(index, ast.Constant) and index.value != layer.place):
            self._read(at, shape)
            if layer.cls and self._types.system.owner(layer.cls, "__missing__"):
                self._note(Kind.NEEDS_CLASS, "anything", at, shape[:1], "counts on it for missing keys")
            self._follow(at, shape[1:])

    def _updated(self, at: NodePath, shape: Shape, operator: ast.operator, value: NodePath) -> None:
        if shape[0].family == "object":
            self._lose(at, shape)
        elif isinstance(operator, ast.Add | ast.BitOr | ast.BitXor):
            self.found += self.fills(shape[0], at, Origin(value, 1))
        else:
            self._note(Kind.REARRANGED, "concrete", at, shape[:1], "changes it in place")

    def _attribute(self, at: NodePath, shape: Shape) -> None:
        assert isinstance(at.node, ast.Attribute)
        layer, name, call = shape[0], at.node.attr, at.parent
        given = call.node.args if isinstance(call.node, ast.Call) and call.node.func is at.node else None
        if layer.family == "object":
            self._member(at if given is None else call, shape, name, given)
            return
        text = f"uses its .{name}"
        if name in library.READ_ONLY_METHODS.get(layer.family, ()):
            self._read(at, shape)
        elif name not in library.CHANGING:
            self._note(Kind.NEEDS_CLASS, "concrete", at, shape[:1], text)
        elif name not in library.ADDING and name not in library.EXTENDING:
            self._note(
                Kind.REARRANGED, "concrete", at, shape[:1], f"calls its .{name}()" if given is not None else text
            )
        elif given is None:
            self.found += self.fills(layer, at, None)
        else:
            self._added(call, layer, name)
        if given is None:
            self._lose(at, shape[1:])
        elif name in library.GIVING_AN_ITEM:
            self._follow(call, shape[1:])
        elif name in ("keys", "values", "items"):
            view = Layer("Iterable" if name == "values" else "AbstractSet", layer.level, None, True)
            inner = {"keys": (), "values": shape[1:], "items": (Layer("pair", place=1), *shape[1:])}[name]
            self._follow(call, (view, *inner))
        elif name == "copy":
            self._follow(call, (Layer(layer.family), *shape[1:]))
        elif name not in (*library.ADDING, *library.EXTENDING, "clear", "reverse"):
            self._lose(at, shape[1:])

    def _added(self, call: NodePath, layer: Layer, method: str) -> None:
        assert isinstance(call.node, ast.Call)
        depth = int(method in library.EXTENDING)
        given = [Origin(NodePath(each, call), depth) for each in call.node.args[library.ADDING.get(method, 0) :]]
        given += [
            Origin(NodePath(each.value, NodePath(each, call)), int(not each.arg)) for each in call.node.keywords
        ]
        for origin in given:
            self.found += self.fills(layer, call, origin)
        if not given:
            self.found += self.fills(layer, call, None)

    def _member(self, at: NodePath, shape: Shape, name: str, given: list[ast.expr] | None) -> None:
        """Of a value that is no standard container. A member that takes the class's parameter fills it."""
        layer, types = shape[0], self._types
        member = types.member_of_own_instance(layer.cls, name) if layer.cls else None
        if member is None:
            self._lose(at, shape, f"uses its .{name}")
            return
        self._read(at, shape)
        if isinstance(getattr(at.node, "ctx", None), ast.Store):
            if member.symbols:
                self.found += self.fills(layer, at, given_to(types, at))
            return
        for overload in overloads_of(member):
            result = overload
            if isinstance(overload, Callable) and isinstance(at.node, ast.Call):
                result = overload.returns
                for argument, slot in types.matched(overload, at):
                    if isinstance(slot.type, Variable) and holds_parameter(slot.type):
                        self.found += self.fills(layer, at, Origin(argument.given, 0))
                    elif not types.is_covariant(slot.type, flipped=True):
                        self._lose(at, shape, f"gives its .{name} what may be put in it")
            elif isinstance(overload, Callable) and given is not None:
                result = overload.returns
            if not types.is_covariant(result):
                self._lose(at, shape, f"uses its .{name}, through which it can be changed")

    def _passed(self, argument: NodePath, shape: Shape) -> None:
        call = argument.parent
        assert isinstance(call.node, ast.Call)
        name, given = self._types.standard_name(call.node.func, call), call.node.args
        if not name:
            self.handovers.append(Handover(argument, shape))
            return
        place = next((index for index, each in enumerate(given) if each is argument.node), None)
        text = f"passes it to {shown(call.node.func)}()"
        is_plain = not call.node.keywords and not any(isinstance(each, ast.Starred) for each in given)
        if name in library.MEASURING:
            self._read(call, shape)
        elif name in library.TELLING_CLASS:
            self._note(Kind.NEEDS_CLASS, "anything", call, shape, text)
        elif name in library.CASTS:
            self._note(Kind.NEEDS_CLASS, "anything", call, shape, "casts it")
            self._follow(call, shape)
        elif name in library.INSERTING and place == 0:
            self.found += self.fills(shape[0], call, Origin(NodePath(given[1], call), 0) if given[1:] else None)
            self._lose(call, shape[1:])
        elif name in library.REARRANGING and place == 0:
            self._note(Kind.REARRANGED, "concrete", call, shape[:1], text)
            self._lose(call, shape[1:])
        elif name == "builtins.reversed" and shape[0].family != "Sequence":
            self._note(Kind.NEEDS_CLASS, "concrete", call, shape[:1], text)
            self._follow(call, (ITERABLE, *self._items(call, shape)))
        elif name in library.COLLECTING and name != "builtins.sorted" and is_plain and len(given) == 1:
            made = SEQUENCE if name in ("builtins.list", "builtins.tuple") else ITERABLE
            self._follow(call, (made, *self._items(call, shape)))
        elif (
            (name in library.PAIRING or name == "builtins.enumerate")
            and place is not None
            and not any(isinstance(each, ast.Starred) for each in given)
        ):
            pair = Layer("pair", place=1 if name == "builtins.enumerate" else place)
            self._follow(call, (ITERABLE, pair, *self._items(call, shape)))
        elif name in library.MAPPINGS and place == 0 and shape[0].family == "Mapping":
            self._read(call, shape)
            self._follow(call, (MAPPING, *shape[1:]))
        elif name == "builtins.next" and place == 0:
            self._follow(call, self._items(call, shape))
        else:
            self._passed_by_signature(Handover(argument, shape), name, text)

    def _passed_by_signature(self, handover: Handover, name: str, text: str) -> None:
        call, keeps = handover.argument.parent, name.rpartition(".")[2] in library.ADDING
        for depth, layer in enumerate(handover.shape):
            if layer.level is None:
                continue
            accepted = self.declared_for(handover, depth)
            if keeps:
                self._note(Kind.ESCAPES, accepted, call, (layer,), text, "lost")
            else:
                self._note(Kind.READ if accepted == "read-only" else Kind.UNKNOWN, accepted, call, (layer,), text)

    def _returned(self, path: NodePath, shape: Shape) -> None:
        at, function = path.parent, path.function()
        annotation = getattr(function and function.node, "returns", None)
        declared = [self._types.annotation(annotation, at)] if annotation else []
        if isinstance(at.node, ast.Yield):
            shape = (ITERABLE, *shape)
        elif isinstance(at.node, ast.YieldFrom):
            shape = (ITERABLE, *self._items(at, shape))
        if function and isinstance(function.node, FunctionNode) and own_scope(function.node).is_generator:
            declared = [] if isinstance(at.node, ast.Return) else list(map(self._types.as_iterable, declared))
        verb = "yields" if isinstance(at.node, ast.Yield | ast.YieldFrom) else "returns"
        owner = self._start.function()
        is_own = function and owner and function.node is owner.node
        self._declare(Kind.ESCAPES, at, shape, declared, f"{verb} it", "result" if is_own else "lost")

    def _matched(self, at: NodePath, shape: Shape) -> None:
        match at.node:
            case ast.MatchOr(patterns):
                for pattern in patterns:
                    self._matched(NodePath(pattern, at), shape)
            case ast.MatchAs(pattern, name):
                if pattern:
                    self._matched(NodePath(pattern, at), shape)
                if name:
                    self._note(Kind.NEEDS_CLASS, "concrete", at, shape, f"captures it as '{name}'")
                    self._follow_name(at, shape)
            case ast.MatchSequence() | ast.MatchMapping() | ast.MatchSingleton():
                self._read(at, shape)
                self._lose(at, shape[1:], "takes it apart in a pattern")
            case ast.MatchClass(_, patterns, _, keywords) if patterns or keywords:
                self._lose(at, shape, "takes it apart in a pattern")
            case _:
                self._note(Kind.NEEDS_CLASS, "anything", at, shape, "matches it against a pattern")

    # Names

    def _bind(self, target: NodePath, shape: Shape) -> None:
        if all(layer.level is None for layer in shape):
            return
        node, types = target.node, self._types
        if isinstance(node, ast.Tuple | ast.List):
            items = self._items(target, shape)
            is_exact = shape[0].family == "pair" and not any(isinstance(each, ast.Starred) for each in node.elts)
            for index, each in enumerate(node.elts):
                if isinstance(each, ast.Starred):
                    self._bind(NodePath(each.value, NodePath(each, target)), (SEQUENCE, *items))
                elif not is_exact or index == shape[0].place:
                    self._bind(NodePath(each, target), items)
            return
        match node:
            case ast.Subscript(whole, ast.Slice()) if self._is_builtin(whole, target, "builtins.list"):
                self._lose(target, self._items(target, shape))
                return
        assert isinstance(node, ast.expr)
        self.assigned[node] = shape
        local = types.names.lookup(node.id, target) if isinstance(node, ast.Name) else None
        if local is None or not any(binding.node is node for binding in local.bindings) or not local.scope.up:
            annotation = getattr(target.parent.node, "annotation", None)
            declared = types.annotation(annotation, target) if annotation else types.declared_for(node, target)
            exit: Exit = "lost" if isinstance(node, ast.Subscript) else ""
            self._declare(Kind.ESCAPES, target, shape, [declared], f"keeps it in {shown(node)}", exit)
            return
        # Without an annotation, mypy takes the type of a name from its first binding.
        annotations = (
            getattr(b.node, "annotation", None) or getattr(b.parent.node, "annotation", None)
            for b in local.bindings
        )
        annotation, first = next(filter(None, annotations), None), local.bindings[0].node
        is_own = first is self._start.node or (first is not node and (first, shape) in self._seen)
        if not is_own and (annotation or first is not node):
            declared_types = [types.annotation(annotation, target)] if annotation else []
            self._declare(Kind.NEEDS_CLASS, target, shape, declared_types, f"assigns it to '{shown(node)}'")
        self._follow_name(target, shape)

    def _follow_name(self, binding: NodePath, shape: Shape) -> None:
        name = (
            getattr(binding.node, "arg", None)
            or getattr(binding.node, "id", None)
            or getattr(binding.node, "name", "")
        )
        local = self._types.names.lookup(str(name), binding)
        if local is None or not local.scope.up:
            self._lose(binding, shape, f"keeps it in {name}")
            return
        self._seen.add((binding.node, shape))
        if prying := self._types.prying_call(local.scope):
            self._lose(prying, shape, f"calls {shown(prying.node)}")
        if not local.is_ordered:
            if (local, shape) in self._seen:
                return
            self._seen.add((local, shape))
        for read in local.reads:
            reaching = local.reaching(read)
            if not local.is_ordered or any(each.node is binding.node for each in reaching):
                self._follow(read, shape)
            elif binding.node is local.bindings[0].node and (
                runs_later(read, local.scope) or not all(map(self._is_concrete, reaching))
            ):
                self._rebound(read, shape)

    def _is_concrete(self, binding: NodePath) -> bool:
        """Whether every checker narrows the name to a class of its own there."""
        given = given_to(self._types, binding)
        return given is not None and not given.depth and self._types.makes_container(given.path, by_itself=True)

    def _rebound(self, read: NodePath, shape: Shape) -> None:
        """The name holds another value there, which may have the type that it is declared with."""
        self._follow(read, tuple(layer._replace(is_copy=True) for layer in shape))
