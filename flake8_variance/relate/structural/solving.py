"""A generic function's own type variables. It fits if some choice for them does, and a choice is always checked."""

from collections.abc import Hashable, Iterator, Set
from dataclasses import dataclass, field, fields
from itertools import islice, product
from typing import TypeVar

from ...link.names.definitions import TypeVariable
from ...link.types.model import (
    Dynamic,
    Symbol,
    Type,
    Variable,
    as_argument,
    free_variables,
    ordered,
    substitute,
    union,
)
from ...link.typesystem import TypeSystem

_MAX_CHOICES = 64


class Rigid(TypeVariable):
    """Stands for one type that is not known, so that nothing may be chosen for it."""


@dataclass(eq=False)
class Open(TypeVariable):
    """One whose type is being looked for. It fits everything, and records what it met."""

    lower: list[Type] = field(default_factory=list)
    upper: list[Type] = field(default_factory=list)


_Twin = TypeVar("_Twin", bound=TypeVariable)


def twin(variable: TypeVariable, kind: type[_Twin]) -> _Twin:
    return kind(**{entry.name: getattr(variable, entry.name) for entry in fields(TypeVariable)})


def is_open(symbol: Symbol) -> bool:
    return isinstance(symbol, Open)


def as_open(type_: Type) -> Open | None:
    return type_.symbol if isinstance(type_, Variable) and isinstance(type_.symbol, Open) else None


def own_variables(type_: Type) -> list[TypeVariable]:
    found = (variable for variable in free_variables(type_) if not isinstance(variable, Rigid | Open))
    return [variable for variable in ordered(found) if isinstance(variable, TypeVariable)]


class Rigids:
    """Uses the same few twins again and again, so that a recursive question comes back to itself."""

    def __init__(self) -> None:
        self._twins: dict[Hashable, list[Rigid]] = {}

    def fixed(self, type_: Type, taken: Set[Symbol] = frozenset()) -> Type:
        """The type with a rigid twin for each of its own variables, and none of those that are `taken`."""
        values: dict[Symbol, Type] = {}
        for variable in own_variables(type_):
            # A `def f[T]` gets a new variable each time that it is read.
            key = (variable.scope.parent, variable.name, variable.kind, variable.bound)
            twins = self._twins.setdefault(key if variable.new_style else variable, [])
            if all(rigid in taken for rigid in twins):
                twins.append(twin(variable, Rigid))
            values[variable] = Variable(next(rigid for rigid in twins if rigid not in taken))
        return substitute(type_, values)


def passed_on(variable: TypeVariable, wanted: Type) -> Type | None:
    """For a ParamSpec or a TypeVarTuple: the only one of its kind in the other signature."""
    found = [other for other in free_variables(wanted) if other.kind == variable.kind]
    if len(found) != 1:
        return None
    return as_argument(found[0])


def choices(types: TypeSystem, variables: list[Open]) -> Iterator[tuple[Type, ...]]:
    """The types that are worth trying for the variables, given what each has met."""
    return islice(product(*(_candidates(types, variable) for variable in variables)), _MAX_CHOICES)


def _candidates(types: TypeSystem, variable: Open) -> list[Type]:
    bound = types.bound_of(Variable(variable))
    if bound and variable.constrained:
        alike = (t for t in variable.lower if isinstance(t, Variable) and types.bound_of(t) == bound)
        gradual = (t for t in (*variable.lower, *variable.upper) if isinstance(t, Dynamic))
        return list(dict.fromkeys((*alike, *types.alternatives(bound), *gradual)))
    found = [union(variable.lower), *variable.upper, bound or types.standard("builtins.object")]
    return list(dict.fromkeys(found if variable.lower else [*found[1:], found[0]]))
