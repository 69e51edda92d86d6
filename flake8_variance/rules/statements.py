"""What a member does with a parameter, in the terms of the line that the reader is looking at."""

import re
from typing import NamedTuple

from ..analysis import Analysis
from ..explain.chains import Link
from ..explain.wording import location, qualified_name
from ..lattice import CONTRAVARIANT, COVARIANT, INVARIANT, WRITTEN
from ..link.names.definitions import ClassDef, Parameter
from ..remedy.model import Remedy
from ..remedy.offences import Offence
from ..summary import spell

_MAX_TYPE = 48


class Statement(NamedTuple):
    texts: list[str]  # each briefer than the one before
    blames_declaration: bool = False  # it calls another declaration needless, so the member is not at fault
    blamed: str = ""  # the key of the class that it names as the cause


class _Wrapper(NamedTuple):
    """The class around the parameter that decides."""

    clause: str  # "list is invariant"
    phrase: str  # "invariant list"
    step: Parameter


def statement(analysis: Analysis, offence: Offence, how: str, remedy: Remedy) -> Statement:
    """`how` is the verdict's word for the harm."""
    member, (parameter, allowed, source) = offence.member, offence.goal
    subject = f"{allowed} '{parameter.name}'" if source == "declared" else f"'{parameter.name}', pinned {allowed},"
    wrapper = None if how in ("kept", "passed") and not remedy.is_change else _wrapper(analysis, offence, remedy)
    names = [f"'{member.owner.name}.{member.name}'", f"'{member.name}'"]
    if wrapper is None:
        verb = _verb(offence, how)
        if member.kind == "base":
            return Statement([f"{subject} is passed to base '{_head(member.name)}', which {verb}"])
        return Statement([f"{subject} {verb} {name}" for name in names])
    written = offence.link.use.site.written
    type_ = spell(written.term) if written else ""
    words = set(re.findall(r"\w+", type_))
    siblings = [other.name for other in analysis.parameters(member.owner) if other is not parameter]
    shows_it_alone = len(type_) <= _MAX_TYPE and parameter.name in words and words.isdisjoint(siblings)
    verb, place = _places(offence)
    texts = []
    if member.kind == "base":
        names = [f"'{member.owner.name}'", f"'{_head(member.name)}'"]
        texts += [f"{names[0]} inherits {type_}, and {wrapper.clause}"] if shows_it_alone else []
        texts.append(f"{subject} is passed to base {names[1]}, and {wrapper.clause}")
        texts.append(f"{subject} is passed to {wrapper.phrase} in a base")
    else:
        texts += [f"{name} {verb} {type_}, and {wrapper.clause}" for name in names if shows_it_alone]
        if member.storage and member.storage.container == wrapper.step.owner.name and not written:
            texts += [
                f"{name} is a {member.storage.container} of {subject.rstrip(',')}, and {wrapper.clause}"
                for name in names
            ]
        # What lies around a parameter's parameter matters only if that is what has to change.
        is_input = offence.link.use.site.position is CONTRAVARIANT
        is_beside_the_point = is_input and remedy.is_change and not remedy.mends_cause
        inside = "" if is_beside_the_point else f"{wrapper.phrase} in "
        texts += [f"{subject} is in {inside}{place} {name}" for name in names]
    blamed = wrapper.step.owner.key if isinstance(wrapper.step.owner, ClassDef) else ""
    return Statement(texts, remedy.blamed[:1] == (wrapper.step,), blamed)


def chain_note(offence: Offence) -> str:
    """Where the cause lies, if that is not on the line."""
    root = offence.chains.root(offence.flip)
    step = root.declared_invariant()
    if step and isinstance(step.owner, ClassDef) and not step.owner.module.is_standard:
        place = f"{step.owner.module.short_path}:{step.owner.header.line}"
        if step.variable.kind != "TypeVar":
            return f"{step.owner.name} ({place}) takes it as a {step.variable.kind}, which declares no variance."
        return f"{step.owner.name} is declared at {place}."
    if root.use.site.member is not offence.member:
        return f"It comes from {qualified_name(root.use.site.member)} ({location(root)})."
    return ""


def _wrapper(analysis: Analysis, offence: Offence, remedy: Remedy) -> _Wrapper | None:
    link = offence.flip
    position = link.use.site.position
    if position is INVARIANT:
        return None
    root = offence.chains.root(link)
    culprit, owner = root.use.site.member, root.use.parameter.owner
    if culprit is not offence.member and isinstance(owner, ClassDef) and owner is not offence.member.owner:
        inferred = offence.chains.solution.inferred(root.use.parameter).lower
        clause = f"{qualified_name(culprit)} makes {owner.name} {inferred}"
        return _Wrapper(clause, f"{inferred} {owner.name}", root.use.parameter)
    step = root.declared_invariant() or _invariant_sibling(link)
    if step is None and position is COVARIANT and link.bit is offence.link.bit:
        step = _flipping_class(root)
    if step is None:
        return None
    name, variance = step.owner.name, step.declared
    if step in remedy.blamed:
        return _Wrapper(f"{name} is declared {variance} without need", f"needlessly {variance} {name}", step)
    if len({other.declared for other in analysis.parameters(step.owner)}) > 1:
        article = "an" if variance == "invariant" else "a"
        return _Wrapper(f"{name} is {variance} there", f"{article} {variance} argument of {name}", step)
    return _Wrapper(f"{name} is {variance}", f"{variance} {name}", step)


def _invariant_sibling(link: Link) -> Parameter | None:
    steps = (passage.step for passage in link.passages if passage.invariant and not passage.depth)
    return next((step for step in steps if isinstance(step, Parameter) and step.declared == "invariant"), None)


def _flipping_class(link: Link) -> Parameter | None:
    steps = [passage.step for passage in link.passages if passage.bit is WRITTEN]
    step = steps[0] if len(steps) == 1 else None
    return step if isinstance(step, Parameter) and step.declared == str(CONTRAVARIANT) else None


def _places(offence: Offence) -> tuple[str, str]:
    if offence.member.kind in ("attribute", "descriptor", "replace") and offence.member.function is None:
        return "has type", "attribute"
    if offence.link.use.site.position is CONTRAVARIANT:
        return "takes", "a parameter of"
    return "returns", "the result of"


def _verb(offence: Offence, how: str) -> str:
    """What follows the parameter."""
    site, kind = offence.link.use.site, offence.member.kind
    is_bare, takes_in = not offence.link.use.path, offence.link.bit is WRITTEN
    if kind == "base":
        return "takes it in" if takes_in else "hands it out"
    if site.position is INVARIANT:
        return f"is {'the type of' if is_bare else 'in'} writable attribute"
    if kind == "replace":
        return "is a parameter of the generated"
    if kind in ("property", "descriptor") and site.position is CONTRAVARIANT:
        return f"can be set through {kind}"
    if kind in ("attribute", "descriptor"):
        return f"is {'taken in' if takes_in else 'handed out'} by attribute"
    if site.position is COVARIANT and takes_in:
        return "is taken in by the result of"
    if site.position is COVARIANT:
        return "is returned by" if is_bare else "is in the result of"
    if not takes_in:
        return "is handed to a parameter of"
    if how == "kept":
        return "is kept by"
    if how == "passed":
        return "reaches a stored object through"
    return "is a parameter of" if is_bare else "is in a parameter of"


def _head(base: str) -> str:
    return base.partition("[")[0].rpartition(".")[2]
