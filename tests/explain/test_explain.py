import pytest
from support import FIXTURES, HEADER, SINK, Sandbox

from flake8_variance import VarianceError


def explained(box, source, name="A"):
    return box.write({"a.py": source}).load().explain(name).parameters[0]


def test_a_chain_crosses_modules():
    box = Sandbox(FIXTURES / "codes" / "across_modules")
    [parameter] = box.json("explain", "Van", "depot", "--no-cache")["parameters"]
    assert [(step["path"], step["line"], step["effect"]) for step in parameter["input"]] == [
        ("depot/fleet.py", 13, "keeps"),
        ("depot/routes.py", 5, "keeps"),
        ("depot/sinks.py", 8, "flips"),
    ]
    assert parameter["input"][-1]["source"] == "def accept(self, parcel: T) -> None"
    assert [step["member"] for step in parameter["output"]] == ["Van.unload"]


def test_the_chain_is_the_shortest_and_passes_aliases_and_bases(box):
    source = f"""{SINK}type Near[T] = Sink[T]
class Middle[T](Near[T]): ...
class Far[T](Middle[T]): ...
class A[T]:
    def far(self) -> Far[T]: ...
    def near(self) -> Middle[T]: ...
    def also_near(self) -> Middle[T]: ...
"""
    assert [step.member for step in explained(box, source).input] == [
        "A.near",
        "base Near of Middle",
        "alias Near",
        "Sink.put",
    ]


def test_a_cycle_is_shown_once(box):
    source = (
        "class A[T]:\n    def b(self) -> 'B[T]': ...\nclass B[T]:\n    def a(self) -> A[T]: ...\n    x: list[T]\n"
    )
    assert [(step.member, step.effect) for step in explained(box, source).input] == [
        ("A.b", "keeps"),
        ("B.x", "makes invariant"),
    ]


def test_a_long_signature_shows_the_parameter_that_matters(box):
    source = "class A[T]:\n    def put(\n        self,\n        item: T | None,\n    ) -> None: ...\n"
    [step] = explained(box, source).input
    assert (step.line, step.source) == (4, "def put(..., item: T | None)")


def test_the_chain_to_something_unknown(box):
    source = "from absent import X\nclass B[T]:\n    def x(self) -> X[T]: ...\nclass A[T]:\n    _b: B[T]\n"
    first, last = explained(box, source).unknown
    assert (first.effect, last.effect) == ("keeps", "unknown")
    assert "module 'absent' was not found" in last.detail


def test_what_would_loosen_it(box):
    source = """
        class A[T]:
            value: T
            def put(self, x: T) -> None: ...
            def get(self) -> T: ...
            def partner(self) -> "B[T]": ...
        class B[T]:
            def back(self) -> A[T]: ...
        class Stays[T]:
            def a(self) -> A[T]: ...
            def put(self, x: T) -> None: ...
        """
    best = explained(box, source).loosenings[0]
    assert (best.goal, best.result) == ("covariant", "covariant")
    assert [(change.member, change.action) for change in best.changes] == [
        ("A.value", "make read-only"),
        ("A.put", "remove"),
    ]
    assert [(other.name, other.after) for other in best.also_loosens] == [("a.B", "covariant")]


def test_a_declared_invariant_parameter_has_to_be_redeclared(box):
    source = "from typing import *\nV = TypeVar('V')\nclass A(Generic[V]):\n    def get(self) -> V: ...\nclass B[T](A[T]): ...\n"
    [only] = explained(box, source).loosenings
    assert [change.action for change in only.changes] == ["declare covariant"]
    assert [other.name for other in only.also_loosens] == ["a.B"]
    subclass = explained(box, source, "B")
    assert subclass.input[-1].detail == "V is declared invariant, though its members would allow covariant"
    assert [(change.member, change.action) for change in subclass.loosenings[0].changes] == [
        ("A[V]", "declare covariant")
    ]


def test_naming_a_class(box):
    project = box.write({"p/__init__.py": "from .a import Sink", "p/a.py": SINK, "p/b.py": SINK}).load()
    assert [project.explain(name).name for name in ("p.b.Sink", "b.Sink", "p.Sink")] == [
        "p.b.Sink",
        "p.b.Sink",
        "p.a.Sink",
    ]
    with pytest.raises(VarianceError, match=r"ambiguous(?s:.*)p\.a\.Sink(?s:.*)p\.b\.Sink"):
        project.explain("Sink")
    done = box.report("explain", "Snik")
    assert done.returncode == 2 and "did you mean 'Sink'" in done.stderr


def test_mermaid_keeps_source_as_text(box):
    box.write({"a.py": 'class A[T]:\n    def put(self, x: "T | None" = "<b>`") -> None: ...\n'})
    heading, start, node, edge = box.report("explain", "A", "--format=mermaid").stdout.splitlines()
    assert (heading, edge) == ("flowchart TD", "  p0 -->|input| p0s0")
    assert start.count('"') == node.count('"') == 2
    assert "#34;T #124; None#34; = #34;#60;b#62;#96;#34;" in node


def test_each_member_in_the_way_has_its_remedy(box):
    source = """
        class A[T]:
            def __init__(self, x: T): self.x = x
            def get_or(self, default: T) -> T: return self.x or default
            def has(self, x: T) -> bool: return x == self.x
            def send(self, x: T) -> None: ...
        """
    best = explained(box, source).loosenings[0]
    assert [(change.member, change.verdict, change.remedy.text) for change in best.changes] == [
        ("A.x", "unsafe", "declare it Final"),
        ("A.get_or", "harmless", "write [S](default: S) -> T | S"),
        ("A.has", "harmless", "write (x: object)"),
        ("A.send", "unproven", "move it to a subclass"),
    ]
    assert "get_or (line 3, harmless): write [S](default: S) -> T | S" in box.report("explain", "A").stdout


def test_a_harmless_member_has_no_proof(box):
    source = f"{HEADER}class A(Generic[T_co]):\n    def get(self) -> T_co: ...\n    def has(self, x: T_co): return x == 1\n"
    assert explained(box, source).example == ""
    assert "alias.has(" in explained(box, source.replace("return x == 1", "...")).example


@pytest.mark.parametrize(
    ("name", "variances"),
    [
        ("Mapping", ["invariant", "covariant"]),
        ("list", ["invariant"]),
        ("asyncio.Future", ["invariant"]),
        ("cells.Cell", ["auto"]),
    ],
)
def test_a_class_of_a_library(box, name, variances):
    box.write({".venv/lib/python3.12/site-packages/cells.py": "class Cell[T]:\n    value: T\n", "a.py": ""})
    parameters = box.load().explain(name).parameters
    assert [parameter.declared for parameter in parameters] == variances
    assert not any(parameter.loosenings for parameter in parameters)
