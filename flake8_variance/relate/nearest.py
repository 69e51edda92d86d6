"""After a no: the target that is closest to the one asked for, and that the source does fit."""

from collections.abc import Iterator

from ..analysis import Analysis
from ..lattice import COVARIANT, EXACTLY
from ..link.names.definitions import is_private
from ..link.types.model import Callable, Instance, Repeated, Tuple, Type, Variable, is_variadic, union
from .structural.typed_dicts import as_mapping, is_typed_dict
from .verdict import Compare

_MAX_DEPTH = 8
# Iterating over one of these is seldom what was meant, although it passes.
_NO_LISTS = frozenset({"builtins.str", "builtins.bytes", "typing.Mapping"})


class Nearest:
    """It only swaps a class for a base that has all the same arguments, so nothing that the target says is lost."""

    def __init__(self, analysis: Analysis, assignable: Compare) -> None:
        self._types = analysis.types
        self._solution = analysis.solution
        self._assignable = assignable
        self._known: dict[tuple[Type, Type], Type | None] = {}
        self.wanted_keys: list[Type] = []  # those of each mapping that had to keep the keys of the source

    def target(self, source: Type, target: Type, depth: int = 0) -> Type | None:
        if self._fits(source, target):
            return target
        if (source, target) not in self._known and depth < _MAX_DEPTH:
            self._known[source, target] = None  # for a recursive alias
            candidates = self._candidates(source, target, depth + 1)
            self._known[source, target] = next((c for c in candidates if self._fits(source, c)), None)
        return self._known.get((source, target))

    def _fits(self, source: Type, target: Type) -> bool:
        return bool(self._assignable(source, target).holds)

    def _candidates(self, source: Type, target: Type, depth: int) -> Iterator[Type]:
        sources, targets = self._types.alternatives(source), self._types.alternatives(target)
        if len(sources) > 1:
            for member in sources:
                target = self.target(member, target, depth) or target
            yield target
        elif len(targets) > 1:
            for index, member in enumerate(targets):
                if found := self.target(source, member, depth):
                    yield union([*targets[:index], found, *targets[index + 1 :]])
        else:
            yield from self._of_atoms(sources[0], targets[0], depth)

    def _of_atoms(self, source: Type, target: Type, depth: int) -> Iterator[Type]:
        match source, target:
            case Callable(), Callable():
                yield Callable(target.signature, self._part(source.returns, target.returns, depth))
            case Tuple(), Tuple(args=(Repeated(args=(item,)),)):
                yield Tuple([Repeated([self._part(source.item_type(), item, depth)])])
            case Tuple(), Tuple() if len(source.args) == len(target.args):
                if not any(map(is_variadic, (*source.args, *target.args))):
                    yield Tuple(self._part(*pair, depth) for pair in zip(source.args, target.args, strict=True))
            case _, Tuple(args=(Repeated(args=(item,)),)):
                yield from self._bases(source, self._types.standard("builtins.tuple", item), depth)
            case Instance(), Instance() if is_typed_dict(self._types, source):
                mapping = as_mapping(self._types, source)
                if (wanted := self._types.upcast(target, mapping.cls)) and not is_typed_dict(self._types, target):
                    yield from (wanted, mapping)
            case _, Instance():
                yield from self._bases(source, target, depth)

    def _part(self, source: Type, target: Type, depth: int) -> Type:
        return self.target(source, target, depth) or target

    def _bases(self, source: Type, target: Instance, depth: int) -> Iterator[Type]:
        own = self._types.as_instance(Variable(target.cls)) or target
        for general in self._types.supertypes(own):
            if not isinstance(general, Instance) or not own.symbols or general.symbols != own.symbols:
                continue
            given, wanted = (self._types.upcast(type_, general.cls) for type_ in (source, target))
            if wanted is None or (is_private(wanted.cls.name) and wanted != target):
                continue
            if self._lists_wrongly(source, target):
                return
            yield wanted
            if given:
                yield self._with_nearest_arguments(given, wanted, depth)
            if given and wanted.cls.full_name == "typing.Mapping":
                yield from self._with_own_keys(given, wanted, depth)

    def _lists_wrongly(self, source: Type, target: Instance) -> bool:
        mine, theirs = (
            {s.cls.full_name for s in self._types.supertypes(type_) if isinstance(s, Instance)}
            for type_ in (source, target)
        )
        return bool((mine - theirs) & _NO_LISTS)

    def _with_nearest_arguments(self, given: Instance, wanted: Instance, depth: int) -> Instance:
        triples = zip(self._types.parameters(wanted.cls), given.args, wanted.args, strict=True)
        return Instance(
            wanted.cls,
            [
                self._part(mine, theirs, depth) if self._solution.effective(p) == EXACTLY[COVARIANT] else theirs
                for p, mine, theirs in triples
            ],
        )

    def _with_own_keys(self, given: Instance, wanted: Instance, depth: int) -> Iterator[Type]:
        keys = given.args[0], wanted.args[0]
        candidate = Instance(wanted.cls, (keys[0], self._part(given.args[1], wanted.args[1], depth)))
        if self._fits(*keys) and self._fits(given, candidate):
            self.wanted_keys.append(wanted.args[0])
            yield candidate
