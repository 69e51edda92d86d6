"""Pins that a member breaks, or that do not do what their author takes them to."""

from collections.abc import Iterator

from ..diagnostics import Diagnostic, Facts
from ..link.names.definitions import TypeVariable
from ..remedy.pins import read_comments
from ..summary import PinComment
from .contradictions import pinned_variance
from .subject import CheckedFile, Found


def broken_pins(file: CheckedFile, code: str) -> Iterator[Found]:
    yield from pinned_variance(file, code)
    for comment, message, facts in _faulty(file):
        yield Found(Diagnostic(comment.line, comment.column, code, message, facts))


def _faulty(file: CheckedFile) -> Iterator[tuple[PinComment, str, Facts]]:
    analysis, module = file.analysis, file.module
    for comment in analysis.misplaced_pins(module):
        yield comment, f"this pin has no effect here; {comment.problem}", Facts(parameter=comment.pins[0][0])
    for at, variable in analysis.declarations(module):
        counted = analysis.types.head(variable.scope, variable.name) if at.pins and at.alternative else None
        if isinstance(counted, TypeVariable) and not counted.pins:
            message = f"this pin has no effect here; move it to line {counted.line}, the declaration that counts"
            yield at.pins[0], message, Facts(parameter=variable.name)
        _, malformed = read_comments(variable.pins, [variable.name])
        for comment, problem in malformed:
            yield comment, f"malformed pin on '{variable.name}': {problem}", Facts(parameter=variable.name)
    for cls in analysis.classes(module):
        if cls.header.pins:
            for comment, problem in file.advisor.promises.pins(cls).malformed:
                yield comment, f"malformed pin on '{cls.name}': {problem}", Facts(cls.full_name)
