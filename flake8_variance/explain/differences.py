"""What each type checker infers for a parameter, where that is not what we do.

A checker's view is another `Solution`, over our uses as the table of `quirks` changes them. So a difference
reaches every class that goes by the one that has it. Besides, we go by the declaration of a base, where mypy and
pyright look at each member that comes from it.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial

from ..analysis import Analysis
from ..lattice import BIVARIANT, COVARIANT, INVARIANT, Variance, excess
from ..link.names.definitions import ClassDef, Parameter
from ..link.uses.model import Use
from ..solve.solution import Solution
from .quirks import CHECKERS, MYPY, PYREFLY, PYRIGHT, ROWS, SOME, Quirk, made_up
from .records import Difference
from .self_types import SelfTypes
from .wording import qualified_name

_READ_INHERITED = (MYPY, PYRIGHT)


class Differences:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._self_types = SelfTypes(analysis)
        self._by_member: dict[Parameter, list[Quirk]] = {}  # with those that it inherits
        self._seen_classes: set[ClassDef] = set()
        self._quirks = cache(self._find_quirks)
        self._views = {checker: Solution(partial(self._uses, checker)) for checker in (*CHECKERS, SOME)}

    def of(self, parameter: Parameter) -> list[Difference]:
        """For a declared variance, this is what would be inferred in its place."""
        ours = self._analysis.inferred(parameter)
        if not ours.known or ours.lower is BIVARIANT:
            return []
        groups: dict[tuple[Variance, str], list[str]] = {}
        for checker, view in self._views.items():
            theirs = view.inferred(parameter)
            variance = theirs.lower or (INVARIANT if checker == PYREFLY else COVARIANT)
            if theirs.known and variance is not ours.lower:
                groups.setdefault((variance, self._cause(checker, parameter)), []).append(checker)
        return [Difference(tuple(checkers), str(variance), cause) for (variance, cause), checkers in groups.items()]

    def _cause(self, checker: str, parameter: Parameter) -> str:
        view, ours = self._views[checker], self._analysis.inferred(parameter).lower
        is_stricter = bool(excess(view.inferred(parameter).lower, ours))
        for quirk in self._quirks(parameter):
            explains = excess(view.demand(quirk.seen).lower, ours) if is_stricter else quirk.instead_of
            if checker in quirk.checkers and explains:
                return quirk.cause
        steps = (step for use in view.uses(parameter) for step in use.path if isinstance(step, Parameter))
        other = next(
            step
            for step in steps
            if step.owner is not parameter.owner and view.effective(step) != self._analysis.solution.effective(step)
        )
        return f"that follows from '{other.owner.name}', for which explain gives the cause"

    def _uses(self, checker: str, parameter: Parameter) -> Sequence[Use]:
        quirks = [quirk for quirk in self._quirks(parameter) if checker in quirk.checkers]
        replaced = {quirk.instead_of for quirk in quirks}
        kept = [use for use in self._analysis.uses(parameter) if use not in replaced]
        return kept + [quirk.seen for quirk in quirks]

    def _find_quirks(self, parameter: Parameter) -> list[Quirk]:
        analysis, cls = self._analysis, parameter.owner
        if not isinstance(cls, ClassDef) or parameter.variable.kind != "TypeVar":
            return []
        for ancestor in analysis.types.ancestors_first(cls, self._seen_classes):
            self._seen_classes.add(ancestor)
            for own in analysis.parameters(ancestor):
                rows = (quirk for row in ROWS for quirk in row(analysis, ancestor, own))
                self._by_member[own] = [*rows, *self._inherited(ancestor, own)]
        leaks = (
            Quirk((MYPY,), cause, made_up(cls, parameter, name, INVARIANT))
            for name, cause in self._self_types.leaks(cls, parameter)
        )
        return [*self._by_member[parameter], *leaks]

    def _inherited(self, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
        """From the bases that declare a variance. One that is inferred has its quirks in that."""
        for base in self._analysis.uses(parameter):
            slot = base.path[0] if base.site.member.kind == "base" and base.path else None
            if not isinstance(slot, Parameter) or slot.binding is None or slot.binding.lower is INVARIANT:
                continue
            for checkers, cause, seen, instead_of in (*self._by_member.get(slot, ()), *self._breaches(slot)):
                readers = tuple(checker for checker in checkers if checker in _READ_INHERITED)
                if readers and not instead_of and not self._overrides(cls, seen):
                    yield Quirk(readers, cause, Use(parameter, seen.site, seen.path + base.path[1:]))

    def _breaches(self, slot: Parameter) -> Iterator[Quirk]:
        """The members of a base that go against its declaration."""
        assert slot.binding is not None
        for use in self._analysis.uses(slot):
            member = use.site.member
            if member.kind != "base" and excess(self._analysis.solution.demand(use).lower, slot.binding.lower):
                checkers = (MYPY,) if member.owner.module.is_standard else _READ_INHERITED
                if member.kind == "replace":
                    checkers = (PYRIGHT,)
                yield Quirk(checkers, f"it inherits {qualified_name(member)}, which is not {slot.declared}", use)

    def _overrides(self, cls: ClassDef, use: Use) -> bool:
        return use.site.member.name in cls.scope.namespace.symbols
