"""A bounded variable for the items of a parameter, in the function and in all that must follow it."""

import ast
from collections.abc import Iterator
from contextlib import suppress

from ..bodies.functions import FunctionBody
from ..bodies.scopes import default_nodes
from ..bodies.shapes import Layer, Shape
from ..bodies.uses import Kind, Uses, ValueUse
from ..link.names.definitions import Module
from ..link.types.model import Instance, free_variables
from ..remedy.annotations import Respelling, as_rewritten, mentions, on_one_line
from ..syntax.document import Span, code_words
from ..syntax.paths import NodePath, arguments_of
from .inquiry import Inquiry, line_of, refusal_of
from .model import BoundedVariable, Edit, Refused, Suggestion
from .read_only import ReadOnlyChain

_FIRST_WITH_BRACKETS = (3, 12)
_SEARCHES = ("remove", "discard", "index", "count")
_CHANGES_ALLOWED = (Kind.REARRANGED, Kind.FILLED_BY_CALLER)


def bounded_variable(inquiry: Inquiry, module: Module, argument: NodePath, layer: Layer, index: int) -> Suggestion:
    """For the type argument at `index` of the class of `layer`. Raises `Refused`."""
    chain = _Chain(inquiry, (layer,), index)
    chain.hand_over(module, argument)
    for function, name in chain.pending:
        chain.add(function, name)
    first, *others = chain.headings
    text = f"write {first}"
    if others:
        text += f", and the like in {len(others)} more {'place' if len(others) == 1 else 'places'}"
    return Suggestion("variable", text, "unsafe", tuple(dict.fromkeys(chain.edits)))


class _Chain:
    def __init__(self, inquiry: Inquiry, shape: Shape, index: int) -> None:
        self._inquiry = inquiry
        self._analysis = inquiry.analysis
        self._shape = shape
        self._index = index
        self._done: dict[FunctionBody, str] = {}
        self.pending: list[tuple[FunctionBody, str]] = []
        self.edits: list[Edit] = []
        self.headings: list[str] = []

    def hand_over(self, module: Module, argument: NodePath) -> None:
        callees = self._inquiry.effects.functions.callees(module, argument.parent)
        if callees.problem:
            raise Refused(f"its callee {callees.problem}")
        for target in callees.targets:
            parameter = target.parameter_for(argument)
            if parameter is None:
                raise Refused(f"'{target.function.name}' takes it among other arguments")
            self.pending.append((target.function, parameter.arg))

    def add(self, function: FunctionBody, name: str) -> None:
        family = self._inquiry.relatives(function, name)
        # What one of them stores is to be of the variable in all, or they would not agree.
        stored = {place for each, _, start in family for place in self._stored_in(each, start)}
        for relative, parameter, start in family:
            if relative not in self._done:
                self._done[relative] = parameter.arg
                self._follow(relative, parameter.arg, start)
                self._rewrite(relative, parameter, stored)
            elif self._done[relative] != parameter.arg:
                raise Refused(f"'{relative.name}' would need two variables")

    def _stored_in(self, function: FunctionBody, start: NodePath) -> Iterator[tuple[int, int]]:
        """The position of each parameter that it is filled from, and the depth in that."""
        names = [argument.arg for argument in arguments_of(function.node)]
        for fact in self._inquiry.effects.of_shape(function.module, start, self._shape).facts:
            if fact.kind is Kind.FILLED:
                raise Refused(f"'{fact.root.function}' {fact.root.text}")
            if fact.source:
                yield names.index(fact.source[0]), fact.source[1]

    def _follow(self, function: FunctionBody, name: str, start: NodePath) -> None:
        module, types = function.module, self._inquiry.types(function.module)
        local = types.names.lookup(name, start)
        if local and len(local.bindings) > 1:
            raise Refused(f"'{function.name}' assigns to '{name}'")
        if local and any(self._narrows_something(function, read) for read in local.reads):
            raise Refused(f"'{function.name}' needs its items to be of the wide type")
        uses = Uses(types, start, self._shape)
        for use in uses.found:
            if use.accepts == "concrete" and use.kind not in _CHANGES_ALLOWED and not self._is_spent(function, use):
                raise refusal_of(module, use)
        for handover in uses.handovers:
            if all(uses.declared_for(handover, depth) != "concrete" for depth in range(len(handover.shape))):
                continue
            if handover.shape != self._shape:
                raise Refused(f"'{function.name}' passes on a part of it")
            edits: tuple[Edit, ...] = ()
            with suppress(Refused):
                chain = ReadOnlyChain(self._inquiry).of_value(module, handover.argument.given, self._shape)
                edits = chain.advice().edits
            self.edits += edits
            if not edits:
                self.hand_over(module, handover.argument)

    def _narrows_something(self, function: FunctionBody, read: NodePath) -> bool:
        """Whether it is searched for an item, or gives its type to a local that is a container or is rebound."""
        if getattr(read.parent.node, "attr", "") in _SEARCHES:
            return True
        types = self._inquiry.types(function.module)
        statement = next(outer for outer in read.ancestors() if isinstance(outer.node, ast.stmt))
        if not isinstance(statement.node, ast.Assign | ast.For):
            return False
        targets = statement.node.targets if isinstance(statement.node, ast.Assign) else [statement.node.target]
        for name in (node for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)):
            local, type_ = types.names.lookup(name.id, statement), types.type_of(name, statement)
            is_scalar = isinstance(type_, Instance) and type_.cls.module.is_standard and not type_.args
            is_rebound = local is not None and len(local.bindings) > 1 and not is_scalar
            if local and isinstance(name.ctx, ast.Store) and (type_.args or is_rebound):
                return True
        return False

    def _is_spent(self, function: FunctionBody, use: ValueUse) -> bool:
        """Whether it makes a copy, as `x + y` does, with which nothing is done that needs the wide items."""
        is_called = isinstance(use.at.node, ast.Attribute) and use.at.node.attr == "copy"
        if use.kind is not Kind.NEEDS_CLASS or not (is_called or isinstance(use.at.node, ast.BinOp)):
            return False
        uses = Uses(self._inquiry.types(function.module), use.at.parent if is_called else use.at, self._shape)
        is_plain = all(each.accepts != "concrete" or each.kind is Kind.REARRANGED for each in uses.found)
        return is_plain and all(uses.declared_for(handover, 0) != "concrete" for handover in uses.handovers)

    def _rewrite(self, function: FunctionBody, parameter: ast.arg, stored: set[tuple[int, int]]) -> None:
        module = function.module
        document, types = self._analysis.document(module), self._inquiry.types(module)
        span = self._item_span(function, parameter, self._index)
        bound = on_one_line(document.segment(span))
        wide = types.annotation(ast.Constant(bound), function.path)
        if wide.symbols:
            raise Refused(f"a variable cannot be bound to {bound}")
        spans, arguments = {parameter: span}, arguments_of(function.node)
        for position, depth in sorted(stored):
            other = arguments[position] if position < len(arguments) else None
            if other is None or other.annotation is None or depth > 1 or other.arg in default_nodes(function.node):
                raise Refused(f"'{function.name}' stores what cannot be given the variable")
            is_packed = other in (function.node.args.vararg, function.node.args.kwarg)
            is_whole = depth == is_packed
            spans[other] = document.span(other.annotation) if is_whole else self._item_span(function, other, -1)
            if types.annotation(ast.Constant(on_one_line(document.segment(spans[other]))), function.path) != wide:
                raise Refused(f"'{other.arg}' of '{function.name}' is not declared as {bound}")
        variable = self._variable(function, bound)
        rewrites = [Respelling(module, each, variable.name, function.label) for each in spans.values()]
        self.edits += [variable, *rewrites]
        shown = [
            f"{each.arg}: {as_rewritten(document, document.span(each.annotation), rewrites)}"
            for each in arguments
            if each in spans and each.annotation
        ]
        listed = ", ".join(shown if len(shown) == len(arguments) else [*shown, "..."])
        place = self._inquiry.place(line_of(module, function.path))
        if variable.in_brackets:
            self.headings.append(f"def {function.node.name}[{variable.name}: {bound}]({listed}) at {place}")
        else:
            declaration = f'{variable.name} = TypeVar("{variable.name}", bound="{bound}")'
            self.headings.append(f"{declaration} and def {function.node.name}({listed}) at {place}")

    def _item_span(self, function: FunctionBody, parameter: ast.arg, index: int) -> Span:
        annotation = parameter.annotation and NodePath(parameter.annotation, function.parameter(parameter.arg))
        found = mentions(self._inquiry.scope, function.module, annotation) if annotation else []
        outer = [mention for mention in found if mention.level == 0 and mention.arguments]
        if len(outer) != 1 or outer[0].alias or index >= len(outer[0].arguments):
            raise Refused(f"the annotation of '{parameter.arg}' does not spell out one generic type")
        return outer[0].arguments[index]

    def _variable(self, function: FunctionBody, bound: str) -> BoundedVariable:
        """In brackets, unless the target version lacks them or the signature has a variable of the old kind."""
        types = self._inquiry.types(function.module)
        written = filter(None, [function.node.returns, *(each.annotation for each in arguments_of(function.node))])
        declared = (types.annotation(annotation, function.path) for annotation in written)
        has_old = any(not variable.new_style for type_ in declared for variable in free_variables(type_))
        in_brackets = self._analysis.settings.target >= _FIRST_WITH_BRACKETS and not has_old
        stem = bound.rpartition(".")[2].lstrip("_") if bound.replace(".", "").isidentifier() else "Item"
        stem = stem[0].upper() + stem[1:]
        if in_brackets:
            outermost = [function.path, *function.path.ancestors()][-2].node
            names, taken = ["T" if stem[0] in "IO" else stem[0], f"{stem}T"], code_words(outermost)
        else:
            names, taken = [f"_{stem}T"], code_words(self._analysis.document(function.module).tree)
        names += [f"{names[-1]}{number}" for number in range(2, len(taken) + 2)]
        return BoundedVariable(function, next(name for name in names if name not in taken), bound, in_brackets)
