"""`--fix`: which VAR002 can be resolved by `Final`, checked by analysing the project again with the change made."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

from ..errors import SourceError
from ..link.names.definitions import ClassDef
from ..link.uses.model import Member
from ..workspace import Unit, Workspace
from .final import FinalEditor, verify
from .source_file import SourceFile
from .writers import find_writers

Places = set[tuple[str, int, int]]  # path, line and column of each VAR002
Recheck = Callable[[Mapping[str, bytes]], tuple[Workspace, Places]]


class Candidate(NamedTuple):
    unit: Unit
    member: Member

    @property
    def identity(self) -> tuple[str, str, str]:
        """What stays the same when lines move."""
        assert isinstance(self.member.owner, ClassDef)
        return self.unit.module.path, self.member.owner.full_name, self.member.name


class Fixes(NamedTuple):
    contents: dict[str, bytes]
    fixed: int
    refusals: list[str]


def plan_fixes(workspace: Workspace, places: Places, recheck: Recheck) -> Fixes:
    refused: dict[Candidate, str] = {}
    candidates = [c for c in _reported(workspace, places) if c.member.storage and c.member.storage.in_init]
    roots = sorted({candidate.unit.analysis.home.root for candidate in candidates})
    writers = (
        find_writers(workspace.projects, [*roots, *workspace.named], {c.member.name for c in candidates})
        if roots
        else {}
    )
    for candidate in candidates:
        if reason := _objection(workspace, candidate, writers[candidate.member.name]):
            refused[candidate] = reason
    while True:
        contents = _contents(workspace, [c for c in candidates if c not in refused], refused)
        pending = [candidate for candidate in candidates if candidate not in refused]
        if not pending:
            break
        changed, remaining = recheck(contents)
        still_there = {candidate.identity for candidate in _reported(changed, remaining)}
        failed = [candidate for candidate in pending if candidate.identity in still_there]
        if not failed:
            break
        refused |= dict.fromkeys(failed, "Final alone would not resolve it")
    notes = [
        f"not fixed: {workspace.display(c.unit.module.path)}:{c.member.line}: '{c.member.name}': {refused[c]}"
        for c in candidates
        if c in refused
    ]
    return Fixes(contents, len(pending), notes)


def _reported(workspace: Workspace, places: Places) -> list[Candidate]:
    """The attributes that have a VAR002."""
    paths = {path for path, _, _ in places}
    found: dict[Candidate, None] = {}
    for unit in workspace.units:
        path, analysis = workspace.display(unit.module.path), unit.analysis
        for cls in analysis.generic_classes(unit.module) if path in paths else ():
            members = (
                use.site.member for parameter in analysis.parameters(cls) for use in analysis.uses(parameter)
            )
            found |= {Candidate(unit, m): None for m in members if m.storage and (path, m.line, m.column) in places}
    return list(found)


def _objection(workspace: Workspace, candidate: Candidate, writers: list[tuple[str, int]]) -> str:
    (analysis, module), member = candidate
    cls, storage = member.owner, member.storage
    assert isinstance(cls, ClassDef) and storage is not None
    others = list(writers)
    with suppress(ValueError):
        others.remove((os.path.realpath(module.path), member.line))
    if not storage.writable or storage.container:
        return f"Final alone would not resolve it, since it is a {storage.container}"
    if others:
        path, line = others[0]
        return f"an attribute of that name is also written or declared at {workspace.display(path)}:{line}"
    if storage.in_protocol or analysis.settings.target < (3, 8):
        return "Final is not available there"
    if analysis.types.owner(cls, member.name, inherited=True) or analysis.types.open_base(cls):
        return "a base class may declare it too"
    return ""


def _contents(workspace: Workspace, candidates: list[Candidate], refused: dict[Candidate, str]) -> dict[str, bytes]:
    """The new contents of each file. A candidate that cannot be written is added to `refused`."""
    by_path: dict[str, list[Candidate]] = {}
    for candidate in candidates:
        by_path.setdefault(candidate.unit.module.path, []).append(candidate)
    contents = {}
    for path, group in by_path.items():
        try:
            file = SourceFile(path, workspace.projects.files.read(path))
            editor = FinalEditor(file)
            insertions = []
            for candidate in group:
                try:
                    insertions += editor.insertions(candidate.member.line, candidate.member.column)
                except SourceError as error:
                    refused[candidate] = str(error)
            if insertions:
                data = file.with_insertions([*insertions, *editor.import_insertions])
                verify(file.data, data)
                contents[path] = data
        except SourceError as error:
            refused |= {candidate: str(error) for candidate in group if candidate not in refused}
    return contents
