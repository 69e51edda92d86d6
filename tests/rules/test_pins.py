"""Where a pin counts, and what is said of one that stands elsewhere."""

import pytest
from support import HEADER, printed

BOX = "class {name}(Generic[{variable}]):{pin}\n    def put(self, item: {variable}) -> None: ...\n"


def box_class(name="Box", variable="T_co", pin=""):
    return BOX.format(name=name, variable=variable, pin=pin)


def lines(box, *arguments):
    return [(line, code) for _, line, code in printed(box.report("check", *arguments).stdout)]


@pytest.mark.parametrize(
    "declaration",
    [
        "T_co = TypeVar('T_co', covariant=True)  # variance: T_co=unchecked\n",
        "T_co = TypeVar(  # variance: T_co=unchecked\n    'T_co', covariant=True\n)\n",
        "T_co = TypeVar(\n    name='T_co', covariant=True\n)  # noqa: E501  # variance: T_co=unchecked\n",
    ],
)
def test_a_pin_on_the_declaration_covers_every_class_that_uses_it(box, declaration):
    imports = "from typing import Generic, TypeVar\n"
    files = {
        "variables.py": imports + declaration + box_class(),
        "renamed.py": f"{imports}from variables import T_co as Item\n{box_class(variable='Item')}",
        "namesake.py": HEADER + box_class(),
    }
    box.write(files)
    for output in (box.report("check").stdout, box.flake8("--select=VAR").stdout):
        assert printed(output) == [("namesake.py", 4, "VAR001")]
    box.write({"variables.py": files["variables.py"].replace("# variance: T_co=unchecked", "")})
    assert len(lines(box)) == 3


def test_a_class_overrides_the_pin_of_its_variable(box):
    declaration = "from typing import *\nT = TypeVar('T', infer_variance=True)  # variance: T=covariant\n"
    box.write({"a.py": declaration + box_class("A", "T") + box_class("B", "T", "  # variance: T=invariant")})
    assert lines(box) == [(4, "VAR006")]


def test_a_malformed_pin_on_a_declaration_is_reported_once(box):
    source = HEADER.replace("True)", "True)  # variance: T=unchecked") + box_class("A") + box_class("B")
    box.write({"a.py": source})
    assert lines(box) == [(2, "VAR006"), (4, "VAR001"), (6, "VAR001")]
    assert "malformed pin on 'T_co': it has no type parameter 'T'" in box.messages()[0]


@pytest.mark.parametrize(
    ("source", "line", "advice"),
    [
        ("class Box(Generic[T_co]):\n    def get(self) -> T_co: ...  {}\n", 4, "line 3, the header of 'Box'"),
        ("class Box(Generic[T_co]):\n    {}\n    def get(self) -> T_co: ...\n", 4, "line 3, the header of 'Box'"),
        ("{}\n@final\nclass Box(Generic[T_co]): ...\n", 3, "line 5, the header of 'Box'"),
        ("def get(x: list[T_co]) -> T_co: ...  {}\n", 3, "a class header, or to the type variable's declaration"),
        ("x = print('y')  {}\n", 3, "a class header, or to the type variable's declaration"),
    ],
)
def test_a_pin_without_effect_is_reported_with_its_place(box, source, line, advice):
    box.write({"a.py": HEADER + source.format("# variance: T_co=unchecked")})
    assert lines(box) == [(line, "VAR006")]
    assert box.messages() == [f"VAR006 this pin has no effect here; move it to {advice}"]


@pytest.mark.parametrize(
    "source",
    [
        "spread = 2.0  # variance: the square of the deviation\n",
        "x = Symbol('x')  # variance: sigma=2\n",
        '"""\nclass Box:  # variance: T=covariant\n"""\n',
        "import sys\nif sys.version_info < (3, 8):\n    class Old(Generic[T_co]): ...  # variance: T_co=unchecked\n",
    ],
)
def test_prose_strings_and_code_for_other_versions_hold_no_misplaced_pin(box, source):
    assert lines(box.write({"a.py": HEADER + source})) == []
