"""A class that waits as text comes out as if it had been summarised with its module."""

import sysconfig
from dataclasses import fields, replace
from pathlib import Path

import pytest
from support import FIXTURES

from flake8_variance.extract.module import PostponedClass, summarize, summarize_bytes, summarize_standard
from flake8_variance.project.modules.environment import typeshed_folder
from flake8_variance.project.store import codec
from flake8_variance.summary import Namespace
from flake8_variance.syntax.parsing import parse, source_text

TARGET = (3, 12)


def count_postponed(data, shortcut=summarize_bytes):
    """After checking the summary, as it comes back from the cache."""
    summary, text = codec.decode(codec.encode(shortcut(data, TARGET))), source_text(data)
    plain = tuple(Namespace(*(getattr(n, field.name) for field in fields(n))) for n in summary.namespaces)
    assert replace(summary, namespaces=plain) == summarize(parse(text), text, TARGET)
    return sum(isinstance(namespace, PostponedClass) for namespace in summary.namespaces)


@pytest.mark.parametrize(
    ("source", "postponed"),
    [
        ("@wrapped\nclass A(B[int]):\n    def __init__(self, x): self.x = [x]", 1),
        ("if x:\n\tclass A:\n\t\tx = '''é\né'''; y: int\nelse:\n\tclass A: z: str", 2),
        ("def f():\n    class A:\n        x = []  # type: list[int]", 1),
        ("class A:\n    def f[T = int](self, x: T): ...\n    type B = int", 1),
        ("class A:\n    def f(self):\n        class B: ...", 1),
        ("\fclass A:\n    x: int", 0),
        ("class A(B[int]):\n    def f(self):\n        import os\n        self.x = os.name", 0),
        ("class A:\n    T = TypeVar('T', covariant=True)", 0),
        ("class A:\n    def f(self):\n        T_co = TypeVar('T_co')", 0),
        ("class A:\n    __all__ += ['x']", 0),
        ("class A(B[T]):\n    x: T", 0),
    ],
)
def test_each_shape(source, postponed):
    assert count_postponed(source.encode()) == postponed


def test_the_fixtures():
    assert sum(count_postponed(path.read_bytes()) for path in FIXTURES.rglob("*.py")) > 20


@pytest.mark.slow
def test_all_of_typeshed():
    stubs = Path(typeshed_folder()).rglob("*.pyi")
    assert sum(count_postponed(path.read_bytes(), summarize_standard) for path in stubs) > 2000


@pytest.mark.slow
def test_the_standard_library():
    assert sum(count_postponed(path.read_bytes()) for path in Path(sysconfig.get_path("stdlib")).glob("*.py")) > 300
