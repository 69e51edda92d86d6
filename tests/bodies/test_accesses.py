"""Each way to reach an attribute is found, and told apart by what it does."""

import ast

import pytest

from flake8_variance.bodies.accesses import COMPUTED, Accesses
from flake8_variance.syntax.document import Document


@pytest.mark.parametrize(
    ("code", "named", "computed"),
    [
        ("b.x", ["reads"], []),
        ("b.x += 1", ["assigns"], []),
        ("del b.x", ["assigns"], []),
        ("b.x: int", ["declares"], []),
        ("getattr(b, 'x')", ["reads"], []),
        ("setattr(b, name, 1)", [], ["assigns"]),
        ("b.__setattr__('x', 1)", ["assigns"], []),
        ("b.__setattr__('x', value=1)", ["assigns"], []),
        ("patcher.setattr(b, 'x', value=1)", ["assigns"], []),
        ("object.__delattr__(b, 'x')", ["assigns"], []),
        ("b.__dict__['x'] = 1", ["assigns"], ["opens"]),
        ("b.__dict__.pop('x')", ["assigns"], ["opens"]),
        ("b.__dict__.update(y=1)", [], ["opens"]),
        ("b.__dict__ |= more", [], ["opens", "assigns"]),
        ("vars(b).update(x=1)", ["assigns"], ["opens"]),
    ],
)
def test_what_is_done_to_an_attribute(code, named, computed):
    accesses = Accesses(Document(code + "\n"), types=None)
    found = [accesses.to_attribute(name) for name in ("x", COMPUTED)]
    assert [[access.how for access in each] for each in found] == [named, computed]
    assert all(ast.unparse(access.holder) == "b" for each in found for access in each)
