"""`check --fix` on attributes, and what it does to a file."""

import os
import shutil
import sys

import pytest
from support import FIXTURES, printed, run

from flake8_variance.rules import checker

CLASS = "class A[T]:\n    def __init__(self, x: T) -> None:\n        self.value = x\n"
FIXED = CLASS.replace("value =", "value: Final =")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (CLASS, "from typing import Final\n\n\n" + FIXED),
        ('#!/bin/x\n"""Doc."""\n\n' + CLASS, '#!/bin/x\n"""Doc."""\n\nfrom typing import Final\n\n\n' + FIXED),
        (
            "from __future__ import annotations\nimport lib\n" + CLASS,
            "from __future__ import annotations\nfrom typing import Final\nimport lib\n" + FIXED,
        ),
        ("from typing import Any, Self\n" + CLASS, "from typing import Any, Final, Self\n" + FIXED),
        ("from typing import Any  # why\n" + CLASS, "from typing import Any, Final  # why\n" + FIXED),
        ("from typing import (\n    Any,\n)\n" + CLASS, "from typing import (\n    Any,\n    Final,\n)\n" + FIXED),
        (
            "from typing import (\n    Self,\n)\n" + CLASS,
            "from typing import (\n    Final,\n    Self,\n)\n" + FIXED,
        ),
        ("import typing as t\n" + CLASS, "import typing as t\n" + FIXED.replace("Final", "t.Final")),
        (
            "from typing import Final as F\n" + CLASS,
            "from typing import Final as F\n" + FIXED.replace("Final", "F"),
        ),
        ("Final = 1\n" + CLASS, "import typing\n\nFinal = 1\n" + FIXED.replace("Final", "typing.Final")),
        (
            "import typing\n" + CLASS.replace("value =", "é: 'T' =").replace("= x", "= x  # é"),
            "import typing\n" + CLASS.replace("value = x", "é: typing.Final['T'] = x  # é"),
        ),
    ],
)
def test_fix(box, before, after):
    box.write({"a.py": before})
    assert box.report("check", "--fix").returncode == 0
    assert box.read("a.py") == after
    assert "fixed 0 diagnostics" in box.report("check", "--fix").stderr
    assert box.read("a.py") == after


@pytest.mark.parametrize(("encoding", "line_end"), [("latin-1", "\r\n"), ("utf-8-sig", "\n"), ("utf-8", "\r")])
def test_fix_keeps_encoding_line_ends_mode_and_links(box, encoding, line_end):
    def saved(text):
        return f"# coding: {encoding.removesuffix('-sig')}\n# café\nimport os\n{text}".replace(
            "\n", line_end
        ).encode(encoding)

    box.write({"../real.py": saved(CLASS)})
    os.symlink("../real.py", "a.py")
    os.chmod("a.py", 0o751)
    box.report("check", "--fix")
    assert (box.root / "a.py").read_bytes() == saved("from typing import Final\n" + FIXED)
    assert os.path.islink("a.py") and os.stat("a.py").st_mode & 0o777 == 0o751


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"b.py": "def f(a): a.value += 1"}, "'value' is assigned at b.py:1, on what may be an instance of A"),
        ({"b.py": "from a import A\ndef f(a: A[int]): del a.value"}, "'value' is assigned at b.py:2"),
        ({"b.py": "def f(a): setattr(a, 'value', 1)"}, "is assigned"),
        (
            {"b.py": "from a import A as Base\nclass B(Base[int]):\n    value = 1"},
            "B declares 'value' too (b.py:2)",
        ),
        ({"b.py": "a.value = ("}, "b.py mentions 'value', and cannot be analysed"),
        ({"b.py": "a.value = 1", "pyproject.toml": "[tool.variance]\nexclude = ['b.py']"}, "is assigned"),
    ],
)
def test_what_the_project_rules_out_is_left_and_explained_once(box, files, reason):
    done = box.write({"a.py": CLASS, **files}).report("check", "--fix", "a.py")
    assert (box.read("a.py"), done.returncode) == (CLASS, 1)
    [refusal] = [line for line in done.stderr.splitlines() if line.startswith("not fixed: a.py:3: A.value: ")]
    assert reason in refusal


@pytest.mark.parametrize(
    "source",
    [
        CLASS.replace("self.value = x", "for _ in 'ab': self.value = x"),
        CLASS.replace("value = x", "value, y = x, x"),
        CLASS.replace("value = x", "value = y = x"),
        CLASS.replace("= x", "= [x]"),
        CLASS.replace("= x", "= x  # noqa: VAR002"),
        "from absent import B\n" + CLASS.replace("A[T]", "A[T](B)"),
    ],
)
def test_what_has_no_safe_fix_is_left(box, source):
    box.write({"a.py": source}).report("check", "--fix")
    assert box.read("a.py") == source


def test_a_remedy_that_must_be_made_by_hand_says_why(box):
    done = box.write({"a.py": CLASS.replace("value = x", "value = y = x")}).report("check", "--fix")
    assert "not fixed: a.py:3: A.value: it is not set by a plain assignment of its own\n" in done.stderr


@pytest.mark.parametrize(
    ("body", "is_setting"),
    [
        ("self.value: type[Reader[T]] = Reader", True),
        ("self.value: T | None = None", True),
        ("self.value: list[T] = []", True),
        ("self.value: Reader[T] = Reader(self)", True),
        ("self.value = x if x else None", False),
        ("pair = x, x; self.value = pair", False),
        ("self._x = x; self.value = self._x", False),
    ],
)
def test_an_attribute_that_the_constructor_does_not_take_is_left_to_be_set(box, body, is_setting):
    source = "class Reader[T]:\n    def read(self) -> T: ...\n" + CLASS.replace("self.value = x", body)
    done = box.write({"a.py": source}).report("check", "--fix", "--unsafe-fixes")
    assert (box.read("a.py") == source) == ("the constructor does not take it" in done.stderr) == is_setting


def test_a_protocol_that_only_a_distant_subclass_matches_keeps_the_attribute_writable(box):
    files = {
        "a.py": CLASS,
        "b.py": "from a import A\nclass B(A[int]): ...",
        "c.py": "from b import B\nclass C(B):\n    def reset(self) -> None: ...",
        "d.py": "from typing import Protocol\nclass P(Protocol):\n    value: int\n    def reset(self) -> None: ...",
    }
    assert "P declares 'value' too" in box.write(files).report("check", "--fix").stderr
    assert box.read("a.py") == CLASS


def test_a_protocol_member_is_writable_whatever_its_type_is_called(box):
    protocol = "from typing import Protocol\nclass ReadOnlyView: ...\nclass P(Protocol):\n    value: ReadOnlyView\n"
    assert "P declares 'value' too" in box.write({"a.py": CLASS, "p.py": protocol}).report("check", "--fix").stderr
    assert box.read("a.py") == CLASS


def test_a_namesake_in_another_module_does_not_block(box):
    box.write({"a.py": CLASS, "b.py": "class B:\n    value = 0\ndef f(bs: list[B]): bs[0].value = 1\n"})
    assert box.report("check", "--fix").returncode == 0


def test_remarks_follow_an_annotation_out_of_the_class_body(box):
    box.write(
        {
            "a.py": """
        from typing import Final
        class A[T]:
            #: What it holds.
            value: T  # never None
            \"""More about it,
            at length.\"""
            other: int

            def __init__(self, x: T) -> None:
                self.value = x
                self.other = 1
        """
        }
    )
    box.report("check", "--fix", "--unsafe-fixes")
    assert box.read("a.py").splitlines()[2:] == [
        "    other: int",
        "",
        "    def __init__(self, x: T) -> None:",
        "        #: What it holds.",
        "        self.value: Final[T] = x  # never None",
        '        """More about it,',
        '        at length."""',
        "        self.other = 1",
    ]


def test_the_rules_run_once_for_each_state_of_a_file(box, monkeypatch):
    runs, rule = [], checker._function
    monkeypatch.setattr(checker, "_function", lambda code: runs.append(code) or rule(code))
    assert "fixed 1 diagnostic in" in box.write({"a.py": CLASS}).report("check", "--fix", "--no-cache").stderr
    assert runs.count("VAR002") == 2


def test_an_annotation_of_several_lines_is_wrapped_as_formatters_would(box):
    annotation = "tuple[\n            T,\n            ...,\n        ]"
    box.write({"a.py": CLASS.replace("value = x", f"value: {annotation} = (x,)")}).report("check", "--fix")
    inner = annotation.replace("\n", "\n    ")
    assert box.read("a.py").endswith(f"self.value: Final[\n            {inner}\n        ] = (x,)\n")


def test_diff_changes_nothing_and_applies(box):
    box.write({"my dir/a.py": CLASS.rstrip()})
    done = box.report("check", "--diff")
    assert box.report("check", "--fix", "--unsafe-fixes", "--diff").stdout == done.stdout
    assert (box.read("my dir/a.py"), done.returncode) == (CLASS.rstrip(), 1)
    box.write({"fix.patch": done.stdout.encode()}).commit()
    box.git("apply", "fix.patch")
    assert box.read("my dir/a.py").endswith(FIXED.rstrip())


def test_the_example_still_imports_after_its_fix(box):
    shutil.copytree(FIXTURES / "example" / "shop", box.root / "shop")
    assert printed(box.report("check", "--fix").stdout) == [("shop/box.py", 9, "VAR001")]
    assert (
        run(
            sys.executable,
            "-c",
            "import shop.delivery as d, shop.page as p; print(p.Page([1], 1).items)",
            cwd=box.root,
        ).stdout
        == "(1,)\n"
    )
