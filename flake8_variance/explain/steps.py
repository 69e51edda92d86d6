"""A link as one step of an explanation: the member as it is written, and what it does."""

import re

from ..analysis import Analysis
from ..lattice import CONTRAVARIANT, COVARIANT, INVARIANT, Bounds, compose
from ..link.names.definitions import ClassDef, Parameter
from ..link.uses.model import Nesting, Site
from ..summary import spell
from .chains import Chains, Link, Passage
from .records import Step
from .wording import qualified_name, why

_EFFECTS = {COVARIANT: "keeps", CONTRAVARIANT: "flips", INVARIANT: "makes invariant"}
_MAX_SOURCE = 110
_AFTER_HEADER = re.compile(r"""(?::\s*(?:\.\.\.|pass)?)?\s*(?:#[^"']*)?$""")


def step(analysis: Analysis, link: Link, onward: Passage | None, path: str) -> Step:
    """`onward` is the passage that the next step explains, so its effect is not this step's."""
    site, solution = link.use.site, analysis.solution
    total = Bounds(site.position, site.position)
    details = [_place(site)]
    for passage in link.passages:
        if passage is onward and isinstance(passage.step, Parameter):
            details.append(f"passed on as {passage.step.name} of {passage.step.owner.name}")
        else:
            effect = solution.effect(passage.step, link.use.parameter)
            total = Bounds(compose(total.lower, effect.lower), compose(total.upper, effect.upper))
            details.append(_inside(passage, effect))
    effect_name = _EFFECTS[total.lower] if total.lower & link.bit or (onward and total.lower) else "unknown"
    return Step(
        qualified_name(site.member),
        path,
        site.line,
        _source(analysis, site),
        effect_name,
        ", ".join(filter(None, details)),
    )


def declaration_step(analysis: Analysis, chains: Chains, parameter: Parameter, path: str) -> Step:
    """The end of a chain at a class that is declared invariant, with whether it has to be."""
    cls, inferred = parameter.owner, analysis.inferred(parameter)
    assert isinstance(cls, ClassDef)
    if inferred.lower is INVARIANT:
        verdict = f", as its members demand ({why(chains, parameter)})"
    else:
        verdict = f", though its members would allow {inferred.upper or COVARIANT}" if inferred.known else ""
    source = _AFTER_HEADER.sub("", analysis.source_line(cls.module, cls.header.line).strip()[:_MAX_SOURCE])
    source = source if source.endswith(")") else f"class {cls.name}(...)"
    return Step(
        cls.name,
        path,
        cls.header.line,
        source,
        _EFFECTS[INVARIANT],
        f"{parameter.name} is declared invariant{verdict}",
    )


def _place(site: Site) -> str:
    is_input = site.position is CONTRAVARIANT
    match site.member.kind:
        case "method":
            return "a parameter" if is_input else "the result"
        case "property":
            return "the value that is set" if is_input else "the property's value"
        case "descriptor":
            return "the value of the descriptor's __set__" if is_input else "the result of the descriptor's __get__"
        case "attribute":
            return "a mutable attribute" if site.position is INVARIANT else "a read-only attribute"
        case "replace":
            return "a parameter of the generated __replace__"
        case "base":
            return "a base class"
        case "alias":
            return "the alias's value"
    return "the type variable"


def _inside(passage: Passage, effect: Bounds) -> str:
    step = passage.step
    if isinstance(step, Nesting):
        if not effect.known:
            return f"but {step.label}"
        return "in a Callable's parameters" if step.label == "Callable" else f"in {step.label}"
    return f"in {step.owner.name} ({'' if passage.depth else 'declared '}{effect})"


def _source(analysis: Analysis, site: Site) -> str:
    """The line itself, or the part of a long signature that matters."""
    member, function, written = site.member, site.member.function, site.written
    line = analysis.source_line(member.owner.module, member.line).strip()
    line = _AFTER_HEADER.sub("", line) if len(line) < 10 * _MAX_SOURCE else line
    whole = site.line == member.line and len(line) <= _MAX_SOURCE and line.count("[") == line.count("]")
    if whole and (member.kind != "base" or line.startswith("class")) and line.count("(") == line.count(")"):
        return line
    if function and written and function.line == member.line:
        name = next((argument.name for argument in function.arguments if argument.annotation is written), None)
        rest = f"(..., {name}: {spell(written.term)})" if name else f"(...) -> {spell(written.term)}"
        line = f"def {member.name}{rest}"
    elif written and member.kind == "base":
        line = f"class {member.owner.name}({spell(written.term)})"
    elif written and member.kind in ("attribute", "descriptor", "alias"):
        line = f"{member.name}{' =' if member.kind == 'alias' else ':'} {spell(written.term)}"
    return line if len(line) <= 2 * _MAX_SOURCE else line[: 2 * _MAX_SOURCE] + "..."
