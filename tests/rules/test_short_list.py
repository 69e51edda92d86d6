"""The short list: which findings get a line, and under which line the others go."""

import re
import textwrap

import pytest
from support import HEADER, printed

IMPORTS = HEADER + "from dataclasses import dataclass\nfrom typing import *\nT = TypeVar('T')\n"
GET = "    def get(self) -> T_co: ...\n"
KEEP = "    def put(self, item: T_co) -> None: self._item = item\n"
ABSTRACT = "    def put(self, item: T_co) -> None: ...\n"
COMPARE = "    def put(self, item: T_co) -> bool: return item == 1\n"


def module(source):
    return IMPORTS + textwrap.dedent(source)


def folded(box, *arguments):
    """Each finding as `Class.member`, with "shown", None, or the one that stands for it."""
    found = box.json("check", *arguments)["diagnostics"]

    def name(diagnostic):
        return f"{diagnostic['class'].rpartition('.')[2]}.{diagnostic['member'] or diagnostic['code']}"

    shown = {(d["path"], d["line"]): name(d) for d in found if d["shown"]}
    lines = sorted((d["path"], d["line"], d["code"]) for d in found if d["shown"])
    done = box.report("check", *arguments)
    assert printed(done.stdout) == lines and done.returncode == bool(lines)
    return [(name(d), "shown" if d["shown"] else d["under"] and shown[tuple(d["under"].values())]) for d in found]


def test_overloads_and_parameters_are_one_line_at_the_worst(box):
    source = """
        U_co = TypeVar("U_co", covariant=True)
        class A(Generic[T_co, U_co]):
            def get(self) -> tuple[T_co, U_co]: ...
            def put(
                self,
                probe: T_co,
                item: U_co,
            ) -> bool:
                self._item = item
                return probe == 1
        """
    assert folded(box.write({"a.py": module(source)})) == [("A.put", "A.put"), ("A.put", "shown")]


def test_a_writable_attribute_keeps_its_contradiction(box):
    box.write({"a.py": module("class A(Generic[T_co]):\n    def __init__(self, x: T_co): self.x = x\n")})
    assert [code for _, _, code in printed(box.report("check").stdout)] == ["VAR001"]
    assert [code for _, _, code in printed(box.report("check", "--ignore=VAR001").stdout)] == ["VAR002"]
    assert len(printed(box.report("check", "--all").stdout)) == 2


def test_one_edit_is_one_line(box):
    box.write({"a.py": module("@dataclass\nclass A[V]:\n    x: V\n    y: V\n")})
    assert folded(box) == [("A.x", "shown"), ("A.y", "A.x")]
    box.write(
        {"a.py": module("class A[V]:\n    def __init__(self, x: V):\n        self.x = x\n        self.y = x\n")}
    )
    assert folded(box) == [("A.x", "shown"), ("A.y", "shown")]


@pytest.mark.parametrize(
    ("base", "override", "expected"),
    [
        (ABSTRACT, ABSTRACT, "Base.put"),
        (ABSTRACT, COMPARE, "Base.put"),
        (KEEP, KEEP, "Base.put"),
        (ABSTRACT, KEEP, "shown"),
        (COMPARE.replace("T_co", "object"), ABSTRACT, "shown"),
    ],
)
def test_an_override_is_left_to_its_base_unless_it_is_worse(box, base, override, expected):
    source = f"class Base(Generic[T_co]):\n{GET}{base}class Mid(Base[T_co]): ...\nclass Sub(Mid[T_co]):\n{override}"
    assert folded(box.write({"a.py": module(source)}))[-1] == ("Sub.put", expected)


@pytest.mark.parametrize("mark", ["# variance: T_co=unchecked", ""])
@pytest.mark.parametrize(("member", "is_shown"), [(ABSTRACT, False), (KEEP, True)])
def test_a_hole_is_never_left_to_a_base_that_is_silent_or_elsewhere(box, mark, member, is_shown):
    base = module(f"class Base(Generic[T_co]):  {mark}\n{GET}{member}")
    box.write({"a.py": base, "b.py": f"from a import *\nclass Sub(Base[T_co]):\n{member}"})
    assert folded(box)[-1] == ("Sub.put", "shown" if is_shown else None if mark else "Base.put")
    assert folded(box, "b.py") == [("Sub.put", "shown" if is_shown else None)]


def test_a_circle_of_bases_hides_no_hole(box):
    box.write({"a.pyi": module("class A(B[T_co]):\n    x: T_co\nclass B(A[T_co]):\n    x: T_co\n")})
    assert ("A.x", "shown") in folded(box)


def test_findings_with_no_change_share_a_line_but_holes_do_not(box):
    members = [ABSTRACT.replace("put", "one"), ABSTRACT.replace("put", "two"), KEEP, KEEP.replace("put", "swap")]
    box.write({"a.py": module(f"class A(Generic[T_co]):\n{GET}{''.join(members)}")})
    assert folded(box) == [("A.one", "shown"), ("A.two", "A.one"), ("A.put", "shown"), ("A.swap", "shown")]
    assert "'A.one' (unproven), and 1 more in its class; if meant" in box.report("check").stdout


@pytest.mark.parametrize(("methods", "lines"), [(3, 3), (4, 1)])
def test_more_than_three_lines_become_one(box, methods, lines):
    members = "".join(COMPARE.replace("put", f"has{n}") for n in range(methods))
    output = box.write({"a.py": module(f"class A(Generic[T_co]):\n{GET}{members}")}).report("check").stdout
    assert len(output.splitlines()) == lines
    assert ("'A' has 4 findings that are not unsafe; --fix --unsafe-fixes takes 4;" in output) == (lines == 1)
    results = box.json("check")["diagnostics"], box.report("check", "--format=sarif").stdout
    assert len(results[0]) == methods and len(re.findall('"fixes"', results[1])) == (3 if lines == 3 else 0)
    box.report("check", "--fix", "--unsafe-fixes")
    assert box.report("check", "--all").stdout == ""


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("@dataclass\nclass A(Generic[T]):\n    x: T", ("A.x", None)),
        ("@dataclass\nclass A[V]:\n    x: V", ("A.x", "shown")),
        ("@dataclass(frozen=True)\nclass _A[V]:\n    x: V", ("_A.VAR004", None)),
        ("@dataclass(frozen=True)\nclass A[V]:\n    x: V", ("A.VAR004", "shown")),
        (
            "@dataclass(frozen=True)\nclass A[V]:\n    x: V\n@dataclass(frozen=True)\nclass B[V](A[V]):\n    y: V",
            ("B.VAR004", "shown"),
        ),
    ],
)
def test_no_line_where_there_is_nothing_to_decide(box, source, expected):
    assert folded(box.write({"a.py": module(source)}), "--target-version=3.13")[-1] == expected


def test_a_stub_hides_all_but_holes_and_an_edit_to_it_is_seen(box):
    source = f"class A(Generic[T_co]):\n{GET}{KEEP}{ABSTRACT.replace('put', 'hint')}"
    box.write({"a.py": module(source), "a.pyi": module(f"class A(Generic[T_co]):\n{GET}")})
    assert folded(box, "a.py") == [("A.put", "shown"), ("A.hint", None)]
    box.write({"a.pyi": module(source)})
    assert folded(box, "a.py") == [("A.put", "shown"), ("A.hint", "shown")]


def test_json_keeps_its_exit_status_and_the_lock_takes_every_finding(box):
    box.write({"a.py": module("@dataclass\nclass A(Generic[T]):\n    x: T")})
    arguments = "check", "--target-version=3.13"
    done = box.report(*arguments)
    assert (done.returncode, done.stdout) == (0, "") and "1 more with --all" in done.stderr
    assert box.report(*arguments, "--format=json").returncode == 1
    box.report("lock", "--accept", "--target-version=3.13")
    assert box.report(*arguments, "--all").returncode == 0


def test_what_is_accepted_stands_for_nothing(box):
    source = module(f"class A(Generic[T_co]):\n{GET}{KEEP}{ABSTRACT.replace('put', 'one')}")
    box.write({"a.py": source}).report("lock", "--accept")
    box.write({"a.py": f"{source}{ABSTRACT.replace('put', 'two')}class B(A[T_co]):\n{KEEP}"})
    assert folded(box) == [("A.two", "shown"), ("B.put", "shown")]
    assert len(printed(box.report("check", "--show-accepted").stdout)) == 4


@pytest.mark.parametrize(
    ("comment", "flags", "expected"),
    [
        ("", [], ["VAR001"]),
        ("# noqa: VAR001", [], ["VAR002"]),
        ("# noqa: VAR001", ["--disable-noqa"], ["VAR001"]),
        ("", ["--per-file-ignores=a.py:VAR001"], ["VAR002"]),
        ("", ["--variance-all"], ["VAR001", "VAR002"]),
    ],
)
def test_flake8_folds_what_it_would_print(box, comment, flags, expected):
    box.write(
        {"a.py": module(f"class A(Generic[T_co]):\n    def __init__(self, x: T_co): self.x = x  {comment}\n")}
    )
    assert [code for _, _, code in printed(box.flake8("--select=VAR", *flags).stdout)] == expected


def test_one_line_is_accepted_with_those_that_it_stands_for(box):
    box.write(
        {
            "a.py": module(
                f"class A(Generic[T_co]):\n{GET}{ABSTRACT.replace('put', 'one')}{ABSTRACT.replace('put', 'two')}{KEEP}"
            )
        }
    )
    place = box.report("check").stdout.partition(" ")[0]
    assert "accepted 2 findings;" in box.report("lock", "--accept", place).stderr
    assert folded(box, "--all") == [("A.put", "shown")]
    again = box.report("lock", "--accept", place)
    assert again.returncode == 2 and "a.py:8 has no finding that is new" in again.stderr


@pytest.mark.parametrize("alias", ["Alias = Base[T_co]", "type Alias[V] = Base[V]"])
def test_a_base_is_found_behind_an_alias(box, alias):
    source = f"class Base(Generic[T_co]):\n{GET}{ABSTRACT}{alias}\nclass Sub(Alias[T_co]):\n{ABSTRACT}"
    assert folded(box.write({"a.py": module(source)})) == [("Base.put", "shown"), ("Sub.put", "Base.put")]


def test_a_summary_gives_the_remedy_that_all_share(box):
    fields = "".join(f"    {name}: V\n" for name in "abcd")
    output = box.write({"a.py": module(f"class A[V](Protocol):\n{fields}")}).report("check").stdout
    assert "not unsafe; for each, make it a read-only property; --fix takes none" in output


def test_a_pin_without_effect_is_told_where_to_go(box):
    source = """
        from typing import Generic, TypeVar
        try:
            T_co = TypeVar("T_co", covariant=True, default=object)
        except TypeError:
            T_co = TypeVar("T_co", covariant=True)  # variance: T_co=unchecked
        class A(Generic[T_co]):
            x: T_co  # variance: T_co=unchecked
        class B(Generic[T_co]): ...
        """
    output = box.write({"a.py": source}).report("check", "--select=VAR006").stdout
    assert re.findall(r"a.py:(\d):.*move it to line (\d)", output) == [("5", "3"), ("7", "6")]
