"""One project's settings: `[tool.variance]` of its `pyproject.toml` or of one further up, overridden by flags."""

import os
import re
import sys
from contextlib import suppress
from functools import cached_property
from typing import Any

from ...errors import VarianceError
from ..files import Files, enclosing_folders
from .document import BrokenProjectError, TomlDocument, load, load_hint
from .options import Options, Version, read_options
from .target import declared_version, environment_version

ENVIRONMENT_FOLDERS = (".venv", "venv")


class Settings:
    def __init__(
        self, files: Files, folder: str, pyproject: str | None, flags: Options, fallback: Version | None
    ) -> None:
        """`fallback` is the target version if nothing sets or declares one."""
        self.folder = folder
        self.pyproject = pyproject
        self.document = load(files, pyproject) if pyproject else TomlDocument({})
        self._files = files
        self._fallback = fallback
        self.origin, table = self._find_table()  # the folder at which the paths in the table start
        source = os.path.join(self.origin, "pyproject.toml")
        if not isinstance(table, dict):
            raise VarianceError(f"{source}: tool.variance must be a table")
        stored = read_options(table, self.origin, f"{source}: [tool.variance] ")
        merged: list[Any] = [
            mine if mine is not None else theirs for mine, theirs in zip(flags, stored, strict=True)
        ]
        self.options = Options(*merged)
        for root in self.options.search_path or ():
            if not (files.kind(root) == "folder" or os.path.isdir(root)):
                setting = "--search-path" if flags.search_path else f"{source}: [tool.variance] search-path"
                raise VarianceError(f"{setting}: '{root}' is not a folder")
        # A pyproject.toml may come with a stranger's code, so only a flag may have a program run.
        self.may_run_python = flags.python is not None

    @property
    def cache_dir(self) -> str | None:
        return (
            None
            if self.options.no_cache
            else self.options.cache_dir or os.path.join(self.folder, ".variance_cache")
        )

    @cached_property
    def outer_projects(self) -> list[str]:
        """The folders above that this project may be a workspace member of, nearest first."""
        return [
            folder
            for folder in enclosing_folders(self._files, self.folder)
            if self._files.has(folder, "pyproject.toml") or self._files.has(folder, ".git")
        ]

    @cached_property
    def target(self) -> Version:
        return (
            self.options.target_version
            or declared_version(self._files, self.folder, self.document)
            or self._version_of_workspace()
            or self._fallback
            or self._version_of_environment()
            or sys.version_info[:2]
        )

    def _find_table(self) -> tuple[str, object]:
        own = self.document.get("tool", "variance")
        if own is not None:
            return self.folder, own
        if self.pyproject:
            for folder in self.outer_projects:
                path = os.path.join(folder, "pyproject.toml")
                text = self._files.text(path).replace("\0", "")
                if "variance" in text:
                    # A broken file matters only if it was meant to hold our settings.
                    is_ours = re.search(r"\btool\W+variance\b", text)
                    table = (load if is_ours else load_hint)(self._files, path).get("tool", "variance")
                    if table is not None:
                        return folder, table
        return self.folder, {}

    def _version_of_workspace(self) -> Version | None:
        for folder in self.outer_projects:
            document = load_hint(self._files, os.path.join(folder, "pyproject.toml"))
            with suppress(BrokenProjectError):
                if version := declared_version(self._files, folder, document):
                    return version
        return None

    def _version_of_environment(self) -> Version | None:
        folders = [self.folder, *self.outer_projects]
        prefixes = (os.path.join(folder, name) for folder in folders for name in ENVIRONMENT_FOLDERS)
        return next(filter(None, (environment_version(self._files, prefix) for prefix in prefixes)), None)
