"""Which of a name's bindings holds, and what a call such as `TypeVar(...)` defines."""

from collections.abc import Sequence

from ...summary import Annotation, Assignment, Binding, Call, Function, Operation, Subscript, truth
from .definitions import AliasDef, Definition, NewTypeDef, TypeVariable, VariableDef
from .forms import VARIABLE_KINDS

_TYPE_MAKERS = (*VARIABLE_KINDS, "TypeAliasType", "NamedTuple", "namedtuple", "TypedDict", "Enum", "Flag")
_DECLARED_BY = {"covariant": "covariant", "contravariant": "contravariant", "infer_variance": "auto"}


def constructed(form: str, call: Call, variable: VariableDef) -> Definition | None:
    scope, name, line = variable.scope, variable.name, variable.assignment.line
    second = call.arguments[1] if len(call.arguments) > 1 else call.keyword("value")
    if form in VARIABLE_KINDS:
        given = {key: truth(value) for key, value in call.keywords if key in _DECLARED_BY or not key}
        flags = None if None in given.values() else tuple(key for key in _DECLARED_BY if given.get(key))
        declared = "unknown" if flags is None else _DECLARED_BY[flags[0]] if len(flags) == 1 else "invariant"
        problem = f"the variance of '{name}' is computed; declare it with True or False" if flags is None else ""
        bound = Operation("|", call.arguments[1:]) if call.arguments[1:] else call.keyword("bound")
        default = call.keyword("default")
        constrained, pins = second is not None, variable.assignment.pins
        return TypeVariable(
            name, form, declared, scope, line, bound, default, constrained, flags, problem=problem, pins=pins
        )
    if form == "TypeAliasType" and second is not None:
        listed = call.keyword("type_params")
        value = Annotation(second, line, variable.assignment.column)
        return AliasDef(scope, name, value, (), listed.operands if isinstance(listed, Operation) else ())
    if form == "NewType" and second is not None:
        return NewTypeDef(scope, name, second)
    return None


def in_sight(bindings: Sequence[Binding], line: int, as_value: bool) -> bool:
    """Whether a name in a class body hides the outer one. A method named `list` does not hide the type."""
    if as_value:
        return bindings[0].line < line
    match bindings[-1]:
        case Function():
            return False
        case Assignment(annotation=Annotation(term=declared)):
            return isinstance(declared, str) and declared.endswith("TypeAlias")
        case Assignment(value=Call(callee=callee)):
            return isinstance(callee, str) and callee.endswith(_TYPE_MAKERS)
        case Assignment(value=value):
            return isinstance(value, str | Subscript) or (isinstance(value, Operation) and value.operator == "|")
    return True


def choose(bindings: Sequence[Binding], line: int) -> int:
    """The binding that holds at a line: the last before it, but a plain assignment never replaces a declaration."""
    chosen = 0
    for index, binding in enumerate(bindings):
        if (
            binding.line < line
            and not binding.alternative
            and (_declares(binding) or not _declares(bindings[chosen]))
        ):
            chosen = index
    return chosen


def _declares(binding: Binding) -> bool:
    if not isinstance(binding, Assignment) or binding.annotation:
        return True
    callee = binding.value.callee if isinstance(binding.value, Call) else None
    return isinstance(callee, str) and callee.endswith(VARIABLE_KINDS)
