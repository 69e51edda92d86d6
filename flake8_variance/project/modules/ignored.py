"""What git ignores. Its files are read, so git need not be installed, and a cached result sees each change."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ..files import Files, ancestors
from .repository import Repository, find_repository

# pathspec matches all that lies below a match too. With this after pattern and path, only a whole path matches.
_END = "\x01"
_ANY_NAME = "\x02"
_WILDCARDS = re.compile(r"\[.*\]|\\.|[*?]")


class _Rule:
    """One line. One without wildcards, or whose plain ending no path has, is never compiled."""

    def __init__(self, line: str, folder: str, ignore_case: bool) -> None:
        self.ignores = not line.startswith("!")
        self.only_folders = line.endswith("/")
        self._glob = line.removeprefix("!").removesuffix("/")
        self._glob = self._glob.lower() if ignore_case else self._glob
        self._start = len(os.path.join(folder, ""))
        self._ignore_case = ignore_case
        self.ending = _WILDCARDS.split(self._glob)[-1].rpartition("/")[2]

    def matches(self, path: str) -> bool:
        relative = path[self._start :].replace(os.sep, "/")
        return self._matcher(relative.lower() if self._ignore_case else relative)

    @cached_property
    def _matcher(self) -> Callable[[str], bool]:
        glob = self._glob
        if not _WILDCARDS.search(glob):
            is_anchored = "/" in glob
            return lambda path: (path if is_anchored else path.rpartition("/")[2]) == glob.removeprefix("/")
        from pathspec import GitIgnoreSpec

        anchored = "/" + glob.removeprefix("/") if "/" in glob else f"**/{glob}"
        anchored += "/*" if anchored.endswith("/**") else ""
        with suppress(ValueError, re.error), warnings.catch_warnings(action="ignore"):
            spec = GitIgnoreSpec.from_lines([anchored + _END])
            return lambda path: spec.match_file(path + _END)
        return lambda path: False  # as in git, a malformed pattern matches nothing


class _Scope(NamedTuple):
    """What holds for the entries of a folder."""

    repository: Repository | None = None
    rules: tuple[_Rule, ...] = ()  # the first that matches decides
    is_ignored: bool = False  # nothing below an ignored folder can be brought back


class GitIgnores:
    def __init__(self, files: Files) -> None:
        self._files = files
        self._scopes: dict[str, _Scope] = {}

    def ignores(self, path: str, is_folder: bool) -> bool:
        """A pattern does not touch a file that is tracked, nor the folders that lead to it."""
        known = self._files.known_to_be_ignored(path)
        if known is not None:
            return known
        scope = self._scope(os.path.dirname(path))
        if scope.repository is None or not _matches(scope, path, is_folder):
            return False
        return not scope.repository.tracks(path)

    def ignored_repository(self, folder: str) -> str | None:
        """The top of the repository that ignores this folder, or all in it, as `scratch/*` does."""
        scope = self._scope(folder)
        if scope.repository is None or scope.repository.top == folder:
            return None
        is_emptied = _matches(scope, os.path.join(folder, _ANY_NAME + ".py"), is_folder=False)
        is_ignored = scope.is_ignored or self._files.known_to_be_ignored(folder)
        if is_ignored or (is_emptied and not scope.repository.tracks(folder)):
            return scope.repository.top
        return None

    def top(self, folder: str) -> str | None:
        repository = self._scope(folder).repository
        return repository.top if repository else None

    def _scope(self, folder: str) -> _Scope:
        if folder not in self._scopes:
            scope = _Scope()
            for step in reversed(ancestors(folder)):
                if step not in self._scopes:
                    self._scopes[step] = self._enter(scope, step)
                scope = self._scopes[step]
        return self._scopes[folder]

    def _enter(self, outer: _Scope, folder: str) -> _Scope:
        if repository := find_repository(self._files, folder):
            rules = [rule for path in repository.exclude_files for rule in self._read(path, folder, repository)]
            outer = _Scope(repository, tuple(reversed(rules)))
        elif outer.repository and _matches(outer, folder, is_folder=True):
            return _Scope(outer.repository, is_ignored=True)
        if outer.repository is None or not self._files.has(folder, ".gitignore"):
            return outer
        own = list(self._read(os.path.join(folder, ".gitignore"), folder, outer.repository))
        return outer._replace(rules=(*reversed(own), *outer.rules))

    def _read(self, path: str, folder: str, repository: Repository) -> Iterator[_Rule]:
        for text in self._files.text(path).split("\n"):
            line = _without_trailing_spaces(text.removesuffix("\r"))
            if line.strip("!/") and not line.startswith("#"):
                yield _Rule(line, folder, repository.ignores_case)


def _matches(scope: _Scope, path: str, is_folder: bool) -> bool:
    if scope.is_ignored:
        return True
    name = path.lower() if scope.repository and scope.repository.ignores_case else path
    for rule in scope.rules:
        if name.endswith(rule.ending) and (is_folder or not rule.only_folders) and rule.matches(path):
            return rule.ignores
    return False


def _without_trailing_spaces(line: str) -> str:
    bare = line.rstrip(" ")
    backslashes = len(bare) - len(bare.rstrip("\\"))
    return line[: len(bare) + backslashes % 2]
