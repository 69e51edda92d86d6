"""Links in plain words."""

from ..lattice import BITS, INVARIANT, READ, WRITTEN, Variance
from ..link.names.definitions import ClassDef, Parameter
from ..link.uses.model import Member, Nesting
from .chains import Chains, Link, Passage

POSITIONS = {READ: "output", WRITTEN: "input"}


def a_variable(variance: Variance, parameter: Parameter) -> str:
    return f"{'an' if variance is INVARIANT else 'a'} {variance} {parameter.variable.kind}"


def location(link: Link) -> str:
    return f"{link.use.site.member.owner.module.short_path}:{link.use.site.line}"


def _base_name(member: Member) -> str:
    return member.name.partition("[")[0].rpartition(".")[2]


def member_name(member: Member) -> str:
    """As it is called inside its class."""
    return f"base {_base_name(member)}" if member.kind == "base" else member.name


def qualified_name(member: Member) -> str:
    if member.kind == "base":
        return f"{member_name(member)} of {member.owner.name}"
    return f"alias {member.name}" if member.kind == "alias" else f"{member.owner.name}.{member.name}"


def position(link: Link, located: bool = False) -> str:
    """What the parameter is to the member, to follow "is": "a parameter of 'put'". `located` adds where."""
    member = link.use.site.member
    at = f" at {location(link)}" if located else ""
    name = f"'{member.owner.name}.{member.name}'{at}" if located else f"'{member.name}'"
    if link.use.site.position is INVARIANT:
        return f"{'in ' if link.passages else ''}the type of mutable attribute {name}"
    # Inside something that is declared invariant, nothing else makes a difference.
    decisive = [passage for passage in link.passages if passage.invariant and not passage.depth][:1]
    decisive = decisive or [passage for passage in link.passages if passage.bit is WRITTEN]
    if member.kind == "base":
        name = f"base '{_base_name(member)}'{f' of {member.owner.name!r}' if located else ''}{at}"
        if decisive and decisive == list(link.passages[:1]):
            return f"passed to {name}{_declared(decisive[0], link)}"
    elif member.kind == "alias":
        name = f"alias '{member.name}'{at}"
    elif member.kind in ("attribute", "descriptor"):
        name = f"attribute {name}"
    through = " and ".join(dict.fromkeys(_through(passage, link) for passage in decisive))
    return f"{_place(link)} {name}, inside {through}" if through else f"{_place(link)} {name}"


def _place(link: Link) -> str:
    """In the terms of the line, whichever way the types around the parameter turn it."""
    site, is_bare = link.use.site, not link.use.path
    if site.member.kind in ("base", "alias", "attribute", "descriptor", "declaration"):
        return "passed to" if site.member.kind == "base" else "in"
    if site.position is WRITTEN:
        return "a parameter of" if is_bare else "in a parameter of"
    return "returned by" if is_bare else "in the result of"


def _through(passage: Passage, link: Link) -> str:
    step = passage.step
    if isinstance(step, Nesting):
        return "a Callable's parameters" if step.label == "Callable" else f"'{step.label}'"
    return f"'{step.owner.name}'{_declared(passage, link)}"


def _declared(passage: Passage, link: Link) -> str:
    step = passage.step
    if isinstance(step, Nesting) or step.declared == "auto" or step.owner is link.use.parameter.owner:
        return ""
    assert isinstance(step.owner, ClassDef)
    module = step.owner.module
    if module.is_standard:
        return f", which is {step.declared}"
    return f", which is declared {step.declared} at {module.short_path}:{step.owner.header.line}"


def root_cause(chains: Chains, link: Link) -> str:
    """A clause that names the member to blame, if that is another one."""
    root = chains.root(link)
    return "" if root.use.site.member is link.use.site.member else f", because it is {position(root, located=True)}"


def unknown_because(chains: Chains, parameter: Parameter) -> str:
    doubt = chains.doubt(parameter)
    return "" if doubt is None else unresolved_because(chains, doubt)


def unresolved_because(chains: Chains, doubt: Link) -> str:
    parameter = doubt.use.parameter
    end, problem = chains.problem(doubt)
    member = end.use.site.member
    if member.kind == "declaration" and member.owner is parameter.owner:
        return problem
    where = (
        f"'{member_name(member)}'"
        if member.owner is parameter.owner
        else f"'{qualified_name(member)}' ({location(end)})"
    )
    return f"in {where}, {problem}"


def why(chains: Chains, parameter: Parameter) -> str:
    """The member behind each bit, in a few words."""
    causes: dict[str, list[Variance]] = {}
    for bit in BITS:
        if link := chains.cause(parameter, bit):
            member, root = link.use.site.member, chains.root(link).use.site.member
            name = member_name(member)
            if link.use.site.position is INVARIANT:
                name = f"mutable {name}"
            elif root is not member:
                name += f" (from {member_name(root) if root.owner is member.owner else qualified_name(root)})"
            elif through := [
                p.step.owner.name for p in link.passages if p.bit is WRITTEN and isinstance(p.step, Parameter)
            ]:
                name += "" if name.endswith(f" {through[0]}") else f" ({through[0]})"
            causes.setdefault(name, []).append(bit)
    # "items" and "items (list)" are one member, and the longer name says more.
    for short, longer in [(a, b) for a in causes for b in causes if b.startswith(f"{a} (")]:
        causes[longer] += causes.pop(short)
    parts = [
        name if name.startswith("mutable ") and len(bits) > 1 else f"{_direction(bits)} of {name}"
        for name, bits in causes.items()
    ]
    if problem := unknown_because(chains, parameter):
        parts.append(f"unknown {problem}" if problem.startswith("in ") else problem)
    return "; ".join(parts) or "unused"


def _direction(bits: list[Variance]) -> str:
    return "input and output" if len(bits) > 1 else POSITIONS[bits[0]]
