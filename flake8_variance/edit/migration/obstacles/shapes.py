"""The shapes of class for which a type checker infers another variance than we do.

Each was found by asking ty, mypy, pyright and pyrefly. A test asks mypy and ty again.
"""

from collections.abc import Iterator, Mapping, Sequence

from ....analysis import FIRST_WITH_REPLACE, Analysis
from ....explain.wording import qualified_name
from ....lattice import (
    BIVARIANT,
    CONTRAVARIANT,
    COVARIANT,
    INVARIANT,
    Variance,
    excess,
    join,
)
from ....link.names.definitions import ClassDef, Parameter
from ....link.uses.model import Use
from ....summary import Function, spell
from ..project import Candidate
from .self_types import ReceiverLeaks
from .variances import Obstacle

_UNSEEN = frozenset({"__init__", "__new__"})


def checker_difference(candidate: Candidate) -> Obstacle | None:
    analysis, cls = candidate
    owners = _owners(analysis, cls)
    for parameter in candidate.parameters:
        if parameter.binding is None or parameter.variable.kind != "TypeVar":
            continue
        declared, uses = parameter.binding.lower, _with_inherited(analysis, parameter, owners)
        findings = (
            _looser(analysis, cls, uses) if declared is INVARIANT else _tighter(candidate, parameter, uses, owners)
        )
        for checkers, result, cause in findings:
            return Obstacle("checkers", f"{checkers} would infer '{parameter.name}' as {result}: {cause}")
    return None


def _owners(analysis: Analysis, cls: ClassDef) -> dict[str, ClassDef]:
    """The class that each member comes from."""
    found: dict[str, ClassDef] = {}
    for ancestor in reversed(analysis.types.lineage(cls)):
        instances = ancestor.scope.namespace.instances
        found.update((name, ancestor) for name in (instances.attributes if instances else ()) if name not in found)
        found.update(dict.fromkeys(ancestor.scope.namespace.symbols, ancestor))
    return found


def _with_inherited(analysis: Analysis, parameter: Parameter, owners: Mapping[str, ClassDef]) -> list[Use]:
    """We go by a base's declaration. mypy and pyright also look at each member that comes from it."""
    found = list(analysis.uses(parameter))
    seen: set[tuple[Parameter, Variance]] = set()
    for use in found:
        slot = use.path[0] if use.site.member.kind == "base" and use.path else None
        if not isinstance(slot, Parameter):
            continue
        inside = analysis.solution.demand(Use(parameter, use.site, use.path[1:])).lower
        if (slot, inside) not in seen:
            seen.add((slot, inside))
            found += [
                Use(parameter, inherited.site, inherited.path + use.path[1:])
                for inherited in analysis.uses(slot)
                if inherited.site.member.kind == "base" or owners.get(inherited.site.member.name) is slot.owner
            ]
    return found


def _tighter(
    candidate: Candidate, parameter: Parameter, uses: Sequence[Use], owners: Mapping[str, ClassDef]
) -> Iterator[tuple[str, str, str]]:
    analysis, cls = candidate
    assert parameter.binding is not None
    declared, types = parameter.binding.lower, analysis.types
    lineage = types.lineage(cls)
    if types.record(cls).named_tuple or any(ancestor.full_name == "builtins.tuple" for ancestor in lineage):
        yield "mypy", "invariant", "the methods that it inherits from tuple take its items"
    for use in uses:
        member = use.site.member
        record = member.storage.record if member.storage else None
        is_inherited = member.owner is not cls and member.kind != "base"
        if is_inherited and excess(analysis.solution.demand(use).lower, declared):
            checkers = "mypy" if member.owner.module.is_standard else "mypy and pyright"
            yield checkers, "invariant", f"it inherits {qualified_name(member)}, which is not {declared}"
        if record and record.library and record.frozen and analysis.settings.target >= FIRST_WITH_REPLACE:
            yield "some type checkers", "invariant", "they count the __replace__ that Python 3.13 gives it"
        if member.function and not member.name.startswith("_") and _is_cached(member.function):
            yield "ty", "invariant", f"it takes the cached property '{member.name}' to be writable"
        if declared is CONTRAVARIANT and parameter in use.path and not _is_bare_result(use):
            yield "mypy", "invariant", f"'{member.name}' has the class itself inside another type"
    receivers = ReceiverLeaks(analysis, parameter, declared, uses)
    for name, owner in owners.items():
        functions = [
            binding for binding in owner.scope.namespace.symbols.get(name, ()) if isinstance(binding, Function)
        ]
        if name not in _UNSEEN and any(receivers.leaks(owner, function) for function in functions):
            yield "mypy", "invariant", f"'{owner.name}.{name}' has the type of self in its signature"


def _looser(analysis: Analysis, cls: ClassDef, uses: Sequence[Use]) -> Iterator[tuple[str, str, str]]:
    """Each test gives what one checker takes a use to demand."""
    solution = analysis.solution

    def as_read(use: Use) -> Variance:
        return solution.demand(Use(use.parameter, use.site._replace(position=COVARIANT), use.path)).upper

    def for_mypy(use: Use) -> Variance:
        if use.site.member.kind == "replace":
            return BIVARIANT
        is_private = use.site.member.name.startswith("_") and not use.site.member.name.endswith("__")
        is_setter = use.site.member.kind == "property" and use.site.position is CONTRAVARIANT
        if (use.site.position is INVARIANT or is_setter) and (as_read(use) is CONTRAVARIANT or is_private):
            return as_read(use)
        return solution.demand(use).upper

    def for_ty(use: Use) -> Variance:
        is_special = use.site.position is INVARIANT and use.site.member.name.startswith("__")
        return as_read(use) if is_special and not analysis.types.is_protocol(cls) else solution.demand(use).upper

    for checker, demand in (("mypy", for_mypy), ("ty", for_ty)):
        total = BIVARIANT
        for use in uses:
            total = join(total, demand(use))
        differing = [use.site.member for use in uses if demand(use) is not solution.demand(use).upper]
        if total is not INVARIANT and differing:
            member = differing[0]
            cause = "__replace__" if member.kind == "replace" else f"that '{member.name}' can be written"
            yield checker, str(total), f"it does not count {cause}"


def _is_bare_result(use: Use) -> bool:
    function, written = use.site.member.function, use.site.written
    if function is None or function.coroutine or written is None or use.site.position is not COVARIANT:
        return False
    return (
        len(use.path) == 1
        and spell(written.term).startswith(f"{use.site.member.owner.name}[")
        and "|" not in spell(written.term)
    )


def _is_cached(function: Function) -> bool:
    return any(spell(decorator).endswith("cached_property") for decorator in function.decorators)
