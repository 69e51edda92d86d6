"""What is not reported: cascades, private members, deliberate choices, and attributes that nobody can use."""

import pytest
from support import HEADER, printed

VARIABLES = HEADER + "from typing import *\nT = TypeVar('T')\nT_contra = TypeVar('T_contra', contravariant=True)\n"
CELL = "class Cell(Generic[T]):\n    def __init__(self, x: T): self.x = x\n"
STOCK = (
    HEADER
    + """class Stock(Generic[T_co]):
    def __init__(self, x: T_co): self._store(x)
    def take(self) -> T_co: return self._x
    def _store(self, x: T_co) -> None: self._x = x{comment}
"""
)


def found(box, *arguments):
    return [(d["code"], d["class"].rpartition(".")[2]) for d in box.json("check", *arguments)["diagnostics"]]


def test_a_member_that_is_used_only_on_self_is_opt_in(box):
    box.write({"a.py": STOCK.format(comment="")})
    assert found(box) == []
    assert found(box, "--enable=VAR104") == found(box, "--select=VAR104") == [("VAR104", "Stock")]
    box.write({"a.py": STOCK.format(comment="") + "def refill(s: Stock[int]): s._store(1)\n"})
    assert found(box, "--enable=VAR104") == [("VAR003", "Stock")]


@pytest.mark.parametrize(
    ("comment", "flags"), [("  # noqa: VAR003", []), ("  # noqa: VAR104", []), ("", ["--ignore=VAR003"])]
)
def test_whatever_silences_var003_silences_var104(box, comment, flags):
    box.write({"a.py": STOCK.format(comment=comment)})
    assert found(box, "--enable=VAR104", *flags) == []
    flake8_flags = [flag.replace("--", "--variance-") for flag in flags]
    assert printed(box.flake8("--select=VAR", "--variance-enable=VAR104", *flake8_flags).stdout) == []


def test_a_pin_still_judges_a_member_that_is_used_only_on_self(box):
    box.write({"a.py": STOCK.format(comment="").replace("(Generic[T_co])", "[T_co]")})
    assert found(box) == [("VAR006", "Stock")]


def test_unchecked_silences_one_parameter_and_changes_no_variance(box):
    source = "class A(Generic[T_co, T_contra]):  # variance: T_co=unchecked\n    x: T_co\n    y: T_contra\n    def _put(self, x: T_co): ...\n"
    box.write({"a.py": VARIABLES + source})
    assert {d["parameter"] for d in box.json("check", "--enable=VAR104")["diagnostics"]} == {"T_contra"}
    assert box.variances() == {"a.A": "invariant"}


@pytest.mark.parametrize(
    ("files", "is_reported"),
    [
        ({"p/cell.py": CELL}, True),
        ({"p/_cell.py": CELL}, False),
        ({"p/_cell.py": CELL, "p/__init__.py": "from ._cell import Cell\n"}, True),
        ({"p/test_cell.py": CELL}, False),
        ({"tests/cell.py": CELL}, False),
        ({"p/cell.py": CELL + "def reset(c: Cell[int]): c.x = 0\n"}, False),
        ({"p/cell.py": CELL + "def reset(c: ValueError): c.x = 0\n"}, True),
        ({"p/cell.py": "P = ParamSpec('P')\nclass Cell(Generic[P]):\n    x: Callable[P, int]\n"}, False),
        ({"p/_cell.py": CELL.replace("(Generic[T])", "[T]") + "def reset(c: Cell[int]): c.x = 0\n"}, True),
    ],
)
def test_var002_only_where_someone_may_care(box, files, is_reported):
    box.write({"p/__init__.py": "", **{name: VARIABLES + text for name, text in files.items()}})
    assert found(box) == ([("VAR002", "Cell")] if is_reported else [])


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (
            "class Reader(Protocol[T]):\n    def read(self) -> T: ...\nclass A(Generic[T_co]):\n    def r(self) -> Reader[T_co]: ...",
            [("VAR005", "Reader")],
        ),
        (
            "class Sink(Generic[T_co]):\n    def put(self, x: T_co): ...\nAlias = Sink[T]\nclass A(Generic[T_contra]):\n    def s(self) -> Alias[T_contra]: ...\n    def put(self, x: T_contra): ...",
            [("VAR001", "Sink")],
        ),
        (
            "class A(Generic[T_co]):\n    def f(self, b: 'B[T_co]'): ...\nclass B(Generic[T_co]):\n    def f(self, a: A[T_co]): ...",
            [("VAR001", "A"), ("VAR001", "B")],
        ),
    ],
    ids=["protocol", "wrong way", "only through each other"],
)
def test_only_root_causes_are_reported(box, source, expected):
    assert found(box.write({"a.py": f"{VARIABLES}{source}\n"})) == expected
