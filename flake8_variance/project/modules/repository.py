"""A git repository, as far as it decides what is ignored: its folders, its configuration and its index."""

import os
import re
from collections.abc import Iterator
from functools import cached_property

from ..files import Files, ancestors

_MAX_INCLUDES = 10  # git's own limit on their depth
_SECTION = re.compile(r'\s*\[\s*([\w.-]+)\s*(?:"(.*)")?\]')
_SETTING = re.compile(r'\s*([\w-]+)\s*(?:=((?:"(?:\\.|[^"\\])*"|[^"#;])*))?')


class Repository:
    def __init__(self, files: Files, top: str, git_folder: str) -> None:
        self.top = top
        self._files = files
        self._git_folder = git_folder
        # A linked work tree has its own index, and shares the rest.
        shared = os.path.normpath(
            os.path.join(git_folder, files.text(os.path.join(git_folder, "commondir")).strip())
        )
        personal = os.path.join(files.variable("XDG_CONFIG_HOME") or os.path.expanduser("~/.config"), "git")
        chosen = files.variable("GIT_CONFIG_GLOBAL")
        own = [chosen] if chosen else [os.path.join(personal, "config"), os.path.expanduser("~/.gitconfig")]
        config = dict(entry for path in (*own, os.path.join(shared, "config")) for entry in self._read_config(path))
        excludes = os.path.expanduser(config.get("core.excludesfile", os.path.join(personal, "ignore")))
        self.exclude_files = [os.path.join(top, excludes), os.path.join(shared, "info", "exclude")]  # the last wins
        self.ignores_case = config.get("core.ignorecase", "").lower() in ("true", "yes", "on", "1")
        self._hash_bytes = 32 if config.get("extensions.objectformat") == "sha256" else 20

    def tracks(self, path: str) -> bool:
        """Whether it is a tracked source file or submodule, or a folder with one. In doubt, it is."""
        return self._tracked is None or path in self._tracked

    @cached_property
    def _tracked(self) -> set[str] | None:
        names = self._files.tracked(os.path.join(self._git_folder, "index"), self._hash_bytes)
        if names is None:
            return None
        paths = {os.path.join(self.top, name.replace("/", os.sep)) for name in names}
        return paths.union(*(ancestors(folder) for folder in set(map(os.path.dirname, paths))))

    def _read_config(self, path: str, depth: int = 0) -> Iterator[tuple[str, str]]:
        section = ""
        for line in self._files.text(os.path.abspath(path)).splitlines():
            if header := _SECTION.match(line):
                section = header[1].lower() if header[2] is None else ""
            if setting := _SETTING.match(line, header.end() if header else 0):
                key = f"{section}.{setting[1].lower()}"
                value = re.sub(r'"|\\(.)', r"\1", "true" if setting[2] is None else setting[2].strip())
                if key == "include.path" and depth < _MAX_INCLUDES:
                    included = os.path.join(os.path.dirname(path), os.path.expanduser(value))
                    yield from self._read_config(included, depth + 1)
                yield key, value


def find_repository(files: Files, folder: str) -> Repository | None:
    """The one whose top this folder is."""
    marker = os.path.join(folder, ".git")
    if files.kind(marker) == "file":  # a submodule, or a linked work tree
        place = files.text(marker).removeprefix("gitdir:").strip()
        return Repository(files, folder, os.path.normpath(os.path.join(folder, place)))
    return Repository(files, folder, marker) if files.kind(marker) else None
