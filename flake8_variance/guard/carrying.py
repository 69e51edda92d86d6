"""The accepted findings of the next lock: each as it is called now, unless it is known to be gone.

An entry follows its class through the `Pairing`. One that has vanished even so is matched with a finding that has
appeared, if the two differ only by a move or a rename, and neither has another such match.
"""

from collections.abc import Callable, Collection, Hashable, Iterable
from contextlib import suppress
from functools import cached_property

from .. import codes
from ..analysis import Analysis
from ..errors import VarianceError
from ..explain.wording import member_name
from ..link.names.definitions import ClassDef, is_private
from .facts import Acceptance, Verdicts, has_worsened, silencers, worst
from .pairing import Pairing
from .snapshot import Current, without_number

# These rest on one member alone. The others rest on the whole class.
_OF_ONE_MEMBER = frozenset(
    {codes.PUBLIC_CONTRADICTION, codes.PRIVATE_CONTRADICTION, codes.BROKEN_PIN, codes.PRIVATE_TO_INSTANCE}
)


class Carrying:
    def __init__(self, pairing: Pairing, findings: Verdicts, kept: Collection[str]) -> None:
        """`findings` has today's, of at least the accepted codes. The `kept` classes were not seen."""
        self._pairing = pairing
        self._now = pairing.now
        self._found: dict[Acceptance, str] = {}
        for finding, verdict in findings.items():
            for entry in silencers(finding):
                self._found[entry] = worst(verdict, self._found.get(entry, ""))
        self.accepted: dict[Acceptance, str] = {}
        vanished: dict[Acceptance, str] = {}
        for entry, recorded in pairing.lock.accepted.items():
            # A later release may have written the code.
            is_unchanged = entry in self._found or entry.code not in codes.RULES
            successors = [entry] if is_unchanged else self._successors(entry)
            remaining = [s for s in successors if is_unchanged or s in self._found or self._may_be_hidden(s)]
            if not remaining and entry.owner in kept:
                remaining = [entry]
            for successor in remaining:
                self._keep(successor, recorded)
            if not remaining:
                vanished[successors[0]] = recorded
        self._match(vanished)
        self.dropped = len(vanished)
        unaccepted = {finding.code for finding in findings if self.accepted.keys().isdisjoint(silencers(finding))}
        self.may_have_missed_one = any(entry.code in unaccepted for entry in vanished)

    def _keep(self, entry: Acceptance, recorded: str) -> None:
        """The verdict stays the one that was accepted, unless there was none or the harm has since been mended."""
        today = self._found.get(entry, "")
        is_mended = (recorded, today) == ("unsafe", "harmless")
        self.accepted[entry] = worst(today if is_mended or not recorded else recorded, self.accepted.get(entry, ""))

    def _successors(self, entry: Acceptance) -> list[Acceptance]:
        """Its class may have moved behind a name, and its parameter may have been renamed."""
        found = []
        for pair in self._pairing.by_locked.get(entry.owner, ()):
            old, new = pair.before.names, [parameter.name for parameter in pair.now.parameters]
            is_renamed = len(old) == len(new) and entry.parameter in old and entry.parameter not in new
            parameter = new[old.index(entry.parameter)] if is_renamed else entry.parameter
            owner = without_number(pair.now.name) if pair.through else entry.owner
            found.append(entry._replace(owner=owner, parameter=parameter))
        return found or [entry]

    def _match(self, vanished: dict[Acceptance, str]) -> None:
        """Take from `vanished` those that have a plain match."""
        for can_be_old, can_be_new, key in (
            (self._has_lost_owner, self._has_new_owner, lambda entry: _by_last_names(entry, 2)),
            (self._has_lost_owner, self._has_new_owner, lambda entry: _by_last_names(entry, 1)),
            (self._has_lost_owner, self._has_new_owner, _by_module),
            (self._has_lost_private_member, _is_of_private_member, lambda entry: entry._replace(member="")),
        ):
            old = _grouped(filter(can_be_old, vanished), key)
            new = _grouped(filter(can_be_new, self._found.keys() - self.accepted.keys()), key)
            for shared in old.keys() & new.keys():
                [before, *rivals], [after, *others] = old[shared], new[shared]
                if not rivals and not others and not has_worsened(vanished[before], self._found[after]):
                    self._keep(after, vanished.pop(before))

    def _has_lost_owner(self, entry: Acceptance) -> bool:
        return entry.owner not in self._every_class

    def _has_new_owner(self, entry: Acceptance) -> bool:
        return entry.owner not in self._pairing.lock.classes

    def _has_lost_private_member(self, entry: Acceptance) -> bool:
        classes = self._every_class.get(entry.owner, ())
        return _is_of_private_member(entry) and not any(cls.bindings(entry.member) for _, cls in classes)

    def _may_be_hidden(self, entry: Acceptance) -> bool:
        """Whether it could be missing only because of a setting, or of what could not be seen or resolved."""
        if not self._now.sources.speaks_for_findings(entry.owner):
            return True
        return any(_is_in_doubt(analysis, cls, entry) for analysis, cls in self._every_class.get(entry.owner, ()))

    @cached_property
    def _every_class(self) -> dict[str, list[tuple[Analysis, ClassDef]]]:
        """With those that the lock has no variance for: in functions, behind stubs, or not known to be generic."""
        found: dict[str, list[tuple[Analysis, ClassDef]]] = {}
        for unit in self._now.workspace.units:
            with suppress(VarianceError):
                for cls in unit.analysis.classes(unit.module):
                    name = self._now.sources.prefix(unit) + cls.full_name
                    found.setdefault(name, []).append((unit.analysis, cls))
        return found


def _is_of_file(entry: Acceptance) -> bool:
    return entry.owner.endswith((".py", ".pyi"))


def _by_last_names(entry: Acceptance, count: int) -> Acceptance:
    return entry._replace(owner=".".join(entry.owner.replace("/", ".").split(".")[-count:]))


def _by_module(entry: Acceptance) -> Acceptance:
    return entry if _is_of_file(entry) else entry._replace(owner=entry.owner.rpartition(".")[0])


def _is_of_private_member(entry: Acceptance) -> bool:
    return is_private(entry.member.removeprefix("base "))


def _grouped(
    entries: Iterable[Acceptance], key: Callable[[Acceptance], Hashable]
) -> dict[Hashable, list[Acceptance]]:
    groups: dict[Hashable, list[Acceptance]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return groups


def _is_in_doubt(analysis: Analysis, cls: ClassDef, entry: Acceptance) -> bool:
    parameters = analysis.parameters(cls)
    parameter = next((parameter for parameter in parameters if parameter.name == entry.parameter), None)
    if entry.code in (analysis.settings.options.ignore or ()):
        return True
    if parameter is None:
        return Current("", analysis, cls).may_lack_parameters()
    if not all(analysis.inferred(p).known and analysis.solution.effective(p).known for p in parameters):
        return True
    uses = analysis.uses(parameter)
    own = [use for use in uses if member_name(use.site.member) == entry.member]
    if entry.member and not own:
        return False
    if not all(analysis.solution.demand(use).known for use in (own if entry.code in _OF_ONE_MEMBER else uses)):
        return True
    return entry.code == codes.MUTABLE_ATTRIBUTE and not analysis.relaxed.inferred(parameter).known
