"""Each generated function that gets VAR201 is run with the concrete container, and with a minimal read-only one."""

import copy
import os
import random
from collections.abc import Mapping, Sequence, Set

SEED, CASES = int(os.environ.get("PARAMETER_SEED", 0)), int(os.environ.get("PARAMETER_CASES", 600))
HEAD = """\
import heapq, json, math, random
from collections.abc import Iterable
KEPT = []
def total(values: Iterable[float]) -> float: return sum(values)
def by_class(values: Iterable[float]) -> bool: return isinstance(values, (list, set, dict))
def untyped(values): return values.copy()
"""
ANY = (
    ["len({0})", "bool({0})", "1.0 in {0}", "sorted({0})", "list({0})", "[*{0}]", "max({0})", "{0} is None"],
    ["str({0})", "f'{{{0}}}'", "type({0})", "{0}.copy()", "{0}.clear()", "KEPT.append({0})", "{0}", "untyped({0})"],
)
# For each type, what only reads it, and what does more.
USES = {
    "list[float]": (
        ["{0}[0]", "list({0}[1:])", "{0}.count(1.0)", "list(reversed({0}))", "math.fsum({0})", "total({0})"],
        ["{0} + [1.0]", "{0} == [2.0, 1.0]", "{0}[1:] * 2", "{0}.sort()", "heapq.heapify({0})", "json.dumps({0})"],
    ),
    "set[float]": (
        ["sorted({0} & {{1.0}})", "sorted({{5.0}} | {0})", "{0}.isdisjoint([1.0])", "total({0})"],
        ["{0}.union([3.0])", "{0}.add(3.0)", "({0} | {{3.0}}).pop()", "by_class({0})", "{0}.issubset([1.0])"],
    ),
    "dict[str, float]": (
        ["{0}['a']", "{0}.get('z')", "list({0}.items())", "total({0}.values())", "{{**{0}}}", "dict({0})"],
        ["list(reversed({0}))", "list(reversed({0}.keys()))", "{0} | {{}}", "{0}.setdefault('z', 1.0)"],
    ),
    "dict[str, list[float]]": (
        ["{0}['a'][0]", "[len(v) for k, v in {0}.items()]", "[total(v) for v in {0}.values()]"],
        ["{0}['a'].pop()", "[v.sort() for v in dict({0}).values()]", "{0}.get('a')", "by_class({0}['a'])"],
    ),
}
ROUTES = [
    "out.append({use})",
    "y{n} = x\n    out.append({alias})",
    "y{n} = x or x\n    out.append((lambda: {alias})())",
    "for _, y{n} in [(0, x)]:\n        out.append({alias})",
    "out.append([{alias} for y{n} in (x, x)])",
    "if (y{n} := x):\n        out.append({alias})",
]
VALUES = {
    "list[float]": [2.0, 1.0],
    "set[float]": {1.0, 2.0},
    "dict[str, float]": {"a": 1.0, "b": 2.0},
    "dict[str, list[float]]": {"a": [2.0, 1.0], "b": []},
}


class Minimal:
    def __init__(self, items):
        self._items = items if isinstance(items, dict) else list(items)

    def __len__(self):
        return len(self._items)


class MinimalSequence(Minimal, Sequence):
    def __getitem__(self, index):
        return MinimalSequence(self._items[index]) if isinstance(index, slice) else self._items[index]


class MinimalSet(Minimal, Set):
    def __contains__(self, item):
        return item in self._items

    def __iter__(self):
        return iter(self._items)


class MinimalMapping(Minimal, Mapping):
    def __getitem__(self, key):
        return self._items[key]

    def __iter__(self):
        return iter(self._items)


def read_only(value):
    if isinstance(value, dict):
        return MinimalMapping({key: read_only(item) for key, item in value.items()})
    return {list: MinimalSequence, set: MinimalSet}.get(type(value), float)(value)


def generate(rng):
    """The source, and the type of each function's parameter. A function may call earlier ones."""
    source, types = [HEAD], {}
    for number in range(CASES):
        type_ = rng.choice(list(USES))
        callees = [f"{name}({{0}})" for name, other in types.items() if other == type_][-3:]
        lines = [f"def f{number}(x: {type_}) -> object:", "out = []"]
        for n in range(rng.randint(1, 3)):
            does_more = rng.random() < 0.2
            use = rng.choice([*ANY[does_more], *USES[type_][does_more], *callees])
            lines.append(rng.choice(ROUTES).format(n=n, use=use.format("x"), alias=use.format(f"y{n}")))
        source.append("\n    ".join([*lines, "return out\n"]))
        types[f"f{number}"] = type_
    return "".join(source), types


def test_a_read_only_container_gives_the_same_result(box):
    source, types = generate(random.Random(SEED))
    findings = box.write({"m.py": source}).json("check", "--select", "VAR201")["diagnostics"]
    reported = [finding["member"] for finding in findings]
    assert CASES / 4 < len(reported) < CASES * 3 / 4
    namespace = {}
    exec(source, namespace)
    for name in reported:
        value = copy.deepcopy(VALUES[types[name]])
        assert namespace[name](value) == namespace[name](read_only(value)), name
        assert value == VALUES[types[name]], name
    assert namespace["KEPT"] == []
