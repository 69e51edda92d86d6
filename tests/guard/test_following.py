"""A class is the same class while any name that users could import leads to it."""

import os
import shutil
from textwrap import indent

import pytest

from flake8_variance.guard import lockfile

BASELINES = pytest.mark.parametrize("baseline", [[], ["--against", "HEAD"]], ids=["lock", "git"])
SITE = ".venv/lib/python3.12/site-packages"


def covariant(name):
    return f"class {name}[T]:\n    def get(self) -> T: ...\n"


def invariant(name):
    return covariant(name) + "    def put(self, item: T) -> None: ...\n"


def package(box, files):
    shutil.rmtree(box.root / "p", ignore_errors=True)
    return box.write({f"p/{name}": text for name, text in {"__init__.py": "", **files}.items()})


def changes(box, *arguments):
    return [(change["kind"], change["name"]) for change in box.json("diff", *arguments)["changes"]]


def public(box):
    return {name: sorted(cls.public) for name, cls in lockfile.read("variance.lock").classes.items()}


MOVES = {
    "behind a re-export": (
        {"__init__.py": "from ._a import Box as Box", "_a.py": covariant("Box")},
        lambda cls: {"__init__.py": "from ._b import Box as Box", "_b.py": cls("Box")},
        "p._b.Box",
    ),
    "behind a sibling module": (
        {"api.py": "from ._a import Box", "_a.py": covariant("Box")},
        lambda cls: {"api.py": "from ._b import Crate as Box", "_b.py": cls("Crate")},
        "p._b.Crate",
    ),
    "behind a star": (
        {"__init__.py": "from ._a import *", "_a.py": covariant("Box")},
        lambda cls: {"__init__.py": "from ._b import *", "_b.py": cls("Box")},
        "p._b.Box",
    ),
    "into its package": (
        {"__init__.py": "from ._a import Box", "_a.py": covariant("Box")},
        lambda cls: {"__init__.py": cls("Box")},
        "p.Box",
    ),
    "renamed with an alias": (
        {"a.py": covariant("Box")},
        lambda cls: {"a.py": cls("Crate") + "Box = Crate"},
        "p.a.Crate",
    ),
    "renamed with a generic alias": (
        {"a.py": covariant("Box")},
        lambda cls: {"a.py": cls("Crate") + "type Box[V] = Crate[V]"},
        "p.a.Crate",
    ),
    "left behind as an import": (
        {"a.py": covariant("Box")},
        lambda cls: {"a.py": "from .b import Crate as Box", "b.py": cls("Crate")},
        "p.b.Crate",
    ),
    "nested": (
        {
            "__init__.py": "from ._a import Box",
            "_a.py": "class Box:\n    class Lid[T]:\n        def get(self) -> T: ...",
        },
        lambda cls: {"__init__.py": "from ._b import Box", "_b.py": cls("Top") + "class Box:\n    Lid = Top"},
        "p._b.Top",
    ),
}


@BASELINES
@pytest.mark.parametrize("move", MOVES)
def test_a_move_is_no_change_but_hides_no_break(box, baseline, move):
    before, after, name = MOVES[move]
    package(box, before).report("lock")
    box.commit()
    assert changes(package(box, after(covariant)), *baseline) == []
    assert changes(package(box, after(invariant)), *baseline) == [("tightened", name)]
    assert box.report("diff", *baseline).returncode == 1


@BASELINES
def test_a_merge_into_a_tighter_class(box, baseline):
    user = "from .a import Box\nclass User[T]:\n    def get(self) -> Box[T]: ...\n"
    package(box, {"a.py": covariant("Box") + invariant("Cell"), "user.py": user}).report("lock")
    box.commit()
    package(box, {"a.py": invariant("Cell") + "Box = Cell", "user.py": user})
    merged, dependent = box.json("diff", *baseline)["changes"]
    assert (merged["kind"], merged["name"], merged["formerly"]) == ("tightened", "p.a.Cell", "p.a.Box")
    assert merged["root"] == dependent["root"] == "'p.a.Box' now leads to 'p.a.Cell' at p/a.py:1"


def test_a_merge_into_an_unknown_class_keeps_the_known_variance(box):
    unknown = "from absent import Task\nclass Job[T]:\n    def get(self) -> Task[T]: ...\n"
    package(box, {"a.py": covariant("Box") + unknown}).report("lock")
    package(box, {"a.py": unknown + "Box = Job"}).report("diff", "--update")
    assert "p.a.Job[0] covariant T\np.a.Job public p.a.Box\n" in box.read("variance.lock")


def test_a_public_name_that_turns_to_another_class_while_the_old_one_stays(box):
    classes = {"_old.py": covariant("Box"), "_new.py": invariant("Box")}
    package(box, {"__init__.py": "from ._old import Box", **classes}).report("lock")
    assert changes(package(box, {"__init__.py": "from ._new import Box", **classes})) == [
        ("tightened", "p._new.Box")
    ]


def test_an_alias_that_fixes_another_parameter(box):
    package(box, {"a.py": covariant("Box")}).report("lock")
    pair = "class Pair[K, V]:\n    def get(self, key: K) -> V: ...\n"
    added = [("added", "p.a.Pair")] * 2
    assert changes(package(box, {"a.py": pair + "type Box[T] = Pair[int, T]"})) == added
    assert changes(package(box, {"a.py": pair + "type Box[T] = Pair[T, int]"})) == [("flipped", "p.a.Box"), *added]


def test_a_move_into_a_dependency(box):
    package(box, {"a.py": covariant("Box")}).report("lock")
    before = box.read("variance.lock")
    package(box, {"a.py": "from dependency import Box"})
    assert box.report("diff", "--update").returncode == 0
    assert box.read("variance.lock") == before
    box.write({".venv/pyvenv.cfg": "", f"{SITE}/dependency.py": invariant("Box")})
    assert changes(box) == [("tightened", "dependency.Box")]
    box.report("lock")
    assert public(box) == {"p.a.Box": []}


def test_a_move_out_of_the_named_paths_stays_guarded(box):
    package(box, {"a.py": covariant("Box")}).report("lock")
    assert changes(package(box, {"a.py": "from .b import Box", "b.py": invariant("Box")}), "p/a.py") == [
        ("tightened", "p.b.Box")
    ]
    package(box, {"a.py": "from .b import Box", "b.py": covariant("Box")}).report("diff", "--update", "p/a.py")
    assert changes(box.write({"p/b.py": invariant("Box")})) == [("tightened", "p.b.Box")]


def test_a_move_to_another_project_of_the_repository(box):
    settings = "[tool.variance]\nsearch-path = ['../core']"
    box.write({"app/pyproject.toml": settings, "app/m.py": covariant("Box"), "core/pyproject.toml": ""}).report(
        "lock"
    )
    box.write({"app/m.py": "from base import Box", "core/base.py": invariant("Box")})
    assert changes(box) == [("tightened", "core:base.Box")]


@BASELINES
def test_a_project_whose_folder_moves(box, baseline):
    box.write({"old/pyproject.toml": "", "old/m.py": covariant("Box")}).report("lock")
    box.commit()
    os.rename("old", "new")
    assert changes(box, *baseline) == []
    assert changes(box.write({"new/m.py": invariant("Box")}), *baseline) == [("tightened", "new:m.Box")]


def test_a_folder_that_becomes_an_import_root(box):
    box.write({"backend/feeds/__init__.py": covariant("Box")}).report("lock")
    assert list(public(box)) == ["backend.feeds.Box"]
    box.write({"pyproject.toml": "[tool.hatch.build]\nsources = ['backend']"})
    assert changes(box.write({"backend/feeds/__init__.py": invariant("Box")})) == [("tightened", "feeds.Box")]


def test_a_namesake_that_another_project_always_had_is_not_the_class(box):
    box.write(
        {"a/pyproject.toml": "", "a/m.py": covariant("Box"), "b/pyproject.toml": "", "b/m.py": invariant("Box")}
    )
    box.report("lock")
    assert changes(box.write({"a/m.py": ""})) == [("removed", "a:m.Box")]


@pytest.mark.parametrize("fault", ["def (", f"    deep: {'list[' * 150}T{']' * 150}"], ids=["syntax", "too deep"])
def test_a_move_into_a_file_that_cannot_be_analysed(box, fault):
    package(box, {"a.py": covariant("Box")}).report("lock")
    before = box.read("variance.lock")
    done = package(box, {"a.py": "from .b import Box", "b.py": covariant("Box") + fault}).report("lock")
    assert done.returncode == 2 and "skipped p/b.py" in done.stderr
    assert box.read("variance.lock") == before


def test_a_class_in_a_file_that_is_now_excluded_is_removed(box):
    package(box, {"__init__.py": "from .old import Box", "old.py": covariant("Box")}).report("lock")
    assert changes(box.write({"p/old.py": invariant("Box")}), "--exclude=old.py") == [("removed", "p.old.Box")]


def test_a_stub_that_git_ignores_does_not_speak_for_its_module(box):
    package(box, {"a.py": covariant("Box")}).write({".gitignore": "*.pyi"}).commit()
    box.write({"p/a.pyi": invariant("Box")}).report("lock")
    os.unlink("p/a.pyi")
    assert box.report("lock", "--check").returncode == 0


def test_only_names_that_are_meant_for_users_are_recorded(box):
    use = "def use(box: Box[int]) -> None: ...\n"
    files = {
        "_a.py": covariant("Box"),
        "listed.py": f"from ._a import Box\n__all__ = ['Box']\n{use}",
        "redundant.py": f"from ._a import Box as Box\n{use}",
        "unused.py": "from ._a import (\n    Box,\n)\ndef other() -> None: ...\n",
        "aliased.py": f"from ._a import Box\nCase = Box\n{use}",
        "star.py": "from ._a import *\n",
        "_part.py": "from ._a import Box\n__all__ = ['Box']\n",
        "summed.py": f"from . import _part\nfrom ._part import *\n__all__ = []\n__all__ += _part.__all__\n{use}",
        "_renaming.py": "from ._a import Box as Chest\n",
        "onward.py": "from ._renaming import Chest\n",
        "user.py": f"from ._a import Box\n{use}",
        "star_user.py": f"from ._a import *\n{use}",
        "table.py": "from ._a import Box\nempty = Box()\n",
        "unlisted.py": "from ._a import Box\n__all__ = []\n",
        "specialised.py": f"from ._a import Box\ntype Numbers = Box[int]\n{use}",
        "test_a.py": "from ._a import Box\n",
    }
    names = ["aliased.Case", "listed.Box", "onward.Chest", "redundant.Box", "star.Box", "summed.Box", "unused.Box"]
    for paths in (["p/_a.py"], []):
        package(box, files).report("lock", *paths)
        assert public(box) == {"p._a.Box": [f"p.{name}" for name in names]}
        os.unlink("variance.lock")


@pytest.mark.parametrize("module", ["__init__.py", "api.py"])
def test_a_broken_module_without_generics_fails_nothing_and_keeps_its_names(box, module):
    package(box, {module: "from ._a import Box\n", "_a.py": covariant("Box")}).report("lock")
    before = box.read("variance.lock")
    box.write({f"p/{module}": "from ._a import Box\ndef ("})
    assert box.report("lock").returncode == box.report("diff", "--update").returncode == 0
    assert box.read("variance.lock") == before
    box.write({f"p/{module}": ""}).report("lock")
    assert public(box) == {"p._a.Box": []}


@BASELINES
@pytest.mark.parametrize("how", ["flag", "setting"])
@pytest.mark.parametrize(
    ("path", "name", "others", "fails"),
    [
        ("a.py", "Box", {}, True),
        ("_a.py", "Box", {"__init__.py": "from ._a import Box"}, True),
        ("_a.py", "Box", {"api.py": "from ._a import Box"}, True),
        ("_a.py", "_Box", {"__init__.py": "from ._a import _Box\ntype Box[T] = _Box[T]"}, True),
        ("_a.py", "Box", {"user.py": "from ._a import Box\ndef use(box: Box[int]): ..."}, False),
        ("a.py", "_Box", {}, False),
        ("test_a.py", "Box", {}, False),
        ("tests/helpers.py", "Box", {}, False),
    ],
)
def test_public_only(box, baseline, how, path, name, others, fails):
    package(box, {path: covariant(name), **others}).report("lock")
    box.commit()
    assert box.write({f"p/{path}": invariant(name)}).report("diff", *baseline).returncode == 1
    if how == "setting":
        box.write({"pyproject.toml": box.read("pyproject.toml") + "[tool.variance]\npublic-only = true"})
    done = box.report("diff", *baseline, *(["--public-only"] if how == "flag" else []))
    assert done.stdout.startswith("tightened")
    assert (done.returncode, "not public" in done.stdout) == ((1, False) if fails else (0, True))


def test_update_records_what_public_only_lets_pass(box):
    package(box, {"a.py": covariant("_Box")}).report("lock")
    assert package(box, {"a.py": invariant("_Box")}).report("diff", "--update", "--public-only").returncode == 0
    assert changes(box) == []


MISNAMED = "version 1\ntarget-version 3.12\n__init__.Top[0] covariant\ncore.Box[0] covariant\nsub.deep.Deep[0] covariant\nend\n"


@pytest.fixture
def misnamed(box):
    """The first release took a package that has a `builtins.pyi` for an import root."""
    files = {"__init__.py": covariant("Top"), "core.py": covariant("Box"), "sub/deep.py": covariant("Deep")}
    return package(box, {"builtins.pyi": "", "sub/__init__.py": "", **files}).write({"variance.lock": MISNAMED})


def test_format_1_lines_under_a_wrong_name_go_on_guarding(misnamed):
    assert changes(misnamed) == []
    misnamed.write({"p/__init__.py": invariant("Top"), "p/sub/deep.py": invariant("Deep")})
    misnamed.write({"p/core.py": "from ._core import Box", "p/_core.py": invariant("Box")})
    assert changes(misnamed) == [("tightened", name) for name in ("p.Top", "p._core.Box", "p.sub.deep.Deep")]


def test_wrong_names_are_corrected_as_their_files_are_locked(misnamed):
    misnamed.report("lock", "p/core.py")
    assert list(public(misnamed)) == ["__init__.Top", "p.core.Box", "sub.deep.Deep"]
    assert changes(misnamed.write({"p/sub/deep.py": invariant("Deep")})) == [("tightened", "p.sub.deep.Deep")]
    misnamed.report("lock")
    assert list(public(misnamed)) == ["p.Top", "p.core.Box", "p.sub.deep.Deep"]


def test_a_wrong_name_that_another_class_has_by_right(misnamed):
    misnamed.write(
        {
            "core.py": invariant("Box"),
            "variance.lock": MISNAMED.replace("core.Box[0]", "core.Box[0] invariant\ncore.Box#2[0]"),
        }
    )
    assert changes(misnamed) == []
    assert changes(misnamed.write({"p/core.py": invariant("Box")})) == [("tightened", "p.core.Box")]


@pytest.mark.parametrize(
    "spelling",
    [
        "from typing import *\ntype Box[T] = {}[T]",
        "from typing import *\ntype Box[T] = {}[T] | None",
        "from typing import *\nT = TypeVar('T')\nBox = Optional[{}[T]]",
        "from typing import {} as Box",
    ],
)
@pytest.mark.parametrize("module", ["a", "_a"])
@pytest.mark.parametrize("command", [["lock"], ["diff", "--update"]])
def test_a_name_that_is_no_longer_a_class_of_ours_stays_guarded(box, spelling, module, command):
    def with_box(text):
        return package(box, {f"{module}.py": text, "__init__.py": f"from .{module} import Box as Box"})

    with_box(covariant("Box")).report("lock")
    before = box.read("variance.lock")
    for _ in range(2):
        assert with_box(spelling.format("Iterable")).report(*command).returncode == 0
        assert box.read("variance.lock").replace("_T_co", "T") == before
    assert with_box(spelling.format("List")).report("diff", "--public-only").returncode == 1


def branches(test, first, second):
    return f"import os, sys\nif {test}:\n{indent(first, '    ')}else:\n{indent(second, '    ')}"


LOOSE, TIGHT = covariant("Pipe"), invariant("Pipe")
WINDOWS_FIRST = branches("sys.platform == 'win32'", TIGHT, LOOSE)


@BASELINES
@pytest.mark.parametrize(
    ("before", "after", "status"),
    [
        (WINDOWS_FIRST, branches("sys.platform != 'win32'", LOOSE, TIGHT), 0),
        (branches("os.name == 'nt'", TIGHT, LOOSE), branches("os.name != 'nt'", LOOSE, TIGHT), 0),
        (WINDOWS_FIRST, LOOSE, 0),
        (TIGHT, WINDOWS_FIRST, 0),
        (LOOSE, TIGHT + LOOSE, 0),
        (branches("sys.platform != 'win32'", LOOSE, "pass\n"), WINDOWS_FIRST, 0),
        (WINDOWS_FIRST, branches("sys.platform == 'win32'", LOOSE, TIGHT), 1),
        (WINDOWS_FIRST, branches("sys.platform != 'win32'", TIGHT, TIGHT), 1),
        (WINDOWS_FIRST, TIGHT, 1),
        (branches("os.name == 'nt'", TIGHT, LOOSE), TIGHT, 1),
        (LOOSE, WINDOWS_FIRST, 1),
        (LOOSE, LOOSE + TIGHT, 1),
        (TIGHT + LOOSE, LOOSE + TIGHT, 1),
        (LOOSE, LOOSE + invariant("Tube") + "from .a import Tube as Pipe\n", 1),
    ],
)
def test_namesakes_go_by_platform_and_not_by_order(box, baseline, before, after, status):
    package(box, {"a.py": before}).report("lock")
    box.commit()
    assert package(box, {"a.py": after}).report("diff", *baseline).returncode == status
    box.report("lock")
    assert (changes(box), box.report("lock", "--check").returncode) == ([], 0)


def test_swapped_branches_leave_a_lock_of_either_format_up_to_date(box):
    lines = "p.a.Pipe[0] invariant T\np.a.Pipe#2[0] covariant T"
    box.write({"variance.lock": f"version 2\ntarget-version 3.12\n{lines}\nend\n"})
    for _ in range(2):
        for source in (WINDOWS_FIRST, branches("sys.platform != 'win32'", LOOSE, TIGHT)):
            assert package(box, {"a.py": source}).report("lock", "--check").returncode == 0
        box.report("lock")
