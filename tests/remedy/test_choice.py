"""Which remedy a finding gets."""

import pytest

PRELUDE = """import copy, heapq, itertools, json, logging, random, attrs, pydantic
from dataclasses import dataclass
from typing import *
T = TypeVar('T')
T_co = TypeVar('T_co', covariant=True)
"""
CELL = "class A[T]:\n    def __init__(self, x: T): self.x = x\n"
ITEMS = "class A[T]:\n    def __init__(self, xs: Iterable[T]): self._xs = list(xs)\n"
BOX = "class A(Generic[T_co]):\n    def __init__(self, *xs: T_co): self._xs = xs\n    def get(self) -> T_co: return self._xs[0]\n"


def remedies(box, source, *flags):
    found = box.write({"a.py": f"{PRELUDE}{source}\n"}).json("check", "--target-version=3.12", *flags)
    return [d["remedy"] for d in found["diagnostics"] if d["class"] == "a.A"]


def kinds(box, source):
    return {(remedy["kind"], remedy["fix"]) for remedy in remedies(box, source)}


ACCEPT = "if meant, run 'variance-report lock --accept FILE:LINE', or add '# variance: T_co=unchecked' on line 6"


@pytest.mark.parametrize(
    "writer",
    [
        "    def f(self): self.x = None",
        "    def f(self, name): setattr(self, name, None)",
        "    def f(self): self.__dict__['x'] = None",
        "    def f(self): object.__setattr__(self, 'x', None)",
        "class B(A[int]):\n    def f(self): self.x += 1",
        "class B(A[int]):\n    def __init__(self): self.x = 1",
        "class B(A[int]):\n    x: int",
        "def f(cells: list[A[int]]):\n    for cell in cells: cell.x = 1",
        "def f():\n    cell = A(1)\n    cell.x, y = 1, 2",
        "def f(anything): anything.x = 1",
        "def f(e: ValueError):\n    assert isinstance(e, A)\n    e.x = 1",
        "def f(e: ValueError):\n    match e:\n        case A(): e.x = 1",
        "def f(anything: object): anything.x = 1",
        "def f(e: ValueError):\n    if isinstance(e, A): e.x = 1",
        "def f(e, other):\n    if isinstance(e, ValueError):\n        e = other\n        e.x = 1",
        "def f():\n    new = object.__new__(A)\n    new.x = 1",
        "class Has(Protocol):\n    x: int",
        "class Has(Protocol):\n    @property\n    def x(self) -> int: ...\n    @x.setter\n    def x(self, v: int): ...",
        "class Has(Protocol):\n    x: int\n    def f(self): ...\nclass B(A[int]):\n    def f(self): ...",
        "class Mixin:\n    x: Any = None\nclass B(A[int], Mixin): ...",
        "class Mixin:\n    def f(self): self.x = 1\nclass B(Mixin, A[int]): ...",
    ],
)
def test_a_possible_write_rules_out_final(box, writer):
    assert kinds(box, CELL + writer) == {("accept", None)}


@pytest.mark.parametrize(
    "bystander",
    [
        "class B:\n    def f(self): self.x = 1",
        "class B:\n    x = 0\ndef f(bs: dict[str, B]):\n    for b in bs.values(): b.x = 1",
        "class B:\n    x = 0\ndef f():\n    b = B()\n    b.x = 1",
        "class Has(Protocol):\n    x: int\n    def other(self): ...",
        "def f(anything, name): setattr(anything.x, name, 1)",
        "class B:\n    @classmethod\n    def make(cls):\n        new = cls.__new__(cls)\n        new.x = 1",
        "def f(anything):\n    if isinstance(anything, ValueError): anything.x = 1",
        "def f(cell: A[list[int]]): cell.x.append(1)",
    ],
)
def test_a_write_to_something_else_does_not(box, bystander):
    assert kinds(box, CELL + bystander) == {("read-only", "safe")}


@pytest.mark.parametrize(
    ("use", "is_read_only"),
    [
        ("def f(self) -> int: return len(self._xs) + self._xs.index(1)", True),
        ("def f(self) -> Sequence[T]: return self._xs[1:]", True),
        ("def f(self) -> 'A[T]': return A(self._xs)", True),
        ("def f(self):\n        xs = self._xs or ()\n        return [*reversed(xs)]", True),
        ("def f(self) -> str: return json.dumps(self._xs) + '%s' % (self._xs,)", True),
        ("def f(self) -> T: return random.choice(self._xs)", True),
        ("def f(self) -> Iterator[T]: return itertools.chain(self._xs, self._xs)", True),
        ("def f(self) -> Sequence[T]: return copy.copy(self._xs)", False),
        ("def f(self) -> Any: return self._xs", False),
        ("def f(self):\n        match self._xs:\n            case whole: whole.copy()", False),
        ("def f(self) -> Sequence[T]: return self._xs.copy()", False),
        ("def f(self) -> Sequence[T]: return self._xs + self._xs", False),
        ("def f(self): return self._xs", False),
        ("def f(self): unknown(self._xs)", False),
        ("def f(self):\n        rest = self._xs[1:]\n        rest.copy()", False),
        ("pass\ndef f(a: A[int]): heapq.heappush(a._xs, 1)", False),
        ("pass\nclass B(A[int]):\n    def f(self): self._xs[0] = 1", False),
    ],
)
def test_a_container_is_replaced_only_if_it_is_just_read(box, use, is_read_only):
    assert kinds(box, f"{ITEMS}    {use}") == {("container", "safe") if is_read_only else ("accept", None)}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("@dataclass\nclass A[T]:\n    x: T", ("freeze", None)),
        ("@dataclass\nclass A[T]:\n    x: T\n    def __post_init__(self): self.y = 1", ("accept", None)),
        ("@dataclass\nclass B: ...\n@dataclass\nclass A[T](B):\n    x: T", ("accept", None)),
        ("@dataclass(frozen=True)\nclass A[T]:\n    x: list[T]", ("container", "unsafe")),
        ("class A[T](pydantic.BaseModel, frozen=True):\n    x: list[T]", ("container", None)),
        ("class A[T]:\n    def __init__(self, x: T):\n        for _ in 'ab': self.x = x", ("freeze", None)),
        ("class A[T](TypedDict):\n    x: T", ("read-only", None)),
        ("class A[T](TypedDict):\n    x: T\nKEY: Final = 'x'\ndef f(a: A[int]):\n    a[KEY] = 1", ("accept", None)),
        (
            "class A[T](TypedDict):\n    x: T\ndef f(a: dict[str, int], b, key):\n    a[key] = b[key] = 1",
            ("read-only", None),
        ),
        ("class A[T](TypedDict):\n    x: list[T]\ndef f(a: A[int]): a.get('x').append(1)", ("accept", None)),
        ("class A[T](NamedTuple):\n    x: list[T]", ("container", None)),
        (
            "@dataclass(frozen=True)\nclass A[T]:\n    x: list[T]\nmatch 1:\n    case A(xs): xs.pop()",
            ("accept", None),
        ),
        ("class A[T](TypedDict):\n    x: T\n    y: int\nclass B(TypedDict):\n    x: int", ("accept", None)),
        ("class A[T](TypedDict):\n    x: T\nclass B(TypedDict):\n    x: int\n    y: int", ("read-only", None)),
        (
            "class A[T]:\n    _x: dict[str, T]\n    def last(self): return next(reversed(self._x.values()))",
            ("accept", None),
        ),
        (
            "class A[T]:\n    _x: dict[str, T]\n    def all(self): return list(self._x.values())",
            ("container", "unsafe"),
        ),
        ("class A[T](TypedDict):\n    x: T\ndef f(a: A[int]): a.update(x=1)", ("accept", None)),
        (
            "class A[T]:\n    def __init__(self, x: T): self.x = x; self.y = x\n    def f(self): del self.y",
            ("accept", None),
        ),
    ],
)
def test_records_and_other_attributes(box, source, expected):
    assert kinds(box, source) == {expected}


@pytest.mark.parametrize(
    ("method", "text"),
    [
        ("def f(self, x: T_co | None) -> str: return f'{x}'", "write (x: object)"),
        (
            "def f(self, xs: Iterable[T_co]) -> bool: return any(x in self._xs for x in xs)",
            "write (xs: Iterable[object])",
        ),
        (
            "def f(self, g: Callable[[], T_co]) -> T_co: return self._xs[0] if self._xs else g()",
            "write (g: Callable[[], S]) -> T_co | S",
        ),
        ("def f(self, x: T_co) -> 'A[T_co]': return A(*self._xs, x)", "write (x: S) -> A[T_co | S]"),
        (
            "def f(self, x: T_co) -> Union[T_co, int]: return next(iter(self._xs), x)",
            "write (x: S) -> Union[T_co, S, int]",
        ),
        ("def f(self: 'A[T_co]', x: T_co) -> bool: return type(x) is int", "write (x: object)"),
        ("def f(self: 'A[T_co]') -> list[T_co]: return []", "write (self: A[S]) -> list[S]"),
        (
            "def f(self, x: T_co) -> int: return self.__find(x)\n    def __find(self, x: T_co): return self._xs.index(x)",
            ACCEPT,
        ),
        (
            "def rest(self) -> 'A[T_co] | None': return None\n    def f(self, x: T_co) -> bool: return x == self.get() or self.rest().f(x)",
            "write (x: object)",
        ),
        ("def f(self, x: T_co) -> bool: return x in iter(self._xs)", "write (self: A[S], x: S)"),
        (
            "def f(self, x: T_co) -> T_co:\n        logging.debug('%r', x)\n        return x",
            "write (x: S) -> T_co | S",
        ),
        ("def f(self, x: T_co) -> int: return self._xs.index(x)", "write (self: A[S], x: S)"),
        ("def f(self, x: T_co) -> 'A[T_co]': return type(self)(x)", "write (self: A[S], x: S) -> A[S]"),
        (
            "def f(self, x: T_co) -> T_co:\n        best = x\n        for item in self._xs: best = item\n        return best",
            "write (self: A[S], x: S) -> S",
        ),
        ("@classmethod\n    def f(cls) -> list[T_co]: return []", "write (cls: type[A[S]]) -> list[S]"),
        (
            "@classmethod\n    def f(cls, x: T_co) -> Self: return cls(x)",
            ACCEPT,
        ),
        (
            "def f(self, x: T_co) -> Self:\n        self._xs.index(x)\n        return self",
            ACCEPT,
        ),
    ],
)
def test_signatures(box, method, text):
    assert [remedy["text"] for remedy in remedies(box, f"{BOX}    {method}")] == [text]


def test_an_overload_is_widened_only_as_far_as_its_implementation_allows(box):
    overloads = """    @overload
    def fold(self, f: Callable[[T_co, T_co], T_co]) -> T_co: ...
    @overload
    def fold(self, f: Callable[[int, T_co], int], start: int) -> int: ...
    def fold(self, f: Any, start: Any = None) -> Any: return functools.reduce(f, self._xs)"""
    assert kinds(box, f"import functools\n{BOX}{overloads}") == {("receiver", "unsafe")}


def test_an_input_that_takes_the_parameter_in_is_not_widened(box):
    source = f"Step = Callable[[T], T]\n{BOX}    def once(self, f: Step[T_co]) -> T_co: return f(self._xs[0])"
    assert kinds(box, source) == {("receiver", "unsafe")}


@pytest.mark.parametrize(
    ("body", "expected"),
    [("A(*self._xs, *other._xs)", ("widen", "unsafe")), ("type(self)(*other._xs)", ("accept", None))],
)
def test_an_operator_changes_with_its_in_place_form_or_not_at_all(box, body, expected):
    add = f"    def __add__(self, other: 'A[T_co]') -> 'A[T_co]': return {body}\n"
    in_place = "    def __iadd__(self, other: 'A[T_co]') -> 'A[T_co]': return A(*other._xs)\n"
    assert kinds(box, BOX + add + in_place) == {expected}


def test_a_variable_in_brackets_is_shown_with_its_bound(box):
    source = "class A[T_co: int]:\n    def f(self, x: T_co) -> T_co: return x"
    assert [remedy["text"] for remedy in remedies(box, source)] == ["write [S: int](x: S) -> T_co | S"]


@pytest.mark.parametrize(
    ("header", "rest", "fix"),
    [
        ("@final\nclass A[T]:", "", "unsafe"),
        ("def register[C](cls: C) -> C: return cls\n@register\nclass A[T]:", "", None),
        ("class Meta(type): ...\nclass A[T](metaclass=Meta):", "", None),
        ("class B:\n    def __init_subclass__(cls): ...\nclass A[T](B):", "", None),
        ("class A[T]:", "def default(): return A.x", None),
        ("class A[T]:", "NAMES = get_type_hints(A)", None),
    ],
)
def test_an_annotation_is_not_moved_from_where_it_may_be_read(box, header, rest, fix):
    assert kinds(box, f"{header}\n    x: T\n    def __init__(self, x: T): self.x = x\n{rest}") == {
        ("read-only", fix)
    }


@pytest.mark.parametrize(
    ("body", "wider"),
    [("f'{x!r}'", "object"), ("f'{x:>4}'", "str"), ("'%4s' % x", "str"), ("str(x in 'abc')", "str")],
)
def test_some_uses_need_the_bound(box, body, wider):
    source = f"class A[T_co: str]:\n    def get(self) -> T_co: ...\n    def f(self, x: T_co) -> str: return {body}"
    assert [remedy["text"] for remedy in remedies(box, source)] == [f"write (x: {wider})"]


def test_a_method_that_a_subclass_also_inherits_from_elsewhere_stays(box):
    rival = "class Has(Generic[T]):\n    def has(self, x: T) -> bool: return False\nclass Both(Has[T], A[T]): ..."
    assert kinds(box, f"{BOX}    def has(self, x: T_co) -> bool: return x in self._xs\n{rival}") == {
        ("accept", None)
    }


def test_an_override_whose_variable_would_stand_only_in_its_result_stays(box):
    source = (
        BOX.replace("Generic[", "Iterable[")
        + "    def __iter__(self) -> Generator[T_co, T_co, None]: yield from self._xs"
    )
    assert kinds(box, source) == {("accept", None)}


def test_an_inferred_class_never_gets_an_annotated_receiver(box):
    source = BOX.replace("(Generic[T_co])", "[T_co]") + "    def f(self) -> list[T_co]: return list(self._xs)"
    assert kinds(box, source) == {("accept", None)}


ROOTED = "class A(Generic[T_co]):\n    def r(self) -> 'Root[T_co]': ...\n"


@pytest.mark.parametrize(
    ("root", "expected"),
    [
        ("class Root(Generic[T]):\n    def get(self) -> T: ...", ("redeclare", "unsafe")),
        ("class Base(Generic[T]):\n    def get(self) -> T: ...\nclass Root(Base[T]): ...", ("redeclare", "unsafe")),
        ("class Root(Generic[T]): ...", ("accept", None)),
        ("class Root(Generic[T]):  # variance: T=invariant\n    def get(self) -> T: ...", ("accept", None)),
        ("class Root(Generic[AnyStr]):\n    def get(self) -> AnyStr: ...", ("accept", None)),
        ("class Root(Generic[T]):\n    _x: T\ndef reset(r: Root[int]): r._x = 1", ("accept", None)),
        ("class Root(Generic[T]):\n    _x: T\n    def put(self, x): self._x = x", ("accept", None)),
        ("class Root[T]:\n    def __init__(self, x: T): self.x = x", ("read-only", "safe")),
        ("class Root(Generic[T]):\n    def __init__(self, x: T): self.x = x", ("read-only", "unsafe")),
    ],
)
def test_the_remedy_may_lie_in_another_class(box, root, expected):
    assert kinds(box, ROOTED + root) == {expected}


def test_a_flip_is_not_advised_if_a_subclass_would_then_be_wrong(box):
    sink = "class A(Generic[T_co]):\n    def put(self, x: T_co): ...\n"
    assert (
        kinds(box, sink)
        == kinds(box, sink + "class B(A[T_co]):\n    def put(self, x: T_co): ...")
        == {("redeclare", None)}
    )
    assert kinds(box, sink + "class B(A[T_co]):\n    def get(self) -> T_co: ...") == {("accept", None)}


def test_var001_and_var002_share_one_remedy(box):
    source = "class A(Generic[T_co]):\n    def __init__(self, test: Callable[[T_co], bool]): self.test = test"
    first, second = remedies(box, source)
    assert (
        first
        == second
        == {"kind": "read-only", "text": "declare it Final, and use a contravariant TypeVar", "fix": None}
    )
