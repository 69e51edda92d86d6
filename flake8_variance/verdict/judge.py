"""The verdict on a member. In doubt it is `unproven`.

A member is judged by its declaration if that is enough, and else by a trial of its body. The trial may hand an
instance over to code that it does not follow. Such code can call any member, so the verdict is `harmless` only if
no member of that class, or of one that those hand over in turn, gives cause for an objection.
"""

from collections.abc import Iterator

from ..bodies.accesses import COMPUTED
from ..bodies.index import SearchScope
from ..errors import SourceError
from ..lattice import CONTRAVARIANT, Variance, excess
from ..link.names.definitions import ClassDef, Module, Parameter, is_private
from ..link.types.model import Callable, Instance
from ..link.uses.model import Member
from ..memo import remembered
from .faults import HARMLESS, Judgement, Reach, RunResult, overall, unproven, unsafe, worst
from .offenders import Offender, Offenders
from .source import SourceIndex
from .state import InstanceState
from .trial import SETTING_UP, Trials
from .values import Existing, Stored, View

__all__ = ["Judge", "Judgement"]

_TAKING_INPUT = ("__setitem__", "add", "append", "put", "set", "set_result")


class Judge:
    def __init__(self, scope: SearchScope) -> None:
        """The overrides and subclasses that count are those in sight of the scope."""
        self._analysis = analysis = scope.analysis
        self._scope = scope
        self._state = InstanceState(analysis)
        self._source = SourceIndex(scope)
        self._offenders = Offenders(analysis, self._state)
        self._trials = Trials(scope, self._state, self._source)

    def member(self, member: Member, parameter: Parameter, allowed: Variance, line: int | None = None) -> Judgement:
        """With the parameter taken as having the `allowed` variance, and its siblings as declared.

        With a line, only the inputs and the result that are annotated on it are judged.
        """
        if not isinstance(member.owner, ClassDef):
            return unproven("it is an alias")
        try:
            offender = self._offenders.of_member(member, View(member.owner, parameter, allowed))
            return self._verdict(offender, offender.origins_beside(line) if line else frozenset())
        except SourceError as error:
            return unproven(f"code that it needs cannot be read ({error})")

    def is_instance_private(self, member: Member) -> bool:
        """Whether it is private, and its module uses it, but only ever on `self`, `super()` or `cls`."""
        owner = member.owner
        if member.kind == "base" or not is_private(member.name) or not isinstance(owner, ClassDef):
            return False
        if owner.module.is_stub or self._analysis.types.is_protocol(owner):
            return False
        accesses = self._scope.accesses(owner.module)
        spellings = {member.name, f"_{owner.name.lstrip('_')}{member.name}"}
        return not any(map(accesses.is_reached_on_others, spellings)) and bool(accesses.to_attribute(member.name))

    def _verdict(self, offender: Offender, ignored: frozenset[int]) -> Judgement:
        outcome = self._outcome(offender, offender.view)
        judgement = worst(outcome.faults, ignored)
        if judgement is HARMLESS:
            for handover in outcome.handovers:
                if objection := self._objection(handover.reach):
                    return unproven(f"{handover.what}, and {objection}")
        return judgement

    # What a member does itself

    @remembered
    def _outcome(self, offender: Offender, view: View) -> RunResult:
        judgement = self._by_declaration(offender)
        return RunResult((overall(judgement),)) if judgement else self._trials.of(offender, view)

    def _by_declaration(self, offender: Offender) -> Judgement | None:
        """None if it takes a look at the body."""
        member = offender.member
        is_written = any(use.site.position is CONTRAVARIANT for use in offender.uses)
        match member.kind:
            case "base":
                return self._base(offender)
            case "attribute":
                return self._attribute(offender)
            case "descriptor" if is_written:
                return unsafe("writable", "it can be assigned")
            case "property" if member.function and len(member.function.arguments) > 1:
                return self._trials.of_setter(offender, offender.view)
            case "replace":
                return self._replace(offender.view)
            case "method" | "property" if member.function:
                return None
            case "descriptor":
                return unproven("what its descriptor gives cannot be followed")
        return unproven("it has no body")

    @remembered
    def _stored(self, view: View, name: str) -> list[Stored]:
        values = self._state.attribute(Existing(view), name)
        return [value for value in values if isinstance(value, Stored)]

    def _attribute(self, offender: Offender) -> Judgement:
        member, state = offender.member, self._state
        if member.storage is None or member.storage.writable:
            return unsafe("writable", "it can be assigned")
        unsound = [stored for stored in self._stored(offender.view, member.name) if state.is_surely_unsound(stored)]
        if not unsound:
            return unproven("its type does not follow the variance")
        if offender.view.allowed is CONTRAVARIANT:
            return unsafe("handed out", "its values can be read")
        if all(isinstance(stored.type, Callable) for stored in unsound):
            return unsafe("passed", "it can be called with a value of the wrong type")
        if any(state.is_container(stored) or self._has_unsafe_class(stored) for stored in unsound):
            return unsafe("handed out", "it can be changed in place")
        return unproven("its type does not follow the variance")

    def _has_unsafe_class(self, stored: Stored) -> bool:
        """By declarations alone, so that no verdict waits for another."""
        for view in self._state.views(stored.type, stored.holder.view):
            if self._takes_input(view.cls):
                return True
            if any(o.member.storage and o.member.storage.writable for o in self._offenders.of_lineage(view)):
                return True
        return False

    def _takes_input(self, cls: ClassDef) -> bool:
        owners = (self._analysis.types.owner(cls, name) for name in _TAKING_INPUT)
        return any(owner and owner.module.is_standard for owner in owners)

    def _replace(self, view: View) -> Judgement:
        for name in self._source.attributes(view.cls):
            if any(self._state.nature(stored) == "unsound" for stored in self._stored(view, name)):
                return unproven(f"the copy shares '{name}'")
        return HARMLESS

    def _base(self, offender: Offender) -> Judgement:
        view = offender.view
        for base in self._offending_bases(offender):
            if base.cls.module.is_standard:
                if self._takes_input(base.cls) and view.allowed is not CONTRAVARIANT:
                    return unsafe("base", f"{base.cls.name} is mutable")
                continue
            for inner in self._state.views(base, view):
                for member, outcome in self._outcomes_of(inner):
                    if outcome.verdict == "unsafe" and self._is_inherited(view.cls, member):
                        what = "base" if member.kind == "base" else "inherited"
                        return unsafe("base", f"its {what} '{member.name}' is unsafe")
        return unproven("what it inherits cannot be shown to be harmless")

    def _offending_bases(self, offender: Offender) -> Iterator[Instance]:
        types, view = self._analysis.types, offender.view
        written = next((use.site.written for use in offender.uses if use.site.written), None)
        head = types.head(view.cls.outer, written.term, view.cls.header.line) if written else None
        base = types.inherited_as(view.cls, head) if isinstance(head, ClassDef) else None
        if base and excess(self._state.variance(base, view), view.allowed):
            yield base

    def _is_inherited(self, cls: ClassDef, member: Member) -> bool:
        return member.kind == "base" or self._analysis.types.owner(cls, member.name) is member.owner

    # What other code could do with an instance

    def _outcomes_of(self, view: View) -> Iterator[tuple[Member, RunResult]]:
        """Of each offending member that other code can reach, inherited ones too. Methods come last."""
        for offender in sorted(self._offenders.of_lineage(view), key=lambda each: each.member.kind == "method"):
            if self._is_reachable(offender, view.cls):
                yield offender.member, self._outcome(offender, view)
        for offender in self._offenders.with_typed_receiver(view):
            if (outcome := self._outcome(offender, view)).verdict == "unsafe":
                yield offender.member, outcome

    @remembered
    def _is_reachable(self, offender: Offender, cls: ClassDef) -> bool:
        member = offender.member
        if member.kind == "base":  # a project's own bases are judged by their members
            return any(base.cls.module.is_standard for base in self._offending_bases(offender))
        is_hidden = member.storage is not None and self.is_instance_private(member)
        return member.name not in SETTING_UP and not is_hidden and not self._is_replaced(cls, member)

    def _is_replaced(self, cls: ClassDef, member: Member) -> bool:
        """Whether an override has a signature of its own, and so is judged as itself."""
        found = self._source.find(cls, member.name) if member.function else None
        return bool(found and found.owner is not member.owner and any(body.node.returns for body in found.bodies))

    @remembered
    def _objection(self, first: Reach) -> str:
        """Why an instance is not safe in other hands, or "". Handing it on in a circle does no harm."""
        pending = [first]
        for reach in pending:
            if objection := self._own_objection(reach):
                return objection
            if reach.is_direct:
                further = (each.reach for _, outcome in self._outcomes_of(reach.view) for each in outcome.handovers)
                pending += [each for each in dict.fromkeys(further) if each not in pending]
        return ""

    @remembered
    def _own_objection(self, reach: Reach) -> str:
        view = reach.view
        for member, outcome in self._outcomes_of(view):
            if outcome.verdict == "unsafe" or (outcome.verdict == "unproven" and reach.is_direct):
                return f"'{view.cls.name}.{member.name}' is {outcome.verdict}"
        if reach.is_direct and self._analysis.types.open_base(view.cls):
            return f"'{view.cls.name}' has a base that cannot be read"
        for module in dict.fromkeys((view.cls.module, reach.to or view.cls.module)):
            if name := self._reached_from_outside(view, module):
                return f"{module.short_path} reaches '{name}' through other names than self"
        return ""

    @remembered
    def _reached_from_outside(self, view: View, module: Module) -> str:
        """A member through which the module could get a value of the wrong type in or out."""
        if module.is_stub:
            return ""
        accesses = self._scope.accesses(module)
        for name in self._source.attributes(view.cls):
            natures = {self._state.nature(stored) for stored in self._stored(view, name)} - {"inert"}
            if natures and any(map(accesses.is_changed_on_others, (name, COMPUTED))):
                return name
            if "unsound" in natures and any(map(accesses.is_reached_on_others, (name, COMPUTED))):
                return name
        if module is view.cls.module:
            return ""
        private = (name for name in view.cls.scope.namespace.symbols if is_private(name))
        methods = (name for name in private if self._source.declares_function(view.cls, name))
        return next(filter(accesses.is_reached_on_others, methods), "")
