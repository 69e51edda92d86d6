"""Giving a parameter a read-only container, with every annotation that has to follow.

Those are the same parameter in the function's overloads, stub, overrides and overridden methods, and each parameter
that the value is passed to, if it does not take the read-only type yet.
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..bodies.effects import Effects
from ..bodies.functions import FunctionBody
from ..bodies.shapes import accepts, shape_of
from ..errors import SourceError
from ..link.types.model import NONE, Type
from ..link.uses.model import COUNTERPARTS
from ..syntax.paths import NodePath, arguments_of
from .annotations import Respelling, mentions

READ_ONLY = frozenset({*COUNTERPARTS.values(), "typing.Collection", "typing.Iterable"})
CONSTRUCTORS = ("__init__", "__new__")


class Mismatch(Exception):
    """Why the functions that must agree on a parameter cannot all be changed."""


class Swap(NamedTuple):
    function: FunctionBody
    parameter: ast.arg
    respelling: Respelling  # of the `list` in `list[X]`


class Retyping(NamedTuple):
    swaps: tuple[Swap, ...]
    family: tuple[FunctionBody, ...]  # all that were held to the new type, changed or not


_Wish = tuple[FunctionBody, str, int]  # a parameter, and how many of its layers are to change


@dataclass(eq=False)
class _Link:
    """What one wish takes within its family, and the wishes that follow from it."""

    family: list[FunctionBody]
    swaps: list[Swap]
    further: list[_Wish]


class Retyper:
    def __init__(self, effects: Effects) -> None:
        self._effects = effects
        self._scope = effects.scope
        self._analysis = effects.scope.analysis
        self._links: dict[_Wish, _Link | None] = {}

    def read_only(self, function: FunctionBody, name: str, layers: int) -> Retyping | None:
        """The outermost `layers` containers of the parameter change, if they can."""
        pending = [(function, name, layers)]
        links: dict[_Link, None] = {}
        for wish in pending:
            if wish not in self._links:
                self._read_link(*wish)
            link = self._links[wish]
            if link is None:
                return None
            if link not in links:
                links[link] = None
                pending += link.further
        swaps = dict.fromkeys(swap for link in links for swap in link.swaps)
        return Retyping(tuple(swaps), tuple(dict.fromkeys(each for link in links for each in link.family)))

    def _read_link(self, function: FunctionBody, name: str, layers: int) -> None:
        """The answer holds for each relative that declares the same type."""
        given, link = self._effects.declared(function, name), _Link([], [], [])
        relatives: list[tuple[FunctionBody, ast.arg]] = []
        try:
            relatives += self.relatives(function, name)
            is_possible = all(
                self._retype(relative, parameter, given, layers, link) for relative, parameter in relatives
            )
        except (Mismatch, SourceError):
            is_possible = False
        self._links[function, name, layers] = answer = link if is_possible else None
        for relative, parameter in relatives:
            if self._effects.declared(relative, parameter.arg) == given:
                self._links.setdefault((relative, parameter.arg, layers), answer)

    def _family(self, function: FunctionBody) -> list[FunctionBody]:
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
            raise Mismatch(f"a related class binds '{name}' to something else")
        return list(dict.fromkeys([function, *(each for definitions in found for each in definitions)]))

    def relatives(self, function: FunctionBody, name: str) -> Iterator[tuple[FunctionBody, ast.arg]]:
        """Each with the parameter of that name, or else at that place."""
        if function.module.is_standard or not self._analysis.owns(function.module):
            raise Mismatch(f"'{function.name}' is not in this project")
        place = [argument.arg for argument in arguments_of(function.node)].index(name)
        for relative in self._family(function):
            spec = relative.node.args
            named = [each for each in (*spec.posonlyargs, *spec.args, *spec.kwonlyargs) if each.arg == name]
            found = named or [*spec.posonlyargs, *spec.args][place : place + 1]
            if named or (found and "overload" not in relative.roles):
                yield relative, found[0]
            elif "overload" not in relative.roles or found:
                raise Mismatch(f"'{relative.label}' does not take '{name}' in the same way")

    def _retype(self, function: FunctionBody, parameter: ast.arg, given: Type, layers: int, link: _Link) -> bool:
        """Hold one parameter to the read-only form of `given`, and add what that takes to the link."""
        link.family.append(function)
        if parameter.type_comment or function.node.type_comment:
            return False
        if not function.module.is_stub and "overload" not in function.roles:
            effect = self._effects.of_parameter(function, parameter.arg, given)
            if any(fact.level < layers and not fact.allows_read_only for fact in effect.facts):
                return False
            for each in effect.passes:
                if each.level < layers and each.accepts == "concrete":
                    link.further.append((each.callee, each.parameter, each.depth + 1))
        system, declared = self._analysis.types, self._effects.declared(function, parameter.arg)
        if parameter.annotation is None or declared is NONE:
            return True
        shape = shape_of(system, given)
        if all(accepts(system, [declared], shape, depth) != "concrete" for depth in range(min(layers, len(shape)))):
            return True
        annotation = NodePath(parameter.annotation, function.parameter(parameter.arg))
        found = [each for each in mentions(self._scope, function.module, annotation) if each.level < layers]
        link.swaps += [
            Swap(function, parameter, each.as_read_only(function.label)) for each in found if each.counterpart
        ]
        # An alias has other users, and a framework may go by what `Annotated` wraps.
        is_plain = all((m.counterpart or m.name in READ_ONLY) and not (m.alias or m.is_wrapped) for m in found)
        return is_plain and [mention.level for mention in found] == list(range(layers))
