"""Run `check --fix --unsafe-fixes` on copies of real packages, and count what is left and what is harmed.

Exit 1 if a variance tightens, an import breaks, a second run changes something, or ty and mypy together gain more
than one error for each 20 diagnostics that go.
"""

import argparse
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tabulate import tabulate

from .copies import PACKAGES, Copy
from .environments import checkers, corpus

_COLUMNS = ("diagnostics", "shown", "left", "new errors", "tightened", "imports broken", "changed again")
_CHECKERS = {
    "ty": (["check", "--output-format=concise", "--python"], r"^(\S+?):\d+:\d+: error\[([\w-]+)\]"),
    "mypy": (["--python-executable"], r"^(\S+?):\d+: error: .*\[([\w-]+)\]$"),
}


def errors(copy: Copy, package: str, python: Path, tools: Path) -> Counter[tuple[str, ...]]:
    """By checker, file and code, since a fix may rename a variable in a message."""
    found: Counter[tuple[str, ...]] = Counter()
    for name, (flags, pattern) in _CHECKERS.items():
        output = copy.run(tools / "bin" / name, *flags, python, "--python-version=3.12", package)
        if not output:
            raise SystemExit(f"{name} printed nothing for {package}")
        found.update((name, *error) for error in re.findall(pattern, output, re.MULTILINE))
    return found


def measure(package: str, packages: Path, tools: Path) -> Counter[str]:
    with tempfile.TemporaryDirectory() as folder:
        copy, python = Copy(package, Path(folder), packages), packages / "bin" / "python"
        sources, variances = copy.sources(), copy.variances()
        before, old_errors = copy.report("check")["diagnostics"], errors(copy, package, python, tools)
        left = copy.report("check", "--fix", "--unsafe-fixes")["diagnostics"]
        fixed = copy.sources()
        new_errors = errors(copy, package, python, tools) - old_errors
        tightened = sum(
            variances[key] not in (now, "invariant", "unknown") for key, now in copy.variances().items()
        )
        copy.report("check", "--fix", "--unsafe-fixes")
        changed_again = sum(data != fixed[path] for path, data in copy.sources().items())
        shown = sum(diagnostic["shown"] for diagnostic in before)
        figures = (
            len(before),
            shown,
            len(left),
            new_errors.total(),
            tightened,
            copy.broken_imports(sources),
            changed_again,
        )
        return Counter(dict(zip(_COLUMNS, figures, strict=True)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", nargs="*", default=PACKAGES.split())
    parser.add_argument("--environment", type=Path, help="one that has packages.txt installed (default: a new one)")
    parser.add_argument("--tools", type=Path, help="an environment that has ty and mypy (default: a new one)")
    arguments = parser.parse_args()
    packages, tools = (arguments.environment or corpus()).absolute(), (arguments.tools or checkers()).absolute()
    total: Counter[str] = Counter()
    rows = []
    for package in arguments.packages:
        figures = measure(package, packages, tools)
        total.update(figures)
        rows.append([package, *(figures[column] for column in _COLUMNS)])
        print(*rows[-1], file=sys.stderr)
    print(tabulate([*rows, ["all", *(total[column] for column in _COLUMNS)]], ["package", *_COLUMNS], "github"))
    harm = total["tightened"] + total["imports broken"] + total["changed again"]
    return int(harm > 0 or total["new errors"] * 20 > total["diagnostics"] - total["left"])


if __name__ == "__main__":
    sys.exit(main())
