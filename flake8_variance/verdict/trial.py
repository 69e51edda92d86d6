"""Running one method with inputs of the wrong type."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..analysis import Analysis
from ..lattice import CONTRAVARIANT
from ..link.names.definitions import AliasDef, ClassDef, Special, TypeVariable
from ..link.types.model import Instance, Type
from ..summary import Argument, Constant, Function, Operation, Subscript, Term, parts, unquoted
from .faults import Handover, Judgement, TooComplexError, unproven, unsafe
from .flow.interpreter import Interpreter
from .offenders import Offender
from .source import Body, ClassMember, SourceIndex
from .state import InstanceState, is_container_class
from .values import CONSTANT, CallArguments, Closure, Existing, InputValue, Taint, Value, Values, View, only

_NONE = Constant("None", "None")
_ANYTHING = ("builtins.object", "typing.Any")
_UNIONS = (Special("Optional"), Special("Union"), Special("Annotated"))


class TrialResult(NamedTuple):
    """What a member does itself. It is harmless only if the instances that it hands over can come to no harm."""

    judgement: Judgement
    handovers: tuple[Handover, ...] = ()


class Trial:
    def __init__(
        self, analysis: Analysis, state: InstanceState, source: SourceIndex, offender: Offender, view: View
    ) -> None:
        """`view` is of the class that has the member, or of one that inherits it."""
        self._analysis = analysis
        self._state = state
        self._source = source
        self._offender = offender
        self._view = view
        self._name = offender.member.name
        self._machine = Interpreter(analysis, state, source, view, offender.signature)

    def outcome(self) -> TrialResult:
        found = self._source.find(self._view.cls, self._name)
        if obstacle := self._obstacle(found, "it"):
            return TrialResult(obstacle)
        assert found is not None
        versions, obstacles = [(self._view, found)], []
        for subclass in self._machine.overriding(self._view.cls, self._name):
            override = self._source.find(subclass, self._name)
            view = self._state.subclass_view(subclass, self._view)
            subject = f"its override in '{subclass.name}'"
            if view is None and override and self._takes_any_type(override):
                view = self._view
            if view is None:
                obstacles.append(unproven(f"{subject} takes a narrower type"))
            elif obstacle := self._obstacle(override, subject):
                obstacles.append(obstacle)
            elif override:
                versions.append((view, override))
        try:
            self._machine.settle(lambda: self._run(versions))
        except (TooComplexError, RecursionError):
            if not self._machine.faults.any:
                return TrialResult(unproven("it is too involved to follow"))
        judgement = self._machine.faults.judgement()
        if obstacles and judgement.verdict != "unsafe":
            return TrialResult(min(obstacles, key=lambda each: each.verdict != "unsafe"))
        return TrialResult(judgement, tuple(sorted(self._machine.faults.handovers, key=_in_order)))

    def _obstacle(self, found: ClassMember | None, subject: str) -> Judgement | None:
        if found is not None and found.owner.module.is_stub:
            return unproven(f"{subject} is in a stub")
        if found is None or not found.is_function:
            return unproven(f"{subject} is not a plain function")
        if not found.bodies:
            return unproven(f"{subject} has no body")
        for body in found.bodies:
            if body.obstacle:
                return unproven(f"{subject} {body.obstacle}")
            is_cached = body.roles & {"cached", "cached_property"}
            if is_cached and self._is_surely_shared():
                return unsafe("cached", f"{subject} gives every caller the same cached result")
            if is_cached:
                return unproven(f"{subject} is cached")
        if (
            self._source.is_assigned_to_instances(found.owner, self._name)
            and "property" not in found.bodies[0].roles
        ):
            return unproven(f"{subject} can be replaced on an instance")
        if self._is_replaced_on_class(found.owner):
            return unproven(f"{subject} is replaced after the class is made")
        if self._analysis.types.is_protocol(found.owner):
            return unproven(f"{subject} is part of a protocol, which any class may implement")
        return None

    def _is_replaced_on_class(self, cls: ClassDef) -> bool:
        document = self._analysis.document(cls.module)
        lines = min(document.lines_with(cls.name), document.lines_with(self._name), key=len)
        return any((cls.name, self._name) in _patches(document.lines[number - 1]) for number in lines)

    def _takes_any_type(self, override: ClassMember) -> bool:
        """Whether an override for one type has `object` or a free variable of its own for each offending input."""
        function, offender = self._offender.member.function, self._offender
        bindings = override.owner.scope.namespace.symbols.get(self._name, ())
        if function is None or offender.signature.result_offends or len(bindings) != 1:
            return False
        [own] = bindings
        if not isinstance(own, Function) or len(own.arguments) != len(function.arguments):
            return False
        pairs = list(zip(function.arguments, own.arguments, strict=True))[1:]
        return all(self._is_free(override.owner, own, mine) for theirs, mine in pairs if offender.offends(theirs))

    def _is_free(self, cls: ClassDef, function: Function, argument: Argument) -> bool:
        if argument.annotation is None:
            return False
        term, types = argument.annotation.term, self._analysis.types
        names = [name for name in (unquoted(term), *_inside(term)) if isinstance(name, str) and name != "None"]
        unbounded = {parameter.name for parameter in function.type_parameters if parameter.bound is None}
        of_class = {parameter.variable for parameter in types.parameters(cls)}

        def is_free(name: str) -> bool:
            head = types.head(cls.scope, name)
            is_own_variable = isinstance(head, TypeVariable) and head.bound is None and head not in of_class
            return name in unbounded or is_own_variable or (isinstance(head, ClassDef) and head.name == "object")

        return bool(names) and all(map(is_free, names))

    def _is_surely_shared(self) -> bool:
        view = self._offender.view
        return self._state.has_unsound_result(Existing(view), self._name) and view.allowed is not CONTRAVARIANT

    def _run(self, versions: list[tuple[View, ClassMember]]) -> None:
        machine = self._machine
        for view, found in versions:
            for body in found.bodies:
                code = Closure(body.node, found.owner.module, found.owner, self._receiver(view, body))
                frame = machine.enter_frame(code, self._arguments(body))
                for line, values in list(frame.returns.items()):
                    machine.faults.place = code.module, line
                    machine.escapes.give_back(values, is_whole=not frame.is_generator)

    def _receiver(self, view: View, body: Body) -> Value | None:
        if "staticmethod" in body.roles:
            return None
        if "classmethod" in body.roles or self._name in ("__class_getitem__", "__init_subclass__"):
            return self._machine.members.class_value(view.cls, or_subclass=True)
        return Existing(view)

    def _arguments(self, body: Body) -> CallArguments:
        """A call as the offending signature allows it. The implementation or an override may have other names."""
        function = self._offender.member.function
        assert isinstance(function, Function)
        listed = function.arguments
        if "staticmethod" not in body.roles and listed and listed[0].kind in ("positional", "either"):
            listed = listed[1:]
        positional, keywords, spread = [], [], CONSTANT
        for argument in listed:
            values = self._input(argument)
            if argument.kind in ("*", "**"):
                spread |= values
            elif argument.kind == "keyword":
                keywords.append((argument.name, values))
            else:
                positional.append(values)
        return CallArguments(tuple(positional), tuple(keywords), spread, may_omit=True)

    def _input(self, argument: Argument) -> Values:
        offender, annotation = self._offender, argument.annotation
        if annotation is None:
            return only(InputValue(Taint.POSSIBLE))
        if offender.offends(argument):
            taint = Taint.FOREIGN
        elif offender.mentions_parameter(argument):
            taint = Taint.TYPED
        else:
            is_anything = any(map(self._is_anything, self._alternatives(annotation.term)))
            taint = Taint.POSSIBLE if is_anything else Taint.NONE
        alternatives = list(self._alternatives(annotation.term))
        is_peer = any(map(self._names_class, alternatives))
        inner = (part for term in alternatives for part in _inside(term))
        holds_peer = any(map(self._names_class, inner)) or any(map(self._aliases_class, alternatives))
        is_peer = is_peer or any(map(self._aliases_class, alternatives))
        heads = [self._head(term) for term in alternatives if term != _NONE]
        is_container = all(isinstance(head, ClassDef) and is_container_class(head) for head in heads)
        return only(InputValue(taint, is_peer, holds_peer, is_container))

    def _head(self, term: Term) -> object:
        return self._analysis.types.head(self._offender.view.cls.scope, term, self._offender.member.line)

    def _alternatives(self, term: Term) -> Iterator[Term]:
        term = unquoted(term)
        if isinstance(term, Operation) and term.operator == "|":
            options = term.operands
        elif isinstance(term, Subscript) and self._head(term) in _UNIONS:
            options = term.arguments
        else:
            yield term
            return
        for option in options:
            yield from self._alternatives(option)

    def _is_anything(self, term: Term) -> bool:
        head = self._head(term)
        return head == Special("Any") or (isinstance(head, ClassDef) and head.full_name in _ANYTHING)

    def _names_class(self, term: Term) -> bool:
        head = self._head(term)
        return head == Special("Self") or (isinstance(head, ClassDef) and self._is_kin(head))

    def _is_kin(self, other: ClassDef) -> bool:
        cls, lineage = self._view.cls, self._source.lineage
        return not other.module.is_standard and (other in lineage(cls) or cls in lineage(other))

    def _aliases_class(self, term: Term) -> bool:
        head = self._head(term)
        return isinstance(head, AliasDef) and self._holds_class(self._analysis.types.alias_value(head))

    def _holds_class(self, type_: Type) -> bool:
        return (isinstance(type_, Instance) and self._is_kin(type_.cls)) or any(map(self._holds_class, type_.args))


def _patches(line: str) -> list[tuple[str, str]]:
    """Each `C.name = ...` and `setattr(C, "name", ...)`."""
    return re.findall(r"(\w+)\.(\w+)\s*=(?!=)", line) + re.findall(r"setattr\(\s*(\w+)\s*,\s*.(\w+)", line)


def _inside(term: Term) -> Iterator[Term]:
    term = unquoted(term)
    for part in term.arguments if isinstance(term, Subscript) else parts(term):
        yield part
        yield from _inside(part)


def _in_order(handover: Handover) -> tuple[object, ...]:
    view = handover.view
    return len(handover.what), handover.what, view.cls.full_name, view.parameter.name, view.allowed
