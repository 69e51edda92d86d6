"""The table of where type checkers differ from us, held against the checkers themselves."""

import re
import shutil
import subprocess
import sys

import pytest
from support import BIN, needs_pep_695

START = """\
from typing import *
import attrs, msgspec, pydantic
from contextlib import contextmanager
from dataclasses import InitVar, dataclass
from functools import cache, cached_property, partialmethod
from typing_extensions import ReadOnly, TypedDict
U = TypeVar("U")
F = TypeVar("F", bound=Callable[..., Any])
U_co = TypeVar("U_co", covariant=True)
def same(f: F) -> F: ...
def untyped(f): ...
class lazy(Generic[U_co]):
    def __init__(self, f: Callable[..., U_co]) -> None: ...
    def __get__(self, o: object, c: object) -> U_co: ...
class slot(Generic[U]):
    def __init__(self, f: Callable[..., U]) -> None: ...
    def __get__(self, o: object, c: object) -> U: ...
class Taker(Generic[U_co]):
    def f(self: "Taker[U]", x: U) -> U_co: ...
class Leaky(Generic[U_co]):
    x: U_co
class Frozen(pydantic.BaseModel, frozen=True): ...
"""
GET, PUT = "    def get(self) -> T: ...\n", "    def put(self, x: T) -> None: ...\n"
SOURCE, SINK = f"class A[T]:\n{GET}", f"class A[T]:\n{PUT}"
PROPERTY = "class A[T]:\n    @property\n    def f(self) -> T: ...\n"
# Each with the checkers that infer another variance than we do.
SHAPES = [
    ("mypy pyright", SOURCE + "    fetch = get"),
    ("pyright", SINK + "    send = put"),
    ("", SOURCE + "    _fetch = get\n    shown = property(get)"),
    ("mypy pyright ty pyrefly", SOURCE + "    def _f(self, n: int) -> T: ...\n    f = partialmethod(_f, 1)"),
    ("pyright pyrefly", SOURCE + "    _f = partialmethod(get)"),
    ("", SINK + "    def _f(self, n: int, x: T) -> None: ...\n    f = partialmethod(_f, 1)"),
    ("mypy", PROPERTY + "    @f.deleter\n    def f(self) -> None: ..."),
    ("mypy", PROPERTY + "    @f.setter\n    def f(self, x: object) -> None: ..."),
    ("pyrefly", "class A[T]:\n    def f(self, x: object) -> TypeGuard[T]: ..."),
    ("pyrefly", "class A[T]:\n    def f(self, test: Callable[[object], TypeGuard[T]]) -> None: ..."),
    ("pyrefly", SINK + "    def f(self, x: object) -> TypeGuard[T]: ..."),
    ("", SOURCE + "    def f(self, x: object) -> TypeGuard[T]: ..."),
    ("pyrefly", SOURCE + "    def f(self): return [self.get()]"),
    ("pyrefly", SOURCE + "    def _f(self):\n        found = [self.get()]\n        yield found"),
    ("", SOURCE + "    def f(self): return self.get(), [1]"),
    ("ty pyrefly", SOURCE + "    @cache\n    def f(self) -> T: ..."),
    ("ty", SOURCE + "    @contextmanager\n    def f(self) -> Iterator[T]: ..."),
    ("ty", SINK + "    @contextmanager\n    def f(self, x: T) -> Iterator[None]: ..."),
    ("", SOURCE + "    @contextmanager\n    def _f(self) -> Iterator[T]: ..."),
    ("ty", SOURCE + "    @cached_property\n    def _f(self) -> T: ..."),
    ("ty", SOURCE + "    @lazy\n    def f(self) -> T: ..."),
    ("pyright pyrefly", SOURCE + "    @slot\n    def _f(self) -> T: ..."),
    ("", SOURCE + "    @same\n    def f(self) -> T: ..."),
    ("mypy pyright ty pyrefly", SOURCE + "    @untyped\n    def f(self, x: T) -> None: ..."),
    ("mypy pyright ty", SOURCE + "    x: lazy[T]"),
    ("pyright ty pyrefly", f"@dataclass\n{SOURCE}    x: InitVar[T]"),
    ("", "@dataclass(frozen=True)\nclass A[T]:\n    x: T"),
    ("mypy", "@dataclass(frozen=True, order=True)\nclass A[T]:\n    x: T"),
    ("mypy", "@attrs.frozen\nclass A[T]:\n    x: T"),
    ("", "class A[T](pydantic.BaseModel, frozen=True):\n    x: T"),
    (
        "mypy pyright",
        "class A[T](pydantic.BaseModel):\n    model_config = pydantic.ConfigDict(frozen=True)\n    x: T",
    ),
    ("mypy pyright", "class A[T](Frozen):\n    x: T"),
    ("mypy pyright ty", "class A[T](pydantic.BaseModel):\n    x: T = pydantic.Field(frozen=True)"),
    ("mypy", "class A[T](msgspec.Struct, frozen=True, order=True):\n    x: T"),
    ("pyright", "class A[T](TypedDict):\n    x: ReadOnly[T]"),
    ("mypy", "class A[T](NamedTuple):\n    x: T"),
    ("", f"class A[T](NamedTuple):\n    x: int\n{GET}"),
    ("mypy", "class A[T](tuple[T, ...]): ..."),
    ("mypy", "class A[T](Mapping[str, T]): ..."),
    ("mypy pyright", "class A[T](Leaky[T]): ..."),
    ("mypy", SOURCE + "    def f(self, other: Self) -> None: ..."),
    ("mypy", SOURCE + "    other: Self"),
    ("mypy", SOURCE + "    def __init__(self) -> None: self._all = [self]"),
    ("", SOURCE + "    def __init__(self) -> None: self._me = self"),
    ("mypy", SOURCE + "    def f(self: 'A[U]', x: U) -> None: ..."),
    ("mypy", "class A[T](Taker[T]): ..."),
    ("", "class A[T](Taker[T]):\n    def f(self, x: object) -> T: ..."),
    ("mypy", SINK + "    @property\n    def f(self) -> Self: ..."),
    ("mypy", SINK + "    def f(self) -> 'A[T] | None': ..."),
    ("pyrefly", "class A[T]:\n    def f(self) -> Sequence[T] | list[T]: ..."),
    ("mypy", "class A[T]:\n    f: Callable[[T], None]"),
    ("ty", "class A[T]:\n    __x__: T"),
    ("mypy pyright pyrefly", "class A[T](Protocol):\n    _x: T"),
    (
        "ty",
        "class A[T]:\n    @overload\n    def f(self: 'A[int]', x: T) -> T: ...\n    @overload\n"
        "    def f(self: 'A[str]') -> str: ...\n    def f(self, x: Any = 0) -> Any: ...",
    ),
    ("mypy pyright", f"class B[T]:\n{GET}    fetch = get\nclass A[T]:\n    def f(self) -> B[T]: ..."),
]
SHAPES_313 = [
    ("mypy pyrefly", "@dataclass(frozen=True)\nclass A[T]:\n    x: T"),
    ("pyright", "@dataclass\nclass A[T]:\n    _x: T"),
]
COMMANDS = {
    "mypy": "mypy --cache-dir=/dev/null --follow-imports=silent --python-executable {python} --python-version",
    "pyright": "basedpyright --level error --pythonpath {python} --pythonversion",
    "ty": "ty check --output-format concise --python {python} --python-version",
    "pyrefly": "pyrefly check --output-format min-text --python-interpreter-path {python} --python-version",
}
BY_REJECTIONS = {(False, True): "covariant", (True, False): "contravariant", (True, True): "invariant"}


def explained(box, shapes, target):
    sources = (re.sub(r"\b[AB]\b", rf"\g<0>{number}", source) for number, (_, source) in enumerate(shapes))
    project = box.write({"m.py": START + "\n".join(sources) + "\n"}).load(
        python=sys.executable, target_version=target
    )
    return [project.explain(f"m.A{number}").parameters[0] for number in range(len(shapes))]


@pytest.mark.parametrize(("shapes", "target"), [(SHAPES, "3.12"), (SHAPES_313, "3.13")], ids=["3.12", "3.13"])
def test_a_shape_is_noted_if_a_checker_differs_and_no_checker_is_named_in_vain(box, shapes, target):
    for (differing, source), parameter in zip(shapes, explained(box, shapes, target), strict=True):
        named = {checker for difference in parameter.differences for checker in difference.checkers}
        assert named <= set(differing.split()) and bool(named) == bool(differing), source


@pytest.mark.slow
@needs_pep_695
@pytest.mark.parametrize("checker", COMMANDS)
@pytest.mark.parametrize(("shapes", "target"), [(SHAPES, "3.12"), (SHAPES_313, "3.13")], ids=["3.12", "3.13"])
def test_the_checkers_do_infer_what_the_table_says(box, checker, shapes, target):
    program, *arguments = COMMANDS[checker].format(python=sys.executable).split()
    found = shutil.which(program, path=BIN) or shutil.which(program) or pytest.skip(f"{program} is not installed")
    parameters = explained(box, shapes, target)
    probes = [
        f"def {name}{number}(x: m.A{number}[{given}]) -> m.A{number}[{wanted}]: return x"
        for number in range(len(shapes))
        for name, given, wanted in (("up", "bool", "int"), ("down", "int", "bool"))
    ]
    box.write({"probes.py": "\n".join(["import m", *probes, ""]), "pyrefly.toml": "search-path = ['.']"})
    box.write({"pyrightconfig.json": '{"typeCheckingMode": "standard"}'})
    output = subprocess.run([found, *arguments, target, "probes.py"], capture_output=True, text=True).stdout
    rejected = {int(line) for line in re.findall(r"probes\.py:(\d+).*return", output)}
    for number, ((differing, source), parameter) in enumerate(zip(shapes, parameters, strict=True)):
        answer = BY_REJECTIONS[2 * number + 2 in rejected, 2 * number + 3 in rejected]
        assert (answer != parameter.inferred) == (checker in differing.split()), source
        assert all(answer == entry.variance for entry in parameter.differences if checker in entry.checkers), source


def test_explain_says_who_differs_and_why(box):
    box.write({"m.py": f"{SOURCE}    fetch = get\nclass Holder[T]:\n    def f(self) -> A[T]: ...\n"})
    said = " ".join(box.report("explain", "A").stdout.split())
    assert "But mypy and pyright infer 'T' as invariant: 'fetch' is made by an assignment" in said
    assert box.json("explain", "Holder")["parameters"][0]["differences"] == [
        {
            "checkers": ["mypy", "pyright"],
            "variance": "invariant",
            "cause": "that follows from 'A', for which explain gives the cause",
        }
    ]


@pytest.mark.parametrize("value", ["items.append", "items if items else tuple(items)"])
def test_a_variance_that_rests_on_a_disputed_value_is_in_doubt_until_that_is_annotated(box, value):
    source = f"{SOURCE}    def __init__(self, items: list[T]) -> None:\n        self._kept = {value}\n"
    assert "some type checkers may infer" in box.write({"m.py": source}).report("explain", "A").stdout
    box.write({"m.py": source.replace("_kept =", "_kept: list[T] =")})
    assert box.json("explain", "A")["parameters"][0]["differences"] == []


@pytest.mark.parametrize("member", ["def f(self): return list((self.get(),))", "table = {'a': get}"])
def test_a_container_with_no_annotation_puts_the_variance_in_doubt(box, member):
    said = box.write({"m.py": f"{SOURCE}    {member}\n"}).report("explain", "A").stdout
    assert "some type checkers may infer" in said
