"""Time `variance-report check` beside ty and pyrefly, and print the ratios. Exit 1 if a target is missed."""

import argparse
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from . import synthetic
from .environments import HERE, OUR_TOOLS, environment, only_sources, site_packages

PEERS = ("ty==1.5.0", "pyrefly==1.5.3", "flake8==7.5.0")
PACKAGES = (
    "homeassistant==2025.4.4",
    "sqlalchemy==2.1.10",
    "discord-py==2.7.1",
    "returns==0.30.0",
    "reactivex==6.1.2",
)
_ON_PROBE = "probe.py:5:22: VAR001"
_READ_ONLY_PARAMETER = re.compile(r"((?:[(,] ?|^ +)\w+: )(Mapping|Sequence)(?=\[.*[,)](?: ->.*)?$)", re.MULTILINE)
_CONCRETE = {"Mapping": "dict", "Sequence": "list"}
_REFUSED_CALL = re.compile(
    r"invalid-argument-type.*Expected `(?:dict|list)\[.*found `(?:dict|list|tuple|Mapping|Sequence)"
)
Command = Sequence[str | Path]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


class Row(NamedTuple):
    work: str
    ours: float
    other: float
    unit: str
    figure: float
    target: float | None = None
    sign: str = "x"

    @property
    def is_missed(self) -> bool:
        """At the precision that the figure is printed with."""
        return self.target is not None and round(self.figure, 2) > self.target


def run(command: Command, folder: Path, sample_memory: bool = False) -> Run:
    """Peak memory is the largest process's, or with `sample_memory` that of all together if it is more."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=subprocess.DEVNULL)
        samples, done = [0], threading.Event()

        def sample() -> None:
            while sample_memory and not done.wait(0.02):
                samples.append(_kilobytes_of_tree(process.pid))

        threading.Thread(target=sample).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        done.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):
            raise SystemExit(f"{command} exited with {process.returncode}")
        output.seek(0)
        return Run(seconds, max(usage.ru_maxrss, *samples) / 1024, output.read(1_000_000))


def _kilobytes_of_tree(pid: int) -> int:
    total = 0
    with suppress(OSError, IndexError):
        total += int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0])
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(_kilobytes_of_tree(int(child)) for child in children.read_text().split())
    return total


def side_by_side(jobs: Mapping[str, Callable[[], Run]], repeats: int) -> dict[str, Run]:
    """The median of each job. They take turns, so that a busy moment of the machine hits them alike."""
    rounds = [{name: job() for name, job in jobs.items()} for _ in range(repeats)]
    return {
        name: Run(
            statistics.median(r[name].seconds for r in rounds),
            statistics.median(r[name].megabytes for r in rounds),
            rounds[-1][name].output,
        )
        for name in jobs
    }


def expect(condition: bool, what: str) -> None:
    if not condition:
        raise SystemExit(f"wrong output: {what}")


def time_row(work: str, ours: Run, other: Run, target: float | None = None) -> Row:
    return Row(work, ours.seconds, other.seconds, "s", ours.seconds / other.seconds, target)


class Benchmark:
    def __init__(self, scratch: Path, repeats: int) -> None:
        self._scratch, self._repeats = scratch, repeats
        self._peers = environment("peers", *PEERS) / "bin"
        self._empty = environment("empty")
        self._sources = site_packages(only_sources("speed", *PACKAGES))
        self._check: Command = [
            OUR_TOOLS / "variance-report",
            "check",
            "--python",
            self._empty,
            "--target-version",
            "3.13",
        ]

    def _project(self, package: str, name: str = "") -> Path:
        folder = self._scratch / (name or package)
        shutil.copytree(self._sources / package, folder / package)
        (folder / "pyrefly.toml").touch()
        return folder

    def _against_peers(self, folder: Path, ours: Mapping[str, Callable[[], Run]]) -> dict[str, Run]:
        version = ["--python-version", "3.13"]
        ty: Command = [self._peers / "ty", "check", "--python", self._empty, "--output-format", "concise", *version]
        interpreter = self._empty / "bin" / "python"
        pyrefly: Command = [
            self._peers / "pyrefly",
            "check",
            "--python-interpreter-path",
            interpreter,
            "--output-format",
            "min-text",
            *version,
        ]
        runs = side_by_side(
            {"ty": lambda: run(ty, folder), "pyrefly": lambda: run(pyrefly, folder), **ours}, self._repeats
        )
        expect(bool(runs["ty"].output or runs["pyrefly"].output), "neither peer reported anything")
        for peer in ("ty", "pyrefly"):
            print(
                f"{folder.name}: {peer} takes {runs[peer].seconds:.2f} s and {runs[peer].megabytes:.0f} MB",
                file=sys.stderr,
            )
        return runs | {"peer": min(runs["ty"], runs["pyrefly"])}

    def _after_edit(self, folder: Path, name: str) -> Run:
        with (folder / name).open("a") as file:
            file.write(f"\nclass Added{time.time_ns()}[T_co]:\n    def put(self, item: T_co) -> None: ...\n")
        return run(self._check, folder)

    def _cold_and_warm(self, folder: Path, *edited: str) -> dict[str, Run]:
        """Under each `edited` file's name is the run after an edit to it."""
        run(self._check, folder)
        jobs: dict[str, Callable[[], Run]] = {name: partial(self._after_edit, folder, name) for name in edited}
        jobs["warm"] = partial(run, self._check, folder)
        jobs["cold"] = partial(run, [*self._check, "--no-cache"], folder)
        runs = self._against_peers(folder, jobs)
        expect(runs["cold"].output == runs["warm"].output == runs[edited[-1]].output, "warm and cold differ")
        expect(runs["cold"].output.count("of 'Added") == self._repeats * len(edited), "an edit was not reported")
        return runs

    def home_assistant(self) -> Iterator[Row]:
        folder, edited = self._project("homeassistant"), "homeassistant/helpers/update_coordinator.py"
        runs = self._cold_and_warm(folder, edited)
        peer = runs["peer"]
        yield time_row("Home Assistant, no cache", runs["cold"], peer, 0.25)
        yield time_row("Home Assistant, nothing changed", runs["warm"], peer, 0.03)
        yield time_row("Home Assistant, one file edited", runs[edited], peer, 0.07)
        memory = run([*self._check, "--no-cache"], folder, sample_memory=True).megabytes
        yield Row(
            "Home Assistant, no cache, peak memory", memory, peer.megabytes, "MB", memory / peer.megabytes, 0.2
        )

    def parameters(self) -> Iterator[Row]:
        folder, edited = self._project("homeassistant", "parameters"), "homeassistant/helpers/update_coordinator.py"
        (folder / "pyproject.toml").write_text('[tool.variance]\nenable = ["VAR201"]\n')
        runs = self._cold_and_warm(folder, edited)
        expect("VAR201" in runs["cold"].output, "no parameter was reported")
        peer, work = runs["peer"], "Home Assistant with VAR201"
        yield time_row(f"{work}, no cache", runs["cold"], peer, 1)
        yield time_row(f"{work}, one file edited", runs[edited], peer, 0.15)
        memory = run([*self._check, "--no-cache"], folder, sample_memory=True).megabytes
        yield Row(f"{work}, peak memory", memory, peer.megabytes, "MB", memory / peer.megabytes, 0.5)

    def why(self) -> Iterator[Row]:
        """Each `Mapping` or `Sequence` parameter becomes a `dict` or a `list`, so that real calls are refused."""
        folder = self._project("homeassistant", "narrowed")
        for path in folder.rglob("*.py"):
            text = path.read_text()
            path.write_text(_READ_ONLY_PARAMETER.sub(lambda match: match[1] + _CONCRETE[match[2]], text))
        ty: Command = [self._peers / "ty", "check", "--python", self._empty, "--python-version", "3.13"]
        ty = [*ty, "--output-format", "concise"]
        printed = subprocess.run(ty, cwd=folder, capture_output=True, text=True).stdout.splitlines(keepends=True)
        refused = [line for line in printed if _REFUSED_CALL.search(line)]
        expect(len(refused) >= 100, "ty refuses fewer than 100 calls")
        (folder / "errors.txt").write_text("".join(refused[:: len(refused) // 100][:100]))
        command: Command = [self._check[0], "why", "errors.txt", "--no-cache", *self._check[2:]]
        jobs = {"ours": lambda: run(command, folder), "ty": lambda: run(ty, folder)}
        ours, checker = side_by_side(jobs, self._repeats).values()
        expect(ours.output.count("(harmless)") > 30, "few errors are explained")
        yield time_row("`why` on 100 errors in Home Assistant, no cache, against ty", ours, checker, 0.25)

    def sqlalchemy(self) -> Iterator[Row]:
        folder = self._project("sqlalchemy")
        leaf, core = "sqlalchemy/ext/associationproxy.py", "sqlalchemy/sql/elements.py"
        runs = self._cold_and_warm(folder, leaf, core)
        yield time_row("SQLAlchemy, no cache", runs["cold"], runs["peer"], 0.6)
        yield time_row("SQLAlchemy, nothing changed", runs["warm"], runs["peer"])
        yield time_row("SQLAlchemy, an outer file edited", runs[leaf], runs["peer"])
        yield time_row("SQLAlchemy, a core file edited", runs[core], runs["peer"])
        yield from self._under_flake8(folder, runs["cold"].output)

    def migrate(self) -> Iterator[Row]:
        folder = self._project("sqlalchemy", "migrate")
        flags = [*self._check[2:], "--no-cache"]
        commands = {"check": ["check"], "preview": ["migrate"], "diff": ["migrate", "--diff"]}
        jobs = {name: partial(run, [self._check[0], *words, *flags], folder) for name, words in commands.items()}
        check, preview, diff = side_by_side(jobs, self._repeats).values()
        expect("can move" in preview.output and "\n+class " in diff.output, "no class is migrated")
        yield time_row("`migrate` on SQLAlchemy, against `check`", preview, check, 4)
        yield time_row("the same, with `--diff`", diff, check, 4)

    def dense(self) -> Iterator[Row]:
        for package in ("discord", "returns", "reactivex"):
            folder = self._project(package)
            runs = self._against_peers(folder, {"cold": partial(run, [*self._check, "--no-cache"], folder)})
            expect(" VAR" in runs["cold"].output, f"{package} has no finding")
            yield time_row(f"{package}, no cache", runs["cold"], runs["peer"], 0.7)

    def _under_flake8(self, folder: Path, expected: str) -> Iterator[Row]:
        settings = [f"--variance-python={self._empty}", "--variance-target-version=3.13"]
        plugin: Command = [OUR_TOOLS / "flake8", "--select=VAR", *settings, "sqlalchemy"]
        jobs = {
            "cold": lambda: run([*plugin, "--variance-no-cache"], folder),
            "warm": lambda: run(plugin, folder),
            "bare": lambda: run([self._peers / "flake8", "--select=VAR", "sqlalchemy"], folder),
        }
        cold, warm, bare = side_by_side(jobs, self._repeats).values()
        for ours in (cold, warm):
            expect(sorted(ours.output.splitlines()) == sorted(expected.splitlines()), "flake8 and check differ")
        yield time_row("flake8 on SQLAlchemy, no cache, against flake8 alone", cold, bare, 1.1)
        yield time_row("the same, with the cache", warm, bare, 1.07)

    def small_file(self) -> Iterator[Row]:
        folder = shutil.copytree(HERE.parent / "fixtures" / "example", self._scratch / "example")
        command: Command = [OUR_TOOLS / "variance-report", "check", "shop/box.py"]
        run(command, folder)
        jobs = {"ours": lambda: run(command, folder), "bare": lambda: run([sys.executable, "-c", "pass"], folder)}
        ours, bare = side_by_side(jobs, 5 * self._repeats).values()
        expect("VAR001" in ours.output, "the small file's VAR001 is missing")
        ours_ms, bare_ms = ours.seconds * 1000, bare.seconds * 1000
        yield Row(
            "One small file, warm, against `python -c pass`",
            ours_ms,
            bare_ms,
            "ms",
            ours_ms - bare_ms,
            100,
            " ms more",
        )

    def scaling(self) -> Iterator[Row]:
        shapes = {
            "classes in a ring": synthetic.ring,
            "members of one class": synthetic.members,
            "nested aliases": synthetic.aliases,
        }
        for name, generate in shapes.items():
            yield from self._scale(name, generate, 6_000, [], lambda output, size: output.startswith(_ON_PROBE))

    def fixing(self) -> Iterator[Row]:
        def fixes_all(output: str, size: int) -> bool:
            return output.count("+        self.item: Final") == output.count("other: object") == size // 2

        shapes = {
            "findings to fix": synthetic.findings,
            "findings to fix in one module": synthetic.findings_in_one_module,
        }
        for name, generate in shapes.items():
            yield from self._scale(name, generate, 200, ["--diff", "--unsafe-fixes"], fixes_all)

    def _scale(
        self,
        name: str,
        generate: Callable[[Path, int], None],
        size: int,
        flags: list[str],
        is_right: Callable[[str, int], bool],
    ) -> Iterator[Row]:
        folders = self._scratch / f"{name} small", self._scratch / f"{name} large"
        generate(folders[0], size)
        generate(folders[1], 10 * size)
        command: Command = [*self._check, "--no-cache", *flags]
        jobs = {"small": lambda: run(command, folders[0]), "large": lambda: run(command, folders[1])}
        small, large = side_by_side(jobs, self._repeats).values()
        expect(is_right(small.output, size) and is_right(large.output, 10 * size), name)
        work = f"{10 * size:,} {name}, against {size:,}"
        yield time_row(work, large, small, 12)
        yield Row(
            "the same, peak memory", large.megabytes, small.megabytes, "MB", large.megabytes / small.megabytes, 12
        )


def main() -> int:
    parts = (
        "home_assistant",
        "parameters",
        "why",
        "sqlalchemy",
        "migrate",
        "dense",
        "small_file",
        "scaling",
        "fixing",
    )
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=parts, action="append")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(Path(scratch), arguments.repeats)
        rows: list[Row] = [row for part in arguments.only or parts for row in getattr(benchmark, part)()]
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, median of {arguments.repeats}\n")
    print("| Work | Ours | Against | Result | Target |\n|---|---|---|---|---|")
    for row in rows:
        ours, other = (f"{value:.{2 if row.unit == 's' else 0}f} {row.unit}" for value in (row.ours, row.other))
        figure = f"{row.figure:.{2 if row.sign == 'x' else 0}f}{row.sign}"
        target = "none" if row.target is None else f"{row.target:g}{row.sign}"
        print(f"| {row.work} | {ours} | {other} | {figure} | {target}{', missed' if row.is_missed else ''} |")
    return int(any(row.is_missed for row in rows))


if __name__ == "__main__":
    sys.exit(main())
