"""What was written against a release keeps working, and what a release stored still opens.

Each folder of `fixtures/released/` was made by that release, and is never edited. To record a new one, copy the
last folder, extend its `commands.txt`, and run this file with the released version installed and the folder's path.
"""

import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from support import BIN, FIXTURES, ROOT, Sandbox, printed, run

RELEASES = sorted((FIXTURES / "released").iterdir())
# The values that programs compare. All others are wording, or places that only need their type.
ENUMERATED = {"version", "code", "kind", "declared", "inferred", "at_least", "effective", "ruleId", "goal"}


def fields(value, path=""):
    """Each JSON field's path, with its type or its enumerated value."""
    if isinstance(value, dict):
        return {found for name, inner in value.items() for found in fields(inner, f"{path}.{name}")}
    if isinstance(value, list):
        return {f"{path}: list"}.union(*(fields(inner, f"{path}[]") for inner in value))
    if path.rpartition(".")[2] in ENUMERATED and "driver" not in path:
        return {f"{path} = {value}"}
    return {f"{path}: {type(value).__name__}"}


def facts(command, output):
    """What a program may rely on in a command's output."""
    if output.startswith("{"):
        return fields(json.loads(output))
    if "--help" in command:
        return set(re.findall(r"--variance-[\w-]+" if "flake8" in command else r"--[\w-]+", output))
    if "--format csv" in command:
        return {f"column {number}: {name}" for number, name in enumerate(output.splitlines()[0].split(","))}
    if "--format github" in command:
        return set(re.findall(r"^::error .*?::\w+", re.sub(r",end(Line|Column)=\d+", "", output), re.MULTILINE))
    return {f"{path}:{line}: {code}" for path, line, code in printed(output) if code.startswith("VAR")}


def observe(release, command, scratch, setting=""):
    project = Sandbox(shutil.copytree(release / "project", scratch / "project"))
    shutil.copy(release / "program.py", scratch)
    settings = project.read("pyproject.toml").replace("[tool.variance]\n", f"[tool.variance]\n{setting}\n")
    project.write({"pyproject.toml": settings}).commit()
    environment = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    done = run("sh", "-c", command, cwd=project.root, env=environment)
    return {"exit": done.returncode, "facts": sorted(facts(command, done.stdout))}


def record_of(release):
    return json.loads((release / "record.json").read_text())


def hooks():
    return dict(re.findall(r"id: (\S+).*?entry: (.*?)\n", (ROOT / ".pre-commit-hooks.yaml").read_text(), re.DOTALL))


@pytest.mark.parametrize(
    ("release", "command"),
    [
        pytest.param(release, command, id=f"{release.name}: {command}")
        for release in RELEASES
        if __name__ != "__main__"
        for command in record_of(release)["commands"]
    ],
)
def test_a_released_command_gives_all_that_it_gave(release, command, tmp_path):
    then, now = record_of(release)["commands"][command], observe(release, command, tmp_path)
    assert now["exit"] == then["exit"]
    if missing := set(then["facts"]) - set(now["facts"]):
        # A finding may lose its line to the short list, but keeps its place and code in the complete one.
        assert missing <= set(observe(release, command, tmp_path / "all", "all = true")["facts"])


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_released_hooks_run_the_same_commands(release):
    assert record_of(release)["hooks"].items() <= hooks().items()


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_line_of_a_released_lock_is_read(release, tmp_path):
    project = Sandbox(shutil.copytree(release / "project", tmp_path / "project"))
    locked = re.findall(r"^(\S+)\[(\d+)\] (\w+)", project.read("variance.lock"), re.MULTILINE)
    assert project.json("diff")["changes"] == []
    changes = project.write(dict.fromkeys(project.root.rglob("*.py*"), "")).json("diff")["changes"]
    assert [(change["name"], str(change["position"]), change["before"]) for change in changes] == locked != []


if __name__ == "__main__":
    folder, observed = Path(sys.argv[1]), {}
    for line in (folder / "commands.txt").read_text().splitlines():
        with tempfile.TemporaryDirectory() as temporary:
            observed[line] = observe(folder, line, Path(temporary))
    (folder / "record.json").write_text(json.dumps({"hooks": hooks(), "commands": observed}, indent=1) + "\n")
