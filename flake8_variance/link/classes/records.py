"""Whether a class is a record (a dataclass or the like, a NamedTuple, a TypedDict), and whether it is frozen."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...summary import Assignment, Call, ClassStatement, Constant, Operation, Term, spell, truth
from ..names.definitions import END, ClassDef, Definition, FunctionDef, Missing, Scope, Special, VariableDef
from ..names.resolver import Resolver
from . import libraries
from .hierarchy import Hierarchy, problem_with
from .libraries import Library

Keywords = Iterable[tuple[str, Term]]
_MAX_HOPS = 20  # through variables that hold a decorator or a configuration


class Record(NamedTuple):
    library: Library | None = None
    frozen: bool = False
    doubt: str = ""  # why it may be frozen after all
    typed_dict: bool = False
    named_tuple: bool = False
    transforms: bool | None = None  # if it makes records of its subclasses: whether they are frozen by default
    mutable_base: bool = False  # a base is a record that is not frozen, which a dataclass may not differ from
    open_base: str = ""  # the doubt that an unresolved ancestor passes on


class Field(NamedTuple):
    frozen: bool = False
    init: bool = True


class Records:
    def __init__(self, resolver: Resolver, hierarchy: Hierarchy) -> None:
        self._resolver = resolver
        self._hierarchy = hierarchy
        self._known: dict[ClassDef, Record] = {}

    def of(self, cls: ClassDef) -> Record:
        for ancestor in self._hierarchy.unseen_ancestors_first(cls, self._known):
            self._known[ancestor] = self._classify(ancestor)
        return self._known[cls]

    def field(self, cls: ClassDef, assignment: Assignment, metadata: Iterable[Term] = ()) -> Field:
        """What a field's specifier says, as its default value or inside `Annotated`."""
        field = Field()
        for call in (assignment.value, *metadata):
            if isinstance(call, Call) and call.keywords:
                frozen = any(_freezes(*keyword) for keyword in call.keywords)
                if frozen and libraries.is_field(
                    self._resolver.head(cls.scope, call, assignment.line, as_value=True)
                ):
                    field = field._replace(frozen=True)
                if truth(call.keyword("init")) is False:
                    field = field._replace(init=False)
        return field

    def _classify(self, cls: ClassDef) -> Record:
        bases = self._hierarchy.bases(cls)
        parents = [self._known[base] for base in bases.resolved() if base in self._known]
        if "TypedDict" in bases.markers or any(parent.typed_dict for parent in parents):
            return Record(typed_dict=True)
        if "NamedTuple" in bases.markers:
            return Record(frozen=True, named_tuple=True)
        keywords = [(name, value.term) for name, value in cls.header.keywords]
        record = self._inherited(cls, parents)
        if record.library:
            configuration = self._configuration(cls) if record.library.configurable else ()
            record = _set_by(record, [*configuration, *keywords], cls)
        for decorator in cls.header.decorators:
            record = self._decorated(record, cls, decorator)
        return record._replace(
            mutable_base=any(p.library is libraries.DATACLASSES and not p.frozen for p in parents)
        )

    def _inherited(self, cls: ClassDef, parents: list[Record]) -> Record:
        bases = self._hierarchy.bases(cls)
        metaclass, metaclass_doubt = self._metaclass(cls)
        doubts = [
            *(problem_with(base) for base in bases.unresolved() if not libraries.record_base(base.definition)),
            *(parent.open_base for parent in parents),
            metaclass_doubt,
        ]
        open_base = next(filter(None, doubts), "")
        heirs = [parent for parent in parents if parent.library and parent.library.inherits_frozen]
        if heirs:
            doubt = open_base or next(filter(None, (parent.doubt for parent in heirs)), "")
            return Record(heirs[0].library, any(parent.frozen for parent in heirs), doubt, open_base=open_base)
        for definition in (cls, *(base.definition for base in bases.classes)):
            if library := libraries.record_base(definition):
                return Record(library, doubt=open_base, open_base=open_base)
        inherited = next((parent.transforms for parent in parents if parent.transforms is not None), None)
        inherited = inherited if metaclass is None else metaclass
        own = self._transform(cls.outer, cls.header.decorators)
        library = None if inherited is None else libraries.DATACLASSES
        return Record(
            library, bool(inherited), open_base, transforms=inherited if own is None else own, open_base=open_base
        )

    def _metaclass(self, cls: ClassDef) -> tuple[bool | None, str]:
        for name, value in cls.header.keywords:
            found = self._resolver.head(cls.outer, value.term, cls.header.line) if name == "metaclass" else None
            if isinstance(found, Missing):
                return None, found.problem
            for ancestor in self._hierarchy.lineage(found) if isinstance(found, ClassDef) else ():
                if (frozen := self._transform(ancestor.outer, ancestor.header.decorators)) is not None:
                    return frozen, ""
        return None, ""

    def _transform(self, scope: Scope, decorators: Iterable[Term]) -> bool | None:
        for decorator in decorators:
            if isinstance(decorator, Call) and self._resolver.head(scope, decorator) == Special(
                "dataclass_transform"
            ):
                return bool(truth(decorator.keyword("frozen_default")))
        return None

    def _decorated(self, record: Record, cls: ClassDef, decorator: Term) -> Record:
        found, keywords = self._decorator(cls.outer, decorator, cls.header.line)
        known = libraries.record_decorator(found)
        if known is None and isinstance(found, FunctionDef):
            frozen = self._transform(
                found.scope, [d for function in found.definitions for d in function.decorators]
            )
            known = None if frozen is None else (libraries.DATACLASSES, frozen)
        if known is not None:
            library, frozen = known
            frozen = frozen or (record.frozen and library.inherits_frozen)
            settings = self._settings(cls.outer, dict(keywords).get(libraries.CONFIG_KEYWORD))
            return _set_by(record._replace(library=library, frozen=frozen), [*settings, *keywords], cls)
        if isinstance(found, FunctionDef | ClassDef | Special):
            return record
        problem = f"decorator '{spell(decorator)}' of '{cls.name}' cannot be read; mark it with dataclass_transform"
        return record._replace(doubt=record.doubt or (found.problem if isinstance(found, Missing) else problem))

    def _decorator(self, scope: Scope, term: Term, line: int) -> tuple[Definition | None, list[tuple[str, Term]]]:
        """The function behind a decorator, through `frozen = dataclass(frozen=True)` and `functools.partial`."""
        keywords: list[tuple[str, Term]] = []
        for _ in range(_MAX_HOPS):
            found = self._resolver.head(scope, term, line, as_value=True)
            keywords[:0] = term.keywords if isinstance(term, Call) else ()
            if (
                isinstance(found, ClassDef)
                and found.full_name == "functools.partial"
                and isinstance(term, Call)
                and term.arguments
            ):
                term = term.arguments[0]
            elif (
                isinstance(found, VariableDef) and not libraries.record_decorator(found) and found.assignment.value
            ):
                scope, term, line = found.scope, found.assignment.value, found.assignment.line
            else:
                return found, keywords
        return None, keywords

    def _configuration(self, cls: ClassDef) -> Iterator[tuple[str, Term]]:
        symbols = cls.scope.namespace.symbols
        for binding in symbols.get(libraries.CONFIG_VARIABLE, ()):
            if isinstance(binding, Assignment):
                yield from self._settings(cls.outer, binding.value)
        for binding in symbols.get(libraries.CONFIG_CLASS, ()):
            if isinstance(binding, ClassStatement):
                for name, settings in self._resolver.scope(cls.module, binding.namespace).namespace.symbols.items():
                    yield from ((name, s.value) for s in settings if isinstance(s, Assignment) and s.value)

    def _settings(self, scope: Scope, term: Term | None, hops: int = 0) -> Iterator[tuple[str, Term]]:
        """The entries of a configuration. An empty name stands for entries that cannot be read."""
        match term:
            case None:
                return
            case Call(_, (), keywords) if hops < _MAX_HOPS:
                for name, value in keywords:
                    yield from [(name, value)] if name else self._settings(scope, value, hops + 1)
            case Operation("dict" | "**" | "|", entries) if hops < _MAX_HOPS:
                for entry in entries:
                    yield from self._settings(scope, entry, hops + 1)
            case Operation("tuple", (Constant("str", name), value)):
                yield name, value
            case Constant():
                return
            case str() if hops < _MAX_HOPS and isinstance(
                found := self._resolver.resolve(scope, term, END), VariableDef
            ):
                yield from self._settings(found.scope, found.assignment.value, hops + 1)
            case _:
                yield "", term


def _freezes(name: str, value: Term) -> bool | None:
    """What a keyword says about being frozen, or None if it says nothing certain."""
    if (name, spell(value).rpartition(".")[2]) == libraries.FREEZING_HOOK:
        return True
    if name in libraries.FREEZING_SETTINGS and truth(value) is not None:
        return truth(value) is libraries.FREEZING_SETTINGS[name]
    return None


def _set_by(record: Record, keywords: Keywords, cls: ClassDef) -> Record:
    for name, value in keywords:
        if (frozen := _freezes(name, value)) is not None:
            record = record._replace(frozen=frozen, doubt=record.open_base)
        elif name in libraries.FREEZING_SETTINGS or not name:
            doubt = f"whether '{cls.name}' is frozen is computed; write frozen=True or frozen=False"
            record = record._replace(frozen=False, doubt=doubt)
    return record
