"""After a no, in words: what invariance guards against here, and what to write instead."""

from collections.abc import Iterator

from ..analysis import Analysis
from ..link.types.model import NONE, Instance, Type
from ..link.types.showing import show
from .gaps import Gaps, NarrowInput, NarrowResult
from .nearest import Nearest
from .reading import Reader
from .verdict import article

# A copy that takes its wider type from the place where it is passed.
_COPIES = {
    "builtins.list": "list(value)",
    "builtins.set": "set(value)",
    "builtins.dict": "{k: v for k, v in value.items()}",
}


class RelationAdvice:
    def __init__(self, analysis: Analysis, reader: Reader, gaps: Gaps, source: Type, target: Type) -> None:
        self._types = analysis.types
        self._reader = reader
        self._gaps = gaps
        self._source, self._target = source, target
        self._search = Nearest(analysis, gaps.assignable)
        found = self._search.target(source, target)
        self.nearest = reader.spell(found) if found else None

    def dangers(self) -> Iterator[str]:
        """What could go wrong, where a mutable container is passed as one with wider items."""
        for given, wanted in self._widenings():
            if not self._gaps.can_change(wanted):
                continue
            for mine, theirs in zip(given.args, wanted.args, strict=True):
                answers = ((t, self._gaps.assignable(t, mine).holds) for t in self._types.alternatives(theirs))
                if stranger := next((type_ for type_, holds in answers if holds is False), None):
                    value = "None" if stranger is NONE else f"any {show(stranger)}"
                    danger = f"whoever has it as {article(show(wanted))} may put in {value}"
                    yield f"{danger}, while others still use it as {article(show(given))}"
                    return

    def ways_out(self) -> Iterator[str]:
        if self.nearest and self._search.wanted_keys:
            keys = self._reader.spell(self._search.wanted_keys[0])
            yield "a Mapping's keys are invariant too, since a lookup takes a key"
            yield f"{self.nearest} works: have the receiver take that, or give its keys a TypeVar bound to {keys}"
        elif self.nearest:
            yield f"{self.nearest} works: have the receiver take that, if it only reads"
        for gap in self._gaps.between(self._source, self._target) or ():
            if isinstance(gap, NarrowInput):
                taken, passed = self._reader.spell(gap.given), self._reader.spell(gap.wanted)
                subject = f"'{gap.name}'" if gap.name else "the callback"
                receiver = gap.owner.name if gap.owner else "the receiver"
                yield (
                    f"have {subject} take any {passed}; or, if it is only ever passed {article(taken)}, "
                    f"make {receiver} generic, with a variable bound to {passed}"
                )
            elif (
                isinstance(gap, NarrowResult)
                and gap.owner
                and (result := self._search.target(gap.given, gap.wanted))
            ):
                spelled = self._reader.spell(result)
                yield f"have '{gap.name}' of '{gap.owner.name}' give {spelled}, if its callers only read that"
        for _, wanted in self._widenings():
            if not isinstance(self._source, Instance) or self._source.cls is not wanted.cls:
                continue
            if copy := _COPIES.get(wanted.cls.full_name):
                yield f"or annotate the value as {self._reader.spell(wanted)} where it is made, or copy it: {copy}"
                return

    def _widenings(self) -> Iterator[tuple[Instance, Instance]]:
        """The source as each member of the target that it would fit, were that covariant."""
        for member in self._types.alternatives(self._target):
            if not isinstance(member, Instance) or not member.args:
                continue
            given = self._types.upcast(self._source, member.cls)
            if given and all(self._gaps.fits(*pair) for pair in zip(given.args, member.args, strict=True)):
                yield given, member
