"""What `check` found."""

from collections.abc import Iterable
from typing import NamedTuple

from ..diagnostics import Finding

Skip = tuple[str, str, bool]  # path, cause, and whether it is under the paths that were named


class Results(NamedTuple):
    findings: list[Finding]
    skipped: list[Skip]
    files: int
    unknown: list[str]  # parameters


class FileResult(NamedTuple):
    findings: list[Finding]
    unknown: list[str]  # parameters


def combine(parts: Iterable[FileResult], skipped: Iterable[Skip], files: int) -> Results:
    findings: list[Finding] = []
    unknown: list[str] = []
    for part in parts:
        findings += part.findings
        unknown += part.unknown
    findings.sort(key=lambda finding: (finding.path, finding.line, finding.column, finding.code))
    return Results(findings, list(skipped), files, unknown)
