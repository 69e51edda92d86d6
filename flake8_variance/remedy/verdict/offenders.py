"""Which members of a class contradict a variance, and through which of their inputs and results."""

from collections.abc import Iterator
from typing import NamedTuple

from ...analysis import Analysis
from ...lattice import CONTRAVARIANT, EXACTLY, excess
from ...link.names.definitions import ClassDef, Parameter
from ...link.types.model import Instance
from ...link.uses.model import CALLABLE_PARAMETER, Member, Use
from ...summary import Argument
from .flow.escapes import Result
from .flow.state import State
from .flow.values import View

_GENERATORS = ("typing.Generator", "typing.AsyncGenerator", "typing.Coroutine")


class Offence(NamedTuple):
    member: Member
    view: View  # of the class that has the member
    uses: tuple[Use, ...] = ()  # those that offend
    other_uses: tuple[Use, ...] = ()

    def offends(self, argument: Argument) -> bool:
        inputs = [use.site.written for use in self.uses if use.site.position is CONTRAVARIANT]
        return argument.annotation in inputs or None in inputs

    def mentions_parameter(self, argument: Argument) -> bool:
        return any(use.site.written == argument.annotation for use in self.other_uses)

    @property
    def result(self) -> Result:
        steps = [step for use in self.uses if use.site.position is not CONTRAVARIANT for step in use.path]
        owners = (step.owner for step in steps if isinstance(step, Parameter))
        classes = frozenset(owner for owner in owners if isinstance(owner, ClassDef))
        takes_input = CALLABLE_PARAMETER in steps or any(cls.full_name in _GENERATORS for cls in classes)
        return Result(
            offends=any(use.site.position is not CONTRAVARIANT for use in self.uses),
            takes_input=takes_input and self.view.allowed is not CONTRAVARIANT,
            classes=classes,
        )


class Offenders:
    def __init__(self, analysis: Analysis, state: State) -> None:
        self._analysis = analysis
        self._state = state
        self._by_view: dict[View, dict[Member, Offence]] = {}

    def of_member(self, member: Member, view: View) -> Offence:
        return self._own(view).get(member) or Offence(member, view)

    def of_lineage(self, view: View) -> Iterator[Offence]:
        """Those of the class and of its ancestors. The standard library's stand for themselves only as bases."""
        for supertype in self._analysis.types.supertypes(self._state.own_type(view.cls)):
            if isinstance(supertype, Instance) and not supertype.cls.module.is_standard:
                for inner in self._state.views(supertype, view):
                    yield from (offence for offence in self._own(inner).values() if offence.uses)

    def _own(self, view: View) -> dict[Member, Offence]:
        if view not in self._by_view:
            analysis = self._analysis
            assumed = {p: p.binding for p in analysis.parameters(view.cls) if p.binding}
            assumed[view.parameter] = EXACTLY[view.allowed]
            uses: dict[Member, tuple[list[Use], list[Use]]] = {}
            for use in analysis.uses(view.parameter):
                offending, others = uses.setdefault(use.site.member, ([], []))
                is_offending = excess(analysis.solution.demand(use, assumed).upper, view.allowed)
                (offending if is_offending else others).append(use)
            self._by_view[view] = {
                member: Offence(member, view, tuple(offending), tuple(others))
                for member, (offending, others) in uses.items()
            }
        return self._by_view[view]
