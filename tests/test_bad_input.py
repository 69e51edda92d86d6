"""Files as people save them, broken files, and code that is large or cyclic."""

import os
import resource
import signal
import subprocess

import pytest
from support import BIN, SINK, UNSOUND, printed, run, user_of

from flake8_variance.syntax.prefilter import may_declare_generics

CLEAN = "# first line\nclass Boîte[Té]:  # variance: Té=covariant\n    def é(self, ü: Té) -> None: ...\n    def b(self, x: Té): ...  # noqa: VAR006\n"
SAVED = {
    "utf-8": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "coding line": CLEAN.replace("first line", "-*- coding: latin-1 -*-").encode("latin-1"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "form feed": CLEAN.replace("class", "\fclass").encode(),
    "line separator in a comment": CLEAN.replace("first line", "a\u2028b\x85c\x1c").encode(),
    "no last line end": CLEAN.rstrip().encode(),
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(box, data):
    [found] = box.write({"my folder/a b.py": data}).json("check")["diagnostics"]
    assert (found["path"], found["line"], found["column"], found["code"]) == ("my folder/a b.py", 3, 20, "VAR006")


@pytest.mark.parametrize(
    "header",
    [
        "class\tA\t[T]:",
        "class \\\n A[T]:",
        "class A \\\n [T]:",
        "class A[  # ) ]\n T,\n]:",
        "class A(  # ):\n Base, Generic[T]):",
        "class A(f(')'), Generic[T]):",
        "class É(Generic\n[T]):",
    ],
)
def test_unusual_class_headers(box, header):
    source = f"from variables import *\n{header}\n\tdef put(self, x: T): ...\n"
    box.write({"a.py": source, "variables.py": "from typing import *\nT = TypeVar('T')\n"})
    assert list(box.variances().values()) == ["contravariant"]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (b"X = TV('X', covariant=True)", True),
        (b"X_contra = TV('X_contra')", True),
        (b"class A: ...  # variance: T=covariant", True),
        (b"# coding: utf-7\n+AGM-lass A+AFs-T]: ...", True),
        (b"x = 1\rclass A[T]: ...", True),
        (b"class A(B, metaclass=m.M):\n    x: list[int]\n    '''this class is[not] one'''", False),
    ],
)
def test_prefilter(source, expected):
    assert may_declare_generics(source) is expected


BROKEN = {
    "syntax error on line 3": SINK.encode() + b"def (:\n",
    "null byte": SINK.encode() + b"# padding to make this look like text\0\n",
    "not valid utf-8": SINK.encode() + b"# caf\xe9\n",
    "UTF-16": SINK.encode("utf-16"),
    "unknown encoding": b"# coding: klingon\n" + SINK.encode(),
    "larger than the limit of 10 MiB": SINK.encode() + b"#" * 11_000_000,
    "nested more than 100 levels": f"{SINK}x: {'list[' * 150}int{']' * 150}".encode(),
    "too many nested parentheses": f"{SINK}x = {'[' * 5000}{']' * 5000}".encode(),
    "nested too deeply": f"{SINK}x = {'1 + ' * 200_000}1".encode(),
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (120, 120))


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_file_is_named_and_nothing_else_is_lost(box, cause):
    box.write({"lib.py": BROKEN[cause], "user.py": user_of("from lib import Sink"), "other.py": UNSOUND})
    table = box.json("table", preexec_fn=capped)
    [skipped] = table["skipped"]
    assert skipped["path"] == "lib.py" and cause in skipped["reason"]
    assert [cls["parameters"][0]["inferred"] for cls in table["classes"]] == ["contravariant", "unknown"]
    done = box.report("check")
    assert (done.returncode, printed(done.stdout)) == (2, [("lib.py", 1, "VAR900"), ("other.py", 4, "VAR001")])


def test_a_broken_dependency_outside_the_paths_is_a_warning(box):
    done = box.write({"lib.py": "def (", "user.py": user_of("from lib import Sink")}).report("user.py")
    assert done.returncode == 0
    assert "warning: skipped lib.py: syntax error on line 1" in done.stderr


def test_a_broken_file_without_generics_is_not_our_business(box):
    assert box.write({"old.py": "print 'hello'\n"}).report("check").returncode == 0


def test_links_and_pipes(box):
    box.write({"a.py": SINK})
    os.symlink(".", "loop")
    os.symlink("absent", "dangling.py")
    os.symlink("self.py", "self.py")
    os.mkfifo("pipe.py")
    table = box.json("table")
    assert [cls["name"] for cls in table["classes"]] == ["a.Sink"]
    assert [entry["path"] for entry in table["skipped"]] == ["dangling.py", "pipe.py", "self.py"]


def test_a_path_that_does_not_exist(box):
    done = box.report("check", "absent")
    assert (done.returncode, done.stderr) == (2, "variance-report: error: absent: no such file or folder\n")


@pytest.fixture
def long_output(box):
    box.write({"a.py": "".join(SINK.replace("Sink", f"Sink{n}") for n in range(2000))})
    with subprocess.Popen(
        [BIN / "variance-report", "--format=json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        process.stdout.read(1)
        yield process


def test_closed_pipe(long_output):
    long_output.stdout.close()
    assert (long_output.stderr.read(), long_output.wait()) == (b"", 141)


def test_interrupt(long_output):
    long_output.send_signal(signal.SIGINT)
    _, errors = long_output.communicate()
    assert (errors.strip(), long_output.returncode) == (b"variance-report: interrupted", 130)


@pytest.mark.parametrize(("closed", "lines"), [(">&-", 0), ("2>&-", 1)])
def test_a_stream_that_is_closed_from_the_start(box, closed, lines):
    done = run("sh", "-c", f"'{BIN}/variance-report' check {closed}", cwd=box.write({"a.py": UNSOUND}).root)
    assert (done.returncode, len(done.stdout.splitlines())) == (1, lines)


def chain(template, count, first=1):
    return "".join(template.format(n=n, before=n - 1) + "\n" for n in range(first, count + 1))


TAKES = "class User[T]:\n    def put(self, x: {}) -> None: ...\n"
LARGE = {
    "union of 900": ({"user.py": TAKES.format(" | ".join(["tuple[T, int]"] * 900))}, "contravariant"),
    "doubling aliases": (
        {
            "user.py": "type A0[T] = tuple[T]\n"
            + chain("type A{n}[T] = tuple[A{before}[T], A{before}[T]]", 200)
            + TAKES.format("A200[T]")
        },
        "contravariant",
    ),
    "doubling unions in an attribute": (
        {
            "user.py": "type A0[T] = tuple[T]\n"
            + chain("type A{n}[T] = A{before}[tuple[T]] | A{before}[frozenset[T]]", 200)
            + "class User[T]:\n    _x: A200[T]\n"
        },
        "covariant",
    ),
    "squaring aliases": (
        {
            "user.py": "type A0[T] = tuple[T, T]\n"
            + chain("type A{n}[T] = A{before}[A{before}[T]]", 200)
            + "class User[T]:\n    x: A200[T]\n"
        },
        "invariant",
    ),
    "import chain": (
        {
            "m0.py": SINK,
            **{f"m{n}.py": f"from m{n - 1} import Sink" for n in range(1, 2001)},
            "user.py": user_of("from m2000 import Sink"),
        },
        "contravariant",
    ),
    "star import chain": (
        {
            "m0.py": SINK,
            **{f"m{n}.py": f"from m{n - 1} import *" for n in range(1, 2001)},
            "user.py": user_of("from m2000 import *"),
        },
        "contravariant",
    ),
    "chain of bases": (
        {
            "user.py": "class C0[T]:\n    def put(self, x: T): ...\n"
            + chain("class C{n}[T](C{before}[T]):\n    _x{n}: int", 3000)
            + "class User[T](C3000[T]):\n    def __init__(self, x: T): self.put = x\n"
        },
        "contravariant",
    ),
    "chain of locals": (
        {
            "user.py": "class User[T]:\n    def __init__(self, x0: T):\n"
            + chain("        x{n} = (x{before}, x{before})", 2000)
            + "        self._x = x2000\n"
        },
        "unknown",
    ),
    "long elif": (
        {
            "user.py": "class User[T]:\n    def __init__(self, x: T):\n        if x == 0: pass\n"
            + chain("        elif x == {n}: self._x = x", 400)
        },
        "covariant",
    ),
    "cyclic bases": (
        {
            "user.py": "class A[T](User[T]):\n    def __init__(self, x: T): self._x = x\nclass User[T](A[T]):\n    _y: T\n"
        },
        "covariant",
    ),
    "cyclic aliases": (
        {
            "user.py": "type A[T] = B[T]\ntype B[T] = A[T]\nX = Y\nY = X\nclass User[T]:\n    a: A[T]\n    def f(self) -> X[T]: ...\n"
        },
        "unknown",
    ),
    "base is a cyclic alias": ({"user.py": "type A[T] = A[T]\nclass User[T](A[T]):\n    _x: T\n"}, "covariant"),
    "cyclic star imports": (
        {
            "a.py": "from b import *",
            "b.py": "from a import *\nfrom user import *",
            "user.py": user_of("from a import *"),
        },
        "unknown",
    ),
    "cyclic defaults": (
        {"user.py": "class A[T, U = 'A[int]']:\n    def f(self) -> T: ...\n" + user_of("", "A[T]")},
        "covariant",
    ),
    "cyclic decorator": (
        {"user.py": "@d\ndef d[F](f: F) -> F: ...\nclass User[T]:\n    @d\n    def f(self) -> T: ...\n"},
        "unknown",
    ),
    "too few arguments": ({"user.py": user_of("", "dict[T]")}, "invariant"),
    "nonsense": (
        {
            "user.py": user_of(
                "import typing as t", "tuple[t.Callable[T], t.Optional[T, T], 3, T[int], f(T), t.Concatenate[()]]"
            )
        },
        "unknown",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("files", "expected"), LARGE.values(), ids=LARGE)
def test_large_and_cyclic_code(box, files, expected):
    table = box.write(files).json("table", "user.py", "--no-cache", preexec_fn=capped)
    assert table["skipped"] == []
    assert table["classes"][-1]["parameters"][0]["inferred"] == expected
    assert box.report("check", "user.py", "--enable=VAR1", preexec_fn=capped).returncode in (0, 1)
    assert box.report("explain", "User", "user.py", preexec_fn=capped).returncode == 0
