"""Runs the rules on one file."""

from ..analysis import Analysis
from ..codes import Diagnostic
from ..explain.chains import Chains
from ..workspace import Unit
from . import attributes, classes, contradictions, declarations
from .pins import read_pins
from .subject import Subject

# Each rule with the codes that it can give, so that one that nobody wants is not run.
PARAMETER_RULES = (
    (contradictions.declared_variance, {"VAR001", "VAR003"}),
    (attributes.mutable_attributes, {"VAR002"}),
    (classes.replace_method, {"VAR004"}),
    (classes.protocol_variance, {"VAR005"}),
    (contradictions.pinned_variance, {"VAR006"}),
    (classes.needlessly_invariant, {"VAR101"}),
    (classes.unused_parameter, {"VAR102"}),
    (classes.unknown_variance, {"VAR103"}),
)
DECLARATION_RULES = (declarations.conflicting_flags, declarations.misleading_name)


class Checker:
    def __init__(self) -> None:
        self._chains: dict[Analysis, Chains] = {}

    def check(self, unit: Unit, codes: frozenset[str]) -> list[Diagnostic]:
        """Raises `SourceError` if the file is broken. `# noqa` is the caller's business."""
        analysis, module = unit
        chains = self._chains.setdefault(analysis, Chains(analysis.solution))
        rules = [rule for rule, given in PARAMETER_RULES if not codes.isdisjoint(given)]
        found = [
            d for declared in analysis.declarations(module) for rule in DECLARATION_RULES for d in rule(*declared)
        ]
        for cls in analysis.classes(module):
            pins, malformed = read_pins(cls, analysis.parameters(cls))
            found += malformed
            for parameter in analysis.parameters(cls):
                subject = Subject(analysis, chains, cls, parameter, pins)
                found += [diagnostic for rule in rules for diagnostic in rule(subject)]
        return sorted({diagnostic for diagnostic in found if diagnostic.code in codes})
