"""Unions, intersections and negations.

Every question is put as "is the intersection of `left` within the union of `right`?". A negation moves to
the other side, a union on the left or an intersection on the right splits the question, and what remains
is decided between atoms.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from ..analysis import Analysis
from ..link.types.model import (
    NEVER,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Refined,
    Tuple,
    Type,
    Union,
    Unresolved,
    is_variadic,
    union,
)
from ..link.types.showing import show
from ..solve.solution import Solution
from .atoms import Atoms
from .structural.solving import as_open
from .tuples import split_tuple
from .values import all_values, class_of, classes_are_disjoint, is_single_value
from .verdict import Mode, Verdict, every, some

MAX_TUPLE_CASES, _MAX_TUPLE_NESTING = 1024, 6
_MAX_STEPS, _MAX_DEPTH = 2_000_000, 120
_Types = tuple[Type, ...]
_Pair = tuple[Type, Type]


class Subtyping:
    def __init__(self, analysis: Analysis, mode: Mode, solution: Solution | None = None) -> None:
        """Another `solution` asks what would hold under other variances."""
        self._types = analysis.types
        self._mode = mode
        self._atoms = Atoms(analysis, solution or analysis.solution, mode, self.compare)
        self._known: dict[_Pair, Verdict] = {}
        self._open: set[_Pair] = set()
        self._assumed: set[_Pair] = set()
        self._steps = self._tuple_cases = 0
        self.blockers = self._atoms.blockers

    def compare(self, source: Type, target: Type) -> Verdict:
        pair = source, target
        if pair in self._known:
            return self._known[pair]
        if pair in self._open:  # a recursive type has come back to the question that is being answered
            self._assumed.add(pair)
            return Verdict(True, "the rest repeats")
        if len(self._open) > _MAX_DEPTH:
            return Verdict(None, f"the types unfold more than {_MAX_DEPTH} levels deep")
        earlier = len(self._known)
        self._open.add(pair)
        verdict = self._within((source,), (target,))
        self._open.remove(pair)
        if pair in self._assumed and not verdict.holds:  # what was found meanwhile may rest on that assumption
            for later in list(self._known)[earlier:]:
                if self._known[later].holds is not False:
                    del self._known[later]
        self._known[pair] = verdict
        return verdict

    def _within(self, left: _Types, right: _Types) -> Verdict:
        self._steps += len(left) * len(right) + 1
        if self._steps > _MAX_STEPS:
            return Verdict(None, "the types have too many cases to go through")
        left, right = self._flattened(left, right)
        for index, type_ in enumerate(left):
            if isinstance(type_, Union):
                others = (*left[:index], *left[index + 1 :])
                return every((self._within((member, *others), right) for member in type_.args), "")
        for index, type_ in enumerate(right):
            if _is_form(type_, "Intersection"):
                others = (*right[:index], *right[index + 1 :])
                return every((self._within(left, (member, *others)) for member in type_.args), "")
        if met := self._meet_variable(left, right):
            return met
        if self._mode is Mode.ASSIGNABLE and any(isinstance(type_, Dynamic) for type_ in (*left, *right)):
            return Verdict(True, "Any is assignable to and from everything")
        if NEVER in left and not (
            self._mode is Mode.SUBTYPE and right and all(isinstance(t, Dynamic) for t in right)
        ):
            return Verdict(True, "Never has no values")
        return self._between_atoms(left or (self._atoms.top,), right)

    def _meet_variable(self, left: _Types, right: _Types) -> Verdict | None:
        """A variable that is being solved fits, and is told what it met."""
        if len(left) != 1:
            return None
        if variable := as_open(left[0]):
            variable.upper.append(union(right))
            return Verdict(True, f"{variable.name} is yet to be chosen")
        for variable in filter(None, map(as_open, right)):
            others = tuple(type_ for type_ in right if not as_open(type_))
            if isinstance(left[0], Dynamic) or not (others and self._within(left, others).holds):
                variable.lower.append(left[0])
            return Verdict(True, f"{variable.name} is yet to be chosen")
        return None

    def _flattened(self, left: _Types, right: _Types) -> tuple[_Types, _Types]:
        sides: tuple[list[Type], list[Type]] = ([], [])
        pending = [(type_, side) for side, types in enumerate((left, right)) for type_ in types][::-1]
        seen = set()
        while pending:
            type_, side = pending.pop()
            if (type_, side) in seen:
                continue
            seen.add((type_, side))
            type_ = self._normal(type_)
            if len(seen) > _MAX_STEPS // 100:
                type_ = Unresolved("an alias unfolds without end")
            if _is_form(type_, "Not"):
                negated = self._normal(type_.args[0])
                pending.append((negated, side if isinstance(negated, Dynamic) else 1 - side))
            elif isinstance(type_, Union) if side else _is_form(type_, "Intersection"):
                pending += [(member, side) for member in reversed(type_.args)]
            elif not (side and type_ is NEVER):
                sides[side].append(type_)
        return tuple(sides[0]), tuple(sides[1])

    def _normal(self, type_: Type) -> Type:
        options = self._types.alternatives(type_)
        for option in [option for option in options if isinstance(option, ClassObject)]:
            index = options.index(option)  # `type[A | B]` is `type[A] | type[B]`
            options[index : index + 1] = map(ClassObject, self._types.alternatives(option.args[0]))
        return union(options)

    def _between_atoms(self, left: _Types, right: _Types) -> Verdict:
        sources, targets = " & ".join(map(show, left)), " | ".join(map(show, right[:6]))
        if len(right) > 6:
            targets += " | ..."
        verdict = some((self._atoms.compare(source, target) for source in left for target in right), "")
        if verdict.holds:
            return verdict
        if not right:
            verdict = Verdict(
                False, f"{' and '.join(map(show, left))} {'may share' if len(left) > 1 else 'has'} values"
            )
        elif len(right) > 1 and verdict.holds is False:
            verdict = verdict.within(f"{sources} fits no member of {targets}")
        for other in self._other_ways(left, right):
            if other.holds:
                return other
            verdict = other if other.holds is None and verdict.holds is False else verdict
        return verdict

    def _other_ways(self, left: _Types, right: _Types) -> Iterator[Verdict]:
        """The left side may be empty, or may be covered only case by case."""
        for first, second in combinations(left, 2):
            disjoint = self._disjoint(first, second)
            share = "may or may not share a" if disjoint is None else "share no"
            yield Verdict(disjoint, f"{show(first)} and {show(second)} {share} value")
        tuples = [target for target in right if isinstance(target, Tuple)]
        for index, source in enumerate(left):
            cases = all_values(self._types, source) if any(isinstance(target, Refined) for target in right) else []
            items = self._types.as_tuple(source) if len(right) > 1 else None
            if items:
                cases = split_tuple(items, tuples, self._cases)
                self._tuple_cases += len(cases)
                if cases and self._tuple_cases > MAX_TUPLE_CASES:
                    yield Verdict(
                        None, f"{show(source)} would have to be split into more than {MAX_TUPLE_CASES} cases"
                    )
                    continue
            if cases:
                others = (*left[:index], *left[index + 1 :])
                verdict = every((self._within((case, *others), right) for case in cases), "")
                if verdict.holds:
                    verdict = verdict.saying(f"each case of {show(source)} fits a member of the union")
                yield verdict.disputed("type checkers differ on splitting a tuple into cases") if items else verdict

    def _cases(self, type_: Type, depth: int = 0) -> list[Type]:
        options = self._types.alternatives(self._normal(type_))
        if depth > _MAX_TUPLE_NESTING:  # a recursive alias
            return []
        if len(options) == 1 and isinstance(options[0], Tuple):
            return split_tuple(options[0], [], lambda item: self._cases(item, depth + 1))
        return options if len(options) > 1 else all_values(self._types, options[0])

    def _disjoint(self, first: Type, second: Type) -> bool | None:
        if isinstance(first, Dynamic) or isinstance(second, Dynamic) or self._atoms.top in (first, second):
            return False
        for value, other in ((first, second), (second, first)):
            if is_single_value(value):
                if isinstance(other, Refined) and not isinstance(other.tag, str):
                    return self._disjoint(value, other.args[0]) or None
                holds = self.compare(value, other).holds
                return None if holds is None else not holds
        if self.compare(first, second).holds or self.compare(second, first).holds:
            return False
        if isinstance(first, Tuple) and isinstance(second, Tuple):
            return self._tuples_disjoint(first.args, second.args)
        if isinstance(first, ClassObject) and isinstance(second, ClassObject):
            return self._disjoint(self._normal(first.args[0]), self._normal(second.args[0]))
        one, two = class_of(self._types, first), class_of(self._types, second)
        if one is None or two is None:
            return None
        disjoint = classes_are_disjoint(self._types, one.cls, two.cls)
        # Whether one object can be both a `list[int]` and a `list[str]` is not settled.
        return None if disjoint is False and self._differ_invariantly(one, two) else disjoint

    def _differ_invariantly(self, one: Instance, two: Instance) -> bool:
        theirs = {s.cls: s for s in self._types.supertypes(two) if isinstance(s, Instance)}
        mine = (s for s in self._types.supertypes(one) if isinstance(s, Instance) and s.cls in theirs)
        return any(not (self.compare(s, theirs[s.cls]).holds or self.compare(theirs[s.cls], s).holds) for s in mine)

    def _tuples_disjoint(self, first: Sequence[Type], second: Sequence[Type]) -> bool | None:
        if any(map(is_variadic, (*first, *second))):
            return None
        if len(first) != len(second):
            return True
        return some((self._within(pair, ()) for pair in zip(first, second, strict=True)), "").holds


def _is_form(type_: Type, name: str) -> bool:
    return isinstance(type_, Form) and type_.name == name
