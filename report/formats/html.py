"""The table as one self-contained page. The data travels as JSON, and the page only ever sets it as text."""

import json
from collections.abc import Sequence
from importlib.resources import files

from flake8_variance.analysis import Analysis
from flake8_variance.errors import printable
from flake8_variance.explain.records import GenericClass
from flake8_variance.front.overview import Overview
from flake8_variance.lattice import READ, WRITTEN, Variance
from flake8_variance.link.names.definitions import Parameter
from flake8_variance.solve.solution import LOWER, UPPER
from flake8_variance.workspace import Skipped

from .escaping import short_path

_NO_STEP = -1


class _Steps:
    """Each step is stored once with the number of the next, so that chains share their tails."""

    def __init__(self, overview: Overview) -> None:
        self.rows: list[list[object]] = []
        self._overview = overview
        self._numbers: dict[tuple[Parameter, Variance, int], int] = {}

    def starts(self, analysis: Analysis, parameter: Parameter) -> list[int]:
        """Where the chains to an output, to an input and to something unknown begin."""
        chains = self._overview.chains(analysis)
        links = (
            (chains.cause(parameter, READ), LOWER),
            (chains.cause(parameter, WRITTEN), LOWER),
            (chains.doubt(parameter), UPPER),
        )
        starts = []
        for first, side in links:
            numbers = []
            for link, onward in chains.chain(first, side):
                key = link.use.parameter, link.bit, side
                is_new = key not in self._numbers
                numbers.append(self._numbers.setdefault(key, len(self.rows)))
                if len(numbers) > 1:
                    self.rows[numbers[-2]][-1] = numbers[-1]
                if not is_new:
                    break
                step = self._overview.step(analysis, link, onward)
                texts = f"{short_path(step.path)}:{step.line}", step.source, step.effect, step.detail
                self.rows.append([*map(printable, texts), _NO_STEP])
            starts.append(numbers[0] if numbers else _NO_STEP)
        return starts


def page(overview: Overview, classes: Sequence[GenericClass], skipped: Sequence[Skipped]) -> bytes:
    definitions = {
        (cls.full_name, overview.path(cls), cls.header.line): (analysis, cls) for analysis, cls in overview.entries
    }
    steps, rows = _Steps(overview), []
    for cls in classes:
        analysis, definition = definitions[cls.name, cls.path, cls.line]
        parameters = {parameter.name: parameter for parameter in analysis.linker.parameters(definition)}
        described = [
            [
                p.name,
                p.declared,
                p.inferred,
                p.contradicts,
                printable(p.why),
                steps.starts(analysis, parameters[p.name]),
            ]
            for p in cls.parameters
        ]
        rows.append([printable(cls.name), printable(f"{short_path(cls.path)}:{cls.line}"), described])
    data = {
        "title": printable(", ".join(map(short_path, overview.workspace.named))),
        "classes": rows,
        "steps": steps.rows,
        "skipped": [printable(f"{path}: {reason}") for path, reason, _ in skipped],
    }
    # With `<` escaped, nothing in the data can end its script element.
    encoded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c").encode()
    return files(__package__).joinpath("page.html").read_bytes().replace(b"{{data}}", encoded)
