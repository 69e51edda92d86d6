"""`variance-report table`."""

import argparse
from dataclasses import asdict, replace

from flake8_variance.explain.records import GenericClass
from flake8_variance.front.checking import check
from flake8_variance.front.overview import Overview

from ..formats import table
from ..formats.escaping import json_document
from ..loading import request_of
from ..outcome import Outcome, outcome


def run(arguments: argparse.Namespace) -> Outcome:
    request = request_of(arguments)
    overview = Overview(request.open())
    classes = [kept for cls in overview.classes() if (kept := _filtered(cls, arguments)).parameters]
    skipped = overview.skipped()
    output: str | bytes
    if arguments.format == "json":
        output = json_document(skipped, classes=list(map(asdict, classes)))
    elif arguments.format == "html":
        from flake8_variance.guard.accepted import Accepted

        from ..formats.html import page
        from .reporting import marked

        results = check(request, ())
        results = results._replace(findings=marked(Accepted(request.projects()), results.findings))
        output = page(request, overview, classes, results, not (arguments.variance or arguments.contradictions))
    else:
        output = table.RENDERERS[arguments.format](classes)
    return outcome(output, skipped)


def _filtered(cls: GenericClass, arguments: argparse.Namespace) -> GenericClass:
    wanted = (p for p in cls.parameters if p.inferred in (arguments.variance or [p.inferred]))
    return replace(cls, parameters=tuple(p for p in wanted if p.contradicts or not arguments.contradictions))
