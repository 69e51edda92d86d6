"""The linker's front: the uses of each parameter, found when they are first asked for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..lattice import COVARIANT, INVARIANT
from ..memo import remembered
from ..summary import Assignment, Function, spell
from .classes.hierarchy import Hierarchy, assignments, member_names
from .classes.records import Records
from .names.definitions import AliasDef, ClassDef, Importer, Module, Parameter, Special
from .names.parameters import mentions
from .names.resolver import Resolver
from .types.annotations import Annotations
from .typesystem import TypeSystem
from .uses.attributes import AttributeUses, may_have_public_attribute
from .uses.methods import MethodUses
from .uses.model import Member, Nesting, Site, Use, UseFinder, gap
from .values.evaluator import Evaluator


class _Linked(NamedTuple):
    uses: dict[Parameter, list[Use]]
    relaxed: dict[Member, list[Use]]


class Linker:
    def __init__(self, importer: Importer, count_replace: bool) -> None:
        self.resolver = Resolver(importer)
        self.annotations = Annotations(self.resolver)
        self.hierarchy = Hierarchy(self.annotations)
        self.records = Records(self.resolver, self.hierarchy)
        self.parameters = self.annotations.parameters.of
        self.types = TypeSystem(self.annotations, self.hierarchy, self.records)
        self.count_replace = count_replace
        self._finder = UseFinder(self.annotations, self.hierarchy)

    def generic_classes(self, module: Module) -> list[ClassDef]:
        return [cls for cls in self.resolver.classes(module) if self.parameters(cls)]

    def uses(self, parameter: Parameter) -> Sequence[Use]:
        """In source order."""
        return self._link(parameter.owner).uses[parameter]

    def relaxed(self, member: Member, parameter: Parameter) -> Sequence[Use] | None:
        """The uses that an attribute would have if it were read-only. None if that would change nothing."""
        uses = self._link(member.owner).relaxed.get(member)
        return None if uses is None else [use for use in uses if use.parameter is parameter]

    @remembered
    def _base_uses(self, cls: ClassDef) -> list[Use]:
        """Those in the bases alone, which need far fewer modules than the members do."""
        return list(self._header_uses(cls, self.annotations.parameters.spellings(cls)))

    def has_invariant_base(self, parameter: Parameter) -> bool:
        """Whether declarations alone make it invariant through a base. The members are not linked for this."""
        cls = parameter.owner
        assert isinstance(cls, ClassDef)
        paths = (use.path for use in self._base_uses(cls) if use.parameter is parameter and use.path)
        return any(all(_is_declared_invariant(step, cls) for step in path) for path in paths)

    def may_have_public_attribute(self, cls: ClassDef) -> bool:
        return may_have_public_attribute(cls, self.annotations.parameters.spellings(cls))

    @remembered
    def _link(self, owner: ClassDef | AliasDef) -> _Linked:
        linked = _Linked({parameter: [] for parameter in self.parameters(owner)}, {})
        focus = self.annotations.parameters.spellings(owner)
        if isinstance(owner, AliasDef):
            found = self._alias_uses(owner, focus)
        else:
            found = [*self._base_uses(owner), *self._member_uses(owner, focus, linked.relaxed)]
        for use in sorted(found, key=lambda use: (use.site.line, use.site.column)):
            linked.uses[use.parameter].append(use)
        return linked

    def _alias_uses(self, alias: AliasDef, focus: frozenset[str]) -> list[Use]:
        value = alias.value
        type_ = self.annotations.convert(value.term, self.annotations.context(alias)._replace(focus=focus))
        member = Member(alias, alias.name, "alias", value.line, value.column)
        return self._finder.uses(type_, Site(member, COVARIANT, value.line, value.column, value))

    def _header_uses(self, cls: ClassDef, focus: frozenset[str]) -> Iterator[Use]:
        header = cls.header
        for parameter in self.parameters(cls):
            if parameter.variable.problem:
                member = Member(cls, parameter.name, "declaration", header.line, header.column)
                yield Use(
                    parameter,
                    Site(member, COVARIANT, header.line, header.column),
                    (gap(parameter.variable.problem),),
                )
        if not any(mentions(written.term, focus) for written in (*header.bases, *dict(header.keywords).values())):
            return
        context = self.annotations.header_context(cls)._replace(focus=focus)
        for written in header.bases:
            if not mentions(written.term, focus) or isinstance(
                self.resolver.head(cls.outer, written.term, header.line), Special
            ):
                continue
            member = Member(cls, spell(written.term), "base", written.line, written.column)
            site = Site(member, COVARIANT, written.line, written.column, written)
            yield from self._finder.uses(self.annotations.convert(written.term, context), site)
        if (extra := dict(header.keywords).get("extra_items")) and self.records.of(cls).typed_dict:
            read_only = "ReadOnly" in self.annotations.declaration(extra.term, context).qualifiers
            member = Member(cls, "extra_items", "attribute", extra.line, extra.column)
            site = Site(member, COVARIANT if read_only else INVARIANT, extra.line, extra.column, extra)
            yield from self._finder.uses(self.annotations.convert(extra.term, context), site)

    def _member_uses(self, cls: ClassDef, focus: frozenset[str], relaxed: dict[Member, list[Use]]) -> Iterator[Use]:
        namespace, evaluator = cls.scope.namespace, Evaluator(self.annotations, self.hierarchy, self.records)
        methods = MethodUses(cls, focus, evaluator, self._finder)
        attributes = AttributeUses(cls, focus, evaluator, self._finder, self.count_replace)
        for name in member_names(cls):
            bindings = namespace.symbols.get(name, ())
            last = bindings[-1] if bindings else None
            derived = (
                methods.of_assignment(name, last) if isinstance(last, Assignment) and not last.annotation else None
            )
            if derived is not None:
                yield from derived
            elif functions := [binding for binding in bindings if isinstance(binding, Function)]:
                yield from methods.of_functions(name, functions)
            elif all(isinstance(binding, Assignment) for binding in bindings):
                yield from attributes.of(name, assignments(cls, name))
        yield from attributes.inherited()
        relaxed.update(attributes.relaxed)


def _is_declared_invariant(step: Parameter | Nesting, user: ClassDef) -> bool:
    return isinstance(step, Parameter) and step.declared == "invariant" and step.owner is not user
