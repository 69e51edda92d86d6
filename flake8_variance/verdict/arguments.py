"""The arguments that an offending method may get through a widened reference."""

from ..analysis import Analysis
from ..link.names.definitions import ClassDef, TypeVariable
from ..link.types.model import NONE, Aliased, Instance, Tuple, Union, takes_anything
from ..summary import Argument, Function, Subscript, terms_in
from .offenders import Offender
from .source import SourceIndex
from .state import SCALARS, is_container_class
from .values import CONSTANT, CallArguments, InputValue, Taint, Values, View, merged, only


class MethodCall:
    def __init__(self, analysis: Analysis, source: SourceIndex, offender: Offender, view: View) -> None:
        assert offender.member.function is not None
        self._analysis = analysis
        self._source = source
        self._offender = offender
        self._function = offender.member.function
        self.view = view
        self._values = [self._input(index, each) for index, each in enumerate(self._function.arguments)]
        inputs = (value for value in merged(self._values) if isinstance(value, InputValue))
        self.has_peer = any(value.is_peer or value.holds_peer for value in inputs)
        self.signature = offender.signature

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

    def _input(self, index: int, argument: Argument) -> Values:
        offender, types = self._offender, self._analysis.types
        if argument.annotation is None:
            return only(InputValue(Taint.POSSIBLE, index))
        declared = self._analysis.probe.annotation_type(offender.view.cls, argument.annotation.term)
        options = [option for option in types.alternatives(declared) if option is not NONE]
        if all(isinstance(option, Instance) and option.cls.full_name in SCALARS for option in options):
            return CONSTANT
        if offender.offends(argument):
            taint = Taint.FOREIGN
        elif offender.mentions_parameter(argument):
            taint = Taint.TYPED
        else:
            taint = Taint.POSSIBLE if any(map(takes_anything, options)) else Taint.NONE
        is_peer = any(self._source.names_kin(each, self.view.cls) for each in options)
        holds_peer = any(self._source.holds_kin(each, self.view.cls) for each in options)
        spelled = declared.args if isinstance(declared, Union) else (declared,)
        if any(isinstance(each, Aliased) for each in spelled):  # in doubt, it is both an instance and a holder
            return only(InputValue(taint, index, is_peer or holds_peer, is_peer or holds_peer))
        is_container = all(
            isinstance(option, Tuple) or (isinstance(option, Instance) and is_container_class(option.cls))
            for option in options
        )
        return only(InputValue(taint, index, is_peer, holds_peer, is_container))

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
        heads = {part.base for part in terms_in(term) if isinstance(part, Subscript)}
        names = [name for name in terms_in(term) if name not in heads and isinstance(name, str) and name != "None"]
        unbounded = {parameter.name for parameter in function.type_parameters if parameter.bound is None}
        of_class = {parameter.variable for parameter in types.parameters(cls)}

        def is_free(name: str) -> bool:
            head = types.head(cls.scope, name)
            is_own_variable = isinstance(head, TypeVariable) and head.bound is None and head not in of_class
            return name in unbounded or is_own_variable or (isinstance(head, ClassDef) and head.name == "object")

        return bool(names) and all(map(is_free, names))
