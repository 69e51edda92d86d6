"""Running a method with inputs of the wrong type.

The annotations of the offending member say what the arguments are. With those the method is run, and so is each
override in sight. A body is run once for a set of arguments, however many classes above it ask.
"""

from collections.abc import Iterator

from ..bodies.index import SearchScope
from ..extract.conditions import last_name
from ..lattice import CONTRAVARIANT
from ..link.names.definitions import ClassDef
from ..memo import remembered
from .arguments import MethodCall
from .faults import Fault, InstanceHandover, Judgement, RunResult, overall, unproven, unsafe, worst
from .flow.interpreter import Interpreter
from .flow.machine import Case
from .offenders import Offender
from .source import ClassMember, SourceIndex
from .state import InstanceState
from .values import CallArguments, Closure, Existing, Symbol, Value, View, class_value

SETTING_UP = ("__post_init__", "__attrs_post_init__", "__setstate__")
_CACHED = "is cached"


class Trials:
    def __init__(self, scope: SearchScope, state: InstanceState, source: SourceIndex) -> None:
        self._scope = scope
        self._analysis = scope.analysis
        self._state = state
        self._source = source

    def of(self, offender: Offender, view: View) -> RunResult:
        """`view` is of the class that has the member, or of one that inherits it."""
        name = offender.member.name
        found = self._source.find(view.cls, name)
        if fault := self._obstacle(offender, found, "it"):
            return RunResult((fault,))
        call = MethodCall(self._analysis, self._source, offender, view)
        versions, faults = [(view, found)], []
        for subclass in self._source.overriding(view.cls, name, view.cls.module):
            override = self._source.find(subclass, name)
            inner = self._state.subclass_view(subclass, view)
            subject = f"its override in '{subclass.name}'"
            if inner is None and not (override and call.is_taken_as_any_type(override.owner)):
                faults.append(overall(unproven(f"{subject} takes a narrower type")))
            elif fault := self._obstacle(offender, override, subject):
                faults.append(fault)
            else:
                versions.append((inner or view, override))
        results = [each for inner, member in versions if member for each in self._results(call, inner, member)]
        faults += [fault for result in results for fault in result.faults]
        if name in SETTING_UP and worst(faults).how == "kept":
            faults = [overall(unproven("it sets up a new instance, which is safe unless it is called again"))]
        handovers = {handover for result in results for handover in result.handovers}
        return RunResult(tuple(faults), tuple(sorted(handovers, key=_in_order)))

    def of_setter(self, offender: Offender, view: View) -> Judgement:
        """Unsafe, unless its body shows that it does not keep the value as it is."""
        setters = self._source.setters(view.cls, offender.member.name)
        if setters and all(setter.obstacle == "only raises" for setter in setters):
            return unproven("its setter only raises")
        if setters and not any(setter.obstacle for setter in setters):
            call = MethodCall(self._analysis, self._source, offender, view)
            results = self._results(call, view, ClassMember(offender.view.cls, tuple(setters), True))
            faults = [fault for result in results for fault in result.faults]
            if {fault.keeps for fault in faults} - {""} == {"conversion"} and worst(faults).verdict != "unsafe":
                return unproven("its setter converts the value before it keeps it")
        return unsafe("writable", "it has a setter")

    def _results(self, call: MethodCall, view: View, member: ClassMember) -> Iterator[RunResult]:
        case = Case(call.view if call.has_peer else view, call.signature, call.view.cls.module)
        for body in member.bodies:
            receiver: Value | None = Existing(view)
            if "staticmethod" in body.roles:
                receiver = None
            elif "classmethod" in body.roles or body.node.name in ("__class_getitem__", "__init_subclass__"):
                receiver = class_value(view.cls, or_subclass=True)
            closure = Closure(body.node, member.owner.module, member.owner, receiver)
            yield self._run(case, closure, call.arguments(is_static=receiver is None))

    @remembered
    def _run(self, case: Case, callee: Closure | Symbol, arguments: CallArguments) -> RunResult:
        """Of a method, or of a function with stand-ins, whichever member or class asks for it."""
        return Interpreter(self._state, self._source, case, self._run).run(callee, arguments)

    def _obstacle(self, offender: Offender, found: ClassMember | None, subject: str) -> Fault | None:
        name, view = offender.member.name, offender.view
        reason = self._why_not_run(found, name)
        is_shared = reason == _CACHED and self._state.has_unsound_result(Existing(view), name)
        if is_shared and view.allowed is not CONTRAVARIANT:
            return overall(unsafe("cached", f"{subject} gives every caller the same cached result"))
        return overall(unproven(f"{subject} {reason}")) if reason else None

    @remembered
    def _why_not_run(self, found: ClassMember | None, name: str) -> str:
        if found is not None and found.owner.module.is_stub:
            return "is in a stub"
        if found is None or not found.is_function:
            return "is not a plain function"
        if not found.bodies:
            return "has no body"
        for body in found.bodies:
            if body.obstacle or body.is_cached:
                return body.obstacle or _CACHED
        if self._source.is_assigned_to_instances(found.owner, name) and "property" not in found.bodies[0].roles:
            return "can be replaced on an instance"
        if self._is_patched(found.owner, name):
            return "is replaced after the class is made"
        if self._analysis.types.is_protocol(found.owner):
            return "is part of a protocol, which any class may implement"
        return ""

    def _is_patched(self, cls: ClassDef, name: str) -> bool:
        """As by `C.name = ...` or `setattr(C, "name", ...)`."""
        document = self._analysis.document(cls.module)
        lines = min(document.lines_with(cls.name), document.lines_with(name), key=len)
        is_spelled = any(f"{cls.name}.{name}" in text for text in map(document.line, lines))
        if is_spelled and document.binds_or_uses("exec"):
            return True
        if not is_spelled and not document.lines_with("setattr"):
            return False  # that spares a walk for nearly every method
        accesses = self._scope.accesses(cls.module).to_attribute(name)
        return any(
            each.how == "assigns" and each.holder and last_name(each.holder) == cls.name for each in accesses
        )


def _in_order(handover: InstanceHandover) -> tuple[object, ...]:
    view = handover.reach.view
    return len(handover.what), handover.what, view.cls.full_name, view.parameter.name, view.allowed
