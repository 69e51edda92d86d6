"""The format of `variance.lock`."""

import os
import re
from typing import NamedTuple
from urllib.parse import quote, unquote

from flake8_variance.errors import VarianceError
from flake8_variance.front.request import Version, parse_version, show_version
from flake8_variance.front.snapshot import Key
from flake8_variance.lattice import ANYTHING, BY_NAME, EXACTLY, Bounds
from flake8_variance.project.files import ancestors, is_within

FORMAT = 1
FILE_NAME = "variance.lock"
_HEADING = "# The variance of each generic class, by parameter position. Written by `variance-report lock`."
_VERSION = re.compile(r"^[ \t]*version[ \t]+([0-9]{1,9})[ \t\r]*$", re.MULTILINE)
_ENTRY = re.compile(r"(\S+)\[([0-9]{1,6})\]\s+(\w+)")
_REMEDY = "restore it from git, or run 'variance-report lock'"


class NewerFormat(VarianceError):
    """A later release wrote the file."""


class Lock(NamedTuple):
    target: Version
    variances: dict[Key, Bounds]


def render(lock: Lock) -> str:
    entries = [
        f"{_escaped(name)}[{position}] {variance}" for (name, position), variance in sorted(lock.variances.items())
    ]
    return "\n".join(
        [_HEADING, f"version {FORMAT}", f"target-version {show_version(lock.target)}", "", *entries, "", "end", ""]
    )


def _escaped(name: str) -> str:
    """A module is named after its file, which may hold anything."""
    plain = (c if c.isprintable() and c not in " %" else quote(c, errors="surrogateescape") for c in name)
    return re.sub("^[#<=>]", lambda first: quote(first[0]), "".join(plain))  # a comment, or a conflict marker


def parse(text: str) -> Lock:
    """Raises `VarianceError` with the line and the cause."""
    _refuse_newer(text)
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    for number, line in lines:
        if line.startswith(("<<<<<<<", "=======", ">>>>>>>")):
            raise VarianceError(
                f"line {number} is a merge conflict marker; resolve it, or run 'variance-report lock'"
            )
    head = [line.split() for _, line in lines[:2]]
    if len(head) < 2 or head[0] != ["version", str(FORMAT)] or len(head[1]) != 2 or head[1][0] != "target-version":
        raise VarianceError(f"it does not start with 'version {FORMAT}' and 'target-version X.Y'; {_REMEDY}")
    try:
        target = parse_version(head[1][1])
    except VarianceError as error:
        raise VarianceError(f"line {lines[1][0]}: {error}") from None
    if lines[-1][1] != "end":
        raise VarianceError(f"its last line is not 'end', so it was cut short or added to; {_REMEDY}")
    variances: dict[Key, Bounds] = {}
    for number, line in lines[2:-1]:
        entry = _ENTRY.fullmatch(line)
        if entry is None or entry[3] not in (*BY_NAME, "unknown"):
            raise VarianceError(f"line {number} is not like 'shop.Box[0] covariant'; {_REMEDY}")
        variance = EXACTLY[BY_NAME[entry[3]]] if entry[3] in BY_NAME else ANYTHING
        if variances.setdefault((unquote(entry[1], errors="surrogateescape"), int(entry[2])), variance) != variance:
            raise VarianceError(f"line {number} gives a parameter a second variance; {_REMEDY}")
    return Lock(target, variances)


def _refuse_newer(text: str) -> None:
    version = _VERSION.search(text)
    if version and int(version[1]) > FORMAT:
        raise NewerFormat(
            f"it has format {version[1]}, which is newer than this release reads; upgrade flake8-variance"
        )


def read(path: str) -> Lock:
    try:
        return parse(_text(path))
    except FileNotFoundError:
        raise VarianceError(f"{path} does not exist; run 'variance-report lock' first, or use --against") from None
    except OSError as error:
        raise VarianceError(f"{path}: it cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise VarianceError(f"{path}: it is not UTF-8; {_REMEDY}") from None
    except VarianceError as error:
        raise type(error)(f"{path}: {error}") from None


def locate(first_path: str) -> str:
    """The nearest lock file above the current folder or the path, within a repository; else where to put one."""
    here = _up_to_repository(os.getcwd())
    project = next((folder for folder in here if os.path.exists(os.path.join(folder, "pyproject.toml"))), here[0])
    is_repository = os.path.exists(os.path.join(here[-1], ".git"))
    folders = here if is_repository else here[: here.index(project) + 1]
    path = os.path.abspath(first_path)
    if not is_within(here[0], path):
        folders = [*folders, path]
    existing = next((folder for folder in folders if os.path.lexists(os.path.join(folder, FILE_NAME))), project)
    return os.path.relpath(os.path.join(existing, FILE_NAME))


def _up_to_repository(folder: str) -> list[str]:
    above = list(ancestors(folder))
    top = next((step for step in above if os.path.exists(os.path.join(step, ".git"))), above[-1])
    return above[: above.index(top) + 1]


def _text(path: str) -> str:
    with open(path, "rb") as file:
        data = file.read()
    return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
