"""Type variables whose declaration is wrong in itself."""

from collections.abc import Iterator

from ..diagnostics import Diagnostic, Facts
from ..remedy.pins import named_variance
from .subject import CheckedFile, Found


def conflicting_flags(file: CheckedFile, code: str) -> Iterator[Found]:
    for at, variable in file.analysis.declarations(file.module):
        if variable.flags and len(variable.flags) > 1:
            flags = " and ".join(f"{flag}=True" for flag in variable.flags)
            message = f"'{variable.name}' is declared with {flags}; keep only one"
            yield Found(Diagnostic(at.line, at.column, code, message, Facts(parameter=variable.name)))


def misleading_name(file: CheckedFile, code: str) -> Iterator[Found]:
    for at, variable in file.analysis.declarations(file.module):
        named = named_variance(variable.name)
        declares_one_variance = variable.flags is not None and len(variable.flags) < 2
        if named and declares_one_variance and variable.declared not in (str(named), "auto"):
            advice = (
                "rename it" if variable.kind == "TypeVarTuple" else f"rename it, or declare it with {named}=True"
            )
            message = f"'{variable.name}' is named as {named} but is declared {variable.declared}; {advice}"
            yield Found(Diagnostic(at.line, at.column, code, message, Facts(parameter=variable.name)))
