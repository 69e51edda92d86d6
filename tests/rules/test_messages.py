"""What the messages say: the culprit, the root cause, and a fix that fits."""

import pytest
from support import HEADER, SINK

IMPORTS = "from dataclasses import dataclass\nfrom typing import *\nT = TypeVar('T')\n"


@pytest.mark.parametrize(
    ("member", "message"),
    [
        (
            "def put(self, x: T_co): ...",
            "is an input of 'put' (inferred: contravariant); use a contravariant TypeVar",
        ),
        (
            "def all(self) -> list[T_co]: ...",
            "through 'list', which is invariant (inferred: invariant); return Sequence for list, or",
        ),
        (
            "def all(self) -> dict[T_co, int]: ...",
            "which is invariant (inferred: invariant); use an invariant TypeVar",
        ),
        ("def f(self) -> Callable[[T_co], None]: ...", "is an input of 'f' through a Callable's parameters"),
        ("x: T_co", "is the type of mutable attribute 'x' (inferred: invariant); make it read-only, or"),
        ("def f(self) -> Sink[T_co]: ...", "through 'Sink', because it is an input of 'Sink.put' at sink.py:2 "),
        (
            "def f(self, x: T_co) -> Unseen[T_co]: ...",
            "(inferred: at least contravariant); use an invariant TypeVar",
        ),
    ],
)
def test_contradictions(box, member, message):
    box.write(
        {
            "sink.py": SINK,
            "a.py": f"{HEADER}{IMPORTS}from sink import Sink\nclass A(Generic[T_co]):\n    {member}\n",
        }
    )
    [found] = box.messages("--select=VAR001")
    assert found.startswith("VAR001 'T_co' is declared covariant in 'A' but ")
    assert message in found


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("class A[T]:\n    x: T", "as a read-only property it would be covariant"),
        ("class A[T]:\n    def __init__(self, x: T): self.x = x", "declared Final it would be covariant"),
        (
            "class A[T]:\n    def __init__(self, x: T): self.x = x\n    def f(self): del self.x",
            "as a read-only property it would be covariant",
        ),
        ("@dataclass\nclass A[T]:\n    x: T", "with frozen=True it would be covariant"),
        (
            "@dataclass\nclass B: ...\n@dataclass\nclass A[T](B):\n    x: T\n    def f(self): del self.x",
            "(on its bases too, if no method has to assign it) it would be covariant",
        ),
        (
            "class A[T]:\n    def __init__(self, x: T):\n        for _ in 'ab': self.x = x",
            "as a read-only property it would be covariant",
        ),
        ("class A[T](TypedDict):\n    x: T", "marked ReadOnly it would be covariant"),
        ("class A[T]:\n    _x: set[T]", "typed as AbstractSet instead of set it would be covariant"),
        ("class A[T]:\n    x: Callable[[T], None]", "as a read-only property it would be contravariant"),
        (
            "class A(Generic[T]):\n    x: T",
            "as a read-only property, and with a covariant TypeVar, it would be covariant",
        ),
        (
            "U = TypeVar('U', covariant=True)\nclass A(Generic[U]):\n    x: Callable[[U], None]",
            "and with a contravariant TypeVar, it would be contravariant",
        ),
        ("class A[T]:\n    x: T\n    y: T", "it would be covariant once 'y' is read-only too"),
        (
            "class A[T]:\n    x: 'B[T]'\nclass B[T]:\n    y: T",
            "it would be covariant once 'B.y' (a.py:7) is read-only too",
        ),
    ],
)
def test_advice_fits_the_attribute(box, source, advice):
    assert box.write({"a.py": f"{IMPORTS}{source}\n"}).messages()[0].endswith(advice)


def test_replace_is_mentioned_from_313_and_can_be_ignored(box):
    box.write(
        {"a.py": f"{IMPORTS}@dataclass\nclass A[T]:\n    x: T\n@dataclass(frozen=True)\nclass B[T]:\n    x: T\n"}
    )
    mutable, frozen = box.messages("--target-version=3.13")
    assert "__replace__" in mutable
    assert (
        frozen.startswith("VAR004")
        and "disagree" in frozen
        and "ignore-replace" in frozen
        and "T=invariant" in frozen
    )
    assert box.variances(target_version="3.13", ignore_replace=True)["a.B"] == "covariant"
    assert box.messages("--target-version=3.13", "--ignore-replace") == box.messages("--target-version=3.12")


def test_attributes_of_dependencies_are_not_relaxed(box):
    site = ".venv/lib/python3.12/site-packages"
    box.write(
        {
            f"{site}/cells.py": "class Cell[T]:\n    value: T\n",
            "a.py": "from cells import Cell\nclass A[T]:\n    x: Cell[T]\n",
        }
    )
    assert box.variances() == {"a.A": "invariant"}
    assert box.messages() == []


def test_unknown_says_what_to_install(box):
    box.write(
        {
            "a.py": "from b import B\nclass A[T]:\n    def f(self) -> B[T]: ...\n",
            "b.py": "import absent\nclass B[T](absent.Base[T]): ...\n",
        }
    )
    [message] = box.messages("a.py", "--select=VAR103")
    assert "(b.py:2), module 'absent' was not found; install it" in message
    assert "1 parameter unknown" in box.report("check", "a.py").stderr
