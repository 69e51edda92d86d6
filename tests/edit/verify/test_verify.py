"""`--verify-with`, mostly against a stand-in for mypy that complains as each test tells it to."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from support import BIN

from flake8_variance.checkers.complaints import Complaint
from flake8_variance.checkers.running import TypeChecker
from flake8_variance.edit.verify.comparison import ErrorComparison

HEAD = "from typing import Generic, TypeVar\nT = TypeVar('T')\n"
MODULE = HEAD + "".join(f"class {name}(Generic[T]):\n    x: T\n" for name in "ABC")
ATTRIBUTE = "class A[T]:\n    def __init__(self, x: T) -> None:\n        self.value = x\n"
COMMANDS = pytest.mark.parametrize(
    ("command", "source"),
    [(("migrate", "--write"), MODULE), (("check", "--fix"), ATTRIBUTE)],
    ids=["migrate", "fix"],
)
STAND_IN = """\
import os, sys, time
text = open("m.py").read()
changed = "class A[T]:\\n    x" in text or "Final" in text
def error(place, message, code="misc"):
    print(f"{place}: error: {message}  [{code}]")
    global status
    status = 1
status = 0
"""


@pytest.fixture
def install(box, monkeypatch):
    def install(script, name="mypy"):
        box.write({f"../bin/{name}": f"#!{sys.executable}\n{STAND_IN}{script}\nsys.exit(status)\n"})
        os.chmod(box.root.parent / "bin" / name, 0o755)

    monkeypatch.setenv("PATH", str(box.root.parent / "bin"))
    return install


def sources(box):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in box.root.glob("*.py")}


def test_only_the_change_that_adds_an_error_is_taken_back(box, install):
    install("error('user.py:1', 'old')\nif 'class B[' in text: error('user.py:2', 'new')")
    done = box.write({"m.py": MODULE}).report("migrate", "--write", "--verify-with", "mypy")
    assert box.read("m.py") == MODULE.replace("A(Generic[T])", "A[T]").replace("C(Generic[T])", "C[T]")
    assert "mypy then reports user.py:2: new" in done.stdout and "running mypy before" in done.stderr


def test_a_fix_is_taken_back_with_the_error(box, install):
    install("if changed: error('user.py:2', 'new')")
    done = box.write({"m.py": ATTRIBUTE}).report("check", "--fix", "--verify-with", "mypy")
    assert (box.read("m.py"), done.returncode) == (ATTRIBUTE, 1)
    assert "taken back: m.py" in done.stderr and "user.py:2: new" in done.stderr


@COMMANDS
def test_an_ignore_comment_that_becomes_unused_is_only_mentioned(box, install, command, source):
    install("if changed: error('user.py:2', 'Unused', 'unused-ignore')")
    done = box.write({"m.py": source}).report(*command, "--verify-with", "mypy")
    assert box.read("m.py") != source
    assert "user.py:2: mypy no longer needs this ignore comment" in done.stderr


@COMMANDS
@pytest.mark.parametrize(
    ("name", "script", "message"),
    [
        ("mypi", "", "did you mean 'mypy'"),
        ("mypy,ty", "", "ty is not on PATH"),
        (",", "", "name a type checker"),
        ("mypy", "status = 2", "exit status 2"),
        ("mypy", "if changed: sys.exit('it broke')", "it broke"),
        ("mypy", "if changed: os.kill(os.getpid(), 9)", "exit status -9"),
        ("mypy", "print('No python files found', file=sys.stderr)", "found no file to check"),
        ("pyright", "print('{')", "could not be read"),
        ("mypy", "error('m.py:1', 'old'); print('Found 2 errors in 1 file')", "counts 1 more errors than"),
    ],
)
def test_a_checker_that_fails_leaves_the_files_as_they_were(box, install, command, source, name, script, message):
    install(script, "pyright" if name == "pyright" else "mypy")
    before = sources(box.write({"m.py": source}))
    done = box.report(*command, "--verify-with", name)
    assert (done.returncode, sources(box)) == (2, before)
    assert message in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("when", ["changed", "any('probe' in argument for argument in sys.argv)"])
def test_an_interruption_leaves_the_files_as_they_were(box, install, number, when):
    install(f"if {when}:\n    open('../waiting', 'w').close()\n    time.sleep(300)")
    before = sources(box.write({"m.py": MODULE}))
    process = subprocess.Popen(
        [BIN / "variance-report", "migrate", "--write", "--verify-with", "mypy"],
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    while not (box.root.parent / "waiting").exists():
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(number)
    assert (process.wait(120), sources(box)) == (130, before)


def test_what_the_user_saves_while_the_checker_runs_is_not_lost(box, install):
    install("if changed:\n    open('m.py', 'a').write('# mine\\n')\n    status = 2")
    done = box.write({"m.py": MODULE}).report("migrate", "--write", "--verify-with", "mypy")
    assert box.read("m.py").endswith("# mine\n") and done.returncode == 2
    assert "m.py was not put back: it changed during the run" in done.stderr


def test_nothing_is_run_when_there_is_nothing_to_change(box, install):
    install("status = 2")
    assert box.write({"m.py": "x = 1\n"}).report("check", "--fix", "--verify-with", "mypy").returncode == 0


@pytest.mark.parametrize(
    ("settings", "script", "last_argument"),
    [
        ({}, "", "."),
        ({"mypy.ini": "[mypy]\nfiles = src\n"}, "", "--hide-error-context"),
        ({"pyproject.toml": "[tool.mypy]\npackages = ['a']\n"}, "", "--hide-error-context"),
        ({}, "if '.' in sys.argv: status = 2", "src"),
    ],
)
def test_mypy_checks_what_its_settings_name_or_else_all_that_it_can(box, install, settings, script, last_argument):
    install(f"error('m.py:1', os.path.basename(sys.argv[-1]))\n{script}")
    box.write({"m.py": "", "src/a.py": "", **settings})
    assert [found.message for found in TypeChecker("mypy").check_project(str(box.root), ["src"])] == [last_argument]


def test_errors_that_only_move_or_name_another_variable_are_not_new():
    old = b"def f(x: T):\n    a()\n    b()\n"
    new = b"import x\ndef f(\n    x: S,\n):\n    a()\n    b()\n"

    def complaint(line, message):
        return Complaint(os.path.realpath("/m.py"), line, "misc", message, True)

    before = [complaint(1, 'Bad "T"'), complaint(2, 'Wrong "T"')]
    after = [complaint(3, 'Bad "S"'), complaint(5, 'Wrong "S"'), complaint(6, 'Wrong "S"'), complaint(2, "Other")]
    found = ErrorComparison({"/m.py": old}, {"/m.py": new}).novelties(before, after)
    assert [(novelty.complaint.line, novelty.original_line) for novelty in found] == [(6, 3), (2, 1)]


@pytest.mark.slow
@pytest.mark.parametrize("checker", ["mypy", "ty"])
def test_a_real_checker_sees_a_write_that_we_do_not(box, monkeypatch, checker):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    source = (
        "from typing import Generic\nfrom typing_extensions import TypeVar\nT = TypeVar('T', infer_variance=True)\n"
    )
    source += ATTRIBUTE.replace("A[T]", "A(Generic[T])")
    user = "from m import A\ndef f(a: A[int]) -> None:\n    a.value = 1\n"
    box.write({"m.py": source, "n.py": source.replace("value", "other"), "venv/user.py": user})
    box.write({"mypy.ini": "[mypy]\nfiles = m.py, n.py, venv/user.py\n"})
    box.write({"ty.toml": "[src]\ninclude = ['m.py', 'n.py', 'venv/user.py']\nexclude = ['!**/venv/']\n"})
    done = box.report("check", "--fix", "--verify-with", checker)
    assert (box.read("m.py") == source, "Final" not in box.read("n.py")) == (True, False), done.stderr


SLOT = """
from typing import Generic, TypeVar
V_co = TypeVar("V_co", covariant=True)
class Slot(Generic[V_co]):
    def __init__(self, held: V_co) -> None:
        self._held = held
    def held_or(self, spare: V_co) -> V_co:
        return self._held or spare
"""
CALLER = """
from typing import TypedDict
from slots import Slot
class Limits(TypedDict):
    most: int
def apply(limits: Limits) -> None: ...
def start(slot: Slot[Limits]) -> None:
    chosen = slot.held_or({"most": 3})
    apply(chosen)
"""
CELL = {"cell_type": "code", "metadata": {}, "execution_count": None, "outputs": [], "source": CALLER}
NOTEBOOK = json.dumps({"cells": [CELL], "metadata": {}, "nbformat": 4, "nbformat_minor": 5})
WORKSPACE = {
    "pyproject.toml": "[project]\nrequires-python = '>=3.12'\n[tool.uv.workspace]\nmembers = ['packages/*']\n",
    "packages/slots/pyproject.toml": "",
    "packages/slots/src/slots/__init__.py": SLOT,
    "packages/runner/pyproject.toml": "",
    "packages/runner/src/runner/__init__.py": CALLER,
}


@pytest.fixture
def widen(box, monkeypatch):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("CI", raising=False)
    return lambda checkers: box.report("check", "--fix", "--unsafe-fixes", "--verify-with", checkers)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("checker", "files"),
    [
        ("pyrefly", {"slots.py": SLOT, "runner.py": CALLER}),
        ("pyrefly", {"slots.py": SLOT, "runner.py": CALLER, "pyrefly.toml": "preset = 'basic'\n"}),
        ("ty", {"slots.py": SLOT, "study.ipynb": NOTEBOOK, "old.py": "size: int = 'big'\n"}),
        ("mypy", {"slots.py": SLOT, "run": CALLER, "mypy.ini": "[mypy]\nfiles = slots.py, run\n"}),
        ("mypy", WORKSPACE),
        ("mypy", {**WORKSPACE, "packages/slots/mypy.ini": "[mypy]\n"}),
    ],
    ids=["no settings", "weak preset", "notebook", "script", "workspace", "member with settings"],
)
def test_a_caller_that_is_easy_to_miss_is_seen(box, widen, checker, files):
    box.write(files)
    assert "taken back: " in widen(checker).stderr


@pytest.mark.slow
def test_a_member_that_the_checker_cannot_import_is_named(box, widen):
    box.write(WORKSPACE)
    assert "ty cannot import from slots, so these uses are not verified" in widen("ty").stderr


@pytest.mark.slow
def test_a_run_over_no_file_is_an_error(box, widen):
    before = sources(box.write({"slots.py": SLOT, "pyrightconfig.json": '{"include": ["gone"]}'}))
    done = widen("basedpyright")
    assert (done.returncode, sources(box)) == (2, before) and "found no file to check" in done.stderr


@pytest.mark.slow
def test_a_trial_leaves_the_baseline_alone(box, widen):
    settings = '{"typeCheckingMode": "standard", "exclude": ["runner.py"]}'
    box.write({"slots.py": SLOT, "runner.py": CALLER, "pyrightconfig.json": settings})
    subprocess.run(["basedpyright", "--writebaseline"], capture_output=True)
    before = box.read(".basedpyright/baseline.json")
    assert "taken back: " in widen("mypy,basedpyright").stderr
    assert box.read(".basedpyright/baseline.json") == before
