"""A member that is narrower than in the protocol, TypedDict, base or callback type that it is held against."""

import ast
from collections.abc import Iterator

from ..bodies.functions import FunctionBody
from ..bodies.origins import given_to
from ..link.names.definitions import ClassDef, Module
from ..link.types.model import ANY, Type
from ..relate.gaps import Gap, MutableContainer, NarrowInput, NarrowResult, SettableMember
from ..relate.nearest import Nearest
from ..relate.reading import Reader
from ..relate.verdict import article
from ..remedy.annotations import Respelling, as_rewritten, declarations
from ..remedy.references import Question, Reference
from ..remedy.reflection import annotation_reader
from ..syntax.document import Span
from ..syntax.paths import NodePath
from .inquiry import Inquiry, a_value, declared_at, line_of
from .model import Diagnosis, ErrorSite, Refused, Suggestion
from .read_only import ReadOnlyChain
from .values import shape_for

_FIRST_WITH_READ_ONLY = (3, 13)


class MemberErrors:
    def __init__(self, inquiry: Inquiry, site: ErrorSite) -> None:
        self._inquiry = inquiry
        self._site = site
        self._reader = Reader(inquiry.analysis, site.module, "")

    # Attributes and items

    def settable(self, gap: SettableMember) -> Diagnosis:
        inquiry, owner = self._inquiry, gap.owner
        is_item, subject = inquiry.system.record(owner).typed_dict, f"'{owner.name}.{gap.name}'"
        writes = list(filter(self._may_hit, inquiry.references.certain(owner, Question(gap.name, is_item))))
        for write in writes:
            stored = self._stored_by(write)
            if self._is_reached(write.path) and self._inquiry.is_too_wide(stored, gap.given, write.path):
                return self._unsafe(f"sets {subject} to {a_value(stored)}", write.module, write.path, gap)
        try:
            chain = self._read_only(gap) if gap.inner and not is_item else None
        except Refused as refusal:
            return self._refused(refusal, gap, self._lock_in_words(gap))
        if writes:
            line = line_of(writes[0].module, writes[0].path)
            return Diagnosis("unproven", f"{subject} is set at {inquiry.place(line)}", line, _generic(gap))
        line, reason = declared_at(owner, gap.name), f"nothing in the project sets {subject}"
        if is_item and gap.inner:
            reason = f"what is done with the value of {subject} is not followed"
            return Diagnosis("unproven", reason, line, self._lock_in_words(gap).only_if("it is only read"))
        return Diagnosis("harmless", reason, line, self._lock(gap, chain) or self._lock_in_words(gap))

    def _may_hit(self, write: Reference) -> bool:
        """A write through the narrow class itself, or through one beside it, is not through the wide type."""
        subclass = self._site.subclass
        if write.constructs or subclass is None:
            return not write.constructs
        return any(cls is not subclass and self._inquiry.descends(subclass, cls) for cls in write.classes or ())

    def _stored_by(self, write: Reference) -> Type:
        origin = given_to(self._inquiry.types(write.module), write.path)
        return self._inquiry.type_at(write.module, *origin) if origin else ANY

    def _is_reached(self, path: NodePath) -> bool:
        """Whether the value of this error gets there. Any code may have an instance of a subclass."""
        if self._site.subclass:
            return True
        around = {outer.node for outer in path.ancestors()}
        return any(function.node in around for function, _ in self._callees(transitively=True))

    def _callees(self, transitively: bool) -> list[tuple[FunctionBody, str]]:
        site, effects = self._site, self._inquiry.effects
        is_decorator = not isinstance(site.path.parent.node, ast.Call | ast.keyword)
        if site.kind != "argument" or is_decorator:
            return []
        passes = effects.of_value(site.module, site.path, site.wanted).passes
        found = [(each.callee, each.parameter) for each in passes]
        if transitively:
            for function, name in found:
                passes = effects.of_parameter(function, name).passes
                found += [pair for pair in ((each.callee, each.parameter) for each in passes) if pair not in found]
        return found

    def _read_only(self, gap: SettableMember | NarrowResult) -> ReadOnlyChain:
        chain, containers = ReadOnlyChain(self._inquiry), _containers(gap.inner)
        shape = shape_for(self._inquiry, gap.given, containers) if len(containers) == len(gap.inner) else None
        if gap.owner and shape:
            return chain.of_member(gap.owner, gap.name, shape)
        if gap.owner:
            line = declared_at(gap.owner, gap.name)
            raise Refused(f"what is done with the value of '{gap.name}' is not followed", line)
        callees = self._callees(transitively=False)
        if not shape or len(callees) != 1 or gap.level != 0:
            raise Refused("what is done with the callback's result is not followed")
        return chain.of_callback(*callees[0], shape)

    def _lock(self, gap: SettableMember, chain: ReadOnlyChain | None) -> Suggestion | None:
        """`ReadOnly` for an item, and a property for the attribute of a protocol that no class inherits."""
        inquiry, owner = self._inquiry, gap.owner
        found = declarations(inquiry.analysis, owner, gap.name)
        may_change = inquiry.analysis.owns(owner.module) and not inquiry.analysis.twin(owner)
        if self._site.subclass or len(found) != 1 or not may_change:
            return None
        statement, document = found[0].parent.node, inquiry.analysis.document(owner.module)
        assert isinstance(statement, ast.AnnAssign)
        (start, end), place = document.span(statement.annotation), inquiry.place(line_of(owner.module, found[0]))
        inner = list(chain.rewrites) if chain else []
        spelled, scope = as_rewritten(document, Span(start, end), inner), found[0].scope_name
        if inquiry.system.record(owner).typed_dict:
            text = f"write {gap.name}: ReadOnly[{spelled}] at {place}"
            if reader := annotation_reader(inquiry.analysis, inquiry.scope, owner):
                return Suggestion("read-only", f"{text}; not by --fix, since {reader} may act on the annotation")
            is_too_old = inquiry.analysis.settings.target < _FIRST_WITH_READ_ONLY
            if is_too_old and not document.lines_with("typing_extensions"):
                return Suggestion("read-only", f"{text}, with ReadOnly from typing_extensions")
            opening = Respelling(owner.module, Span(start, start), "[", scope, "ReadOnly", is_evaluated=True)
            closing = Respelling(owner.module, Span(end, end), "]", scope)
            return Suggestion("read-only", text, "unsafe", (opening, closing))
        indent = document.line(statement.lineno)[: document.column(statement)]
        is_plain = statement.value is None and not indent.strip() and "ClassVar" not in spelled
        is_by_hand = chain is not None and not chain.advice().fix
        if not is_plain or is_by_hand or self._heir(owner) or "property" in owner.scope.namespace.symbols:
            return None
        heading = f"@property\n{indent}def {gap.name}(self) -> "
        rewrites = [
            Respelling(owner.module, Span(document.span(statement).start, start), heading, scope),
            Respelling(owner.module, Span(end, document.span(statement).end), ": ...", scope),
        ]
        text = f"make it a property: def {gap.name}(self) -> {spelled} at {place}"
        return Suggestion("property", text, "unsafe", (*rewrites, *inner))

    def _heir(self, protocol: ClassDef) -> ClassDef | None:
        """It would inherit the property, and so could no longer assign the attribute."""
        heirs = self._inquiry.scope.subclasses(protocol, protocol.name)
        return next((cls for cls in heirs if not self._inquiry.system.is_protocol(cls)), None)

    def _lock_in_words(self, gap: SettableMember) -> Suggestion:
        system, owner = self._inquiry.system, gap.owner
        typed = f", typed {self._read_only_type(gap)}" if gap.inner else ""
        generic = _generic(gap).text
        if system.record(owner).typed_dict:
            return Suggestion("read-only", f"mark '{gap.name}' ReadOnly in {owner.name}{typed}")
        if system.is_protocol(owner) and not self._site.subclass and (heir := self._heir(owner)):
            return Suggestion("generic", f"{generic}; a property would be inherited by {heir.name}")
        if system.record(owner).generates:
            text = f"freeze {owner.name} and its subclasses, with '{gap.name}'{typed or ' as it is'}"
            return Suggestion("freeze", f"{text}, or {generic}")
        return Suggestion(
            "property", f"make '{gap.name}' a read-only property in {owner.name}{typed}, or {generic}"
        )

    def _read_only_type(self, gap: SettableMember | NarrowResult) -> str:
        nearest = Nearest(self._inquiry.analysis, self._inquiry.gaps.assignable).target(gap.given, gap.wanted)
        return (
            self._reader.spell(nearest) if nearest else f"a type variable bound to {self._reader.spell(gap.wanted)}"
        )

    # Results

    def result(self, gap: NarrowResult) -> Diagnosis:
        subject = f"'{gap.owner.name}.{gap.name}'" if gap.owner else "the callback"
        in_words = Suggestion("container", f"declare the result of {subject} as {self._read_only_type(gap)}")
        try:
            chain = self._read_only(gap)
        except Refused as refusal:
            return self._refused(refusal, gap, in_words)
        return Diagnosis("harmless", f"the result of {subject} is only read", chain.first_line(), chain.advice())

    def _refused(self, refusal: Refused, gap: SettableMember | NarrowResult, advice: Suggestion) -> Diagnosis:
        use, line = refusal.use, refusal.line
        if use and line and self._is_reached(use.at) and self._may_be_given(line.module, use.at):
            items = [inner.item for inner in _containers(gap.inner) if inner.level == use.level]
            if items and (deed := self._inquiry.put_in(refusal, items[0])):
                return self._unsafe(deed, line.module, use.at, gap)
        return Diagnosis("unproven", self._inquiry.told(refusal), line, advice.only_if("it is only read"))

    def _may_be_given(self, module: Module, at: NodePath) -> bool:
        """Not so in a method of a class beside the subclass."""
        cls, subclass = self._inquiry.types(module).class_around(at), self._site.subclass
        if cls is None or subclass is None or self._inquiry.descends(subclass, cls):
            return True
        return not any(self._inquiry.descends(cls, base) for base in self._inquiry.system.lineage(subclass))

    # Inputs

    def input(self, gap: NarrowInput) -> Diagnosis:
        subject = f"'{gap.name}'" if gap.owner else "the callback"
        for module, call in self._calls(gap):
            assert isinstance(call.node, ast.Call)
            named = [each.value for each in call.node.keywords if each.arg == gap.keyword]
            for value in named or call.node.args[gap.position : gap.position + 1]:
                passed = self._inquiry.type_at(module, NodePath(value, call))
                if self._inquiry.is_too_wide(passed, gap.given, call):
                    return self._unsafe(f"passes {subject} {a_value(passed)}", module, call, gap)
        wide, narrow = self._reader.spell(gap.wanted), self._reader.spell(gap.given)
        holder = f"'{self._site.name}'" if self._site.kind == "argument" else "its type"
        holder = gap.owner.name if gap.owner else holder
        text = f"have {subject} take any {wide}, or make {holder} generic, with a variable bound to {wide}"
        line = declared_at(gap.owner, gap.name) if gap.owner else line_of(self._site.module, self._site.path)
        reason = (
            f"{subject} takes only {article(narrow)}, and may be passed any {wide}, though no such call was found"
        )
        return Diagnosis("unproven", reason, line, Suggestion("generic", text))

    def _calls(self, gap: NarrowInput) -> Iterator[tuple[Module, NodePath]]:
        """Those that the narrow function may get."""
        subclass = self._site.subclass
        if gap.owner:
            for module, path, classes in self._inquiry.reads(gap.owner, gap.name):
                is_wide = any(
                    self._inquiry.system.owner(cls, gap.name) is gap.owner
                    and (subclass is None or self._inquiry.descends(subclass, cls))
                    for cls in classes or ()
                )
                receiver = getattr(path.node, "value", None)
                is_exact = isinstance(receiver, ast.Call)  # `super()`, or an instance that is made on the spot
                if is_wide and not is_exact and path.is_called and self._is_reached(path):
                    yield module, path.parent
        elif gap.level == 0:
            for function, name in self._callees(transitively=True):
                start = function.parameter(name)
                local = start and self._inquiry.types(function.module).names.lookup(name, start)
                if local and len(local.bindings) == 1:
                    yield from ((function.module, read.parent) for read in local.reads if read.is_called)

    def _unsafe(
        self, deed: str, module: Module, at: NodePath, gap: SettableMember | NarrowResult | NarrowInput
    ) -> Diagnosis:
        line, subject = line_of(module, at), f"'{gap.name}'" if gap.name else "the callback"
        wide = self._reader.spell(gap.wanted)
        wish = f"take any {wide}" if isinstance(gap, NarrowInput) else f"be declared as {wide}"
        wish = f"give {wide}" if isinstance(gap, NarrowResult) else wish
        reason = f"'{at.scope_name or module.name}' {deed} at {self._inquiry.place(line)}"
        return Diagnosis("unsafe", reason, line, Suggestion("none", f"if that is meant, {subject} must {wish}"))


def _generic(gap: SettableMember) -> Suggestion:
    return Suggestion("generic", f"make {gap.owner.name} generic in the type of '{gap.name}'")


def _containers(gaps: tuple[Gap, ...]) -> list[MutableContainer]:
    return [gap for gap in gaps if isinstance(gap, MutableContainer) and gap.level is not None]
