"""`variance-report explain`."""

import argparse
from dataclasses import asdict

from flake8_variance.errors import VarianceError
from flake8_variance.front.overview import Overview

from ..formats import explanation
from ..formats.escaping import json_document
from ..loading import request_of
from ..outcome import Outcome, outcome, skipped_warnings


def run(arguments: argparse.Namespace) -> Outcome:
    overview = Overview(request_of(arguments).open())
    try:
        found = overview.explain(arguments.name)
    except VarianceError as error:
        # The class may be in a file that could not be read.
        raise VarianceError("\n".join([str(error), *skipped_warnings(overview.skipped())])) from None
    skipped = overview.skipped()
    if arguments.format == "json":
        return outcome(json_document(skipped, **asdict(found)), skipped)
    return outcome(explanation.RENDERERS[arguments.format](found), skipped)
