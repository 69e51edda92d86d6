"""The module that `explain` gives as proof of a contradiction."""

import ast
import re
import sys
import textwrap

import pytest
from support import BIN, HEADER, Sandbox, run

from flake8_variance.explain.chains import Chains
from flake8_variance.explain.example import example
from flake8_variance.front.request import Options, Request

OTHERS = """
from collections.abc import Callable
from enum import Enum
from typing import Any, Generic, NewType, Protocol, Self, TypedDict, TypeVar, final, overload
S = TypeVar("S")
In = TypeVar("In", contravariant=True)
Key = NewType("Key", int)
class Animal: ...
class Employee: ...
@final
class Sealed: ...
class Colour(Enum):
    RED = 1
class Named(Protocol):
    def name(self) -> str: ...
class Plugin:
    def __init_subclass__(cls, *, name: str) -> None: ...
class Row(TypedDict):
    id: int
class Options(TypedDict, Generic[S]):
    first: S
class Cell(Generic[S]):
    value: S
class Tag(Generic[S]): ...
class Sink(Generic[In]):
    def send(self, item: In) -> None: ...
class Inner[X]:
    def put(self, item: X) -> None: ...
class Outer[X]:
    def inner(self) -> Inner[X] | None: ...
class Field(Generic[S]):
    @overload
    def __get__(self, instance: None, owner: Any) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: Any) -> S: ...
    def __get__(self, instance: Any, owner: Any) -> Any: ...
    def __set__(self, instance: object, value: S) -> None: ...
class _Hidden(Generic[S]):
    value: S
class Shelf:
    class Slot: ...
type Tree[X] = X | list[Tree[X]]
def counted[**P, R](function: Callable[P, R]) -> Callable[P, R]: ...
"""
PRELUDE = """
import asyncio, collections, dataclasses, datetime, functools
from collections.abc import *
from typing import *
import others
P = ParamSpec("P")
Ts = TypeVarTuple("Ts")
U = TypeVar("U")
"""
PUT = "def put(self, item: T) -> None: ..."
GET = "def get(self) -> T: ..."


def case(body, statement, bases="Generic[T]", variance="covariant", bound="", source=None):
    """`statement` must be in the proof."""
    source = source or f"class Box({bases}):\n{textwrap.indent(body, '    ')}\n"
    return f"{PRELUDE}T = TypeVar('T', {bound and bound + ', '}{variance}=True)\n{source}", statement


def contravariant(body, statement, **options):
    return case(body, statement, variance="contravariant", **options)


PROVEN = {
    "argument": case("def put(self, key: str, item: T) -> None: ...", "alias.put(key, item)"),
    "after_optional": case("def put(self, n: int = 0, item: T | None = None) -> None: ...", "alias.put(item=item)"),
    "positional_only": case("def put(self, n: int = 0, item: T | None = None, /) -> None: ...", "put(n, item)"),
    "old_positional_only": case("def put(self, __n: int = 0, __x: T | None = None) -> None: ...", "put(n, x)"),
    "keyword_only": case("def put(self, *, item: T, key: int) -> None: ...", "put(item=item, key=key)"),
    "star": case("def put(self, n: int = 0, *items: T, key: str) -> None: ...", "put(n, value, key=key)"),
    "double_star": case("def put(self, extra: int = 0, **items: T) -> None: ...", "put(extra_=value)"),
    "unpacked_keywords": case("def put(self, **given: Unpack[others.Options[T]]) -> None: ...", "put(**given)"),
    "unpacked_tuple": case("def put(self, *pair: *tuple[int, T]) -> None: ...", "alias.put(pair, pair2)"),
    "unannotated": case("def put(self, key, item: T): ...", "key: Any"),
    "own_variable": case("def put(self, f: Callable[[U], T], u: U) -> U: ...", "f: Callable[[Any], Employee]"),
    "new_own_variable": case("def put[V: int](self, item: T, v: V) -> V: ...", "v: Any"),
    "receiver": case("def put(self: 'Box[U]', u: U, item: T) -> None: ...", "u: Employee"),
    "self_type": case("def put(self, other: Self, item: T) -> Self: ...", "other: Box[Employee]"),
    "overload": case(
        "@overload\ndef put(self, item: int) -> int: ...\n@overload\ndef put(self, item: T, key: str = '') -> None: ...\ndef put(self, item, key=''): ...",
        "alias.put(item)",
    ),
    "shadowed_overload": case(
        "@overload\ndef put(self, item: object) -> None: ...\n@overload\ndef put(self, item: T, key: str = '') -> None: ...\ndef put(self, item, key=''): ...",
        "alias.put(item, key)",
    ),
    "coroutine": case(f"async {PUT}", "await alias.put(item)"),
    "class_method": case("@classmethod\ndef put(cls, item: T) -> None: ...", "alias.put(item)"),
    "static_method": case("@staticmethod\ndef put(item: T) -> None: ...", "alias.put(item)"),
    "decorated": case(f"@others.counted\n{PUT}", "alias.put(item)"),
    "renamed": case("def _put(self, item: T) -> None: ...\nput = _put", "alias.put(item)"),
    "call": case("def __call__(self, item: T) -> None: ...", "alias(item)"),
    "subscript": case("def __setitem__(self, key: int, item: T) -> None: ...", "alias[key] = item"),
    "operator": case("def __iadd__(self, item: T) -> Self: ...", "alias.__iadd__(item)"),
    "setter": case("@property\ndef item(self) -> T: ...\n@item.setter\ndef item(self, new: T) -> None: ...", "alias.item = value"),
    "property": case("@property\ndef items(self) -> list[T]: ...", "alias.items.append(value)"),
    "cached_property": case("@functools.cached_property\ndef items(self) -> set[T]: ...", "alias.items.add("),
    "attribute": case("item: T", "alias.item = value"),
    "slot": case("__slots__ = ('item',)\nitem: T", "alias.item = value"),
    "implicit_attribute": case("def __init__(self, item: T) -> None:\n    self.item = item", "alias.item = value"),
    "callback_attribute": case("notify: Callable[[T], None]", "alias.notify(value)"),
    "final_container": case("def __init__(self) -> None:\n    self.items: Final[dict[str, T]] = {}", "alias.items[key] = value"),
    "descriptor": case("item: others.Field[T]", "alias.item = value"),
    "implicit_descriptor": case("item = others.Field[T]()", "alias.item = value"),
    "private_method": case("def _put(self, item: T) -> None: ...", "alias._put(item)"),
    "private_container": case("_items: list[T]", "alias._items.append(value)"),
    "mangled": case("def __put(self, item: T) -> None: ...", "class _Box:"),
    "result": case("def items(self, n: int) -> list[T]: ...", "alias.items(n).append(value)"),
    "awaited_result": case("async def items(self) -> list[T]: ...", "(await alias.items()).append(value)"),
    "wrapped_result": case("@functools.lru_cache\ndef items(self) -> list[T]: ...", "alias.items().append(value)"),
    "nested_result": case("def rows(self) -> Iterator[tuple[int, list[T]]]: ...", "next(alias.rows())[1].append("),
    "generator": case("def feed(self) -> Generator[int, T, None]: ...", "alias.feed().send(value)"),
    "union_result": case("def items(self) -> list[T] | set[T]: ...", "result: list[Employee] | set[Employee] ="),
    "typed_dict_result": case("def options(self) -> others.Options[T]: ...", "alias.options()['first'] = value"),
    "future": case("def done(self) -> asyncio.Future[T]: ...", "alias.done().set_result(result)"),
    "list_base": case("pass", "alias.append(value)", bases="list[T]"),
    "abstract_base": case("pass", "alias.append(value)", bases="MutableSequence[T]"),
    "dict_base": case("pass", "alias[key] = value", bases="dict[str, T]"),
    "own_base": case("pass", "alias.value = value", bases="others.Cell[T]"),
    "opposite_base": case("pass", "alias.send(item)", bases="others.Sink[T]"),
    "base_without_members": case("pass", "result: Tag[Employee] = alias", bases="others.Tag[T]"),
    "indirect": case("def outer(self) -> others.Outer[T]: ...", "found = alias.outer().inner()"),
    "own_class": case("def merge(self, other: 'Box[T]') -> None: ...", "alias.merge(other)"),
    "gives": contravariant(GET, "result: Manager = alias.get()"),
    "gives_later": contravariant(f"async {GET}", "result: Manager = await alias.get()"),
    "gives_attribute": contravariant("item: T", "result: Manager = alias.item"),
    "gives_to_callback": contravariant("def each(self, f: Callable[[T], None]) -> None: ...", "alias.each(f)"),
    "gives_by_list": contravariant("pass", "result: Manager = alias.pop()", bases="list[T]"),
    "gives_by_base": contravariant("pass", "result: Manager = next(alias)", bases="Iterator[T]"),
    "siblings": case("def put(self, key: U, item: T) -> None: ...", "Box[Any, Employee]", bases="Generic[U, T]"),
    "param_spec": case("def put(self, item: T, *a: P.args, **k: P.kwargs) -> None: ...", "Box[[], Employee]", bases="Generic[P, T]"),
    "variadic": case("def put(self, item: T, *rest: *Ts) -> None: ...", "Box[Employee, Any]", bases="Generic[T, *Ts]"),
    "protocol": case(f"{GET}\n{PUT}", "alias.put(item)", bases="Protocol[T]"),
    "nested_class": case("", "Shop.Box[Employee]", source=f"class Shop:\n    class Box(Generic[T]):\n        {PUT}\n"),
    "dataclass": case("", "alias.item = value", source="@dataclasses.dataclass\nclass Box(Generic[T]):\n    item: T\n"),
    "bound": case(PUT, "class SpecialAnimal(Animal):", bound="bound=others.Animal"),
    "generic_bound": case(PUT, "(Sequence[int]):", bound="bound=Sequence[int]"),
    "union_bound": case(PUT, "class SpecialStr(str):", bound="bound=bool | str"),
    "protocol_bound": case(PUT, "class SpecialNamed(Named):", bound="bound='others.Named'"),
    "final_bound": case(PUT, "original: Box[Never]", bound="bound=others.Sealed"),
    "enum_bound": case(PUT, "original: Box[Never]", bound="bound=others.Colour"),
    "typed_dict_bound": case(PUT, "original: Box[Never]", bound="bound=others.Row"),
    "callable_bound": case(PUT, "original: Box[Never]", bound="bound=Callable[[], int]"),
    "demanding_bound": case(PUT, "original: Box[Never]", bound="bound=others.Plugin"),
    "gives_within_final_bound": contravariant(GET, "result: Never = alias.get()", bound="bound=others.Sealed"),
    "constraints": case(PUT, "original: Box[bool]", bound="int, bool"),
    "imports": case(
        "def put(self, item: collections.deque[T], datetime: datetime.datetime, key: others.Key, slot: others.Shelf.Slot, list: Literal[others.Colour.RED], mode: Literal['a', 1]) -> None: ...",
        "from collections import deque",
    ),
    "taken_name": case("def put(self, item: T, by: others.Employee) -> None: ...", "by: Employee2"),
    "private_class": case("def put(self, item: others._Hidden[T]) -> None: ...", "if TYPE_CHECKING:"),
    "recursive_alias": case("def put(self, items: list[others.Tree[T]]) -> None: ...", "list[Tree[Employee]]"),
    "class_object": case("def put(self, kind: type[T]) -> None: ...", "kind: type[Employee]"),
}  # fmt: skip
UNPROVEN = {
    "sound": case(GET, ""),
    "takes_anything": case("def put(self, item: T | object) -> None: ...", ""),
    "takes_the_bound": case("def put(self, item: T | str) -> None: ...", "", bound="bound=str"),
    "unrelated_constraints": case(PUT, "", bound="int, str"),
    "missing_bound": case(PUT, "", bound="bound='absent.Thing'"),
    "unreachable_overload": case(
        "@overload\ndef get(self, n: SupportsInt) -> T: ...\n@overload\ndef get(self, n: int) -> list[T]: ...\ndef get(self, n): ...",
        "",
    ),
    "other_receiver": case("def put(self: 'Box[int]', item: T) -> None: ...", ""),
    "no_slot": case("__slots__ = ('other',)\nitem: T", ""),
    "typed_dict": case("item: T", "", bases="TypedDict, Generic[T]"),
    "named_tuple": case("items: list[T]", "", bases="NamedTuple, Generic[T]"),
    "local": case("", "", source=f"def make():\n    class Box(Generic[T]):\n        {PUT}\n"),
}


def classes_in(sandbox):
    return Request([str(sandbox.root)], Options(no_cache=True)).open().classes()


def proofs_in(sandbox):
    """By module, the proof for `Box[T]` from any of its members, whatever their verdicts."""
    return {
        cls.module.name.removesuffix("_case"): example(analysis, Chains(analysis.solution), parameter)
        for analysis, cls in classes_in(sandbox)
        for parameter in analysis.parameters(cls)
        if (cls.name, parameter.name) == ("Box", "T")
    }


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    files = {f"{name}_case.py": source for name, (source, _) in {**PROVEN, **UNPROVEN}.items()}
    settings = '[project]\nname = "cases"\nversion = "1"\nrequires-python = ">=3.12"\n'
    return Sandbox(tmp_path_factory.mktemp("proofs")).write(
        {**files, "others.py": OTHERS, "pyproject.toml": settings}
    )


@pytest.fixture(scope="module")
def proofs(library):
    return proofs_in(library)


@pytest.mark.parametrize("name", PROVEN)
def test_the_proof_uses_the_offending_member(proofs, name):
    assert PROVEN[name][1] in proofs[name], proofs[name]
    assert not any(getattr(node, "value", None) is ... for node in ast.walk(ast.parse(proofs[name])))


@pytest.mark.parametrize("name", UNPROVEN)
def test_no_proof_is_better_than_a_wrong_one(proofs, name):
    assert proofs[name] == ""


def errors_by_proof(checker, library):
    files = sorted(path.name for path in library.root.glob("*_proof.py"))
    command = {
        "mypy": ["--strict", "--python-version=3.12", "--follow-imports=silent", "--cache-dir=.mypy"],
        "ty": ["check", "--output-format=concise", "--python", sys.executable],
    }[checker]
    done = run(BIN / checker, *command, *files, cwd=library.root)
    assert done.returncode in (0, 1), done.stdout + done.stderr
    errors = {}
    for name, line, message in re.findall(r"^(\w+)_proof\.py:(\d+):(?:\d+:)? error(.*)", done.stdout, re.M):
        errors.setdefault(name, []).append((library.read(f"{name}_proof.py").split("\n")[int(line) - 1], message))
    return errors


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info < (3, 12), reason="mypy must parse PEP 695")
@pytest.mark.parametrize("checker", ["mypy", "ty"])
def test_type_checkers_accept_each_proof_until_the_class_is_invariant(tmp_path, library, proofs, checker):
    copy = Sandbox(tmp_path).write({name: library.read(name) for name in ("others.py", "pyproject.toml")})
    copy.write({f"{name}_proof.py": proofs[name] for name in PROVEN})
    copy.write({f"{name}_case.py": source for name, (source, _) in PROVEN.items()})
    assert errors_by_proof(checker, copy) == {}
    copy.write(
        {f"{name}_case.py": re.sub(r", \w+variant=True", "", source) for name, (source, _) in PROVEN.items()}
    )
    errors = errors_by_proof(checker, copy)
    assert [name for name in PROVEN if name not in errors] == []
    assert {
        name: found for name, found in errors.items() if any("(original" not in line for line, _ in found)
    } == {}


def test_a_whole_proof(box):
    source = (
        f"{HEADER}class Box(Generic[T_co]):\n    def put(self, item: T_co) -> None:\n        self._item = item\n"
    )
    box.write({"shop/__init__.py": "from ._box import Box as Box", "shop/_box.py": source})
    [parameter] = box.json("explain", "Box")["parameters"]
    assert parameter["example"] == textwrap.dedent("""\
        from __future__ import annotations

        from shop import Box


        class Employee:
            pass


        class Manager(Employee):
            pass


        def misuse(alias: Box[Employee], item: Employee) -> None:
            alias.put(item)  # but put really expects Manager


        def widen(original: Box[Manager], item: Employee) -> None:
            misuse(original, item)  # allowed, since T_co is declared covariant
        """)


def test_only_the_given_members_are_used_and_in_their_order(box):
    source, _ = case(f"{PUT}\ndef add(self, item: T) -> None: ...\n{GET}", "")
    [(analysis, cls)] = classes_in(box.write({"a.py": source}))
    [parameter] = analysis.parameters(cls)
    put, add, get = (use.site.member for use in analysis.uses(parameter))
    proofs = [example(analysis, Chains(analysis.solution), parameter, m) for m in (None, [add, put], [get], [])]
    assert [re.findall(r"alias\.(\w+)", proof) for proof in proofs] == [["put"], ["add"], [], []]


def test_a_mangled_member_is_reached_at_run_time(box):
    source, _ = case("def __put(self, item: T) -> None:\n    print('kept', type(item).__name__)", "")
    box.write({"a.py": source, "others.py": ""})
    box.write({"proof.py": proofs_in(box)["a"] + "widen(Box(), Employee())\n"})
    assert run(sys.executable, "proof.py", cwd=box.root).stdout == "kept Employee\n"


def test_an_old_target_gets_names_that_it_has(box):
    source, _ = case(
        "def put(self, item: T, *, text: typing_extensions.LiteralString) -> None: ...", "", bound="bound=bool"
    )
    box.write(
        {"a.py": f"import typing_extensions{source}", "pyproject.toml": '[project]\nrequires-python = ">=3.9"'}
    )
    assert "from typing import NoReturn\n" in proofs_in(box)["a"]
    assert "from typing_extensions import LiteralString\n" in proofs_in(box)["a"]


def test_no_proof_for_a_module_that_cannot_be_imported(box):
    assert proofs_in(box.write({"a-script.py": case(PUT, "")[0]})) == {"a-script": ""}
