"""The flake8 plugin. flake8 imports it on every run, so the analysis is imported only when a file needs it."""

from __future__ import annotations

import argparse
import ast
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from flake8.style_guide import Decision, DecisionEngine

from . import codes
from .errors import VarianceError, printable, reason_for
from .project.files import Files
from .project.limits import Tenure, analysis_limits
from .project.modules.discovery import is_excluded
from .project.modules.layout import Projects
from .project.settings.options import SETTINGS, read_options
from .syntax.prefilter import may_declare_generics
from .version import VERSION

if TYPE_CHECKING:
    from .rules.checker import Checker
    from .workspace import Workspace

# `--select VAR` would hide these, and a file that flake8 cannot read or parse would then pass in silence.
_NEVER_SILENT = ("E902", "E999", codes.FAILURE)


class Plugin:
    name = "flake8-variance"
    version = VERSION
    _run: ClassVar[_Run | None] = None

    def __init__(self, tree: ast.Module, filename: str, lines: list[str]) -> None:
        self._tree = tree
        self._filename = filename
        self._lines = lines

    @staticmethod
    def add_options(manager: Any) -> None:
        for name, setting in SETTINGS.items():
            shape = {"action": "store_true"} if setting.kind == "flag" else {"metavar": setting.metavar}
            manager.add_option(
                f"--variance-{name}", default=None, parse_from_config=True, help=setting.help, **shape
            )

    @classmethod
    def parse_options(cls, options: argparse.Namespace) -> None:
        """Under spawn this runs again in each worker, so it does little."""
        engine = DecisionEngine(options)
        cls._run = None
        if any(engine.decision_for(code) is Decision.Selected for code in codes.TITLES):
            ignored = (*(options.ignore or ()), *(options.extend_ignore or ()))
            options.extend_select = [
                *(options.extend_select or ()),
                *(c for c in _NEVER_SILENT if not c.startswith(ignored)),
            ]
            try:
                cls._run = _Run(options)
            except VarianceError as error:
                argparse.ArgumentParser(prog="flake8").exit(2, f"flake8: error: {error}\n")

    def run(self) -> Iterator[tuple[int, int, str, type[Plugin]]]:
        for line, column, code, message, _ in (
            self._run.check(self._filename, self._lines, self._tree) if self._run else ()
        ):
            yield line, column, f"{code} {printable(message)}", type(self)


class _Run:
    """What one process keeps from file to file."""

    def __init__(self, options: argparse.Namespace) -> None:
        given = {name: getattr(options, f"variance_{name.replace('-', '_')}") for name in SETTINGS}
        self._flags = read_options(given, os.getcwd(), "--variance-")
        self._options = options
        engine = DecisionEngine(options)
        self._selected = frozenset(code for code in codes.TITLES if engine.decision_for(code) is Decision.Selected)
        self._tenure = Tenure()
        self._start(Files())

    def _start(self, files: Files) -> None:
        self._projects = Projects(files, self._flags)
        self._checked: set[str] = set()
        self._analysers: tuple[Workspace, Checker] | None = None

    def check(self, filename: str, lines: list[str], tree: ast.Module) -> list[codes.Diagnostic]:
        wanted = self._selected
        try:
            path = os.path.abspath(filename)
            named = self._options.filenames or ["."]
            if "-" in named and filename == (self._options.stdin_display_name or "stdin"):
                self._start(Files({path: _as_utf8(lines)}))
            elif path in self._checked:  # flake8's API is being used again, and files may have changed
                self._start(Files())
            elif is_excluded(self._projects, path, named):
                return []
            self._checked.add(path)
            settings = self._projects.settings(os.path.dirname(path)).options
            chosen = [*(self._options.select or ()), *(self._options.extend_select or ())]
            wanted &= codes.active(settings.enable or (), settings.ignore or (), chosen)
            data = self._projects.files.read(path)
            if not may_declare_generics(data):
                return []
            with analysis_limits():
                found = self._analyse(
                    path, tree if data == "".join(lines).encode(errors="replace") else None, wanted
                )
                self._tenure.grant(len(data))
            return found
        except Exception as error:  # flake8 would drop the results of every file
            return [codes.failure(reason_for(error))] if codes.FAILURE in wanted else []

    def _analyse(self, path: str, tree: ast.Module | None, wanted: frozenset[str]) -> list[codes.Diagnostic]:
        from .rules.checker import Checker
        from .workspace import Workspace

        workspace, checker = self._analysers = self._analysers or (Workspace(self._projects), Checker())
        unit = workspace.unit(path)
        unit.analysis.summaries.get(path, tree)
        return checker.check(unit, wanted)


def _as_utf8(lines: list[str]) -> bytes:
    """The byte-order mark overrides any coding line, since the buffer is already decoded."""
    return "".join(lines).encode("utf-8-sig", "replace")
