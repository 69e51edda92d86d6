"""VAR006, for a pin that does not do what its author takes it to."""

from collections.abc import Iterator

from ..codes import Diagnostic, Facts
from ..link.names.definitions import Module
from ..remedy.advisor import Advisor
from ..remedy.pins import read_comments


def faulty_pins(advisor: Advisor, module: Module) -> Iterator[Diagnostic]:
    analysis = advisor.analysis
    for comment in analysis.misplaced_pins(module):
        message = f"this pin has no effect here; {comment.problem}"
        yield Diagnostic(comment.line, comment.column, "VAR006", message, Facts(parameter=comment.pins[0][0]))
    for _, variable in analysis.declarations(module):
        _, malformed = read_comments(variable.pins, [variable.name])
        for comment, problem in malformed:
            message = f"malformed pin on '{variable.name}': {problem}"
            yield Diagnostic(comment.line, comment.column, "VAR006", message, Facts(parameter=variable.name))
    for cls in analysis.classes(module):
        if cls.header.pins:
            for comment, problem in advisor.promises.pins(cls).malformed:
                message = f"malformed pin on '{cls.name}': {problem}"
                yield Diagnostic(comment.line, comment.column, "VAR006", message, Facts(cls.full_name))
