"""The members of a union that another member makes redundant, as `Sequence[T]` does `list[T]`.

One type covers another only where declarations alone prove it, for every argument.
"""

from ...summary import Function
from ..types.annotations import Annotations
from ..types.model import (
    Aliased,
    Callable,
    ClassObject,
    Instance,
    Refined,
    Tested,
    Tuple,
    Type,
    Union,
    is_variadic,
    union_members,
)
from .hierarchy import Hierarchy

_MAX_MEMBERS, _MAX_DEPTH = 40, 6  # every pair is compared


class Covering:
    def __init__(self, annotations: Annotations, hierarchy: Hierarchy) -> None:
        self._annotations = annotations
        self._hierarchy = hierarchy
        self._known: dict[tuple[Type, ...], list[Type]] = {}

    def needed(self, members: tuple[Type, ...]) -> list[Type]:
        """The members, without those that hold a variable and are covered."""
        wide = [member for member in members if isinstance(member, Instance | Aliased | Callable | Tuple | Refined)]
        if len(members) > _MAX_MEMBERS or not any(other is not m and m.symbols for other in wide for m in members):
            return list(members)
        if members not in self._known:
            kept = list(members)
            for member in reversed(members):
                if member.symbols and any(
                    w is not member and w in kept and self._covers(w, member, 0) for w in wide
                ):
                    kept.remove(member)
            self._known[members] = kept
        return self._known[members]

    def _covers(self, wide: Type, narrow: Type, depth: int) -> bool:
        if wide == narrow:
            return True
        if depth > _MAX_DEPTH:
            return False
        wide, narrow, depth = self._annotations.expand(wide), self._annotations.expand(narrow), depth + 1
        if isinstance(wide, Union) or isinstance(narrow, Union):
            wides, narrows = union_members(wide), union_members(narrow)
            is_small = len(wides) * len(narrows) <= _MAX_MEMBERS
            return is_small and all(any(self._covers(w, n, depth) for w in wides) for n in narrows)
        match wide, narrow:
            case _, Tested(args=(known, _)):  # an attribute that is given a literal has that literal's class
                return self._covers(wide.args[0] if isinstance(wide, Refined) else wide, known, depth)
            case Instance(cls=cls), _ if cls.full_name == "builtins.object":
                return True
            case Instance(), Instance() | Tuple() | Refined():
                return self._covers_instance(wide, narrow, depth)
            case Callable(), Callable():
                return wide.signature == narrow.signature and self._covers(wide.returns, narrow.returns, depth)
            case ClassObject(), ClassObject():
                return self._covers(wide.args[0], narrow.args[0], depth)
            case Tuple(args=(item,)), Tuple() if is_variadic(item):
                return self._covers(wide.item_type(), narrow.item_type(), depth)
        return wide == narrow

    def _covers_instance(self, wide: Instance, narrow: Type, depth: int) -> bool:
        raised = self._hierarchy.upcast(narrow, wide.cls)
        if raised is None:
            return self._has_methods_of(wide, narrow)
        for parameter, wanted, given in zip(
            self._annotations.parameters.of(wide.cls), wide.args, raised.args, strict=True
        ):
            if parameter.declared == "contravariant":
                wanted, given = given, wanted
            varies = parameter.declared in ("covariant", "contravariant")
            if wanted != given and not (varies and self._covers(wanted, given, depth)):
                return False
        return True

    def _has_methods_of(self, protocol: Instance, narrow: Type) -> bool:
        """For the likes of `Sized`, whose methods mean the same wherever they are found."""
        instance = self._hierarchy.as_instance(narrow)
        if instance is None or protocol.args or not protocol.cls.module.is_standard:
            return False
        if not self._hierarchy.is_protocol(protocol.cls):
            return False
        for name in self._hierarchy.protocol_members(protocol.cls):
            owner = self._hierarchy.owner(instance.cls, name)
            bindings = owner.scope.namespace.symbols.get(name, ()) if owner else ()
            if not name.startswith("__") or not any(isinstance(binding, Function) for binding in bindings):
                return False
        return True
