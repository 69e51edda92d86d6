"""Remedies go by what a name stands for where it is read, and not by its spelling."""

from support import HEADER

QUEUE = """
class Queue[T]:
    def __init__(self, first: T) -> None:
        self._items: list[T] = [first]
    def first(self) -> T:
        return self._items[0]
    def prune(self) -> None:
        filter(bool, self._items)
"""
BELL = """
class Bell(Generic[T_co]):
    def __init__(self, owner: T_co, rings: int) -> None:
        self.owner = owner
        self += rings
    def __iadd__(self, rings: int) -> "Bell[T_co]":
        return self
"""


def test_only_the_builtin_filter_leaves_a_list_alone(box):
    own = "def filter[T](keep: object, items: list[T]) -> None:\n    items.clear()\n" + QUEUE
    box.write({"builtin.py": QUEUE, "own.py": own}).report("check", "--fix")
    assert "Sequence[T]" in box.read("builtin.py")
    assert box.read("own.py") == own


def test_self_is_the_instance_until_it_is_assigned_anew(box):
    box.write({"bell.py": HEADER + BELL}).report("check", "--fix")
    assert "self.owner: Final = owner" in box.read("bell.py")
