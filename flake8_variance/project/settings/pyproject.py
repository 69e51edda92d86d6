"""One project's settings: its `pyproject.toml`, overridden by flags."""

import os
import sys
from functools import cached_property
from typing import Any

from ...errors import SourceError, VarianceError
from ..files import Files
from .options import Options, Version, read_options

_OLDEST, _NEWEST = 5, 99  # minor versions of Python 3


class Settings:
    def __init__(
        self, files: Files, folder: str, pyproject: str | None, flags: Options, fallback: Version | None
    ) -> None:
        """`fallback` is the target version if nothing sets or implies one."""
        self.folder = folder
        self.origin = folder  # where the paths in the settings start
        self.pyproject = pyproject
        self._fallback = fallback
        self._document = _load(files, pyproject) if pyproject else {}
        table = self._get("tool", "variance", default={})
        if not isinstance(table, dict):
            raise VarianceError(f"{pyproject}: tool.variance must be a table")
        stored = read_options(table, folder, f"{pyproject}: [tool.variance] ")
        merged: list[Any] = [
            mine if mine is not None else theirs for mine, theirs in zip(flags, stored, strict=True)
        ]
        self.options = Options(*merged)
        for root in self.options.search_path or ():
            if not (files.kind(root) == "folder" or os.path.isdir(root)):
                source = "--search-path" if flags.search_path else f"{pyproject}: [tool.variance] search-path"
                raise VarianceError(f"{source}: '{root}' is not a folder")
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
    def target(self) -> Version:
        return self.options.target_version or self._required_version() or self._fallback or sys.version_info[:2]

    @cached_property
    def source_folders(self) -> list[str]:
        """Where the build backend is told that packages live."""
        mapping = self._get("tool", "setuptools", "package-dir", default={})
        declared = [
            mapping.get("") if isinstance(mapping, dict) else None,
            *self._list("tool", "setuptools", "packages", "find", "where"),
            *(p.get("from") for p in self._list("tool", "poetry", "packages") if isinstance(p, dict)),
            *(
                os.path.dirname(str(p))
                for p in self._list("tool", "hatch", "build", "targets", "wheel", "packages")
            ),
            self._get("tool", "pdm", "build", "package-dir"),
            self._get("tool", "maturin", "python-source"),
            self._get("tool", "uv", "build-backend", "module-root"),
        ]
        return [os.path.normpath(os.path.join(self.folder, f)) for f in declared if f and isinstance(f, str)]

    @cached_property
    def renamed_packages(self) -> dict[str, str]:
        """The folder of each package that setuptools is told the place of."""
        mapping = self._get("tool", "setuptools", "package-dir")
        entries = mapping.items() if isinstance(mapping, dict) else ()
        return {name: os.path.normpath(os.path.join(self.folder, str(f))) for name, f in entries if name}

    def _required_version(self) -> Version | None:
        required = self._get("project", "requires-python")
        if required is None:
            return None
        from packaging.specifiers import InvalidSpecifier, SpecifierSet

        try:
            allowed = SpecifierSet(str(required))
        except InvalidSpecifier:
            raise VarianceError(
                f"{self.pyproject}: requires-python {required!r} is not a version specifier"
            ) from None
        if not any(specifier.operator in (">=", ">", "==", "~=", "===") for specifier in allowed):
            return None
        named = [specifier.version.removesuffix(".*") for specifier in allowed]
        for minor in range(_OLDEST, _NEWEST):
            candidates = [f"3.{minor}.0", f"3.{minor}.99", *(v for v in named if v.startswith(f"3.{minor}."))]
            if any(allowed.contains(candidate, prereleases=True) for candidate in candidates):
                return 3, minor
        return None

    def _get(self, *keys: str, default: object = None) -> object:
        value: object = self._document
        for key in keys:
            value = value.get(key, default) if isinstance(value, dict) else default
        return value

    def _list(self, *keys: str) -> list[Any]:
        value = self._get(*keys)
        return value if isinstance(value, list) else []


def _load(files: Files, path: str) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(files.read(path).decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise VarianceError(f"{path}: it is not UTF-8; save it as UTF-8") from None
    except (SourceError, ValueError, RecursionError) as error:
        raise VarianceError(f"{path}: {error}") from None
