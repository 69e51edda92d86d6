"""What `check` found, as text, JSON or GitHub annotations, and the choice among all its formats."""

import os
import sys
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from flake8_variance.front.checking import Finding, Results

from .escaping import json_document, terminal_lines, workflow_command
from .verdicts import is_accepted

if TYPE_CHECKING:
    from .sarif import Patches


def render(results: Results, format_: str, to_file: bool = False, patches: "Patches | None" = None) -> str:
    """Only SARIF has a use for `patches`."""
    if format_ == "sarif":
        return _sarif(results, patches)
    if format_ == "full":
        return _full(results, to_file)
    return RENDERERS[format_](results)


def _text(results: Results) -> str:
    return terminal_lines(f"{f.path}:{f.line}:{f.column}: {f.code} {f.message}" for f in results.findings)


def _full(results: Results, to_file: bool = False) -> str:
    from . import full

    wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return full.render(results, colour=wanted and sys.stdout.isatty() and not to_file)


def _json(results: Results) -> str:
    diagnostics = list(map(_diagnostic, results.findings))
    return json_document(results.skipped, diagnostics=diagnostics, unknown=results.unknown)


def _diagnostic(finding: Finding) -> dict[str, object]:
    facts = finding.facts
    remedy = {"kind": facts.remedy, "text": facts.advice, "fix": facts.fix or None}
    return {
        "code": finding.code,
        "path": finding.path,
        "line": finding.line,
        "column": finding.column,
        "message": finding.message,
        "class": facts.cls or None,
        "parameter": facts.parameter or None,
        "member": facts.member or None,
        "verdict": facts.verdict or None,
        "remedy": remedy if facts.remedy else None,
        **({"accepted": True} if is_accepted(finding) else {}),
    }


def _github(results: Results) -> str:
    rooted = cache(_from_repository_root)
    return "".join(
        f"::{'notice' if is_accepted(f) else 'error'} "
        f"file={workflow_command(rooted(f.path), True)},line={f.line},col={f.column},title={f.code}"
        f"::{f.code} {workflow_command(f.message)}\n"
        for f in results.findings
    )


def _sarif(results: Results, patches: "Patches | None" = None) -> str:
    from .sarif import document

    return document(results, patches or {}, cache(_from_repository_root))


def _from_repository_root(path: str) -> str:
    """Where GitHub looks for a file. One that is in no repository stays as it is."""
    from pathlib import Path

    here, given = Path.cwd(), Path(os.path.abspath(path))
    workspace = [Path(folder).resolve()] if (folder := os.environ.get("GITHUB_WORKSPACE")) else []
    # The workspace comes first, since we may be in a submodule, and last, since a checkout may have no `.git`.
    candidates = [*workspace, here, *here.parents, *given.parents]
    for root in [*(folder for folder in candidates if os.path.exists(folder / ".git")), *workspace]:
        for file in (given, Path(os.path.realpath(given.parent), given.name)):
            if file.is_relative_to(root):
                return file.relative_to(root).as_posix()
    return path


RENDERERS: dict[str, Callable[[Results], str]] = {
    "text": _text,
    "full": _full,
    "json": _json,
    "github": _github,
    "sarif": _sarif,
}
