"""What a lock holds."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from ..codes import PRIVATE_CONTRADICTION, PRIVATE_TO_INSTANCE
from ..lattice import Bounds
from ..project.settings.options import Version

FORMAT = 3


class LockedParameter(NamedTuple):
    variance: Bounds
    name: str = ""  # format 1 has none
    unused: bool = False  # it then counts as covariant
    kind: str = "TypeVar"  # this and the rest came with format 3
    has_default: bool = False
    # A default may name this parameter. If that changes its variance: the number of arguments given, and that.
    with_defaults: tuple[tuple[int, Bounds], ...] = ()

    def given(self, arguments: int) -> Bounds:
        return dict(self.with_defaults).get(arguments, self.variance)

    @property
    def is_variadic(self) -> bool:
        return self.kind == "TypeVarTuple"

    @property
    def is_required(self) -> bool:
        return not self.has_default and not self.is_variadic


class LockedClass(NamedTuple):
    parameters: Mapping[int, LockedParameter]  # by position, from 0
    public: frozenset[str] = frozenset()  # the dotted names, other than its own, under which it can be imported
    platforms: frozenset[str] | None = None  # where its name stands for it, if that may not be everywhere

    @property
    def names(self) -> list[str]:
        """Of the parameters, in order. Empty if the lock does not have them."""
        names = [parameter.name for _, parameter in sorted(self.parameters.items())]
        return names if all(names) else []

    def in_format_2(self) -> "LockedClass":
        parameters = {i: LockedParameter(p.variance, p.name, p.unused) for i, p in self.parameters.items()}
        return LockedClass(parameters, self.public)


class Acceptance(NamedTuple):
    """A finding that is not to be reported, wherever its line moves."""

    owner: str  # the class; for a finding outside any class, the file's path from the lock's folder
    code: str
    parameter: str = ""
    member: str = ""


Verdicts = Mapping[Acceptance, str]  # findings, each with its verdict, which is empty if it has none


class Lock(NamedTuple):
    target: Version
    classes: Mapping[str, LockedClass]
    accepted: Verdicts = MappingProxyType({})
    format: int = FORMAT

    def in_format_2(self) -> "Lock":
        classes = {name: cls.in_format_2() for name, cls in self.classes.items()}
        return Lock(self.target, classes, dict.fromkeys(self.accepted, ""), 2)


def silencers(finding: Acceptance) -> set[Acceptance]:
    """The entries that accept a finding. Whatever silences VAR003 silences VAR104."""
    return (
        {finding, finding._replace(code=PRIVATE_CONTRADICTION)}
        if finding.code == PRIVATE_TO_INSTANCE
        else {finding}
    )


def accepts(accepted: Verdicts, finding: Acceptance, verdict: str) -> bool:
    return any(entry in accepted and not has_worsened(accepted[entry], verdict) for entry in silencers(finding))


def has_worsened(recorded: str, verdict: str) -> bool:
    return verdict == "unsafe" and recorded not in ("", "unsafe")


def worst(*verdicts: str) -> str:
    return max(verdicts, key=("", "harmless", "unproven", "unsafe").index)
