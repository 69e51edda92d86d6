"""Parameters whose invariant container refuses callers for nothing."""

from collections.abc import Iterator

from ..diagnostics import Diagnostic, Facts
from ..remedy.parameters import read_only_parameters
from .subject import CheckedFile, Found


def only_read(file: CheckedFile, code: str) -> Iterator[Found]:
    for remedy in read_only_parameters(file.analysis, file.advisor.words, file.module):
        function, parameter = remedy.function, remedy.parameter
        statement = f"'{function.name}' only reads '{parameter.arg}'"
        changed = (swap.function for each in remedy.retyping.reached() for swap in each.own_swaps)
        other = next((each for each in changed if each is not function), None)
        more = f" and {remedy.others - 1:,} more" if remedy.others > 1 else ""
        facts = Facts(
            parameter=parameter.arg,
            member=function.label,
            remedy=remedy.kind,
            advice=remedy.advice,
            fix=remedy.fix,
            statement=statement,
            notes=f"The fix changes '{other.label}'{more} with it." if other else "",
        )
        column = file.analysis.document(file.module).column(parameter)
        yield Found(Diagnostic(parameter.lineno, column, code, f"{statement}; {remedy.advice}", facts), remedy)
