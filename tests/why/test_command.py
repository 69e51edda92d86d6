"""`why` as a command: its input, its formats and its flags."""

import os
import pty
import subprocess

import pytest
from support import BIN

ZOO = """
class Animal: ...
class Dog(Animal): ...
class Cat(Animal): ...
def feed(animals: list[Animal]) -> int:
    return len(animals)
def adopt(animals: list[Animal]) -> None:
    animals.append(Cat())
def tidy(animals: list[Animal]) -> None:
    animals.reverse()
def visit(dogs: list[Dog]) -> None:
    feed(dogs)
    adopt(dogs)
    tidy(dogs)
    print(feed(dogs))
"""


def error(line, callee, given="list[Dog]", wanted="list[Animal]", path="zoo.py"):
    return f'{path}:{line}: error: Argument 1 to "{callee}" has incompatible type "{given}"; expected "{wanted}"  [arg-type]\n'


ERRORS = (
    error(11, "feed")
    + error(12, "adopt")
    + error(13, "tidy")
    + error(14, "feed")
    + "zoo.py:1: error: Other  [misc]\n"
)


@pytest.fixture
def why(box):
    def why(*arguments, errors=ERRORS):
        return box.write({"errors.txt": errors}).report("why", "errors.txt", *arguments)

    box.write({"zoo.py": ZOO})
    return why


def test_errors_with_one_remedy_are_shown_together(why):
    done = why()
    assert done.stdout.splitlines()[:3] == [
        "zoo.py:11: list[Dog] is passed to 'feed' as list[Animal] (harmless)",
        "zoo.py:14: list[Dog] is passed to 'feed' as list[Animal] (harmless)",
        "  'feed' only reads it; write animals: Sequence[Animal] at zoo.py:4",
    ]
    summary = "4 of 5 errors are about variance. `why --fix` mends 2, and 1 more with --unsafe-fixes.\n"
    assert (done.returncode, done.stderr) == (1, summary)


def test_json_and_github(box, why):
    assert why("--format", "github").stdout.startswith("::error file=zoo.py,line=11,title=Variance (harmless)::")
    found = box.json("why", "errors.txt")
    unsafe = found["errors"][1]
    assert (found["version"], found["others"], unsafe["verdict"]) == (1, 1, "unsafe")
    assert (unsafe["cause"], unsafe["remedy"]["fix"]) == ({"path": "zoo.py", "line": 7}, None)


def test_a_plain_fix_leaves_the_unsafe_one_and_lists_the_rest_where_they_now_are(box, why):
    done = why("--fix")
    assert box.read("zoo.py").count("Sequence[Animal]") == 1 and "[A: Animal]" not in box.read("zoo.py")
    lines = box.read("zoo.py").splitlines()
    assert done.stdout.startswith(f"zoo.py:{lines.index('    adopt(dogs)') + 1}: ") and "feed" not in done.stdout
    assert "mended 2 errors in 1 file; 2 about variance left; --unsafe-fixes has a fix for 1 more" in done.stderr


def test_diff_writes_nothing(box, why):
    done = why("--diff", "--unsafe-fixes")
    assert "+def tidy[A: Animal](animals: list[A]) -> None:" in done.stdout and box.read("zoo.py") == ZOO[1:]


def test_an_older_python_gets_a_type_variable_of_the_old_kind(box, why):
    why("--fix", "--unsafe-fixes", "--target-version", "3.10")
    assert '_AnimalT = TypeVar("_AnimalT", bound="Animal")' in box.read("zoo.py")
    assert "def tidy(animals: list[_AnimalT])" in box.read("zoo.py")


def test_an_override_that_takes_the_argument_in_another_way_is_no_internal_error(box, why):
    pens = """
class Pen:
    def feed(self, animals: list[Animal]) -> int:
        return len(animals)
class Run(Pen):
    def feed(self, *, each: object = None) -> int:
        return 0
def fill(dogs: list[Dog]) -> None:
    Pen.feed(Pen(), dogs)
"""
    box.write({"zoo.py": ZOO.rstrip() + pens})
    done = why(errors=error(22, "feed").replace("Argument 1", "Argument 2"))
    assert "pass a copy, list(dogs), since 'Run.feed' does not take 'animals' in the same way" in done.stdout


def test_an_override_of_a_base_under_another_name_is_read(box, why):
    pen = "class Pen:\n    def count(self, animals: list[Animal]) -> int:\n        return len(animals)\n"
    mixin = "class Adopting:\n    def count(self, animals):\n        animals.pop()\n"
    both = "from zoo import Pen as Base\nfrom mixin import Adopting\nclass Both(Adopting, Base): ...\n"
    call = "def fill(pen: Pen, dogs: list[Dog]) -> None:\n    pen.count(dogs)\n"
    box.write({"zoo.py": ZOO + pen + call, "mixin.py": mixin, "both.py": both})
    assert "calls its .pop() at mixin.py:3" in why(errors=error(19, "count")).stdout


@pytest.mark.parametrize(
    "change",
    [
        "def grow(pen: Pen) -> None:\n    getattr(pen, 'animals').append(Cat())",
        "class Herd(Protocol):\n    animals: list[Animal]\ndef grow(herd: Herd):\n    herd.animals.append(Cat())",
        "class Grows:\n    def grow(self):\n        self.animals.append(Cat())\nclass Run(Grows, Pen): ...",
        "",
    ],
)
def test_a_field_may_be_changed_without_its_class_being_named(box, why, change):
    pen = "from typing import Protocol\nclass Pen:\n    def __init__(self, animals: list[Animal]) -> None:\n"
    pen += "        self.animals = animals\ndef fill(dogs: list[Dog]) -> None:\n    Pen(dogs)\n"
    box.write({"zoo.py": ZOO + pen + change})
    first, *_ = why(errors=error(20, "Pen")).stdout.splitlines()
    assert first.endswith("(harmless)") == (not change)


@pytest.mark.parametrize(
    "files",
    [
        {"zoo.py": ZOO.replace("feed(animals: list[Animal])", "feed(animals: Annotated[list[Animal], 1])")},
        {"zoo.py": ZOO + "checked = validate_call(feed)\n"},
        {"zoo.py": ZOO, "web.py": "import zoo\napp.add_api_route('/', zoo.feed)\n"},
    ],
)
def test_a_plain_fix_leaves_what_a_framework_may_read(box, why, files):
    box.write(files | {"zoo.py": files["zoo.py"] + "from typing import Annotated\n"})
    assert "--unsafe-fixes" in why("--fix", errors=error(11, "feed")).stderr and "Sequence" not in box.read(
        "zoo.py"
    )


def test_of_two_remedies_that_clash_one_is_made(box, why):
    both = "def swap(a: list[Animal], b: list[object]) -> None:\n    a.reverse()\n    b.reverse()\n"
    box.write({"zoo.py": ZOO + both + "def mix(dogs: list[Dog]) -> None:\n    swap(dogs, dogs)\n"})
    errors = error(19, "swap") + error(19, "swap", wanted="list[object]").replace("Argument 1", "Argument 2")
    done = why("--fix", "--unsafe-fixes", "--target-version", "3.12", errors=errors)
    assert "def swap[A: Animal](a: list[A], b: list[object])" in box.read("zoo.py")
    assert "not fixed: write def swap[T: object](b: list[T], ...) at zoo.py:15: two changes overlap" in done.stderr


def test_advice_keeps_the_quotes_of_the_annotation(box, why):
    box.write({"zoo.py": ZOO.replace("feed(animals: list[Animal])", 'feed(animals: list["Animal"])')})
    assert 'write animals: Sequence["Animal"] at' in why().stdout


def test_a_generated_file_is_not_edited(box, why):
    text = "# This file is generated. Do not edit." + ZOO
    box.write({"zoo.py": text})
    assert "not fixed" in why("--fix", errors=error(12, "feed")).stderr and box.read("zoo.py") == text


@pytest.mark.parametrize(
    ("change", "errors", "note"),
    [
        (("", ""), error(12, "feed"), "the line has changed"),
        (("", ""), error(99, "feed"), "the line has changed"),
        (("feed(animals: list[Animal])", "feed(animals: object)"), error(11, "feed"), "the line has changed"),
        (("dogs: list[Dog]", "dogs: list[int]"), error(11, "feed"), "the line has changed"),
        (("", ""), error(11, "feed", path="gone.py"), "there is no such file"),
        (("class Cat", "class"), error(11, "feed"), "line 3"),
    ],
)
def test_an_error_that_no_longer_matches_is_skipped(box, why, change, errors, note):
    box.write({"zoo.py": ZOO.replace(*change)})
    done = why(errors=errors)
    assert done.stdout == "" and "note: skipped" in done.stderr and note in done.stderr


@pytest.mark.parametrize(
    ("errors", "status", "said"),
    [
        ("", 0, "is empty"),
        ("Success: no issues found in 1 source file\n", 0, "No errors."),
        ("Traceback: it broke\n", 2, "errors.txt is not the output of mypy"),
        (b"\x00\xff\xfe\x01", 2, "is not the output"),
        (ERRORS.encode("utf-16"), 1, "4 of 5 errors"),
    ],
)
def test_input(why, errors, status, said):
    done = why(errors=errors)
    assert done.returncode == status and said in done.stderr


def test_too_much_input(why, monkeypatch):
    monkeypatch.setattr("variance_report.commands.why._MAX_MEGABYTES", 1)
    done = why(errors=ERRORS * 5000)
    assert done.returncode == 2 and "is larger than 1 MB" in done.stderr


@pytest.mark.parametrize("path", ["zoo.py", ".", "nothing.txt"])
def test_what_is_no_saved_output_gets_a_hint(box, why, path):
    done = box.report("why", path)
    assert done.returncode == 2 and "use --checker" in done.stderr


def test_a_terminal_is_no_input(box):
    ours, theirs = pty.openpty()
    try:
        done = box.report("why", stdin=theirs)
    finally:
        os.close(ours), os.close(theirs)
    assert done.returncode == 2 and "there is no input" in done.stderr


@pytest.mark.slow
def test_a_named_checker_is_run_and_takes_back_a_fix_that_adds_an_error(box, why, monkeypatch):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    more = """
from typing import assert_type
def enrol(animals: list[Animal], new: Animal) -> None:
    animals.append(new)
    assert_type(animals[0], Animal)
def register(dogs: list[Dog]) -> None:
    enrol(dogs, Dog())
"""
    done = box.write({"zoo.py": ZOO + more}).report("why", "--checker", "mypy", "--fix", "--unsafe-fixes")
    assert "taken back: write def enrol[A: Animal]" in done.stderr and "mended 3 errors" in done.stderr
    left = subprocess.run(["mypy", "."], capture_output=True, text=True).stdout
    assert "Found 2 errors" in left
