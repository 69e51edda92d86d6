"""The settings by name, and how their values are read. Both front ends and `pyproject.toml` go by this table."""

import glob
import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ... import codes
from ...errors import VarianceError, did_you_mean

Version = tuple[int, int]


class Options(NamedTuple):
    """Values from one source. None means that it does not say. Paths are absolute."""

    target_version: Version | None = None
    python: str | None = None
    search_path: tuple[str, ...] | None = None
    exclude: tuple[str, ...] | None = None
    enable: tuple[str, ...] | None = None
    ignore: tuple[str, ...] | None = None
    ignore_replace: bool | None = None
    cache_dir: str | None = None
    no_cache: bool | None = None
    public_only: bool | None = None
    all: bool | None = None


class Setting(NamedTuple):
    kind: str  # "text", "list" or "flag"
    metavar: str
    help: str


SETTINGS = {
    "target-version": Setting("text", "X.Y", "the Python version to assume (default: from requires-python)"),
    "python": Setting("text", "PATH", "the interpreter or environment whose packages resolve imports"),
    "search-path": Setting("list", "FOLDERS", "more import roots, separated by commas"),
    "exclude": Setting("list", "GLOBS", "files and folders to leave out, separated by commas"),
    "enable": Setting("list", "CODES", f"opt-in codes to report: {', '.join(codes.OPT_IN)}"),
    "ignore": Setting("list", "CODES", "codes not to report"),
    "all": Setting("flag", "", "list every finding, and not one line for each decision"),
    "ignore-replace": Setting("flag", "", "treat frozen dataclasses as covariant on Python 3.13 too"),
    "cache-dir": Setting("text", "FOLDER", "where the cache is kept (default: .variance_cache)"),
    "no-cache": Setting("flag", "", "neither read nor write the cache"),
    "public-only": Setting("flag", "", "in diff, do not fail for classes in tests or without a public name"),
}


def read_options(values: Mapping[str, object], folder: str, label: str, fallback: str | None = None) -> Options:
    """In an error, `label` comes before a setting's name.

    A relative path starts at `folder`, unless it names nothing there and something in the `fallback` folder.
    """
    read: dict[str, Any] = {}
    for name, value in values.items():
        if name not in SETTINGS:
            hint = did_you_mean(name, list(SETTINGS)) or f"; the settings are {', '.join(SETTINGS)}"
            raise VarianceError(f"{label}{name} is not a setting{hint}")
        try:
            read[name.replace("-", "_")] = None if value is None else _value(name, value, folder, fallback)
        except VarianceError as error:
            raise VarianceError(f"{label}{name}: {error}") from None
    return Options(**read)


def _value(name: str, value: object, folder: str, fallback: str | None) -> object:
    if name == "target-version":
        return parse_version(value)
    if SETTINGS[name].kind == "flag":
        if not isinstance(value, bool):
            raise VarianceError(f"expected true or false without quotes, not {value!r}")
        return value
    if SETTINGS[name].kind == "text":
        if not isinstance(value, str) or not value.strip() or "\0" in value:
            raise VarianceError(f"expected a path, not {value!r}")
        value = value.strip()
        path = _path(value, folder, fallback)
        is_command = name == "python" and os.sep not in value and not os.path.exists(path)
        return value if is_command else path
    items = split_list(value)
    if name in ("enable", "ignore"):
        return tuple(sorted(codes.matching(code for item in items for code in item.split())))
    if name == "exclude":
        return tuple(_glob(item.rstrip("/"), folder, fallback) for item in items)
    return tuple(_path(item, folder, fallback) for item in items)


def _glob(value: str, folder: str, fallback: str | None) -> str:
    if "/" not in value:
        return value
    plain_start = re.sub(r"[^/]*[*?[].*", "", value)
    return _join(glob.escape(_start(plain_start, folder, fallback)), value)


def _path(value: str, folder: str, fallback: str | None) -> str:
    return _join(_start(value, folder, fallback), value)


def _start(value: str, folder: str, fallback: str | None) -> str:
    if fallback and not os.path.exists(_join(folder, value)) and os.path.exists(_join(fallback, value)):
        return fallback
    return folder


def _join(folder: str, value: str) -> str:
    return os.path.normpath(os.path.join(folder, os.path.expanduser(value)))


def split_list(value: object) -> list[str]:
    entries = re.split(r"[,\n]", value) if isinstance(value, str) else value
    if not isinstance(entries, list | tuple) or not all(
        isinstance(e, str | os.PathLike) and "\0" not in str(e) for e in entries
    ):
        raise VarianceError(f"expected a list of strings, not {value!r}")
    return [entry for entry in (os.fspath(entry).strip() for entry in entries) if entry]


def parse_version(value: object) -> Version:
    if isinstance(value, float) and value in (3.1, 3.2):
        raise VarianceError(f'TOML reads {value}0 as the number {value}; write "{value}0" in quotes')
    match = re.fullmatch(r"(?:py|python ?)?3\.?([0-9]{1,2})(?:\.[0-9]+)?", str(value).strip().lower())
    if match is None or int(match[1]) < 5:
        raise VarianceError(f'expected a version from 3.5 on, such as "3.12" or "py312", not {value!r}')
    return 3, int(match[1])


def show_version(version: Version) -> str:
    return f"{version[0]}.{version[1]}"
