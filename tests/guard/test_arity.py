"""Every list of type arguments that a class took, it must still take, and as loosely."""

import os

import pytest

OUT = "    def read(self) -> Out: ...\n"
BOTH = OUT + "    def write(self, item: In) -> None: ...\n"
SITE = ".venv/lib/python3.12/site-packages"


def stream(header, body=OUT):
    return f"from typing import *\nclass Stream{header}:\n{body}"


@pytest.mark.parametrize("baseline", [[], ["--against", "HEAD"]], ids=["lock", "git"])
@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (stream("[Out]"), stream("", "    pass"), "arity Out"),
        (stream("[Out]"), "Stream = list[int]", "arity Out"),
        (stream("[Out]"), stream("[Out]") + "class Stream: ...", "arity Out"),
        (stream("[Out]"), stream("[Out, In]", BOTH), "arity In"),
        (stream("[In, Out]", BOTH), stream("[Out]"), "arity In"),
        (stream("[In, Out]", BOTH), stream("[Out]", "    item: Out"), "tightened Out, arity In"),
        (stream("[Out, In = int]", BOTH), stream("[Out]"), "arity In"),
        (stream("[Out, In = int]", BOTH), stream("[Out, In]", BOTH), "arity In"),
        (stream("[*Ts]", "    pass"), stream("[T]", "    pass"), "arity T"),
        (stream("[**P]", "    pass"), stream("[T]", "    pass"), "arity T"),
        (stream("[Out]"), stream("[Out, In = Out]", BOTH), "tightened Out, added In"),
        (stream("[Out]"), stream("[Out, In = list[Out]]", BOTH), "tightened Out, added In"),
        (stream("[Out]"), stream("[Out, Via = Out, In = Via]", BOTH), "tightened Out, added Via, added In"),
        (stream("[Out, In = int]", BOTH), stream("[Out, In = Out]", BOTH), "tightened Out"),
        (stream("[Out]"), stream("[Out, In = Callable[[Out], None]]", BOTH), "added In"),
        (stream("[Out]"), stream("[Out, In = Any]", BOTH), "added In"),
        (stream("[Out]"), stream("[Out, *Ts]"), "added Ts"),
        (stream("[Out, In]", BOTH), stream("[Out, In = Out]", BOTH), ""),
        (stream("[Out = int]"), stream("[Out]"), ""),
        (stream("[A, B]", "    pass"), stream("[*Ts]", "    pass"), ""),
    ],
)
def test_edits_of_the_parameter_list(box, baseline, before, after, expected):
    box.write({"m.py": before}).report("lock")
    box.commit()
    changes = box.write({"m.py": after}).json("diff", *baseline)["changes"]
    assert ", ".join(f"{change['kind']} {change['parameter']}" for change in changes) == expected
    assert [change["fails"] for change in changes] == [change["kind"] != "added" for change in changes]
    box.report("lock")
    assert box.json("diff")["changes"] == []


def test_a_default_in_a_dependency_that_is_missing_is_not_lost(box):
    variables = "from typing import TypeVar\nOut = TypeVar('Out', covariant=True, default=int)"
    box.write({".venv/pyvenv.cfg": "", f"{SITE}/variables.py": variables})
    box.write({"m.py": "from variables import Out\n" + stream("(Generic[Out])")}).report("lock")
    before = box.read("variance.lock")
    os.unlink(f"{SITE}/variables.py")
    assert box.report("diff", "--update").returncode == 0
    assert box.read("variance.lock") == before and "optional" in before


def test_a_lock_of_format_2_is_up_to_date_without_the_defaults(box):
    lines = "m.Stream[0] covariant Out\nm.Stream[1] contravariant In"
    box.write({"variance.lock": f"version 2\ntarget-version 3.12\n{lines}\nend\n"})
    assert box.write({"m.py": stream("[Out, In = Out]", BOTH)}).report("lock", "--check").returncode == 0
    assert box.report("diff", "--update").returncode == 0
    assert "m.Stream[0] given 1 invariant\n" in box.read("variance.lock")
