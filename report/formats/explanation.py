"""An explanation as text, or as a Mermaid flowchart."""

from collections.abc import Callable, Iterator, Sequence

from flake8_variance.explain.records import Change, Explanation, Loosening, ParameterExplanation, Step

from .escaping import mermaid, short_path, terminal_lines
from .table import width, wrap

_MAX_LISTED, _MAX_STEPS = 4, 12
_ACTIONS = {"remove": "without {}", "make read-only": "with {} read-only"}


def _chains(parameter: ParameterExplanation) -> list[tuple[str, Sequence[Step]]]:
    named = [("output", parameter.output), ("input", parameter.input), ("unknown", parameter.unknown)]
    if parameter.output == parameter.input:
        named[:2] = [("output and input", parameter.output)]
    return [(name, steps) for name, steps in named if steps]


def _heading(parameter: ParameterExplanation) -> str:
    declared = "" if parameter.declared == "auto" else f"declared {parameter.declared}, "
    at_least = f" (at least {parameter.at_least})" if parameter.inferred == "unknown" else ""
    return f"{parameter.name}: {declared}inferred {parameter.inferred}{at_least}{', a contradiction' * parameter.contradicts}"


def _text(explanation: Explanation) -> str:
    lines = [f"{explanation.name}  ({short_path(explanation.path)}:{explanation.line})"]
    columns = width()
    for parameter in explanation.parameters:
        lines += ["", _heading(parameter)]
        for name, steps in _chains(parameter):
            lines += [f"  {name}", *_steps(steps, columns)]
        if not _chains(parameter):
            lines.append("  No member uses it, so any two arguments are interchangeable.")
        for loosening in parameter.loosenings:
            lines += _loosening(loosening, parameter, explanation, columns)
        if parameter.example:
            lines += ["  What goes wrong:", *(f"    {line}" for line in parameter.example.split("\n") if line)]
    return terminal_lines(lines)


def _steps(steps: Sequence[Step], columns: int) -> Iterator[str]:
    if len(steps) > _MAX_STEPS:
        half = _MAX_STEPS // 2
        yield from _steps(steps[:half], columns)
        yield f"    ... {len(steps) - 2 * half:,} more steps, which --format json lists"
        steps = steps[-half:]
    for step in steps:
        where = f"    {short_path(step.path)}:{step.line}"
        yield from (
            [f"{where}  {step.source}"]
            if len(where) + len(step.source) + 2 <= columns
            else [where, f"      {step.source}"]
        )
        yield from wrap(f"{step.effect}: {step.detail}", columns, " " * 6)


def _listed(items: Sequence[str]) -> str:
    shown = [*items[:_MAX_LISTED], *([f"{len(items) - _MAX_LISTED:,} more"] if len(items) > _MAX_LISTED else [])]
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else shown[0]


def _loosening(
    loosening: Loosening, parameter: ParameterExplanation, explanation: Explanation, columns: int
) -> list[str]:
    own = explanation.name.rpartition(".")[2]

    def named(change: Change) -> str:
        is_own = change.path == explanation.path
        return f"{change.member.removeprefix(f'{own}.').removesuffix(f' of {own}')} ({'line ' if is_own else f'{short_path(change.path)}:'}{change.line})"

    clauses = [
        template.format(_listed(members))
        for action, template in _ACTIONS.items()
        if (members := [named(change) for change in loosening.changes if change.action == action])
    ]
    if any(change.action == "redeclare" for change in loosening.changes):
        clauses.append(f"with {parameter.name} declared {loosening.goal}")
    result = {"unknown": f"{loosening.goal}, as far as can be resolved,", "bivariant": "unused"}.get(
        loosening.result, loosening.result
    )
    sentence = f"It would be {result} {', and '.join(clauses)}."
    if loosening.also_loosens:
        others = [f"{other.name.rpartition('.')[2]}[{other.parameter}]" for other in loosening.also_loosens]
        sentence += f" That would also loosen {_listed(others)}."
    return wrap(sentence, columns, "  ")


def _mermaid(explanation: Explanation) -> str:
    lines = ["flowchart TD"]
    for number, parameter in enumerate(explanation.parameters):
        lines.append(f'  p{number}(["{mermaid(explanation.name)}<br/>{mermaid(_heading(parameter))}"])')
        nodes: dict[Step, str] = {}
        for name, steps in _chains(parameter):
            previous = f"p{number}"
            for step in steps:
                if step not in nodes:
                    nodes[step] = f"p{number}s{len(nodes)}"
                    label = "<br/>".join(
                        map(
                            mermaid,
                            (f"{short_path(step.path)}:{step.line}", step.source, f"{step.effect}: {step.detail}"),
                        )
                    )
                    lines.append(f'  {nodes[step]}["{label}"]')
                lines.append(f"  {previous} -->|{name}| {nodes[step]}")
                previous = nodes[step]
    return terminal_lines(lines)


RENDERERS: dict[str, Callable[[Explanation], str]] = {"text": _text, "mermaid": _mermaid}
