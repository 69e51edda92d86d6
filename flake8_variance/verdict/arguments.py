"""The arguments that an offending method may get through a widened reference."""

from collections.abc import Iterator

from ..analysis import Analysis
from ..link.names.definitions import AliasDef, ClassDef, Special, TypeVariable
from ..link.types.model import Instance, Type
from ..summary import Argument, Constant, Function, Operation, Subscript, Term, parts, unquoted
from .offenders import Offender
from .source import SourceIndex
from .state import SCALARS, is_container_class
from .values import CONSTANT, CallArguments, InputValue, Taint, View, only

_NONE = Constant("None", "None")
_ANYTHING = ("builtins.object", "typing.Any")
_UNIONS = (Special("Optional"), Special("Union"), Special("Annotated"))


class MethodCall:
    def __init__(self, analysis: Analysis, source: SourceIndex, offender: Offender, view: View) -> None:
        assert offender.member.function is not None
        self._analysis = analysis
        self._source = source
        self._offender = offender
        self._function = offender.member.function
        self.view = view
        inputs = {each: self._input(index, each) for index, each in enumerate(self._function.arguments)}
        self._values = [CONSTANT if self._is_scalar(each) else only(value) for each, value in inputs.items()]
        self.signature = offender.signature
        self.has_peer = any(value.is_peer or value.holds_peer for value in inputs.values())

    def arguments(self, is_static: bool) -> CallArguments:
        """A call as the offending signature allows it. The implementation or an override may have other names."""
        listed = list(zip(self._function.arguments, self._values, strict=True))
        if not is_static and listed and listed[0][0].kind in ("positional", "either"):
            listed = listed[1:]
        positional, keywords, spread = [], [], CONSTANT
        for argument, values in listed:
            if argument.kind in ("*", "**"):
                spread |= values
            elif argument.kind == "keyword":
                keywords.append((argument.name, values))
            else:
                positional.append(values)
        return CallArguments(tuple(positional), tuple(keywords), spread, may_omit=True)

    def _input(self, index: int, argument: Argument) -> InputValue:
        offender, annotation = self._offender, argument.annotation
        if annotation is None:
            return InputValue(Taint.POSSIBLE, index)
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
        return InputValue(taint, index, is_peer, holds_peer, is_container)

    def _is_scalar(self, argument: Argument) -> bool:
        if argument.annotation is None:
            return False
        heads = (self._head(term) for term in self._alternatives(argument.annotation.term) if term != _NONE)
        return all(isinstance(head, ClassDef) and head.full_name in SCALARS for head in heads)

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
        return head == Special("Self") or (isinstance(head, ClassDef) and self._source.is_kin(head, self.view.cls))

    def _aliases_class(self, term: Term) -> bool:
        head = self._head(term)
        return isinstance(head, AliasDef) and self._holds_class(self._analysis.types.alias_value(head))

    def _holds_class(self, type_: Type) -> bool:
        return (isinstance(type_, Instance) and self._source.is_kin(type_.cls, self.view.cls)) or any(
            map(self._holds_class, type_.args)
        )

    def is_taken_as_any_type(self, subclass: ClassDef) -> bool:
        """Whether an override for one type has `object` or a free variable of its own for each offending input."""
        function, offender = self._function, self._offender
        bindings = subclass.scope.namespace.symbols.get(offender.member.name, ())
        if self.signature.result_offends or len(bindings) != 1:
            return False
        [own] = bindings
        if not isinstance(own, Function) or len(own.arguments) != len(function.arguments):
            return False
        pairs = list(zip(function.arguments, own.arguments, strict=True))[1:]
        return all(self._is_free(subclass, own, mine) for theirs, mine in pairs if offender.offends(theirs))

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


def _inside(term: Term) -> Iterator[Term]:
    term = unquoted(term)
    for part in term.arguments if isinstance(term, Subscript) else parts(term):
        yield part
        yield from _inside(part)
