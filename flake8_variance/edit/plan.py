"""What a planner of fixes or of a migration hands to the code that writes and verifies."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple


class ChangedScope(NamedTuple):
    path: str  # absolute
    scope: str  # a class or a member, such as "Box" or "Box.put"; or nothing, for the top of the module


class PlannedChange(NamedTuple):
    """What is made, or taken back, as one."""

    key: Hashable  # the same in every plan for the same files, whatever else is excluded
    label: str  # such as "shop/page.py:9: Page.items: declare it Final"
    places: tuple[ChangedScope, ...]

    def with_files(self, paths: Sequence[str]) -> "PlannedChange":
        """It may edit a module in which it has no class or function, as to declare a variable."""
        named = {place.path for place in self.places}
        return self._replace(
            places=(*self.places, *(ChangedScope(path, "") for path in paths if path not in named))
        )


class Plan(NamedTuple):
    contents: Mapping[str, bytes]  # by absolute path, of the files that change
    changes: Sequence[PlannedChange]
    notes: Sequence[str] = ()  # whole lines, such as "not fixed: shop/page.py:9: Page.items: ..."


# Given the keys of changes to leave out, it plans afresh. It reads through `Originals`, not from the disk.
Planner = Callable[[frozenset[Hashable]], Plan]
