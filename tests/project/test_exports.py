"""Which names reach a class."""

import pytest

from flake8_variance.exports import is_test
from flake8_variance.front.request import Options, Request

BOX = "class Box[T]:\n    class Lid[U]: ...\n    class _Hinge[U]: ...\n"


def names(box):
    workspace = Request([str(box.root)], Options(no_cache=True)).open()
    return {cls.name: analysis.public_names(cls) for analysis, cls in workspace.classes()}


def test_a_private_module_is_reached_through_its_packages(box):
    box.write({"shop/__init__.py": "from ._core import Crate as Case\n", "shop/_core/box.py": BOX})
    box.write({"shop/_core/__init__.py": "from .box import *\nCrate = Box\n"})
    assert names(box) == {"Box": ["shop.Case"], "Lid": ["shop.Case.Lid"], "_Hinge": []}


def test_a_package_may_offer_a_whole_module(box):
    box.write(
        {
            "shop/__init__.py": "from ._core import box as boxes\n",
            "shop/_core/__init__.py": "",
            "shop/_core/box.py": BOX,
        }
    )
    assert names(box)["Box"] == ["shop.boxes.Box"]


def test_a_namesake_is_not_the_class(box):
    box.write({"shop/__init__.py": "class Box: ...\n", "shop/_box.py": BOX})
    assert names(box)["Box"] == []


@pytest.mark.parametrize("path", ["test_a.py", "a/b_test.py", "conftest.py", "a/tests/b/c.py"])
def test_tests_are_known_by_name_or_folder(path):
    assert is_test(f"/tests/project/{path}", "/tests/project")
    assert not is_test("/tests/project/testing/contest.py", "/tests/project")
