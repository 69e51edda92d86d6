"""What would let a class move that would otherwise become stricter."""

from ...errors import listed
from ...explain.wording import member_name
from ...link.names.definitions import Parameter, is_private
from ...remedy.advisor import Advisor
from ...remedy.model import Goal, Problem, Remedy
from ...remedy.wording import advice

_MAX_SHOWN = 3


def way_out(advisor: Advisor, parameter: Parameter) -> str:
    assert parameter.binding is not None
    goal = Goal(parameter, parameter.binding.lower, "declared")
    remedies = {
        member_name(member): advisor.remedy(Problem("contradiction", goal, member))
        for member in advisor.promises.failing(goal)
    }
    stuck = [_quoted(name) for name, remedy in remedies.items() if not remedy.helps_inference]
    if stuck:
        are_harmless = all(remedy.is_change for remedy in remedies.values())
        if are_harmless:
            return f"keep the old syntax, or turn {listed(stuck)} into {'functions' if stuck[1:] else 'a function'}"
        return f"keep the old syntax, or do without {listed(stuck)}: no safe change is known"
    clauses = {_clause(advisor, name, remedy): None for name, remedy in remedies.items()}
    shown = list(clauses)[:_MAX_SHOWN]
    if len(clauses) > len(shown):
        shown.append(f"and {len(clauses) - len(shown):,} more")
    is_automatic = all(remedy.fix and not is_private(name) for name, remedy in remedies.items())
    return "; ".join(shown) + (" (check --fix --unsafe-fixes)" if shown and is_automatic else "")


def _clause(advisor: Advisor, name: str, remedy: Remedy) -> str:
    text = advice(advisor, remedy).text
    return text if remedy.lies_elsewhere else f"for {_quoted(name)}, {text}"


def _quoted(name: str) -> str:
    return f"base '{name.removeprefix('base ')}'" if name.startswith("base ") else f"'{name}'"
