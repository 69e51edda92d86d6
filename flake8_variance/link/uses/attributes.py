"""The uses in a class's attributes: as they are, and as they would be if they were read-only."""

from collections.abc import Iterator
from typing import NamedTuple

from ...lattice import CONTRAVARIANT, COVARIANT, INVARIANT
from ...summary import Annotation, Assignment, Call, Constant, Local, Operation, Subscript, Term, parts
from ..classes import libraries
from ..classes.hierarchy import assignments as assignments_of
from ..classes.hierarchy import fields, member_names
from ..classes.records import Field, Record
from ..names.definitions import AliasDef, ClassDef, Parameter, Special, TypeVariable, is_private
from ..names.parameters import mentions
from ..types.annotations import Declaration
from ..types.model import ANY, Instance, Tested, Type, holds_parameter, substitute, union, union_members
from ..values.descriptors import descriptor_types
from ..values.evaluator import Evaluator
from .model import COUNTERPARTS, Member, Site, Storage, Use, UseFinder, gap

_EXEMPT = frozenset({"ClassVar", "InitVar", "TypeAlias"})


class _Attribute(NamedTuple):
    assignment: Assignment
    type: Type
    written: Annotation | None = None
    declaration: Declaration = Declaration(None, frozenset(), ())
    inherited: bool = False

    @property
    def is_field(self) -> bool:
        return (self.written is not None or self.inherited) and not self.assignment.method


def may_have_public_attribute(cls: ClassDef, focus: frozenset[str]) -> bool:
    """False if the text alone shows that `AttributeUses` would find none that holds a parameter."""
    for name in member_names(cls):
        found = [] if is_private(name) else assignments_of(cls, name)
        written = next((assignment.annotation for assignment in found if assignment.annotation), None)
        if written and mentions(written.term, focus | {"Final"}):
            return True
        if not written and not all(isinstance(assignment.value, Constant | str) for assignment in found):
            return True
    return False


class AttributeUses:
    def __init__(
        self, cls: ClassDef, focus: frozenset[str], evaluator: Evaluator, finder: UseFinder, replace: bool
    ) -> None:
        """`replace` says whether a frozen class's `__replace__` counts."""
        assert cls.scope.namespace.instances is not None
        self.relaxed: dict[Member, list[Use]] = {}
        self._cls = cls
        self._instances = cls.scope.namespace.instances
        self._focus = focus
        self._evaluator = evaluator
        self._annotations = evaluator.annotations
        self._finder = finder
        self._replace = replace
        self._holding: set[int] = set()
        for index, term in enumerate(self._instances.locals):  # each refers only to earlier ones
            if self._may_hold(term):
                self._holding.add(index)

    def of(self, name: str, assignments: list[Assignment]) -> Iterator[Use]:
        attribute = (
            self._annotated(assignments)
            if any(map(self._annotation, assignments))
            else self._implicit(name, assignments)
        )
        if attribute is None or not attribute.type.symbols:
            return
        assignment, written = attribute.assignment, attribute.written
        record = self._evaluator.records.of(self._cls)
        field = self._field(self._cls, assignment, attribute.declaration)
        frozen = attribute.is_field and field.is_frozen_in(record)
        read_only = (
            frozen
            or record.refuses_any_attribute
            or not attribute.declaration.qualifiers.isdisjoint(("Final", "ReadOnly"))
        )
        at = written or assignment
        plain = []
        for option in self._options(attribute.type):
            can_describe = (
                name in self._cls.scope.namespace.symbols and not record.typed_dict and not record.named_tuple
            )
            described = can_describe and option.symbols and descriptor_types(self._evaluator, self._cls, option)
            if not described:
                plain.append(option)
                continue
            member = Member(self._cls, name, "descriptor", assignment.line, assignment.column)
            for types, position in zip(described, (COVARIANT, CONTRAVARIANT), strict=True):
                if position is COVARIANT or not read_only:
                    for type_ in types:
                        yield from self._finder.uses(type_, Site(member, position, at.line, at.column, written))
        yield from self._stored(name, attribute, plain, read_only, record.doubt or field.doubt)
        if self._replaces(record) and frozen and field.init:
            member = Member(self._cls, "__replace__", "replace", assignment.line, assignment.column)
            yield from self._finder.uses(attribute.type, Site(member, CONTRAVARIANT, at.line, at.column, written))

    def _options(self, type_: Type) -> list[Type]:
        return self._finder.covering.needed(tuple(self._annotations.alternatives(type_)))

    def _field(self, cls: ClassDef, assignment: Assignment, declaration: Declaration) -> Field:
        if not self._evaluator.records.of(cls).library:
            return Field()
        return self._evaluator.records.field(cls, assignment, self._annotations.metadata(declaration, cls.scope))

    def _replaces(self, record: Record) -> bool:
        generated = "__replace__" not in self._cls.scope.namespace.symbols
        return self._replace and record.frozen and record.library is not None and generated

    def inherited(self) -> Iterator[Use]:
        """The uses that the class gives to the fields of its bases."""
        bases = [base.term for base in self._cls.header.bases if mentions(base.term, self._focus)]
        if any(
            isinstance(
                self._annotations.resolver.head(self._cls.outer, base, self._cls.header.line), ClassDef | AliasDef
            )
            for base in bases
        ):
            yield from self._thawed()
            yield from self._replaced()

    def _thawed(self) -> Iterator[Use]:
        """A class that is not frozen can write the fields of a base that is."""
        records, at = self._evaluator.records, self._cls.header
        record = records.of(self._cls)
        if not record.thaws:
            return
        for field in self._evaluator.fields.of(self._annotations.own_instance(self._cls)):
            is_fixed = self._field(field.owner, field.assignment, field.declaration).frozen or (
                field.declaration.qualifiers & {"Final", *_EXEMPT}
            )
            if field.owner is not self._cls and records.of(field.owner).frozen and not is_fixed:
                attribute = _Attribute(Assignment(at.line, at.column, None, None), field.type, inherited=True)
                options = self._options(field.type)
                yield from self._stored(field.name, attribute, options, False, record.doubt)

    def _replaced(self) -> Iterator[Use]:
        """`__replace__` also takes the fields of the bases."""
        records, hierarchy = self._evaluator.records, self._evaluator.hierarchy
        if not self._replace or not self._replaces(records.of(self._cls)):
            return
        at = self._cls.header
        site = Site(
            Member(self._cls, "__replace__", "replace", at.line, at.column), CONTRAVARIANT, at.line, at.column
        )
        for base in hierarchy.supertypes(self._annotations.own_instance(self._cls)):
            if not (isinstance(base, Instance) and base.cls is not self._cls and records.of(base.cls).library):
                continue
            # A base whose variance is inferred has its own `__replace__` counted already, and is the root cause.
            arguments = {
                p: a if isinstance(p, Parameter) and p.binding else ANY
                for p, a in self._annotations.arguments(base).items()
            }
            context = self._annotations.context(base.cls)
            for _, assignment, written in fields(base.cls):
                if (
                    records.field(base.cls, assignment).init
                    and not self._annotations.declaration(written.term, context).qualifiers & _EXEMPT
                ):
                    yield from self._finder.uses(
                        substitute(self._annotations.convert(written.term, context), arguments), site
                    )

    def _stored(
        self, name: str, attribute: _Attribute, options: list[Type], read_only: bool, doubt: str
    ) -> list[Use]:
        assignment, written = attribute.assignment, attribute.written
        record = self._evaluator.records.of(self._cls)
        in_protocol = self._evaluator.hierarchy.is_protocol(self._cls)
        private = is_private(name) and not in_protocol and not record.typed_dict
        doubt = doubt if attribute.is_field and not read_only and not private else ""
        containers = [
            o for o in options if isinstance(o, Instance) and o.cls.full_name in COUNTERPARTS and o.symbols
        ]
        if private and name in self._instances.changed_in_place:
            containers = []
        counterparts: dict[Type, Instance] = {
            container: self._annotations.standard(COUNTERPARTS[container.cls.full_name], *container.args)
            for container in containers
        }
        storage = Storage(
            writable=not (read_only or private or doubt),
            container=containers[0].cls.name if counterparts else "",
            counterpart=counterparts[containers[0]].cls.name if counterparts else "",
            record=record if attribute.is_field and (record.library or record.typed_dict) else None,
            in_protocol=in_protocol,
            in_init=assignment.method == "__init__",
            rebound=name in self._instances.rebound
            or bool(assignment.method and name in self._cls.scope.namespace.symbols),
            inherited=attribute.inherited,
        )
        member = Member(self._cls, name, "attribute", assignment.line, assignment.column, storage=storage)
        at = written or assignment
        read = Site(member, COVARIANT, at.line, at.column, written)
        # Aliases stay as they were written, so that an explanation can pass through them.
        type_ = (
            attribute.type
            if len(options) == len(self._annotations.alternatives(attribute.type))
            else union(options)
        )
        uses = self._finder.uses(type_, read._replace(position=INVARIANT) if storage.writable else read)
        if storage.writable or counterparts or doubt:
            relaxed = union(counterparts.get(option, option) for option in options) if counterparts else type_
            self.relaxed[member] = self._finder.uses(relaxed, read)
        return uses + self._finder.uses(type_, read, (gap(doubt),)) if doubt else uses

    def _annotation(self, assignment: Assignment) -> Annotation | None:
        value = assignment.value
        if (
            assignment.annotation
            or not isinstance(value, Call)
            or assignment.method
            or not (given := value.keyword("type"))
        ):
            return assignment.annotation
        callee = self._annotations.resolver.head(self._cls.scope, value, assignment.line, as_value=True)
        return (
            Annotation(given, assignment.line, assignment.column) if libraries.takes_type_keyword(callee) else None
        )

    def _annotated(self, assignments: list[Assignment]) -> _Attribute | None:
        assignment, written = next((a, written) for a in assignments if (written := self._annotation(a)))
        values = [a for a in assignments if a.value is not None and self._may_hold(a.value)]
        if not mentions(written.term, self._focus) and not (values and mentions(written.term, {"Final"})):
            return None
        context = self._annotations.context(self._cls)
        scope = self._annotations.resolver.scope_of(assignment, context.scope)
        declaration = self._annotations.declaration(written.term, context)
        if declaration.qualifiers & _EXEMPT:
            return None
        if declaration.term is None:
            type_ = union([self._evaluator.assigned(value, self._cls.scope) for value in values])
        else:
            type_ = self._annotations.convert(declaration.term, context._replace(scope=scope, focus=self._focus))
        return _Attribute(assignment, type_, written, declaration)

    def _implicit(self, name: str, assignments: list[Assignment]) -> _Attribute | None:
        holding = [
            a for a in assignments if a.value is not None and self._may_hold(a.value) and not self._is_alias(a)
        ]
        typed = [(a, t) for a in holding if holds_parameter(t := self._evaluator.assigned(a, self._cls.scope))]
        if not typed:
            return None
        first = typed[0][0]
        if first.method and self._evaluator.hierarchy.inherits(self._cls, name):
            return self._assigned_again(name, first)
        type_ = union(type_ for _, type_ in typed)
        if any(isinstance(option, Tested) for option in union_members(type_)):  # a plain value may cover it
            type_ = union(self._evaluator.assigned(assignment, self._cls.scope) for assignment in assignments)
        return _Attribute(first, type_)

    def _assigned_again(self, name: str, assignment: Assignment) -> _Attribute | None:
        """A class that assigns an inherited attribute answers for it, whatever variance the base declares."""
        hierarchy = self._evaluator.hierarchy
        owner = hierarchy.owner(self._cls, name, inherited=True)
        base = hierarchy.upcast(self._annotations.own_instance(self._cls), owner) if owner else None
        if owner is None or base is None:
            return None
        # Any other parameter of the base passes on what its attribute does to it.
        arguments = {
            p: argument if isinstance(p, Parameter) and p.declared in ("covariant", "contravariant") else ANY
            for p, argument in self._annotations.arguments(base).items()
        }
        bindings = owner.scope.namespace.symbols.get(name, ())
        if not any(a.symbols for a in arguments.values()) or not all(isinstance(b, Assignment) for b in bindings):
            return None
        declared = next((a.annotation for a in assignments_of(owner, name) if a.annotation), None)
        context = self._annotations.context(owner)
        is_fixed = declared and self._annotations.declaration(declared.term, context).qualifiers & {
            "Final",
            *_EXEMPT,
        }
        type_ = substitute(self._evaluator.attribute_type(owner, name), arguments)
        is_descriptor = any(self._evaluator.has_member(type_, method) for method in ("__get__", "__set__"))
        if is_fixed or is_descriptor or self._evaluator.records.of(owner).frozen:
            return None
        return _Attribute(assignment, type_, inherited=True)

    def _is_alias(self, assignment: Assignment) -> bool:
        value = assignment.value
        if assignment.method or value is None or isinstance(value, Call):
            return False
        head = self._annotations.resolver.head(self._cls.scope, value, assignment.line)
        is_union = isinstance(value, Operation) and value.operator == "|"
        return (
            is_union
            or isinstance(value, Subscript)
            or isinstance(head, ClassDef | AliasDef | Special | TypeVariable)
        )

    def _may_hold(self, term: Term) -> bool:
        """Whether a value mentions `self`, or a name whose annotation mentions a parameter."""
        if isinstance(term, Local):
            return term.index in self._holding
        if isinstance(term, Operation) and term.operator in ("self", "cls"):
            return True
        if isinstance(term, str):
            return term == "super" or mentions(term, self._focus)
        return any(map(self._may_hold, parts(term)))
