"""`migrate`: what it writes, and what it leaves with which reason."""

import os
import random
import re
import sys

import pytest
from support import BIN, needs_pep_695, run

VARIABLES = """\
from typing import *
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
T_contra = TypeVar("T_contra", contravariant=True)
"""
CELL = "class A(Generic[T]):\n    x: T\n"


def reasons(box, *arguments):
    return {c["name"].partition(".")[2]: c["reason"] for c in box.json("migrate", *arguments)["classes"]}


def migrated(box, *arguments):
    """Also holds it to its promises: no variance changes, and a second run is idle."""

    def texts():
        return {path: path.read_bytes() for path in box.root.rglob("*.py*") if path.is_file()}

    box.report("lock", *arguments)
    done = box.report("migrate", "--write", *arguments)
    assert done.returncode == 0, done.stderr
    assert box.json("diff", *arguments)["changes"] == []
    first = texts()
    box.report("migrate", "--write", *arguments)
    assert texts() == first
    return done


def imports(box, *modules):
    if sys.version_info >= (3, 12):
        done = run(sys.executable, "-B", "-c", f"import {', '.join(modules)}", cwd=box.root)
        assert done.returncode == 0


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("A(Generic[T]):", "A[T]:"),
        ("A ( (Generic[T]), ) :  # why", "A[T]:  # why"),
        ("A(Generic[T], object):", "A[T]:"),
        ("A(Base, Generic[T], metaclass=type):", "A[T](Base, metaclass=type):"),
        ("A(Generic[T], Base):", "A[T](Base):"),
        ("A(list[T]):", "A[T](list[T]):"),
        ("A(Protocol[T]):", "A[T](Protocol):"),
        ("A(Protocol, Generic[T]):", "A[T](Protocol):"),
        ("A(TypedDict, Generic[T]):", "A[T](TypedDict):"),
        ("A(dict[U, T], Generic[T, U]):", "A[T, U](dict[U, T]):"),
        ("A(\n    Base,\n    Generic[T],\n):", "A[T](\n    Base,\n):"),
        ("A(\n    Base,  # why\n    Generic[T],\n):", "A[T](\n    Base,  # why\n):"),
        ("A(  # variance: T=invariant\n    Generic[T]\n):", "A[T](  # variance: T=invariant\n):"),
    ],
)
def test_headers(box, before, after):
    start = VARIABLES + "U = TypeVar('U')\nclass Base: ...\nclass "
    box.write({"m.py": f"{start}{before}\n    x: T\n"})
    migrated(box)
    assert box.read("m.py") == f"{start}{after}\n    x: T\n"
    imports(box, "m")


@pytest.mark.parametrize(
    ("declaration", "argument", "member", "parameter"),
    [
        ("TypeVar('V', bound=int)", "V", "x: V", "V: int"),
        ("TypeVar('V', bound=None)", "V", "x: V", "V"),
        ("TypeVar('V', bound='list[int] | None')", "V", "x: V", "V: list[int] | None"),
        ("TypeVar('V', bound='A[Any]')", "V", "x: V", "V: 'A[Any]'"),
        ("TypeVar('V', bound=Literal['a b'])", "V", "x: V", "V: Literal['a b']"),
        ("TypeVar('V', str, bytes)", "V", "x: V", "V: (str, bytes)"),
        ("AnyStr", "V", "x: V", "V: (str, bytes)"),
        ("TypeVar('V', infer_variance=True)", "V", "def f(self) -> V: ...", "V"),
        ("TypeVar('V', bound=int, default=bool)", "V", "x: V", "V: int = bool"),
        ("ParamSpec('V')", "V", "x: Callable[V, None]", "**V"),
        ("ParamSpec('V', default=[int, str])", "V", "x: Callable[V, None]", "**V = [int, str]"),
        ("TypeVarTuple('V')", "*V", "x: tuple[*V]", "*V"),
        ("TypeVarTuple('V')", "Unpack[V]", "x: tuple[Unpack[V]]", "*V"),
    ],
)
def test_parameters(box, declaration, argument, member, parameter):
    start = f"from typing import *\nV = {declaration}\nclass "
    box.write({"m.py": f"{start}A(Generic[{argument}]):\n    {member}\n"})
    migrated(box, "--target-version", "3.13")
    assert box.read("m.py") == f"{start}A[{parameter}]:\n    {member}\n"


def test_a_default_may_name_an_earlier_parameter(box):
    box.write(
        {"m.py": VARIABLES + "U = TypeVar('U', default=list[T])\nclass A(Generic[T, U]):\n    x: dict[T, U]\n"}
    )
    assert "only from Python 3.13" in reasons(box)["A"]
    migrated(box, "--target-version", "3.13")
    assert "class A[T, U = list[T]]:" in box.read("m.py")


@pytest.mark.parametrize(
    ("variables", "imported", "bound"),
    [
        ("class B: ...\nT = TypeVar('T', bound=B)", "from .variables import B\n", "B"),
        ("from .base import B as C\nT = TypeVar('T', bound=C)", "from .base import B\n", "B"),
        ("import os.path\nT = TypeVar('T', bound=os.PathLike)", "from os import PathLike\n", "PathLike"),
        ("from . import base\nT = TypeVar('T', bound=base.B)", "from . import base\n", "base.B"),
        ("import decimal\nT = TypeVar('T', bound=decimal.Decimal)", "from decimal import Decimal\n", "Decimal"),
        (
            "import typing as t\nT = TypeVar('T', bound=t.Hashable)",
            "from collections.abc import Hashable\n",
            "Hashable",
        ),
        (
            "if TYPE_CHECKING:\n    from .later import L\nT = TypeVar('T', bound='L')",
            "from typing import TYPE_CHECKING\n\nif TYPE_CHECKING:\n    from .later import L\n",
            '"L"',
        ),
    ],
)
def test_a_bound_brings_its_import(box, variables, imported, bound):
    box.write(
        {
            "p/__init__.py": "",
            "p/base.py": "class B: ...\n",
            "p/later.py": "from .m import A\nclass L: ...\n",
            "p/variables.py": f"from typing import TYPE_CHECKING, TypeVar\n{variables}\n",
            "p/m.py": f"from typing import Generic\n\nfrom .variables import T\n\n\n{CELL}",
        }
    )
    migrated(box)
    assert box.read("p/m.py") == f"{imported}\n\nclass A[T: {bound}]:\n    x: T\n"
    imports(box, "p.m", "p.later")


def test_a_bound_whose_name_is_taken_is_imported_under_another(box):
    box.write({"v.py": "from typing import TypeVar\nclass B: ...\nT = TypeVar('T', bound=B)\n"})
    box.write({"m.py": f"from typing import Generic\nfrom v import T\nclass B: ...\n{CELL}"})
    migrated(box)
    assert box.read("m.py") == "import v\nclass B: ...\nclass A[T: v.B]:\n    x: T\n"


def test_a_variable_that_is_named_through_its_module_gets_its_own_name(box):
    body = "    x: v.T\n    def f(self, y: 'list[v.T]') -> None:\n        print('v.T')\n"
    box.write({"v.py": VARIABLES, "m.py": f"import typing\nimport v\nclass A(typing.Generic[v.T]):\n{body}"})
    migrated(box)
    assert box.read("m.py").endswith(
        "class A[T]:\n    x: T\n    def f(self, y: 'list[T]') -> None:\n        print('v.T')\n"
    )


PRIVATE = 'from typing import Generic, TypeVar\n\n_T = TypeVar("_T")\n\n\nclass A(Generic[_T]):\n    x: _T\n'


@pytest.mark.parametrize(
    ("files", "stays"),
    [
        ({}, False),
        ({"m.py": PRIVATE.replace("_T", "T")}, True),
        ({"m.py": PRIVATE.replace("_T", "T") + "__all__ = ['A']\n"}, False),
        ({"m.py": PRIVATE + "__all__ = ['_T']\n"}, True),
        ({"m.py": PRIVATE + "def f(x: _T) -> _T: ...\n"}, True),
        ({"u.py": "from m import _T\n"}, True),
        ({"u.py": "import m as n\ndef f(x: 'n._T'): ...\n"}, True),
        (
            {
                "u.py": "from m import _T\n(\n",
                "pyproject.toml": "[tool.variance]\ntarget-version='3.12'\nexclude=['u.py']",
            },
            True,
        ),
        ({"u.py": "from other import _T\nimport m\n"}, False),
        ({"u.py": "from typing import Generic\nfrom m import _T\nclass B(Generic[_T]):\n    x: _T\n"}, False),
    ],
)
def test_a_variable_goes_only_if_no_module_may_import_it(box, files, stays):
    migrated(box.write({"m.py": PRIVATE, **files}))
    text = box.read("m.py")
    assert ("TypeVar" in text, "Generic" in text) == (stays, False)


@pytest.mark.parametrize(("user", "stays"), [("def f(x: T): ...", True), ("x: A[int]", False)])
def test_a_star_import_keeps_the_names_that_it_is_needed_for(box, user, stays):
    box.write({"_m.py": PRIVATE.replace("_T", "T"), "_between.py": "from _m import *\n"})
    migrated(box.write({"u.py": f"from _between import *\n{user}\n"}))
    assert ("TypeVar" in box.read("_m.py")) is stays


def test_a_bound_that_the_outer_class_hides_is_not_written(box):
    source = "class Node: ...\nV = TypeVar('V', bound=Node)\nclass Outer:\n    class Node: ...\n    class A(Generic[V]):\n        x: V\n"
    assert "means something else here" in reasons(box.write({"m.py": VARIABLES + source}))["Outer.A"]


def test_another_module_may_evaluate_the_annotations(box):
    user = "from typing import get_type_hints\nfrom m import A\nget_type_hints(A.f)\n"
    box.write({"m.py": VARIABLES + "class A(Generic[T]):\n    def f(self, x: 'T') -> 'T': ...\n", "u.py": user})
    assert "get_type_hints at u.py:1 may look up" in reasons(box)["A"]


def test_metadata_and_comments_stay_as_they_are(box):
    source = "from typing import (\n    Annotated,\n    Generic,  # the base\n)\nimport v\nclass A(Generic[v.T]):\n    x: Annotated['v.T', 'v.T']\n"
    migrated(box.write({"v.py": VARIABLES, "m.py": source}))
    assert "Annotated['T', 'v.T']" in box.read("m.py") and "    # the base\n" in box.read("m.py")


def test_a_module_follows_its_stub(box):
    migrated(box.write({"m.pyi": PRIVATE, "m.py": PRIVATE}))
    assert box.read("m.py") == box.read("m.pyi") == "class A[T]:\n    x: T\n"


LEFT = [
    (
        "class A(Generic[T_co]):\n    def f(self, x: T_co) -> T_co: ...",
        "would become invariant: it is a parameter of 'f'",
    ),
    ("class A(Generic[T]):\n    def f(self) -> T: ...", "would become covariant"),
    ("class A(Generic[T_co]): ...", "is unused"),
    ("from absent import B\nclass A(Generic[T_co]):\n    def f(self) -> B[T_co]: ...", "is unknown"),
    ("from absent import V\nclass A(Generic[V]):\n    x: V", "is unknown"),
    (CELL + "names = {T: 'T'}", "used at run time at m.py:7"),
    (CELL + "    def f(self): return self.types[T]", "used at run time"),
    (CELL + "    def f(self): return T.__bound__", "used at run time"),
    ("class A(Generic[T]):\n    x: 'T'\nget_type_hints(A)", "get_type_hints at m.py:7 may look up"),
    ("class A(Generic[T], dict):\n    x: T", "replace its __class_getitem__"),
    (
        "class B:\n    def __init_subclass__(cls): ...\nclass A(Generic[T], B):\n    x: T",
        "replace its __init_subclass__",
    ),
    (
        "class A(list[T]): ...\nclass B(Generic[T_co], A): ...",
        "'B' at m.py:6 would lose its method resolution order",
    ),
    (
        "class A(list[T]): ...\nclass B(Generic[T_co], A[int]): ...",
        "'B' at m.py:6 would lose its method resolution order",
    ),
    ("class A(list[T]): ...\nprint(A.__orig_bases__[-1])", "reads the original bases"),
    (
        "import enum\nclass A(Generic[T], enum.Enum):\n    def f(self, x: T) -> T: ...",
        "'EnumMeta' may go by the bases",
    ),
    ("class B: ...\nclass A(B, Generic[T], label=(x := 1)):\n    x: T", "may reject (x := 1)"),
    (CELL + "    Many = list[T]", "its alias 'Many' is generic"),
    (CELL + "assert A.__annotations__['x'] != list[T]", "used at run time at m.py:7"),
    (CELL + "U = T\nprint(U)", "used at run time at m.py:8"),
    ("class __B: ...\nclass A(__B, Generic[T]):\n    x: T", "would mangle a name"),
    ("class A: ...\nV = TypeVar('V', bound=A)\nclass A(A, Generic[V]):\n    x: V", "means something else here"),
    ("V_co = TypeVar('V_co')\nclass A(Generic[V_co]):\n    x: V_co", "would pin it covariant"),
    (CELL + "    Many = list[T]\n    y: Many[int]", "its alias 'Many' is generic"),
    (
        "import attrs\n@attrs.define\nclass A(Generic[T]):\n    x: 'T'\nattrs.resolve_types(A)",
        "resolve_types in m.py may look up",
    ),
    (CELL + "    class B(Generic[T]):\n        y: T", "one inside the other"),
    (CELL + "    class B:\n        def f(self, y: T) -> T: ...", "its inner class 'B' uses 'T'"),
    ("class A(Generic[\n    T,  # why\n]):\n    x: T", "comments among its type variables"),
    ("V = TypeVar('V', *(str, bytes))\nclass A(Generic[V]):\n    x: V", "are computed"),
    (
        "if input():\n    V = TypeVar('V', bound=int)\nelse:\n    V = TypeVar('V')\nclass A(Generic[V]):\n    x: V",
        "in the branches",
    ),
]


@pytest.mark.parametrize(("source", "reason"), LEFT)
def test_what_is_left_has_its_reason(box, source, reason):
    before = box.write({"m.py": f"{VARIABLES}{source}\n"}).read("m.py")
    assert reason in reasons(box)["A"]
    assert reason in migrated(box).stdout and box.read("m.py") == before


@pytest.mark.parametrize(
    "member",
    ["def f(self): return cast(A[T], list[T]())", "def f(self, T): return T + 1", "def f(self): return self.T"],
)
def test_a_variable_in_a_type_is_not_used_at_run_time(box, member):
    assert reasons(box.write({"m.py": f"{VARIABLES}{CELL}    {member}\nPair = tuple[T, T] | None\n"})) == {
        "A": None
    }


def test_one_class_of_a_cycle_stays_if_that_holds_the_variance_of_the_rest(box):
    members = "    def f(self) -> T: ...\n    def g(self) -> '{}[T]': ...\n"
    classes = [f"class {name}(Generic[T]):\n{members.format(other)}" for name, other in ("AB", "BC", "CA", "DA")]
    migrated(box.write({"m.py": VARIABLES + "".join(classes)}))
    assert re.findall(r"class (\w)\(", box.read("m.py")) == ["A"]


def test_the_preview_says_what_a_full_conversion_does_and_writes_nothing(box):
    source = VARIABLES + (
        "class Bad(Generic[T_co]):\n    x: T_co\n"
        "class Ok(Generic[T_co]):\n    def f(self) -> Bad[T_co]: ...\n"
        "class New[U]:\n    def f(self) -> Ok[U]: ...\n"
    )
    document = box.write({"m.py": source}).json("migrate", "--target-version", "3.9")
    shift = [{"name": "T_co", "before": "covariant", "after": "invariant"}]
    assert [(c["name"], c["path"], c["line"], c["convertible"], c["parameters"]) for c in document["classes"]] == [
        ("m.Bad", "m.py", 5, False, shift),
        ("m.Ok", "m.py", 7, True, shift),
    ]
    assert [c["name"] for c in document["affected"]] == ["m.New"]
    for format_ in ("text", "markdown"):
        done = box.report("migrate", "--format", format_)
        assert done.returncode == 0 and "1 of 2 classes can move" in done.stdout and "3 parameters" in done.stdout
    assert box.read("m.py") == source


@pytest.mark.parametrize("flag", ["--write", "--diff"])
def test_an_old_target_is_an_error_that_says_what_to_raise(box, flag):
    done = box.write({"m.py": PRIVATE, "pyproject.toml": "[project]\nrequires-python = '>=3.10'\n"}).report(
        "migrate", flag
    )
    assert (done.returncode, box.read("m.py")) == (2, PRIVATE)
    assert 'requires-python = ">=3.12" in pyproject.toml' in done.stderr


def test_diff_is_what_write_does(box):
    patch = (
        box.write({"m.py": PRIVATE.replace("\n", "\r\n").encode()})
        .report("migrate", "--diff", encoding=None)
        .stdout
    )
    box.write({"change.patch": patch}).commit()
    box.git("apply", "change.patch")
    assert box.read("m.py") == "class A[T]:\r\n    x: T\r\n"


def test_a_broken_file_is_reported_and_the_rest_converted(box):
    done = box.write({"m.py": PRIVATE, "bad.py": "class B(Generic[T]:\n"}).report("migrate", "--write")
    assert done.returncode == 2 and "bad.py" in done.stderr and "class A[T]" in box.read("m.py")


TAKER = "class B(Generic[T_co]):\n    def f(self: 'B[T]', x: T) -> T_co: ...\n"
GIVER = "    def get(self) -> T_co: ...\n"
# In a class that is declared so, each makes the named checker infer something else.
SHAPES = [
    ("mypy", "class A(Generic[T]):\n    f: Callable[[T], None]"),
    ("mypy", "class A(NamedTuple, Generic[T_co]):\n    x: T_co"),
    ("mypy", "class A(Mapping[str, T_co]): ..."),
    ("mypy", "class B(Generic[T_co]):\n    x: T_co\nclass A(B[T_co]): ..."),
    ("mypy", "class A(Generic[T_co]):\n    def f(self, other: Self) -> T_co: ..."),
    ("mypy", "class A(Generic[T_co]):\n    def f(self: 'A[T]', x: T) -> T_co: ..."),
    ("mypy", f"{TAKER}class A(B[T_co]): ..."),
    ("mypy", f"{TAKER}class C(B[tuple[T_co]]): ...\nclass A(C[T_co]): ..."),
    ("mypy", f"{TAKER}class A(B[Callable[[T_contra], None]]): ..."),
    ("mypy", f"class M:\n    def f(self: 'A[T]', x: T) -> None: ...\nclass A(M, Generic[T_co]):\n{GIVER}"),
    ("mypy", f"class B(Generic[T_co]):\n{GIVER}class A(B[T_co]):\n    def f(self: B[T], x: T) -> None: ..."),
    (
        "mypy",
        f"class B(Generic[T_co]):\n{GIVER}class A(B[tuple[T_co]]):\n    def f(self: B[tuple[T]], x: T) -> None: ...",
    ),
    (
        "mypy",
        f"class P(Protocol[T_co]):\n{GIVER}class A(Generic[T_co]):\n{GIVER}    def f(self: P[T], x: T) -> None: ...",
    ),
    ("mypy", "class A(Generic[T_contra]):\n    async def f(self, x: T_contra) -> Self: ..."),
    ("mypy", "class A(Generic[T_contra]):\n    def f(self, x: T_contra) -> 'A[T_contra] | None': ..."),
    (
        "mypy",
        "class B(Generic[T]):\n    x: T\n    def f(self) -> 'A[T]': ...\nclass A(Generic[T]):\n    def f(self) -> B[T]: ...",
    ),
    (
        "mypy",
        "class A(Generic[T]):\n    def f(self) -> 'B[T]': ...\nclass B(Generic[T]):\n    def __init__(self, x: T): self.x = x",
    ),
    (
        "ty",
        "from functools import cached_property\nclass A(Generic[T_co]):\n    @cached_property\n    def x(self) -> T_co: ...",
    ),
    ("ty", "class A(Generic[T]):\n    __x__: T"),
]


@pytest.mark.parametrize(("checker", "source"), SHAPES)
def test_a_shape_on_which_a_checker_differs_is_left(box, checker, source):
    assert re.match(rf"{checker}\b.* would infer", reasons(box.write({"m.py": f"{VARIABLES}{source}\n"}))["A"])


@pytest.mark.parametrize(
    "rest",
    [f"class A(B[int], Generic[T_co]):\n{GIVER}", "class A(B[T_co]):\n    def f(self, x: object) -> T_co: ..."],
    ids=["the parameter does not reach it", "it is overridden"],
)
def test_an_inherited_type_of_self_holds_a_class_only_if_it_takes_the_parameter_in(box, rest):
    assert reasons(box.write({"m.py": f"{VARIABLES}{TAKER}{rest}\n"}))["A"] is None


@pytest.mark.slow
@needs_pep_695
@pytest.mark.parametrize("checker", ["mypy", "ty"])
def test_the_checker_does_differ_on_those_shapes_and_the_probes_see_it(box, monkeypatch, checker):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr("flake8_variance.edit.migration.planner.checker_difference", lambda *_: None)
    monkeypatch.setattr("flake8_variance.edit.migration.planner.order_differences", lambda moving: {})
    shapes = [source for name, source in SHAPES if name == checker]
    box.write({f"p/m{index}.py": f"{VARIABLES}{source}\n" for index, source in enumerate(shapes)})
    bounded = "V = TypeVar('V', bound=Exception, covariant=True)\nclass Good(Generic[V, T]):\n    x: T\n    def f(self) -> V: ...\n"
    box.write({"p/__init__.py": VARIABLES + bounded})
    done = box.report("migrate", "--write", "--verify-with", checker)
    assert [index for index in range(len(shapes)) if "class A[" in box.read(f"p/m{index}.py")] == []
    assert "class Good[V: Exception, T]" in box.read("p/__init__.py") and "could not be asked" not in done.stderr
    assert f"{checker} infers" in done.stdout and not list(box.root.rglob("*probe*.py"))


@pytest.mark.parametrize("ignore_replace", [(), ("--ignore-replace",)])
def test_a_frozen_dataclass_stays_from_3_13(box, ignore_replace):
    box.write(
        {
            "m.py": VARIABLES
            + "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass A(Generic[T_co]):\n    x: T_co\n"
        }
    )
    assert reasons(box) == {"A": None}
    assert "__replace__" in reasons(box, "--target-version", "3.13", *ignore_replace)["A"]


def random_project(chance, count=12):
    """For each class its module, its variable or None for PEP 695, and its members with `$` for its parameter."""
    members = ["def get{}(self) -> '{}': ...", "def put{}(self, x: '{}') -> None: ...", "x{}: '{}'"]
    classes = []
    for _ in range(count):
        body = []
        for number in range(chance.randint(1, 3)):
            inner = chance.choices(
                ["$", f"C{chance.randrange(count)}[$]", "Callable[[$], None]", "Absent[$]"], (8, 14, 1, 0.3)
            )
            body.append(chance.choices(members, (12, 2, 1))[0].format(number, inner[0]))
        classes.append(
            (f"m{chance.randrange(3)}", chance.choice(["T", "T", "T_co", "T_co", "T_contra", None]), body)
        )
    # A ring in which each class takes the next, since cycles that decide a variance are rare by chance.
    size = chance.randint(2, 4)
    for step in range(size):
        following = f"C{count + (step + 1) % size}[$]"
        body = [members[0].format(0, "$"), chance.choice(members[:2]).format(1, following)]
        classes.append((f"m{chance.randrange(3)}", chance.choice(["T", "T", "T", "T_co", None]), body))
    return classes


def render(classes, all_new=False):
    files = {}
    for index, (module, variable, body) in enumerate(classes):
        others = "".join(f"from {entry[0]} import C{n}\n" for n, entry in enumerate(classes) if entry[0] != module)
        files.setdefault(f"{module}.py", f"from absent import Absent\n{others}{VARIABLES}")
        name = variable or "U"
        header = f"[{name}]" if all_new or not variable else f"(Generic[{name}])"
        files[f"{module}.py"] += f"class C{index}{header}:\n" + "".join(
            f"    {m.replace('$', name)}\n" for m in body
        )
    return files


def test_on_random_projects_nothing_changes_and_the_preview_is_right(box):
    outcomes = set()
    for seed in range(40):
        classes = random_project(random.Random(seed))
        project = type(box)(box.root / str(seed)).write(
            {"pyproject.toml": box.read("pyproject.toml"), **render(classes)}
        )
        document = project.json("migrate")
        migrated(project)
        left = {c["name"] for c in project.json("migrate")["classes"]}
        assert left == {c["name"] for c in document["classes"] if not c["convertible"]}
        actual = project.write(render(classes, all_new=True)).variances()
        predicted = {c["name"]: c["parameters"][0]["after"] for c in document["classes"] + document["affected"]}
        assert predicted.items() <= actual.items()
        outcomes |= {
            "cycle" if "each other" in (c["reason"] or "") else c["convertible"] for c in document["classes"]
        }
    assert outcomes == {True, False, "cycle"}


@pytest.mark.parametrize(
    ("member", "remedy"),
    [
        ("def __init__(self, x: T_co) -> None:\n        self.x = x", "for 'x', declare it Final"),
        ("def has(self, x: T_co) -> bool:\n        return x == self.get()", "for 'has', write (x: object)"),
        ("def put(self, x: T_co) -> None:\n        self._x = x", "keep the old syntax, or do without 'put'"),
    ],
)
def test_the_remedy_clears_the_way_if_there_is_one(box, member, remedy):
    box.write({"m.py": f"{VARIABLES}class A(Generic[T_co]):\n    def get(self) -> T_co: ...\n    {member}\n"})
    advice = box.json("migrate")["classes"][0]["remedy"]
    assert advice.startswith(remedy)
    box.report("check", "--fix", "--unsafe-fixes")
    assert (reasons(box) == {"A": None}) is ("--unsafe-fixes" in advice)


def test_an_imported_variable_stays_for_a_function_that_needs_it(box):
    box.write(
        {"v.py": VARIABLES, "m.py": f"from typing import Generic\nfrom v import T\n{CELL}def f(x: T) -> T: ...\n"}
    )
    migrated(box)
    assert box.read("m.py") == "from v import T\nclass A[T]:\n    x: T\ndef f(x: T) -> T: ...\n"


def test_a_class_stays_if_mypy_needs_its_variance_early_for_a_protocol(box):
    protocol = "class A(Protocol[T]):\n    def f(self) -> 'B[T]': ...\n"
    box.write({"m.py": f"{VARIABLES}{protocol}class B(Generic[T]):\n    def __init__(self, x: T): self.x = x\n"})
    migrated(box)
    assert "the protocol 'A'" in reasons(box)["B"]


@pytest.mark.parametrize(
    "user", ["from m import T\nnames = {T: 1}", "from m import *\nclass B(Generic[T], A): ..."]
)
def test_code_of_the_project_outside_the_paths_counts(box, user):
    box.write({"m.py": f"{VARIABLES}class A(list[T]): ...\n", "user.py": f"{user}\n"})
    assert "user.py:2" in reasons(box, "m.py")["A"]


@pytest.mark.parametrize(
    ("rest", "name"),
    [
        ("    def f(self, y: 'list[_T]') -> _T:\n        return cast('_T', y)\n", "T"),
        ("    def f(self, y: T) -> T: ...\n", "_T"),
        ("    def f(self, _T: int) -> None: ...\n", "_T"),
        ("    def f(self):\n        return Wrapper['_T']\n", "_T"),
        ("    def f(self, y):\n        # type: (_T) -> None\n        ...\n", "_T"),
    ],
)
def test_an_underscore_goes_where_that_is_free(box, rest, name):
    start = f"{VARIABLES}_T = TypeVar('_T')\nWrapper = list\n__all__ = ['_T']\nclass "
    migrated(box.write({"m.py": f"{start}A(Generic[_T]):\n    x: _T\n{rest}"}))
    assert box.read("m.py") == f"{start}A[{name}]:\n    x: {name}\n{rest.replace('_T', name)}"


@pytest.mark.parametrize(
    ("declaration", "comment", "header"),
    [
        ("V = TypeVar('V', covariant=True)", "", "A[V]:  # variance: V=covariant"),
        ("_V = TypeVar('_V', covariant=True)", "  # noqa: D101", "A[V]:  # noqa: D101  # variance: V=covariant"),
        ("_V_co = TypeVar('_V_co', covariant=True)", "", "A[V_co]:"),
        ("_V = TypeVar('_V', covariant=True)", "  # variance: _V=unchecked", "A[V]:  # variance: V=unchecked"),
        (
            "V_co = TypeVar('V_co', covariant=True)  # variance: V_co=unchecked",
            "",
            "A[V_co]:  # variance: V_co=unchecked",
        ),
        ("_V = TypeVar('_V', infer_variance=True)  # variance: _V=covariant", "", "A[V]:  # variance: V=covariant"),
        ("V = TypeVar('V', infer_variance=True)", "", "A[V]:"),
    ],
)
def test_what_the_declaration_said_stays_guarded(box, declaration, comment, header):
    name = declaration.split()[0]
    source = (
        f"from typing import *\n{declaration}\nclass A(Generic[{name}]):{comment}\n    def f(self) -> {name}: ...\n"
    )
    migrated(box.write({"m.py": source}))
    assert f"class {header}\n" in box.read("m.py") and box.messages() == []
    box.write({"m.py": box.read("m.py") + f"    def g(self, x: {header[2:].partition(']')[0]}) -> None: ...\n"})
    assert bool(box.messages()) == ("unchecked" not in header and header != "A[V]:")


@pytest.mark.parametrize(
    ("keyword", "member", "header"),
    [
        (
            "bound=Exception",
            "x: tuple[{}]",
            "class Stage[\n    {0}: Exception,\n    {1}: Exception,\n](Protocol):\n",
        ),
        (
            "covariant=True",
            "def f(self) -> tuple[{}]: ...",
            "class Stage[{0}, {1}](\n    Protocol\n):  # variance: ",
        ),
    ],
)
def test_a_long_header_is_wrapped_as_formatters_do(box, keyword, member, header):
    names = ["Opener" * 5, "Closer" * 5]
    declarations = "".join(f"{name} = TypeVar('{name}', {keyword})\n" for name in names)
    listed = ", ".join(names)
    source = f"from typing import *\n{declarations}class Stage(Protocol[{listed}]):\n    {member.format(listed)}\n"
    migrated(box.write({"m.py": source, "ruff.toml": "line-length = 88"}))
    assert header.format(*names) in box.read("m.py")


def test_a_module_named_as_a_standard_one_keeps_no_unused_import(box):
    variables = "from typing import TypeVar\n\nT = TypeVar('T')\nOTHER = 1\n"
    user = f"from typing import Generic, TypeVar\nfrom .typing import T\nU = TypeVar('U')\n{CELL}"
    migrated(box.write({"_p/__init__.py": "", "_p/typing.py": variables, "_p/m.py": user}))
    assert box.read("_p/typing.py") == "OTHER = 1\n"


def test_a_generated_file_is_left(box):
    assert "generated" in reasons(box.write({"m.py": f"# Generated by a tool. Do not edit.\n{PRIVATE}"}))["A"]


@pytest.mark.parametrize(("statement", "moves"), [("print(name)", True), ("print(bases[-1])", False)])
def test_a_class_gains_the_base_generic_only_if_its_metaclass_does_not_look(box, statement, moves):
    maker = f"class Meta(type):\n    def __new__(cls, name, bases, body):\n        {statement}\n"
    maker += "        return super().__new__(cls, name, bases, body)\n"
    box.write({"m.py": f"{VARIABLES}{maker}class B(Generic[T], metaclass=Meta):\n    x: T\nclass A(B[T]): ...\n"})
    assert reasons(box)["B"] is None and (reasons(box)["A"] is None) == moves


SWITCH = "import sys\nif sys.version_info >= (3, 13):\n    from typing import {0}\nelse:\n    from typing_extensions import {0}\n"
BODY = f"T = TypeVar('T')\n{CELL}"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (SWITCH.format("Generic, TypeVar") + BODY, "class A[T]:\n    x: T\n"),
        (
            SWITCH.format("Any, Generic, TypeVar") + BODY + "y: Any\n",
            SWITCH.format("Any") + "class A[T]:\n    x: T\ny: Any\n",
        ),
        (
            "try:\n    from typing import Generic, TypeVar\nexcept ImportError:\n    from typing_extensions import Generic, TypeVar\n"
            + BODY,
            "class A[T]:\n    x: T\n",
        ),
        (
            "def f():\n    from typing import Generic, TypeVar\n    T = TypeVar('T')\n    class A(Generic[T]):\n        x: T\n    return A\n",
            "def f():\n    class A[T]:\n        x: T\n    return A\n",
        ),
    ],
)
def test_no_unused_name_stays_in_a_branch_or_a_function(box, before, after):
    migrated(box.write({"_m.py": before}))
    assert box.read("_m.py") == after


@pytest.mark.parametrize(("decorator", "stays"), [("@inject\n    ", True), ("", False)])
def test_a_class_stays_with_the_base_whose_injected_constructor_it_inherits(box, decorator, stays):
    base = f"class B(Generic[T]):\n    {decorator}def __init__(self, x: list[T]) -> None:\n        self.x = x\n"
    found = reasons(box.write({"m.py": f"{VARIABLES}def inject(f): ...\n{base}class A(B[T]): ...\n"}))
    assert ["the same variable" in (found[name] or "") for name in "AB"] == [stays, stays]
