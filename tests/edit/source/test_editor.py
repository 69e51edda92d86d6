"""`ModuleEditor`: what it writes for each way in which a module can be laid out."""

import ast
import typing

import pytest

from flake8_variance.edit.source.editor import ModuleEditor
from flake8_variance.errors import SourceError

USER = "class A:\n    x: OLD\n"


def editor_of(source, path="/absent/pkg/sub/m.py", target=(3, 12), width=88):
    data = source if isinstance(source, bytes) else source.encode()
    return ModuleEditor(path, data, target, "pkg.sub.m", width)


def is_public(name):
    return not name.startswith("_") and name not in typing.__all__ and name not in ("typing", "t", "OLD")


def named(editor, name):
    return next(n for n in ast.walk(editor.tree) if name in (getattr(n, "id", None), getattr(n, "name", None)))


def respelled(source, spell, **options):
    editor = editor_of(source, **options)
    editor.replace(named(editor, "OLD"), spell(editor))
    return editor.result(is_public).data.decode()


@pytest.mark.parametrize(
    ("before", "after", "spelling"),
    [
        ("", "from typing import Final\n\n\n", "Final"),
        ("# about A\n", "from typing import Final\n\n\n# about A\n", "Final"),
        ("#!/bin/x\n# about A\n", "#!/bin/x\nfrom typing import Final\n\n\n# about A\n", "Final"),
        ("# Copyright X\n# More.\n", "# Copyright X\n# More.\nfrom typing import Final\n\n\n", "Final"),
        ('"""Doc."""\n\n# about A\n', '"""Doc."""\n\nfrom typing import Final\n\n\n# about A\n', "Final"),
        (
            "from __future__ import annotations\n",
            "from __future__ import annotations\n\nfrom typing import Final\n",
            "Final",
        ),
        (
            "import os\nfrom uuid import UUID\n",
            "import os\nfrom typing import Final\nfrom uuid import UUID\n",
            "Final",
        ),
        ("# why\nimport lib\n", "from typing import Final\n\n# why\nimport lib\n", "Final"),
        ("import os; y = 1\n", "import os; y = 1\nfrom typing import Final\n", "Final"),
        ("from typing import IO, Any, cast\n", "from typing import IO, Any, Final, cast\n", "Final"),
        ("from typing import Any, cast, Self\n", "from typing import Any, cast, Final, Self\n", "Final"),
        (
            "from typing import (\n    Any,  # a\n)\n",
            "from typing import (\n    Any,  # a\n    Final,\n)\n",
            "Final",
        ),
        ("from typing import (\n    Any  # a\n)\n", "from typing import (\n    Any,  # a\n    Final\n)\n", "Final"),
        (
            "from typing import (\n\t# s\n\tSelf,\n)\n",
            "from typing import (\n\tFinal,\n\t# s\n\tSelf,\n)\n",
            "Final",
        ),
        (
            "from typing import Any\nfrom typing import Self\n",
            "from typing import Any\nfrom typing import Final\nfrom typing import Self\n",
            "Final",
        ),
        ("import typing as t\n", None, "t.Final"),
        ("from typing import *\n", None, "Final"),
        ("from typing_extensions import Final as F\n", None, "F"),
        (
            "try:\n    from typing import Final\nexcept ImportError:\n    from typing_extensions import Final\n",
            None,
            "Final",
        ),
        ("Final = 1\n", "import typing\n\nFinal = 1\n", "typing.Final"),
        ("Final = typing = 1\n", "from typing import Final as _Final\n\nFinal = typing = 1\n", "_Final"),
        (
            "from typing import TYPE_CHECKING\n\nif TYPE_CHECKING:\n    from typing import Final\n\n\n",
            "from typing import Final\n\n\n",
            "Final",
        ),
    ],
)
def test_a_typing_name_is_reused_or_imported_in_its_place(before, after, spelling):
    expected = (before if after is None else after) + USER.replace("OLD", spelling)
    assert respelled(before + USER, lambda editor: editor.typing_name("Final")) == expected


@pytest.mark.parametrize(
    ("before", "target", "after", "spelling"),
    [
        ("import os\n", (3, 9), "import os\nfrom collections.abc import Set as AbstractSet\n", "AbstractSet"),
        ("import os\n", (3, 8), "import os\nfrom typing import AbstractSet\n", "AbstractSet"),
        ("from typing import List\n", (3, 12), "from typing import AbstractSet, List\n", "AbstractSet"),
        ("from collections.abc import Set\n", (3, 12), None, "Set"),
        ("from collections import abc\n", (3, 12), None, "abc.Set"),
        ("import collections.abc\n", (3, 12), None, "collections.abc.Set"),
    ],
)
def test_an_abstract_container_comes_from_where_the_module_takes_them(before, target, after, spelling):
    result = respelled(before + USER, lambda editor: editor.typing_name("AbstractSet"), target=target)
    assert result == (after or before) + USER.replace("OLD", spelling)


def test_a_name_that_is_too_new_needs_typing_extensions():
    with pytest.raises(SourceError, match=r"needs Python 3\.13"):
        editor_of("import typing\n" + USER).typing_name("ReadOnly")
    result = respelled("from typing_extensions import TypedDict\n" + USER, lambda e: e.typing_name("ReadOnly"))
    assert result.startswith("from typing_extensions import ReadOnly, TypedDict\n")


@pytest.mark.parametrize(
    "imports",
    [
        "if TYPE_CHECKING:\n    from typing_extensions import Self",
        "if TYPE_CHECKING:\n    from typing_extensions import ReadOnly",
        "if sys.version_info < (3, 11):\n    from typing_extensions import Self",
        "try:\n    import typing_extensions\nexcept ImportError:\n    pass",
    ],
)
def test_an_import_that_may_not_run_makes_no_dependency_available(imports):
    with pytest.raises(SourceError, match="would need typing_extensions at run time"):
        editor_of(f"{imports}\n{USER}").typing_name("ReadOnly", runtime=True)


def test_a_name_of_typing_extensions_is_not_moved_out_of_its_guard():
    guard = "from typing import TYPE_CHECKING\n\nif TYPE_CHECKING:\n    from typing_extensions import Final\n"
    assert "\nfrom typing_extensions" not in respelled(guard + USER, lambda editor: editor.typing_name("Final"))


@pytest.mark.parametrize(
    ("before", "runtime", "after"),
    [
        ("from .a import X\n", True, "from .a import X\nfrom .types import B\n"),
        ("from pkg.a import X\n", True, "from pkg.a import X\nfrom pkg.sub.types import B\n"),
        ("from .types import X\n", True, "from .types import B, X\n"),
        (
            "from .types import X\n",
            False,
            "from typing import TYPE_CHECKING\n\nfrom .types import X\n\nif TYPE_CHECKING:\n    from .types import B\n",
        ),
        (
            "import typing\nif typing.TYPE_CHECKING:\n  from .z import Z\n",
            False,
            "import typing\nif typing.TYPE_CHECKING:\n  from .types import B\n  from .z import Z\n",
        ),
    ],
)
def test_a_name_of_the_project_is_imported_as_its_others_are(before, runtime, after):
    result = respelled(before + USER, lambda editor: editor.import_name("pkg.sub.types", "B", runtime))
    assert result == after + USER.replace("OLD", "B")


def test_an_import_that_nothing_uses_is_not_added():
    assert respelled(USER, lambda editor: editor.typing_name("Final") and "int") == USER.replace("OLD", "int")


@pytest.mark.parametrize(("encoding", "line_end"), [("latin-1", "\r\n"), ("utf-8-sig", "\n"), ("utf-8", "\r")])
def test_every_other_byte_stays(encoding, line_end):
    def saved(imports, annotation):
        text = f"# coding: {encoding.removesuffix('-sig')}\nimport os\n{imports}\f\nclass É[T]:\n\té = 'é'; x: {annotation} # é "
        return text.replace("\n", line_end).encode(encoding)

    editor = editor_of(saved("", "OLD"))
    editor.replace(named(editor, "OLD"), editor.typing_name("Final") + "[T]")
    assert editor.result(is_public).data == saved("from typing import Final\n", "Final[T]")


def test_edits_may_touch_and_repeat_but_not_overlap():
    editor = editor_of("x: list[int]\n")
    annotation = editor.tree.body[0].annotation
    for _ in range(2):
        editor.replace(annotation.value, "set")
        editor.insert_before(annotation, "list[")
        editor.insert_after(annotation, "]")
    with pytest.raises(SourceError, match="overlap"), editor.attempt():
        editor.replace(annotation.slice, "str")
        editor.replace(annotation, "int")
    assert editor.result(is_public).data == b"x: list[set[int]]\n"


def test_a_result_that_is_broken_is_refused():
    with pytest.raises(SourceError, match="syntax error"):
        respelled(USER, lambda editor: "(")
    with pytest.raises(SourceError, match="undefined name 'Absent'"):
        respelled(USER, lambda editor: "Absent")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("class A:\n    x: int\n\n    def f(self): ...\n", "class A:\n    def f(self): ...\n"),
        ('class A:\n    """Doc."""\n\n    x: int\n\n    y = 1\n', 'class A:\n    """Doc."""\n\n    y = 1\n'),
        ("class A:\n    x: int  # why\n    y = 1\n", "class A:\n    # why\n    y = 1\n"),
        ("class A:\n    x: int\n", "class A:\n    pass\n"),
        ("class A:\n    x: int; y = 1\n", "class A:\n    y = 1\n"),
        ("class A:\n    y = 1; x: int\n", "class A:\n    y = 1\n"),
        ("class A:\n    y = 1\n    x: int\n\n\nz = 1\n", "class A:\n    y = 1\n\n\nz = 1\n"),
    ],
)
def test_delete(before, after):
    editor = editor_of(before)
    editor.delete(next(node for node in ast.walk(editor.tree) if isinstance(node, ast.AnnAssign)))
    assert editor.result(is_public).data.decode() == after


VARIABLE = 'from typing import TypeVar\n\n_T = TypeVar("_T")\n\n\ndef f(x: _T): ...\n'


@pytest.mark.parametrize(
    ("before", "is_dropped"),
    [
        (VARIABLE, True),
        (VARIABLE + "def g[_T](x: _T): ...\n", True),
        (VARIABLE + "def g(x: 'list[_T]'): ...\n", False),
        (VARIABLE + "def g[U: list[_T]](): ...\n", False),
        (VARIABLE + "__all__ = ['_T']\n", False),
        (VARIABLE + "y = []  # type: list[_T]\n", False),
        (VARIABLE.replace("_T =", "# About it.\n_T ="), False),
        (VARIABLE.replace("_T", "T"), False),
    ],
)
def test_what_an_edit_leaves_unused_goes(before, is_dropped):
    editor = editor_of(before)
    editor.replace(named(editor, "f").args.args[0].annotation, "int")
    result = editor.result(is_public).data.decode()
    assert (
        result.startswith("def f(x: int): ...\n")
        if is_dropped
        else result.startswith(before[: before.index("def")])
    )
    assert "TypeVar(" in editor.result(may_be_imported=lambda name: True).data.decode()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("from typing import Any, OLD, Self\n", "from typing import Any, Self\n"),
        ("from typing import Any, OLD  # why\n", "from typing import Any  # why\n"),
        ("from typing import (\n    Any,\n    OLD,\n)\n", "from typing import (\n    Any,\n)\n"),
        (
            "from typing import (Any,\n                    OLD)\n",
            "from typing import (Any,\n                    )\n",
        ),
        ("from typing import OLD as OLD\n", "from typing import OLD as OLD\n"),
    ],
)
def test_an_unused_name_leaves_its_import(before, after):
    editor = editor_of(before + USER)
    editor.replace(named(editor, "A").body[0].annotation, "int")
    assert editor.result(is_public).data.decode() == after + USER.replace("OLD", "int")


def test_a_new_variable_joins_the_others():
    editor = editor_of("import typing\n\nS = typing.TypeVar('S')\n'''About S.'''\n\n\n" + USER)
    name, quote = "U", editor.style.quote
    editor.add_variable(f"{name} = {editor.typing_name('TypeVar')}({quote}{name}{quote})", named(editor, "A"))
    assert "'''About S.'''\nU = typing.TypeVar('U')\n\n\nclass A" in editor.result(is_public).data.decode()


@pytest.mark.parametrize(
    ("source", "target", "uses_bar"),
    [
        ("", (3, 9), False),
        ("", (3, 10), True),
        ("from __future__ import annotations", (3, 9), True),
        ("x: Optional[int]", (3, 12), False),
    ],
)
def test_unions_are_written_as_the_module_does_and_the_target_allows(source, target, uses_bar):
    assert editor_of(source, target=target).style.uses_bar is uses_bar


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("def f(a: int, b: OLD) -> None: ...\n", "def f(\n    a: int, b: dict[str, int]\n) -> None: ...\n"),
        (
            "def f(aaaaaaaaaaaaaa: int, b: OLD):\n    pass\n",
            "def f(\n    aaaaaaaaaaaaaa: int,\n    b: dict[str, int],\n):\n    pass\n",
        ),
        (
            "class Aaaaaaaaaaaaaaaaaaaaaa(OLD):\n    pass\n",
            "class Aaaaaaaaaaaaaaaaaaaaaa(\n    dict[str, int]\n):\n    pass\n",
        ),
        ("def fffffffffffffffff(b: OLD): ...\n", "def fffffffffffffffff(\n    b: dict[str, int],\n): ...\n"),
        ("a: OLD = b if c else iter(ddd)\n", "a: dict[str, int] = (\n    b if c else iter(ddd)\n)\n"),
        ("aaaaaaaaaaaaaaaa: OLD = 123456\n", "aaaaaaaaaaaaaaaa: dict[str, int] = (\n    123456\n)\n"),
        (
            "def f(a: int, b: OLD) -> None: ...  # type: ignore\n",
            "def f(a: int, b: dict[str, int]) -> None: ...  # type: ignore\n",
        ),
        (
            "def f(a: int, bbbbbbbbbbbbbbbbbbbbbbbbb: OLD): ...\n",
            "def f(a: int, bbbbbbbbbbbbbbbbbbbbbbbbb: dict[str, int]): ...\n",
        ),
    ],
)
def test_a_line_that_outgrows_the_limit_is_wrapped(before, after):
    assert respelled(before, lambda editor: "dict[str, int]", width=37) == after


def test_the_limit_is_the_project_s(box):
    box.write({"pyproject.toml": "[tool.ruff]\nline-length = 30\n"})
    editor = ModuleEditor(str(box.root / "m.py"), b"from typing import Any, Self\n" + USER.encode(), (3, 12), "m")
    editor.replace(named(editor, "OLD"), editor.typing_name("Final"))
    assert editor.result(is_public).data.startswith(b"from typing import (\n    Any,\n    Final,\n    Self,\n)\n")


def test_without_a_setting_the_limit_is_the_longest_header_of_the_module():
    source = f"def {'f' * 100}(): ...\ndef {'g' * 70}(a: OLD): ...\n"
    assert respelled(source, lambda editor: "dict[str, int]", width=None) == source.replace("OLD", "dict[str, int]")
