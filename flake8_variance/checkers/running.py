"""Running a type checker where its user would, and refusing a run that checked nothing."""

import os
import re
import shutil
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ..errors import VarianceError, did_you_mean
from ..project.files import Files, ancestors, is_within, relative
from ..project.settings.document import load_hint
from ..project.settings.packaging import local_projects
from .complaints import Complaint
from .output import NotCheckerOutput, read_output

_SHOWN_LINES = 6


class _Program(NamedTuple):
    arguments: str  # these change how it prints, never what it finds
    python_flag: str
    settings_files: tuple[str, ...]
    for_returns: str = ""  # the arguments that make a returned value of the wrong type an error


_PROGRAMS = {
    "mypy": _Program(
        "--output json --no-pretty --show-absolute-path --hide-error-context",
        "--python-executable",
        ("mypy.ini", ".mypy.ini"),
        "--enable-error-code return-value",
    ),
    "pyright": _Program("--outputjson", "--pythonpath", ("pyrightconfig.json",)),
    # By default it takes the errors that a trial has mended out of the user's baseline file.
    "basedpyright": _Program("--outputjson --baselinemode discard", "--pythonpath", ("pyrightconfig.json",)),
    "ty": _Program("check --output-format gitlab --color never", "--python", ("ty.toml",)),
    "pyrefly": _Program(
        "check --output-format json", "--python-interpreter-path", ("pyrefly.toml",), "--error bad-return"
    ),
}


class CheckerFailed(VarianceError):
    pass


class TypeChecker:
    def __init__(self, name: str, python: str | None = None, flag: str = "--verify-with") -> None:
        """Raises `VarianceError` if it is unknown or not on PATH. `flag` named it, and `python` is `--python`."""
        if name not in _PROGRAMS:
            hint = did_you_mean(name, list(_PROGRAMS)) or f"; the checkers are {', '.join(_PROGRAMS)}"
            raise VarianceError(f"{flag}: {name!r} is not a type checker that can be run{hint}")
        path = shutil.which(name)
        if path is None:
            raise VarianceError(f"{flag}: {name} is not on PATH; install it, or activate its environment")
        self.name = name
        self.notes: list[str] = []  # where a run was not the plain one over a whole project
        self._flag = flag
        self._program = _PROGRAMS[name]
        self._command = [os.path.abspath(path), *self._program.arguments.split()]
        if python:
            self._command += self._program.python_flag, _interpreter(python)
        self._runs: dict[str, list[list[str]]] = {}  # by folder, the paths to give in each
        self._weakly_set: set[str] = set()

    def folder_for(self, path: str) -> str:
        """Where its user would run it: by its nearest settings, else at the top of the workspace or project."""
        folders = _up_to_repository(os.path.dirname(path))
        configured = (folder for folder in folders if self._settings_in(folder))
        projects = [folder for folder in folders if os.path.exists(os.path.join(folder, "pyproject.toml"))]
        workspaces = (folder for folder in projects[1:] if projects[0] in _members(folder))
        current = [os.getcwd()] if is_within(path, os.getcwd()) else []
        outside_packages = (f for f in folders if not os.path.exists(os.path.join(f, "__init__.py")))
        return [*configured, *workspaces, *projects, *current, *outside_packages, folders[0]][0]

    def folders_for_users(self, path: str) -> set[str]:
        """Where to run it to check a file and all that may import it, in the other members of a workspace too."""
        found = {self.folder_for(path)}
        for folder in _up_to_repository(os.path.dirname(path)):
            members = _members(folder)
            if any(member != folder and is_within(path, member) for member in members):
                found |= {self.folder_for(os.path.join(member, "pyproject.toml")) for member in members}
        return found

    def check_project(self, folder: str, named: Sequence[str]) -> list[Complaint]:
        """All that its settings cover. mypy, if they name no files, gets the folder, or else parts of it."""
        if folder in self._runs:
            return [complaint for paths in self._runs[folder] for complaint in self.check(folder, paths)]
        is_told = re.search(r"^\s*(files|packages|modules)\s*[=:]", self._settings_in(folder), re.MULTILINE)
        needs_paths = self.name == "mypy" and not is_told
        self._runs[folder] = [[os.curdir] if needs_paths else []]
        try:
            return self.check_project(folder, named)
        except CheckerFailed:
            # A whole repository often stops mypy, as with two files called conftest.py.
            members, given = (_inside(folder, paths) for paths in (_members(folder), named))
            if not needs_paths or not (members or given):
                raise
        self._runs[folder] = [[member] for member in members] or [given]
        parts = ", ".join(relative(path) for path in members or given)
        self.notes.append(f"note: mypy cannot check all of '{relative(folder)}', so it checked only {parts}")
        return self.check_project(folder, named)

    def rejected_lines(self, folder: str, paths: Sequence[str]) -> dict[str, set[int]]:
        """By real path, where these files have errors. Those for a `return` of the wrong type are turned on."""
        found: dict[str, set[int]] = {}
        for complaint in self.check(folder, [*self._program.for_returns.split(), *paths]):
            if complaint.is_error and not complaint.is_about_any:
                found.setdefault(complaint.path, set()).add(complaint.line)
        return found

    def check(self, folder: str, arguments: Sequence[str]) -> list[Complaint]:
        """With real paths. Raises `CheckerFailed` unless it checked some file, and all that it said was read."""
        preset = ["--preset", "default"] if folder in self._weakly_set else []
        status, printed, errors = self._execute(folder, [*preset, *arguments])
        if not preset and self._checks_no_arguments(folder, errors):
            self._weakly_set.add(folder)
            self.notes.append("note: pyrefly ran with --preset default, since its preset here checks no arguments")
            return self.check(folder, arguments)
        said = f"{printed}\n{errors}"
        try:
            output = read_output(printed)
        except NotCheckerOutput:
            raise self._failure("printed something that could not be read", said) from None
        if output.checked_nothing or "no python files" in errors.lower():
            raise self._failure("found no file to check", errors)
        crashed = "INTERNAL ERROR" in said or any(complaint.code == "panic" for complaint in output.complaints)
        if status not in (0, 1) or (status == 1 and not output.complaints) or crashed:
            raise self._failure(f"failed with exit status {status}", said)
        if output.unread:
            raise self._failure(f"counts {output.unread:,} more errors than could be read", said)
        return [
            found._replace(path=os.path.realpath(os.path.join(folder, found.path))) for found in output.complaints
        ]

    def _checks_no_arguments(self, folder: str, errors: str) -> bool:
        if self.name != "pyrefly":
            return False
        is_chosen = re.search(r"^\s*preset\s*=\s*.(basic|off)\b", self._settings_in(folder), re.MULTILINE)
        return bool(is_chosen) or "using preset `basic`" in errors

    def _settings_in(self, folder: str) -> str:
        """The text of its settings there, or nothing."""
        files = Files()
        for name in self._program.settings_files:
            if files.kind(os.path.join(folder, name)):
                return files.text(os.path.join(folder, name)) or "\n"
        tool = "(?:based)?pyright" if self.name.endswith("pyright") else self.name
        section = re.compile(rf"^\[(?:tool\.)?{tool}[].].*?(?=^\[|\Z)", re.MULTILINE | re.DOTALL)
        texts = (files.text(os.path.join(folder, name)) for name in ("pyproject.toml", "setup.cfg"))
        return next((found[0] for found in map(section.search, texts) if found), "")

    def _execute(self, folder: str, arguments: Sequence[str]) -> tuple[int, str, str]:
        try:
            process = subprocess.Popen(
                [*self._command, *arguments],
                cwd=folder,
                env={**os.environ, "CI_PROJECT_DIR": folder},  # ty's JSON has paths relative to this
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,  # so that it can be ended with its children, such as pyright's Node
            )
        except OSError as error:
            raise self._failure(f"could not be started: {error.strerror}", "") from None
        with process:
            try:
                output, errors = process.communicate()
            except BaseException:
                with suppress(OSError, AttributeError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                raise
        return process.returncode, output.decode(errors="replace"), errors.decode(errors="replace")

    def _failure(self, what: str, output: str) -> CheckerFailed:
        last = [f"  {line}" for line in output.splitlines() if line.strip()][-_SHOWN_LINES:]
        return CheckerFailed("\n".join([f"{self._flag}: {self.name} {what}, so no file was changed", *last]))


def _interpreter(python: str) -> str:
    """`--python` may name an environment, or a command."""
    inside = (os.path.join(python, name) for name in ("bin/python", "Scripts/python.exe", "python.exe"))
    return next(filter(os.path.isfile, inside), None) or shutil.which(python) or python


def _up_to_repository(folder: str) -> list[str]:
    folders = []
    for above in ancestors(folder):
        folders.append(above)
        if os.path.lexists(os.path.join(above, ".git")):
            break
    return folders


def _members(folder: str) -> list[str]:
    """Of the workspace whose top this is, if it is one."""
    files, path = Files(), os.path.join(folder, "pyproject.toml")
    if not files.kind(path):
        return []
    members = [
        member for member in local_projects(files, load_hint(files, path), folder) if is_within(member, folder)
    ]
    return [folder, *members] if members else []


def _inside(folder: str, paths: Sequence[str]) -> list[str]:
    return [path for path in map(os.path.abspath, paths) if is_within(path, folder) and path != folder]
