"""Values that would take exponential time or space if they were followed naively. Each is right or unknown."""

import pytest

COUNT = 40
BODIES = {
    "nested lambdas": "self.x = " + "sorted(map(lambda a: " * 20 + "a" + ", a), key=lambda k: k)" * 20,
    "tests joined by and": "self.x = a if " + " and ".join(["(f(a) or g(a))"] * COUNT) + " else None",
    "tests in a row": "if not (f(a) or g(a)): return\n        " * COUNT + "self.x = a",
    "tests of an attribute": "if a.b is None: return\n        " * 2000 + "self.x = a.b, a",
    "doubled by or": "a = a or a\n        " * COUNT + "self.x = a",
    "nested comprehensions": "self.x = " + "[(a, a) for a in " * 12 + "a" + "]" * 12,
    "cases": "match a:\n" + "            case int() | str() | [_]: pass\n" * 500 + "        self.x = a",
}


@pytest.mark.parametrize("body", BODIES.values(), ids=BODIES)
def test_an_involved_value_is_never_dropped(box, body):
    box.write({"m.py": f"class C[T]:\n    def __init__(self, a: list[T]) -> None:\n        {body}\n"})
    assert box.variances()["m.C"] in ("invariant", "unknown")
