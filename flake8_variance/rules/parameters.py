"""Parameters whose invariant container refuses callers for nothing."""

from collections.abc import Iterator

from ..diagnostics import Diagnostic, Facts
from ..remedy.parameters import read_only_parameters
from .subject import CheckedFile, Found


def only_read(file: CheckedFile, code: str) -> Iterator[Found]:
    for remedy in read_only_parameters(file.analysis, file.advisor.words, file.module):
        function, parameter = remedy.function, remedy.parameter
        statement = f"'{function.name}' only reads '{parameter.arg}'"
        others = dict.fromkeys(
            s.function.label for s in remedy.retyping.swaps if s.function.label != function.label
        )
        facts = Facts(
            parameter=parameter.arg,
            member=function.label,
            remedy=remedy.kind,
            advice=remedy.advice,
            fix=remedy.fix,
            statement=statement,
            notes=f"The fix changes {', '.join(map(repr, others))} with it." if others else "",
        )
        column = file.analysis.document(file.module).column(parameter)
        yield Found(Diagnostic(parameter.lineno, column, code, f"{statement}; {remedy.advice}", facts), remedy)
