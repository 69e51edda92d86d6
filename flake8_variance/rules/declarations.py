"""Type variables whose declaration is wrong in itself."""

from collections.abc import Iterator

from ..codes import Diagnostic, Facts
from ..link.names.definitions import TypeVariable
from ..remedy.pins import named_variance
from ..summary import Assignment


def conflicting_flags(at: Assignment, variable: TypeVariable) -> Iterator[Diagnostic]:
    if variable.flags and len(variable.flags) > 1:
        flags = " and ".join(f"{flag}=True" for flag in variable.flags)
        yield Diagnostic(
            at.line,
            at.column,
            "VAR007",
            f"'{variable.name}' is declared with {flags}; keep only one",
            Facts(parameter=variable.name),
        )


def misleading_name(at: Assignment, variable: TypeVariable) -> Iterator[Diagnostic]:
    named = named_variance(variable.name)
    declares_one_variance = variable.flags is not None and len(variable.flags) < 2
    if named and declares_one_variance and variable.declared not in (str(named), "auto"):
        advice = "rename it" if variable.kind == "TypeVarTuple" else f"rename it, or declare it with {named}=True"
        message = f"'{variable.name}' is named as {named} but is declared {variable.declared}; {advice}"
        yield Diagnostic(at.line, at.column, "VAR008", message, Facts(parameter=variable.name))
