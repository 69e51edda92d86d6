"""`diff` names the edit behind a break, and no member that never changed."""

import pytest
from support import HEADER, SINK, SOURCE, UNSOUND, user_of

BASELINES = pytest.mark.parametrize("baseline", [[], ["--against", "HEAD"]], ids=["lock", "git"])
CALL = "    def call(self, x: In) -> Out: ...\n"
GET = "    def get(self) -> T: ...\n"
PUT = "    def put(self, item: T) -> None: ...\n"


def edit(box, before, after, *baseline):
    box.write(before).report("lock", "--accept")
    box.commit()
    return box.write(after).json("diff", *baseline)["changes"]


def blamed(changes):
    return {
        c["name"]: (c["culprit"]["member"], c["culprit"]["path"], c["culprit"]["line"])
        for c in changes
        if c["fails"]
    }


@BASELINES
def test_an_edited_type_variable(box, baseline):
    job = "from typing import Generic\nfrom v import T_co\nclass Job(Generic[T_co]):\n    def retry(self, e: T_co) -> T_co: ...\n"
    before = {"v.py": HEADER, "job.py": job, "user.py": user_of("from job import Job", "Job[T]")}
    changes = edit(box, before, {"v.py": HEADER.replace(", covariant=True", "")}, *baseline)
    assert blamed(changes) == dict.fromkeys(["job.Job", "user.User"], ("T_co", "v.py", 2))
    assert {change["root"] for change in changes} == {"'T_co' is declared invariant at v.py:2"}
    assert all("v.py:2" in change["cause"] and "retry" not in change["cause"] for change in changes)


def test_a_class_that_takes_another_type_variable(box):
    variables = HEADER + "T = TypeVar('T')\n"
    [change] = edit(
        box, {"m.py": f"{variables}class A(Generic[T_co]): ..."}, {"m.py": f"{variables}class A(Generic[T]): ..."}
    )
    assert blamed([change]) == {"m.A": ("A", "m.py", 4)}
    assert "'T' in place of 'T_co'" in change["cause"] and "m.py:3" in change["cause"]


@BASELINES
def test_a_declaration_that_is_lost_in_the_move_to_pep_695(box, baseline):
    [change] = edit(
        box, {"m.py": UNSOUND}, {"m.py": "class Box[T_co]:\n    def put(self, item: T_co) -> None: ..."}, *baseline
    )
    assert "no longer declared covariant" in change["cause"] and "Box.put" in change["cause"]


@BASELINES
@pytest.mark.parametrize(
    ("header", "body", "kinds", "words"),
    [
        ("Out, In", CALL, ["flipped", "flipped"], "were reordered: [In, Out] became [Out, In]"),
        ("Out", CALL.replace("In", "int"), ["arity"], "dropped 'In': [In, Out] became [Out]"),
        ("K, In, Out", CALL + "    key: K\n", ["arity"], "had 'K' inserted"),
    ],
)
def test_parameters_that_shift(box, baseline, header, body, kinds, words):
    changes = edit(
        box, {"m.py": f"class Fn[In, Out]:\n{CALL}"}, {"m.py": f"class Fn[{header}]:\n{body}"}, *baseline
    )
    assert [change["kind"] for change in changes] == kinds
    assert all(words in change["cause"] and "call" not in change["cause"] for change in changes)
    assert box.report("diff", *baseline).returncode == 1


def test_a_reordering_is_the_cause_for_those_who_use_the_class(box):
    before = {"m.py": f"class Fn[In, Out]:\n{CALL}", "user.py": user_of("from m import Fn", "Fn[int, T]")}
    changes = edit(box, before, {"m.py": f"class Fn[Out, In]:\n{CALL}"})
    assert blamed(changes) == dict.fromkeys(["m.Fn", "user.User"], ("Fn", "m.py", 1))
    assert len({change["root"] for change in changes}) == 1


def test_a_rename_in_place_is_no_change_and_no_cause(box):
    assert edit(box, {"m.py": SOURCE}, {"m.py": SOURCE.replace("T", "V")}) == []
    changes = box.write({"m.py": (SOURCE + PUT).replace("T", "V")}).json("diff")["changes"]
    assert blamed(changes) == {"m.Sink": ("Sink.put", "m.py", 3)}


def test_a_new_member_that_uses_an_unchanged_class(box):
    before = {"lib.py": SINK, "user.py": user_of("from lib import Sink", "T")}
    [change] = edit(box, before, {"user.py": before["user.py"] + "    def sink(self) -> Sink[T]: ...\n"})
    assert blamed([change]) == {"user.User": ("User.sink", "user.py", 4)}
    assert "Sink.put" not in change["cause"]


@pytest.mark.parametrize("paths", [[], ["user.py"]])
def test_a_new_output_far_away(box, paths):
    middle = "from lib import Sink\ntype Same[T] = Sink[T]\nclass Middle[T]:\n    def get(self) -> Same[T]: ...\n"
    before = {"lib.py": SINK, "middle.py": middle, "user.py": user_of("from middle import Middle", "Middle[T]")}
    changes = edit(box, before, {"lib.py": SINK + GET}, *paths)
    assert blamed(changes)["user.User"] == ("Sink.get", "lib.py", 3)
    assert len({change["root"] for change in changes}) == 1


def test_a_long_chain_has_one_root(box):
    chain = "".join(f"class C{n}[T]:\n    def get(self) -> C{n - 1}[T]: ...\n" for n in range(1, 1500))
    changes = edit(box, {"m.py": f"class C0[T]:\n{GET}{chain}"}, {"m.py": f"class C0[T]:\n{GET}{PUT}{chain}"})
    assert len(changes) == 1500
    assert set(blamed(changes).values()) == {("C0.put", "m.py", 3)}


def test_a_raised_target_version(box):
    frozen = "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass A[T]:\n    x: T\n"
    [change] = edit(box, {"m.py": frozen}, {"pyproject.toml": "[project]\nrequires-python = '>=3.13'"})
    assert "Python 3.13" in change["root"]
    assert "the target version was 3.12 and is now 3.13" in box.report("diff").stderr


@BASELINES
def test_a_parameter_that_becomes_unused(box, baseline):
    before = {"a.py": "class A[T]:\n    item: T\n", "b.py": f"class B[T]:\n{GET}", "c.py": "class C[T]: ..."}
    [change] = edit(box, before, {"a.py": "class A[T]: ...", "b.py": "class B[T]: ..."}, *baseline)
    assert change["kind"] == "loosened" and "unused" in change["cause"]
    done = box.report("diff", *baseline)
    assert done.returncode == 0
    assert "b.B[T] has become unused" in done.stderr and "c.C" not in done.stderr


@BASELINES
def test_an_unknown_parameter_that_becomes_invariant(box, baseline):
    source = user_of("from absent import Task", "tuple[T, Task[T]]")
    [change] = edit(box, {"m.py": source}, {"m.py": source + PUT}, *baseline)
    done = box.report("diff", *baseline)
    assert (change["kind"], done.returncode) == ("resolved", 0)
    assert "warning: m.User[T] was unknown and is now invariant" in done.stderr


def test_a_reordering_does_not_take_the_blame_for_a_new_member(box):
    body = "    def get(self) -> tuple[K, T]: ...\n"
    changes = edit(box, {"m.py": f"class A[K, T]:\n{body}"}, {"m.py": f"class A[T, K]:\n{body}{PUT}"})
    assert blamed(changes) == {"m.A": ("A.put", "m.py", 3)}
