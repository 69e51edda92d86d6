"""Move copies of real packages to PEP 695, with `migrate --write` and with Ruff's UP046, and count what changes.

Exit 1 if `migrate` changes a variance, breaks an import, or converts less than 65% of the classes.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from tabulate import tabulate

from .environments import OUR_TOOLS, corpus, environment, site_packages

PACKAGES = "anyio discord expression litestar reactivex returns sqlalchemy strawberry textual trio xarray"
RUFF = "ruff==0.17.8"
MARK = 0.65
_COLUMNS = ("converted", "variances changed", "imports broken")
_TRY_IMPORTS = """
import importlib, sys
for name in sys.argv[1:]:
    try:
        importlib.import_module(name)
    except BaseException:
        print(name)
"""


class Copy:
    def __init__(self, package: str, folder: Path, packages: Path) -> None:
        shutil.copytree(site_packages(packages) / package, folder / package)
        (folder / "pyproject.toml").write_text('[project]\nname = "copy"\nrequires-python = ">=3.12"\n')
        self._package, self._folder, self._packages = package, folder, packages

    def run(self, *command: str | Path) -> str:
        return subprocess.run(command, cwd=self._folder, capture_output=True, text=True).stdout

    def report(self, *arguments: str) -> Any:
        options = ["--python", str(self._packages), "--format", "json"]
        return json.loads(self.run(OUR_TOOLS / "variance-report", *arguments, self._package, *options))

    def variances(self) -> dict[tuple[str, int], str]:
        """By position, since Ruff renames parameters. Type checkers take an unused one as covariant."""
        return {
            (cls["name"], index): parameter["effective"].replace("bivariant", "covariant")
            for cls in self.report("table")["classes"]
            for index, parameter in enumerate(cls["parameters"])
        }

    def traditional(self) -> int:
        return sum(
            any(p["declared"] != "auto" for p in cls["parameters"]) for cls in self.report("table")["classes"]
        )

    def sources(self) -> dict[Path, bytes]:
        return {path: path.read_bytes() for path in (self._folder / self._package).rglob("*.py")}

    def unimportable(self, paths: list[Path]) -> set[str]:
        parts = (path.relative_to(self._folder).with_suffix("").parts for path in paths)
        names = [".".join(name).removesuffix(".__init__") for name in parts]
        return set(self.run(self._packages / "bin" / "python", "-B", "-c", _TRY_IMPORTS, *names).split())


def measure(package: str, packages: Path, ruff: Path | None) -> Counter[str]:
    """With `migrate`, unless `ruff` is given."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Copy(package, Path(folder), packages)
        classes, variances, sources = copy.traditional(), copy.variances(), copy.sources()
        if ruff:
            copy.run(ruff, "check", "--select=UP046", "--fix", "--unsafe-fixes", "--no-cache", package)
        else:
            copy.report("migrate", "--write")
        converted, after = classes - copy.traditional(), copy.variances()
        edited = [path for path, data in copy.sources().items() if data != sources[path]]
        broken = copy.unimportable(edited)
        for path in edited:
            path.write_bytes(sources[path])
        changed = sum(after.get(key) != variance for key, variance in variances.items() if variance != "unknown")
        figures = converted, changed, len(broken - copy.unimportable(edited))
        return Counter({"classes": classes, **dict(zip(_COLUMNS, figures, strict=True))})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", nargs="*", default=PACKAGES.split())
    parser.add_argument("--environment", type=Path, help="one that has packages.txt installed (default: a new one)")
    parser.add_argument("--ruff", type=Path, help=f"the program to compare with (default: {RUFF})")
    arguments = parser.parse_args()
    packages = (arguments.environment or corpus()).absolute()
    ruff = (arguments.ruff or environment("ruff", RUFF) / "bin" / "ruff").absolute()
    ours, theirs, rows = Counter[str](), Counter[str](), []
    for package in arguments.packages:
        print(package, file=sys.stderr)
        migrated, fixed = measure(package, packages, None), measure(package, packages, ruff)
        rows.append(_row(package, migrated, fixed))
        ours.update(migrated)
        theirs.update(fixed)
    headers = ["package", "classes", *(f"{tool}: {column}" for tool in ("migrate", "Ruff") for column in _COLUMNS)]
    print(tabulate([*rows, _row("all", ours, theirs)], headers, tablefmt="github"))
    harm = ours["variances changed"] + ours["imports broken"]
    return int(harm > 0 or ours["converted"] < MARK * ours["classes"])


def _row(name: str, ours: Counter[str], theirs: Counter[str]) -> list[object]:
    return [name, ours["classes"], *(tally[column] for tally in (ours, theirs) for column in _COLUMNS)]


if __name__ == "__main__":
    sys.exit(main())
