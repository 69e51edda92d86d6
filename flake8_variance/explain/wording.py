"""Links in plain words."""

from ..lattice import BITS, INVARIANT, READ, WRITTEN, Variance
from ..link.definitions import ClassDef, Parameter
from ..link.uses import Member, Nesting
from .chains import Chains, Link

POSITIONS = {READ: "output", WRITTEN: "input"}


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


def position(link: Link, qualify: bool = False) -> str:
    """What the parameter is to the member, to follow "is": "an input of 'put'"."""
    member = link.use.site.member
    name = f"{member.owner.name}.{member.name}" if qualify else member.name
    if link.use.site.position is INVARIANT:
        return f"{'in ' if link.passages else ''}the type of mutable attribute '{name}'"
    flips = [passage.step for passage in link.passages if passage.bit is WRITTEN]
    if member.kind == "base":
        base = _base_name(member)
        where = f"base '{base}' of '{member.owner.name}'" if qualify else f"base '{base}'"
        if flips[:1] == [link.passages[0].step if link.passages else None] and len(flips) == 1:
            return f"passed to {where}{_declared(flips[0], link)}"
    elif member.kind == "alias":
        where = f"alias '{member.name}'"
    else:
        where = f"attribute '{name}'" if member.kind in ("attribute", "descriptor") else f"'{name}'"
    through = " and ".join(dict.fromkeys(_through(step, link) for step in flips))
    return f"an {POSITIONS[link.bit]} of {where}{f' through {through}' if through else ''}"


def _through(step: Parameter | Nesting, link: Link) -> str:
    if isinstance(step, Nesting):
        return "a Callable's parameters" if step.label == "Callable" else f"'{step.label}'"
    return f"'{step.owner.name}'{_declared(step, link)}"


def _declared(step: Parameter | Nesting, link: Link) -> str:
    if isinstance(step, Nesting) or any(passage.step is step and passage.depth for passage in link.passages):
        return ""
    assert isinstance(step.owner, ClassDef)
    if step.declared == "auto" or step.owner is link.use.parameter.owner:
        return ""
    module = step.owner.module
    where = "" if module.is_standard else f" at {module.short_path}:{step.owner.header.line}"
    return f", which is {'' if module.is_standard else 'declared '}{step.declared}{where}"


def root_cause(chains: Chains, link: Link) -> str:
    """A clause that names the member to blame, if that is another one."""
    root = chains.root(link)
    if root.use.site.member is link.use.site.member:
        return ""
    return f", because '{root.use.parameter.name}' is {position(root, qualify=True)} ({location(root)})"


def unknown_because(chains: Chains, parameter: Parameter) -> str:
    doubt = chains.doubt(parameter)
    if doubt is None:
        return ""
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
