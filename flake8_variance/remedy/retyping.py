"""Giving a parameter a read-only container, with every annotation that has to follow.

Those are the same parameter in the function's overloads, stub, overrides and overridden methods, and each parameter
that the value is passed to, if it does not take the read-only type yet.
"""

import ast
from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from typing import NamedTuple

from ..bodies.effects import Effects
from ..bodies.functions import FunctionBody
from ..bodies.shapes import accepts, shape_of
from ..errors import SourceError
from ..link.names.definitions import CONSTRUCTORS
from ..link.types.model import NONE, Type
from ..link.uses.model import COUNTERPARTS
from ..syntax.paths import NodePath, arguments_of
from .annotations import Respelling, mentions

READ_ONLY = frozenset({*COUNTERPARTS.values(), "typing.Collection", "typing.Iterable"})


class Mismatch(Exception):
    """Why the functions that must agree on a parameter cannot all be changed."""


class Swap(NamedTuple):
    function: FunctionBody
    parameter: ast.arg
    respelling: Respelling  # of the `list` in `list[X]`


_Wish = tuple[FunctionBody, str, int]  # a parameter, and how many of its layers are to change


@dataclass(eq=False)
class Retyping:
    """What one wish takes within its family, and the retypings that follow from it. They may form a circle."""

    family: list[FunctionBody] = field(default_factory=list)  # all that were held to the new type, changed or not
    own_swaps: list[Swap] = field(default_factory=list)
    further: "list[Retyping] | None" = None  # None if it is not possible

    def reached(self, ends: Container["Retyping"] = ()) -> Iterator["Retyping"]:
        """Itself and all that follow from it, nearest first, but nothing beyond the `ends`."""
        pending, seen = [self], {self}
        for retyping in pending:
            yield retyping
            if retyping.further and retyping not in ends:
                pending += [each for each in retyping.further if each not in seen]
                seen.update(retyping.further)

    @property
    def swaps(self) -> list[Swap]:
        return list(dict.fromkeys(swap for each in self.reached() for swap in each.own_swaps))


class Tally:
    """Counts the distinct marks of a retyping and all that follow from it, without walking a chain again for each.

    A set of marks is kept as the bits of a number.
    """

    def __init__(self, marks: Callable[[Retyping], Iterable[Hashable]]) -> None:
        self._marks = marks
        self._numbers: dict[Hashable, int] = {}
        self._totals: dict[Retyping, int] = {}

    def count(self, start: Retyping, but: Hashable = None) -> int:
        for retyping in reversed(list(start.reached(self._totals))):
            self._totals[retyping] = reduce(or_, map(self._bits, retyping.reached(self._totals)))
        return (self._totals[start] & ~self._bit(but)).bit_count()

    def _bits(self, retyping: Retyping) -> int:
        if retyping in self._totals:
            return self._totals[retyping]
        return reduce(or_, map(self._bit, self._marks(retyping)), 0)

    def _bit(self, mark: Hashable) -> int:
        return 1 << self._numbers.setdefault(mark, len(self._numbers))


class Retyper:
    def __init__(self, effects: Effects) -> None:
        self._effects = effects
        self._scope = effects.scope
        self._analysis = effects.scope.analysis
        self._retypings: dict[_Wish, Retyping] = {}
        self._impossible = Tally(lambda retyping: ["impossible"] if retyping.further is None else [])

    def read_only(self, function: FunctionBody, name: str, layers: int) -> Retyping | None:
        """The outermost `layers` containers of the parameter change, if they can."""
        pending, possible = [(function, name, layers)], {}
        for wish in pending:
            if wish not in self._retypings and (wishes := self._read(*wish)) is not None:
                possible[self._retypings[wish]] = wishes
                pending += wishes
        for retyping, wishes in possible.items():
            retyping.further = list(dict.fromkeys(self._retypings[wish] for wish in wishes))
        found = self._retypings[function, name, layers]
        return None if self._impossible.count(found) else found

    def _read(self, function: FunctionBody, name: str, layers: int) -> list[_Wish] | None:
        """The wishes that follow, if it is possible. That holds for each relative that declares the same type."""
        given = self._effects.declared(function, name)
        retyping = self._retypings[function, name, layers] = Retyping()
        relatives: list[tuple[FunctionBody, ast.arg]] = []
        wishes: list[_Wish] = []
        try:
            relatives += self.relatives(function, name)
            is_possible = all(self._retype(*each, given, layers, retyping, wishes) for each in relatives)
        except (Mismatch, SourceError):
            is_possible = False
        for relative, parameter in relatives:
            if self._effects.declared(relative, parameter.arg) == given:
                self._retypings.setdefault((relative, parameter.arg, layers), retyping)
        return wishes if is_possible else None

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
        if not self._analysis.owns(function.module):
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

    def _retype(
        self,
        function: FunctionBody,
        parameter: ast.arg,
        given: Type,
        layers: int,
        retyping: Retyping,
        wishes: list[_Wish],
    ) -> bool:
        """Hold one parameter to the read-only form of `given`, and add what that takes to the others."""
        retyping.family.append(function)
        if parameter.type_comment or function.node.type_comment:
            return False
        if not function.module.is_stub and "overload" not in function.roles:
            effect = self._effects.of_parameter(function, parameter.arg, given)
            if any(fact.level < layers and not fact.allows_read_only for fact in effect.facts):
                return False
            for each in effect.passes:
                if each.level < layers and each.accepts == "concrete":
                    wishes.append((each.callee, each.parameter, each.depth + 1))
        system, declared = self._analysis.types, self._effects.declared(function, parameter.arg)
        if parameter.annotation is None or declared is NONE:
            return True
        shape = shape_of(system, given)
        if all(accepts(system, [declared], shape, depth) != "concrete" for depth in range(min(layers, len(shape)))):
            return True
        annotation = NodePath(parameter.annotation, function.parameter(parameter.arg))
        found = [each for each in mentions(self._scope, function.module, annotation) if each.level < layers]
        retyping.own_swaps += [
            Swap(function, parameter, each.as_read_only(function.label)) for each in found if each.counterpart
        ]
        # An alias has other users.
        is_plain = all((m.counterpart or m.name in READ_ONLY) and not (m.alias or m.has_metadata) for m in found)
        return is_plain and [mention.level for mention in found] == list(range(layers))
