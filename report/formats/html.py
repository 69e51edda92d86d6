"""The table as one self-contained page. The data travels as JSON, and the page only ever sets it as text."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files

from flake8_variance.errors import printable
from flake8_variance.explain.records import GenericClass
from flake8_variance.front.checking import Finding, Results
from flake8_variance.front.overview import Holder, Overview
from flake8_variance.front.request import Request
from flake8_variance.front.shortlist import ShortList, shorten

from .escaping import short_path
from .verdicts import FIX_FLAGS, MEANINGS, with_place

_MOST_PACKAGES, _LONGEST_SOURCE = 3, 300


def page(
    request: Request, overview: Overview, classes: Sequence[GenericClass], results: Results, is_whole: bool
) -> bytes:
    """Unless the table `is_whole`, what is about none of its rows is left out."""
    chains, short, unknown = overview.chain_table(classes), shorten(results.findings), set(results.unknown)
    details = list(map(overview.key_and_members, classes))
    numbers = {key: number for number, (key, _) in enumerate(details)}

    def holder(found: Holder) -> list[object]:
        return [*map(printable, (found.owner, found.parameter, found.declared)), numbers.get(found.key)]

    def listed(findings: Iterable[Finding]) -> list[list[object]]:
        return [_finding(f, short, numbers) for f in sorted(findings, key=lambda finding: finding.severity)]

    rows = []
    by_class, elsewhere = _by_class(classes, results.findings)
    for cls, (key, members), starts, found in zip(classes, details, chains.starts, by_class, strict=True):
        parameters = [
            [p.name, p.declared, p.inferred, p.contradicts, f"{key}[{p.name}]" in unknown, printable(p.why), start]
            for p, start in zip(cls.parameters, starts, strict=True)
        ]
        names = map(printable, (cls.name, cls.module, f"{short_path(cls.path)}:{cls.line}"))
        rows.append([*names, list(map(printable, members)), parameters, listed(found)])
    steps = [
        [
            *map(printable, (f"{short_path(step.path)}:{step.line}", step.source, step.effect, step.detail)),
            following,
            holder(place.holder),
            printable(place.member),
            place.beyond and holder(place.beyond),
        ]
        for step, following, place in zip(chains.steps, chains.following, chains.places, strict=True)
    ]
    data = {
        "project": printable(_project_name(request, classes)),
        "paths": [printable(short_path(path)) for path in request.paths if path != os.curdir],
        "meanings": MEANINGS,
        "classes": rows,
        "elsewhere": listed(elsewhere) if is_whole else [],
        "unknown": len(results.unknown) if is_whole else None,
        "steps": steps,
        "skipped": [printable(f"{path}: {reason}") for path, reason, _ in overview.skipped()],
    }
    # With `<` escaped, nothing in the data can end its script element.
    encoded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c").encode()
    return files(__package__).joinpath("page.html").read_bytes().replace(b"{{data}}", encoded)


def _by_class(
    classes: Sequence[GenericClass], findings: Iterable[Finding]
) -> tuple[list[list[Finding]], list[Finding]]:
    """For each class, the findings about it or about those of its parameters that are listed. Then all others."""
    namesakes: dict[tuple[str, str], list[int]] = {}
    for index, cls in enumerate(classes):
        namesakes.setdefault((cls.path, cls.name), []).append(index)
    found: list[list[Finding]] = [[] for _ in classes]
    elsewhere = []
    for finding in findings:
        candidates = namesakes.get((finding.path, finding.facts.cls), [])
        above = [index for index in candidates if classes[index].line <= finding.line]
        if above and finding.facts.parameter in ("", *(p.name for p in classes[above[-1]].parameters)):
            found[above[-1]].append(finding)
        else:
            elsewhere.append(finding)
    return found, elsewhere


def _finding(finding: Finding, short: ShortList, numbers: Mapping[str, int]) -> list[object]:
    """The line that stands for several is shown as the finding that it is, since the others are a click away."""
    facts = finding.facts
    statement, advice = (facts.statement, facts.advice) if facts.statement else (finding.message, "")
    advice = with_place(advice, short_path(finding.path), finding.line)
    source = finding.source.strip()[:_LONGEST_SOURCE].expandtabs(1)
    return [
        finding.code,
        finding.line,
        facts.verdict,
        "accepted" if finding.is_accepted else "listed" if finding in short.lines else "folded",
        *map(printable, (short_path(finding.path), facts.parameter, statement, advice, source)),
        f"variance-report check {FIX_FLAGS[facts.fix]}" if facts.fix else "",
        list(map(printable, facts.notes.splitlines())),
        numbers.get(facts.blamed),
    ]


def _project_name(request: Request, classes: Sequence[GenericClass]) -> str:
    """The name that it gives itself, else those of its few packages, else that of its folder."""
    path = request.paths[0]
    document = request.projects().settings_for(path).document
    name = document.get("project", "name") or document.get("tool", "poetry", "name")
    is_installed = short_path(path) != path
    if name and isinstance(name, str) and not is_installed:
        return name
    packages = sorted({cls.module.partition(".")[0] for cls in classes})
    return ", ".join(packages) if 0 < len(packages) <= _MOST_PACKAGES else os.path.basename(os.path.abspath(path))
