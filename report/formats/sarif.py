"""What `check` found as SARIF 2.1.0, with the fields that GitHub's code scanning asks for."""

import hashlib
import io
import json
import os
import re
import tokenize
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from difflib import SequenceMatcher
from itertools import compress, count
from operator import ne
from pathlib import Path
from urllib.parse import quote

from flake8_variance import codes
from flake8_variance.front.checking import Finding, Results
from flake8_variance.front.request import VERSION

from .extent import end_column

# By a finding's path, line, column and code: each file that its fix changes, before and after.
Patches = Mapping[tuple[str, int, int, str], Mapping[str, tuple[bytes, bytes]]]
_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_Json = dict[str, object]


def document(results: Results, patches: Patches, rooted: Callable[[str], str]) -> str:
    """`rooted` gives a path from the repository's root."""
    notifications = [
        {
            "level": "error" if named else "warning",
            "message": _message(reason),
            "locations": [_location(rooted(path), 1, 1, 1)],
        }
        for path, reason, named in results.skipped
    ]
    successful = not any(named for _, _, named in results.skipped)
    run = {
        "tool": {"driver": {"name": "flake8-variance", "version": VERSION, "rules": list(map(_rule, codes.RULES))}},
        "invocations": [{"executionSuccessful": successful, "toolExecutionNotifications": notifications}],
        "columnKind": "unicodeCodePoints",
        "results": list(_results(results, patches, rooted)),
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _level(code: str) -> str:
    return "note" if code in codes.OPT_IN else "error"


def _rule(code: str) -> _Json:
    rule = codes.RULES[code]
    return {
        "id": code,
        "shortDescription": {"text": rule.title},
        "fullDescription": {"text": rule.meaning},
        "help": {"text": rule.help},
        "defaultConfiguration": {"level": _level(code)},
    }


def _results(results: Results, patches: Patches, rooted: Callable[[str], str]) -> Iterator[_Json]:
    met: Counter[str] = Counter()
    for finding in results.findings:
        path, facts = rooted(finding.path), finding.facts
        identity = _identity(finding, path)
        met[identity] += 1  # the overloads of one member differ only in their order
        result: _Json = {
            "ruleId": finding.code,
            "ruleIndex": list(codes.RULES).index(finding.code),
            "level": _level(finding.code),
            "message": _message(finding.message),
            "locations": [_location(path, finding.line, finding.column, end_column(finding))],
            "partialFingerprints": {"varianceFinding/v1": f"{identity}:{met[identity]}"},
        }
        properties = {
            "class": facts.cls,
            "parameter": facts.parameter,
            "member": facts.member,
            "verdict": facts.verdict,
            "remedy": facts.remedy and {"kind": facts.remedy, "text": facts.advice, "fix": facts.fix or None},
        }
        result["properties"] = {name: value for name, value in properties.items() if value}
        if finding.is_accepted:
            result["suppressions"] = [{"kind": "external", "justification": "It is accepted in the lock file."}]
        patch = patches.get((finding.path, finding.line, finding.column, finding.code), {})
        if facts.fix and (changes := _changes(patch, rooted)):
            result["fixes"] = [
                {"description": _message(facts.advice or finding.message), "artifactChanges": changes}
            ]
        yield result


def _identity(finding: Finding, path: str) -> str:
    """What stays the same when lines move, or a message is reworded."""
    facts = finding.facts
    about = (facts.cls, facts.parameter, facts.member) if facts.cls else (finding.source.strip(),)
    return hashlib.sha256(json.dumps([finding.code, path.replace(os.sep, "/"), *about]).encode()).hexdigest()[:32]


def _changes(patch: Mapping[str, tuple[bytes, bytes]], rooted: Callable[[str], str]) -> list[_Json]:
    return [
        {"artifactLocation": _artifact(rooted(path)), "replacements": _replacements(_lines(before), _lines(after))}
        for path, (before, after) in patch.items()
        if before != after
    ]


def _lines(data: bytes) -> list[str]:
    """With their ends. SARIF counts no byte order mark, and ends no line at a lone carriage return."""
    encoding, _ = tokenize.detect_encoding(io.BytesIO(data).readline)
    return re.findall(r"[^\n]*\n|[^\n]+", data.decode(encoding))


def _replacements(before: list[str], after: list[str]) -> list[_Json]:
    """Whole lines, each placed in the file as it was before any of them."""
    # Only the middle is compared, since a file with many findings is compared once for each.
    same = _alike(before, after)
    tail = _alike(before[same:][::-1], after[same:][::-1])
    old, new = before[same : len(before) - tail], after[same : len(after) - tail]
    replacements: list[_Json] = []
    for kind, start, end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes():
        if kind != "equal":
            edges = (*_position(before, same + start), *_position(before, same + end))
            region = dict(zip(("startLine", "startColumn", "endLine", "endColumn"), edges, strict=True))
            inserted = "".join(new[new_start:new_end])
            replacements.append({"deletedRegion": region, "insertedContent": {"text": inserted}})
    return replacements


def _alike(first: list[str], second: list[str]) -> int:
    """How many lines they start with in common."""
    return next(compress(count(), map(ne, first, second)), min(len(first), len(second)))


def _position(lines: list[str], index: int) -> tuple[int, int]:
    """Of the start of a line, or of the end of the file."""
    if lines and index == len(lines) and not lines[-1].endswith("\n"):
        return index, len(lines[-1]) + 1
    return index + 1, 1


def _message(text: str) -> dict[str, str]:
    """In SARIF, braces make a placeholder and `[text](target)` makes a link."""
    text = text.replace("{", "{{").replace("}", "}}")
    return {"text": text.replace("\\", "\\\\").replace("[", "\\[").replace("]", "\\]") if "](" in text else text}


def _artifact(path: str) -> _Json:
    return {"uri": Path(path).as_uri() if os.path.isabs(path) else quote(os.fsencode(path.replace(os.sep, "/")))}


def _location(path: str, line: int, column: int, end: int) -> _Json:
    region = {"startLine": line, "startColumn": column, "endLine": line, "endColumn": end}
    return {"physicalLocation": {"artifactLocation": _artifact(path), "region": region}}
