"""An explanation as text, or as a Mermaid flowchart."""

from collections.abc import Callable, Iterator, Sequence

from flake8_variance.explain.records import Change, Explanation, Loosening, ParameterExplanation, Step

from .escaping import mermaid, short_path, terminal_lines
from .table import width, wrap

_MAX_LISTED, _MAX_STEPS = 4, 12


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
        for difference in parameter.differences:
            is_declared = parameter.declared != "auto"
            opening = "In PEP 695 syntax, " if is_declared else "But "
            lines += wrap(f"{opening}{difference.in_words(parameter.name, is_declared)}.", columns, "  ")
        for index, loosening in enumerate(parameter.loosenings):
            lines += _loosening(loosening, explanation, index == 0, columns)
        if parameter.contradicts and parameter.loosenings:
            lines += wrap("Or declare it invariant, which breaks users who rely on its variance.", columns, "  ")
        if parameter.example:
            proof = parameter.example.replace("\n\n\n", "\n\n").rstrip().split("\n")
            lines += [
                "  What can go wrong, in code that type checkers accept:",
                *(f"    {x}".rstrip() for x in proof),
            ]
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


def _loosening(loosening: Loosening, explanation: Explanation, is_first: bool, columns: int) -> list[str]:
    """Every member that stands in the way, with its remedy."""
    doubt = ", as far as can be resolved" if loosening.result == "unknown" else ""
    lines = [f"  {'In' if is_first else 'Or, in'} the way of a {loosening.goal} class{doubt}:"]
    for change in loosening.changes:
        lines += _change(change, explanation, columns)
    if loosening.also_loosens:
        others = [f"{other.name.rpartition('.')[2]}[{other.parameter}]" for other in loosening.also_loosens]
        lines += wrap(f"That would also loosen {_listed(others)}.", columns, " " * 4)
    return lines


def _change(change: Change, explanation: Explanation, columns: int) -> list[str]:
    own = explanation.name.rpartition(".")[2]
    name = change.member.removeprefix(f"{own}.").removesuffix(f" of {own}")
    place = f"line {change.line}" if change.path == explanation.path else f"{short_path(change.path)}:{change.line}"
    heading = f"    {name} ({', '.join(filter(None, (place, change.verdict)))}):"
    text = change.remedy.text if change.remedy else change.action
    lines = (
        [f"{heading} {text}"] if len(heading) + len(text) < columns else [heading, *wrap(text, columns, " " * 6)]
    )
    return lines + wrap(change.detail, columns, " " * 6) if change.detail else lines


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
