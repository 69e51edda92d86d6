"""Which members of a class contradict a variance, and through which of their inputs and results."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..analysis import Analysis
from ..lattice import CONTRAVARIANT, COVARIANT, EXACTLY, excess
from ..link.names.definitions import END, AliasDef, ClassDef, Parameter
from ..link.types.model import Instance
from ..link.uses.model import CALLABLE_PARAMETER, COUNTERPARTS, Member, Use
from ..memo import remembered
from ..summary import Argument, Function, Subscript, Term, parts, terms_in, unquoted
from .state import READ_ONLY_FACES, InstanceState
from .values import RESULT, Taint, View

_GENERATORS = ("typing.Generator", "typing.AsyncGenerator", "typing.Coroutine")


class OffendingSignature(NamedTuple):
    """What a method's annotations say, where they offend."""

    result_offends: bool
    taint_to_result: Taint  # what may go into it, if it is a callable or a generator
    result_classes: frozenset[ClassDef]  # those around the parameter
    result_depth: int  # at most so many levels lie around the parameter
    result_only_reads: bool  # its innermost containers are all read-only, as in `list[Sequence[T]]`
    result_has_sound_part: bool  # as in `tuple[list[T], Sequence[T]]`
    callback_may_change: bool  # an input may be given a mutable container
    callback_only_reads: bool  # an input is given a read-only container, and none a mutable one

    def for_callees(self) -> "OffendingSignature":
        """Without what only the method's own result is held to, so that more methods can share a callee's run."""
        return self._replace(
            result_classes=frozenset(), result_depth=0, result_only_reads=False, result_has_sound_part=False
        )


@dataclass(frozen=True, eq=False)
class Offender:
    """It exists once for a member and a view, and is compared by identity."""

    member: Member
    view: View  # of the class that has the member
    uses: Sequence[Use] = ()  # those that offend
    other_uses: Sequence[Use] = ()
    stand_ins: frozenset[str] = frozenset()  # the variables that `self: C[S]` binds to the parameter

    def offends(self, argument: Argument) -> bool:
        if self.stand_ins:
            return argument.annotation is not None and not self.stand_ins.isdisjoint(
                terms_in(argument.annotation.term)
            )
        inputs = [use.site.written for use in self.uses if use.site.position is CONTRAVARIANT]
        return argument.annotation in inputs or None in inputs

    def origins_beside(self, line: int) -> frozenset[int]:
        """The inputs and the result that offend on other lines."""
        function = self.member.function
        if function is None:
            return frozenset()
        written = {index: each.annotation for index, each in enumerate(function.arguments)} | {
            RESULT: function.returns
        }
        elsewhere = [use.site.written for use in self.uses if use.site.line != line]
        return frozenset(origin for origin, annotation in written.items() if annotation and annotation in elsewhere)

    def mentions_parameter(self, argument: Argument) -> bool:
        return any(use.site.written == argument.annotation for use in self.other_uses)

    @cached_property
    def signature(self) -> OffendingSignature:
        inputs = [use for use in self.uses if use.site.position is CONTRAVARIANT]
        results = [use for use in self.uses if use.site.position is not CONTRAVARIANT]
        classes = _classes_in(results)
        takes_input = any(map(_has_callable, results)) or any(cls.full_name in _GENERATORS for cls in classes)
        is_foreign = takes_input and self.view.allowed is not CONTRAVARIANT
        may_change = any(cls.full_name in COUNTERPARTS for cls in _classes_in(filter(_has_callable, inputs)))
        read_only = [use for use in self.other_uses if _ends_read_only(use)]
        return OffendingSignature(
            result_offends=bool(results),
            taint_to_result=Taint.FOREIGN if is_foreign else Taint.POSSIBLE,
            result_classes=classes,
            result_depth=max(map(_depth, results), default=0),
            result_only_reads=all(map(_ends_read_only, results)),
            result_has_sound_part=any(use.site.position is not CONTRAVARIANT for use in read_only),
            callback_may_change=may_change,
            callback_only_reads=not may_change and any(map(_has_callable, read_only)),
        )


def _depth(use: Use) -> int:
    """A path has no step for a tuple, and only one for an alias."""
    has_alias = any(isinstance(step, Parameter) and isinstance(step.owner, AliasDef) for step in use.path)
    if has_alias or use.site.written is None:
        return END
    return max(len(use.path), _nesting(use.site.written.term))


def _nesting(term: Term) -> int:
    term = unquoted(term)
    return isinstance(term, Subscript) + max(map(_nesting, parts(term)), default=0)


def _ends_read_only(use: Use) -> bool:
    step = use.path[-1] if use.path else None
    owner = step.owner if isinstance(step, Parameter) else None
    return isinstance(owner, ClassDef) and owner.full_name in READ_ONLY_FACES


def _has_callable(use: Use) -> bool:
    return CALLABLE_PARAMETER in use.path


def _classes_in(uses: Iterable[Use]) -> frozenset[ClassDef]:
    owners = (step.owner for use in uses for step in use.path if isinstance(step, Parameter))
    return frozenset(owner for owner in owners if isinstance(owner, ClassDef))


class Offenders:
    def __init__(self, analysis: Analysis, state: InstanceState) -> None:
        self._analysis = analysis
        self._state = state

    def of_member(self, member: Member, view: View) -> Offender:
        return self._own(view).get(member) or Offender(member, view)

    @remembered
    def of_lineage(self, view: View) -> list[Offender]:
        """Those of the class and of its ancestors. The standard library's stand for themselves only as bases."""
        supertypes = self._analysis.types.supertypes(self._analysis.probe.own_instance(view.cls))
        own = (each for each in supertypes if isinstance(each, Instance) and not each.cls.module.is_standard)
        views = (inner for each in own for inner in self._state.views(each, view))
        return [offender for inner in views for offender in self._own(inner).values() if offender.uses]

    @remembered
    def with_typed_receiver(self, view: View) -> list[Offender]:
        """Methods that take values of the parameter's type under another name, unseen by type checkers."""
        if view.allowed is not COVARIANT:
            return []
        index, found = self._analysis.parameters(view.cls).index(view.parameter), []
        for name, bindings in view.cls.scope.namespace.symbols.items():
            for function in (binding for binding in bindings if isinstance(binding, Function)):
                written = function.arguments[0].annotation if function.arguments else None
                term = unquoted(written.term) if written else None
                if isinstance(term, Subscript) and term.base == view.cls.name:
                    stand_ins = frozenset(s for s in term.arguments[index : index + 1] if isinstance(s, str))
                    member = Member(view.cls, name, "method", function.line, function.column, function)
                    found.append(Offender(member, view, stand_ins=stand_ins))
        return found

    @remembered
    def _own(self, view: View) -> dict[Member, Offender]:
        analysis = self._analysis
        assumed = {p: p.binding for p in analysis.parameters(view.cls) if p.binding}
        assumed[view.parameter] = EXACTLY[view.allowed]
        uses: dict[Member, tuple[list[Use], list[Use]]] = {}
        for use in analysis.uses(view.parameter):
            offending, others = uses.setdefault(use.site.member, ([], []))
            is_offending = excess(analysis.solution.demand(use, assumed).upper, view.allowed)
            (offending if is_offending else others).append(use)
        return {member: Offender(member, view, offending, others) for member, (offending, others) in uses.items()}
