"""Score `relate` against four type checkers, on each source with each target of the modules in fixtures/relations.

Exit 1 on a wrong answer, or on "cannot tell" for over 3% of the pairs that they all accept. With `--ask`, the
checkers are asked first and their answers recorded; they must be on PATH.
"""

import argparse
import csv
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import flake8_variance

FOLDER = Path(__file__).resolve().parent.parent / "fixtures" / "relations"
MODULES = (FOLDER / "everyday.py", FOLDER / "library.py")
UNDECIDED_MARK = 0.03
_CHECKERS = (
    "ty check --output-format concise --python-version 3.12",
    "mypy --python-version 3.12",
    "basedpyright --pythonversion 3.12",
    "pyrefly check --output-format min-text --python-version 3.12",
)


def listed(module: Path, name: str) -> list[str]:
    text = module.read_text().partition(f'{name} = """')[2].partition('"""')[0]
    return [entry.strip() for entry in re.split("[;\n]", text) if entry.strip()]


def ask(module: Path) -> None:
    """Record for each source the targets that all accept, and those on which they differ."""
    sources, targets = listed(module, "SOURCES"), listed(module, "TARGETS")
    lines = module.read_text().splitlines()
    lines += [f"def take{index}(x: {target}) -> None: ..." for index, target in enumerate(targets)]
    places = {}
    for source in sources:
        lines.append(f"def give{len(lines)}(x: {source}) -> None:")
        for index, target in enumerate(targets):
            lines.append(f"    take{index}(x)")
            places[source, target] = len(lines)
    rejections = Counter(line for checker in _CHECKERS for line in _rejected(checker, lines))
    rows = ["source\taccepted\tdisputed"]
    for source in sources:
        accepted = [target for target in targets if not rejections[places[source, target]]]
        disputed = [target for target in targets if 0 < rejections[places[source, target]] < len(_CHECKERS)]
        rows.append("\t".join((source, "; ".join(accepted) or "-", "; ".join(disputed) or "-")))
    module.with_suffix(".tsv").write_text("\n".join(rows) + "\n")


def _rejected(checker: str, lines: list[str]) -> set[int]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.py").write_text("\n".join(lines) + "\n")
        Path(folder, "pyrefly.toml").write_text("")
        Path(folder, "pyrightconfig.json").write_text('{"typeCheckingMode": "standard"}')
        done = subprocess.run([*checker.split(), "probe.py"], cwd=folder, capture_output=True, text=True)
    errors = (line for line in done.stdout.splitlines() if re.search("error|ERROR", line))
    rejected = {int(number) for line in errors for number in re.findall(r"probe\.py:(\d+)", line)}
    if not rejected:
        sys.exit(f"'{checker}' rejected nothing:\n{done.stdout[-500:]}{done.stderr[-500:]}")
    return rejected


def agreed(module: Path) -> Iterator[tuple[str, str, bool]]:
    """Each pair on which the checkers agree, and whether it is assignable."""
    recorded = module.with_suffix(".tsv").read_text().splitlines()
    rows = csv.DictReader(recorded, delimiter="\t", quoting=csv.QUOTE_NONE)
    for row, target in product(rows, listed(module, "TARGETS")):
        if target not in row["disputed"].split("; "):
            yield row["source"], target, target in row["accepted"].split("; ")


def score(module: Path) -> bool:
    project = flake8_variance.load(module, target_version="3.12")
    tally: Counter[str] = Counter()
    for source, target, expected in agreed(module):
        found = project.relate(module, source, target)
        outcome = (
            "cannot tell" if found.assignable is None else "right" if found.assignable is expected else "wrong"
        )
        tally[outcome] += 1
        tally["accepted by all"] += expected
        if outcome != "right":
            print(f"{outcome}: {source} to {target}: {found.reason}")
    print(f"{module.name}: {dict(tally)}")
    return not tally["wrong"] and tally["cannot tell"] <= UNDECIDED_MARK * tally["accepted by all"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ask", action="store_true", help="ask the checkers again, and record their answers")
    if parser.parse_args().ask:
        for module in MODULES:
            ask(module)
    passed = [score(module) for module in MODULES]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
