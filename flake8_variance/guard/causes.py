"""Why a parameter allows less than the lock says: the edit behind it, as far as the two states tell."""

from collections.abc import Collection
from typing import NamedTuple

from ..analysis import Analysis
from ..explain.chains import Chains, Link, Passage, first_bit
from ..explain.records import Step
from ..explain.steps import step
from ..explain.wording import location, position, qualified_name, root_cause, unknown_because
from ..lattice import BIVARIANT, INVARIANT, Bounds, Variance, excess
from ..link.names.definitions import ClassDef, Parameter
from ..memo import remembered
from .facts import LockedClass
from .pairing import Pair, Pairing
from .snapshot import Current

UNUSED = "is unused, which counts as covariant, though type checkers differ on that"
_EFFECTS = {"covariant": "keeps", "contravariant": "flips", "invariant": "makes invariant"}


class Cause(NamedTuple):
    text: str  # for this parameter
    root: str  # the same for all that one edit has broken
    culprit: Step | None


class _Root(NamedTuple):
    text: str
    culprit: Step | None
    link: Link | None = None  # if a member is to blame


def rearrangement(before: LockedClass, now: Current, index: int) -> str:
    """What happened to the list of parameters, if another one stands at the position. A rename in place is none."""
    old, new = before.names, [parameter.name for parameter in now.parameters]
    was = old[index] if index < len(old) else None
    stands = new[index] if index < len(new) else None
    has_shifted = was in new or stands in old or (was and len(old) != len(new))
    if not old or was == stands or not has_shifted:
        return ""
    return _new_list(old, new, now)


def _new_list(old: list[str], new: list[str], now: Current) -> str:
    dropped = ", ".join(f"'{name}'" for name in old if name not in new)
    inserted = ", ".join(f"'{name}'" for name in new if name not in old)
    cls = f"'{now.owner.name}'"
    if not new:
        return f"{cls} is no longer generic"
    if not old:
        return f"{cls} now takes [{', '.join(new)}]"
    if dropped and inserted:
        edit = f"the parameters of {cls} changed"
    elif dropped:
        edit = f"{cls} dropped {dropped}"
    elif inserted:
        edit = f"{cls} had {inserted} inserted"
    else:
        edit = f"the parameters of {cls} were reordered"
    return f"{edit}: [{', '.join(old)}] became [{', '.join(new)}]"


class Causes:
    def __init__(self, pairing: Pairing, declared: Collection[tuple[str, str]]) -> None:
        """`declared` has each locked class and parameter name that is known to have had a declared variance."""
        self._pairing = pairing
        self._now = pairing.now
        self._declared = declared
        self._roots: dict[tuple[Parameter, Variance], _Root | None] = {}

    def why_unknown(self, current: Current, index: int) -> str:
        return unknown_because(self._chains_of(current.analysis), current.parameters[index])

    def why_arity(self, pair: Pair, index: int | None) -> Cause:
        """`index` is that of a parameter that has stayed, if it is to blame."""
        current = pair.now
        subject = "" if index is None else f"'{pair.today[index].name}' of '{current.owner.name}'"
        if index is None:
            text = _new_list(pair.before.names, [parameter.name for parameter in current.parameters], current)
        elif pair.was[index].kind != pair.today[index].kind:
            text = f"{subject} is no longer a {pair.was[index].kind}"
        else:
            text = f"{subject} no longer has a default"
        return self._in_header(current, text)

    def why_tighter_by_default(self, pair: Pair, index: int, given: int) -> Cause:
        current = pair.now
        written = ", ".join(parameter.name for parameter in current.parameters[:given])
        filled = " and ".join(f"'{parameter.name}'" for parameter in current.parameters[given:])
        text = (
            f"'{pair.today[index].name}' also goes into the default of {filled} in {current.owner.name}[{written}]"
        )
        return self._in_header(current, text)

    def _in_header(self, current: Current, text: str) -> Cause:
        located = f"{text} at {self._now.path(current)}:{current.line}"
        return Cause(located, located, self._step(current, INVARIANT, text))

    def why_tighter(self, pair: Pair, index: int, before: Bounds) -> Cause:
        current, analysis = pair.now, pair.now.analysis
        parameter = current.parameters[index]
        bit = first_bit(excess(pair.today[index].variance.lower, before.lower))
        if edit := self._edit(pair, index, bit):
            return Cause(edit.text, edit.text, edit.culprit)
        link = self._chains_of(analysis).cause(parameter, bit)
        if link is None:
            text = f"'{parameter.name}' of '{current.owner.name}' {UNUSED}"
            return Cause(text, text, None)
        root = self._root_behind(analysis, link) or self._member(analysis, link)
        text = f"'{parameter.name}' is {position(link, located=True)}"
        if root.link is None:
            member = f"'{qualified_name(link.use.site.member)}' at {location(link)}"
            text = f"'{parameter.name}' is used by {member}, and {root.text}"
        elif root.link.use.site.member is not link.use.site.member:
            text += f", because it is {position(root.link, located=True)}"
        elif self._onward(analysis, link):
            # Either end may be what changed, so both are named.
            chains = self._chains_of(analysis)
            return Cause(text + root_cause(chains, link), text, self._member(analysis, chains.root(link)).culprit)
        return Cause(text, root.text, root.culprit)

    def _edit(self, pair: Pair, index: int, bit: Variance) -> _Root | None:
        """What explains the new bit without any member having changed."""
        current = pair.now
        parameter, was = current.parameters[index], pair.was[index]
        where = f"{self._now.path(current)}:{current.line}"
        target = self._pairing.lock.classes.get(current.name) if pair.through else None
        is_old_class = (
            target is not None and index in target.parameters and target.parameters[index].variance.lower & bit
        )
        if is_old_class or (pair.through and not isinstance(current.owner, ClassDef)):
            kind = f"'{current.name}'" if is_old_class else "an alias"
            text = f"'{pair.through}' now leads to {kind} at {where}"
            return _Root(text, self._step(current, bit, text))
        if self._now.is_foreign(current) and pair.through:
            variance = pair.today[index].variance
            text = f"'{pair.through}' leads to '{current.name}', whose '{parameter.name}' is {variance}"
            return _Root(text, self._step(current, bit, text))
        # A parameter that has both moved and gained the bit would have broken where it stood, too.
        has_gained = any(
            p.name == parameter.name and not p.variance.upper & bit for p in pair.before.parameters.values()
        )
        if not has_gained and was.name != parameter.name and (text := rearrangement(pair.before, current, index)):
            return _Root(f"{text} at {where}", self._step(current, bit, text))
        if parameter.declared != "auto":
            return self._declaration(current, parameter, "" if has_gained else was.name, bit)
        link = self._chains_of(current.analysis).cause(parameter, bit)
        if link and (pair.name, was.name) in self._declared:
            text = f"'{parameter.name}' of '{current.owner.name}' is no longer declared {was.variance}"
            culprit = self._step(current, bit, text)
            return _Root(f"{text} at {where}, and is {position(link, located=True)}", culprit)
        return None

    def _declaration(self, current: Current, parameter: Parameter, old_name: str, bit: Variance) -> _Root:
        variable = parameter.variable
        module = variable.scope.module
        path = self._now.workspace.display(module.path)
        declared = f"is declared {parameter.declared} at {path}:{variable.line}"
        if old_name and old_name != parameter.name:
            text = f"'{current.owner.name}' now takes '{parameter.name}' in place of '{old_name}'"
            where = f"{self._now.path(current)}:{current.line}"
            return _Root(f"{text} at {where}, and that {declared}", self._step(current, bit, text))
        source = current.analysis.source_line(module, variable.line).strip()
        detail = f"{variable.name} is declared {parameter.declared}"
        culprit = Step(variable.name, path, variable.line, source, _EFFECTS[parameter.declared], detail)
        return _Root(f"'{variable.name}' {declared}", culprit)

    def _step(self, current: Current, bit: Variance, detail: str) -> Step:
        """The `class` line as the culprit."""
        source = current.analysis.source_line(current.owner.module, current.line).strip()
        effect = _EFFECTS[str(bit)]
        return Step(current.owner.name, self._now.path(current), current.line, source, effect, detail)

    def _member(self, analysis: Analysis, link: Link) -> _Root:
        member = link.use.site.member
        text = f"'{link.use.parameter.name}' is {position(link, located=True)}"
        if member.kind == "replace":
            text += ", which counts from Python 3.13"
        return _Root(text, step(analysis, link, None, self._now.workspace.display(member.owner.module.path)), link)

    def _root_behind(self, analysis: Analysis, start: Link) -> _Root | None:
        """The edit in another class that a member only passes on, if the lock shows one."""
        walked: list[tuple[tuple[Parameter, Variance], Link | None]] = []
        root: _Root | None = None
        link: Link | None = start
        while link is not None and (passage := self._onward(analysis, link)):
            assert isinstance(passage.step, Parameter)
            key = passage.step, passage.bit
            if key in self._roots:  # or a long chain would be walked once for each class on it
                root = self._roots[key]
                break
            pair = self._without_bit(analysis, passage)
            root = self._edit(pair, _index(analysis, passage.step), passage.bit) if pair else None
            is_inferred = root is None and passage.depth > 0
            link = self._chains_of(analysis).cause(passage.step, passage.bit) if is_inferred else None
            walked.append((key, link if pair else None))
        for key, blamed in reversed(walked):
            root = self._roots[key] = root or (blamed and self._member(analysis, blamed))
        return root

    def _onward(self, analysis: Analysis, link: Link) -> Passage | None:
        """The passage through a class that has changed, or else through one that the lock cannot vouch for."""
        if link.use.site.position is INVARIANT:
            return None
        unlocked = []
        for passage in link.passages:
            if isinstance(passage.step, Parameter):
                current = self._now.current(analysis, passage.step.owner)
                if self._without_bit(analysis, passage):
                    return passage
                if passage.depth and not self._pairing.earlier(current):
                    unlocked.append(passage)
        return unlocked[0] if unlocked else None

    def _without_bit(self, analysis: Analysis, passage: Passage) -> Pair | None:
        """An earlier state of the class in which that position did not have the passage's effect."""
        assert isinstance(passage.step, Parameter)
        current, index = self._now.current(analysis, passage.step.owner), _index(analysis, passage.step)
        pairs = self._pairing.by_current.get(current) or [
            Pair(current.name, before, current) for before in self._pairing.earlier(current)
        ]
        for pair in pairs:
            was = pair.was.get(index)
            if was and not passage.bit & (BIVARIANT if was.unused else was.variance.upper):
                return pair
        return None

    @remembered
    def _chains_of(self, analysis: Analysis) -> Chains:
        return Chains(analysis.solution)


def _index(analysis: Analysis, parameter: Parameter) -> int:
    return analysis.parameters(parameter.owner).index(parameter)
