"""A few lines that show what goes wrong when a member contradicts the declared variance."""

import re

from ..analysis import Analysis
from ..lattice import BY_NAME, CONTRAVARIANT, COVARIANT, INVARIANT, excess
from ..link.names.definitions import ClassDef, Parameter, is_private
from ..link.uses.model import Site
from ..summary import spell
from .chains import Chains, first_bit

_WIDTH = 94


def example(analysis: Analysis, chains: Chains, parameter: Parameter) -> str:
    """Empty unless a method or an attribute of the class itself is to blame."""
    declared = BY_NAME.get(parameter.declared)
    solution, siblings = analysis.solution, analysis.parameters(parameter.owner)
    if declared not in (COVARIANT, CONTRAVARIANT) or not excess(solution.inferred(parameter).lower, declared):
        return ""
    assumed = {sibling: sibling.binding for sibling in siblings if sibling.binding}
    sites = [
        use.site
        for use in sorted(
            solution.uses(parameter), key=lambda use: (is_private(use.site.member.name), len(use.path))
        )
        if use.site.member.kind in ("method", "property", "attribute", "descriptor")
        and (unwanted := excess(solution.demand(use, assumed).lower, declared))
        and chains.root(chains.link(use, first_bit(unwanted), assuming=assumed)).use is use
        and (use.site.written or not use.path)
    ]
    if not sites or parameter.variable.kind != "TypeVar":
        return ""
    real, seen = ("Manager", "Employee") if declared is COVARIANT else ("Employee", "Manager")
    function = sites[0].member.function
    statements = [
        (f"alias: {_class(parameter, siblings, seen)} = original", f"allowed: {parameter.name} is {declared}"),
        *_misuse(sites[0], parameter, real, seen, declared is COVARIANT),
    ]
    keyword = "async def" if function and function.coroutine else "def"
    header = f"{keyword} misuse(original: {_class(parameter, siblings, real)}) -> None:"
    lines = ["class Employee: ...", "class Manager(Employee): ...", "", header]
    for code, remark in statements:
        together = f"    {code}{f'  # {remark}' * bool(remark)}"
        lines += [together] if len(together) <= _WIDTH or not remark else [f"    {code}", f"    # {remark}"]
    return "\n".join(lines)


def _class(parameter: Parameter, siblings: tuple[Parameter, ...], argument: str) -> str:
    assert isinstance(parameter.owner, ClassDef)
    others = {"TypeVar": "Any", "ParamSpec": "...", "TypeVarTuple": "*tuple[Any, ...]"}
    arguments = (argument if sibling is parameter else others[sibling.variable.kind] for sibling in siblings)
    return f"{parameter.owner.name}[{', '.join(arguments)}]"


def _misuse(site: Site, parameter: Parameter, real: str, seen: str, covariant: bool) -> list[tuple[str, str]]:
    """Statements, each with its remark."""
    written = spell(site.written.term) if site.written and site.member.kind != "descriptor" else parameter.name
    real_type, seen_type = (
        re.sub(rf"(?:\w+\.)*\b{re.escape(parameter.name)}\b", name, written) for name in (real, seen)
    )
    is_input = site.position is CONTRAVARIANT or (site.position is INVARIANT and covariant)
    if not is_input:
        return [(f"value: {seen_type} = {_access(site, None)}", f"but it is really of type {real_type}")]
    made = [] if seen_type == seen else [(f"value: {seen_type} = ...", "")]
    value = "value" if made else f"{seen}()"
    return [*made, (_access(site, value), f"but the original expects {real_type}")]


def _access(site: Site, value: str | None) -> str:
    member, function = site.member, site.member.function
    if member.kind != "method" or function is None:
        return f"alias.{member.name}" + (f" = {value}" if value else "")
    arguments, by_name = [], False
    for index, argument in enumerate(function.arguments):
        is_culprit = value is not None and argument.annotation is site.written
        if is_culprit or not (argument.optional or (index == 0 and argument.name in ("self", "cls"))):
            named = argument.kind in ("keyword", "**") or (by_name and argument.kind == "either")
            arguments.append(f"{argument.name}=" * named + str(value if is_culprit else "..."))
        by_name = by_name or (argument.optional and not is_culprit)
    return f"{'await ' * function.coroutine}alias.{member.name}({', '.join(arguments)})"
