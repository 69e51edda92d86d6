"""Run real projects' own tests, apply the fixes and `migrate --write` to package and tests, and run them again.

Exit 1 if a test that passed no longer does. Only the test files that may concern a generic class are run, and none
that may use the network.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from tabulate import tabulate

from .environments import OUR_TOOLS, WORK, environment


class Suite(NamedTuple):
    version: str
    source: str  # the package's folder
    concerning: str = r"Generic\[|TypeVar|Protocol\["  # what a test file must mention to be run
    slow: tuple[str, ...] = ()  # files that are left out for the time that they take


SUITES = {
    "cattrs": Suite("26.2.1", "src"),
    "expression": Suite("5.8.0", "expression", concerning="expression"),
    "mashumaro": Suite("3.23", "mashumaro", slow=("test_data_types.py",)),
    "polyfactory": Suite("3.5.0", "polyfactory"),
    "pydantic": Suite("2.14.4", "pydantic"),
    "textual": Suite("8.2.8", "src", concerning=r"immutable_sequence_view|textual\.(cache|signal|_two_way_dict)"),
}
REQUIREMENTS = """
    attrs==26.1.0 ciso8601 dirty-equals faker hypothesis immutables jsonschema linkify-it-py markdown-it-py
    mdit-py-plugins msgpack msgspec==0.23.0 orjson platformdirs pydantic==2.14.4 pytest==9.2.0 pytest-asyncio
    pytest-mock pytz pyyaml rich==15.0.0 sqlalchemy==2.1.10 tomli-w
"""
_NETWORK = re.compile(r"socket|urlopen|httpx|aiohttp|import requests|mongo|pytest_examples")
# Should a test try the network all the same, it fails before it gets there.
_PYTEST = """
import sys, pytest
def offline(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        raise OSError("this benchmark runs offline")
sys.addaudithook(offline)
sys.exit(pytest.main(sys.argv[1:]))
"""
_COLUMNS = ("project", "classes", "converted", "files edited", "tests that passed", "now failing")


def unpacked(name: str, python: Path, folder: Path) -> Path:
    version, archives = SUITES[name].version, WORK / "source-distributions"
    archive = archives / f"{name}-{version}.tar.gz"
    if not archive.exists():
        download = ["download", "--quiet", "--no-deps", f"--no-binary={name}", f"--dest={archives}"]
        subprocess.run([python, "-m", "pip", *download, f"{name}=={version}"], check=True)
    with tarfile.open(archive) as opened:
        opened.extractall(folder, filter="data")
    return folder / f"{name}-{version}"


def chosen_tests(root: Path, suite: Suite) -> list[Path]:
    paths = (path for path in sorted((root / "tests").rglob("test_*.py")) if "benchmarks" not in path.parts)
    texts = {path: path.read_text() for path in paths if path.name not in suite.slow}
    return [path for path, text in texts.items() if re.search(suite.concerning, text) and not _NETWORK.search(text)]


def passing(root: Path, files: list[Path], python: Path) -> set[str]:
    results = root / "results.xml"
    results.unlink(missing_ok=True)
    options = ["-o", "addopts=", "-W", "ignore::pytest.PytestUnknownMarkWarning", "--continue-on-collection-errors"]
    options += ["-o", "strict=false", "-o", "asyncio_default_fixture_loop_scope=function"]  # their plugins differ
    options += ["--hypothesis-seed=0", f"--junit-xml={results}", "--tb=no", "-q"]
    variables = os.environ | {"PYTHONPATH": f"{root / 'src'}{os.pathsep}{root}", "PYTHONHASHSEED": "0", "FAST": "1"}
    subprocess.run([python, "-c", _PYTEST, *options, *files], cwd=root, env=variables, capture_output=True)
    cases = ElementTree.parse(results).iter("testcase") if results.exists() else ()
    return {f"{case.get('classname')}::{case.get('name')}" for case in cases if len(case) == 0}


def measure(name: str, python: Path, program: Path) -> tuple[list[int], set[str]]:
    suite = SUITES[name]
    with tempfile.TemporaryDirectory() as folder:
        root = unpacked(name, python, Path(folder))
        files, sources = chosen_tests(root, suite), {path: path.read_bytes() for path in root.rglob("*.py")}
        before = passing(root, files, python)
        if not before:
            sys.exit(f"no test of {name} passes, so nothing can be compared")
        options = [suite.source, "tests", f"--python={python}", "--target-version=3.12", "--format=json"]
        for command in (["check", "--fix", "--unsafe-fixes"], ["migrate", "--write"]):
            done = subprocess.run([program, *command, *options], cwd=root, capture_output=True, text=True)
            if not done.stdout:
                sys.exit(f"{command[0]} failed on {name}: {done.stderr}")
        classes = json.loads(done.stdout)["classes"]
        edited = sum(path.read_bytes() != data for path, data in sources.items())
        broken = before - passing(root, files, python)
        return [len(classes), sum(cls["convertible"] for cls in classes), edited, len(before), len(broken)], broken


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", default=list(SUITES), help=f"of {', '.join(SUITES)}")
    parser.add_argument("--program", type=Path, default=OUR_TOOLS / "variance-report", help="another release's")
    arguments = parser.parse_args()
    if unknown := set(arguments.projects).difference(SUITES):
        parser.error(f"no such project: {min(unknown)}")
    python = environment("suites", *REQUIREMENTS.split()) / "bin" / "python"
    rows = {}
    for name in arguments.projects:
        rows[name], broken = measure(name, python, arguments.program.absolute())
        print(name, *rows[name], *(f"\n  now fails: {test}" for test in sorted(broken)), file=sys.stderr)
    total = list(map(sum, zip(*rows.values(), strict=True)))
    print(tabulate([[name, *figures] for name, figures in (*rows.items(), ("all", total))], _COLUMNS, "github"))
    return int(total[-1] > 0)


if __name__ == "__main__":
    sys.exit(main())
