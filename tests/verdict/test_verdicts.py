"""Each line of `fixtures/verdicts/` that ends in a verdict is a member that must get it."""

import re

import pytest
from support import FIXTURES

from flake8_variance.lattice import CONTRAVARIANT, COVARIANT

FOLDER = FIXTURES / "verdicts"
MARK = re.compile(r"# (harmless|unproven|unsafe)(?: ([a-z ]+))?(?:: (.+))?$")
HEADER = "from typing import Generic, TypeVar\nT = TypeVar('T', covariant=True)\n"


def marked_members(text):
    cls = ""
    for line in text.splitlines():
        if header := re.match(r"class (\w+)(?:\((\w+))?", line):
            cls, name = header.groups()
        elif member := re.match(r"\s+(?:async )?(?:def |self\.)?(\w+)", line):
            name = member[1]
        if mark := MARK.search(line):
            yield f"{cls}.{name}", *mark.groups("")


@pytest.mark.parametrize("path", sorted(FOLDER.glob("[!_]*.py*")), ids=lambda path: path.name)
def test_each_member_gets_its_verdict(court_for, path):
    court = court_for(path.read_text(), path.name, _library=(FOLDER / "_library.py").read_text())
    expected = list(marked_members(path.read_text()))
    found = [(name, court(name)) for name, *_ in expected]
    wrong = [
        f"{name}: {judgement}"
        for (name, judgement), (_, verdict, how, words) in zip(found, expected, strict=True)
        if (judgement.verdict, judgement.how) != (verdict, how) or words not in judgement.reason
    ]
    assert expected
    assert not wrong, "\n".join(wrong)
    assert all(bool(judgement.reason) == (judgement.verdict != "harmless") for _, judgement in found)


def test_the_order_of_questions_changes_no_answer(court_for):
    text, library = (FOLDER / "handing_over.py").read_text(), (FOLDER / "_library.py").read_text()
    names = [name for name, *_ in marked_members(text)]
    forwards, backwards = (court_for(text, _library=library) for _ in range(2))
    assert {name: forwards(name) for name in names} == {name: backwards(name) for name in reversed(names)}


def test_an_invariant_class_is_judged_by_the_variance_that_it_would_like(court_for):
    court = court_for(
        "class Log[T]:\n"
        "    def __init__(self) -> None:\n"
        "        self._seen: list[T] = []\n"
        "    def last_or(self, default: T) -> T:\n"
        "        return self._seen[-1] if self._seen else default\n"
    )
    assert court("Log.last_or", COVARIANT).verdict == "harmless"
    assert court("Log.last_or", CONTRAVARIANT) == ("unsafe", "handed out", "line 5 returns a value from self._seen")


@pytest.mark.parametrize(
    ("body", "verdicts"),
    [
        ("if self._now == first: self._now = second", "harmless unsafe harmless"),
        ("self._now = first or second", "unsafe unsafe harmless"),
        ("self._sink(first); KEPT.append(second)", "unsafe unproven harmless"),
        ("return self._all if first == second else []", "harmless harmless unsafe"),
        ("self._all.append(first); return [second]", "unsafe harmless harmless"),
        ("self._all.append(self._now); self._now = first", "unsafe unproven unproven"),
    ],
)
def test_each_input_and_the_result_are_judged_by_themselves(court_for, body, verdicts):
    court = court_for(
        f"{HEADER}from collections.abc import Callable\nKEPT = []\n"
        "class Cell(Generic[T]):\n"
        "    def act(self,\n        first: T,\n        second: T,\n    ) -> list[T]:\n"
        f"        {body}\n"
        "    _now: T\n    _all: list[T]\n    _sink: Callable[[T], None]\n"
    )
    assert [court("Cell.act", line=line).verdict for line in (7, 8, 9)] == verdicts.split()
    assert court("Cell.act").verdict == "unsafe"


def test_a_chain_of_calls_that_is_too_long_is_unproven(court_for):
    methods = "".join(f"    def m{n}(self, item: T) -> None: self.m{n + 1}(item)\n" for n in range(300))
    court = court_for(
        f"{HEADER}class Box(Generic[T]):\n{methods}    def m300(self, item: T) -> None: print(item)\n"
    )
    assert court("Box.m0") == ("unproven", "", "it is too involved to follow")
    assert court("Box.m295").verdict == "harmless"


@pytest.mark.parametrize(
    ("code", "is_instance_private"),
    [
        ("    def go(self): self._put(1)", True),
        ("    def go(this): return lambda: this._put(1)", True),
        ("    def go(self): getattr(self, '_put')(1)", True),
        ("class Sub(Box[T]):\n    def go(self): super()._put(1)", True),
        ("    def go(self): pass", False),
        ("    def go(self, other): self._put(1); other._put(1)", False),
        ("    def go(self, other): self = other; self._put(1)", False),
        ("    def go(self): self._put(1); return lambda self: self._put(1)", False),
        ("    def go(self, others): [self._put(1) for self in others]", False),
        ("    def go(self, other): self._put(1); getattr(other, '_put')(1)", False),
        ("    def go(self, other): self._put(1); Box._put(other, 1)", False),
        (
            "    def go(self, other):\n        self._put(1)\n        match other:\n            case Box(_put=f): f(1)",
            False,
        ),
        ("    def go(self): self._put(1)\n    put = _put", False),
        ("    @staticmethod\n    def go(self): self._put(1)", False),
        ("def go(self): self._put(1)", False),
    ],
)
def test_a_private_member_is_the_instances_own_if_only_self_uses_it(court_for, code, is_instance_private):
    court = court_for(f"{HEADER}class Box(Generic[T]):\n    def _put(self, item: T) -> None: ...\n{code}\n")
    assert court.is_instance_private("Box._put") is is_instance_private


@pytest.mark.parametrize(
    ("patch", "verdict"),
    [
        ("setattr(Box, 'other', put)", "harmless"),
        ("setattr(\n    Box,\n    'has',\n    put,\n)", "unproven"),
        ("patcher.setattr(Box, 'has', value=put)", "unproven"),
        ("exec('Box.has = put')", "unproven"),
    ],
)
def test_a_method_that_is_replaced_later_is_not_trusted(court_for, patch, verdict):
    source = f"class Box(Generic[T]):\n    def has(self, item: T) -> bool:\n        return False\n{patch}\n"
    assert court_for(HEADER + source)("Box.has").verdict == verdict


def test_another_instance_is_seen_behind_an_alias_inside_a_container(court_for):
    court = court_for(
        HEADER + "class Box(Generic[T]):\n"
        "    def __init__(self) -> None:\n"
        "        self._items: list[T] = []\n"
        "    def spill(self, item: T, others: 'list[Same[T]]') -> None:\n"
        "        others[0].items.append(item)\n"
        "    items: list[T]\n"
        "Same = Box[T]\n"
    )
    assert court("Box.spill").verdict == "unsafe"
