"""A class that waits as text comes out as if it had been summarised with its module."""

import sysconfig
from dataclasses import fields, replace
from pathlib import Path

import pytest
from support import FIXTURES, HEADER, UNSOUND

from flake8_variance.extract.module import PostponedClass, parse_and_summarize, summarize
from flake8_variance.extract.postponing import outline
from flake8_variance.project.modules.environment import typeshed_folder
from flake8_variance.project.store import codec
from flake8_variance.summary import Namespace
from flake8_variance.syntax.parsing import parse, source_text

TARGET = (3, 12)


LONG_FUNCTION = "def long():\n" + "    step()\n" * 400  # enough for the outline to be parsed


def count_postponed(data, is_standard=False):
    """After checking the summary, as it comes back from the cache."""
    _, summary = parse_and_summarize(data, TARGET, is_standard=is_standard)
    summary, text = codec.decode(codec.encode(summary)), source_text(data)
    plain = tuple(Namespace(*(getattr(n, field.name) for field in fields(n))) for n in summary.namespaces)
    assert replace(summary, namespaces=plain) == summarize(parse(text), text, TARGET)
    return sum(isinstance(namespace, PostponedClass) for namespace in summary.namespaces)


@pytest.mark.parametrize(
    ("source", "postponed"),
    [
        ("@wrapped\nclass A(B[int]):\n    def __init__(self, x): self.x = [x]", 1),
        ("if x:\n\tclass A:\n\t\tx = '''é\né'''; y: int\nelse:\n\tclass A: z: str", 0),
        ("if x:\n  class A:\n    x = '''é\né'''; y: int\nelse:\n  class A:\n\n    z: str", 2),
        ('class A:\n    """Say \\"""\nclass B:\n"""\n    x: int\n# note\n    y: int\nz = 1', 1),
        ('class A:\n    x = \'"""\'\nclass B:\n    y = 1  # """\nclass C:\n    z = 1', 3),
        ("class A(\n    B,  # (\n    name=')',\n):  # why\n    x: int", 1),
        (
            "def f(a='('):\n    pass\nclass A(B[T]):\n    def g(self):\n        if a == ')':\n            self.x = 1",
            0,
        ),
        ("class A:\n    x = f(\ny = 1\n    )", 0),
        ("class A:\n    x = \\\ny = 1", 0),
        ("class A:\n    x = 1\n\f    y = 2", 0),
        ("class A:\n    x = 1\n\fclass B: ...", 1),
        ("class A:\n    x = 1\n  \fy = 2", 0),
        ("class A:\n    T_\uff43o = TypeVar('T_co')", 0),
        ('x = f"{a["#"]}" + """\nclass B:\n    y: int\n"""; z = f"{a["#"]}" + """\n"""', 0),
        ("class A[U]:\n    x: U", 0),
        ("async def f() -> It[int]:\n    yield 1", 0),
        ("def f(x):\n    # type: (int) -> str\n    return ''", 0),
        ("def f(x):  # type: (int) -> str\n    return ''", 0),
        ("class A:\n    x: int  # variance: T=covariant", 0),
        ("def f():\n    class A:\n        x = []  # type: list[int]", 1),
        ("class A:\n    def f[T = int](self, x: T): ...\n    type B = int", 1),
        ("class A:\n    def f(self):\n        class B:\n            x: int", 1),
        ("\fclass A:\n    x: int", 0),
        ("class A(B[int]):\n    def f(self):\n        import os\n        self.x = os.name", 0),
        ("class A:\n    T = TypeVar('T', covariant=True)", 0),
        ("class A:\n    def f(self):\n        T_co = TypeVar('T_co')", 0),
        ("class A:\n    __all__ += ['x']", 0),
        ("class A(B[T]):\n    x: T", 0),
    ],
)
def test_each_shape(source, postponed):
    assert count_postponed(f"{source}\n{LONG_FUNCTION}".encode()) == postponed


def test_a_string_inside_an_f_string_is_not_taken_for_code():
    source = 'def f():\n    x = f"""{g("""\ny = 1\n""")}"""\n'
    assert outline(source).text.strip() == source.strip()


def test_an_outline_keeps_every_line_number():
    text = 'def f():\n    """a\nb"""\nclass A(B):\n    x: int\n\ny = 1\n'
    assert outline(text).text.split("\n")[:7] == ["def f(): pass", "", "", "class A(B): pass", "", "", "y = 1"]


def test_a_syntax_error_in_a_body_that_nothing_reads_costs_nothing(box):
    library = (
        HEADER + LONG_FUNCTION + "    return return\nclass Source(Generic[T_co]):\n    def get(self) -> T_co: ...\n"
    )
    box.write({"lib.py": library})
    assert box.variances() == {"lib.Source": "covariant"}


def test_a_syntax_error_that_comes_up_late_names_its_file(box):
    user = (
        HEADER
        + "from lib import Base\nclass User(Base, Generic[T_co]):\n    def __init__(self, x: T_co):\n        self.x = x\n"
    )
    library = "class Base:\n    x: int int\n" + LONG_FUNCTION
    box.write({"lib.py": library, "user.py": user, "other.py": UNSOUND})
    for output in (box.report("check").stdout, box.report("check").stdout):
        assert "lib.py cannot be analysed (syntax error on line 2" in output
        assert "other.py:4:" in output


def test_a_file_is_parsed_whole_before_it_is_edited(box):
    source = HEADER + "class A(Generic[T_co]):\n    def __init__(self, x: T_co):\n        self.x = x\n"
    source += LONG_FUNCTION + "    return return\n"
    box.write({"a.py": source})
    done = box.report("check", "--fix", "--unsafe-fixes")
    assert "syntax error on line 407" in done.stdout + done.stderr
    assert box.read("a.py") == source


@pytest.mark.parametrize("use", ["", "from lib import Base\n" + UNSOUND.replace("(Generic", "(Base, Generic")])
def test_migrate_skips_a_file_with_a_late_syntax_error_and_reports_the_rest(box, use):
    library = f"{UNSOUND}class Base: ...\n{LONG_FUNCTION}    return return\n"
    user = f"{HEADER}T = TypeVar('T')\n{use}class Cell(Generic[T]):\n    def swap(self, x: T) -> T: ...\n"
    done = box.write({"lib.py": library, "user.py": user}).report("migrate", "--write", "--target-version", "3.12")
    assert "Converted 1 of" in done.stdout and "skipped lib.py" in done.stderr and done.returncode == 2
    assert box.read("lib.py") == library and "class Cell[T]" in box.read("user.py")


def test_the_fixtures():
    assert sum(count_postponed(path.read_bytes()) for path in FIXTURES.rglob("*.py")) > 20


@pytest.mark.slow
def test_all_of_typeshed():
    stubs = Path(typeshed_folder()).rglob("*.pyi")
    assert sum(count_postponed(path.read_bytes(), is_standard=True) for path in stubs) > 2000


@pytest.mark.slow
def test_the_standard_library():
    assert sum(count_postponed(path.read_bytes()) for path in Path(sysconfig.get_path("stdlib")).glob("*.py")) > 300


def test_the_attributes_of_a_waiting_class_meet_a_protocol(box):
    named = "from typing import Protocol\nclass Named(Protocol):\n    name: str\n"
    box.write({"a.py": named + "class Cat:\n    def __init__(self, name: str):\n        self.name = name\n"})
    assert box.load().relate(box.root / "a.py", "Cat", "Named").assignable is True
