"""`variance-report check`."""

import argparse

from flake8_variance import codes
from flake8_variance.errors import VarianceError
from flake8_variance.front.checking import check

from ..loading import request_of
from ..outcome import Outcome
from .reporting import findings_outcome


def run(arguments: argparse.Namespace) -> Outcome:
    select = [code for given in arguments.select or () for code in given.replace(",", " ").split()]
    try:
        codes.matching(select)
    except VarianceError as error:
        raise VarianceError(f"--select: {error}") from None
    if arguments.fix or arguments.diff or arguments.add_noqa:
        from .fixing import edit

        return edit(arguments, select)
    return findings_outcome(arguments, check(request_of(arguments), select), [])
