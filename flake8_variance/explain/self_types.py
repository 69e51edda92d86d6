"""mypy puts the class in for `Self`, or for the variables in the type of `self`, and then looks for inputs."""

from collections.abc import Callable, Iterator
from functools import cached_property

from ..analysis import Analysis
from ..lattice import BIVARIANT, CONTRAVARIANT, COVARIANT, INVARIANT, Variance, compose, excess, flip, join
from ..link.names.definitions import AliasDef, ClassDef, Parameter, Scope, Special, TypeVariable, is_private
from ..link.uses.model import Use
from ..summary import (
    Assignment,
    Function,
    Operation,
    Subscript,
    Term,
    annotations_of,
    parts,
    spell,
    terms_in,
    unquoted,
)

_UNSEEN = frozenset({"__init__", "__new__"})
_COMPARISON = "__lt__"


class SelfTypes:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._members: dict[ClassDef, dict[str, ClassDef]] = {}  # those that may have the type of self, and whose

    def leaks(self, cls: ClassDef, parameter: Parameter) -> Iterator[tuple[str, str]]:
        """The members, own or inherited, that make the parameter invariant for mypy, each with the cause."""
        variance = self._analysis.inferred(parameter).lower
        if variance not in (COVARIANT, CONTRAVARIANT):
            return
        receivers = _Receivers(self._analysis, parameter, variance)
        for name, owner in self._suspects(cls).items():
            functions = [b for b in owner.scope.namespace.symbols.get(name, ()) if isinstance(b, Function)]
            if any(receivers.leaks(owner, function) for function in functions):
                yield name, f"'{owner.name}.{name}' has the type of self in its signature"
            elif name == _COMPARISON and not functions:
                if variance is COVARIANT:
                    yield name, f"the comparisons that it generates for '{owner.name}' take the class itself"
            elif any(self._holds_self(owner, name, a, variance) for a in _assignments(owner, name)):
                yield name, f"the attribute '{owner.name}.{name}' has the type of self"

    def _suspects(self, cls: ClassDef) -> dict[str, ClassDef]:
        types = self._analysis.types
        for ancestor in types.ancestors_first(cls, self._members):
            namespace = ancestor.scope.namespace
            inherited = (self._members.get(base, {}) for base in reversed(types.bases(ancestor)))
            found = {
                n: owner for members in inherited for n, owner in members.items() if n not in namespace.symbols
            }
            for name in types.member_names(ancestor):
                if name not in _UNSEEN and _may_have_self(ancestor, name):
                    found[name] = ancestor
            record = types.record(ancestor)
            if record.generates and record.library and ("order" in record.options or record.library.mypy_orders):
                found[_COMPARISON] = ancestor
            self._members[ancestor] = found
        return self._members[cls]

    def _holds_self(self, owner: ClassDef, name: str, assignment: Assignment, variance: Variance) -> bool:
        is_frozen = self._analysis.types.record(owner).frozen
        if assignment.annotation:
            term = assignment.annotation.term
            is_fixed = is_frozen or is_private(name) or not {"Final", "ClassVar"}.isdisjoint(names_in(term))
            varies = polarity(self._analysis, owner.scope, term, _is_self)
        else:
            is_fixed, varies = is_private(name), _polarity_of_value(assignment.value)
        return bool(excess(varies, COVARIANT if is_fixed and variance is COVARIANT else BIVARIANT))


def _is_self(name: str) -> bool:
    return name.rpartition(".")[2] == "Self"


def _assignments(cls: ClassDef, name: str) -> list[Assignment]:
    """The one that gives an attribute its type, if any."""
    found = [binding for binding in cls.bindings(name) if isinstance(binding, Assignment)]
    return [assignment for assignment in found if assignment.annotation][:1] or found[:1]


def _may_have_self(cls: ClassDef, name: str) -> bool:
    for function in cls.scope.namespace.symbols.get(name, ()):
        if isinstance(function, Function) and function.arguments:
            words = (word for written in annotations_of(function) for word in names_in(written.term))
            if function.arguments[0].annotation or any(map(_is_self, words)):
                return True
    return any(
        any(map(_is_self, names_in(a.annotation.term))) if a.annotation else _polarity_of_value(a.value)
        for a in _assignments(cls, name)
    )


def _polarity_of_value(value: Term | None) -> Variance:
    """How the type of `self`, `(self,)` or `[self]` varies with that of `self`."""
    match value:
        case Operation("self"):
            return COVARIANT
        case Operation("tuple" | "list" | "set" | "dict" as display, items):
            inner = max(map(_polarity_of_value, items), default=BIVARIANT)
            return inner if display == "tuple" else join(inner, flip(inner))
    return BIVARIANT


class _Receivers:
    def __init__(self, analysis: Analysis, parameter: Parameter, declared: Variance) -> None:
        self._analysis = analysis
        self._parameter = parameter
        self._declared = declared

    @cached_property
    def _in_bases(self) -> list[Use]:
        """Where the parameter is passed to a base, and on from there to the bases of that."""
        analysis, parameter = self._analysis, self._parameter
        found = [use for use in analysis.uses(parameter) if use.site.member.kind == "base" and use.path]
        seen: set[tuple[Parameter, Variance]] = set()
        for use in found:
            slot, inside = use.path[0], analysis.solution.demand(Use(parameter, use.site, use.path[1:])).lower
            if isinstance(slot, Parameter) and (slot, inside) not in seen:
                seen.add((slot, inside))
                onward = (other for other in analysis.uses(slot) if other.site.member.kind == "base" and other.path)
                found += [Use(parameter, other.site, other.path + use.path[1:]) for other in onward]
        return found

    def leaks(self, owner: ClassDef, function: Function) -> bool:
        """Whether a method that the class has from `owner` would, for mypy, go against the declaration."""
        analysis, scope, declared = self._analysis, owner.scope, self._declared
        if not function.arguments or any(spell(decorator) == "staticmethod" for decorator in function.decorators):
            return False

        def demand(is_wanted: Callable[[str], bool]) -> Variance:
            total = polarity(analysis, scope, function.returns.term, is_wanted) if function.returns else BIVARIANT
            for argument in function.arguments[1:]:
                if argument.annotation:
                    total = join(total, flip(polarity(analysis, scope, argument.annotation.term, is_wanted)))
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
            return name == whole or _is_self(name)

        result = unquoted(function.returns.term) if function.returns else ""
        is_bare = isinstance(result, str) and is_self(result) and not function.coroutine
        is_bare = is_bare and not any(spell(decorator).endswith("property") for decorator in function.decorators)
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
                    yield from ((name, self._declared) for name in names_in(argument))


def names_in(term: Term) -> Iterator[str]:
    return (part for part in terms_in(term) if isinstance(part, str))


def polarity(
    analysis: Analysis, scope: Scope, term: Term, is_wanted: Callable[[str], bool], at_worst: bool = False
) -> Variance:
    """How a type varies with the wanted names in it. `at_worst` counts what is not known as invariant."""
    term = unquoted(term)
    if isinstance(term, str):
        return COVARIANT if is_wanted(term) else BIVARIANT
    inner = [
        polarity(analysis, scope, part, is_wanted, at_worst) for part in getattr(term, "arguments", parts(term))
    ]
    effects = [COVARIANT] * len(inner)
    head = analysis.types.head(scope, term) if isinstance(term, Subscript) and any(inner) else None
    if head == Special("Callable"):
        effects[0] = CONTRAVARIANT
    elif isinstance(head, ClassDef | AliasDef) and len(analysis.parameters(head)) >= len(inner):
        bounds = map(analysis.solution.effective, analysis.parameters(head))
        effects = [each.upper if at_worst else each.lower for each in bounds]
    elif at_worst and isinstance(head, ClassDef | AliasDef) and not head.module.is_standard:  # it is variadic
        effects = [INVARIANT] * len(inner)
    total = BIVARIANT
    for effect, variance in zip(effects, inner, strict=False):
        total = join(total, compose(effect, variance))
    return total
