"""The members that no `def` declares: those of functional forms, of records and of metaclasses."""

import pytest

from flake8_variance.extract.terms import parse_type
from flake8_variance.front.request import Request, read_options
from flake8_variance.link.types.showing import show

SOURCE = """
import collections, enum, functools
from dataclasses import KW_ONLY, InitVar, dataclass, field
from typing import ClassVar, NamedTuple, NamedTuple as Row, TypedDict, dataclass_transform
import attr, attrs

Point = NamedTuple("Point", [("x", int), ("next", "Point | None")])
Renamed = Row("Renamed", [("x", str)])
Pair = collections.namedtuple("Pair", "a, def", rename=True, defaults=[0])
Headers = TypedDict("Headers", {"content-type": str}, total=False)
Colour = enum.Enum("Colour", "RED GREEN")
Size = enum.IntEnum("Size", {"S": 1})
class Based(NamedTuple("Base", [("x", bytes)])): ...

@dataclass(kw_only=True)
class Tagged:
    tag: str = ""
@dataclass(order=True, frozen=True)
class Entry[V](Tagged):
    kind: ClassVar[int]
    value: V
    seed: InitVar[int]
    cached: float = field(init=False)
    _: KW_ONLY
    note: bytes = b""
class IntEntry(Entry[int]): ...
@dataclass(order=__debug__)
class Computed: ...
@dataclass(order=True)
class Explicit:
    def __hash__(self) -> bool: ...
@attrs.define
class New:
    _secret: int
@attr.s
class Old:
    x = attr.ib(type=int)
@dataclass_transform(order_default=True)
class Model: ...
class Made(Model):
    x: int
@functools.total_ordering
class Rank:
    def __lt__(self, other: int) -> bool: ...
"""


@pytest.fixture
def member(box):
    def ask(receiver, name, target="3.12"):
        path = str(box.write({"m.py": SOURCE}).root / "m.py")
        options = read_options({"no-cache": True, "target-version": target}, str(box.root), "")
        analysis, module = Request([path], options).open().unit(path)
        found = analysis.types.member(analysis.types.read(parse_type(receiver), analysis.scope(module)), name)
        return found and show(found)

    return ask


@pytest.mark.parametrize(
    ("receiver", "name", "expected"),
    [
        ("Point", "x", "int"),
        ("Point", "next", "Point | None"),
        ("Point", "_replace", "Callable[[Any], Point]"),
        ("Point", "y", None),
        ("Renamed", "x", "str"),
        ("Pair", "_1", "Any"),
        ("Pair", "__match_args__", "tuple[Literal['a'], Literal['_1']]"),
        ("Based", "x", "bytes"),
        ("Based", "_asdict", "Callable[[], dict[str, Any]]"),
        ("Headers", "copy", "Callable[[], Headers]"),
        ("type[Colour]", "RED", "Literal[Colour.RED]"),
        ("type[Colour]", "__iter__", "Callable[[], Iterator[Colour]]"),
        ("Size", "bit_length", "Callable[[], int]"),
        ("IntEntry", "__init__", "Callable[[int, int, str, bytes], None]"),
        ("IntEntry", "__match_args__", "tuple[Literal['value'], Literal['seed']]"),
        ("IntEntry", "__le__", "Callable[[Entry[int]], bool]"),
        ("IntEntry", "__hash__", "Callable[[], int]"),
        ("IntEntry", "__replace__", None),
        ("Tagged", "__hash__", "None"),
        ("Tagged", "__lt__", None),
        ("Tagged", "__dataclass_fields__", "dict[str, Field[Any]]"),
        ("Computed", "__lt__", "an unresolved type"),
        ("Explicit", "__hash__", "Callable[[], bool]"),
        ("New", "__lt__", None),
        ("New", "__dataclass_fields__", None),
        ("New", "__attrs_attrs__", "Any"),
        ("Old", "__gt__", "Callable[[Old], bool]"),
        ("Old", "__init__", "Callable[[int], None]"),
        ("Made", "__ge__", "Callable[[Made], bool]"),
        ("Model", "__ge__", None),
        ("Rank", "__ge__", "Callable[[int], bool]"),
    ],
)
def test_member(member, receiver, name, expected):
    assert member(receiver, name) == expected


def test_replace_is_generated_from_python_3_13(member):
    assert member("IntEntry", "__replace__", "3.13") == "Callable[[int, int, str, bytes], IntEntry]"


@pytest.mark.parametrize(
    ("decorator", "base", "expected"),
    [
        ("@dataclasses.dataclass", "", False),
        ("@attrs.define", "", False),
        ("@pydantic.dataclasses.dataclass", "", True),
        ("", "pydantic.BaseModel", True),
        ("", "msgspec.Struct", True),
        ("", "Model", True),
    ],
)
def test_which_libraries_read_annotations(box, decorator, base, expected):
    header = (
        "import attrs, dataclasses, msgspec, pydantic, typing\n@typing.dataclass_transform()\nclass Model: ...\n"
    )
    path = str(box.write({"m.py": f"{header}{decorator}\nclass C({base}): ...\n"}).root / "m.py")
    analysis, module = Request([path], read_options({"no-cache": True}, str(box.root), "")).open().unit(path)
    assert analysis.types.record(analysis.classes(module)[-1]).library.reads_annotations is expected
