"""Runs the rules on one file."""

from collections.abc import Iterator

from ..analysis import Analysis
from ..codes import PRIVATE_TO_INSTANCE, Diagnostic
from ..link.names.definitions import ClassDef
from ..remedy.advisor import Advisor
from ..syntax.noqa import Noqa
from ..workspace import Unit
from . import attributes, classes, contradictions, declarations
from .pins import faulty_pins
from .subject import Found, Subject

# Each rule with the codes that it can give, so that one that nobody wants is not run.
PARAMETER_RULES = (
    (contradictions.declared_variance, {"VAR001", "VAR003", PRIVATE_TO_INSTANCE}),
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
        self._advisors: dict[Analysis, Advisor] = {}

    def advisor(self, analysis: Analysis) -> Advisor:
        if analysis not in self._advisors:
            self._advisors[analysis] = Advisor(analysis)
        return self._advisors[analysis]

    def check(self, unit: Unit, codes: frozenset[str]) -> list[Diagnostic]:
        """Raises `SourceError` if the file is broken. `# noqa` is the caller's business."""
        return [found.diagnostic for found in self.with_remedies(unit, codes)]

    def with_remedies(self, unit: Unit, codes: frozenset[str]) -> list[Found]:
        unique = {found.diagnostic[:4]: found for found in self._run(unit, codes) if found.diagnostic.code in codes}
        found = [unique[key] for key in sorted(unique)]
        if any(diagnostic.code == PRIVATE_TO_INSTANCE for diagnostic, _ in found):
            noqa = Noqa(unit.analysis.document(unit.module).text)
            found = [f for f in found if not _is_silenced_as_var003(f.diagnostic, noqa)]
        return found

    def count_unknown(self, unit: Unit) -> int:
        """The parameters that VAR103 has something to say of."""
        subjects = (subject for cls in unit.analysis.classes(unit.module) for subject in self._subjects(unit, cls))
        return sum(not subject.inferred.known or bool(classes.hidden_finding(subject)) for subject in subjects)

    def _run(self, unit: Unit, codes: frozenset[str]) -> Iterator[Found]:
        analysis, module = unit
        rules = [rule for rule, given in PARAMETER_RULES if not codes.isdisjoint(given)]
        for declared in analysis.declarations(module):
            yield from (Found(diagnostic) for rule in DECLARATION_RULES for diagnostic in rule(*declared))
        yield from map(Found, faulty_pins(self.advisor(analysis), module))
        for cls in analysis.classes(module):
            for subject in self._subjects(unit, cls):
                yield from (found for rule in rules for found in rule(subject, codes))

    def _subjects(self, unit: Unit, cls: ClassDef) -> list[Subject]:
        return [Subject(self.advisor(unit.analysis), cls, parameter) for parameter in unit.analysis.parameters(cls)]


def _is_silenced_as_var003(diagnostic: Diagnostic, noqa: Noqa) -> bool:
    return diagnostic.code == PRIVATE_TO_INSTANCE and noqa.silences(diagnostic.line, "VAR003")
