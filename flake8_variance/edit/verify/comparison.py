"""Which of a checker's complaints are new, when lines have moved and type variables have other names."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from typing import NamedTuple

from ...checkers.complaints import Complaint
from ...extract.source import DEFINITIONS
from ...syntax.paths import walk_lines
from ..source.module import ParsedModule

_PARTICULARS = re.compile(r'`[^`]*`|"[^"]*"|\d+')


class Identity(NamedTuple):
    """What stays the same of a complaint from one state of the files to the next."""

    path: str
    scope: str  # the class or function around it, if the file has changed
    line: int  # in the original; 0 for a line that has changed
    code: str
    wording: str  # without names, types and numbers


class Novelty(NamedTuple):
    identity: Identity
    complaint: Complaint
    original_line: int  # or the nearest


class _Version:
    """One changed file."""

    def __init__(self, old: ParsedModule, new: ParsedModule) -> None:
        self.old, self.new = old, new
        self.kept: dict[int, int] = {}  # each unchanged line, from new to old
        self.nearest: dict[int, int] = {}
        matcher = SequenceMatcher(None, old.lines, new.lines)
        for tag, start, end, new_start, new_end in matcher.get_opcodes():
            for step, line in enumerate(range(new_start + 1, new_end + 1)):
                self.nearest[line] = min(start + 1 + step, max(end, 1))
                if new.line(line) == old.line(self.nearest[line]) and tag != "insert":
                    self.kept[line] = self.nearest[line]


def _scope_at(module: ParsedModule, line: int) -> str:
    names = (path.scope_name for path in walk_lines(module.tree, [line]) if isinstance(path.node, DEFINITIONS))
    return max(names, key=len, default="")


class ErrorComparison:
    def __init__(self, originals: Mapping[str, bytes], contents: Mapping[str, bytes]) -> None:
        self._originals = originals
        self._contents = contents
        self._paths = {os.path.realpath(path): path for path in contents}
        self._versions: dict[str, _Version] = {}

    def novelties(self, before: Iterable[Complaint], after: Iterable[Complaint]) -> list[Novelty]:
        """A complaint is old if its line had one like it, or if one like it has left its function or class."""
        unmatched = Counter(map(self._old, before))
        moved = []
        for novelty in map(self._new, after):
            if unmatched[novelty.identity]:
                unmatched[novelty.identity] -= 1
            else:
                moved.append(novelty)
        departed = Counter(self._loosely(identity) for identity in unmatched.elements())
        new = []
        for novelty in moved:
            if departed[self._loosely(novelty.identity)]:
                departed[self._loosely(novelty.identity)] -= 1
            else:
                new.append(novelty)
        return new

    def _loosely(self, identity: Identity) -> Identity:
        return identity._replace(line=0) if identity.path in self._paths else identity

    def _old(self, complaint: Complaint) -> Identity:
        version = self._version(complaint.path)
        return _identity(complaint, _scope_at(version.old, complaint.line) if version else "", complaint.line)

    def _new(self, complaint: Complaint) -> Novelty:
        version, line = self._version(complaint.path), complaint.line
        if version is None:
            return Novelty(_identity(complaint, "", line), complaint, line)
        identity = _identity(complaint, _scope_at(version.new, line), version.kept.get(line, 0))
        return Novelty(identity, complaint, version.nearest.get(line, line))

    def _version(self, real_path: str) -> _Version | None:
        path = self._paths.get(real_path)
        if path is not None and path not in self._versions:
            old, new = (ParsedModule(path, state[path]) for state in (self._originals, self._contents))
            self._versions[path] = _Version(old, new)
        return None if path is None else self._versions[path]


def _identity(complaint: Complaint, scope: str, line: int) -> Identity:
    return Identity(complaint.path, scope, line, complaint.code, _PARTICULARS.sub("_", complaint.headline))
