"""Reading a checker's output. The format is told by its shape, so the outputs of several may follow each other.

JSON values are taken out first. In the text that is left, a complaint is a line that starts one, with the lines
after it that belong to it.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from ..errors import VarianceError
from .complaints import Complaint, Output

_COLOUR = re.compile(r"\x1b(?:\[[0-9;]*[A-Za-z]|\(B|\]8;[^\x1b\a]*(?:\x1b\\|\a))|\x0f")
_JSON_START = re.compile(r'^(?:\{\s*"|\[\s*(?:\{|\]))', re.MULTILINE)
_PLACE = (
    r"(?P<path>\S.*?)(?:(?<=\.ipynb)(?::cell |#|:)\d+(?=:\d+:\d))?(?::(?P<line>\d+)(?::(?P<column>\d+))?[\d:-]*)"
)
_CODE = r"(?P<code>[\w-]+)"
_LOUD = r"(?P<severity>ERROR| ?WARN| ?INFO)"
_MYPY = re.compile(rf"{_PLACE}?: (?P<severity>error|warning|note):(?: |$)(?P<message>.*)")
_PYRIGHT = re.compile(rf"\s*{_PLACE} - (?P<severity>error|warning|information|note): (?P<message>.*)")
_TY = re.compile(rf"{_PLACE}?: (?P<severity>error|fatal|warning|info)\[{_CODE}\] (?P<message>.*)")
_PYREFLY = re.compile(rf"{_LOUD} {_PLACE}: (?P<message>.*)")
# In these two, the place follows on a line of its own.
_TY_FULL = re.compile(rf"(?P<severity>error|fatal|warning|info)\[{_CODE}\]: (?P<message>.*)")
_PYREFLY_FULL = re.compile(rf"{_LOUD} (?P<message>.*\[[\w-]+\])")
_STARTS = (_PYREFLY, _PYREFLY_FULL, _TY_FULL, _PYRIGHT, _TY, _MYPY)
_ARROW = re.compile(rf"\s*--> {_PLACE}?")
_EXCERPT = re.compile(r"\s*\d*\s*\|")
_UNDERLINE = re.compile(r"\s+\^~*(?:\.\.\.)?")
_LAST_CODE = re.compile(r"\s+(?:\[([a-z][\w-]*)\]|\((report\w+)\))$")
_COUNT = re.compile(
    r"Found (?P<errors>\d+) errors? in \d+ files?.*|Found (?P<all>\d+) diagnostics?"
    r"|(?P<pyright>\d+) errors?, \d+ warnings?, \d+ \w+\s*|\s*INFO (?P<pyrefly>[\d,]+) errors?\b.*"
    r"|Success: no issues found.*|All checks passed!"
)
_LONGEST_START = 20_000  # the patterns look at no more of a line, since they are quadratic in it


class NotCheckerOutput(VarianceError):
    pass


def read_output(text: str) -> Output:
    """Raises `NotCheckerOutput`, with the cause, unless it is empty or some part of it has a known shape."""
    text = _COLOUR.sub("", text).replace("\r\n", "\n").replace("\xa0", " ")
    values, rest = _split_json(text)
    try:
        parts = [_from_json(value) for value in values]
    except (KeyError, TypeError, AttributeError, ValueError):
        raise NotCheckerOutput("it is JSON, but not in a form that a type checker prints") from None
    parts += _from_text(rest.split("\n"))
    if not parts and text.strip():
        raise NotCheckerOutput(f"it has no error and no summary, and starts {text.strip().splitlines()[0][:60]!r}")
    return Output(
        [complaint for part in parts for complaint in part.complaints],
        sum(part.unread for part in parts),
        any(part.checked_nothing for part in parts),
    )


def _split_json(text: str) -> tuple[list[Any], str]:
    values, rest, position = [], [], 0
    while start := _JSON_START.search(text, position):
        rest.append(text[position : start.start()])
        try:
            value, position = json.JSONDecoder().raw_decode(text, start.start())
        except (ValueError, RecursionError):
            raise NotCheckerOutput("its JSON is broken or cut short") from None
        values.append(value)
    return values, "".join([*rest, text[position:]])


def _from_json(value: Any) -> Output:
    match value:
        case {"generalDiagnostics": entries, "summary": summary}:
            found = list(map(_pyright_entry, entries))
            unread = summary["errorCount"] - sum(complaint.is_error for complaint in found)
            return Output(found, max(unread, 0), summary["filesAnalyzed"] == 0)
        case {"errors": entries}:
            return Output(list(map(_pyrefly_entry, entries)))
        case list():
            return Output(list(map(_gitlab_entry, value)))
    return Output([_mypy_entry(value)])


def _checked(path: Any, line: Any, code: Any, message: Any, is_error: bool, column: Any) -> Complaint:
    if not isinstance(path, str) or not isinstance(message, str):
        raise TypeError
    return Complaint(path, max(int(line), 1), str(code or ""), message.replace("\xa0", " "), is_error, int(column))


def _mypy_entry(entry: Any) -> Complaint:
    message = "\n".join(filter(None, [entry["message"], entry.get("hint")]))
    is_error = entry["severity"] == "error"
    return _checked(entry["file"], entry["line"], entry["code"], message, is_error, entry["column"] + 1)


def _pyright_entry(entry: Any) -> Complaint:
    start = entry.get("range", {}).get("start", {})
    line, column = start.get("line", 0) + 1, start.get("character", -1) + 1
    return _checked(entry["file"], line, entry.get("rule"), entry["message"], entry["severity"] == "error", column)


def _pyrefly_entry(entry: Any) -> Complaint:
    is_error = entry.get("severity", "error") == "error"
    return _checked(entry["path"], entry["line"], entry["name"], entry["description"], is_error, entry["column"])


def _gitlab_entry(entry: Any) -> Complaint:
    """This is ty's JSON."""
    code, place = entry["check_name"], entry["location"]
    start = place.get("positions", {}).get("begin", {})
    message = entry["description"].removeprefix(f"{code}: ")
    is_error = entry["severity"] in ("major", "critical", "blocker")
    return _checked(place["path"], start.get("line", 1), code, message, is_error, start.get("column", 0))


def _from_text(lines: list[str]) -> Iterator[Output]:
    """One output for each summary line, and one for what follows the last."""
    found: list[Complaint] = []
    for first, rest in _blocks(lines):
        if first.re is _COUNT:
            yield Output(found, _unread(first, found))
            found = []
            continue
        complaint = _complaint(first, rest)
        is_note = first.re is _MYPY and first["severity"] == "note"
        if is_note and found and found[-1][:2] == complaint[:2]:
            found[-1] = found[-1]._replace(message=f"{found[-1].message}\n{complaint.message}")
        else:
            found.append(complaint)
    if found:
        yield Output(found)


def _unread(summary: re.Match[str], found: list[Complaint]) -> int:
    if summary.lastgroup is None:
        return 0
    read = sum(complaint.is_error or summary.lastgroup == "all" for complaint in found)
    return max(int(summary[summary.lastgroup].replace(",", "")) - read, 0)


def _blocks(lines: list[str]) -> list[tuple[re.Match[str], list[str]]]:
    blocks: list[tuple[re.Match[str], list[str]]] = []
    for line in lines:
        start = None
        if not _EXCERPT.match(line):
            matches = (pattern.fullmatch(line[:_LONGEST_START]) for pattern in (_COUNT, *_STARTS))
            start = next(filter(None, matches), None)
        if start:
            blocks.append((start, []))
        elif blocks:
            blocks[-1][1].append(line)
    return blocks


def _complaint(first: re.Match[str], rest: list[str]) -> Complaint:
    fields = first.groupdict()
    lines = [fields["message"]]
    if first.re in (_TY_FULL, _PYREFLY_FULL):
        arrow = next(filter(None, map(_ARROW.fullmatch, rest)), None)
        fields |= arrow.groupdict() if arrow else {}
        lines = _with_label(lines[0], rest) if first.re is _TY_FULL else lines
        lines += [line for line in rest if line.strip() and not _EXCERPT.match(line) and not _ARROW.match(line)]
    elif first.re is _PYRIGHT:
        lines += [line[2:] for line in rest if line.startswith("    ")]
    elif first.re is _MYPY and len(rest) > 1:
        lines = _unwrapped(lines[0], rest)
    last = -1 if first.re is _PYRIGHT else 0
    if "code" not in fields and (code := _LAST_CODE.search(lines[last])):
        fields["code"], lines[last] = code[1] or code[2], lines[last][: code.start()]
    return Complaint(
        fields.get("path") or "",
        int(fields.get("line") or 1),
        fields.get("code") or "",
        "\n".join(lines),
        fields["severity"].lower() in ("error", "fatal"),
        int(fields.get("column") or 0),
    )


def _with_label(headline: str, rest: list[str]) -> list[str]:
    """ty may give the types only beside the carets under the source. Its concise format joins the two so."""
    labels = (re.fullmatch(r"\s*\|[\s|_^-]*\^[\s-]* (\w.*|`.*)", line) for line in rest)
    label = next(filter(None, labels), None)
    return [f"{headline}: {label[1]}" if label else headline]


def _unwrapped(headline: str, rest: list[str]) -> list[str]:
    """With `--pretty`, mypy wraps a message, and then shows the source and underlines it."""
    underline = next((index for index, line in enumerate(rest) if _UNDERLINE.fullmatch(line)), 0)
    return [" ".join([headline, *rest[: max(underline - 1, 0)]]).strip()]
