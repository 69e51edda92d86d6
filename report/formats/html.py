"""The table as one self-contained page. The data travels as JSON, and the page only ever sets it as text."""

import json
from collections.abc import Sequence
from importlib.resources import files

from flake8_variance.errors import printable
from flake8_variance.explain.records import GenericClass
from flake8_variance.front.overview import Overview

from .escaping import short_path


def page(overview: Overview, classes: Sequence[GenericClass], paths: Sequence[str]) -> bytes:
    chains = overview.chain_table(classes)
    rows = []
    for cls, starts in zip(classes, chains.starts, strict=True):
        parameters = [
            [p.name, p.declared, p.inferred, p.contradicts, printable(p.why), start]
            for p, start in zip(cls.parameters, starts, strict=True)
        ]
        rows.append([printable(cls.name), printable(f"{short_path(cls.path)}:{cls.line}"), parameters])
    steps = [
        [
            *map(printable, (f"{short_path(step.path)}:{step.line}", step.source, step.effect, step.detail)),
            following,
        ]
        for step, following in zip(chains.steps, chains.following, strict=True)
    ]
    data = {
        "title": printable(", ".join(map(short_path, paths))),
        "classes": rows,
        "steps": steps,
        "skipped": [printable(f"{path}: {reason}") for path, reason, _ in overview.skipped()],
    }
    # With `<` escaped, nothing in the data can end its script element.
    encoded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c").encode()
    return files(__package__).joinpath("page.html").read_bytes().replace(b"{{data}}", encoded)
