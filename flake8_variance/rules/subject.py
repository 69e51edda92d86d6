"""What a rule is given, and what several rules need to know of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..analysis import Analysis
from ..codes import Diagnostic, Facts
from ..explain.chains import Chains
from ..lattice import CONTRAVARIANT, COVARIANT, INVARIANT, Bounds, Variance
from ..link.names.definitions import ClassDef, Parameter

SUFFIXES = {"_co": COVARIANT, "_contra": CONTRAVARIANT}


@dataclass(frozen=True, slots=True)
class Subject:
    """One parameter of one class."""

    analysis: Analysis
    chains: Chains
    cls: ClassDef
    parameter: Parameter
    pins: Mapping[Parameter, Variance]  # of all the class's parameters

    @property
    def inferred(self) -> Bounds:
        """The first use links the class, so a rule makes its other tests first."""
        return self.analysis.inferred(self.parameter)

    @property
    def pin(self) -> Variance | None:
        return self.pins.get(self.parameter)

    @property
    def is_protocol_variable(self) -> bool:
        return self.parameter.variable.kind == "TypeVar" and self.analysis.types.is_protocol(self.cls)

    def only_replace_is_invariant(self) -> bool:
        solution = self.analysis.solution
        return (
            self.analysis.counts_replace
            and self.inferred.lower is INVARIANT
            and any(use.site.member.kind == "replace" for use in solution.uses(self.parameter))
            and self.analysis.without_replace.inferred(self.parameter).upper is not INVARIANT
        )

    def facts(self, member: str = "") -> Facts:
        return Facts(self.cls.full_name, self.parameter.name, member)

    def at_class(self, code: str, message: str) -> Iterator[Diagnostic]:
        yield Diagnostic(self.cls.header.line, self.cls.header.column, code, message, self.facts())


def named_variance(name: str) -> Variance | None:
    return next((variance for suffix, variance in SUFFIXES.items() if name.endswith(suffix)), None)


def a_variable(variance: Variance, parameter: Parameter) -> str:
    return f"{'an' if variance is INVARIANT else 'a'} {variance} {parameter.variable.kind}"
