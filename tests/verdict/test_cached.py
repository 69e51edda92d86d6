"""A verdict rests on the bodies that it followed, in whichever module."""

import re

import pytest

BOX = """
from typing import Generic, TypeVar
from store import Store
T = TypeVar("T", covariant=True)
class Box(Generic[T]):
    def __init__(self, store: Store) -> None:
        self._items: list[T] = []
        self._store = store
    def offer(self, item: T) -> None:
        {}
"""
STORE = """
class Store:
    def offer(self, items, item):
        from helper import offer
        offer(items, item)
"""


@pytest.mark.parametrize(
    "call", ["self._store.offer(self._items, item)", "import helper; helper.offer(self._items, item)"]
)
@pytest.mark.parametrize("command", ["check", "flake8"])
def test_an_edit_to_a_callee_changes_the_verdict(box, command, call):
    def verdict_with(body):
        box.write({"deep.py": f"def offer(items, item):\n    {body}\n"})
        done = box.report("check", "--all") if command == "check" else box.flake8("--select=VAR", "box.py")
        return re.findall(r"\((harmless|unproven|unsafe)\)", done.stdout)

    box.write({"box.py": BOX.format(call), "store.py": STORE, "helper.py": "from deep import offer"})
    box.write({"pyproject.toml": ""})
    assert verdict_with("print(item in items)") == ["harmless"]
    assert verdict_with("items.append(item)") == ["unsafe"]
    assert verdict_with("print(item in items)") == ["harmless"]
    assert list(box.root.glob(".variance_cache/*.entry"))
