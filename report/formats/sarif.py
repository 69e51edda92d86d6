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
from pathlib import Path
from urllib.parse import quote

from flake8_variance import codes
from flake8_variance.front.checking import Finding, Results
from flake8_variance.front.request import VERSION

from .verdicts import is_accepted

# By a finding's path, line, column and code: each file that its fix changes, before and after.
Patches = Mapping[tuple[str, int, int, str], Mapping[str, tuple[bytes, bytes]]]
_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_Json = dict[str, object]
_ON_PURPOSE = "If it is meant, add '# variance: T_co=unchecked' to the class header."
_EXPLAIN = "'variance-report explain CLASS' shows the cause."
# By code: what it means, and what to do about it.
_RULES = {
    "VAR001": (
        "A covariant class promises that it only hands its parameter out, and a contravariant one that it only "
        "takes it in. Type checkers trust that promise, and this member or base does not keep it.",
        "Apply the remedy that the message names. 'unsafe' means that a value of the wrong type can get in or "
        "out, 'harmless' that only the signature is at fault, and 'unproven' that the body could not be followed. "
        f"{_ON_PURPOSE} {_EXPLAIN}",
    ),
    "VAR002": (
        "A public attribute can be written, so it makes its class invariant, and every class that returns that "
        "class. Often nobody means to write it.",
        "Make the attribute read-only, as the message says. If the class is meant to be invariant, add "
        "'# variance: T=invariant' to its header.",
    ),
    "VAR003": (
        "A private member goes against the variance that its class declares, and may be used on an instance that "
        "is seen with another type argument.",
        f"Apply the remedy that the message names. {_ON_PURPOSE} {_EXPLAIN}",
    ),
    "VAR004": (
        "From Python 3.13 a frozen dataclass has __replace__, which takes each field as input. Some type checkers "
        "count that and some do not, so users of the class get different answers.",
        "Add '# variance: T=invariant' to the class header, or set 'ignore-replace' so that it does not count.",
    ),
    "VAR005": (
        "A protocol is matched by its members, so its variable must have the variance that they give it. An "
        "invariant one rejects classes that fit.",
        "Declare the variance that the message names, or let it be inferred.",
    ),
    "VAR006": (
        "A '# variance:' comment, or a name that ends in _co or _contra, pins the variance that a class is meant "
        "to have. A member goes against that pin, or the comment cannot be read.",
        f"Apply the remedy that the message names, or change the pin if the break is intended. {_EXPLAIN}",
    ),
    "VAR007": (
        "Only one of covariant, contravariant and infer_variance may be set. TypeVar raises an error when such a "
        "module is imported, which a stub never is.",
        "Keep the one keyword that is meant.",
    ),
    "VAR008": (
        "Readers take a name that ends in _co or _contra at its word. Type checkers go by the declaration, which "
        "says something else.",
        "Rename the variable, or give it the keyword that its name promises.",
    ),
    "VAR101": (
        "The members of the class would allow a covariant or contravariant parameter, so it rejects substitutions "
        "that are safe.",
        "Declare the looser variance if later members can keep that promise. Otherwise add "
        "'# variance: T=invariant' to the class header.",
    ),
    "VAR102": (
        "No member uses the parameter, so it tells no two instances apart, and type checkers disagree on its "
        "variance.",
        "Remove it. If it is a tag, give it a member, or declare it with an invariant TypeVar.",
    ),
    "VAR103": (
        "Something that the parameter reaches could not be resolved, so its variance is guarded only as far as it "
        "is known.",
        "Install or annotate what the message names.",
    ),
    "VAR104": (
        "A private member goes against the declared variance, but is only used on self, so no wrong value can "
        "reach it. That matters only when the class moves to PEP 695 syntax, where type checkers count the member.",
        "Apply the remedy that the message names before you move the class. Until then there is nothing to do.",
    ),
    "VAR900": (
        "The file may hold a generic class or a type variable, but cannot be read or parsed, or is past a limit. "
        "Classes that depend on it become unknown.",
        "Fix the file, or add it to the 'exclude' setting.",
    ),
}


def document(results: Results, patches: Patches, rooted: Callable[[str], str]) -> str:
    """`rooted` gives a path from the repository's root."""
    notifications = [
        {
            "level": "error" if named else "warning",
            "message": _message(reason),
            "locations": [_location(rooted(path), 1, 1)],
        }
        for path, reason, named in results.skipped
    ]
    successful = not any(named for _, _, named in results.skipped)
    run = {
        "tool": {
            "driver": {"name": "flake8-variance", "version": VERSION, "rules": list(map(_rule, codes.TITLES))}
        },
        "invocations": [{"executionSuccessful": successful, "toolExecutionNotifications": notifications}],
        "columnKind": "unicodeCodePoints",
        "results": list(_results(results, patches, rooted)),
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _level(code: str) -> str:
    return "note" if code in codes.OPT_IN else "error"


def _rule(code: str) -> _Json:
    meaning, advice = _RULES[code]
    return {
        "id": code,
        "shortDescription": {"text": codes.TITLES[code]},
        "fullDescription": {"text": meaning},
        "help": {"text": advice},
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
            "ruleIndex": list(codes.TITLES).index(finding.code),
            "level": _level(finding.code),
            "message": _message(finding.message),
            "locations": [_location(path, finding.line, finding.column)],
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
        if is_accepted(finding):
            result["suppressions"] = [{"kind": "external", "justification": "It is accepted in the lock file."}]
        patch = patches.get((finding.path, finding.line, finding.column, finding.code), {})
        if changes := _changes(patch, rooted):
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
    replacements: list[_Json] = []
    for kind, start, end, new_start, new_end in SequenceMatcher(None, before, after).get_opcodes():
        if kind != "equal":
            (start_line, start_column), (end_line, end_column) = _position(before, start), _position(before, end)
            region = {
                "startLine": start_line,
                "startColumn": start_column,
                "endLine": end_line,
                "endColumn": end_column,
            }
            inserted = "".join(after[new_start:new_end])
            replacements.append({"deletedRegion": region, "insertedContent": {"text": inserted}})
    return replacements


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


def _location(path: str, line: int, column: int) -> _Json:
    region = {"startLine": line, "startColumn": column}
    return {"physicalLocation": {"artifactLocation": _artifact(path), "region": region}}
