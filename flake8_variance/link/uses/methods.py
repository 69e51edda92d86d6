"""The uses in a class's methods and properties."""

from collections.abc import Iterator

from ...lattice import CONTRAVARIANT, COVARIANT, Variance
from ...summary import Annotation, Assignment, Call, Function, Term, annotations_of
from ..names.definitions import CONSTRUCTORS, ClassDef
from ..names.parameters import mentions
from ..types.model import ANY, Callable, Signature, Slot, Type, Variable, overloads_of
from ..values.decorators import Defined
from ..values.descriptors import descriptor_types
from ..values.evaluator import Evaluator
from .model import Member, MemberKind, Site, Use, UseFinder


class MethodUses:
    def __init__(self, cls: ClassDef, focus: frozenset[str], evaluator: Evaluator, finder: UseFinder) -> None:
        self._cls = cls
        self._focus = focus
        self._evaluator = evaluator
        self._decorators = evaluator.decorators
        self._finder = finder
        self._context = evaluator.annotations.context(cls)

    def of_functions(self, name: str, functions: list[Function]) -> Iterator[Use]:
        if name not in CONSTRUCTORS and any(map(self._may_mention, functions)):
            for defined in self._decorators.definitions(self._cls.scope, functions, self._undecorated):
                yield from self._uses(name, defined, None)

    def of_assignment(self, name: str, assignment: Assignment) -> list[Use] | None:
        """The uses in `b = a`, `b = decorator(a)` or `x = property(f, g)`. None if it is none of these."""
        found = None if assignment.value is None else self._derived(assignment.value, assignment.line)
        if found is None:
            return None
        return (
            []
            if name in CONSTRUCTORS
            else [use for defined in found for use in self._uses(name, defined, assignment)]
        )

    def _derived(self, term: Term, line: int) -> list[Defined] | None:
        scope = self._cls.scope
        if isinstance(term, str):
            earlier = [binding for binding in scope.namespace.symbols.get(term, ()) if binding.line < line]
            if functions := [binding for binding in earlier if isinstance(binding, Function)]:
                return self._decorators.definitions(scope, functions, self._undecorated)
            last = earlier[-1] if earlier else None
            return self._derived(last.value, last.line) if isinstance(last, Assignment) and last.value else None
        if not isinstance(term, Call):
            return None
        if self._decorators.role(scope, term.callee, line) == "getter":
            getter = term.arguments[0] if term.arguments else term.keyword("fget")
            setter = term.arguments[1] if len(term.arguments) > 1 else term.keyword("fset")
            getters = [d._replace(role="getter") for d in (getter and self._derived(getter, line)) or ()]
            return getters + [d._replace(role="setter") for d in (setter and self._derived(setter, line)) or ()]
        inner = self._derived(term.arguments[0], line) if len(term.arguments) == 1 and not term.keywords else None
        return inner and [self._decorators.apply(scope, term.callee, defined, line) for defined in inner]

    def _may_mention(self, function: Function) -> bool:
        return mentions(function, self._focus) or any(mentions(d, self._focus) for d in function.decorators)

    def _undecorated(self, function: Function) -> Type | None:
        if not self._may_mention(function):
            return None
        scope = self._cls.scope
        # Another decorator may need the whole signature to pick an overload.
        focus = self._focus if self._decorators.changes_nothing(scope, function) else None
        type_ = self._evaluator.annotations.function(function, self._context._replace(focus=focus))
        slots = type_.signature.slots
        if not slots or not slots[0].is_positional or not slots[0].written:
            return type_
        first = slots[0]
        is_static = any(
            self._decorators.role(scope, d, function.line) == "static method" for d in function.decorators
        )
        stands_for_parameter = (
            isinstance(first.type, Variable) and first.type.symbol in self._context.bound.values()
        )
        if is_static or (stands_for_parameter and first.name not in ("self", "cls")):
            return type_
        return Callable(Signature((Slot(ANY, first.kind, first.name), *slots[1:])), type_.returns)

    def _uses(self, name: str, defined: Defined, assignment: Assignment | None) -> Iterator[Use]:
        function = defined.function
        kind: MemberKind = "property" if defined.role in ("getter", "setter") else "method"
        typed: list[tuple[Type, Variance, Annotation | None]] = []
        if defined.role == "object":
            reads, writes = descriptor_types(self._evaluator, self._cls, defined.type) or ([defined.type], [])
            kind = "descriptor" if writes else kind
            typed = [
                *((t, COVARIANT, function.returns) for t in reads),
                *((t, CONTRAVARIANT, None) for t in writes),
            ]
        if defined.role != "object":
            for signature in overloads_of(defined.type):
                if isinstance(signature, Callable):
                    typed += [
                        (slot, CONTRAVARIANT, slot.written) for slot in signature.signature.slots if slot.symbols
                    ]
                    typed.append((signature.returns, COVARIANT, function.returns))
                else:
                    typed.append((signature, COVARIANT, function.returns))
        place = assignment or function
        member = Member(self._cls, name, kind, place.line, place.column, function)
        for type_, position, written in typed:
            for use in self._finder.uses(type_, Site(member, position, place.line, place.column)):
                source = written if not function.decorators else _source(function, written, use.parameter.name)
                at = assignment or source or function
                yield Use(use.parameter, Site(member, position, at.line, at.column, source), use.path)


def _source(function: Function, preferred: Annotation | None, name: str) -> Annotation | None:
    """The annotation that a use came from, wherever a decorator has moved it."""
    written = annotations_of(function)
    candidates = [annotation for annotation in written if mentions(annotation.term, {name})]
    return preferred if any(preferred is candidate for candidate in candidates) else next(iter(candidates), None)
