"""What a rule is given, and what it gives."""

from typing import NamedTuple

from ..analysis import Analysis
from ..codes import Diagnostic, Facts
from ..lattice import Bounds, Variance
from ..link.names.definitions import ClassDef, Parameter
from ..remedy.advisor import Advisor
from ..remedy.model import Remedy


class Found(NamedTuple):
    diagnostic: Diagnostic
    remedy: Remedy | None = None


class Subject(NamedTuple):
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

    def facts(self, member: str = "") -> Facts:
        return Facts(self.cls.full_name, self.parameter.name, member)
