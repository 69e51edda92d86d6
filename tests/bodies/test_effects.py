"""What a function does with a parameter, and whether its result is new."""

import textwrap

import pytest

from flake8_variance.bodies.effects import Effects
from flake8_variance.bodies.index import SearchScope
from flake8_variance.bodies.uses import Kind
from flake8_variance.project.files import Files
from flake8_variance.project.modules.layout import Projects
from flake8_variance.project.settings.options import Options
from flake8_variance.workspace import Workspace

HEAD = """\
import bisect, heapq, json, math, random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast
T = TypeVar("T")
class A:
    name = ""
class Cat(A): ...
class Cage(Generic[T]):
    items: list[T]
    def get(self) -> T: ...
    def put(self, item: T) -> None: ...
KEPT: list[list[A]] = []
def reads(items): return len(items)
def adopt(items: list[A]): items.append(Cat())
def enrol(items: list[A], new: A): items.append(new)
def same(items: list[A]): return items
@dataclass
class Open: items: list[A]
@dataclass
class Shut: items: Sequence[A]
class Base:
    def visit(self, items: list[A]): print(len(items))
class Greedy(Base):
    def visit(self, items: list[A]): items.pop()
"""


class Project:
    def __init__(self, box, files):
        box.write(files)
        workspace = Workspace(Projects(Files(), Options(no_cache=True)))
        self.analysis, self.module = workspace.unit(str(box.root / "m.py"))
        self.effects = Effects(SearchScope(self.analysis))

    def function(self, name="f"):
        return self.effects.functions.definitions(self.module, name)[0]

    def effect(self, name="f"):
        return self.effects.of_parameter(self.function(name), "x")


def function(signature, body):
    return HEAD + f"def f({signature}):\n" + textwrap.indent(body, "    ") + "\n"


def facts(effect):
    """Those that stand against a read-only type."""
    return " ".join(sorted({f"{f.kind.name}{f.level or ''}" for f in effect.facts if not f.allows_read_only}))


LIST, NESTED = "x: list[A], other: A, more: list[A], any: Any", "x: dict[str, list[A]]"
CASES = [
    (LIST, "return [a.name for a in x if a in x] + [x[0].name, len(x), x.index(other)]", ""),
    (LIST, "first, *rest = x or []\nrest.append(first)", ""),
    (LIST, "more.extend(x); more += x; sorted(x, key=id); max(x, key=id); random.choice(x)", ""),
    (LIST, "x = list(x)\nx.append(Cat())", ""),
    (LIST, "[x.append(1) for x in [[]]]\n(lambda x: x.clear())([])", ""),
    (LIST, "reads(x); reads(items=x[1:]); Shut(x)", ""),
    (LIST, "held: Sequence[A] = x", ""),
    (LIST, "held: list[A] = x", "NEEDS_CLASS"),
    (LIST, "held = []\nif other: held = x", "NEEDS_CLASS"),
    (LIST, "x = any\nx.append(Cat())", "NEEDS_CLASS"),
    (LIST, "x[1:].append(Cat())", "NEEDS_CLASS"),
    (LIST, "adopt(x[:])", "NEEDS_CLASS"),
    *((LIST, body, "NEEDS_CLASS") for body in ("x == []", "x + more", "x.copy()", "json.dumps(x)", "'%s' % x")),
    *((LIST, body, "REARRANGED") for body in ("x.sort()", "del x[0]", "random.shuffle(x)", "heapq.heapify(x)")),
    (LIST, "x[0], x[1] = x[1], x[0]", "REARRANGED"),
    (LIST, "x[:] = [a for a in x if a.name]", "REARRANGED"),
    (LIST, "enrol(x, x.pop())", "REARRANGED"),
    (LIST, "Base().visit(x)", "REARRANGED"),
    (LIST, "x.append(other); x += more", "FILLED_BY_CALLER"),
    (LIST, "for a in more: enrol(x, new=a)", "FILLED_BY_CALLER"),
    (LIST, "bisect.insort(x, other)", "FILLED_BY_CALLER"),
    (LIST, "enrol(x, Cat())", "FILLED"),
    (LIST, "other = Cat()\nx.append(other)", "FILLED"),
    (LIST, "new = []\nnew.append(Cat())\nx.extend(new)", "FILLED"),
    (LIST, "if other: x = list(x)\nx.append(Cat())", "FILLED"),
    (LIST, "y = []\nfor _ in 'ab':\n    y.append(Cat())\n    y = x", "FILLED NEEDS_CLASS"),
    (LIST, "def inner(): adopt(x)", "FILLED"),
    (LIST, "for y, _ in [(x, more)]: y.append(Cat())", "FILLED"),
    (LIST, "for _, y in [(x, more)]: y.append(Cat())", ""),
    *((LIST, body, "ESCAPES") for body in ("return x", "KEPT.append(x)", "other.name = x", "same(x)", "Open(x)")),
    (LIST, "global KEPT\nKEPT = x", "ESCAPES"),
    *((LIST, body, "UNKNOWN") for body in ("any(x)", "locals()", "missing(x)", "any(*[x])", "any.pop = x.append")),
    (NESTED, "return sum(len(v) for k, v in x.items()) + len(x.get('a', [])) + len({**x})", ""),
    (NESTED, "for k, v in sorted(x.keys()): v.clear()", ""),
    (NESTED, "for v in list(x.values()): v.clear()", "REARRANGED1"),
    (NESTED, "for i, (k, v) in enumerate(x.items()): adopt(v)", "FILLED1"),
    (NESTED, "dict(x)['a'].append(Cat())", "FILLED1"),
    (NESTED, "return x['a']", "ESCAPES1"),
    (NESTED, "reversed(x)", "NEEDS_CLASS"),
    (NESTED, "reversed(x.keys())", "NEEDS_CLASS"),
    ("x: defaultdict[str, A]", "x['a']", "NEEDS_CLASS"),
    ("x: defaultdict[str, A]", "'{a}'.format_map(x)", "UNKNOWN"),
    (LIST, "more[:] = x", ""),
    ("x: set[A], y: set[A]", "len(x & y); len(y - x); x.isdisjoint(y)", ""),
    ("x: set[A], y: set[A]", "(x | y).add(Cat())", "NEEDS_CLASS"),
    ("x: Cage[A]", "x.get().name", ""),
    ("x: Cage[A]", "x.put(Cat())", "FILLED"),
    ("x: Cage[A], a: A", "x.put(item=a)", "FILLED_BY_CALLER"),
    ("x: Cage[A]", "x.items.append(Cat())", "UNKNOWN"),
]


def test_what_happens_to_a_parameter(box):
    source = HEAD + "".join(
        function(signature, body).removeprefix(HEAD).replace("def f(", f"def f{number}(")
        for number, (signature, body, _) in enumerate(CASES)
    )
    project = Project(box, {"m.py": source})
    found = [(body, facts(project.effect(f"f{n}")), expected) for n, (_, body, expected) in enumerate(CASES)]
    assert [case for case in found if case[1] != case[2]] == []


def test_a_functions_own_filter_is_not_the_builtin(box):
    source = function("x: list[A]", "filter(None, x)") + "def filter(test, items): items.clear()\n"
    assert facts(Project(box, {"m.py": source}).effect()) == "REARRANGED"


def test_the_shortest_cause_leads_through_modules_and_stubs(box):
    project = Project(
        box,
        {
            "m.py": "import far\ndef long(x: list[object]): far.put(x)\ndef f(x: list[object]):\n long(x)\n far.put(x)\n",
            "far.pyi": "def put(items: list[object]) -> None: ...\n",
            "far.py": "\n\ndef put(items): items.append(1)\n",
        },
    )
    fact = project.effect().first(Kind.FILLED)
    steps = [(step.module.name, step.line, step.function, step.text) for step in fact.steps()]
    assert steps == [("m", 5, "f", "passes it to 'put'"), ("far", 2, "put", "puts 1 in it")]
    assert fact.value.line == 2


@pytest.mark.parametrize("last, expected", [("f0(x)", ""), ("f0(x); x.pop()", "REARRANGED")])
def test_a_long_circle_of_calls_needs_no_recursion(box, last, expected):
    source = "".join(f"def f{n}(x: list[object]): f{n + 1}(x)\n" for n in range(1500))
    project = Project(box, {"m.py": source + f"def f1500(x: list[object]): {last}\n"})
    assert [facts(project.effect(name)) for name in ("f700", "f0", "f1500")] == [expected] * 3


def test_whether_a_result_is_new(box):
    bodies = {
        "return [a for a in x]": True,
        "made = []\nmade.extend(x)\nreads(made)\nreturn made": True,
        "return x.copy() if x else x[1:] + x": True,
        "return f0(x) if x else sorted(x)": True,
        "return x": False,
        "return same(x)": False,
        "return KEPT[0]": False,
        "made = []\nKEPT.append(made)\nreturn made": False,
        "made = []\nOpen(made)\nreturn made": False,
        "return missing()": False,
    }
    source = "".join(f"def f{n}(x: list[A]):\n{textwrap.indent(body, ' ')}\n" for n, body in enumerate(bodies))
    project = Project(box, {"m.py": HEAD + source})
    assert {body: project.effects.returns_new(project.function(f"f{n}")) for n, body in enumerate(bodies)} == bodies
