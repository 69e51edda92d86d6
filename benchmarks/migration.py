"""Move copies of real packages to PEP 695, with `migrate --write` and with Ruff's UP046, and count what changes.

Exit 1 if `migrate` changes a variance, breaks an import, or converts less than 55% of the classes.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tabulate import tabulate

from .copies import PACKAGES, Copy
from .environments import corpus, environment

RUFF = "ruff==0.17.8"
MARK = 0.55
_COLUMNS = ("converted", "variances changed", "imports broken")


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
        changed = sum(after.get(key) != variance for key, variance in variances.items() if variance != "unknown")
        figures = converted, changed, copy.broken_imports(sources)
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
