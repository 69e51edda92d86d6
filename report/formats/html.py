"""The table as one self-contained page. The data travels as JSON, and the page only ever sets it as text."""

import json
import os
import tomllib
from collections.abc import Iterable, Sequence
from importlib.resources import files

from flake8_variance.errors import printable
from flake8_variance.explain.records import GenericClass
from flake8_variance.front.checking import Finding
from flake8_variance.front.overview import Overview
from flake8_variance.front.request import Request

from .escaping import short_path
from .verdicts import FIX_FLAGS, MEANINGS

_MOST_PACKAGES, _LONGEST_SOURCE = 3, 300


def page(
    request: Request, overview: Overview, classes: Sequence[GenericClass], findings: Sequence[Finding]
) -> bytes:
    chains = overview.chain_table(classes)
    rows = []
    for cls, starts, found in zip(classes, chains.starts, _by_class(classes, findings), strict=True):
        parameters = [
            [p.name, p.declared, p.inferred, p.contradicts, printable(p.why), start]
            for p, start in zip(cls.parameters, starts, strict=True)
        ]
        names = map(printable, (cls.name, cls.module, f"{short_path(cls.path)}:{cls.line}"))
        rows.append([*names, parameters, list(map(_finding, sorted(found, key=lambda f: f.severity)))])
    steps = [
        [
            *map(printable, (f"{short_path(step.path)}:{step.line}", step.source, step.effect, step.detail)),
            following,
            list(map(printable, place.holder)),
            printable(place.member),
            place.beyond and list(map(printable, place.beyond)),
        ]
        for step, following, place in zip(chains.steps, chains.following, chains.places, strict=True)
    ]
    data = {
        "project": printable(_project_name(request, classes)),
        "paths": [printable(short_path(path)) for path in request.paths if path != os.curdir],
        "meanings": MEANINGS,
        "classes": rows,
        "steps": steps,
        "skipped": [printable(f"{path}: {reason}") for path, reason, _ in overview.skipped()],
    }
    # With `<` escaped, nothing in the data can end its script element.
    encoded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c").encode()
    return files(__package__).joinpath("page.html").read_bytes().replace(b"{{data}}", encoded)


def _by_class(classes: Sequence[GenericClass], findings: Iterable[Finding]) -> list[list[Finding]]:
    """For each class, the findings about it or about those of its parameters that are listed."""
    namesakes: dict[tuple[str, str], list[int]] = {}
    for index, cls in enumerate(classes):
        namesakes.setdefault((cls.path, cls.name), []).append(index)
    found: list[list[Finding]] = [[] for _ in classes]
    for finding in findings:
        candidates = namesakes.get((finding.path, finding.facts.cls), [])
        above = [index for index in candidates if classes[index].line <= finding.line]
        if above and finding.facts.parameter in ("", *(p.name for p in classes[above[-1]].parameters)):
            found[above[-1]].append(finding)
    return found


def _finding(finding: Finding) -> list[object]:
    facts = finding.facts
    statement, advice = (facts.statement, facts.advice) if facts.statement else (finding.message, "")
    texts = (facts.parameter, statement, advice, finding.source.strip()[:_LONGEST_SOURCE].expandtabs(1))
    notes = list(map(printable, facts.notes.splitlines()))
    return [finding.code, finding.line, facts.verdict, *map(printable, texts), FIX_FLAGS.get(facts.fix, ""), notes]


def _project_name(request: Request, classes: Sequence[GenericClass]) -> str:
    """The name that it gives itself, else those of its few packages, else that of its folder."""
    path = request.paths[0]
    settings = request.projects().settings_for(path)
    is_installed = short_path(path) != path
    if settings.pyproject and not is_installed and (name := _declared_name(settings.pyproject)):
        return name
    packages = sorted({cls.module.partition(".")[0] for cls in classes})
    return ", ".join(packages) if 0 < len(packages) <= _MOST_PACKAGES else os.path.basename(os.path.abspath(path))


def _declared_name(pyproject: str) -> str:
    try:
        with open(pyproject, encoding="utf-8-sig") as file:
            document = tomllib.loads(file.read())
    except (OSError, ValueError):
        return ""
    tool = document.get("tool")
    for table in (document.get("project"), tool.get("poetry") if isinstance(tool, dict) else None):
        if isinstance(table, dict) and isinstance(table.get("name"), str):
            return str(table["name"])
    return ""
