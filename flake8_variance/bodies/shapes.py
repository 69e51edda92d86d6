"""A value as the containers that it is made of, and whether a declared type would take their read-only kinds.

`dict[str, list[Animal]]` has two layers: a mapping at level 0, and a sequence at level 1. A layer without a level
is not part of the value that is being followed, and only holds it, as the result of `.values()` does.
"""

import typing
from collections.abc import Set
from functools import reduce
from typing import Literal, NamedTuple, TypeAlias

from ..lattice import BIVARIANT, CONTRAVARIANT, COVARIANT, INVARIANT, Variance, compose, join
from ..link.names.definitions import ClassDef, Parameter
from ..link.types.model import ANY, NONE, Aliased, Callable, Form, Instance, Type, Unresolved, Variable, is_object
from ..link.typesystem import TypeSystem

# The read-only class of `typing` that describes a layer. A "pair" is a tuple with the next layer at one index.
Family = Literal["Sequence", "Mapping", "AbstractSet", "Iterable", "pair", "object"]
# What a type checker lets stand in a place: the read-only type as such, any value, or only the present type.
Accepts = Literal["read-only", "anything", "concrete"]
STRICTNESS: tuple[Accepts, ...] = ("read-only", "anything", "concrete")
MAX_LAYERS = 6
_CONTAINERS: tuple[Family, ...] = ("Mapping", "Sequence", "AbstractSet", "Iterable")
_TEXT = ("builtins.str", "builtins.bytes")


class Layer(NamedTuple):
    family: Family
    level: int | None = None
    cls: ClassDef | None = None
    is_copy: bool = False  # a slice or a view: its class follows the original's, but a change leaves that alone
    place: int = 0  # of the next layer in a pair


Shape: TypeAlias = tuple[Layer, ...]
ITERABLE, SEQUENCE, MAPPING = Layer("Iterable"), Layer("Sequence"), Layer("Mapping")


def shape_of(types: TypeSystem, type_: Type) -> Shape:
    """None is left out of a union, and so is all else beside its one container."""
    layers: list[Layer] = []
    while len(layers) < MAX_LAYERS:
        options = [option for option in types.alternatives(type_) if option is not NONE]
        containers = [found for option in options if (found := _as_container(types, option))]
        if not containers or len({family for family, _, _ in containers}) > 1:
            if layers and not containers:
                break
            only = types.as_instance(options[0]) if len(options) == 1 else None
            return (*layers, Layer("object", len(layers), only.cls if only else None))
        family, cls, type_ = containers[0]
        layers.append(Layer(family, len(layers), cls))
    return tuple(layers)


def followed(shape: Shape) -> list[tuple[int, Layer]]:
    """The layers that have a level, each with its depth."""
    return [(depth, layer) for depth, layer in enumerate(shape) if layer.level is not None]


def from_the_top(shape: Shape) -> Shape:
    """As the place that takes the value counts its levels."""
    return tuple(
        layer if layer.level is None else layer._replace(level=depth, is_copy=False)
        for depth, layer in enumerate(shape)
    )


def _as_container(types: TypeSystem, type_: Type) -> tuple[Family, ClassDef, Type] | None:
    """With the type of its items, or of a mapping's values."""
    bound = types.bound_of(type_) if isinstance(type_, Variable) else None
    instance = types.as_instance(bound or type_)
    if instance is None or not instance.cls.module.is_standard or instance.cls.full_name in _TEXT:
        return None
    ancestors = {ancestor.full_name: ancestor for ancestor in types.lineage(instance.cls)}
    for family in _CONTAINERS:
        if (ancestor := ancestors.get(f"typing.{family}")) and (seen := types.upcast(instance, ancestor)):
            return family, instance.cls, seen.args[-1]
    return None


def accepts(types: TypeSystem, declared: list[Type], shape: Shape, depth: int) -> Accepts:
    """What the declared types, one for each overload, all make of the layer at a depth."""
    answers = [answer for each in declared if (answer := _accepts(types, each, shape, depth))]
    cls = shape[depth].cls
    if answers and cls and types.owner(cls, "__missing__"):
        answers.append("anything")  # whoever gets it may count on it for missing keys
    return max(answers, key=STRICTNESS.index, default="concrete")


def _accepts(types: TypeSystem, declared: Type, shape: Shape, depth: int) -> Accepts | None:
    """None if it does not take the value even as it is."""
    answers: list[Accepts] = []
    layer = shape[0]
    read_only = None if layer.family in ("pair", "object") else types.standard(f"typing.{layer.family}").cls
    for option in types.alternatives(declared):
        if option is ANY or is_object(option):
            answers.append("anything")
        elif not isinstance(option, Instance):
            if option is not NONE:
                answers.append("concrete")
        elif read_only and is_instance(types, read_only, option.cls):
            answers.append(_accepts_items(types, option, shape, depth) if depth else "read-only")
        elif layer.cls is None or is_instance(types, layer.cls, option.cls):
            answers.append("concrete")
    return min(answers, key=STRICTNESS.index, default=None)


def _accepts_items(types: TypeSystem, declared: Instance, shape: Shape, depth: int) -> Accepts:
    found = _as_container(types, declared)
    if found is None:
        return "concrete" if declared.args else "read-only"
    if shape[0].family == "Mapping" and found[0] != "Mapping":
        return "read-only"  # it sees only the keys
    return accepts(types, [found[2]], shape[1:], depth - 1)


def is_instance(types: TypeSystem, cls: ClassDef, wanted: ClassDef) -> bool:
    """By inheritance, or by the names of a protocol's members."""
    if wanted in types.lineage(cls):
        return True
    return types.is_protocol(wanted) and all(types.owner(cls, name) for name in types.protocol_members(wanted))


def variance_in(
    types: TypeSystem,
    type_: Type,
    symbols: Set[object],
    effect: typing.Callable[[Parameter], Variance],
    surely: bool = False,
) -> Variance:
    """That of some variables in a type, given the `effect` of each slot: the most that it may be, or the least."""
    if symbols.isdisjoint(type_.symbols):
        return BIVARIANT
    match type_:
        case Variable():
            return COVARIANT
        case Instance() | Aliased():
            owner = type_.cls if isinstance(type_, Instance) else type_.alias
            slots = zip(types.parameters(owner), type_.args, strict=True)
            parts = [(effect(slot), arg) for slot, arg in slots if not symbols.isdisjoint(arg.symbols)]
        case Callable():
            parts = [(CONTRAVARIANT, type_.signature), (COVARIANT, type_.returns)]
        case Unresolved() | Form():
            return BIVARIANT if surely else INVARIANT
        case _:
            parts = [(COVARIANT, arg) for arg in type_.args]
    inner = (compose(outer, variance_in(types, part, symbols, effect, surely)) for outer, part in parts)
    return reduce(join, inner, BIVARIANT)
