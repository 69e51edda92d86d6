"""Classes made from a seed: after a fix they run as before, no variance is tighter, and a second run is idle."""

import random
import sys
import types

import pytest

LOOSER_OR_SAME = {"bivariant": 0, "covariant": 1, "contravariant": 1, "invariant": 2}
# Each member, with an expression that uses it on `x`. {T} is the parameter, {C} the class and {O} another one.
MEMBERS = [
    ("def first(self) -> {T}:\n    return self._items[0]", "x.first()"),
    (
        "def get_or(self, default: {T}) -> {T}:\n    return self._items[0] if self._items else default",
        "x.get_or(7)",
    ),
    ("def has(self, item: Optional[{T}]) -> bool:\n    return item in self._items", "x.has(1)"),
    ("def find(self, item: {T}) -> int:\n    return self._items.index(item)", "x.find(2)"),
    ("def to_list(self) -> List[{T}]:\n    found: List[{T}] = list(self._items)\n    return found", "x.to_list()"),
    (
        "def join(self, other: '{C}[{T}]') -> '{C}[{T}]':\n    return {C}([*self._items, *other._items])",
        "x.join(x)._items",
    ),
    ("def put(self, item: {T}) -> None:\n    self._items = [item]", "(x.put(5), x._items)"),
    ("def other(self) -> '{O}[{T}]':\n    return {O}(self._items)", "x.other()._items"),
    ("@staticmethod\ndef of(item: {T}) -> '{C}[{T}]':\n    return {C}([item])", "x.of(3)._items"),
    ("@classmethod\ndef two(cls, item: {T}) -> '{C}[{T}]':\n    return cls([item, item])", "x.two(3)._items"),
    ("@property\ndef unique(self) -> Set[{T}]:\n    return set(self._items)", "x.unique"),
    (
        "def fold(self, f: Callable[[{T}, {T}], {T}]) -> {T}:\n    return f(self._items[0], self._items[-1])",
        "x.fold(max)",
    ),
]
STORAGE = ["self._items = tuple(items)", "self._items = list(items)", "self._items: List[{T}] = list(items)"]
PUBLIC = ["pass", "self.head = self._items[0]", "self.copy: List[{T}] = list(self._items)"]


def generate(seed):
    chance = random.Random(seed)
    names = [f"C{number}" for number in range(chance.randint(1, 4))]
    bound = chance.choice(["", ", bound=int", ", bound='int'"])
    lines = [chance.choice(["", "from __future__ import annotations"])]
    lines += [
        "from typing import Callable, Generic, Iterable, List, Optional, Set, TypeVar",
        chance.choice(["", "S = 1"]),
    ]
    lines += [f"T = TypeVar('T'{bound})", f"T_co = TypeVar('T_co', covariant=True{bound})"]
    uses = []
    for name in names:
        headers = {"T": f"{name}(Generic[T])", "T_co": f"{name}(Generic[T_co])"}
        headers |= {"V_co": f"{name}[V_co]", "V": f"{name}[V]"} if sys.version_info >= (3, 12) else {}
        variable = chance.choice([*headers, "T_co"])
        members = chance.sample(MEMBERS, chance.randint(1, 6))
        constructor = f"def __init__(self, items: Iterable[{{T}}]) -> None:\n    {chance.choice(STORAGE)}\n    {chance.choice(PUBLIC)}"
        body = "\n".join([constructor, *(text for text, _ in members)]).format(
            T=variable, C=name, O=chance.choice(names)
        )
        lines += [f"class {headers[variable]}:", *(f"    {line}" for line in body.split("\n"))]
        uses += [f"(lambda x: {use})({name}([1, 2]))" for _, use in members]
    return "\n".join([*lines, f"RESULTS = [{', '.join(uses)}]", ""])


def results(source):
    module = types.ModuleType("generated")
    exec(compile(source, "generated.py", "exec", dont_inherit=True), module.__dict__)
    return module.RESULTS


def variances(box, target):
    return [p for cls in box.load(target_version=target).classes() for p in cls.parameters]


@pytest.mark.parametrize(
    "seeds", [range(15), pytest.param(range(15, 150), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_fix_harms_nothing(box, seeds):
    changed = 0
    for seed in seeds:
        source = generate(seed)
        target = "3.12" if "V" in source.replace("TypeVar", "") or seed % 2 else "3.9"
        flags = ("check", "--no-cache", f"--target-version={target}")
        before = variances(box.write({"a.py": source.encode()}), target)
        risky = {
            (d["class"], d["member"])
            for d in box.json(*flags)["diagnostics"]
            if d["member"] == "put" and d["verdict"]
        }
        box.report(*flags, "--fix", "--unsafe-fixes")
        fixed = box.read("a.py")
        changed += fixed != source
        assert results(fixed) == results(source), seed
        for old, new in zip(before, variances(box, target), strict=True):
            assert (
                old.effective == new.effective or LOOSER_OR_SAME[new.effective] < LOOSER_OR_SAME[old.effective]
            ), seed
        assert risky <= {(d["class"], d["member"]) for d in box.json(*flags)["diagnostics"]}, seed
        box.report(*flags, "--fix", "--unsafe-fixes")
        assert box.read("a.py") == fixed, seed
    assert changed > len(seeds) // 2
