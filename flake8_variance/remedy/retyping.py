"""Giving a parameter a read-only container, with every annotation that has to follow.

Those are the same parameter in the function's overloads, stub, overrides and overridden methods, and each parameter
that the value is passed to, if it does not take the read-only type yet.
"""

import ast
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ..bodies.effects import Effects
from ..bodies.functions import FunctionBody
from ..bodies.shapes import accepts, shape_of
from ..errors import SourceError
from ..link.names.definitions import Special, full_name
from ..link.uses.model import COUNTERPARTS
from ..syntax.document import Document, Span
from ..syntax.paths import arguments_of
from .model import Obstacle

READ_ONLY = frozenset({*COUNTERPARTS.values(), "typing.Collection", "typing.Iterable"})
CONSTRUCTORS = ("__init__", "__new__")
_UNIONS = (Special("Optional"), Special("Union"))


class Swap(NamedTuple):
    function: FunctionBody
    parameter: ast.arg
    span: Span  # of the `list` in `list[X]`
    name: str  # as `typing` calls what takes its place


class Retyping(NamedTuple):
    swaps: tuple[Swap, ...]
    family: tuple[FunctionBody, ...]  # all that were held to the new type, changed or not
    texts: dict[ast.arg, str]  # each annotation as it will read

    def text(self, parameter: ast.arg) -> str:
        return self.texts[parameter]


_Wish = tuple[FunctionBody, str, int]  # a parameter, and how many of its layers are to change


class _Link(NamedTuple):
    """What one wish takes within its family, and the wishes that follow from it."""

    retyping: Retyping
    further: list[_Wish]


class _Refused(Exception):
    pass


class Retyper:
    def __init__(self, effects: Effects) -> None:
        self._effects = effects
        self._scope = effects.scope
        self._analysis = effects.scope.analysis
        self._links: dict[_Wish, _Link | Obstacle] = {}

    def read_only(self, function: FunctionBody, name: str, layers: int = 1) -> Retyping | Obstacle:
        """The outermost `layers` containers of the parameter change."""
        pending = [(function, name, layers)]
        parts: dict[int, Retyping] = {}
        for wish in pending:
            if wish not in self._links:
                self._read_link(wish)
            link = self._links[wish]
            if isinstance(link, Obstacle):
                return link
            if id(link) not in parts:
                parts[id(link)] = link.retyping
                pending += link.further
        swaps, families, texts = zip(*parts.values(), strict=True)
        # Of two wishes for one parameter, the first is the caller's own.
        merged = {parameter: text for each in reversed(texts) for parameter, text in each.items()}
        return Retyping(tuple(dict.fromkeys(chain(*swaps))), tuple(dict.fromkeys(chain(*families))), merged)

    def _read_link(self, wish: _Wish) -> None:
        """The answer holds for each relative that declares the same type."""
        function, name, layers = wish
        relatives: list[tuple[FunctionBody, ast.arg]] = []
        further: list[_Wish] = []
        link: _Link | Obstacle
        try:
            relatives += self.relatives(function, name)
            changes = [self._retype(*wish, relative, parameter, further) for relative, parameter in relatives]
            texts = {swaps[0].parameter: self._text(swaps) for swaps in changes if swaps}
            link = _Link(Retyping(tuple(chain(*changes)), tuple(each for each, _ in relatives), texts), further)
        except (_Refused, SourceError) as refusal:
            link = Obstacle(str(refusal))
        self._links[wish], declared = link, self._effects.declared(function, name)
        for relative, parameter in relatives:
            if self._effects.declared(relative, parameter.arg) == declared:
                self._links.setdefault((relative, parameter.arg, layers), link)

    def family(self, function: FunctionBody) -> list[FunctionBody]:
        """What must agree with it: its overloads and its stub, and the project's methods above and below it."""
        name, functions = function.node.name, self._effects.functions
        if function.cls is None:
            return [function] if function.path.function() else functions.definitions(function.module, name)
        owners, seen = [function.cls], {function.cls}
        if name not in CONSTRUCTORS and (name.endswith("__") or not name.startswith("__")):
            for owner in owners:
                above = [c for c in self._analysis.types.lineage(owner) if name in c.scope.namespace.symbols]
                related = (*above, *self._scope.overriders(owner, name, function.module))
                owners += [c for c in dict.fromkeys(related) if c not in seen and self._analysis.owns(c.module)]
                seen.update(related)
        found = [functions.definitions(owner, name) for owner in owners]
        if not all(found):
            raise SourceError(f"a related class binds '{name}' to something else")
        return list(dict.fromkeys([function, *(each for definitions in found for each in definitions)]))

    def relatives(self, function: FunctionBody, name: str) -> Iterator[tuple[FunctionBody, ast.arg]]:
        """Each with the parameter of that name, or else at that place."""
        if not self._analysis.owns(function.module):
            raise _Refused(f"'{function.name}' is not in this project")
        place = [argument.arg for argument in arguments_of(function.node)].index(name)
        for relative in self.family(function):
            spec = relative.node.args
            named = [each for each in (*spec.posonlyargs, *spec.args, *spec.kwonlyargs) if each.arg == name]
            found = named or [*spec.posonlyargs, *spec.args][place : place + 1]
            if named or (found and "overload" not in relative.roles):
                yield relative, found[0]
            elif "overload" not in relative.roles or found:
                raise _Refused(f"'{relative.label}' does not take '{name}' in the same way")

    def _retype(
        self,
        model: FunctionBody,
        name: str,
        layers: int,
        function: FunctionBody,
        parameter: ast.arg,
        pending: list[_Wish],
    ) -> list[Swap]:
        """Hold one parameter to the new type of the model's, and add the callees that must follow to `pending`."""
        system, given = self._analysis.types, self._effects.declared(model, name)
        if parameter.type_comment or function.node.type_comment:
            raise _Refused(f"'{function.label}' has a type comment")
        if not function.module.is_stub and "overload" not in function.roles:
            effect = self._effects.of_parameter(function, parameter.arg, given)
            for fact in effect.facts:
                if fact.level < layers and not fact.allows_read_only:
                    raise _Refused(f"'{fact.root.function}' {fact.root.text}")
            for each in effect.passes:
                if each.level < layers and each.accepts == "concrete":
                    pending.append((each.callee, each.parameter, each.depth + 1))
        if parameter.annotation is None:
            return []
        declared, shape = [self._effects.declared(function, parameter.arg)], shape_of(system, given)
        if all(accepts(system, declared, shape, depth) != "concrete" for depth in range(min(layers, len(shape)))):
            return []
        document = self._analysis.document(function.module)
        heads = self._heads(function, document, 0, parameter.annotation, layers)
        return [Swap(function, parameter, span, name) for span, name in heads]

    def _heads(
        self, function: FunctionBody, document: Document, offset: int, node: ast.expr, layers: int
    ) -> Iterator[tuple[Span, str]]:
        """Each mutable container in an annotation. A quoted one is a document of its own, at an offset."""
        head = node.value if isinstance(node, ast.Subscript) else node
        found = self._scope.types(function.module).definition(head, function.path)
        parts = getattr(node.slice, "elts", [node.slice]) if isinstance(node, ast.Subscript) else []
        name, start = full_name(found) if found else "", offset + document.span(node).start
        match node:
            case ast.Constant(None):
                return
            case ast.Constant(str(text)) if document.segment(node)[1:-1] == text:
                quoted = Document(text)
                if len(quoted.tree.body) == 1 and isinstance(inner := quoted.tree.body[0], ast.Expr):
                    yield from self._heads(function, quoted, start + 1, inner.value, layers)
                    return
            case ast.BinOp(left, ast.BitOr(), right):
                found, parts = _UNIONS[0], [left, right]
        if found in _UNIONS and sum(getattr(part, "value", part) is not None for part in parts) == 1:
            for part in parts:
                yield from self._heads(function, document, offset, part, layers)
        elif name in COUNTERPARTS or name in READ_ONLY:
            if name in COUNTERPARTS:
                yield Span(start, start + len(document.segment(head))), COUNTERPARTS[name].removeprefix("typing.")
            if layers > 1 and parts:
                yield from self._heads(function, document, offset, parts[-1], layers - 1)
        else:
            raise _Refused(f"'{function.label}' declares it as {document.segment(node)}")

    def _text(self, swaps: list[Swap]) -> str:
        document, annotation = self._analysis.document(swaps[0].function.module), swaps[0].parameter.annotation
        assert annotation is not None
        text, start = document.segment(annotation), document.span(annotation).start
        for swap in sorted(swaps, key=lambda swap: swap.span, reverse=True):
            text = text[: swap.span.start - start] + swap.name + text[swap.span.end - start :]
        node = ast.parse(f"({text}\n)", mode="eval").body
        if isinstance(node, ast.Constant):
            return str(node.value)
        return ast.unparse(node) if "\n" in text else text
