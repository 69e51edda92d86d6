"""The fields of a record with those that it inherits, and the constructor that they make."""

from collections.abc import Iterator
from typing import NamedTuple

from ...summary import ArgumentKind, Assignment, Call, Constant, Term, truth
from ..names.definitions import ClassDef, full_name
from ..types.annotations import Annotations, Declaration
from ..types.model import ANY, Instance, Signature, Slot, Type, Unresolved, substitute
from . import libraries
from .hierarchy import Hierarchy
from .records import Record, Records


class RecordField(NamedTuple):
    name: str
    owner: ClassDef  # the last class to declare it
    assignment: Assignment
    declaration: Declaration
    type: Type  # in terms of the arguments of the instance that was asked about
    keyword_only: bool
    specifier: Call | None  # such as `field(...)`


class Fields:
    def __init__(self, annotations: Annotations, hierarchy: Hierarchy, records: Records) -> None:
        self._annotations = annotations
        self._hierarchy = hierarchy
        self._records = records

    def of(self, instance: Instance) -> list[RecordField]:
        """In the order of their first declaration. An `InitVar` is among them."""
        found: dict[str, RecordField] = {}
        specialised = {s.cls: s for s in self._hierarchy.supertypes(instance) if isinstance(s, Instance)}
        for cls in reversed(self._hierarchy.lineage(instance.cls)):
            record = self._records.of(cls)
            if cls in specialised and (record.generates or record.typed_dict):
                arguments = self._annotations.arguments(specialised[cls])
                for field in self._own(cls, record):
                    found[field.name] = field._replace(type=substitute(field.type, arguments))
        return list(found.values())

    def taken(self, instance: Instance) -> list[RecordField]:
        """Those that the constructor takes."""
        return [field for field in self.of(instance) if self._records.field(field.owner, field.assignment).init]

    def constructor(self, instance: Instance) -> Signature:
        """Without `self`."""
        library = self._records.of(instance.cls).library
        slots = []
        for field in self.taken(instance):
            name = field.name.lstrip("_") if library and library.private_fields == "stripped" else field.name
            type_ = field.type
            if field.specifier and isinstance(alias := field.specifier.keyword("alias"), Constant):
                name = alias.text if alias.kind == "str" else name
            if field.specifier and field.specifier.keyword("converter"):
                type_ = Unresolved(f"field '{field.name}' has a converter; annotate the result", (type_,))
            kind: ArgumentKind = "keyword" if field.keyword_only else "either"
            slots.append(Slot(type_, kind, name, self._is_optional(field)))
        return Signature(sorted(slots, key=lambda slot: slot.kind == "keyword"))

    def _is_optional(self, field: RecordField) -> bool:
        if self._records.of(field.owner).typed_dict:
            total = dict(field.owner.header.keywords).get("total")
            qualifiers = field.declaration.qualifiers
            is_partial = total is not None and not truth(total.term)
            return "NotRequired" in qualifiers or (is_partial and "Required" not in qualifiers)
        if field.specifier is None:
            return field.assignment.value is not None
        defaults = [*field.specifier.arguments[:1], *map(field.specifier.keyword, libraries.DEFAULT_KEYWORDS)]
        return any(default not in (None, Constant("ellipsis", "...")) for default in defaults)

    def _own(self, cls: ClassDef, record: Record) -> Iterator[RecordField]:
        context = self._annotations.context(cls)
        keyword_only = "kw_only" in record.options or record.typed_dict
        skips_private = record.library is not None and record.library.private_fields == "skipped"
        for name, bindings in cls.scope.namespace.symbols.items():
            assigned = [binding for binding in bindings if isinstance(binding, Assignment)]
            if not assigned or (skips_private and (name[0] == "_" or name == libraries.CONFIG_VARIABLE)):
                continue
            assignment = next((a for a in assigned if a.annotation), assigned[0])
            specifier = self._specifier(cls, assignment)
            written: Term | None = assignment.annotation.term if assignment.annotation else None
            if written is None and specifier is None:
                continue
            written = written or (specifier and specifier.keyword("type"))
            declaration = Declaration(None, frozenset(), ())
            if written is not None:
                head = self._annotations.resolver.head(cls.scope, written, assignment.line)
                if head and full_name(head) == "dataclasses.KW_ONLY":
                    keyword_only = True
                    continue
                declaration = self._annotations.declaration(written, context)
            if declaration.qualifiers.isdisjoint(("ClassVar", "TypeAlias")):
                type_ = ANY if declaration.term is None else self._annotations.convert(declaration.term, context)
                own = truth(specifier.keyword("kw_only")) if specifier else None
                yield RecordField(
                    name, cls, assignment, declaration, type_, keyword_only if own is None else own, specifier
                )

    def _specifier(self, cls: ClassDef, assignment: Assignment) -> Call | None:
        value = assignment.value
        if not isinstance(value, Call):
            return None
        callee = self._annotations.resolver.head(cls.scope, value, assignment.line, as_value=True)
        return value if libraries.is_field(callee) else None
