"""A program does the same after `migrate --write`, with the real libraries. Converted regardless, it would not."""

import subprocess
import sys

import pytest
from support import needs_pep_695

START = """\
import dataclasses, pickle
from typing import Generic, TypedDict, TypeVar, get_type_hints
from pydantic import BaseModel, TypeAdapter, ValidationError
T = TypeVar("T")
def accepts(type_, data):
    try:
        return bool(TypeAdapter(type_).validate_python(data))
    except ValidationError:
        return False
"""
ITEM = "class Item(BaseModel, Generic[T]):\n    value: T\n"
RECORD = "@dataclasses.dataclass\nclass Item(Generic[T]):\n    value: T\n"
PAGE = "class Page(BaseModel, Generic[T]):\n    total: T\n    first: {}\n"
NESTED = "print(accepts(Page[int], {'total': 1, 'first': %s}))"
INHERITED = "print(accepts(Page[int], {'total': 1, 'value': 'zz'}))"
HEIR = "class Item(Generic[T]):\n    value: T\n{}class Page(Item[T]):\n    total: T\n"
HOOK = "    def __init_subclass__(cls):\n        super().__init_subclass__()\n        {}\n"
NOTICING = {
    "a hook that unpacks the bases": HEIR.format(HOOK.format("(parent,) = cls.__bases__; print(parent)")),
    "a hook that walks the bases": HEIR.format(HOOK.format("for base in cls.__bases__: print(base)")),
    "a function that takes the last base": HEIR.format("") + "def f(c): return c.__bases__[-1]\nprint(f(Page))",
    "the last base of an instance's class": HEIR.format("")
    + "def f(x): return type(x).__bases__[-1]\nprint(f(Page()))",
    "the last base of a class in a list": HEIR.format("")
    + "class Row(list):\n    def f(self): return self[0].__bases__[-1]\nprint(Row([Page]).f())",
    "the last base of a method's result": HEIR.format("")
    + "class Row:\n    def find(): return Page\nprint(Row.find().__bases__[-1])",
    "the pickled parameters of an instance's class": "class Item(Generic[T]):\n    value: T\n"
    + "def f(x): return pickle.dumps(type(x).__parameters__)\nprint(len(f(Item())) > 0)",
    "parameters that are paired": HEIR.format("")
    + "def f(c, base): return [c.__parameters__.index(p) for p in base.__parameters__]\nprint(f(Page, Item))",
    "a model's pickled fields": ITEM + "print(len(pickle.dumps(Item.model_fields)) > 0)",
    "a pickled type of a field": RECORD + "print(len(pickle.dumps(dataclasses.fields(Item)[0].type)) > 0)",
    "a method's pickled annotations": "class Item(Generic[T]):\n    def f(self, x: T) -> T: ...\n"
    + "print(len(pickle.dumps(Item.f.__annotations__)) > 0)",
    "a bare model in a model": ITEM + PAGE.format("Item") + NESTED % "{'value': 'zz'}",
    "a bare alias in a model": "Rows = list[T]\n" + PAGE.format("Rows") + NESTED % "['zz']",
    "a model's name in a schema": ITEM
    + PAGE.format("list[Item[T]]")
    + "print(list(Page.model_json_schema()['$defs']))",
    "a model in a function's signature": ITEM + "def f(x: Item[T]): ...\nprint(get_type_hints(f)['x'] is Item)",
    "a model's base": ITEM + "class Page(Item, Generic[T]):\n    total: T\n" + INHERITED,
    "a dataclass's base": RECORD + "@dataclasses.dataclass\nclass Page(Item[T]):\n    total: T\n" + INHERITED,
    "a TypedDict's base": "class Item(TypedDict, Generic[T]):\n    value: T\nclass Page(Item[T]):\n    total: T\n"
    + INHERITED,
    "a pickled instance": (
        "class Item(Generic[T]):\n    value: T\n"
        "class Page(Generic[T]):\n    def __init__(self) -> None:\n        self.first: Item[T] = Item[T]()\n"
        "print(len(pickle.dumps(Page())) > 0)"
    ),
    "a local variable as a value": (
        "def f():\n    K = TypeVar('K')\n    @dataclasses.dataclass\n    class Page(Generic[K]):\n        key: K\n"
        "    return dataclasses.fields(Page)[0].type is K\nprint(f())"
    ),
}
UNNOTICED = {
    "a hook that looks for one base": HEIR.format(HOOK.format("print(Item in cls.__bases__, cls.__bases__[0])")),
    "a builtin as a factory": RECORD
    + "    rest: list[T] = dataclasses.field(default_factory=list[T])\nprint(pickle.dumps(Item(1)))",
    "a model alone": ITEM + "print(accepts(Item[int], {'value': 'zz'}), Item[int].model_json_schema())",
    "a dataclass with arguments in a model": RECORD + PAGE.format("Item[T]") + NESTED % "{'value': 'zz'}",
    "a generic call outside the class": RECORD
    + "def f(x: T):\n    return Item[T](x)\nprint(pickle.loads(pickle.dumps(f(1))))",
}


def output(box):
    return subprocess.run([sys.executable, "-B", "m.py"], cwd=box.root, capture_output=True, text=True).stdout


@needs_pep_695
@pytest.mark.parametrize("case", NOTICING)
def test_a_class_stays_if_the_program_would_notice(box, monkeypatch, case):
    before = output(box.write({"m.py": START + NOTICING[case]}))
    box.report("migrate", "--write", "--unsafe-fixes", "--python", sys.executable)
    assert output(box) == before != ""
    monkeypatch.setattr("flake8_variance.edit.migration.planner.Migrator._noticed", lambda *_: None)
    box.report("migrate", "--write", "--python", sys.executable)
    assert output(box) != before


@needs_pep_695
@pytest.mark.parametrize("case", UNNOTICED)
def test_a_class_moves_if_the_program_would_not(box, case):
    before = output(box.write({"m.py": START + UNNOTICED[case]}))
    box.report("migrate", "--write", "--python", sys.executable)
    assert "Generic[" not in box.read("m.py") and "class Page(" not in box.read("m.py")
    assert output(box) == before != ""


SAVE = "import pickle\ndef save(value): print(len(pickle.dumps(value)) > 0)\n"
METHOD = "class Item(Generic[T]):\n    def f(self, x: T) -> T: ...\n"
PICKLED_ELSEWHERE = {
    "a model's fields": (ITEM, "save(Item.model_fields)"),
    "fields that the home module holds": (ITEM + "FIELDS = Item.model_fields\n", "save(FIELDS)"),
    "a subclass's fields": (RECORD + "class Sub(Item): ...\n", "save(dataclasses.fields(Sub)[0].type)"),
    "an instance's fields": (RECORD, "item = Item(1); save(dataclasses.fields(item)[0].type)"),
    "the fields of each in a list": (ITEM + "ALL = [Item]\n", "for c in ALL: save(c.model_fields)"),
    "a helper's result": (
        METHOD + "def a(f): return f.__annotations__\ndef b(f): return a(f)\n",
        "save(b(Item.f))",
    ),
    "the original bases": (METHOD, "save(Item.__orig_bases__)"),
    "a look beside the pickling": (METHOD, "import pickle\nfor c in [Item]: save(c.__parameters__)"),
}


@needs_pep_695
@pytest.mark.parametrize("case", PICKLED_ELSEWHERE)
def test_a_class_stays_if_another_module_pickles_its_variables(box, monkeypatch, case):
    home, user = PICKLED_ELSEWHERE[case]
    files = {"home.py": START.replace(", pickle", "") + home, "store.py": SAVE}
    before = output(box.write({**files, "m.py": f"from home import *\nfrom store import save\n{user}\n"}))
    assert "would not find the new ones" in box.report("migrate", "--write", "--python", sys.executable).stdout
    assert output(box) == before == "True\n"
    monkeypatch.setattr("flake8_variance.edit.migration.planner.Migrator._noticed", lambda *_: None)
    box.report("migrate", "--write", "--python", sys.executable)
    assert output(box) != before


def test_a_look_at_the_fields_holds_no_class_in_a_project_that_does_not_pickle(box):
    box.write({"m.py": START.replace(", pickle", "") + RECORD + "print(dataclasses.fields(Item))\n"})
    assert box.json("migrate", "--python", sys.executable)["classes"][0]["convertible"]


def test_a_look_at_the_parameters_does_not_hold_a_class_that_shares_none(box):
    source = "from typing import *\nT = TypeVar('T')\nclass A(Generic[T]):\n    x: T\nprint(A.__parameters__)\n"
    assert box.write({"m.py": source}).json("migrate")["classes"][0]["convertible"]


DEFERRED = "from __future__ import annotations\nfrom typing import Generic, TypeVar\n_T = TypeVar('_T')\n"
SHELF = "class Shelf(Generic[_T]):\n    def __init__(self, first: _T) -> None: ...\n    {}\n    def swap(self, x: _T) -> _T: ...\n"
PLAIN = SHELF.format("")


@pytest.mark.parametrize(
    ("files", "reader"),
    [
        (
            {"m.py": PLAIN, "u.py": "import typing\ndef wire(x): return typing.get_type_hints(x)\n"},
            "get_type_hints at u.py:2",
        ),
        ({"m.py": "import pydantic\n" + SHELF.format("@pydantic.validate_call")}, "@pydantic.validate_call"),
        (
            {
                "m.py": "import pydantic\ndef checked[F](f: F) -> F: return pydantic.validate_call(f)\n"
                + SHELF.format("@checked")
            },
            "@checked",
        ),
        (
            {"m.py": PLAIN + "def build(c): return eval(c.__init__.__annotations__['first'])\nbuild(Shelf)\n"},
            "'build' at m.py:9",
        ),
        (
            {"m.py": PLAIN, "u.py": "from web import Depends\nimport m\nDepends(m.Shelf[int])\n"},
            "'Depends' at u.py:3",
        ),
        (
            {
                "m.py": PLAIN,
                "u.py": "import web\nfrom m import Shelf\napp = web.App()\n@app.get('/')\ndef f(x: Shelf[int]): ...\n",
            },
            "'app.get' at u.py:4",
        ),
        (
            {
                "m.py": "class Base:\n    def __init_subclass__(cls): ...\nclass Shelf(Base, Generic[_T]):\n    x: _T\n"
            },
            "'Base.__init_subclass__'",
        ),
    ],
)
def test_string_annotations_that_may_be_read_move_only_on_request(box, files, reader):
    box.write({**files, "m.py": DEFERRED + files["m.py"]})
    said = box.report("migrate", "--write", "--python", sys.executable).stdout
    assert f"{reader} may look up" in said and "add --unsafe-fixes" in said and "Generic[_T]" in box.read("m.py")
    box.report("migrate", "--write", "--unsafe-fixes", "--python", sys.executable)
    assert "class Shelf[_T]" in box.read("m.py")


SHOWN = """\
import inspect
from functools import partial
class Refused(Exception): ...
def names(cls): return list(inspect.signature(cls.__init__).parameters)
def shown(cls=None, *, short=False):
    if cls is None:
        return partial(shown, short=short)
    if not names(cls):
        raise Refused(cls.__name__)
    cls.__repr__ = lambda self: str(names(cls))
    {}
    return cls
"""


def decorated(box, step, decorator="@shown"):
    user = f"{DEFERRED}from deco import shown\n{decorator}\n{SHELF.format('x: _T')}print(Shelf(1))\n"
    return box.write({"deco.py": SHOWN.format(step), "m.py": user})


@needs_pep_695
@pytest.mark.parametrize("decorator", ["@shown", "@shown(short=True)"])
def test_a_decorator_whose_source_leaves_annotations_alone_holds_no_class(box, decorator):
    before = output(decorated(box, "", decorator))
    box.report("migrate", "--write")
    assert "class Shelf[T]" in box.read("m.py") and output(box) == before != ""


@pytest.mark.parametrize(
    "step",
    [
        "cls.kinds = cls.__annotations__",
        "cls.kinds = [p.annotation for p in inspect.signature(cls).parameters.values()]",
        "import web; web.check(cls)",
        "cls.known.append(cls)",
        "shown.last = cls",
        "setattr(Refused, 'last', cls)",
        "global last; last = 1",
        "KNOWN(cls)",
        "cls.setup()",
        "__import__('web')",
    ],
)
def test_a_decorator_that_may_read_the_class_or_pass_it_on_holds_it(box, step):
    (entry,) = decorated(box, step).json("migrate")["classes"]
    assert "'shown' may look up" in entry["reason"]


def test_a_decorator_that_has_a_rival_holds_the_class(box):
    source = decorated(box, "").read("m.py")
    rivals = "try:\n    from deco import shown\nexcept ImportError:\n    from web import shown"
    box.write({"m.py": source.replace("from deco import shown", rivals)})
    assert not box.json("migrate")["classes"][0]["convertible"]


@pytest.mark.parametrize(
    ("source", "moves"),
    [
        ("from deco import shown", True),
        ("if TYPE_CHECKING:\n    from deco import shown\nelse:\n    from web import shown", False),
        ("if FAST:\n    def shown(cls): return cls\nelse:\n    from web import shown", False),
        ("if sys.version_info < (3, 99):\n    from deco import shown\nelse:\n    shown = web.check", False),
        ("from deco import shown\nfrom web import *", False),
    ],
)
@pytest.mark.parametrize("decorator", ["@shown", "@compat.shown"])
def test_a_rival_in_a_module_that_passes_the_decorator_on_holds_the_class(box, source, moves, decorator):
    user = (
        decorated(box, "", decorator).read("m.py").replace("from deco import", "import compat\nfrom compat import")
    )
    assert box.write({"m.py": user, "compat.py": source}).json("migrate")["classes"][0]["convertible"] is moves


@needs_pep_695
@pytest.mark.parametrize(("use", "moves"), [("", True), ("KINDS = get_annotations(Shelf)", False)])
def test_a_module_that_only_exports_a_reader_holds_no_class(box, use, moves):
    exports = f"from inspect import get_annotations as get_annotations\nfrom home import Shelf as Shelf\n{use}\n"
    home = DEFERRED + SHELF.format("x: _T")
    before = output(box.write({"home.py": home, "u.py": exports, "m.py": "import u\nprint(u.Shelf(1).swap(2))"}))
    box.report("migrate", "--write")
    assert ("class Shelf[T]" in box.read("home.py")) is moves and output(box) == before != ""


@pytest.mark.parametrize(("decorator", "moves"), [("", True), ("@web.checked", False)])
def test_a_decorator_on_a_distant_subclass_holds_the_class(box, decorator, moves):
    home = DEFERRED + SHELF.format("x: _T") + "class Rack(Shelf[int]): ...\n"
    box.write({"home.py": home, "m.py": f"import web\nfrom home import Rack\n{decorator}\nclass Tall(Rack): ...\n"})
    assert box.json("migrate")["classes"][0]["convertible"] is moves


def test_string_annotations_that_nothing_reads_move(box):
    user = "from m import Shelf\ndef keep(x): ...\nkeep(Shelf)\nisinstance(1, Shelf)  # not get_type_hints\n"
    box.write({"m.py": f"{DEFERRED}import abc\n{SHELF.format('@abc.abstractmethod')}", "u.py": user})
    box.report("migrate", "--write")
    assert "class Shelf[T]" in box.read("m.py")


@pytest.mark.parametrize(("use", "moves"), [("list", True), ("eval", False)])
def test_a_look_at_the_strings_matters_only_in_a_project_that_can_evaluate_them(box, use, moves):
    box.write(
        {"m.py": f"{DEFERRED}class Shelf(Generic[_T]):\n    x: _T\nprint({use}(Shelf.__annotations__['x']))\n"}
    )
    assert box.json("migrate")["classes"][0]["convertible"] is moves
