"""What a lock holds."""

from collections.abc import Mapping
from typing import NamedTuple

from ..codes import PRIVATE_CONTRADICTION, PRIVATE_TO_INSTANCE
from ..lattice import Bounds
from ..project.settings.options import Version

FORMAT = 2


class LockedParameter(NamedTuple):
    variance: Bounds
    name: str = ""  # format 1 has none
    unused: bool = False  # it then counts as covariant


class LockedClass(NamedTuple):
    parameters: Mapping[int, LockedParameter]  # by position, from 0
    public: frozenset[str] = frozenset()  # the dotted names, other than its own, under which it can be imported

    @property
    def names(self) -> list[str]:
        """Of the parameters, in order. Empty if the lock does not have them."""
        names = [parameter.name for _, parameter in sorted(self.parameters.items())]
        return names if all(names) else []


class Acceptance(NamedTuple):
    """A finding that is not to be reported, wherever its line moves."""

    owner: str  # the class; for a finding outside any class, the file's path from the lock's folder
    code: str
    parameter: str = ""
    member: str = ""


class Lock(NamedTuple):
    target: Version
    classes: Mapping[str, LockedClass]
    accepted: frozenset[Acceptance] = frozenset()
    format: int = FORMAT


def silencers(finding: Acceptance) -> set[Acceptance]:
    """The entries that accept a finding. Whatever silences VAR003 silences VAR104."""
    return (
        {finding, finding._replace(code=PRIVATE_CONTRADICTION)}
        if finding.code == PRIVATE_TO_INSTANCE
        else {finding}
    )
