"""Score the inference against what four type checkers agree on in real packages. Exit 1 below 99.5%."""

import csv
import json
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from .environments import HERE, OUR_TOOLS, corpus, site_packages

CHECKERS = ("ty", "mypy", "pyright", "pyrefly")
MARK = 0.995


def report(command: str, package: Path, environment: Path) -> Any:
    options = ["--python", str(environment), "--target-version", "3.12", "--no-cache", "--format", "json"]
    done = subprocess.run(
        [OUR_TOOLS / "variance-report", command, package, *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    return json.loads(done.stdout)


def score(answers: Path, environment: Path) -> Counter[str]:
    package = site_packages(environment) / answers.stem
    inferred = {
        (c["name"], p["name"]): p["inferred"]
        for c in report("table", package, environment)["classes"]
        for p in c["parameters"]
    }
    diagnostics = report("check", package, environment)["diagnostics"]
    alarms = {(d["class"], d["parameter"]) for d in diagnostics if d["code"] in ("VAR001", "VAR003")}
    tally: Counter[str] = Counter()
    for row in csv.DictReader(answers.read_text().splitlines(), delimiter="\t"):
        verdicts = {row[checker] for checker in CHECKERS}
        key, subject = (row["class"], row["parameter"]), f"{row['class']}[{row['parameter']}]"
        if verdicts == {row["declared"]} and key in alarms:
            tally["false alarms"] += 1
            print(f"  {subject}: they find it {row['declared']} as declared, and we report it")
        if len(verdicts) == 1 and verdicts != {"?"}:
            answer = inferred.get(key, "missing")
            tally["agreed"] += 1
            tally["right"] += verdicts == {answer}
            if verdicts != {answer}:
                print(f"  {subject}: they say {row['ty']}, we say {answer}")
    return tally


def main() -> int:
    environment, total = corpus(), Counter[str]()
    for answers in sorted((HERE / "answers").glob("*.tsv")):
        tally = score(answers, environment)
        print(f"{answers.stem}: {tally['right']} of {tally['agreed']}")
        total.update(tally)
    share = total["right"] / total["agreed"]
    print(f"{total['right']:,} of {total['agreed']:,} right ({share:.1%}), {total['false alarms']} false alarms")
    return int(share < MARK or total["false alarms"] > 0)


if __name__ == "__main__":
    sys.exit(main())
