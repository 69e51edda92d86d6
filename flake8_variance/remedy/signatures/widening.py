"""How wide each input of a method may be. Methods that pass an input to each other get the greatest fixpoint."""

import ast
from functools import partial
from typing import NamedTuple

from ...analysis import Analysis
from ...bodies.scopes import receiving
from ...extract.conditions import last_name
from ...extract.terms import type_term
from ...lattice import COVARIANT, INVARIANT, excess
from ...link.names.definitions import ClassDef, Parameter
from ...link.types.model import NONE, Variable
from ...syntax.paths import arguments_of
from ..model import Goal, Obstacle, Treatment, Widening
from .annotations import Written
from .flow import InputFlow, TooNarrow
from .methods import Definition, Method, Methods
from .variables import bound_in

Widenings = tuple[Widening, ...]  # one per goal of the method


class _Attempt(NamedTuple):
    widenings: Widenings | None
    consulted: dict[Method, None]  # the methods that the answer rests on
    callees: dict[Method, None]  # those of them that it passes an input to


class Widener:
    def __init__(self, analysis: Analysis, methods: Methods) -> None:
        self._analysis = analysis
        self._methods = methods
        self._attempts: dict[Method, _Attempt] = {}

    def widenings(self, method: Method) -> Widenings | None:
        """None unless every input has one of the shapes that all type checkers accept."""
        if method not in self._attempts:
            self._solve(method)
        return self._attempts[method].widenings

    def callees(self, method: Method) -> list[Method]:
        return list(self._attempts[method].callees)

    def _solve(self, start: Method) -> None:
        """A method that is not yet tried takes anything. Its callers are tried again whenever it narrows."""
        dependents: dict[Method, dict[Method, None]] = {}
        pending = {start: None}
        while pending:
            method = next(iter(pending))  # the oldest, so that a base waits for all its overrides
            del pending[method]
            earlier = self._attempts.get(method)
            if earlier and earlier.widenings is None:
                continue
            attempt = _Attempt(None, {}, {})
            try:
                attempt = attempt._replace(widenings=self._attempt(method, attempt))
            except TooNarrow:
                attempt.callees.clear()
            self._attempts[method] = attempt
            for other in attempt.consulted:
                dependents.setdefault(other, {})[method] = None
                if other not in self._attempts:
                    pending[other] = None
            if earlier is None or _inputs(earlier.widenings) != _inputs(attempt.widenings):
                pending |= dependents.get(method, {})

    def _attempt(self, method: Method, attempt: _Attempt) -> Widenings:
        is_covariant = all(goal.allowed is COVARIANT for goal in method.goals)
        if not is_covariant or self._methods.obstacle(method) or self._methods.has_rival(method):
            raise TooNarrow
        definitions = self._methods.definitions(method)
        if any(d.is_decorated("staticmethod", "classmethod", "property", "setter") for d in definitions):
            raise TooNarrow
        return tuple(self._widen(method, index, attempt) for index in range(len(method.goals)))

    def _widen(self, method: Method, index: int, attempt: _Attempt) -> Widening:
        goal, definitions = method.goals[index], self._methods.definitions(method)
        inputs: dict[str, Treatment] = {}
        followers: list[tuple[ast.expr, str, bool]] = []
        bodies = [definition for definition in definitions if not definition.is_decorated("overload")]
        has_result = any(
            not written.argument for definition in definitions for written in definition.written[index]
        )
        by_method = partial(self._passed_to, method, goal, attempt)
        # An overload's input is followed through the implementation, however loosely that is typed.
        for definition in definitions:
            for written in _offending(definition, index, goal):
                name = written.argument
                is_invariant = any(occurrence.demand is INVARIANT for occurrence in written.occurrences)
                is_bare = self._is_bare(written, definition, goal)
                treatment = max(
                    inputs.get(name, Treatment.OBJECT), self._demanded_by_family(method, definition, name, attempt)
                )
                for body in bodies:
                    flow = InputFlow(self._methods.scope, goal.parameter, body.node, has_result, by_method)
                    flow.follow(name, is_bare, is_invariant)
                    treatment = max(treatment, flow.treatment)
                    followers += [(annotation, name, is_mixed) for annotation, is_mixed in flow.followers]
                inputs[name] = self._spellable(treatment, goal.parameter, is_bare, is_invariant)
        return Widening(inputs, tuple(dict.fromkeys(followers)))

    def _spellable(
        self, treatment: Treatment, parameter: Parameter, is_bare: bool, is_invariant: bool
    ) -> Treatment:
        """The next treatment that this annotation can be written with."""
        if parameter.variable.constrained:
            raise TooNarrow
        if treatment is Treatment.VARIABLE:
            return treatment
        if is_invariant:
            raise TooNarrow  # a `list[object]` would not take what is passed today
        if parameter.variable.bound is None:
            return Treatment.OBJECT
        if treatment is Treatment.OBJECT and is_bare:
            return treatment
        return Treatment.BOUND if bound_in(self._analysis, parameter) else Treatment.VARIABLE

    def _demanded_by_family(
        self, method: Method, definition: Definition, name: str, attempt: _Attempt
    ) -> Treatment:
        """An override may take more than its base, but not less."""
        position = [argument.arg for argument in arguments_of(definition.node)].index(name)
        demanded = Treatment.OBJECT
        for other in (*self._methods.overrides(method), *filter(None, [self._methods.partner(method)])):
            if isinstance(other, Obstacle):
                raise TooNarrow
            names = [a.arg for last in self._methods.definitions(other)[-1:] for a in arguments_of(last.node)]
            for same in [name] if name in names else names[position : position + 1]:
                demanded = max(demanded, self._consult(other, same, attempt))
        return demanded

    def _consult(self, other: Method, argument: str, attempt: _Attempt) -> Treatment:
        attempt.consulted[other] = None
        widenings = self._attempts[other].widenings if other in self._attempts else ()
        if widenings is None:
            raise TooNarrow
        return max(
            (widening.inputs.get(argument, Treatment.OBJECT) for widening in widenings), default=Treatment.OBJECT
        )

    def _is_bare(self, written: Written, definition: Definition, goal: Goal) -> bool:
        """Whether the input is the parameter itself, or None. Any other union with it cannot be widened."""
        cls, spec = goal.parameter.owner, definition.node.args
        assert isinstance(cls, ClassDef)
        options = self._analysis.types.alternatives(
            self._analysis.probe.annotation_type(cls, type_term(written.node))
        )
        others = [option for option in options if option not in (NONE, Variable(goal.parameter))]
        if others and Variable(goal.parameter) in options:
            raise TooNarrow
        return not others and written.argument not in (rest.arg for rest in (spec.vararg, spec.kwarg) if rest)

    def _passed_to(
        self,
        caller: Method,
        goal: Goal,
        attempt: _Attempt,
        name: str,
        inherited: bool,
        call: ast.Call,
        given: ast.AST,
    ) -> Treatment:
        owner = self._analysis.types.owner(caller.cls, name, inherited)
        if owner is None:
            raise TooNarrow
        wanted = self._methods.goals_above(caller._replace(goals=(goal,)), owner)
        callee = self._methods.method(owner, name, wanted)
        definitions = self._methods.definitions(callee)
        argument = receiving(definitions[-1].node, call, given, bound=True) if definitions else None
        if argument is None or argument.annotation is None:
            raise TooNarrow
        if last_name(argument.annotation) == "object":
            return Treatment.OBJECT
        parameters: set[Parameter] = {above.parameter for above in wanted}
        indexes = (index for index, other in enumerate(callee.goals) if other.parameter in parameters)
        if not any(w.argument == argument.arg for i in indexes for w in _offending(definitions[-1], i, goal)):
            raise TooNarrow
        attempt.callees[callee] = None
        return self._consult(callee, argument.arg, attempt)


def _offending(definition: Definition, index: int, goal: Goal) -> list[Written]:
    """The inputs that break the goal. Raises `TooNarrow` if the result does, since no wider input helps there."""
    found = [w for w in definition.written[index] if any(excess(o.demand, goal.allowed) for o in w.occurrences)]
    first = [argument.arg for argument in arguments_of(definition.node)[:1]]
    if any(not written.argument or written.argument in first for written in found):
        raise TooNarrow
    return found


def _inputs(widenings: Widenings | None) -> list[dict[str, Treatment]] | None:
    return None if widenings is None else [dict(widening.inputs) for widening in widenings]
