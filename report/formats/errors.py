"""What `why` found, as text, JSON or GitHub annotations."""

from collections.abc import Sequence

from flake8_variance.front.checking import Skip
from flake8_variance.front.editing import Explained, ExplainedError

from .escaping import json_document, terminal_lines, utf8, workflow_command
from .findings import from_repository_root


def render(format_: str, explained: Explained, skipped: Sequence[Skip]) -> str | bytes:
    if format_ == "json":
        return json_document(skipped, errors=list(map(_entry, explained.errors)), others=explained.others)
    if format_ == "github":
        return utf8("".join(map(_annotation, explained.errors)))
    by_answer: dict[str, list[str]] = {}
    for error in explained.errors:
        by_answer.setdefault(_answer(error), []).append(f"{error.path}:{error.line}: {_headline(error)}")
    return terminal_lines(
        line for answer, lines in by_answer.items() for line in (*dict.fromkeys(lines), f"  {answer}")
    )


def _headline(error: ExplainedError) -> str:
    return f"{error.message} ({error.verdict})"


def _answer(error: ExplainedError) -> str:
    return f"{error.reason}; {error.advice}"


def _entry(error: ExplainedError) -> dict[str, object]:
    return {
        "path": error.path,
        "line": error.line,
        "verdict": error.verdict,
        "message": f"{error.message}: {error.reason}",
        "cause": error.cause._asdict() if error.cause else None,
        "remedy": {"kind": error.kind, "text": error.advice, "fix": error.fix or None},
    }


def _annotation(error: ExplainedError) -> str:
    file = workflow_command(from_repository_root(error.path), True)
    column = f",col={error.column}" if error.column else ""
    text = workflow_command(f"{_headline(error)}\n{_answer(error)}")
    return f"::error file={file},line={error.line}{column},title=Variance ({error.verdict})::{text}\n"
