"""`check --fix`, `--diff` and `--add-noqa`."""

import os
import shutil
import sys

import pytest
from support import FIXTURES, HEADER, printed, run

CLASS = "class A[T]:\n    def __init__(self, x: T) -> None:\n        self.value = x\n"
FIXED = CLASS.replace("value =", "value: Final =")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (CLASS, "from typing import Final\n\n\n" + FIXED),
        ('#!/bin/x\n"""Doc."""\n\n' + CLASS, '#!/bin/x\n"""Doc."""\n\nfrom typing import Final\n\n' + FIXED),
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
        ("Final = 1\n" + CLASS, "import typing\nFinal = 1\n" + FIXED.replace("Final", "typing.Final")),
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
        ({"b.py": "def f(a): a.value += 1"}, "also written or declared at b.py:1"),
        ({"b.py": "def f(a): del a.value"}, "also written"),
        ({"b.py": "def f(a): setattr(a, 'value', 1)"}, "also written"),
        ({"b.py": "class B(A):\n    value = 1"}, "also written"),
        ({"b.py": "a.value = ("}, "also written"),
        ({"b.py": "a.value = 1", "pyproject.toml": "[tool.variance]\nexclude = ['b.py']"}, "also written"),
        ({"a.py": CLASS.replace("self.value = x", "for _ in 'ab': self.value = x")}, "in a loop"),
        ({"a.py": CLASS.replace("value = x", "value, y = x, x")}, "not set by a plain assignment"),
        ({"a.py": CLASS.replace("value = x", "value = y = x")}, "not set by a plain assignment"),
        ({"a.py": CLASS.replace("= x", "= [x]")}, "Final alone would not resolve it"),
        ({"a.py": "from absent import B\n" + CLASS.replace("A[T]", "A[T](B)")}, "a base class may declare it"),
        ({"a.py": CLASS + "from typing import Final\n"}, ""),
    ],
)
def test_what_is_not_safe_is_left_and_explained(box, files, reason):
    before = box.write({"a.py": CLASS, **files}).read("a.py")
    done = box.report("check", "--fix", "a.py")
    if reason:
        assert (box.read("a.py"), done.returncode) == (before, 1)
        assert "not fixed: a.py" in done.stderr and reason in done.stderr
    else:
        assert box.read("a.py") == FIXED + "from typing import Final\n"


def test_diff_changes_nothing_and_applies(box):
    box.write({"my dir/a.py": CLASS.rstrip()})
    done = box.report("check", "--diff")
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


@pytest.mark.parametrize(
    ("member", "after"),
    [
        ("x: T_co", "x: T_co  # noqa: VAR001, VAR002"),
        ("def é(self, x: T_co): ...  # type: ignore", "def é(self, x: T_co): ...  # type: ignore  # noqa: VAR001"),
        ("def f(self, x: T_co): ...  # noqa: E704 - why", "def f(self, x: T_co): ...  # noqa: E704, VAR001 - why"),
        (
            "def f(self, x: T_co) \\\n        -> None: ...",
            "def f(self, x: T_co) \\\n        -> None: ...  # noqa: VAR001",
        ),
        ("def f(self, x: T_co, s='''\n'''): ...", "def f(self, x: T_co, s='''\n'''): ...  # noqa: VAR001"),
    ],
)
def test_add_noqa(box, member, after):
    box.write({"a.py": f"{HEADER}class A(Generic[T_co]):\n    {member}\n"})
    assert box.report("check", "--add-noqa").returncode == 0
    assert box.read("a.py").endswith(f"    {after}\n")
    assert box.flake8("--select=VAR").stdout == ""


def test_add_noqa_never_edits_a_string(box):
    source = f"{HEADER}class A(Generic[T_co]):\n    def f(self, x: T_co, s='# noqa: E1'): ...\n"
    done = box.write({"a.py": source}).report("check", "--add-noqa")
    assert (box.read("a.py"), done.returncode) == (source, 1)
    assert "in a string" in done.stderr
