"""Uses: each place where a class or an alias mentions one of its parameters, and what lies around it there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ...lattice import ANYTHING, CONTRAVARIANT, EXACTLY, INVARIANT, Bounds, Variance
from ...summary import Annotation, Function
from ..classes.covering import Covering
from ..classes.hierarchy import Hierarchy
from ..classes.records import Record
from ..names.definitions import AliasDef, ClassDef, Parameter
from ..types.annotations import Annotations
from ..types.model import Aliased, Callable, Form, Instance, Slot, Type, Union, Unpacked, Unresolved, Variable

MemberKind = Literal["method", "property", "attribute", "descriptor", "base", "alias", "replace", "declaration"]
# The read-only type that may stand for each mutable container.
COUNTERPARTS = {
    **dict.fromkeys(("builtins.list", "collections.deque", "typing.MutableSequence"), "typing.Sequence"),
    **dict.fromkeys(("builtins.set", "typing.MutableSet"), "typing.AbstractSet"),
    **dict.fromkeys(
        ("builtins.dict", "collections.defaultdict", "collections.OrderedDict", "typing.MutableMapping"),
        "typing.Mapping",
    ),
}


class Storage(NamedTuple):
    """What advice about an attribute depends on."""

    writable: bool
    container: str  # a mutable container that could be read-only, if any
    counterpart: str
    record: Record | None  # if the attribute is a field of one
    in_protocol: bool
    in_init: bool  # it is first assigned or declared in `__init__`
    rebound: bool  # it is assigned elsewhere too, or more than once
    inherited: bool = False  # a base declares it, so its annotation is not in this class


@dataclass(frozen=True, slots=True, eq=False)
class Member:
    owner: ClassDef | AliasDef
    name: str
    kind: MemberKind
    line: int
    column: int
    function: Function | None = None
    storage: Storage | None = None


class Site(NamedTuple):
    """One annotation of a member."""

    member: Member
    position: Variance
    line: int
    column: int
    written: Annotation | None = None


class Nesting(NamedTuple):
    """Something around a use whose effect is fixed."""

    label: str  # a form, or the problem if something could not be resolved
    bounds: Bounds


CALLABLE_PARAMETER = Nesting("Callable", EXACTLY[CONTRAVARIANT])
_FORMS = {"Not": Nesting("Not", EXACTLY[CONTRAVARIANT]), "TypeIs": Nesting("TypeIs", EXACTLY[INVARIANT])}
Path = tuple[Parameter | Nesting, ...]


def gap(problem: str) -> Nesting:
    return Nesting(problem, ANYTHING)


@dataclass(frozen=True, slots=True, eq=False)
class Use:
    parameter: Parameter
    site: Site
    path: Path  # outermost first: the parameters that it is an argument for, and other nestings


class UseFinder:
    def __init__(self, annotations: Annotations, hierarchy: Hierarchy) -> None:
        self._parameters = annotations.parameters
        self._hierarchy = hierarchy
        self.covering = Covering(annotations, hierarchy)

    def uses(self, type_: Type, site: Site, around: Path = ()) -> list[Use]:
        if not type_.symbols:
            return []
        own = self._parameters.of(site.member.owner)
        found = dict.fromkeys(self._occurrences(type_, around, own))
        return [Use(parameter, site, path) for parameter, path in found]

    def _occurrences(self, type_: Type, path: Path, own: tuple[Parameter, ...]) -> Iterator[tuple[Parameter, Path]]:
        stack = [(type_, path, False)]
        while stack:
            type_, path, in_gap = stack.pop()
            inner: list[tuple[Type, Path]] = []
            match type_:
                case Variable(symbol=Parameter() as parameter) if parameter.owner is own[0].owner:
                    yield parameter, path
                case Variable(symbol=cls) if in_gap and cls is own[0].owner:
                    # `Self` is exempt, but something unknown that is made from `self` may hold any parameter.
                    yield from ((parameter, path) for parameter in own)
                case Instance() | Aliased():
                    slots = self._parameters.of(type_.cls if isinstance(type_, Instance) else type_.alias)
                    inner = [
                        (arg, (*path, slot)) for slot, arg in zip(slots, type_.args, strict=True) if arg.symbols
                    ]
                case Union():
                    inner = [(member, path) for member in self.covering.needed(type_.args)]
                case Callable():
                    inner = [(type_.signature, (*path, CALLABLE_PARAMETER)), (type_.returns, path)]
                case Slot(kind="**", type=Unpacked(args=(Instance() as typed_dict,))):
                    inner = [(item, path) for item in self._hierarchy.items(typed_dict).values()]
                case Form(name=name) if name in _FORMS:
                    inner = [(type_.args[0], (*path, _FORMS[name]))]
                case Unresolved():
                    inner, in_gap = [(arg, (*path, gap(type_.name))) for arg in type_.args], True
                case _:
                    inner = [(arg, path) for arg in type_.args]
            stack += [(arg, around, in_gap) for arg, around in reversed(inner) if arg.symbols]
