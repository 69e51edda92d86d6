"""The text of the lock."""

from contextlib import suppress

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import FIXTURES

from flake8_variance import VarianceError
from flake8_variance.guard import lockfile
from flake8_variance.guard.facts import Acceptance, Lock, LockedClass, LockedParameter
from flake8_variance.lattice import ANYTHING, EXACTLY

_, CO, CONTRA, INVARIANT = EXACTLY
SAMPLE = (FIXTURES / "locks" / "format-3.lock").read_text()


def test_format_1_opens_whole():
    assert lockfile.read(FIXTURES / "locks" / "format-1.lock").whole() == Lock(
        (3, 12),
        {
            "my scripts.Tool": LockedClass({0: LockedParameter(ANYTHING)}),
            "shop.box.Box": LockedClass({0: LockedParameter(CO), 1: LockedParameter(CONTRA)}),
            "shop.box.Box#2": LockedClass({0: LockedParameter(INVARIANT)}),
        },
        format=1,
    )


def test_format_2_opens_whole():
    box = {0: LockedParameter(CO, "T_co"), 1: LockedParameter(CONTRA, "T_contra")}
    text = (FIXTURES / "locks" / "format-2.lock").read_text()
    lock = lockfile.parse(text).whole()
    assert lock == Lock(
        (3, 12),
        {
            "my scripts.Tool": LockedClass({0: LockedParameter(ANYTHING)}),
            "services/billing:ledger.Tag": LockedClass({0: LockedParameter(CO, "T", unused=True)}),
            "shop._box.Box": LockedClass(box, frozenset({"shop.Box"})),
            "shop._box.Box#2": LockedClass({0: LockedParameter(INVARIANT, "T")}),
        },
        dict.fromkeys(
            {
                Acceptance("shop._box.Box", "VAR001", "T_co", "base MutableSequence"),
                Acceptance("shop._box.Box", "VAR001", "T_co", "put"),
                Acceptance("shop._box.Box", "VAR006"),
                Acceptance("shop/variables.py", "VAR008", "K_co"),
            },
            "",
        ),
        format=2,
    )
    assert lockfile.render(lock) == text


def test_format_3_opens_whole():
    stream = {
        0: LockedParameter(CO, "Out", with_defaults=((1, INVARIANT),)),
        1: LockedParameter(CONTRA, "In", has_default=True),
    }
    task = {
        0: LockedParameter(CONTRA, "P", kind="ParamSpec"),
        1: LockedParameter(CO, "Ts", unused=True, kind="TypeVarTuple", has_default=True),
    }
    lock = lockfile.parse(SAMPLE).whole()
    assert lock == Lock(
        (3, 13),
        {
            "shop._flow.Stream": LockedClass(stream, frozenset({"shop.Stream"})),
            "shop.ipc.Pipe": LockedClass({0: LockedParameter(CO, "T")}, platforms=frozenset()),
            "shop.ipc.Pipe#2": LockedClass({0: LockedParameter(INVARIANT, "T")}, platforms={"darwin", "linux"}),
            "shop.jobs.Task": LockedClass(task),
        },
        {
            Acceptance("shop._flow.Stream", "VAR001", "Out", "base MutableSequence"): "unsafe",
            Acceptance("shop._flow.Stream", "VAR001", "Out", "get"): "harmless",
            Acceptance("shop/variables.py", "VAR008", "K_co"): "",
        },
        format=3,
    )
    assert lockfile.render(lock) == SAMPLE


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r"), ("utf-8", " \t\n\n")]
)
def test_as_editors_save_it(tmp_path, encoding, newline):
    (tmp_path / "lock").write_bytes(SAMPLE.replace("\n", newline).encode(encoding))
    assert lockfile.read(tmp_path / "lock").whole() == lockfile.parse(SAMPLE).whole()


def test_a_conflict_is_read_as_both_sides_without_their_ancestor():
    sides = """<<<<<<< ours
a.A[0] invariant T
a.A accepted VAR002 T ours
||||||| base
a.A accepted VAR002 T dropped_by_both
=======
a.A[0] covariant T
a.A accepted VAR002 T theirs
>>>>>>> theirs
"""
    reading = lockfile.parse(f"version 2\ntarget-version 3.12\n{sides}end\n")
    assert reading.damage == "line 3 is a merge conflict marker"
    assert {entry.member for entry in reading.accepted} == {"ours", "theirs"}
    assert reading.classes["a.A"].parameters[0].variance == CO


def test_a_newer_format_on_either_side_of_a_conflict_is_refused():
    with pytest.raises(lockfile.NewerFormat):
        lockfile.parse("<<<<<<< ours\nversion 2\n=======\nversion 4\n>>>>>>> theirs\ntarget-version 3.12\nend\n")


NAMES = st.text(min_size=1) | st.sampled_from(
    ["-", "unused", "public", "a[0]", "end", "version", "optional", "(unsafe)"]
)
BOUNDS = st.sampled_from([*EXACTLY, ANYTHING])
KINDS = st.sampled_from(["TypeVar", "ParamSpec", "TypeVarTuple"])
GIVEN = st.dictionaries(st.integers(1, 9), BOUNDS, max_size=2).map(lambda found: tuple(sorted(found.items())))
PARAMETERS = st.builds(LockedParameter, BOUNDS, NAMES, st.booleans(), KINDS, st.booleans(), GIVEN)
PLATFORMS = st.none() | st.frozensets(st.sampled_from(["linux", "win32"]))
CLASSES = st.builds(
    LockedClass, st.dictionaries(st.integers(0, 99), PARAMETERS, min_size=1), st.frozensets(NAMES), PLATFORMS
)
ACCEPTANCES = st.builds(Acceptance, NAMES, st.just("VAR001"), NAMES | st.just(""), NAMES | st.just(""))


@pytest.mark.slow
@given(
    st.dictionaries(NAMES, CLASSES, max_size=4),
    st.dictionaries(ACCEPTANCES, st.sampled_from(["", "unsafe"]), max_size=4),
)
@example({"<<<<<<<": LockedClass({0: LockedParameter(ANYTHING)})}, {Acceptance("|||||||", "VAR001", "", " a"): ""})
def test_any_lock_reads_back(classes, accepted):
    lock = Lock((3, 12), classes, accepted)
    assert lockfile.parse(lockfile.render(lock)).whole() == lock


PIECES = st.sampled_from(
    ["\n", "[", "]", "0", " ", "-", "version ", "end", "%", "covariant", "#", "accepted", "======="]
)


@pytest.mark.slow
@given(
    st.integers(0, len(SAMPLE)), st.integers(0, 20), st.lists(PIECES | st.characters(codec="utf-8"), max_size=14)
)
def test_any_damaged_lock_is_read_or_a_clear_error(start, length, insertion):
    with suppress(VarianceError):
        lock = lockfile.parse(SAMPLE[:start] + "".join(insertion) + SAMPLE[start + length :]).whole()
        assert lockfile.parse(lockfile.render(lock)).whole() == lock
