"""Generate small classes, ask four type checkers for their variance, and list where they agree against us.

Exit 1 if there is such a class. One for which we say `unknown` is listed too, but is no fault. With
`--table`, it lists instead each class for which a checker's answer is not the one that `explain` predicts for it.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from flake8_variance.explain.differences import Differences
from flake8_variance.explain.quirks import SOME
from flake8_variance.front.request import Options, Request, parse_version

from .environments import OUR_TOOLS, checkers
from .ordinary import PRELUDE, Sample, samples

TARGET = "3.12"
# The command, and what marks a rejected `return` in its output.
CHECKERS = {
    "ty": (f"ty check --output-format concise --python-version {TARGET}", "invalid-(explicit-)?return"),
    "mypy": (f"mypy --cache-dir mypy-cache --python-version {TARGET}", r"\[return-value"),
    "pyright": (f"basedpyright --pythonversion {TARGET}", "is not assignable to return type"),
    "pyrefly": (f"pyrefly check --output-format min-text --python-version {TARGET}", "bad-return"),
}
# By whether `C[Low]` to `C[High]` is rejected, and whether the reverse is.
VERDICTS = {(False, True): "covariant", (True, False): "contravariant", (True, True): "invariant"}


def write(folder: Path, batch: list[Sample]) -> None:
    """`High` and `Low` satisfy every bound, so the classes are asked about as they are."""
    (folder / "classes.py").write_text(PRELUDE + "".join(sample.source for sample in batch))
    probes = ["import classes as c"]
    for name, _ in batch:
        probes.append(f"def up{name}(x: c.{name}[c.Low]) -> c.{name}[c.High]: return x")
        probes.append(f"def down{name}(x: c.{name}[c.High]) -> c.{name}[c.Low]: return x")
    (folder / "probes.py").write_text("\n".join(probes) + "\n")
    (folder / "pyrefly.toml").write_text('search-path = ["."]\n')
    (folder / "pyrightconfig.json").write_text('{"typeCheckingMode": "standard"}')


def ask(checker: str, tools: Path, folder: Path, count: int) -> list[str]:
    command, rejection = CHECKERS[checker]
    program, *arguments = command.split()
    done = subprocess.run([tools / program, *arguments, "probes.py"], cwd=folder, capture_output=True, text=True)
    rejected = {int(found[1]) for found in re.finditer(rf"probes\.py:(\d+).*{rejection}", done.stdout)}
    if not rejected:
        sys.exit(f"{checker} rejected nothing, so it cannot have run:\n{(done.stdout + done.stderr)[-500:]}")
    return [VERDICTS.get((2 * n + 2 in rejected, 2 * n + 3 in rejected), "bivariant") for n in range(count)]


def ours(folder: Path) -> dict[str, str]:
    options = ["--target-version", TARGET, "--no-cache", "--format", "json"]
    done = subprocess.run(
        [OUR_TOOLS / "variance-report", "table", "classes.py", *options], cwd=folder, capture_output=True
    )
    return {
        c["name"].rpartition(".")[2]: c["parameters"][0]["inferred"] for c in json.loads(done.stdout)["classes"]
    }


def compare(seed: int, count: int, quorum: int, tools: Path, folder: Path) -> Counter[str]:
    batch = samples(seed, count)
    write(folder, batch)
    answers = {checker: ask(checker, tools, folder, count) for checker in CHECKERS}
    inferred = ours(folder)
    tally: Counter[str] = Counter()
    for index, (name, source) in enumerate(batch):
        theirs = {checker: answers[checker][index] for checker in CHECKERS}
        ((verdict, votes),) = Counter(theirs.values()).most_common(1)
        answer = inferred.get(name, "missing")
        outcome = (
            "disputed"
            if votes < quorum
            else "right"
            if answer == verdict
            else "unknown"
            if answer == "unknown"
            else "wrong"
        )
        tally[outcome] += 1
        if outcome in ("wrong", "unknown"):
            others = "".join(f" ({checker}: {said})" for checker, said in theirs.items() if said != verdict)
            print(f"# seed {seed}: they say {verdict}{others}, we say {answer}\n{source}", flush=True)
    return tally


def compare_table(seed: int, count: int, tools: Path, folder: Path) -> Counter[str]:
    batch = samples(seed, count)
    write(folder, batch)
    answers = {checker: ask(checker, tools, folder, count) for checker in CHECKERS}
    request = Request([str(folder / "classes.py")], Options(target_version=parse_version(TARGET), no_cache=True))
    classes = {cls.name: (analysis, cls) for analysis, cls in request.open().classes()}
    differences = Differences(classes[batch[0].name][0])
    tally: Counter[str] = Counter()
    for index, (name, source) in enumerate(batch):
        analysis, cls = classes[name]
        (parameter,) = analysis.parameters(cls)
        inferred = analysis.inferred(parameter)
        predicted = dict.fromkeys(CHECKERS, str(inferred))
        predicted |= {checker: entry.variance for entry in differences.of(parameter) for checker in entry.checkers}
        surprises = [
            f"{checker} says {said[index]}, not {predicted[checker]}"
            for checker, said in answers.items()
            if said[index] not in (predicted[checker], predicted.get(SOME))
        ]
        if inferred.known:
            tally["surprising" if surprises else "predicted"] += 1
            if surprises:
                print(f"# seed {seed}: {'; '.join(surprises)}\n{source}", flush=True)
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="that of the first batch")
    parser.add_argument("--batches", type=int, default=5)
    parser.add_argument("--size", type=int, default=1000, help="classes in a batch")
    parser.add_argument("--quorum", type=int, choices=(3, 4), default=4, help="checkers that must agree")
    parser.add_argument("--tools", type=Path, help="a folder with the four commands, in place of installing them")
    parser.add_argument("--table", action="store_true", help="look for rows that the table of differences lacks")
    options = parser.parse_args()
    tools, total = (options.tools or checkers() / "bin").absolute(), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.seed, options.seed + options.batches):
            if options.table:
                total.update(compare_table(seed, options.size, tools, Path(folder)))
            else:
                total.update(compare(seed, options.size, options.quorum, tools, Path(folder)))
    if options.table:
        print(f"all four answers were predicted for {total['predicted']:,} of {total.total():,} classes")
        return 0
    print(
        f"{total.total():,} classes; the checkers agree on {total.total() - total['disputed']:,}: "
        f"{total['right']:,} right, {total['unknown']:,} unknown, {total['wrong']:,} wrong"
    )
    return int(total["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
