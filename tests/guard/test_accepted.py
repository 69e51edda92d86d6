"""Findings that the lock accepts, in both front ends."""

import os
import sys

import pytest
from support import HEADER, SINK, UNSOUND, Sandbox, printed, run

from flake8_variance.guard import lockfile

OFFER = "    def offer(self, item: T_co) -> None: ...\n"
SOUND = HEADER + "class Box(Generic[T_co]):\n    def get(self) -> T_co: ...\n"
CELL = "class Cell[T]:\n    def __init__(self, item: T) -> None:\n        self.item = item\n"
SITE = ".venv/lib/python3.12/site-packages"


def reported(box, *arguments):
    done = box.report("check", *arguments)
    found = printed(done.stdout)
    assert printed(box.flake8("--select=VAR", *arguments).stdout) == found
    assert done.returncode == (1 if found else 0)
    return found


def accepted(box):
    return sorted(" ".join(entry).strip() for entry in lockfile.read(box.root / "variance.lock").accepted)


@pytest.fixture
def adopted(box):
    assert box.write({"a.py": UNSOUND}).report("lock", "--accept").returncode == 0
    assert accepted(box) == ["a.Box VAR001 T_co put"]
    return box


def test_they_are_silent_wherever_their_lines_move_and_a_new_member_fails(adopted):
    assert adopted.read("a.py") == UNSOUND
    assert reported(adopted) == []
    assert reported(adopted.write({"a.py": "\n\n\n" + UNSOUND.replace("item: T_co", "\n other: T_co\n")})) == []
    assert reported(adopted.write({"a.py": UNSOUND + OFFER})) == [("a.py", 5, "VAR001")]
    assert adopted.flake8("--select=VAR", "--stdin-display-name=a.py", "-", input="\n" + UNSOUND).stdout == ""


def test_a_namesake_in_another_module_is_not_accepted(adopted):
    assert reported(adopted.write({"b.py": UNSOUND})) == [("b.py", 4, "VAR001")]
    assert "another name" not in adopted.report("check").stderr


@pytest.mark.parametrize("command", [["lock"], ["diff", "--update"]])
def test_those_that_are_gone_are_dropped_and_none_is_added(adopted, command):
    adopted.write({"a.py": UNSOUND + OFFER}).report(*command)
    assert accepted(adopted) == ["a.Box VAR001 T_co put"]
    adopted.write({"a.py": SOUND + OFFER}).report(*command)
    assert accepted(adopted) == []


def test_those_of_a_deleted_file_are_dropped(adopted):
    os.unlink("a.py")
    adopted.report("lock")
    assert accepted(adopted) == []


def test_a_cached_result_does_not_depend_on_the_lock(adopted):
    assert reported(adopted) == []
    os.unlink("variance.lock")
    assert reported(adopted) == [("a.py", 4, "VAR001")]


def test_a_warm_check_loads_no_analysis(adopted):
    script = "import sys, variance_report.cli as c; print(c.main(['check']), 'flake8_variance.link' in sys.modules)"
    runs = [run(sys.executable, "-c", script, cwd=adopted.root).stdout for _ in range(2)]
    assert runs == ["0 True\n", "0 False\n"]


def test_they_are_listed_on_request_without_failing(adopted):
    done = adopted.report("check", "--show-accepted")
    assert (done.returncode, printed(done.stdout)) == (0, [("a.py", 4, "VAR001")])
    assert "(accepted)" in done.stdout and "1 accepted" in done.stderr
    done = adopted.write({"a.py": UNSOUND + OFFER}).report("check", "--show-accepted")
    assert done.returncode == 1
    assert ["(accepted)" in line for line in done.stdout.splitlines()] == [True, False]


def test_fix_still_takes_them(box):
    box.write({"cell.py": CELL}).report("lock", "--accept")
    assert accepted(box) == ["cell.Cell VAR002 T item"]
    assert box.report("check", "--fix").returncode == 0
    assert "Final" in box.read("cell.py")


def test_findings_outside_locked_classes(box):
    local = HEADER + "def make():\n    class Box(Generic[T_co]):\n        def put(self, item: T_co) -> None: ...\n"
    files = {"v.py": "from typing import TypeVar\nK_co = TypeVar('K_co')\n", "local.py": local}
    box.write({**files, "m.py": UNSOUND, "m.pyi": SOUND}).report("lock", "--accept")
    expected = ["local.make.<locals>.Box VAR001 T_co put", "m.Box VAR001 T_co put", "v.py VAR008 K_co"]
    assert accepted(box) == expected
    assert reported(box) == []
    for paths in ([], ["m.pyi"], ["v.py"]):
        box.report("lock", *paths)
        assert accepted(box) == expected
    box.write({"v.py": "", "local.py": "", "m.py": ""}).report("lock")
    assert accepted(box) == []


@pytest.mark.parametrize("command", [["lock"], ["diff", "--update"]])
@pytest.mark.parametrize(
    "source",
    [
        HEADER + "from dependency import Sink\nclass A(Generic[T_co]):\n    def f(self) -> Sink[T_co]: ...\n",
        HEADER + "from dependency import Sink\nclass A(Generic[T_co]):\n    def f(self) -> Sink[T_co]: ...\n"
        "    def put(self, item: T_co) -> T_co: ...\n",
        "from dependency import Source\nclass A[T]:\n    item: T\n    def f(self) -> Source[T]: ...\n",
        "from dependency import V_co, Sink\nclass A(Sink[V_co]): ...\n",
    ],
    ids=["unknown", "invariant either way", "mutable attribute", "not known to be generic"],
)
def test_a_missing_dependency_drops_none(box, command, source):
    dependency = (
        f"{HEADER}V_co = TypeVar('V_co', covariant=True)\n{SINK}class Source[T]:\n    def get(self) -> T: ...\n"
    )
    box.write({"a.py": source, ".venv/pyvenv.cfg": "", f"{SITE}/dependency.py": dependency}).report(
        "lock", "--accept"
    )
    before = accepted(box)
    os.unlink(f"{SITE}/dependency.py")
    assert box.report(*command).returncode == 0
    assert accepted(box) == before != []


@pytest.mark.parametrize("command", [["lock"], ["diff", "--update"]])
def test_a_skipped_file_other_paths_and_other_settings_drop_none(adopted, command):
    loose = "from typing import *\nT = TypeVar('T')\nclass Loose(Generic[T]):\n    def get(self) -> T: ...\n"
    adopted.write({"b.py": loose}).report("lock", "--accept", "--enable=VAR101")
    before = adopted.read("variance.lock")
    assert len(accepted(adopted)) == 2
    assert (
        adopted.report(*command, "b.py").returncode == adopted.report(*command, "--ignore=VAR001").returncode == 0
    )
    assert adopted.write({"a.py": UNSOUND + "def ("}).report(*command).returncode == 2
    assert adopted.read("variance.lock") == before


def test_a_file_that_cannot_be_analysed_is_never_accepted(box):
    assert box.write({"a.py": UNSOUND + "def ("}).report("lock", "--accept").returncode == 2
    assert accepted(box) == []


def test_one_with_a_code_of_a_later_release_is_kept(adopted):
    adopted.write({"variance.lock": adopted.read("variance.lock").replace("VAR001", "VAR777")}).report("lock")
    assert accepted(adopted) == ["a.Box VAR777 T_co put"]


def test_they_follow_a_class_that_moves_and_a_parameter_that_is_renamed(adopted):
    adopted.write({"b.py": UNSOUND.replace("T_co", "V_co"), "a.py": "from b import Box as Box\n"})
    assert adopted.report("diff", "--update").returncode == 0
    assert accepted(adopted) == ["b.Box VAR001 V_co put"]
    assert reported(adopted) == []


def test_in_a_monorepo_every_lock_above_a_file_counts(box):
    box.write(
        {
            f"{project}/{name}": text
            for project in "ab"
            for name, text in (("pyproject.toml", ""), ("m.py", UNSOUND))
        }
    )
    box.commit()
    a, b = Sandbox(box.root / "a"), Sandbox(box.root / "b")
    a.report("lock", "--accept")
    assert accepted(a) == ["m.Box VAR001 T_co put"]
    assert reported(box) == [("b/m.py", 4, "VAR001")]
    box.report("lock", "--accept", "b")
    assert accepted(box) == ["b:m.Box VAR001 T_co put"]
    assert reported(box) == reported(a) == reported(b) == []


def test_a_lock_of_another_name_says_that_it_silences_nothing(box):
    assert (
        "only from a file named" in box.write({"a.py": UNSOUND}).report("lock", "--accept", "--lock-file=x").stderr
    )


@pytest.mark.parametrize(
    ("old", "new", "cause", "is_still_read"),
    [("a.Box[0]", "<<<<<<< HEAD\na.Box[0]", "merge conflict", True), ("version 3", "version 4", "upgrade", False)],
)
def test_a_lock_that_cannot_be_trusted_is_named_by_both_front_ends(adopted, old, new, cause, is_still_read):
    adopted.write({"variance.lock": adopted.read("variance.lock").replace(old, new), "b.py": SOUND})
    findings = [] if is_still_read else [("a.py", 4, "VAR001")]
    done = adopted.report("check")
    assert (done.returncode, printed(done.stdout)) == (2, findings)
    assert "variance.lock" in done.stderr and cause in done.stderr
    output = adopted.flake8("--select=VAR").stdout
    assert printed(output) == [("a.py", 1, "VAR900"), *findings]
    assert "variance.lock" in output and cause in output


def test_a_damaged_format_1_lock_is_no_concern_of_check(box):
    assert reported(box.write({"a.py": UNSOUND, "variance.lock": "version 1\n<<<<<<<"})) == [("a.py", 4, "VAR001")]


PRIVATE = HEADER + "class Box(Generic[T_co]):\n    def _put(self, item: T_co) -> None: ...\n"
ONLY_ON_SELF = (
    PRIVATE + "    def fill(self) -> None:\n        self._put(self.get())\n    def get(self) -> T_co: ...\n"
)


@pytest.mark.parametrize("command", [["lock"], ["lock", "--accept"], ["diff", "--update"]])
def test_an_accepted_var003_covers_the_var104_that_it_becomes(box, command):
    box.write({"pyproject.toml": "[tool.variance]\nenable = ['VAR104']", "a.py": ONLY_ON_SELF})
    assert reported(box) == [("a.py", 4, "VAR104")]
    box.write({"a.py": PRIVATE}).report("lock", "--accept")
    assert reported(box.write({"a.py": ONLY_ON_SELF})) == []
    box.report(*command)
    assert accepted(box) == ["a.Box VAR003 T_co _put"]


def test_an_accepted_var104_does_not_cover_a_member_that_others_now_reach(box):
    box.write({"a.py": ONLY_ON_SELF}).report("lock", "--accept", "--enable=VAR104")
    assert accepted(box) == ["a.Box VAR104 T_co _put"]
    assert reported(box.write({"a.py": PRIVATE})) == [("a.py", 4, "VAR003")]


OPTION = (
    HEADER
    + "class Option(Generic[T_co]):\n    def __init__(self, value: T_co) -> None:\n        self._value = value\n"
)
HARMLESS = OPTION + "    def value_or(self, other: T_co) -> T_co:\n        return self._value or other\n"
STORES = (
    OPTION + "    def value_or(self, other: T_co) -> T_co:\n        self._value = other\n        return other\n"
)


def verdicts(box):
    return list(lockfile.read(box.root / "variance.lock").accepted.values())


@pytest.mark.parametrize("command", [["lock"], ["diff", "--update"]])
def test_one_that_turns_unsafe_is_reported_until_it_is_accepted_as_that(box, command):
    box.write({"a.py": HARMLESS}).report("lock", "--accept")
    box.write({"a.py": STORES}).report(*command)
    assert (verdicts(box), reported(box)) == (["harmless"], [("a.py", 6, "VAR001")])
    assert "a.Option.value_or was accepted as harmless, and is now unsafe" in box.report("check").stderr
    box.report("lock", "--accept")
    assert (verdicts(box), reported(box)) == (["unsafe"], [])
    box.write({"a.py": HARMLESS}).report(*command)
    assert verdicts(box) == ["harmless"]


@pytest.mark.parametrize("command", [["lock"], ["diff", "--update"]])
@pytest.mark.parametrize(("source", "verdict"), [(HARMLESS, "harmless"), (STORES, "unsafe")])
def test_one_without_a_verdict_stays_accepted_and_gets_one_on_the_next_write(box, command, source, verdict):
    lines = "a.Option[0] covariant T_co\na.Option accepted VAR001 T_co value_or"
    box.write({"a.py": source, "variance.lock": f"version 2\ntarget-version 3.12\n{lines}\nend\n"})
    assert (reported(box), box.report("lock", "--check").returncode, box.json("diff")["behind"]) == ([], 0, False)
    box.report(*command)
    assert (verdicts(box), reported(box)) == ([verdict], [])


MISNAMED = "from typing import TypeVar\nK_co = TypeVar('K_co')\n"
TAKE = "    def _take(self, item: T_co) -> None: ...\n"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"_a.py": UNSOUND}, {"_b.py": UNSOUND}),
        ({"a.py": UNSOUND, "b.py": SOUND.replace("Box", "Tray")}, {"a.py": "", "b.py": UNSOUND}),
        ({"a.py": UNSOUND.replace("Box", "_Box")}, {"a.py": UNSOUND.replace("Box", "_Crate")}),
        ({"a.py": PRIVATE}, {"a.py": PRIVATE.replace("_put", "_offer")}),
        ({"_p/a.py": UNSOUND, "_p/b.py": UNSOUND}, {"_q/a.py": UNSOUND, "_q/b.py": UNSOUND}),
        ({"_a.py": MISNAMED}, {"_b.py": MISNAMED}),
    ],
    ids=["module", "moved class", "class", "method", "package", "outside a class"],
)
def test_a_plain_rename_or_move_carries_them_over(box, before, after):
    box.write(before).report("lock", "--accept")
    count = len(accepted(box))
    for name in before:
        os.unlink(name)
    assert "under another name" in box.write(after).report("check").stderr
    done = box.report("diff", "--update")
    assert (done.returncode, len(accepted(box)), reported(box)) == (0, count, [])
    assert count and "Dropped" not in done.stderr


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"_a.py": UNSOUND}, {"_a.py": "", "_b.py": UNSOUND, "_c.py": UNSOUND}),
        ({"a.py": UNSOUND, "b.py": SOUND}, {"a.py": "", "b.py": UNSOUND}),
        ({"a.py": UNSOUND}, {"a.py": SOUND, "b.py": UNSOUND}),
        ({"a.py": PRIVATE}, {"a.py": PRIVATE.replace("_put", "_offer") + TAKE}),
        ({"a.py": PRIVATE}, {"a.py": PRIVATE.replace("item: T_co", "item: int") + TAKE}),
        ({"_a.py": HARMLESS}, {"_a.py": "", "_b.py": STORES}),
    ],
    ids=["two classes", "an old class", "a mended class", "two methods", "a mended method", "now unsafe"],
)
def test_in_doubt_none_is_carried_over_and_the_way_out_is_named(box, before, after):
    box.write(before).report("lock", "--accept")
    assert "lock --accept" in box.write(after).report("diff", "--update").stderr
    assert accepted(box) == []
