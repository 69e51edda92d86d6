"""An explanation as text, or as a Mermaid flowchart."""

from collections.abc import Callable, Iterator, Sequence

from flake8_variance.explain.records import Change, Explanation, Loosening, ParameterExplanation, Step

from .escaping import mermaid, short_path, terminal_lines
from .table import width, wrap

_MAX_LISTED, _MAX_STEPS = 4, 12
_ACTIONS = {
    "remove": "without {}",
    "make read-only": "with {} read-only",
    "declare covariant": "with {} declared covariant",
    "declare contravariant": "with {} declared contravariant",
}


def _chains(parameter: ParameterExplanation) -> list[tuple[str, Sequence[Step]]]:
    named = [("output", parameter.output), ("input", parameter.input), ("unknown", parameter.unknown)]
    if parameter.output == parameter.input:
        named[:2] = [("output and input", parameter.output)]
    return [(name, steps) for name, steps in named if steps]


def _heading(parameter: ParameterExplanation) -> str:
    declared = "" if parameter.declared == "auto" else f"declared {parameter.declared}, "
    at_least = f" (at least {parameter.at_least})" if parameter.inferred == "unknown" else ""
    mark = ", a contradiction" if parameter.contradicts else ""
    return f"{parameter.name}: {declared}inferred {parameter.inferred}{at_least}{mark}"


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
            lines += _loosening(loosening, explanation, columns)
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


def _members(changes: Sequence[Change], explanation: Explanation) -> list[str]:
    """Each with its place. The overloads of a method are named once."""
    own = explanation.name.rpartition(".")[2]
    lines: dict[tuple[str, str], list[str]] = {}
    for change in changes:
        name = change.member.removeprefix(f"{own}.").removesuffix(f" of {own}")
        lines.setdefault((name, change.path), []).append(str(change.line))
    listed = []
    for (name, path), numbers in lines.items():
        place = f"{short_path(path)}:" if path != explanation.path else "lines " if len(numbers) > 1 else "line "
        listed.append(f"{name} ({place}{', '.join(numbers)})")
    return listed


def _loosening(loosening: Loosening, explanation: Explanation, columns: int) -> list[str]:
    clauses = [
        template.format(_listed(members))
        for action, template in _ACTIONS.items()
        if (members := _members([change for change in loosening.changes if change.action == action], explanation))
    ]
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
