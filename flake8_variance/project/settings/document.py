"""A project's files as data. In other tools' settings, a value of the wrong shape counts as absent."""

import os
from contextlib import suppress
from typing import Any, NamedTuple

from ...errors import PathError, SourceError
from ..files import Files


class BrokenProjectError(PathError):
    """A `pyproject.toml` that is wrong outside `[tool.variance]`, such as a template's."""


class TomlDocument(NamedTuple):
    data: dict[str, Any]

    def get(self, *keys: str) -> object:
        value: object = self.data
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def table(self, *keys: str) -> dict[str, Any]:
        value = self.get(*keys)
        return value if isinstance(value, dict) else {}

    def entries(self, *keys: str) -> list[Any]:
        value = self.get(*keys)
        return value if isinstance(value, list) else []


def load(files: Files, path: str) -> TomlDocument:
    import tomli  # unlike `tomllib` before Python 3.15, it reads TOML 1.1

    try:
        text = files.read(path).decode("utf-8-sig")
        return TomlDocument(tomli.loads(text.replace("\r\n", "\n").replace("\r", "\n")))
    except UnicodeDecodeError:
        raise BrokenProjectError(path, "it is not UTF-8; save it as UTF-8") from None
    except (SourceError, ValueError, RecursionError) as error:
        raise BrokenProjectError(path, str(error)) from None


def setup_option(files: Files, folder: str, section: str, key: str) -> str:
    """A value in the folder's `setup.cfg`, or nothing."""
    text = files.text(os.path.join(folder, "setup.cfg"))
    if key not in text.replace("-", "_"):
        return ""
    import configparser

    parser = configparser.RawConfigParser(strict=False, inline_comment_prefixes=("#", ";"))
    with suppress(configparser.Error):  # what came before the fault has been read
        parser.read_file(text.splitlines())
    values = (parser.get(section, spelling, fallback="") for spelling in (key, key.replace("_", "-")))
    # After a fault, a value is left as the list of its lines.
    return next((value if isinstance(value, str) else "\n".join(value) for value in values if value), "")


def load_hint(files: Files, path: str) -> TomlDocument:
    """Another project's file, which is taken to be empty if it is absent or broken."""
    try:
        return load(files, path)
    except BrokenProjectError:
        return TomlDocument({})
