"""Protocols, TypedDicts and callables. The tables under fixtures/relations/ are the answers of four type checkers."""

import csv
import subprocess
import sys

import pytest
from support import FIXTURES, ROOT

import flake8_variance

FOLDER = FIXTURES / "relations"


def relate_in(name):
    project = flake8_variance.load(FOLDER / name, target_version="3.12", no_cache=True)
    return lambda source, target: project.relate(FOLDER / name, source, target)


def rows(name):
    return list(csv.DictReader((FOLDER / name).read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))


@pytest.fixture(scope="module")
def relate():
    return relate_in("everyday.py")


def test_pairs_on_which_the_checkers_agree():
    relate, pairs = relate_in("names.py"), rows("pairs.tsv")
    assert len(pairs) > 100
    assert [p for p in pairs if relate(p["source"], p["target"]).assignable is not (p["assignable"] == "yes")] == []


@pytest.mark.slow
@pytest.mark.parametrize("module", ["everyday", "library"])
def test_what_all_checkers_accept_is_assignable(module):
    relate = relate_in(f"{module}.py")
    pairs = [(row["source"], t) for row in rows(f"{module}.tsv") for t in row["accepted"].split("; ") if t != "-"]
    assert len(pairs) > 500
    assert [pair for pair in pairs if relate(*pair).assignable is not True] == []


@pytest.mark.slow
def test_no_answer_contradicts_all_checkers():
    done = subprocess.run([sys.executable, "-m", "benchmarks.relations"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        ("Dog", "SizedCloser", "Dog lacks 'close' and '__len__', which protocol 'SizedCloser' requires"),
        ("list[int]", "Hashable", "list[int] sets '__hash__' to None"),
        ("Person", "Hashable", "'Person' is a dataclass that is not frozen"),
        ("Equal", "Hashable", "'Equal' defines '__eq__' without '__hash__'"),
        ("Frozen", "Named", "'name' of Frozen is a frozen field, but protocol Named lets it be set"),
        ("Getter", "Named", "'name' of Getter is a property without a setter"),
        ("Shared", "Named", "'name' of Shared is a ClassVar"),
        ("Person", "ClassNamed", "requires a ClassVar"),
        (
            "Assigned",
            "HasAnyName",
            "'name' of Assigned does not take all that protocol HasAnyName lets it be set to",
        ),
        ("Strict", "Closer", "'close' of Strict does not fit protocol Closer: it requires parameter 'force'"),
        ("Socket", "Closer", "it returns Coroutine[Any, Any, None]"),
        ("Renamed", "Sink[Dog]", "it calls parameter 'item' 'dog', so passing it by name would fail; mypy ignores"),
        ("Kennel", "Sink[object]", "parameter 'item' does not take what would be passed"),
        ("Impatient", "Fetches", "it requires parameter 'timeout', which may be left out"),
        ("OnlyInts[str]", "Closer", "'close' is only for OnlyInts[int]"),
        ("Twig", "Tree", "Dog lacks 'children'"),
        ("Flat[Dog]", "Stream[Animal]", "'map' of Flat[Dog] does not fit"),
        ("TextEcho", "EchoesInt", "outside the bound"),
        ("Identity", "Callable[[int], str]", "with int for T"),
        ("Both", "Callable[[int], int]", "none of its 2 overloads fits"),
        ("Dog", "Callable[[], int]", "Dog cannot be called"),
        ("type[Dog]", "Callable[[int], object]", "it takes no positional arguments, and would be passed 1"),
        ("type[Person]", "Callable[[], object]", "the constructor of Person: it requires parameter 'name'"),
        ("Movie", "Film", "Movie lacks item 'year', which Film requires"),
        ("Draft", "Movie", "item 'name' of Draft may be missing"),
        ("Movie", "Draft", "item 'name' of Movie is required, but Draft lets it be deleted"),
        ("Movie", "Wide", "item 'name' of Wide can be set, and str is not the same type as str | None"),
        ("Movie", "Marked", "Movie does not declare item 'year'"),
        ("Movie", "dict[str, Any]", "TypedDict Movie is no dict"),
        ("Declared[Dog]", "Declared[Animal]", "its members alone would match"),
    ],
)
def test_a_no_names_what_fails(relate, source, target, reason):
    found = relate(source, target)
    assert found.assignable is False
    assert reason in found.reason


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("list[int]", "Sized", (True, True, False)),
        ("Seq[Dog]", "Stream[Animal]", (True, True, False)),
        ("Socket", "AsyncCloser", (True, True, False)),
        ("Untyped", "Closer", (False, True, False)),
        ("Named", "SetsName", (True, True, True)),
        ("Folder", "Directory", (True, True, True)),
        ("PlainHandler", "Callable[[int], str]", (True, True, True)),
        ("Dynamic", "Named", (False, None, False)),
        ("Identity", "Callable[[T], T]", (True, True, False)),
        ("Callable[[T], T]", "Callable[[int], int]", (False, False, False)),
    ],
)
def test_all_three_answers(relate, source, target, expected):
    found = relate(source, target)
    assert (found.subtype, found.assignable, found.equivalent) == expected, found.reason


RARE = """
    from typing import Any, Protocol
    from absent import Missing, decorate

    class Grows[T](Protocol):
        def one(self) -> T: ...
        def chunks(self) -> "Grows[list[T]]": ...
        def zip[U](self, other: "Grows[U]") -> "Grows[tuple[T, U]]": ...
    class Growing[T]:
        def one(self) -> T: ...
        def chunks(self) -> "Growing[list[T]]": ...
        def zip[U](self, other: Grows[U]) -> "Growing[tuple[T, U]]": ...

    class Maps[T](Protocol):
        def one(self) -> T: ...
        def swap[U](self, new: U) -> "Maps[U]": ...
    class Stuck[T]:
        def one(self) -> T: ...
        def swap[U](self, new: U) -> "Stuck[T]": ...
    class StuckLater[T]:
        def one(self) -> T: ...
        def swap[U](self, new: U) -> Stuck[U]: ...

    class Ping(Protocol):
        def pong(self) -> "Pong": ...
        def score(self) -> int: ...
    class Pong(Protocol):
        def ping(self) -> Ping: ...
    class Left:
        def pong(self) -> "Right": ...
        def score(self) -> str: ...
    class Right:
        def ping(self) -> Left: ...

    class Adds(Protocol):
        def __add__(self, other: Any, /) -> bool: ...
    class Either:
        def __add__[T: (str, bytes)](self, other: T, /) -> T: ...
    class Getter(Protocol):
        def __call__(self, instance: int) -> int: ...
    class Shifted:
        def __call__(self, mapper: int = 0, instance: int = 0, **options: int) -> int: ...
    class JustInt(Protocol):
        @property
        def __class__(self) -> type[int]: ...
        @__class__.setter
        def __class__(self, new: type[int]) -> None: ...
    class Anything(Any):
        def ping(self) -> int: ...

    class Loop:
        __call__: "Loop"
    class Stranger(Missing):
        def ping(self) -> int: ...
    @decorate
    class Decorated: ...
    class Vague(Missing, Protocol): ...
    class Hazy:
        def ping(self) -> Missing: ...
    """


@pytest.mark.parametrize(
    ("source", "target", "assignable"),
    [
        ("Growing[int]", "Grows[int]", True),
        ("Growing[bool]", "Grows[int]", False),
        ("StuckLater[int]", "Maps[int]", False),
        # `Right` fits `Pong` only while `Left` is assumed to fit `Ping`, which then fails.
        ("tuple[Left, Right]", "tuple[Ping | Left, Pong]", False),
        ("Either", "Adds", True),
        ("Shifted", "Getter", False),
        ("int", "JustInt", True),
        ("bool", "JustInt", False),
        ("Anything", "Pong", True),
        ("Loop", "Callable[[], int]", False),
        ("Stranger", "Pong", None),
        ("Decorated", "Pong", None),
        ("Hazy", "Pong", None),
        ("Left", "Vague", None),
        ("type[Stranger]", "Callable[[], object]", None),
    ],
)
def test_recursion_rare_shapes_and_what_is_not_known(box, source, target, assignable):
    found = box.write({"a.py": RARE}).load().relate(box.root / "a.py", source, target)
    assert found.assignable is assignable, found.reason


def test_a_deep_cause_is_shortened(box):
    links = (
        f"class P{i}(Protocol):\n def n(self) -> 'P{i + 1}': ...\nclass C{i}:\n def n(self) -> 'C{i + 1}': ...\n"
        for i in range(30)
    )
    box.write({"a.py": f"from typing import Protocol\n{''.join(links)}class P30: ...\nclass C30: ...\n"})
    reason = box.load().relate(box.root / "a.py", "C0", "P0").reason
    assert reason.startswith("'n' of C0 does not fit") and reason.endswith("C30 is not a subclass of P30")
    assert len(reason) < 600


def test_what_concatenate_puts_first_is_not_taken_by_name(box):
    protocols = (
        "from typing import *\n"
        "class Named(Protocol):\n    def __call__(self, x: int) -> int: ...\n"
        "class Later(Protocol):\n    def __call__(self, x: int, /, y: int) -> int: ...\n"
    )
    project, source = box.write({"m.py": protocols}).load(), "Callable[Concatenate[int, ...], int]"
    named, later = (project.relate(box.root / "m.py", source, target) for target in ("Named", "Later"))
    assert (named.assignable, later.assignable) == (False, True)
    assert "does not take 'x' by name" in named.reason
