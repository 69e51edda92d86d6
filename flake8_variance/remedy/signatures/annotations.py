"""Each place in a signature's text where a parameter of the class stands, with what it demands there."""

import ast
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from ...analysis import Analysis
from ...extract.terms import parse_type
from ...lattice import CONTRAVARIANT, COVARIANT, Variance
from ...link.names.definitions import ClassDef, Parameter
from ...link.uses.model import Member, Site
from ...solve.solution import Assumptions
from ...summary import Function
from ...syntax.document import FunctionNode
from ...syntax.paths import arguments_of

_parsed = lru_cache(maxsize=1024)(parse_type)  # the same few annotations come up again and again


class Occurrence(NamedTuple):
    start: int
    end: int
    demand: Variance


class Written(NamedTuple):
    """One annotation, as it concerns one parameter."""

    node: ast.expr
    argument: str  # empty for the result
    text: str
    occurrences: tuple[Occurrence, ...]
    is_hidden: bool  # the parameter also comes in without being spelled, as through an alias in the class


def spelling_pattern(parameter: Parameter) -> re.Pattern[str]:
    names = "|".join(map(re.escape, dict.fromkeys((parameter.name, parameter.variable.name))))
    return re.compile(rf"(?<![\w.])(?:\w+\.)*(?:{names})(?![\w.])")


def read_signature(
    analysis: Analysis, parameter: Parameter, function: Function, node: FunctionNode, assumed: Assumptions
) -> list[Written]:
    """The annotations that involve the parameter. Each occurrence is solved with the others blanked out."""
    cls = parameter.owner
    assert isinstance(cls, ClassDef)
    member = Member(cls, node.name, "method", function.line, function.column, function)

    def demand(text: str, position: Variance) -> Variance:
        term = _parsed(text)
        uses = analysis.probe.uses_in(Site(member, position, function.line, function.column), term) if term else []
        return analysis.solution.total_demand((use for use in uses if use.parameter is parameter), assumed).upper

    annotated = [(a.annotation, a.arg, CONTRAVARIANT) for a in arguments_of(node)] + [(node.returns, "", COVARIANT)]
    document, pattern = analysis.document(cls.module), spelling_pattern(parameter)
    found = (
        _read(annotation, argument, document.segment(annotation), pattern, position, demand)
        for annotation, argument, position in annotated
        if annotation is not None
    )
    return [written for written in found if written.occurrences or written.is_hidden]


def _read(
    node: ast.expr,
    argument: str,
    text: str,
    pattern: re.Pattern[str],
    position: Variance,
    demand: Callable[[str, Variance], Variance],
) -> Written:
    occurrences = []
    for match in pattern.finditer(text):
        before, after = (pattern.sub("None", part) for part in (text[: match.start()], text[match.end() :]))
        if alone := demand(before + match[0] + after, position):
            occurrences.append(Occurrence(match.start(), match.end(), alone))
    return Written(node, argument, text, tuple(occurrences), bool(demand(pattern.sub("None", text), position)))
