"""Plain `--fix` changes nothing that a library builds from annotations. `--unsafe-fixes` says what may notice."""

import sys

import pytest
from support import run

PRELUDE = """import attrs, cattrs, dataclasses, pydantic, typing
from typing import Generic, TypeVar
from typing_extensions import TypedDict
T = TypeVar("T", covariant=True)
"""
# A class that plain `--fix` does change, so that it is seen to have run.
CONTROL = "class Control(Generic[T]):\n    def __init__(self, x: T):\n        self.x = x\n"
WITH_CATTRS = "print(cattrs.structure({DATA}, A[int]))"
WITH_PYDANTIC = "print(repr(pydantic.TypeAdapter(A[int]).validate_python({DATA})))"
WITH_HINTS = "print(typing.get_type_hints(A))"
# Each class, the code that builds from it, and what it is built from.
CASES = {
    "dataclass": ("@dataclasses.dataclass\nclass A(Generic[T]):\n    _xs: list[T]", WITH_CATTRS, "'_xs': [1]"),
    "attrs": ("@attrs.define\nclass A(Generic[T]):\n    _xs: list[T]", WITH_CATTRS, "'_xs': [1]"),
    "validated": ("@dataclasses.dataclass\nclass A(Generic[T]):\n    _xs: list[T]", WITH_PYDANTIC, "'_xs': (1,)"),
    "model": (
        "class A(pydantic.BaseModel, Generic[T], frozen=True):\n    xs: list[T]",
        WITH_PYDANTIC,
        "'xs': (1,)",
    ),
    "item": ("class A(TypedDict, Generic[T]):\n    x: T", WITH_CATTRS, "'x': '1'"),
    "moved": ("class A(Generic[T]):\n    x: T\n    def __init__(self, x: T):\n        self.x = x", WITH_HINTS, ""),
    "retyped": ("class A(Generic[T]):\n    _xs: list[T]\n    def f(self): return A()._xs[0]", WITH_HINTS, ""),
}


def built(box):
    return run(sys.executable, "-B", "use.py", cwd=box.root, check=True).stdout


def write(box, name):
    cls, builder, data = CASES[name]
    # The user does not name the class, so nothing in the project shows that its annotations are read.
    user = "import a, cattrs, pydantic, typing\nkind = vars(a)[chr(65)]\n" + builder.replace("A[", "kind[").replace(
        "(A)", "(kind)"
    )
    box.write({"a.py": f"{PRELUDE}{cls}\n{CONTROL}", "use.py": user.replace("DATA", data)})


@pytest.mark.parametrize("name", CASES)
def test_plain_fix_changes_nothing_that_is_built(box, name):
    write(box, name)
    before = built(box)
    box.report("check", "--fix", "--select=VAR001,VAR003,VAR104")
    assert box.read("a.py").endswith("self.x: Final = x\n") and CASES[name][0] in box.read("a.py")
    assert built(box) == before


@pytest.mark.parametrize(
    ("name", "effect"),
    [
        ("dataclass", "may build another container for '_xs'"),
        ("attrs", "may build another container for '_xs'"),
        ("validated", "may build another container for '_xs'"),
        ("moved", "will no longer find 'x'"),
    ],
)
def test_an_unsafe_fix_says_what_may_notice(box, name, effect):
    write(box, name)
    before = built(box)
    done = box.report("check", "--fix", "--unsafe-fixes", "--select=VAR001,VAR003,VAR104")
    assert built(box) != before
    assert f"code that reads A's annotations, such as a serialiser, {effect}" in done.stderr


def test_a_model_is_left_even_by_unsafe_fixes(box):
    write(box, "model")
    assert "a pydantic model acts on its annotations" in box.report("check", "--fix", "--unsafe-fixes").stderr
    assert CASES["model"][0] in box.read("a.py")


def test_a_class_that_only_type_checkers_see_takes_its_import_from_under_the_guard(box):
    source = """from typing import TYPE_CHECKING
if TYPE_CHECKING:
    from typing_extensions import TypedDict
    class A[T](TypedDict):
        x: T
"""
    box.write({"a.py": source}).report("check", "--fix", "--unsafe-fixes")
    assert box.read("a.py") == source.replace("t TypedDict", "t ReadOnly, TypedDict").replace(
        "x: T", "x: ReadOnly[T]"
    )
