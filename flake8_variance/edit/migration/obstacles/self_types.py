"""mypy puts the class in for `Self`, or for the variables in the type of `self`, and then looks for inputs."""

from collections.abc import Callable, Iterator, Sequence

from ....analysis import Analysis
from ....lattice import BIVARIANT, CONTRAVARIANT, COVARIANT, Variance, compose, excess, flip, join
from ....link.names.definitions import ClassDef, Parameter, Scope, Special, TypeVariable
from ....link.uses.model import Use
from ....summary import Function, Subscript, Term, parts, spell, unquoted


class ReceiverLeaks:
    def __init__(self, analysis: Analysis, parameter: Parameter, declared: Variance, uses: Sequence[Use]) -> None:
        """`uses` are those of the parameter, with the inherited ones."""
        self._analysis = analysis
        self._parameter = parameter
        self._declared = declared
        self._in_bases = [use for use in uses if use.site.member.kind == "base" and use.path]

    def leaks(self, owner: ClassDef, function: Function) -> bool:
        """Whether a method that the class has from `owner` would, for mypy, go against the declaration."""
        analysis, scope, declared = self._analysis, owner.scope, self._declared
        if not function.arguments or any(spell(decorator) == "staticmethod" for decorator in function.decorators):
            return False

        def demand(is_wanted: Callable[[str], bool]) -> Variance:
            total = _polarity(analysis, scope, function.returns.term, is_wanted) if function.returns else BIVARIANT
            for argument in function.arguments[1:]:
                if argument.annotation:
                    total = join(total, flip(_polarity(analysis, scope, argument.annotation.term, is_wanted)))
            return total

        def is_own_variable(term: Term) -> bool:
            found = analysis.types.head(scope, term) if isinstance(term, str) else None
            is_variable = isinstance(found, TypeVariable) or any(p.name == term for p in function.type_parameters)
            return is_variable and all(found is not parameter.variable for parameter in analysis.parameters(owner))

        written = function.arguments[0].annotation
        receiver = unquoted(written.term) if written else ""
        if isinstance(receiver, Subscript) and spell(receiver.base).lower().endswith("type") and receiver.arguments:
            receiver = unquoted(receiver.arguments[0])
        whole = receiver if receiver and is_own_variable(receiver) else None

        def is_self(name: str) -> bool:
            return name == whole or name.rpartition(".")[2] == "Self"

        result = unquoted(function.returns.term) if function.returns else ""
        is_bare = isinstance(result, str) and is_self(result) and not function.coroutine
        # In a contravariant class it overlooks only a result that is just the type of `self`.
        if excess(demand(is_self), COVARIANT if declared is COVARIANT or is_bare else BIVARIANT):
            return True
        return isinstance(receiver, Subscript) and any(
            is_own_variable(name) and excess(demand(name.__eq__), allowed)
            for name, allowed in self._stand_ins(scope, receiver)
        )

    def _stand_ins(self, scope: Scope, receiver: Subscript) -> Iterator[tuple[str, Variance]]:
        """The names in the type of `self` that may come to hold the parameter, each with its allowed variance."""
        analysis, cls = self._analysis, self._parameter.owner
        head = analysis.types.head(scope, receiver)
        if not isinstance(head, ClassDef) or not isinstance(cls, ClassDef):
            return
        is_structural = analysis.types.is_protocol(head) and head not in analysis.types.lineage(cls)
        for slot, argument in zip(analysis.parameters(head), map(unquoted, receiver.arguments), strict=False):
            if isinstance(argument, str) and (slot is self._parameter or is_structural):
                yield argument, self._declared
            for use in (use for use in self._in_bases if use.path[0] is slot):
                if isinstance(argument, str):
                    inside = analysis.solution.demand(Use(self._parameter, use.site, use.path[1:])).lower
                    yield argument, compose(inside, self._declared)
                else:  # it matters with the base `Base[list[T]]` and `self: Base[list[U]]`
                    yield from ((name, self._declared) for name in _names(argument))


def _names(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    for part in parts(term):
        yield from _names(part)


def _polarity(analysis: Analysis, scope: Scope, term: Term, is_wanted: Callable[[str], bool]) -> Variance:
    """How a type varies with the wanted names in it."""
    term = unquoted(term)
    if isinstance(term, str):
        return COVARIANT if is_wanted(term) else BIVARIANT
    inner = [_polarity(analysis, scope, part, is_wanted) for part in getattr(term, "arguments", parts(term))]
    effects = [COVARIANT] * len(inner)
    head = analysis.types.head(scope, term) if isinstance(term, Subscript) and any(inner) else None
    if head == Special("Callable"):
        effects[0] = CONTRAVARIANT
    elif isinstance(head, ClassDef) and len(analysis.parameters(head)) >= len(inner):
        effects = [analysis.solution.effective(parameter).lower for parameter in analysis.parameters(head)]
    total = BIVARIANT
    for effect, variance in zip(effects, inner, strict=False):
        total = join(total, compose(effect, variance))
    return total
