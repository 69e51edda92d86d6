"""Selects the rules for one file, runs them, and applies `# noqa`: for flake8, `check` and the fixer alike."""

from functools import cache
from importlib import import_module
from typing import NamedTuple

from ..analysis import Analysis
from ..codes import PRIVATE_CONTRADICTION, PRIVATE_TO_INSTANCE, RULES, Selection
from ..memo import remembered
from ..remedy.advisor import Advisor
from ..syntax.noqa import Noqa
from ..workspace import Unit
from .classes import hidden_finding
from .subject import CheckedFile, FileRule, Found


class Checked(NamedTuple):
    reported: list[Found]
    silenced: list[Found]  # by `# noqa`


class Checker:
    @remembered
    def advisor(self, analysis: Analysis) -> Advisor:
        return Advisor(analysis)

    def check(self, unit: Unit, selection: Selection) -> Checked:
        """Raises `SourceError` if the file is broken."""
        options = unit.analysis.settings.options
        return self._check(unit, selection.under(options.enable, options.ignore))

    @remembered
    def _check(self, unit: Unit, active: frozenset[str]) -> Checked:
        file, wanted = self._file(unit), sorted(code for code in active if RULES[code].function)
        unique = {found.diagnostic[:4]: found for code in wanted for found in _function(code)(file, code)}
        checked = Checked([], [])
        noqa = Noqa(unit.analysis.document(unit.module).text if unique else "")
        for key in sorted(unique):
            line, _, code, _ = key
            if noqa.silences(line, code):
                checked.silenced.append(unique[key])
            elif code != PRIVATE_TO_INSTANCE or not noqa.silences(line, PRIVATE_CONTRADICTION):
                checked.reported.append(unique[key])
        return checked

    def unknown(self, unit: Unit) -> list[str]:
        """The parameters that VAR103 has something to say of, each as `KEY[NAME]`."""
        subjects = (s for s in self._file(unit).subjects if not s.inferred.known or hidden_finding(s))
        return [f"{subject.cls.key}[{subject.parameter.name}]" for subject in subjects]

    def _file(self, unit: Unit) -> CheckedFile:
        return CheckedFile(self.advisor(unit.analysis), unit.module)


@cache
def _function(code: str) -> FileRule:
    module, _, name = RULES[code].function.partition(".")
    function: FileRule = getattr(import_module(f".{module}", __package__), name)
    return function
