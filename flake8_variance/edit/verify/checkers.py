"""The type checkers: where and how each is run, and how its output is read."""

import json
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...errors import VarianceError, did_you_mean
from ...project.files import Files, ancestors, is_within

_MYPY_LINE = re.compile(r"^(.+?\.\w+)(?::(\d+)[\d:]*)?: (error): (.*?)(?:  \[([\w-]+)\])?$", re.MULTILINE)
_TY_LINE = re.compile(r"^(.+?\.\w+)(?::(\d+):\d+)?: (error|warning)\[([\w-]+)\] (.*)$", re.MULTILINE)
_UNUSED_IGNORE = frozenset(
    {"unused-ignore", "unused-type-ignore", "unused-ignore-comment", "unused-type-ignore-comment"}
    | {"reportUnnecessaryTypeIgnoreComment"}
)
_ABOUT_ANY = frozenset({"explicit-any", "reportAny", "reportExplicitAny"})
_SHOWN_LINES = 6


class Complaint(NamedTuple):
    path: str
    line: int
    code: str
    message: str
    is_error: bool

    @property
    def is_unused_ignore(self) -> bool:
        return self.code in _UNUSED_IGNORE


def _read_mypy(output: str) -> Iterator[Complaint]:
    for path, line, _, message, code in _MYPY_LINE.findall(output):
        yield Complaint(path, int(line or 1), code, message, True)
    for entry in (json.loads(line) for line in output.splitlines() if line.startswith('{"file"')):
        yield Complaint(entry["file"], entry["line"], entry["code"], entry["message"], entry["severity"] == "error")


def _read_ty(output: str) -> Iterator[Complaint]:
    for path, line, severity, code, message in _TY_LINE.findall(output):
        yield Complaint(path, int(line or 1), code, message, severity == "error")


def _read_pyright(output: str) -> Iterator[Complaint]:
    # The package that wraps pyright may first say that it is installing Node.
    start = re.search(r'^\{\s*"', output, re.MULTILINE)
    report, _ = json.JSONDecoder().raw_decode(output, start.start() if start else 0)
    for entry in report["generalDiagnostics"]:
        line = entry.get("range", {}).get("start", {}).get("line", 0) + 1
        yield Complaint(entry["file"], line, entry.get("rule", ""), entry["message"], entry["severity"] == "error")


def _read_pyrefly(output: str) -> Iterator[Complaint]:
    for entry in json.loads(output)["errors"]:
        is_error = entry.get("severity", "error") == "error"
        yield Complaint(entry["path"], entry["line"], entry["name"], entry["description"], is_error)


class _Kind(NamedTuple):
    arguments: str  # these change how it prints, never what it finds
    python_flag: str
    settings_files: tuple[str, ...]
    read: Callable[[str], Iterable[Complaint]]
    for_returns: str = ""  # the arguments that make a returned value of the wrong type an error


_PYRIGHT = _Kind("--outputjson", "--pythonpath", ("pyrightconfig.json",), _read_pyright)
_KINDS = {
    "mypy": _Kind(
        "--no-pretty --no-color-output --show-error-codes --show-absolute-path --hide-error-context",
        "--python-executable",
        ("mypy.ini", ".mypy.ini"),
        _read_mypy,
        "--enable-error-code return-value",
    ),
    "pyright": _PYRIGHT,
    "basedpyright": _PYRIGHT,
    "ty": _Kind("check --output-format concise --color never", "--python", ("ty.toml",), _read_ty),
    "pyrefly": _Kind(
        "check --output-format json",
        "--python-interpreter-path",
        ("pyrefly.toml",),
        _read_pyrefly,
        "--error bad-return",
    ),
}


class CheckerFailed(VarianceError):
    pass


class Checker:
    def __init__(self, name: str, python: str | None = None) -> None:
        """Raises `VarianceError` if it is unknown or not on PATH. `python` is the value of `--python`."""
        if name not in _KINDS:
            hint = did_you_mean(name, list(_KINDS)) or f"; the checkers are {', '.join(_KINDS)}"
            raise VarianceError(f"--verify-with: {name!r} is not a type checker that can be run{hint}")
        program = shutil.which(name)
        if program is None:
            raise VarianceError(f"--verify-with: {name} is not on PATH; install it, or activate its environment")
        self.name = name
        self._kind = _KINDS[name]
        self._command = [os.path.abspath(program), *self._kind.arguments.split()]
        if python:
            self._command += self._kind.python_flag, _interpreter(python)
        self._targets: dict[str, Sequence[str]] = {}

    def folder_for(self, path: str) -> str:
        """Where its user would run it: by its nearest settings, else at the top of the file's project."""
        folders = []
        for folder in ancestors(os.path.dirname(path)):
            folders.append(folder)
            if os.path.lexists(os.path.join(folder, ".git")):
                break
        configured = (folder for folder in folders if self._settings_in(folder))
        projects = (folder for folder in folders if os.path.exists(os.path.join(folder, "pyproject.toml")))
        current = [os.getcwd()] if is_within(path, os.getcwd()) else []
        outside_packages = (f for f in folders if not os.path.exists(os.path.join(f, "__init__.py")))
        return [*configured, *projects, *current, *outside_packages, folders[0]][0]

    def check_project(self, folder: str, named: Sequence[str]) -> list[Complaint]:
        """All that its settings cover. mypy, if they name no files, gets the folder, or else the `named` paths."""
        if folder in self._targets:
            return self._run(folder, self._targets[folder])
        is_told = re.search(r"^\s*(files|packages|modules)\s*[=:]", self._settings_in(folder), re.MULTILINE)
        self._targets[folder] = [os.curdir] if self.name == "mypy" and not is_told else []
        try:
            return self._run(folder, self._targets[folder])
        except CheckerFailed:
            # A whole repository often stops mypy, as with two files called conftest.py.
            inside = [path for path in map(os.path.abspath, named) if is_within(path, folder) and path != folder]
            if not (inside and self._targets[folder]):
                raise
            self._targets[folder] = inside
            return self._run(folder, inside)

    def rejected_lines(self, folder: str, paths: Sequence[str]) -> dict[str, set[int]]:
        """By real path, where these files have errors. Those for a `return` of the wrong type are turned on."""
        found: dict[str, set[int]] = {}
        for complaint in self._run(folder, [*self._kind.for_returns.split(), *paths]):
            if complaint.is_error and complaint.code not in _ABOUT_ANY:
                found.setdefault(complaint.path, set()).add(complaint.line)
        return found

    def _settings_in(self, folder: str) -> str:
        """The text of its settings there, or nothing."""
        files = Files()
        for name in self._kind.settings_files:
            if files.kind(os.path.join(folder, name)):
                return files.text(os.path.join(folder, name)) or "\n"
        tool = "(?:based)?pyright" if self._kind is _PYRIGHT else self.name
        section = re.compile(rf"^\[(?:tool\.)?{tool}[].].*?(?=^\[|\Z)", re.MULTILINE | re.DOTALL)
        texts = (files.text(os.path.join(folder, name)) for name in ("pyproject.toml", "setup.cfg"))
        return next((found[0] for found in map(section.search, texts) if found), "")

    def _run(self, folder: str, arguments: Sequence[str]) -> list[Complaint]:
        status, output, errors = self._execute(folder, arguments)
        try:
            found = list(self._kind.read(output.replace("\r\n", "\n")))
        except (ValueError, KeyError, TypeError, AttributeError):
            raise self._failure("printed something that could not be read", output + errors) from None
        crashed = "INTERNAL ERROR" in output + errors or any(complaint.code == "panic" for complaint in found)
        if status not in (0, 1) or (status == 1 and not found) or crashed:
            raise self._failure(f"failed with exit status {status}", output + errors)
        if "No python files found" in errors:  # ty only warns, and so would pass every change
            raise self._failure("found no file to check", errors)
        return [
            complaint._replace(
                path=os.path.realpath(os.path.join(folder, complaint.path)),
                message=complaint.message.partition("\n")[0],
            )
            for complaint in found
        ]

    def _execute(self, folder: str, arguments: Sequence[str]) -> tuple[int, str, str]:
        try:
            process = subprocess.Popen(
                [*self._command, *arguments],
                cwd=folder,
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
        return CheckerFailed("\n".join([f"--verify-with: {self.name} {what}, so no file was changed", *last]))


def _interpreter(python: str) -> str:
    """`--python` may name an environment, or a command."""
    inside = (os.path.join(python, name) for name in ("bin/python", "Scripts/python.exe", "python.exe"))
    return next(filter(os.path.isfile, inside), None) or shutil.which(python) or python
