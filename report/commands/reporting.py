"""What `check` prints of its results, with or without edits."""

import argparse
from collections.abc import Iterable

from flake8_variance import codes
from flake8_variance.front.checking import Finding, Results
from flake8_variance.front.shortlist import shorten
from flake8_variance.guard.accepted import Accepted

from ..formats.findings import render
from ..loading import request_of
from ..outcome import CLEAN, FINDINGS, Outcome, count, exit_status, skipped_warnings

_ACCEPTED_MARK = "(accepted)"


def findings_outcome(arguments: argparse.Namespace, results: Results, notes: list[str]) -> Outcome:
    lock = Accepted(request_of(arguments).projects())
    findings = marked(lock, results.findings)
    listed = [finding for finding in findings if arguments.show_accepted or not finding.is_accepted]
    short = shorten(listed)
    new = sum(not finding.is_accepted for finding in findings)
    failing = new if arguments.format == "json" else sum(not finding.is_accepted for finding in short.lines)
    damaged = [(path, problem, True) for path, problem in lock.problems.items()]
    results = results._replace(findings=listed, skipped=[*results.skipped, *damaged])

    shown = {finding.path for finding in listed if finding.code == codes.FAILURE}
    on_screen = arguments.format in ("text", "full") and not arguments.diff and not arguments.output
    warnings = skipped_warnings(entry for entry in results.skipped if not (on_screen and entry[0] in shown))
    summary = _summary(results, failing, new - failing, len(findings) - new, arguments.show_accepted)
    status = exit_status(results.skipped, FINDINGS if failing else CLEAN)
    patches, fixable = None, [finding for finding in short.lines.values() if finding.facts.fix]
    if arguments.format == "sarif" and fixable:
        from flake8_variance.front.editing import patches_of

        patches = patches_of(request_of(arguments), fixable)
    output = render(results, short, arguments.format, arguments.output not in (None, "-"), patches)
    hints = [f"note: {hint}" for hint in lock.hints()] if failing else []
    return Outcome(output, [*warnings, *notes, *hints, summary], status)


def unaccepted(arguments: argparse.Namespace, findings: Iterable[Finding]) -> list[Finding]:
    lock = Accepted(request_of(arguments).projects())
    return [finding for finding in findings if not lock.covers(finding.path, finding.code, finding.facts)]


def marked(lock: Accepted, findings: Iterable[Finding]) -> list[Finding]:
    return [_as_accepted(f) if lock.covers(f.path, f.code, f.facts) else f for f in findings]


def _as_accepted(finding: Finding) -> Finding:
    """It leaves its group, since it must not stand for a finding that is new."""
    statement = finding.facts.statement and f"{_ACCEPTED_MARK} {finding.facts.statement}"
    facts = finding.facts._replace(statement=statement, group="", declaration="")
    return finding._replace(message=f"{_ACCEPTED_MARK} {finding.message}", facts=facts, is_accepted=True)


def _summary(results: Results, failing: int, unlisted: int, accepted: int, are_shown: bool) -> str:
    parts = [f"{count(failing, 'diagnostic')} in {count(results.files, 'file')}"]
    if unlisted:
        parts.append(f"{unlisted:,} more with --all")
    if accepted:
        parts.append(
            f"{accepted:,} accepted" if are_shown else f"{accepted:,} accepted (--show-accepted lists them)"
        )
    unknown = f"{count(len(results.unknown), 'parameter')} unknown"
    parts.append(f"{unknown} (--select {codes.UNKNOWN_VARIANCE} says why)" if results.unknown else unknown)
    return "; ".join(parts)
