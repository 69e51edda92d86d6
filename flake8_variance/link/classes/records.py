"""Whether a class is a record (a dataclass or the like, a NamedTuple, a TypedDict), and whether it is frozen.

Being frozen follows what each library does at run time.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ...summary import Assignment, Call, Constant, Term, spell, truth
from ..names.definitions import ClassDef, Definition, FunctionDef, Missing, Scope, Special, VariableDef
from ..names.resolver import Resolver
from . import libraries
from .hierarchy import Hierarchy, problem_with
from .libraries import Library, Maker
from .settings import MAX_HOPS, Entries, Freezing, RecordSettings, freezing, options


class Record(NamedTuple):
    library: Library | None = None
    frozen: bool = False
    doubt: str = ""  # why it may be frozen after all
    typed_dict: bool = False
    named_tuple: bool = False
    transforms: Maker | None = None  # if it makes records of its subclasses
    mutable_base: bool = False  # a base is a record that is not frozen, which a dataclass may not differ from
    open_base: str = ""  # the doubt that an unresolved ancestor passes on
    stated: Freezing | None = None  # the setting that subclasses inherit, if the class or an ancestor has one
    hooked: bool = False  # frozen only by a hook, which a field may override and no subclass inherits
    generates: bool = False  # the library processes this very class, and not only a base of it
    options: frozenset[str] = frozenset()  # those of `libraries.OPTIONS` that are on
    computed: frozenset[str] = frozenset()  # those that may be
    total_ordering: bool = False
    plainly_frozen: bool = False  # by its own header or by its maker's default, which every type checker reads
    thaws: bool = False  # a base is frozen, and the class is not
    validates: bool | None = None  # its `libraries.VALIDATING_SETTING`, if it or a base has one
    skips_bare_annotations: bool = False  # only a specifier makes a field

    @property
    def refuses_any_attribute(self) -> bool:
        return self.frozen and not self.hooked and self.library is not None and self.library.freezes_all


class Field(NamedTuple):
    """What a field's specifier says."""

    frozen: bool = False
    init: bool = True
    doubt: str = ""  # why it may be frozen after all
    own_hook: bool = False  # it takes the place of the class's

    def is_frozen_in(self, record: Record) -> bool:
        return self.frozen or (record.frozen and not (record.hooked and self.own_hook))


class Records:
    def __init__(self, resolver: Resolver, hierarchy: Hierarchy) -> None:
        self._resolver = resolver
        self._hierarchy = hierarchy
        self._settings = RecordSettings(resolver, hierarchy)
        self._known: dict[ClassDef, Record] = {}

    def of(self, cls: ClassDef) -> Record:
        for ancestor in self._hierarchy.unseen_ancestors_first(cls, self._known):
            self._known[ancestor] = self._classify(ancestor)
        return self._known[cls]

    def field(self, cls: ClassDef, assignment: Assignment, metadata: Iterable[tuple[Scope, Term]] = ()) -> Field:
        """A specifier is the field's default value, or is among the `metadata` of `Annotated`."""
        field, record = Field(), self.of(cls)
        library = record.library
        if library is None:
            return field
        if not record.generates or (record.skips_bare_annotations and not self._has_specifier(cls, assignment)):
            return Field(init=False, own_hook=True)  # it is no field, so the class's hook does not apply
        for scope, term in (*metadata, *([(cls.scope, assignment.value)] if assignment.value else [])):
            scope, call, line = self._settings.behind_variables(scope, term, assignment.line)
            if not isinstance(call, Call) or not call.keywords:
                continue
            if truth(call.keyword("init")) is False:
                field = field._replace(init=False)
            specifier = self._resolver.head(scope, call, line, as_value=True)
            heeded = libraries.freezing_keywords(specifier, library, bool(record.validates))
            if not heeded:
                continue
            keywords = [
                entry for entry in self._settings.keywords(scope, call.keywords) if entry[0] in ("", *heeded)
            ]
            if stated := freezing(keywords, "a field"):
                field = field._replace(frozen=stated.frozen, doubt=stated.doubt)
            if hook := self._settings.hook(scope, call.keyword(libraries.HOOK_KEYWORD), line):
                field = field._replace(frozen=hook.frozen, doubt=hook.doubt, own_hook=True)
        return field

    def _has_specifier(self, cls: ClassDef, assignment: Assignment) -> bool:
        value = assignment.value
        return isinstance(value, Call) and libraries.is_field(
            self._resolver.head(cls.scope, value, assignment.line, as_value=True)
        )

    def _skips_bare_annotations(self, cls: ClassDef, maker: Maker, given: Term | None) -> bool:
        reads = maker.reads_bare_annotations if truth(given) is None else truth(given)
        if reads is not None:
            return not reads
        symbols = cls.scope.namespace.symbols.values()
        plain = (b for bindings in symbols for b in bindings if isinstance(b, Assignment) and not b.annotation)
        return any(self._has_specifier(cls, assignment) for assignment in plain)

    def _classify(self, cls: ClassDef) -> Record:
        bases = self._hierarchy.bases(cls)
        parents = [self._known[base] for base in bases.resolved() if base in self._known]
        if "TypedDict" in bases.markers or any(parent.typed_dict for parent in parents):
            return Record(typed_dict=True)
        if "NamedTuple" in bases.markers:
            return Record(frozen=True, named_tuple=True, generates=True, options=frozenset({"match_args"}))
        record, body = self._inherited(cls, parents), cls.scope.namespace
        if record.generates:
            keywords = self._settings.keywords(
                cls.outer, [(name, value.term) for name, value in cls.header.keywords]
            )
            record = _set_by(record, record.options, [*self._configuration(cls, record), *keywords], cls)
            is_default = record.frozen and record.stated is None
            record = record._replace(plainly_frozen=is_default or (record.frozen and "frozen" in dict(keywords)))
        elif body.may_have(libraries.CONFIG_VARIABLE) and libraries.CONFIG_VARIABLE in body.symbols:
            # It is a plain mixin of a model.
            configuration = self._settings.in_variable(cls, libraries.CONFIG_VARIABLE)
            record = record._replace(stated=freezing(configuration, f"'{cls.name}'"))
        for decorator in cls.header.decorators:
            record = self._decorated(record, cls, decorator)
        if not parents:
            return record
        return record._replace(
            mutable_base=any(libraries.is_dataclass(p.library) and not p.frozen for p in parents),
            thaws=record.generates and any(p.frozen and p.library for p in parents) and not record.frozen,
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
        known = [
            *(parent.library for parent in parents if parent.library and parent.library.inherits_frozen),
            *map(libraries.record_base, (cls, *(base.definition for base in bases.classes))),
        ]
        if library := next(filter(None, known), None):
            stated = _stated_by(parents, library)
            frozen, doubt = stated or Freezing(False)
            validates = next((parent.validates for parent in parents if parent.validates is not None), None)
            record = Record(
                library, frozen, open_base or doubt, open_base=open_base, stated=stated, validates=validates
            )
            # attrs leaves a subclass alone until it is decorated.
            return (
                record if library is libraries.ATTRS else record._replace(generates=True, options=library.options)
            )
        maker = metaclass or next(filter(None, (parent.transforms for parent in parents)), None)
        record = Record(
            doubt=open_base,
            transforms=self._transform(cls.outer, cls.header.decorators) or maker,
            open_base=open_base,
            stated=next(filter(None, (parent.stated for parent in parents if not parent.library)), None),
        )
        if maker is None:
            return record
        return record._replace(library=maker.library, frozen=maker.frozen, generates=True, options=maker.options)

    def _metaclass(self, cls: ClassDef) -> tuple[Maker | None, str]:
        for name, value in cls.header.keywords:
            found = self._resolver.head(cls.outer, value.term, cls.header.line) if name == "metaclass" else None
            if isinstance(found, Missing):
                return None, found.problem
            if isinstance(found, ClassDef):
                for ancestor in self._hierarchy.lineage(found):
                    if maker := self._transform(ancestor.outer, ancestor.header.decorators):
                        return maker, ""
        return None, ""

    def _transform(self, scope: Scope, decorators: Iterable[Term]) -> Maker | None:
        for decorator in decorators:
            if isinstance(decorator, Call) and self._resolver.head(scope, decorator) == Special(
                "dataclass_transform"
            ):
                defaults = [(name.removesuffix("_default"), value) for name, value in decorator.keywords if name]
                frozen = bool(truth(decorator.keyword("frozen_default")))
                return Maker(
                    libraries.LIKE_DATACLASSES, frozen, options(libraries.DATACLASSES.options, defaults)[0]
                )
        return None

    def _configuration(self, cls: ClassDef, record: Record) -> list[tuple[str, Term]]:
        library = record.library
        if library is None or not library.configurable:
            return []
        entries = [
            *self._settings.in_nested_class(cls, libraries.CONFIG_CLASS),
            *self._settings.in_variable(cls, libraries.CONFIG_VARIABLE),
        ]
        lineage = self._hierarchy.unseen_ancestors_first(cls, ())
        return [entry for entry in entries if not libraries.ignores_setting(library, entry[0], lineage)]

    def _decorated(self, record: Record, cls: ClassDef, decorator: Term) -> Record:
        found, keywords = self._decorator(cls.outer, decorator, cls.header.line)
        maker = libraries.record_decorator(found)
        if maker is None and isinstance(found, FunctionDef):
            if found.scope.qualify(found.name) == "functools.total_ordering":
                return record._replace(total_ordering=True)
            maker = self._transform(found.scope, [d for function in found.definitions for d in function.decorators])
        if maker is not None:
            return self._made(record, cls, maker, keywords)
        if isinstance(found, FunctionDef | ClassDef | Special):
            return record
        problem = f"decorator '{spell(decorator)}' of '{cls.name}' cannot be read; mark it with dataclass_transform"
        return record._replace(doubt=record.doubt or (found.problem if isinstance(found, Missing) else problem))

    def _made(self, record: Record, cls: ClassDef, maker: Maker, keywords: list[tuple[str, Term]]) -> Record:
        library, given = maker.library, dict(keywords)
        inherited = record.stated if library.stays_frozen and record.library is library else None
        configuration: Entries = ()
        if maker.takes_config and libraries.CONFIG_KEYWORD in given:
            configuration = self._settings.entries(cls.outer, given[libraries.CONFIG_KEYWORD])
        elif maker.takes_config and (owner := self._hierarchy.owner(cls, libraries.CONFIG_ATTRIBUTE)):
            configuration = self._settings.in_variable(owner, libraries.CONFIG_ATTRIBUTE)
        skips = self._skips_bare_annotations(cls, maker, given.get(libraries.ANNOTATIONS_KEYWORD))
        record = record._replace(library=library, frozen=maker.frozen, generates=True, skips_bare_annotations=skips)
        record = _set_by(record, maker.options, [*configuration, *keywords], cls)
        record = record._replace(plainly_frozen=record.frozen and (maker.frozen or "frozen" in given))
        if record.frozen or (inherited and inherited.frozen):
            return record._replace(frozen=True, stated=Freezing(True))
        if inherited and inherited.doubt:
            record = record._replace(doubt=inherited.doubt, stated=inherited)
        hook = self._settings.hook(cls.outer, given.get(libraries.HOOK_KEYWORD), cls.header.line)
        if hook is None or library is not libraries.ATTRS:
            return record
        return record._replace(frozen=hook.frozen, hooked=hook.frozen, doubt=record.doubt or hook.doubt)

    def _decorator(self, scope: Scope, term: Term, line: int) -> tuple[Definition | None, list[tuple[str, Term]]]:
        """The function behind a decorator, through `frozen = dataclass(frozen=True)` and `functools.partial`."""
        keywords: list[tuple[str, Term]] = []
        for _ in range(MAX_HOPS):
            found = self._resolver.head(scope, term, line, as_value=True)
            keywords[:0] = self._settings.keywords(scope, term.keywords) if isinstance(term, Call) else ()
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
            elif libraries.implies_annotations(found, spell(term.callee if isinstance(term, Call) else term)):
                return found, [(libraries.ANNOTATIONS_KEYWORD, Constant("bool", "True")), *keywords]
            else:
                return found, keywords
        return None, keywords


def _stated_by(parents: list[Record], library: Library) -> Freezing | None:
    """The setting that a class takes from its bases."""
    speaking = [p for p in parents if p.library is library or (library is libraries.PYDANTIC and not p.library)]
    stated = [parent.stated for parent in speaking if parent.stated]
    if library.stays_frozen:
        return max(stated, default=None)  # frozen beats a doubt, and that beats not frozen
    return next(reversed(stated) if library.last_base_wins else iter(stated), None)


def _set_by(record: Record, defaults: frozenset[str], entries: list[tuple[str, Term]], cls: ClassDef) -> Record:
    on, computed = options(defaults, entries)
    validates = truth(dict(entries).get(libraries.VALIDATING_SETTING))
    record = record._replace(
        options=on, computed=computed, validates=record.validates if validates is None else validates
    )
    stated = freezing(entries, f"'{cls.name}'")
    if stated is None:
        return record
    return record._replace(frozen=stated.frozen, doubt=stated.doubt or record.open_base, stated=stated)
