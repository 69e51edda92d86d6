"""The notations that type checkers print and Python lacks: `(x: A) -> B`, `T@f`, `<class 'A'>` and the like."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..summary import ArgumentKind

_STRING = r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')"""
_SCOPED = re.compile(rf"{_STRING}|(\w+)@([\w.]+)")
_REWRITINGS = [
    (re.compile(r"<class '([^']+)'>"), r"type[\1]"),
    (re.compile(r"@Todo\b(?:\([^()]*\))?"), "Any"),
    (re.compile(rf"{_STRING}|\s*&\s*~[\w.]+(?![\w.\[])"), r"\1"),  # what a test has ruled out
    (re.compile(rf"{_STRING}|(?<=[\w\]])(?:[*?](?=\s*(?:[],|)]|$))|`-?\d+)"), r"\1"),  # marks on inferred types
]
_HEADING = re.compile(r"(?:(?:async )?def |bound method )(?:[\w.]+(?:\[[^()]*\])?\.)?\w*(?:\[[^()]*\] ?)?$")
_PARAMETER = re.compile(r"(\*{0,2})\s*(?:(\w+)\s*:)?(.*)", re.DOTALL)


class SpelledInput(NamedTuple):
    type: str
    kind: ArgumentKind | None  # None for `...`
    name: str = ""
    optional: bool = False


class Arrow(NamedTuple):
    """A signature within a longer text."""

    before: str
    inputs: list[SpelledInput]
    result: str
    after: str


def plain(text: str) -> tuple[str, dict[str, str]]:
    """Without all but the signatures. With it comes the function or class of each variable that names one."""
    owners: dict[str, str] = {}

    def unscoped(match: re.Match[str]) -> str:
        if match[1] or match[2] == "Self":
            return match[1] or match[3]
        owners[match[2]] = match[3]
        return match[2]

    text = _SCOPED.sub(unscoped, text)
    for pattern, replacement in _REWRITINGS:
        text = pattern.sub(replacement, text)
    return text.strip(), owners


def last_arrow(text: str) -> Arrow | None:
    masked = re.sub(_STRING, lambda match: "_" * len(match[0]), text)
    arrow = masked.rfind("->")
    closing = len(masked[: max(arrow, 0)].rstrip()) - 1
    if closing < 0 or masked[closing] != ")":
        return None
    depth = 0
    for opening in range(closing, -1, -1):
        depth += (masked[opening] in ")]}") - (masked[opening] in "([{")
        if not depth:
            break
    else:
        return None
    end = next(_outermost(masked, ",=)]}", arrow + 2), len(text))
    commas = [opening, *_outermost(masked[:closing], ",", opening + 1), closing]
    parts = [(text[start + 1 : stop], masked[start + 1 : stop]) for start, stop in pairwise(commas)]
    return Arrow(_HEADING.sub("", text[:opening]), _inputs(parts), text[arrow + 2 : end], text[end:])


def _outermost(masked: str, characters: str, start: int = 0) -> Iterator[int]:
    """Where they stand outside the brackets that open after `start`."""
    depth = 0
    for index in range(start, len(masked)):
        if not depth and masked[index] in characters:
            yield index
        depth += (masked[index] in "([{") - (masked[index] in ")]}")


def _inputs(parts: list[tuple[str, str]]) -> list[SpelledInput]:
    found: list[SpelledInput] = []
    by_name_only = False
    for text, masked in parts:
        default = next(_outermost(masked, "="), None)
        text = text[:default].strip()
        match = _PARAMETER.fullmatch(text)
        assert match is not None
        stars, name, type_ = match[1], match[2] or "", match[3].strip()
        if text == "/":
            found = [each._replace(kind="positional") for each in found]
        elif text == "...":
            found.append(SpelledInput("Any", None))
        elif stars:
            by_name_only = True
            if text != "*":
                found.append(
                    SpelledInput(type_ if name else "Any", "*" if stars == "*" else "**", name or type_, True)
                )
        elif text in ("self", "cls"):
            found.append(SpelledInput("Any", "either", text))
        elif text:
            kind: ArgumentKind = "keyword" if by_name_only else "either" if name else "positional"
            found.append(SpelledInput(type_, kind, name, default is not None))
    return found
