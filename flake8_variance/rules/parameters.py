"""Parameters whose invariant container refuses callers for nothing."""

from collections.abc import Iterator

from ..diagnostics import Diagnostic, Facts
from ..remedy.parameters import read_only_parameters
from .subject import CheckedFile, Found


def only_read(file: CheckedFile, code: str) -> Iterator[Found]:
    for remedy in read_only_parameters(file.analysis, file.advisor.words, file.module):
        function, parameter = remedy.function, remedy.parameter
        statement = f"'{function.name}' only reads '{parameter.arg}'"
        others = list(
            dict.fromkeys(swap.function for swap in remedy.retyping.swaps if swap.function is not function)
        )
        more = f" and {len(others) - 1:,} more" if others[1:] else ""
        facts = Facts(
            parameter=parameter.arg,
            member=function.label,
            remedy=remedy.kind,
            advice=remedy.advice,
            fix=remedy.fix,
            statement=statement,
            notes=f"The fix changes '{others[0].label}'{more} with it." if others else "",
        )
        column = file.analysis.document(file.module).column(parameter)
        yield Found(Diagnostic(parameter.lineno, column, code, f"{statement}; {remedy.advice}", facts), remedy)
