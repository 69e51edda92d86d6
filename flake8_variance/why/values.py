"""A container, or an instance of a generic class, that is passed, assigned or returned as a wider one.

What then happens to it decides: it is unsafe if something is put in that the narrow type does not allow, and
harmless if all that happens is known and allowed.
"""

import ast
from collections.abc import Sequence
from contextlib import suppress

from ..bodies.effects import EffectStep, Fact
from ..bodies.scopes import dotted
from ..bodies.shapes import Layer, Shape, shape_of
from ..bodies.uses import CHANGES, Kind, shown
from ..lattice import COVARIANT
from ..link.names.definitions import ClassDef
from ..link.types.model import ANY, Type
from ..link.types.showing import show
from ..relate.gaps import InvariantParameter, MappingKeys, MutableContainer
from ..relate.nearest import Nearest
from ..relate.reading import Reader
from ..relate.structural.typed_dicts import is_typed_dict
from ..relate.verdict import article
from ..remedy.model import Redeclaration
from ..remedy.offences import owner_of
from ..remedy.wishes import cause, loosening
from ..syntax.paths import NodePath
from .bounded import bounded_variable
from .inquiry import Inquiry, a_value, is_guarded_by_class_test, line_of
from .made_here import annotated_where_made, copied_while_new
from .model import Diagnosis, ErrorSite, Line, Refused, Suggestion, together
from .read_only import FAMILIES, ReadOnlyChain

ValueGap = MutableContainer | MappingKeys | InvariantParameter


def shape_for(inquiry: Inquiry, given: Type, gaps: Sequence[ValueGap]) -> Shape:
    """Only the levels that have a gap are followed."""
    known = shape_of(inquiry.system, given)
    layers = [
        known[level]._replace(level=None) if level < len(known) else Layer("Sequence")
        for level in range(max(gap.level or 0 for gap in gaps) + 1)
    ]
    for gap in gaps:
        match gap:
            case MutableContainer(level=int(level)):
                layers[level] = Layer(FAMILIES[gap.counterpart], level, gap.wanted.cls)
            case MappingKeys(level=int(level)):
                layers[level] = layers[level]._replace(family="Mapping", level=level)
            case InvariantParameter(level=int(level), parameter=parameter) if isinstance(parameter.owner, ClassDef):
                layers[level] = Layer("object", level, parameter.owner)
    return tuple(layers)


class ValueErrors:
    def __init__(self, inquiry: Inquiry, site: ErrorSite, gaps: Sequence[ValueGap]) -> None:
        self._inquiry = inquiry
        self._site = site
        self._gaps = gaps
        self._shape = shape_for(inquiry, site.given, gaps)
        self._reader = Reader(inquiry.analysis, site.module, "")
        module, start = site.module, site.path
        if site.receiver:
            function, name = site.receiver
            module, start = function.module, function.parameter(name) or start
        self._facts = inquiry.effects.of_shape(module, start, self._shape).facts
        self._subject = f"'{site.name}'" if site.kind == "argument" else "the code after it"

    def answer(self) -> Diagnosis:
        inquiry, site = self._inquiry, self._site
        if made := annotated_where_made(inquiry, site):
            return made
        harm = next(filter(self._is_harmful, self._facts), None)
        if harm:
            return copied_while_new(inquiry, site) or self._unsafe(self._told(harm), _line(harm.root))
        if loosened := self._by_loosening():
            return loosened
        refusal = None
        if all(isinstance(gap, MutableContainer) and gap.level is not None for gap in self._gaps):
            try:
                return self._by_read_only()
            except Refused as refused:
                refusal = refused
        if refusal and (unsafe := self._unsafe_further_on(refusal)):
            return copied_while_new(inquiry, site) or unsafe
        doubt = next((fact for fact in self._facts if not self._is_harmless(fact)), None)
        if doubt is None and all(gap.level is not None for gap in self._gaps):
            return self._by_variable(refusal)
        return copied_while_new(inquiry, site) or self._unproven(doubt, refusal)

    # What is done with it

    def _is_harmful(self, fact: Fact) -> bool:
        if fact.kind not in CHANGES or is_guarded_by_class_test(fact.root.path):
            return False
        for gap in self._gaps_at(fact.level):
            if isinstance(gap, MutableContainer) and not gap.has_class and self._cannot_change(gap.given):
                return True
        return fact.kind is not Kind.REARRANGED and self._stored_fits(fact) is False

    def _is_harmless(self, fact: Fact) -> bool:
        gaps = self._gaps_at(fact.level)
        if fact.kind is Kind.READ or fact.allows_read_only:
            return True
        if any(isinstance(gap, MutableContainer) and not gap.has_class for gap in gaps):
            return fact.root.text == "formats it"
        if fact.kind in (Kind.FILLED, Kind.FILLED_BY_CALLER):
            return bool(self._stored_fits(fact)) and not any(isinstance(gap, MappingKeys) for gap in gaps)
        cls = self._shape[fact.level].cls
        fills_itself = cls is not None and self._inquiry.system.owner(cls, "__missing__") is not None
        return fact.kind is Kind.REARRANGED or (fact.kind is Kind.NEEDS_CLASS and not fills_itself)

    def _gaps_at(self, level: int) -> list[ValueGap]:
        return [gap for gap in self._gaps if gap.level == level]

    def _cannot_change(self, given: Type) -> bool:
        return not is_typed_dict(self._inquiry.system, given) and not self._inquiry.gaps.can_change(given)

    def _stored_type(self, fact: Fact) -> Type:
        if fact.value:
            return self._inquiry.type_at(*fact.value, fact.value_depth)
        if fact.source is None or self._site.receiver:
            return ANY
        name, depth = fact.source
        return self._inquiry.type_at(self._site.module, NodePath(ast.Name(name), self._site.path.up), depth)

    def _stored_fits(self, fact: Fact) -> bool | None:
        gaps = [gap for gap in self._gaps_at(fact.level) if not isinstance(gap, MappingKeys)]
        if not gaps or not (fact.value or fact.source):
            return None
        value = fact.value
        is_new = value is not None and self._inquiry.types(value.module).makes_container(value.path, by_itself=True)
        if value and is_new and value.line != fact.root.line:
            return None  # it has a name, through which it may be filled
        items = [gap.item if isinstance(gap, MutableContainer) else gap.given for gap in gaps]
        answers = {self._inquiry.takes(item, self._stored_type(fact), is_new) for item in items}
        is_about_one = len(gaps) == 1 and not (isinstance(gaps[0], InvariantParameter) and self._has_more(gaps[0]))
        return answers.pop() if len(answers) == 1 and (is_about_one or True in answers) else None

    def _has_more(self, gap: InvariantParameter) -> bool:
        """With several parameters, which of them a value is stored as is not known."""
        return len(self._inquiry.system.parameters(gap.parameter.owner)) > 1 or gap.needs is not COVARIANT

    def _told(self, fact: Fact) -> str:
        """Such as: 'open_day' passes it to 'adopt', which puts a Cat in it at zoo.py:17."""
        steps = fact.steps()
        if self._site.kind == "argument" and len(steps) > 1 and not self._site.receiver:
            steps = steps[1:]
        texts = [step.text for step in steps]
        if fact.kind in (Kind.FILLED, Kind.FILLED_BY_CALLER) and self._stored_fits(fact) is False:
            texts[-1] = f"puts {a_value(self._stored_type(fact))} in it"
        if len(texts) > 3:
            texts[1:-1] = [f"passes it on until '{steps[-1].function}'"]
        subject = f"'{steps[0].function}'" if steps[0].function else "the module"
        if steps[0].path.node is self._site.path.parent.node and texts[0].startswith("passes it"):
            return ", which ".join(texts).replace("passes it", "it is passed", 1)
        return f"{subject} {', which '.join(texts)} at {self._inquiry.place(_line(steps[-1]))}"

    # Answers

    def _unsafe(self, reason: str, line: Line) -> Diagnosis:
        name = "" if self._site.receiver else dotted(self._site.path.node)
        wanted = self._reader.spell(self._site.wanted)
        text = f"if that is meant, declare {name or 'what it comes from'} as {wanted}"
        if copy := self._copy():
            text += f"; with a copy, {copy}, the change would be lost"
        return Diagnosis("unsafe", reason, line, Suggestion("none", text))

    def _unsafe_further_on(self, refusal: Refused) -> Diagnosis | None:
        """Effects end at a field, but the search for a read-only type has gone on to what uses that."""
        use, line, gap = refusal.use, refusal.line, self._gaps[0]
        is_kept = any(fact.kind is Kind.ESCAPES for fact in self._facts)
        if not (is_kept and use and line and isinstance(gap, MutableContainer)) or use.level or self._shape[1:]:
            return None
        deed, place = self._inquiry.put_in(refusal, gap.item), self._inquiry.place(line)
        return self._unsafe(f"it is kept, and '{use.at.scope_name}' {deed} at {place}", line) if deed else None

    def _copy(self) -> str:
        """Only a copy of the outer container is offered, and only if it is enough."""
        gap = self._gaps[0]
        if len(self._gaps) > 1 or not isinstance(gap, MutableContainer) or gap.level != 0 or self._site.receiver:
            return ""
        name = gap.wanted.cls.name
        return f"{name}({shown(self._site.path.node)})" if gap.wanted.cls.module.name == "builtins" else ""

    def _by_loosening(self) -> Diagnosis | None:
        """The remedy of a class of the project, if that is all that is in the way."""
        wishes = [gap for gap in self._gaps if isinstance(gap, InvariantParameter)]
        is_own = all(self._inquiry.analysis.owns(gap.parameter.owner.module) for gap in wishes)
        if len(wishes) < len(self._gaps) or not is_own:
            return None
        advisor, needs = self._inquiry.advisor, {gap.parameter: gap.needs for gap in wishes}
        parts: list[Suggestion] = []
        lines: list[Line] = []
        for parameter, variance in needs.items():
            text, edits = loosening(advisor, parameter, variance)
            if edits is None:
                return None
            parts.append(Suggestion("loosen", text, "safe"))
            parts += [Suggestion("loosen", text, way.remedy.fix, (way.remedy,)) for way in edits.members.values()]
            for other, looser in edits.redeclared.items():
                parts.append(Suggestion("loosen", text, "unsafe", (Redeclaration(other, looser),)))
            lines += [Line(member.owner.module, member.line) for member in edits.members]
            lines.append(Line(parameter.owner.module, owner_of(parameter).header.line))
        reason = cause(advisor, wishes[0].parameter, wishes[0].needs)
        return Diagnosis("harmless", reason, lines[0], together(parts))

    def _by_read_only(self) -> Diagnosis:
        site = self._site
        chain = ReadOnlyChain(self._inquiry)
        if site.receiver:
            chain.of_parameter(*site.receiver, self._shape)
        else:
            chain.of_value(site.module, site.path, self._shape)
        reason = "nothing in the project changes it" if chain.has_fields else f"{self._subject} only reads it"
        return Diagnosis("harmless", reason, chain.first_line(), chain.advice())

    def _by_variable(self, refusal: Refused | None) -> Diagnosis:
        """It is harmless, but a read-only container does not do."""
        site, gap = self._site, self._gaps[-1]
        demanding = [fact for fact in self._facts if not fact.allows_read_only]
        deciding = min(demanding, key=lambda fact: fact.kind not in CHANGES, default=None)
        line = _line(deciding.root) if deciding else _line(self._facts[0].root) if self._facts else None
        reason = f"{self._subject} only reads it"
        if deciding and deciding.kind is Kind.NEEDS_CLASS:
            reason = f"{self._told(deciding)}, so it needs the class, but changes nothing"
        elif deciding:
            reason = f"{self._told(deciding)}, which {article(show(site.given))} allows"
        argument = site.path.parent if isinstance(site.path.parent.node, ast.keyword) else site.path
        if isinstance(gap, MappingKeys):
            keys = self._reader.spell(gap.wanted)
            text = f"a mapping's keys are invariant, so give them a type variable bound to {keys}"
            return Diagnosis("harmless", reason, line, Suggestion("variable", text))
        has_class = not isinstance(gap, MutableContainer) or gap.has_class
        if site.kind == "argument" and len(self._gaps) == 1 and gap.level == 0 and has_class:
            index = -1
            if isinstance(gap, InvariantParameter):
                index = self._inquiry.system.parameters(gap.parameter.owner).index(gap.parameter)
            with suppress(Refused):
                advice = bounded_variable(self._inquiry, site.module, argument, self._shape[0], index)
                return Diagnosis("harmless", reason, line, advice)
        if new := copied_while_new(self._inquiry, site):
            return new
        if self._copy() and not any(fact.kind in CHANGES for fact in self._facts):
            obstacle = f", since {refusal.reason}" if refusal and not deciding else ""
            return Diagnosis("harmless", reason, line, Suggestion("copy", f"pass a copy, {self._copy()}{obstacle}"))
        if any(fact.kind is Kind.FILLED and _is_callees_own(fact) for fact in self._facts):
            return Diagnosis("harmless", reason, line, self._either_type())
        return Diagnosis("harmless", reason, line, self._variable_in_words())

    def _either_type(self) -> Suggestion:
        """A type checker then allows only what both allow."""
        return Suggestion(
            "union", f"take {self._reader.spell(self._site.given)} | {self._reader.spell(self._site.wanted)}"
        )

    def _variable_in_words(self) -> Suggestion:
        gap = self._gaps[-1]
        bound = self._reader.spell(gap.wanted.args[-1] if isinstance(gap, MutableContainer) else gap.wanted)
        return Suggestion("variable", f"take a type variable bound to {bound}, and fit the body to it")

    def _unproven(self, doubt: Fact | None, refusal: Refused | None) -> Diagnosis:
        site, line = self._site, line_of(self._site.module, self._site.path)
        if site.kind == "result":
            reason = f"{shown(site.path.node)} may have other holders, and a caller may change it"
        elif refusal and refusal.line and (doubt is None or doubt.kind is Kind.ESCAPES):
            reason, line = self._inquiry.told(refusal), refusal.line
        elif doubt:
            reason, line = self._told(doubt), _line(doubt.root)
        else:
            reason = "what becomes of the inner value is not followed"
        if refusal and refusal.advice:
            return Diagnosis("unproven", reason, line, refusal.advice.only_if("that only reads it"))
        if (doubt and doubt.kind in CHANGES) or (refusal and refusal.use and refusal.use.kind in CHANGES):
            return Diagnosis("unproven", reason, line, self._either_type().only_if("it allows each change"))
        nearest = Nearest(self._inquiry.analysis, self._inquiry.gaps.assignable).target(site.given, site.wanted)
        if nearest is None:
            return Diagnosis("unproven", reason, line, self._variable_in_words().only_if("nothing is put in"))
        text = f"if it is only read, {'return' if site.kind == 'result' else 'take'} {self._reader.spell(nearest)}"
        if copy := self._copy():
            text += f"; with a copy, {copy}, any change would be lost"
        return Diagnosis("unproven", reason, line, Suggestion("container", text))


def _line(step: EffectStep) -> Line:
    return Line(step.module, step.line)


def _is_callees_own(fact: Fact) -> bool:
    while fact.rest:
        fact = fact.rest
    return fact.kind is Kind.FILLED
