"""What `check` found, as text, JSON, GitHub annotations or SARIF."""

import json
import os
import sys
from collections.abc import Callable

from flake8_variance import codes
from flake8_variance.front.checking import Finding, Results
from flake8_variance.front.request import VERSION

from .escaping import json_document, terminal_lines, workflow_command

_SARIF_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"


def _text(results: Results) -> str:
    return terminal_lines(f"{f.path}:{f.line}:{f.column}: {f.code} {f.message}" for f in results.findings)


def _full(results: Results, to_file: bool = False) -> str:
    from .full import render

    wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return render(results, colour=wanted and sys.stdout.isatty() and not to_file)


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
    }


def _github(results: Results) -> str:
    return "".join(
        f"::error file={workflow_command(f.path, True)},line={f.line},col={f.column},title={f.code}"
        f"::{f.code} {workflow_command(f.message)}\n"
        for f in results.findings
    )


def _sarif(results: Results) -> str:
    rules = [{"id": code, "shortDescription": {"text": title}} for code, title in codes.TITLES.items()]
    notifications = [
        {
            "level": "error" if named else "warning",
            "message": _message(reason),
            "locations": [_location(path, 1, 1)],
        }
        for path, reason, named in results.skipped
    ]
    successful = not any(named for _, _, named in results.skipped)
    run = {
        "tool": {"driver": {"name": "flake8-variance", "version": VERSION, "rules": rules}},
        "invocations": [{"executionSuccessful": successful, "toolExecutionNotifications": notifications}],
        "columnKind": "unicodeCodePoints",
        "results": list(map(_sarif_result, results.findings)),
    }
    return json.dumps({"$schema": _SARIF_SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _sarif_result(finding: Finding) -> dict[str, object]:
    return {
        "ruleId": finding.code,
        "ruleIndex": list(codes.TITLES).index(finding.code),
        "level": "note" if finding.code in codes.OPT_IN else "error",
        "message": _message(finding.message),
        "locations": [_location(finding.path, finding.line, finding.column)],
    }


def _message(text: str) -> dict[str, str]:
    """In SARIF, braces make a placeholder and `[text](target)` makes a link."""
    text = text.replace("{", "{{").replace("}", "}}")
    return {"text": text.replace("\\", "\\\\").replace("[", "\\[").replace("]", "\\]") if "](" in text else text}


def _location(path: str, line: int, column: int) -> dict[str, object]:
    from pathlib import Path
    from urllib.parse import quote

    uri = Path(path).as_uri() if os.path.isabs(path) else quote(os.fsencode(path.replace(os.sep, "/")))
    return {
        "physicalLocation": {"artifactLocation": {"uri": uri}, "region": {"startLine": line, "startColumn": column}}
    }


RENDERERS: dict[str, Callable[[Results], str]] = {
    "text": _text,
    "full": _full,
    "json": _json,
    "github": _github,
    "sarif": _sarif,
}
