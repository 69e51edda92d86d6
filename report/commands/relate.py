"""`variance-report relate`."""

import argparse
from dataclasses import asdict

from flake8_variance.front.overview import Overview, Relation

from ..formats.escaping import json_document, terminal_lines
from ..loading import request_of
from ..outcome import Outcome, outcome

_ANSWERS = {True: "yes", False: "no", None: "cannot tell"}


def run(arguments: argparse.Namespace) -> Outcome:
    overview = Overview(request_of(arguments)._replace(paths=[]).open())
    pairs = zip(arguments.types[::2], arguments.types[1::2], strict=True)
    relations = [overview.relate(arguments.file, source, target) for source, target in pairs]
    skipped = overview.skipped()
    if arguments.format == "json":
        return outcome(json_document(skipped, relations=list(map(asdict, relations))), skipped)
    return outcome("\n".join(map(_text, relations)), skipped)


def _text(relation: Relation) -> str:
    answers = (f"{name}: {_ANSWERS[getattr(relation, name)]}" for name in ("subtype", "assignable", "equivalent"))
    details = [", ".join(answers), relation.reason]
    details += [f"why: {cause}" for cause in relation.causes]
    details += [f"help: {advice}" for advice in relation.advice]
    return terminal_lines([f"{relation.source} to {relation.target}", *(f"  {line}" for line in details)])
