"""The flake8 plugin. flake8 imports it on every run, so the analysis is imported only when a file needs it."""

from __future__ import annotations

import argparse
import ast
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from flake8.style_guide import Decision, DecisionEngine, StyleGuideManager

from . import codes
from .diagnostics import Finding, failure
from .errors import SourceError, VarianceError, printable, reason_for
from .project.files import Files
from .project.limits import Tenure, analysis_limits
from .project.modules.discovery import is_excluded, is_excluded_by_name
from .project.modules.layout import Projects
from .project.settings.options import SETTINGS, Options, read_options
from .syntax.prefilter import may_declare_generics, may_take_containers
from .version import VERSION

if TYPE_CHECKING:
    from .guard.accepted import Accepted
    from .rules.checker import Checked, Checker
    from .workspace import Workspace

# `--select VAR` would hide these, and a file that flake8 cannot read or parse would then pass in silence.
_NEVER_SILENT = ("E902", "E999", codes.FAILURE)


class _Configured(NamedTuple):
    """A value from flake8's config file."""

    value: object
    folder: str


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
            # flake8 tells its config's folder to this method alone, and calls it only for values from there.
            manager.config_options_dict[f"variance-{name}"].normalize = _Configured

    @classmethod
    def parse_options(cls, options: argparse.Namespace) -> None:
        """Under spawn this runs again in each worker, so it does little."""
        engine = DecisionEngine(options)
        cls._run = None
        if any(engine.decision_for(code) is Decision.Selected for code in codes.RULES):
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
        if self._run:
            for found in self._run.check(self._filename, self._lines, self._tree):
                yield found.line, found.column - 1, f"{found.code} {printable(found.message)}", type(self)


class _Run:
    """What one process keeps from file to file."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._flags = _flags(options)
        self._named_files = {os.path.abspath(name) for name in options.filenames or ()}
        self._options = options
        self._guides = StyleGuideManager(options, formatter=None)
        self._tenure = Tenure()
        self._start(Files())

    def _start(self, files: Files) -> None:
        files.hide_uncommitted([*self._named_files, *files.overlay])
        self._projects = Projects(files, self._flags)
        self._checked: set[str] = set()
        self._analysers: tuple[Workspace, Checker] | None = None
        self._accepted: Accepted | None = None

    def check(self, filename: str, lines: list[str], tree: ast.Module) -> list[Finding]:
        path = os.path.abspath(filename)
        named = self._options.filenames or ["."]
        is_buffer = "-" in named and filename == (self._options.stdin_display_name or "stdin")
        if is_buffer:
            self._start(Files({path: _as_utf8(lines)}))
        elif path in self._checked:  # flake8's API is being used again, and files may have changed
            self._start(Files())
        self._checked.add(path)
        wanted = frozenset({codes.FAILURE})
        try:
            # This comes first, so that most files cost no more, and no fault in the settings can fail them.
            if not self._needs_analysis(path, filename):
                return []
            is_named = is_buffer or path in self._named_files
            if is_excluded_by_name(self._projects, path) if is_named else is_excluded(self._projects, path, named):
                return []
            selection = self._selection(filename)
            settings = self._projects.settings(os.path.dirname(path)).options
            wanted = selection.under(settings.enable, settings.ignore)
            data = self._projects.files.read(path)
            with analysis_limits():
                text = "".join(lines)
                checked = self._analyse(
                    path, tree if data == text.encode(errors="replace") else None, text, selection
                )
                self._tenure.grant(len(data))
            return self._listed(path, checked, wanted) if any(checked) else []
        except Exception as error:  # flake8 would drop the results of every file
            return [failure(reason_for(error)).in_file(path)] if codes.FAILURE in wanted else []

    def _needs_analysis(self, path: str, filename: str) -> bool:
        try:
            data = self._projects.files.read(path)
        except SourceError:
            return True
        if may_declare_generics(data):
            return True
        if not may_take_containers(data):
            return False
        try:
            options = self._projects.settings(os.path.dirname(path)).options
        except VarianceError:
            return False
        return codes.READ_ONLY_PARAMETER in self._selection(filename).under(options.enable, options.ignore)

    def _selection(self, filename: str) -> codes.Selection:
        """What flake8 would drop must not stand for other findings, so its `per-file-ignores` count here too."""
        guide = self._guides.style_guide_for(filename)
        selected = {code for code in codes.RULES if guide.should_report_error(code) is Decision.Selected}
        if _ignores_private_contradictions(guide.options):
            selected.discard(codes.PRIVATE_TO_INSTANCE)
        return codes.Selection(frozenset(selected), _named(self._options))

    def _listed(self, path: str, checked: Checked, wanted: frozenset[str]) -> list[Finding]:
        from .front.shortlist import shorten
        from .guard.accepted import Accepted

        accepted = self._accepted = self._accepted or Accepted(self._projects)
        reported, silenced = (
            [d.in_file(path) for d, _ in found if not accepted.covers(path, d.code, d.facts)] for found in checked
        )
        if self._options.disable_noqa:
            reported, silenced = reported + silenced, []
        # flake8 drops the silenced ones itself, and plugins that look for a needless `# noqa` need to see them.
        listed = [*shorten(reported).lines.values(), *silenced]
        problem = accepted.problem_for(path)
        if problem and codes.FAILURE in wanted:
            listed.insert(0, Finding(codes.FAILURE, path, 1, 1, f"accepted findings may be missing: {problem}"))
        return listed

    def _analyse(self, path: str, tree: ast.Module | None, text: str, selection: codes.Selection) -> Checked:
        from .rules.checker import Checker
        from .workspace import Workspace

        workspace, checker = self._analysers = self._analysers or (Workspace(self._projects), Checker())
        unit = workspace.unit(path)
        if tree:
            unit.analysis.summaries.lend(path, tree, text)
        unit.analysis.summaries.get(path)
        return checker.check(unit, selection)


def _flags(options: argparse.Namespace) -> Options:
    """A path in flake8's config starts at that file's folder, and falls back to the current one."""
    flags, here = Options(), os.getcwd()
    for name in SETTINGS:
        field = name.replace("-", "_")
        given = getattr(options, f"variance_{field}")
        value, folder = given if isinstance(given, _Configured) else (given, here)
        read = read_options({name: value}, os.path.abspath(folder), "--variance-", fallback=here)
        flags = flags._replace(**{field: getattr(read, field)})
    return flags


def _named(options: argparse.Namespace) -> list[str]:
    return [*(options.select or ()), *(options.extend_select or ())]


def _ignores_private_contradictions(options: argparse.Namespace) -> bool:
    """That silences VAR104 too, which flake8 cannot know."""
    ignored = [*(options.ignore or ()), *(options.extend_ignore or ())]
    # As in flake8, the longest prefix decides.
    longest_ignored, longest_selected = (
        max((len(prefix) for prefix in prefixes if codes.PRIVATE_CONTRADICTION.startswith(prefix)), default=0)
        for prefixes in (ignored, _named(options))
    )
    # A prefix that covers both codes is flake8's to weigh.
    return longest_ignored > len("VAR") and longest_ignored >= longest_selected


def _as_utf8(lines: list[str]) -> bytes:
    """The byte-order mark overrides any coding line, since the buffer is already decoded."""
    return "".join(lines).encode("utf-8-sig", "replace")
