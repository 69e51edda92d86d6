"""The effective variances of a workspace, as `lock` records them and `diff` compares them."""

import os
from collections import Counter
from typing import NamedTuple

from flake8_variance.explain.overview import Overview
from flake8_variance.lattice import COVARIANT, Bounds
from flake8_variance.link.definitions import ClassDef, Parameter
from flake8_variance.project.analysis import Analysis
from flake8_variance.project.layout import is_package
from flake8_variance.project.workspace import Workspace

from .lockfile import Key


class Entry(NamedTuple):
    variance: Bounds
    analysis: Analysis
    cls: ClassDef
    parameter: Parameter


def snapshot(overview: Overview) -> dict[Key, Entry]:
    """Classes inside functions are nobody's API, and are left out. A name's second class is `name#2`."""
    entries = {}
    seen: Counter[str] = Counter()
    for analysis, cls in overview.entries:
        if cls.is_local:
            continue
        seen[cls.full_name] += 1
        name = cls.full_name if seen[cls.full_name] == 1 else f"{cls.full_name}#{seen[cls.full_name]}"
        for position, parameter in enumerate(analysis.linker.parameters(cls)):
            entries[name, position] = Entry(
                _as_checkers_see(analysis.solution.effective(parameter)), analysis, cls, parameter
            )
    return entries


def _as_checkers_see(bounds: Bounds) -> Bounds:
    """Type checkers take an unused parameter as covariant."""
    if bounds.upper <= COVARIANT:
        return Bounds(COVARIANT, COVARIANT)
    return bounds


def skipped_prefixes(workspace: Workspace) -> tuple[str, ...]:
    """What the names of the classes in files that could not be analysed start with."""
    return tuple(_prefix(workspace, path) for path, _, named in workspace.skipped() if named)


def named_prefixes(workspace: Workspace) -> tuple[str, ...]:
    return tuple(_prefix(workspace, path) for path in workspace.named)


def _prefix(workspace: Workspace, given: str) -> str:
    path, files = os.path.abspath(given), workspace.projects.files
    if files.kind(path) != "folder":
        return f"{workspace.unit(path).module.name}."
    inside = os.path.join(path, "__init__.py")
    return f"{workspace.unit(inside).module.name}." if is_package(files, path) else ""
