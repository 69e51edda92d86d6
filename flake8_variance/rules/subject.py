"""What a rule is given, and what it gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import NamedTuple

from ..analysis import Analysis
from ..diagnostics import Diagnostic, Facts
from ..lattice import Bounds, Variance
from ..link.names.definitions import ClassDef, Module, Parameter
from ..remedy.advisor import Advisor
from ..remedy.model import Remedy
from ..remedy.offences import Offence
from ..remedy.parameters import Retype
from .standing import with_standing


class Found(NamedTuple):
    diagnostic: Diagnostic
    remedy: Remedy | Retype | None = None


@dataclass
class Subject:
    """One parameter of one class."""

    advisor: Advisor
    cls: ClassDef
    parameter: Parameter

    @property
    def analysis(self) -> Analysis:
        return self.advisor.analysis

    @property
    def inferred(self) -> Bounds:
        """The first use links the class, so a rule makes its other tests first."""
        return self.analysis.inferred(self.parameter)

    @property
    def pin(self) -> Variance | None:
        return self.advisor.promises.pins(self.cls).variances.get(self.parameter)

    @property
    def is_unchecked(self) -> bool:
        return self.parameter in self.advisor.promises.pins(self.cls).unchecked

    @property
    def is_protocol_variable(self) -> bool:
        return self.parameter.variable.kind == "TypeVar" and self.analysis.types.is_protocol(self.cls)

    @cached_property
    def offences(self) -> list[Offence]:
        """Against its declaration. Three codes share them."""
        goal = self.advisor.promises.declared(self.parameter)
        return self.advisor.promises.offences(goal, self.advisor.directions.root_causes(goal)) if goal else []

    def facts(self, member: str = "") -> Facts:
        return Facts(self.cls.full_name, self.parameter.name, member)


class CheckedFile:
    def __init__(self, advisor: Advisor, module: Module) -> None:
        self.advisor = advisor
        self.analysis = analysis = advisor.analysis
        self.module = module
        self.subjects = [Subject(advisor, c, p) for c in analysis.classes(module) for p in analysis.parameters(c)]


# A rule is given its code, so that it need not spell it.
FileRule = Callable[[CheckedFile, str], Iterator[Found]]


def for_each_parameter(rule: Callable[[Subject, str], Iterator[Found]]) -> FileRule:
    @wraps(rule)
    def for_file(file: CheckedFile, code: str) -> Iterator[Found]:
        for subject in file.subjects:
            for diagnostic, remedy in rule(subject, code):
                goal, member = remedy.problem[1:] if isinstance(remedy, Remedy) else (None, None)
                facts = with_standing(file.advisor, subject.cls, diagnostic.facts, goal, member)
                yield Found(diagnostic._replace(facts=facts), remedy)

    return for_file
