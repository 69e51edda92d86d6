"""The change that makes one attribute read-only, or what stands in its way."""

import ast
import re
from collections.abc import Iterable
from itertools import chain

from ..analysis import Analysis
from ..bodies.index import SearchScope
from ..extract.conditions import last_name
from ..link.names.definitions import ClassDef, Module, Parameter, Special, is_private
from ..link.uses.model import Member, Storage
from ..memo import remembered
from ..summary import Assignment, Binding, Function, Import, spell
from ..syntax.document import FunctionNode
from ..syntax.paths import arguments_of, paths_with
from .model import AttributeChange, Obstacle
from .references import Question, Reference, References
from .reflection import annotation_reader, is_annotated_in_body

_FIRST_WITH_FINAL, _FIRST_WITH_READ_ONLY = (3, 8), (3, 13)
_LOOPS = (ast.For, ast.AsyncFor, ast.While)
_BINDERS = (ast.Assign, ast.AnnAssign, ast.AugAssign, ast.NamedExpr, ast.For)
_VERBS = {"assigns": "is assigned", "changes": "is changed in place", "needs": "needs its concrete type"}


class Attributes:
    def __init__(self, analysis: Analysis, search_scope: SearchScope) -> None:
        self._analysis = analysis
        self._types = analysis.types
        self._search_scope = search_scope
        self._references = References(analysis, search_scope)

    def is_written_from_outside(self, parameter: Parameter) -> bool:
        """Whether a private attribute that holds it, and so counts as read-only, can be given any value.

        It can if it is assigned not only on `self`, or by a method that does not say what it takes.
        """
        cls = parameter.owner
        assert isinstance(cls, ClassDef)
        members = dict.fromkeys(use.site.member for use in self._analysis.uses(parameter))
        private = [Question(member.name) for member in members if member.storage and is_private(member.name)]
        writes = (write for name in private for write in self._references.certain(cls, name))
        return any(
            write.method is None or (not write.constructs and _takes_anything(write.method)) for write in writes
        )

    def construction(self, cls: ClassDef, name: str) -> ast.Assign | ast.AnnAssign | None:
        """The statement that `Final` can go on: the only write, plainly in the class's own `__init__`."""
        writes = self._references.certain(cls, Question(name))
        if len(writes) != 1 or not writes[0].constructs or writes[0].classes != (cls,):
            return None
        trail, method = writes[0].path, writes[0].method
        statement = next(outer.node for outer in trail.ancestors() if isinstance(outer.node, ast.stmt))
        in_loop = any(isinstance(outer.node, _LOOPS) for outer in trail.ancestors())
        if method is None or method.name != "__init__" or in_loop or not isinstance(trail.node, ast.Attribute):
            return None
        return statement if isinstance(statement, ast.Assign | ast.AnnAssign) else None

    @remembered
    def change(self, member: Member) -> AttributeChange | Obstacle:
        cls, storage = member.owner, member.storage
        assert isinstance(cls, ClassDef) and storage is not None
        question = Question(member.name, is_item=bool(storage.record and storage.record.typed_dict))
        questions = [question._replace(counterpart=storage.counterpart)] if storage.container else []
        questions += [question] if storage.writable else []
        in_the_way = [
            reference
            for asked in questions
            for reference in self._references.certain(cls, asked)
            if reference.effect != "assigns" or not reference.constructs
        ]
        if in_the_way:
            first = min(in_the_way, key=lambda reference: reference.effect == "needs")
            return Obstacle(_describe(member.name, first), is_write=first.effect != "needs")
        if declarer := (self._look_alike if question.is_item else self._other_declarer)(cls, member.name):
            return Obstacle(f"{declarer.name} declares '{member.name}' too ({_place(declarer)})")
        for asked in questions:
            if doubtful := self._references.possible(cls, asked):
                return Obstacle(f"{_describe(member.name, doubtful)}, on what may be an instance of {cls.name}")
        if storage.container and (place := self._captured_by_pattern(cls, member.name)):
            return Obstacle(f"a pattern at {place} takes '{member.name}' as it is")
        change = AttributeChange(member, "", storage.counterpart, self._why_by_hand(cls, storage))
        locked = self._locked(change, cls, storage) if storage.writable else change
        if isinstance(locked, Obstacle) or locked.freezes or locked.by_hand:
            return locked
        if not is_private(member.name) and not storage.record and self._is_setting(cls, member.name):
            return locked._replace(by_hand="the constructor does not take it, so it may be there for users to set")
        return self._with_caution(locked) if is_annotated_in_body(self._analysis, cls, member.name) else locked

    def _is_setting(self, cls: ClassDef, name: str) -> bool:
        writes = (write for write in self._references.certain(cls, Question(name)) if write.constructs)
        methods = {write.method for write in writes if write.method}
        return bool(methods) and not any(name in _set_from_arguments(method) for method in methods)

    def _with_caution(self, change: AttributeChange) -> AttributeChange:
        """For a change to an annotation in the class's body."""
        cls, name = change.cls, change.member.name
        reader = annotation_reader(self._analysis, self._search_scope, cls)
        if change.lock == "Final":  # mypy accepts that only in `__init__`
            if reader := reader or self._read_on_class(cls, name):
                return change._replace(by_hand=f"{reader} may read the annotation that would have to move")
            effect = f"will no longer find '{name}'"
        elif change.lock == "ReadOnly":
            effect = f"may not understand ReadOnly on '{name}'"
        else:
            effect = f"may build another container for '{name}'"
        example = reader or "a serialiser"
        return change._replace(caution=f"code that reads {cls.name}'s annotations, such as {example}, {effect}")

    def _locked(self, change: AttributeChange, cls: ClassDef, storage: Storage) -> AttributeChange | Obstacle:
        name = change.member.name
        if storage.record and storage.record.typed_dict:
            by_hand = (
                "" if self._knows_read_only(cls) else "before Python 3.13 it needs typing_extensions.TypedDict"
            )
            return change._replace(lock="ReadOnly", by_hand=by_hand)
        if storage.record:
            return self._against_freezing(cls) or change._replace(lock="frozen")
        by_subclass = [w for w in self._references.certain(cls, Question(name)) if w.classes != (cls,)]
        if by_subclass:
            return Obstacle(f"{_describe(name, by_subclass[0])}, in a subclass")
        in_body = cls.scope.namespace.symbols.get(name, ())
        is_bare = len(in_body) < 2 and all(isinstance(b, Assignment) and b.value is None for b in in_body)
        can_be_final = is_bare and not storage.in_protocol and self._analysis.settings.target >= _FIRST_WITH_FINAL
        statement = self.construction(cls, name) if can_be_final else None
        if isinstance(statement, ast.Assign) and not _is_annotatable(statement):
            return change._replace(lock="Final", by_hand="it is not set by a plain assignment of its own")
        return change._replace(lock="Final" if statement else "property")

    def _read_on_class(self, cls: ClassDef, attribute: str) -> str:
        """A module with `C.attribute`, which needs the declaration in the body."""
        for module in self._search_scope.modules(cls, cls.name):
            accesses = self._search_scope.accesses(module).to_attribute(attribute)
            if any(each.holder and last_name(each.holder) == cls.name for each in accesses):
                return module.short_path
        return ""

    @remembered
    def _against_freezing(self, cls: ClassDef) -> Obstacle | None:
        if self._analysis.counts_replace:
            return Obstacle("from Python 3.13 a frozen class takes its fields as input too, in __replace__")
        if self._types.record(cls).mutable_base:
            return Obstacle("it cannot be frozen while a base is a mutable dataclass")
        family = [*self._types.lineage(cls), *self._search_scope.subclasses(cls, cls.name)]
        for name in dict.fromkeys(name for relative in family for name in _attribute_names(relative)):
            if writes := self._references.certain(cls, Question(name)):
                return Obstacle(f"it cannot be frozen, since {_describe(name, writes[0])}")
        return None

    def _captured_by_pattern(self, cls: ClassDef, name: str) -> str:
        """Where `case C(name=x)` or `case C(x)` gets at it without a dot."""
        names = {relative.name for relative in (cls, *self._search_scope.subclasses(cls, cls.name))}
        for module in self._search_scope.modules(cls, cls.name):
            document = self._analysis.document(module)
            if not document.lines_with("case"):
                continue
            for node, _ in paths_with(document, *names):
                if (
                    isinstance(node, ast.MatchClass)
                    and last_name(node.cls) in names
                    and (node.patterns or name in node.kwd_attrs)
                ):
                    return f"{module.short_path}:{node.lineno}"
        return ""

    def _why_by_hand(self, cls: ClassDef, storage: Storage) -> str:
        if storage.container and self._types.record(cls).named_tuple:
            return "the fields of a NamedTuple can be reached without their names"
        if (
            storage.container
            and storage.record
            and storage.record.library
            and storage.record.library.reads_annotations
        ):
            return f"a {storage.record.library.name} acts on its annotations at run time"
        return "a base class that could not be resolved may declare it too" if self._types.open_base(cls) else ""

    def _knows_read_only(self, cls: ClassDef) -> bool:
        """Before 3.13 the standard `TypedDict` would take `ReadOnly` for part of the item's type."""
        if self._analysis.settings.target >= _FIRST_WITH_READ_ONLY or cls.module.is_stub:
            return True
        for ancestor in self._types.lineage(cls):
            for base in ancestor.header.bases:
                if isinstance(base.term, str) and self._types.head(ancestor.outer, base.term) == Special(
                    "TypedDict"
                ):
                    symbols = self._analysis.scope(ancestor.module).namespace.symbols
                    bindings = symbols.get(base.term.partition(".")[0], ())
                    return any(isinstance(b, Import) and b.module == "typing_extensions" for b in bindings)
        return False

    def _other_declarer(self, cls: ClassDef, name: str) -> ClassDef | None:
        """A base, a subclass, or a protocol that the class may have to match, which would no longer agree."""
        if name.startswith("__") and not name.endswith("__"):
            return None
        subclasses = (sub for sub in self._search_scope.subclasses(cls, name) if _declares(sub, name))
        protocols = (p for m in self._search_scope.modules(cls, name) for p in self._protocols_in(m).get(name, ()))
        matching = (p for p in protocols if p.full_name != cls.full_name and self._may_match(cls, p))
        mixins = (mixin for mixin in self._search_scope.mixins(cls) if _declares(mixin, name))
        return self._types.owner(cls, name, inherited=True) or next(chain(subclasses, mixins, matching), None)

    def _look_alike(self, cls: ClassDef, key: str) -> ClassDef | None:
        """Another TypedDict that this one may be passed for, and whose item would stay writable."""
        own = self._keys(cls)
        for module in self._search_scope.modules(cls, key):
            for other in self._typed_dicts_in(module).get(key, ()):
                is_relative = cls.full_name in (ancestor.full_name for ancestor in self._types.lineage(other))
                if not is_relative and self._keys(other) <= own:
                    return other
        return None

    def _keys(self, typed_dict: ClassDef) -> set[str]:
        return {name for ancestor in self._types.lineage(typed_dict) for name in _attribute_names(ancestor)}

    @remembered
    def _typed_dicts_in(self, module: Module) -> dict[str, list[ClassDef]]:
        return _by_writable_member(c for c in self._analysis.classes(module) if self._types.record(c).typed_dict)

    def _may_match(self, cls: ClassDef, protocol: ClassDef) -> bool:
        """Whether the class, or a subclass, has each of the protocol's members."""
        members, family = self._types.protocol_members(protocol), [cls]
        for relative in family:
            if all(self._types.owner(relative, name) for name in members):
                return True
            family += [sub for sub in self._search_scope.subclasses(relative, relative.name) if sub not in family]
        return False

    @remembered
    def _protocols_in(self, module: Module) -> dict[str, list[ClassDef]]:
        if not self._analysis.document(module).lines_with("Protocol"):
            return {}
        return _by_writable_member(filter(self._types.is_protocol, self._analysis.classes(module)))


def _by_writable_member(classes: Iterable[ClassDef]) -> dict[str, list[ClassDef]]:
    found: dict[str, list[ClassDef]] = {}
    for cls in classes:
        for name, bindings in cls.scope.namespace.symbols.items():
            if _is_writable(bindings):
                found.setdefault(name, []).append(cls)
    return found


def _is_writable(bindings: tuple[Binding, ...]) -> bool:
    if isinstance(first := bindings[0], Assignment):
        return not first.annotation or not re.search(r"\bReadOnly\[", spell(first.annotation.term))
    decorators = (spell(d) for binding in bindings if isinstance(binding, Function) for d in binding.decorators)
    return any(decorator.endswith(".setter") for decorator in decorators)


def _takes_anything(method: FunctionNode) -> bool:
    annotations = (argument.annotation for argument in arguments_of(method)[1:])
    return method.name != "__setstate__" and any(not given or last_name(given) == "Any" for given in annotations)


def _set_from_arguments(constructor: FunctionNode) -> set[str]:
    """The attributes whose values come from its arguments, directly or through locals and other attributes."""
    instance, *given = (argument.arg for argument in arguments_of(constructor))
    derived = set(given)

    def places(start: ast.AST) -> set[str]:
        nodes = (node for node in ast.walk(start) if isinstance(node, ast.Name | ast.Attribute))
        return {ast.unparse(node) for node in nodes} - {instance}

    steps = (node for node in ast.walk(constructor) if isinstance(node, _BINDERS))
    for node in sorted(steps, key=lambda node: node.lineno):
        value = node.iter if isinstance(node, ast.For) else node.value
        if value and not derived.isdisjoint(places(value)):
            derived.update(*map(places, node.targets if isinstance(node, ast.Assign) else [node.target]))
    return {place.removeprefix(f"{instance}.") for place in derived if place.startswith(f"{instance}.")}


def _is_annotatable(statement: ast.Assign) -> bool:
    [target, *others] = statement.targets
    return isinstance(target, ast.Attribute) and not others and not statement.type_comment


def _attribute_names(cls: ClassDef) -> list[str]:
    namespace = cls.scope.namespace
    if cls.module.is_standard or namespace.instances is None:
        return []
    declared = [name for name, bindings in namespace.symbols.items() if isinstance(bindings[0], Assignment)]
    return [*declared, *namespace.instances.attributes, *namespace.instances.rebound]


def _declares(cls: ClassDef, name: str) -> bool:
    is_annotated = any(isinstance(each, Assignment) and each.annotation for each in cls.bindings(name))
    return is_annotated or name in cls.scope.namespace.symbols


def _describe(name: str, reference: Reference) -> str:
    return f"'{name}' {_VERBS[reference.effect]} at {reference.place}"


def _place(cls: ClassDef) -> str:
    return f"{cls.module.short_path}:{cls.header.line}"
