"""The command line."""

import argparse
import os
import re
import sys
from collections.abc import Sequence

from flake8_variance.errors import did_you_mean
from flake8_variance.front.request import SETTINGS, VERSION, Options, read_options

_COMMANDS = {
    "table": "list each generic class with the variance of its parameters (the default)",
    "check": "report what flake8 --select VAR reports, without flake8",
    "why": "say whether a type checker's variance errors are real bugs, and mend them",
    "explain": "trace one class's variance to its causes",
    "relate": "say whether one type may stand in for another, and why",
    "lock": "record every class's variance in variance.lock",
    "diff": "compare with variance.lock, or with a git revision",
    "migrate": "move classes to PEP 695 syntax without changing any variance",
}
_FORMATS = {
    "table": ("text", "json", "markdown", "csv", "html"),
    "check": ("text", "full", "json", "github", "sarif"),
    "why": ("text", "json", "github"),
    "explain": ("text", "json", "mermaid"),
    "relate": ("text", "json"),
    "diff": ("text", "json", "markdown"),
    "migrate": ("text", "json", "markdown"),
}
_EXAMPLES = {
    "table": ["src", "src --contradictions", "src --format html --output variance.html"],
    "check": ["check src", "check --select VAR001,VAR103", "check --fix --unsafe-fixes --verify-with mypy"],
    "why": ["why --checker mypy src", "why errors.txt", "why --checker ty --fix --unsafe-fixes"],
    "explain": ["explain Box src", "explain shop.box.Box --format mermaid"],
    "relate": ["relate shop/box.py 'Box[Manager]' 'Box[Employee]'"],
    "lock": ["lock", "lock --accept", "lock --accept src/box.py:12", "lock --check"],
    "diff": ["diff", "diff --update", "diff --against origin/main... --format markdown"],
    "migrate": ["migrate src", "migrate src --write --verify-with mypy"],
}
_EXIT_STATUS = """exit status:
  0  done; for check, why and diff, nothing was found
  1  check found a diagnostic, why a variance error, diff a break,
     or lock --check a change
  2  wrong usage, or a file under PATHS could not be analysed"""
_WRITING_FLAGS = {"check": "--fix", "why": "--fix", "migrate": "--write"}
VARIANCES = ("covariant", "contravariant", "invariant", "bivariant", "unknown")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    if argv and argv[0] in ("-h", "--help", "--version"):
        _main_parser().parse_args(argv[:1])
    command, rest = (argv[0], argv[1:]) if argv and argv[0] in _COMMANDS else ("table", argv)
    parser = _command_parser(command)
    # Parsing options and paths intermixed mishandles `--`.
    arguments = parser.parse_args(rest) if "--" in rest else parser.parse_intermixed_args(rest)
    arguments.command = command
    if command == "relate" and len(arguments.types) % 2:
        parser.error("types come in pairs: give each A its B")
    if (getattr(arguments, "output", None) or "").endswith((".py", ".pyi")):
        parser.error("--output names a Python file, which would be overwritten")
    if command in _WRITING_FLAGS and arguments.diff and arguments.format not in (None, "text"):
        parser.error("--diff prints a patch, which has no other --format")
    if command in _WRITING_FLAGS and arguments.diff:  # with it, nothing is written
        arguments.fix = arguments.write = False
    if command == "check" and arguments.format is None:
        on_terminal = sys.stdout.isatty() and arguments.output in (None, "-")
        arguments.format = "full" if on_terminal and not arguments.diff else "text"
    if getattr(arguments, "verify_with", None) and not (arguments.write if command == "migrate" else arguments.fix):
        parser.error(f"--verify-with checks changed files, so it needs {_WRITING_FLAGS[command]} without --diff")
    if command == "lock":
        _take_places(parser, arguments)
    if getattr(arguments, "update", False) and arguments.against:
        parser.error("--update writes the lock file, which --against does not use")
    if rest is argv and arguments.paths and not os.path.lexists(first := arguments.paths[0]):
        if first in _COMMANDS:  # it came after some options
            index = argv.index(first)
            return parse_arguments([first, *argv[:index], *argv[index + 1 :]])
        if hint := did_you_mean(first, list(_COMMANDS)):
            parser.exit(2, f"variance-report: error: {first!r} is neither a command nor a path{hint}\n")
    return arguments


def flags_of(arguments: argparse.Namespace) -> Options:
    """Raises `VarianceError` if one has a bad value."""
    given = {name: getattr(arguments, name.replace("-", "_")) for name in SETTINGS}
    return read_options(
        {name: ",".join(v) if isinstance(v, list) else v for name, v in given.items()}, os.getcwd(), "--"
    )


def _examples(examples: Sequence[str]) -> str:
    return "\n".join(["examples:", *(f"  variance-report {example}" for example in examples), "", _EXIT_STATUS])


def _main_parser() -> argparse.ArgumentParser:
    commands = "\n".join(f"  {name:<9}{summary}" for name, summary in _COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="variance-report",
        usage="variance-report [COMMAND] [OPTIONS] [PATHS]",
        description=f"Infer, explain and guard the variance of a project's generic classes.\n\n"
        f"commands:\n{commands}",
        epilog=f"{_examples([e[0] for e in _EXAMPLES.values()])}\n\n"
        "'variance-report COMMAND --help' lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"variance-report {VERSION}")
    return parser


def _command_parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=f"variance-report {command}",
        description=_COMMANDS[command],
        epilog=_examples(_EXAMPLES[command]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a new option could break an abbreviation that someone relies on
    )
    add = parser.add_argument
    if command == "explain":
        add("name", metavar="CLASS", help="a short or dotted class name")
    if command == "relate":
        add("file", metavar="FILE", help="the module whose names the types use")
        add("types", metavar="A B", nargs="+", help="a source type and a target type")
    elif command == "why":
        what = "a checker's saved output (default: standard input); with --checker, what to check"
        add("paths", metavar="PATHS", nargs="*", default=[], help=what)
    else:
        add("paths", metavar="PATHS", nargs="*", default=[], help="files and folders (default: the current folder)")
    if command in _FORMATS:
        if command == "check":
            add("--format", choices=_FORMATS[command], help="default: full on a terminal, else text")
        else:
            add("--format", choices=_FORMATS[command], default="text")
        add("--output", metavar="FILE", help="write the result here, not to standard output")
    if command in _OWN_OPTIONS:
        _OWN_OPTIONS[command](parser)
    add("--jobs", type=_jobs, metavar="N", help="processes to work with (default: one per core)")
    setting = parser.add_argument_group("settings, which override [tool.variance] in pyproject.toml").add_argument
    for name, (kind, metavar, help_) in SETTINGS.items():
        if kind == "flag":
            setting(f"--{name}", action="store_true", default=None, help=help_)
        else:
            setting(f"--{name}", action="append" if kind == "list" else "store", metavar=metavar, help=help_)
    return parser


def _table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    listed = ", ".join(VARIANCES)
    add(
        "--variance",
        action="extend",
        type=_variances,
        metavar="NAMES",
        help=f"only parameters inferred as: {listed}",
    )
    add("--contradictions", action="store_true", help="only parameters that contradict their declaration")


def _check_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--select", action="append", metavar="CODES", help="report only these codes or prefixes")
    add("--show-accepted", action="store_true", help="also list the findings that the lock file accepts")
    edit = parser.add_mutually_exclusive_group().add_argument
    edit("--fix", action="store_true", help="apply the remedies that change no signature or declaration")
    edit("--add-noqa", action="store_true", help="silence every present diagnostic with a # noqa comment")
    add("--diff", action="store_true", help="print what --fix or --add-noqa would change, and change nothing")
    add("--unsafe-fixes", action="store_true", help="with --fix or --diff, change signatures and declarations too")
    _verify_option(parser)


def _why_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--checker", metavar="NAME", help="run mypy, pyright, basedpyright, ty or pyrefly; it also verifies --fix")
    add("--fix", action="store_true", help="apply the remedies that no other code can notice")
    add("--diff", action="store_true", help="print what --fix would change, and change nothing")
    add("--unsafe-fixes", action="store_true", help="with --fix or --diff, change public methods and classes too")
    _verify_option(parser)


def _lock_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lock-file", metavar="FILE", help="default: the project's variance.lock")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode(
        "--accept", action="store_true", help="also record today's findings, or those of each FILE:LINE among PATHS"
    )
    mode("--check", action="store_true", help="write nothing, and exit 1 if the lock file is behind")


def _diff_options(parser: argparse.ArgumentParser) -> None:
    baseline = parser.add_mutually_exclusive_group().add_argument
    baseline("--lock-file", metavar="FILE", help="default: the project's variance.lock")
    baseline("--against", metavar="GIT_REF", help="compare with this revision; REF... is the merge base with REF")
    parser.add_argument(
        "--update", action="store_true", help="if nothing breaks, record the changes in the lock file"
    )


def _migrate_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--write", action="store_true", help="convert the classes that can move without a change of variance")
    add("--diff", action="store_true", help="print what --write would change, and change nothing")
    add("--unsafe-fixes", action="store_true", help="also move classes whose annotations may be read or pickled")
    _verify_option(parser)


def _verify_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--verify-with",
        action="append",
        metavar="CHECKERS",
        help="take back the changes that add errors in mypy, pyright, basedpyright, ty or pyrefly",
    )


_OWN_OPTIONS = {
    "table": _table_options,
    "check": _check_options,
    "why": _why_options,
    "lock": _lock_options,
    "diff": _diff_options,
    "migrate": _migrate_options,
}


def _variances(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    for name in names:
        if name not in VARIANCES:
            raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(VARIANCES)}")
    return names


def _take_places(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    """With `--accept`, a path may be FILE:LINE. A column may follow, as `check` prints it."""
    arguments.places = []
    for index, path in enumerate(arguments.paths):
        found = re.fullmatch(r"(.+?):([0-9]{1,9})(?::[0-9]+)?:?", path)
        if arguments.accept and found and not os.path.lexists(path):
            arguments.paths[index] = found[1]
            arguments.places.append((found[1], int(found[2])))
    if 0 < len(arguments.places) < len(arguments.paths):
        parser.error("--accept takes paths or FILE:LINE, but not both")


def _jobs(text: str) -> int | None:
    if text != "auto" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a number from 1 on, or 'auto', not {text!r}")
    return None if text == "auto" else int(text)
