"""What the messages say: what is on the line, the verdict, and one remedy."""

import pytest
from support import HEADER, SINK

IMPORTS = "from dataclasses import dataclass\nfrom typing import *\nT = TypeVar('T')\n"
LOCK = "if meant, run 'variance-report lock --accept FILE:LINE'"
UNCHECKED = f"{LOCK}, or add '# variance: T_co=unchecked' on line 7"
BRIEFLY = UNCHECKED.replace("run 'variance-report ", "use '")
GET = "def get(self) -> T_co: return self._x\n    def __init__(self, x: T_co): self._x = x"


@pytest.mark.parametrize(
    ("member", "message"),
    [
        ("def put(self, x: T_co): ...", f"covariant 'T_co' is a parameter of 'A.put' (unproven); {UNCHECKED}"),
        ("def put(self, x: T_co): self._x = x", f"covariant 'T_co' is kept by 'A.put' (unsafe); {UNCHECKED}"),
        (
            "def pick(self, fallback: T_co) -> T_co: return self._x or fallback",
            "covariant 'T_co' is a parameter of 'A.pick' (harmless); write (fallback: S) -> T_co | S",
        ),
        (
            "def all(self) -> list[T_co]: return [self._x]",
            "'A.all' returns list[T_co], and list is invariant (harmless); write (self: A[S]) -> list[S]",
        ),
        (
            "def all(self) -> Mapping[T_co, int]: ...",
            f"'A.all' returns Mapping[T_co, int], and Mapping is invariant there (unproven); {LOCK}",
        ),
        (
            "def f(self) -> Callable[[T_co], None]: ...",
            f"covariant 'T_co' is taken in by the result of 'A.f' (unproven); {BRIEFLY}",
        ),
        (
            "x: T_co",
            "covariant 'T_co' is the type of writable attribute 'A.x' (unsafe); make it a read-only property",
        ),
        (
            "def f(self) -> Sink[T_co]: ...",
            f"'f' returns Sink[T_co], and Sink.put makes Sink contravariant (unproven); {BRIEFLY}",
        ),
        (
            "def f(self) -> 'Reader[T_co]': ...\nclass Reader(Generic[T]):\n    def read(self) -> T: ...",
            "'A.f' returns Reader[T_co], and Reader is declared invariant without need; declare Reader covariant (a.py:11)",
        ),
    ],
)
def test_contradictions(box, member, message):
    source = f"{HEADER}{IMPORTS}from sink import Sink\nclass A(Generic[T_co]):\n    {GET}\n    {member}\n"
    assert box.write({"sink.py": SINK, "a.py": source}).messages("--select=VAR001") == [f"VAR001 {message}"]


def test_a_base_is_named_as_it_is_written(box):
    [message] = box.write({"a.py": f"{HEADER}class A(list[T_co]): ...\n"}).messages()
    assert (
        message == f"VAR001 'A' inherits list[T_co], and list is invariant (unsafe); {UNCHECKED.replace('7', '3')}"
    )


def test_a_long_message_gives_up_the_class_name_before_the_signature(box):
    name = "Long" * 20
    source = f"{HEADER}class {name}(Generic[T_co]):\n    {GET}\n    def has(self, x: T_co) -> bool: return x == 1\n"
    [message] = box.write({"a.py": source}).messages()
    assert message == f"VAR001 covariant 'T_co' is a parameter of '{name}.has' (harmless); write (x: object)"
    [message] = box.write({"a.py": source.replace(name, name * 2)}).messages()
    assert message == "VAR001 covariant 'T_co' is a parameter of 'has' (harmless); write (x: object)"
    [message] = box.write({"a.py": source.replace("has", "h" * 500)}).messages()
    assert len(message) <= len("VAR001 ") + 240 and message.endswith("write (x: object)")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            "class A[T]:\n    x: T",
            "writable attribute 'A.x' keeps 'T' from being covariant; make it a read-only property",
        ),
        ("class A[T]:\n    def __init__(self, x: T): self.x = x", "; declare it Final"),
        ("class A[T]:\n    x: T\n    def __init__(self, x: T): self.x = x", "; declare it Final in __init__"),
        (
            "class A[T]:\n    def __init__(self, x: T): self.x = x\n    def f(self): del self.x",
            "writable attribute 'A.x' makes 'T' invariant; if meant, add '# variance: T=invariant' on line 4",
        ),
        ("@dataclass\nclass A[T]:\n    x: T", "; give A frozen=True"),
        ("class A[T](TypedDict):\n    x: T", "; mark it ReadOnly"),
        (
            "class A[T]:\n    _x: set[T]",
            "mutable set 'A._x' keeps 'T' from being covariant; type it as AbstractSet",
        ),
        ("class A[T]:\n    x: Callable[[T], None]", "from being contravariant; make it a read-only property"),
        ("class A(Generic[T]):\n    x: T", "; make it a read-only property, and use a covariant TypeVar"),
        (
            "class A[T]:\n    x: T\n    y: T",
            "'A.x' and 1 more keep 'T' from being covariant; make it a read-only property",
        ),
    ],
)
def test_advice_fits_the_attribute(box, source, message):
    assert box.write({"a.py": f"{IMPORTS}{source}\n"}).messages("--target-version=3.12")[0].endswith(message)


def test_freezing_is_not_advised_where_replace_would_undo_it(box):
    box.write(
        {"a.py": f"{IMPORTS}@dataclass\nclass A[T]:\n    x: T\n@dataclass(frozen=True)\nclass B[T]:\n    x: T\n"}
    )
    mutable, frozen = box.messages("--target-version=3.13")
    assert mutable.endswith("if meant, add '# variance: T=invariant' on line 5")
    assert frozen.startswith("VAR004") and "ignore-replace" in frozen and "T=invariant" in frozen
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


@pytest.mark.parametrize(
    "source",
    [
        HEADER + "class A(Generic[T_co]):\n    x: T_co\n    def f(self) -> absent.X[T_co]: ...\n",
        "class A[T]:\n    x: T\n    def f(self) -> absent.X[T]: ...\n",
    ],
)
def test_a_missing_dependency_that_may_hide_a_finding_is_told(box, source):
    assert box.write({"a.py": f"import absent\n{source}"}).variances() == {"a.A": "invariant"}
    [message] = box.messages("--select=VAR103")
    assert "may have a finding that cannot be seen: in 'f', module 'absent' was not found" in message
    assert box.json("check")["unknown"] == 1


def test_a_missing_dependency_that_can_hide_nothing_is_not_told(box):
    source = "import absent\nclass A[T]:\n    def swap(self, x: T) -> T: ...\n    def f(self) -> absent.X[T]: ...\n"
    assert box.write({"a.py": source}).messages("--select=VAR103") == []
