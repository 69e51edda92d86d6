"""What follows a no, and the names that a question may use."""

import pytest
from support import Sandbox

from flake8_variance import VarianceError

MODULE = """
    import other
    from typing import Generic, Protocol, TypedDict, TypeVar

    T = TypeVar("T")
    class Animal: ...
    class Dog(Animal): ...
    class Path: ...
    class Movie(TypedDict):
        name: str
    class Wide(TypedDict):
        name: str | None
    class Named(Protocol):
        name: object
    class Person:
        name: str
    class Box(Generic[T]):
        def __init__(self, item: T) -> None:
            self.item = item
    class Reader(Generic[T]):
        def get(self) -> T: ...
    class Writer(Generic[T]):
        def put(self, item: T) -> None: ...
    class Two[A, B]:
        first: A
        second: B
    class Cell[V](other.Source[V]):
        def put(self, item: V) -> None:
            self._item = item
    class Wrapper[V]:
        def inner(self) -> Reader[V]: ...
    class Tagged(Generic[T]): ...
    type Json = int | list[Json] | dict[str, Json]
    """


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    files = {"pyproject.toml": "", "m.py": MODULE, "other.py": "class Source[V]:\n    def get(self) -> V: ...\n"}
    return Sandbox(tmp_path_factory.mktemp("advice")).write(files)


@pytest.fixture(scope="module")
def relate(project):
    loaded = project.load(target_version="3.12")
    return lambda source, target: loaded.relate(project.root / "m.py", source, target)


@pytest.mark.parametrize(
    ("source", "target", "nearest"),
    [
        ("list[str]", "list[str | bytes]", "Sequence[str | bytes]"),
        ("list[Dog]", "list[Animal] | None", "Sequence[Animal] | None"),
        ("list[Dog] | None", "Optional[list[Animal]]", "Sequence[Animal] | None"),
        ("set[Dog]", "set[Animal]", "AbstractSet[Animal]"),
        ("set[Dog]", "list[Animal]", "Collection[Animal]"),
        ("deque[Dog]", "deque[Animal]", "Sequence[Animal]"),
        ("list[int]", "tuple[int, ...]", "Sequence[int]"),
        ("tuple[int, int]", "list[int]", "Sequence[int]"),
        ("dict[str, int]", "dict[str, object]", "Mapping[str, object]"),
        ("dict[str, list[Dog]]", "dict[str, list[Animal]]", "Mapping[str, Sequence[Animal]]"),
        ("dict[Dog, int]", "dict[Animal, float]", "Mapping[Dog, float]"),
        ("tuple[int, list[Dog]]", "tuple[int, list[Animal]]", "tuple[int, Sequence[Animal]]"),
        ("Callable[[], list[Dog]]", "Callable[[], list[Animal]]", "Callable[[], Sequence[Animal]]"),
        ("asyncio.Future[Dog]", "asyncio.Future[Animal]", "Awaitable[Animal]"),
        ("Movie", "dict[str, Any]", "Mapping[str, Any]"),
        ("Movie", "dict[str, str]", "Mapping[str, object]"),
        ("list[int]", "Json", "int | Sequence[Json] | dict[str, Json]"),
        ("Cell[Dog]", "Cell[Animal]", "other.Source[Animal]"),
        ("list[pathlib.PosixPath]", "list[pathlib.Path]", "Sequence[pathlib.Path]"),
    ],
)
def test_the_nearest_target_works_as_it_is_spelled(relate, source, target, nearest):
    found = relate(source, target)
    assert (found.assignable, found.nearest) == (False, nearest)
    assert any(advice.startswith(f"{nearest} works") for advice in found.advice)
    assert relate(source, nearest).assignable is True


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("list[int]", "list[str]"),
        ("list[Animal]", "list[Dog]"),
        ("str", "list[str]"),
        ("dict[str, int]", "list[str]"),
        ("dict[int, int]", "dict[str, int]"),
        ("int", "str"),
        ("list[Dog]", "Sequence[Animal]"),
    ],
)
def test_no_advice_where_none_would_help(relate, source, target):
    found = relate(source, target)
    assert (found.nearest, found.blockers, found.causes, found.advice) == (None, (), (), ())


@pytest.mark.parametrize(
    ("source", "target", "advice"),
    [
        ("dict[Dog, int]", "Mapping[Animal, int]", "a Mapping's keys are invariant"),
        ("list[Dog]", "list[Animal]", "or copy it: list(value)"),
        ("Person", "Named", "declare it in 'Named' as a @property"),
        ("Movie", "Wide", "mark it ReadOnly in 'Wide'"),
    ],
)
def test_other_advice(relate, source, target, advice):
    assert advice in "\n".join(relate(source, target).advice)


@pytest.mark.parametrize(
    ("source", "target", "blockers"),
    [
        ("Box[Dog]", "Box[Animal]", [("m.Box", "T", "covariant")]),
        ("Writer[Animal]", "Writer[Dog]", [("m.Writer", "T", "contravariant")]),
        ("list[Reader[Dog]]", "Sequence[Reader[Animal]]", [("m.Reader", "T", "covariant")]),
        ("Two[Dog, Dog]", "Two[Animal, Animal]", [("m.Two", "A", "covariant"), ("m.Two", "B", "covariant")]),
        ("Two[Dog, Dog]", "Two[Dog, Animal]", [("m.Two", "B", "covariant")]),
        ("Two[Dog, int]", "Two[Animal, str]", []),
        ("list[Box[Dog]]", "list[Box[Animal]]", []),
        ("other.Source[Animal]", "other.Source[Dog]", []),
    ],
)
def test_blockers_are_confirmed(relate, source, target, blockers):
    assert [(b.name, b.parameter, b.needs) for b in relate(source, target).blockers] == blockers


@pytest.mark.parametrize(
    ("name", "cause", "remedy"),
    [
        ("Box", "because of mutable item", "declare it Final; give Box (m.py:16) a covariant TypeVar"),
        ("Reader", "only because 'T' is declared so", "give Reader (m.py:19) a covariant TypeVar"),
        ("Wrapper", "inner (Reader)", "to make Wrapper covariant in 'V': give Reader (m.py:19) a covariant"),
        ("Cell", "put", "nothing safe makes Cell covariant in 'V' while it has Cell.put"),
        ("Tagged", "only because 'T' is declared so", "unless it is meant as a tag"),
    ],
)
def test_the_remedy_for_a_class_of_the_project(project, relate, name, cause, remedy):
    found = relate(f"{name}[Dog]", f"{name}[Animal]")
    assert cause in found.causes[-1]
    assert remedy in found.advice[-1].replace(f"{project.root}/", "")


def test_the_command_says_why_and_what_to_write(project):
    assert project.report("relate", "m.py", "list[str]", "list[str | bytes]").stdout.splitlines()[2:] == [
        "  'list' is invariant in '_T', and str is not the same type as str | bytes",
        "  why: whoever has it as a list[str | bytes] may put in any bytes, while others still use it as a list[str]",
        "  help: Sequence[str | bytes] works: have the receiver take that, if it only reads",
        "  help: or annotate the value as list[str | bytes] where it is made, or copy it: list(value)",
    ]
    (relation,) = project.json("relate", "m.py", "Box[Dog]", "Box[Animal]")["relations"]
    assert relation["blockers"] == [{"name": "m.Box", "parameter": "T", "needs": "covariant"}]


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("builtins.list[builtins.int]", "collections.abc.Sequence[float]"),
        ("defaultdict[str, int]", "typing.Mapping[str, Any]"),
        ("List['Decimal']", "Optional[Iterable[SupportsFloat]]"),
        ("list[datetime]", "Sequence[Hashable]"),
        ("Literal['Set']", "LiteralString"),
        ("Path", "m.Path"),
    ],
)
def test_standard_names_need_no_import(relate, source, target):
    assert relate(source, target).assignable is True


def test_a_name_of_the_file_comes_first(relate):
    assert relate("Path", "pathlib.Path").assignable is False


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Set[int]", "write set or AbstractSet"),
        ("Sequnce[int]", "did you mean 'Sequence'"),
        ("nowhere.Thing", "'nowhere' is not defined"),
        ("getcwd", "'getcwd' is not defined"),
    ],
)
def test_names_that_are_not_guessed(relate, text, error):
    with pytest.raises(VarianceError, match=error):
        relate(text, "object")
