"""A message is what the reader sees on the line, then the verdict, then the remedy."""

from collections.abc import Sequence

from ..diagnostics import Diagnostic, Facts
from ..remedy.model import Remedy
from ..remedy.wording import Advice
from .subject import Found

_WANTED_LENGTH, _MAX_LENGTH = 160, 240


def found(
    place: tuple[int, int],
    code: str,
    statements: Sequence[str],
    remedy: Remedy,
    advice: Advice,
    facts: Facts,
    notes: Sequence[str] = (),
    says_verdict: bool = True,
) -> Found:
    """`statements` say the same, each more briefly. The remedy is shortened last."""
    verdict = f" ({facts.verdict})" if facts.verdict and says_verdict else ""
    messages = [
        f"{statement}{verdict}; {text}" for text in (advice.text, *advice.shorter) for statement in statements
    ]
    facts = facts._replace(
        remedy=remedy.kind,
        advice=advice.text,
        fix=remedy.fix,
        edit=" ".join(sorted(set(remedy.targets))),
        statement=statements[0],
        notes="\n".join(notes),
    )
    return Found(Diagnostic(*place, code, first_that_fits(messages), facts), remedy)


def first_that_fits(messages: Sequence[str]) -> str:
    message = next((text for text in messages if len(text) <= _WANTED_LENGTH), min(messages, key=len))
    if len(message) <= _MAX_LENGTH:
        return message
    half = (_MAX_LENGTH - 3) // 2
    return f"{message[:half]}...{message[-half:]}"
