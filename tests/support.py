"""Running the real commands in a scratch project."""

import gc
import io
import json
import re
import subprocess
import sys
import sysconfig
import textwrap
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

import flake8_variance
from variance_report.cli import main

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "fixtures"
BIN = Path(sysconfig.get_path("scripts"))
needs_pep_695 = pytest.mark.skipif(sys.version_info < (3, 12), reason="flake8 or Python itself must parse PEP 695")

HEADER = "from typing import Generic, TypeVar\nT_co = TypeVar('T_co', covariant=True)\n"
UNSOUND = HEADER + "class Box(Generic[T_co]):\n    def put(self, item: T_co) -> None: ...\n"
SINK = "class Sink[T]:\n    def put(self, item: T) -> None: ...\n"
SOURCE = "class Sink[T]:\n    def get(self) -> T: ...\n"


def user_of(imports, annotation="Sink[T]"):
    return f"{imports}\nclass User[T]:\n    def get(self) -> {annotation}: ...\n"


def run(*command, cwd, **options):
    options.setdefault("encoding", "utf-8")
    done = subprocess.run([str(part) for part in command], cwd=cwd, capture_output=True, timeout=600, **options)
    assert "Traceback" not in str(done.stderr), done.stderr
    return done


def run_here(arguments, cwd):
    out, errors = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8") for _ in range(2))
    with chdir(cwd), redirect_stdout(out), redirect_stderr(errors):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        finally:
            gc.unfreeze()
    out.seek(0), errors.seek(0)
    return subprocess.CompletedProcess(arguments, status, out.read(), errors.read())


def printed(output):
    """Path, line and code of each diagnostic in text output."""
    return sorted(
        (p.removeprefix("./"), int(n), c) for p, n, c in re.findall(r"^(.+?):(\d+):\d+: (\w+)", output, re.M)
    )


class Sandbox:
    def __init__(self, root):
        self.root = root

    def write(self, files):
        for name, contents in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(
                contents if isinstance(contents, bytes) else textwrap.dedent(contents).removeprefix("\n").encode()
            )
        return self

    def read(self, name):
        return (self.root / name).read_bytes().decode()

    def report(self, *arguments, **options):
        """In this process, which is several times faster, unless there are options for a process of its own."""
        if options:
            return run(BIN / "variance-report", *arguments, cwd=self.root, **options)
        return run_here(list(map(str, arguments)), self.root)

    def json(self, *arguments, **options):
        return json.loads(self.report(*arguments, "--format", "json", **options).stdout)

    def flake8(self, *arguments, **options):
        return run(BIN / "flake8", *arguments, cwd=self.root, **options)

    def git(self, *arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
        return run("git", *identity, *arguments, cwd=self.root, check=True).stdout

    def commit(self):
        self.git("init", "-q")
        self.git("add", "-A")
        self.git("commit", "-qm", "state")

    def load(self, *paths, **settings):
        return flake8_variance.load(
            *(self.root / path for path in paths or ["."]), **{"no_cache": True, **settings}
        )

    def variances(self, *paths, **settings):
        """The inferred variance of each class's first parameter."""
        return {cls.name: cls.parameters[0].inferred for cls in self.load(*paths, **settings).classes()}

    def messages(self, *arguments):
        return [f"{d['code']} {d['message']}" for d in self.json("check", *arguments)["diagnostics"]]
