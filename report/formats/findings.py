"""What `check` found, as text, JSON or GitHub annotations, and the choice among all its formats."""

import os
import sys
from functools import cache
from typing import TYPE_CHECKING

from flake8_variance.front.checking import Finding, Results
from flake8_variance.front.shortlist import ShortList

from .escaping import json_document, terminal_lines, utf8, workflow_command
from .extent import end_column

if TYPE_CHECKING:
    from .sarif import Patches


def render(
    results: Results, short: ShortList, format_: str, to_file: bool = False, patches: "Patches | None" = None
) -> str | bytes:
    """Only JSON lists the findings that have no line, and only SARIF has a use for `patches`."""
    lines = list(short.lines.values())
    if format_ == "json":
        diagnostics = [_diagnostic(finding, short) for finding in results.findings]
        return json_document(results.skipped, diagnostics=diagnostics, unknown=len(results.unknown))
    if format_ == "sarif":
        from .sarif import document

        return document(results._replace(findings=lines), patches or {}, cache(from_repository_root))
    if format_ == "full":
        from . import full

        wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        return full.render(results.findings, short, colour=wanted and sys.stdout.isatty() and not to_file)
    if format_ == "github":
        return utf8(_github(lines))  # the runner reads that, whatever the locale
    return terminal_lines(f"{f.path}:{f.line}:{f.column}: {f.code} {f.message}" for f in lines)


def _diagnostic(finding: Finding, short: ShortList) -> dict[str, object]:
    above = short.under.get(finding)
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
        "shown": finding in short.lines,
        "under": above and {"path": above.path, "line": above.line},
        **({"accepted": True} if finding.is_accepted else {}),
    }


def _github(lines: list[Finding]) -> str:
    rooted = cache(from_repository_root)
    return "".join(
        f"::{'notice' if f.is_accepted else 'error'} "
        f"file={workflow_command(rooted(f.path), True)},line={f.line},col={f.column},"
        f"endLine={f.line},endColumn={end_column(f)},title={f.code}::{f.code} {workflow_command(f.message)}\n"
        for f in lines
    )


def from_repository_root(path: str) -> str:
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
