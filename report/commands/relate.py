"""`variance-report relate`."""

import argparse
from dataclasses import asdict

from flake8_variance.relate.questions import Relation, relate

from ..formats.escaping import json_document, terminal_lines
from ..loading import open_workspace
from ..outcome import Outcome, outcome

_ANSWERS = {True: "yes", False: "no", None: "cannot tell"}


def run(arguments: argparse.Namespace) -> Outcome:
    workspace = open_workspace(arguments, paths=[])
    pairs = zip(arguments.types[::2], arguments.types[1::2], strict=True)
    relations = [relate(workspace, arguments.file, source, target) for source, target in pairs]
    skipped = workspace.skipped()
    if arguments.format == "json":
        return outcome(json_document(skipped, relations=list(map(asdict, relations))), skipped)
    return outcome("\n".join(map(_text, relations)), skipped)


def _text(relation: Relation) -> str:
    answers = (f"{name}: {_ANSWERS[getattr(relation, name)]}" for name in ("subtype", "assignable", "equivalent"))
    return terminal_lines(
        [f"{relation.source} to {relation.target}", f"  {', '.join(answers)}", f"  {relation.reason}"]
    )
