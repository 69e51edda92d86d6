"""A plan's files are written all or none."""

import os
import subprocess
import sys

import pytest

from flake8_variance.edit import writing
from flake8_variance.edit.applying import carry_out
from flake8_variance.edit.plan import ChangedScope, Plan, PlannedChange
from flake8_variance.errors import VarianceError

CHANGES = {"pair": ("a.py", "b.py"), "single": ("c.py",)}


@pytest.fixture
def apply(box):
    box.write(dict.fromkeys(("a.py", "b.py", "c.py"), "old"))

    def planner(excluded):
        changes = [
            PlannedChange(key, key, tuple(ChangedScope(str(box.root / name), "") for name in names))
            for key, names in CHANGES.items()
            if key not in excluded
        ]
        return Plan({place.path: b"new" for change in changes for place in change.places}, changes)

    return lambda: carry_out(planner, {str(path): b"old" for path in box.root.glob("*.py")}, os.path.basename)


def texts(box):
    return [box.read(name) for name in ("a.py", "b.py", "c.py")]


def test_a_read_only_file_holds_back_its_whole_change_and_no_other(box, apply):
    os.chmod("b.py", 0o444)
    assert apply().notes == ["not changed: b.py: it is read-only"]
    assert texts(box) == ["old", "old", "new"]


def test_a_file_that_changed_during_the_run_is_left(box, apply):
    box.write({"b.py": "mine"})
    assert apply().notes == ["not changed: b.py: it changed during the run"]
    assert texts(box) == ["old", "mine", "new"]


@pytest.mark.parametrize(
    ("failure", "raised"), [(OSError(28, "No space"), VarianceError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failure_half_way_puts_the_others_back(box, apply, monkeypatch, failure, raised):
    def write(path, data, write=writing.write_atomically):
        if path.endswith("c.py"):
            raise failure
        write(path, data)

    monkeypatch.setattr(writing, "write_atomically", write)
    with pytest.raises(raised):
        apply()
    assert texts(box) == ["old"] * 3


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_two_names_of_one_file_stay_one_file(box, apply, link):
    os.unlink("b.py")
    link("a.py", "b.py")
    assert (apply().notes, texts(box)) == ([], ["new"] * 3)
    assert os.path.samefile("a.py", "b.py")


def test_a_new_text_of_the_same_size_gets_another_second(box, apply):
    before = int(os.stat("a.py").st_mtime)
    apply()
    assert int(os.stat("a.py").st_mtime) != before


def variable(name):
    return f"from typing import TypeVar\n{name} = TypeVar('{name}')\n"


@pytest.mark.parametrize("is_taken_back", [False, True])
@pytest.mark.parametrize(
    "versions",
    [
        {"a": (variable("T"), ""), "b": ("from a import T", ""), "c": ("import a\na.T", "")},
        {"a": ("", "from c import T"), "c": ("", variable("T"))},
        {"a": (variable("T"), ""), "b": ("from a import T", ""), "c": ("from b import *\nT", "")},
        {"a": (variable("T"), variable("T_co")), "b": ("from a import T", "from a import T_co")},
    ],
    ids=["a name goes", "a name comes", "a name goes that is passed on", "one name for another"],
)
def test_every_module_can_be_imported_after_each_write(box, monkeypatch, versions, is_taken_back):
    originals, contents = (
        {str(box.root / f"{m}.py"): pair[i].encode() for m, pair in versions.items()} for i in (0, 1)
    )
    box.write(originals)
    write, statuses = writing.write_atomically, []

    def write_and_import(path, data):
        write(path, data)
        statuses.append(subprocess.call([sys.executable, "-BS", "-c", f"import {', '.join(versions)}"]))

    monkeypatch.setattr(writing, "write_atomically", write_and_import)
    transaction = writing.Transaction(originals)
    transaction.put(contents)
    if is_taken_back:
        transaction.put({})
    assert set(statuses) == {0}
    assert {path: box.read(path).encode() for path in contents} == (originals if is_taken_back else contents)
