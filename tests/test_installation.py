"""The package as users get it: built, installed from git, and as pre-commit hooks. These need the package index."""

import os
import re
import shutil
import sys

import pytest
from support import BIN, HEADER, ROOT, SINK, SOURCE, UNSOUND, Sandbox, printed, run

pytestmark = pytest.mark.slow

USER = HEADER + "from lib import Sink\nclass User(Generic[T_co]):\n    def get(self) -> Sink[T_co]: ...\n"


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository with the files of this checkout, committed or not."""
    root = tmp_path_factory.mktemp("repository")
    for name in ("flake8_variance", "report"):
        shutil.copytree(ROOT / name, root / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".pre-commit-hooks.yaml"):
        shutil.copy(ROOT / name, root)
    Sandbox(root).commit()
    return root


@pytest.mark.parametrize("source", ["wheel from sdist", "git"])
def test_every_command_runs_when_installed(box, repository, tmp_path, source):
    requirement = f"git+{repository.as_uri()}"
    if source != "git":
        run(
            sys.executable,
            "-m",
            "build",
            "--outdir",
            tmp_path,
            shutil.copytree(repository, tmp_path / "copy"),
            cwd=tmp_path,
            check=True,
        )
        [requirement] = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", tmp_path / "env", cwd=tmp_path, check=True)
    tools = tmp_path / "env" / "bin"
    run(tools / "pip", "install", requirement, cwd=tmp_path, check=True)
    box.write({"a.py": UNSOUND})
    for command in (["flake8", "--select=VAR"], ["variance-report", "check"]):
        assert printed(run(tools / command[0], command[1], cwd=box.root).stdout) == [("a.py", 4, "VAR001")]
    box.write(
        {"b.py": HEADER + "class Old(Generic[T_co]):\n    def __init__(self, x: T_co):\n        self.x = x\n"}
    )
    refusal = (
        'c.py:4: error: Argument 1 to "size" has incompatible type "list[bool]"; expected "list[int]"  [arg-type]'
    )
    call = "def size(xs: list[int]) -> int:\n    return len(xs)\ndef ask(flags: list[bool]) -> None:\n    size(flags)\n"
    box.write({"c.py": call, "errors.txt": f"{refusal}\nFound 1 error in 1 file (checked 1 source file)\n"})
    for arguments, expected in (
        (["why", "errors.txt"], "'size' only reads it"),
        (["--format=html"], "a.Box"),
        (["check", "--format=sarif"], '"ruleId": "VAR001"'),
        (["explain", "Box"], "declared covariant, inferred contravariant"),
        (["relate", "a.py", "list[bool]", "list[int]"], "Sequence[int]"),
        (["check", "--diff", "--unsafe-fixes"], "self.x: Final = x"),
        (["migrate"], "Box  T_co: covariant -> contravariant"),
    ):
        assert expected in run(tools / "variance-report", *arguments, cwd=box.root).stdout, arguments
    for arguments in (["lock", "--accept"], ["check", "--fix", "--unsafe-fixes"], ["migrate", "--write"], ["diff"]):
        assert run(tools / "variance-report", *arguments, cwd=box.root).returncode == 0, arguments
    assert "class Old[" in box.read("b.py")
    [site] = (tmp_path / "env").glob("lib/*/site-packages")
    assert (site / "flake8_variance" / "py.typed").exists()
    assert not (site / "report").exists()


def pre_commit(box, *arguments):
    return run(
        BIN / "pre-commit",
        *arguments,
        cwd=box.root,
        env={**os.environ, "PRE_COMMIT_HOME": str(box.root.parent / "hooks")},
    )


def test_the_hooks_name_a_class_that_the_only_staged_file_breaks(box, repository):
    files = {"lib.py": SOURCE, "user.py": USER, "auto.py": "from lib import Sink\nclass Auto[T](Sink[T]): ...\n"}
    box.write({**files, ".gitignore": ".venv", ".venv/lib/python3.12/site-packages/dependency.py": SINK}).report(
        "lock"
    )
    box.commit()
    box.write({"lib.py": f"import dependency\n{SOURCE}    def sink(self) -> dependency.Sink[T]: ...\n"}).git(
        "add", "lib.py"
    )
    done = pre_commit(box, "try-repo", repository)
    assert done.returncode == 1
    assert ("user.py", 5, "VAR001") in printed(done.stdout)
    assert "tightened  auto.Auto[T]: covariant -> invariant" in done.stdout


def test_the_recommended_hooks_on_every_kind_of_commit(box, repository):
    revision = Sandbox(repository).git("rev-parse", "HEAD").strip()
    hooks = "[{id: variance-lock}, {id: variance-check}, {id: variance-diff}]"
    frozen = "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass Frozen[T]:\n    item: T\n"
    box.write({".pre-commit-config.yaml": f"repos: [{{repo: {repository}, rev: '{revision}', hooks: {hooks}}}]"})
    box.write({"old.py": UNSOUND, "frozen.py": frozen, "lib.py": SINK, "lib.pyi": SOURCE}).report(
        "lock", "--accept"
    )
    box.commit()

    def failed():
        box.git("add", "-A")
        output = pre_commit(box, "run").stdout
        results = re.findall(r"^variance-(\w+)\.+(Passed|Failed)$", output, re.MULTILINE)
        assert len(results) == 3, output
        return [hook for hook, result in results if result == "Failed"]

    box.write({"README": "no Python"})
    assert failed() == []
    box.write({"new.py": SOURCE})
    assert failed() == ["lock"]  # it has changed the lock, which is now to be staged
    assert failed() == [] and "new.Sink[0] covariant" in box.read("variance.lock")
    box.commit()
    commits = [
        ({"new.py": SINK}, ["lock", "diff"]),
        ({"more.py": UNSOUND, "lib.pyi": SINK}, ["lock", "check", "diff"]),
        ({"pyproject.toml": "[project]\nrequires-python = '>=3.13'"}, ["lock", "check", "diff"]),
        ({"variance.lock": "<<<<<<< HEAD\n" + box.read("variance.lock")}, ["lock", "check", "diff"]),
    ]
    for files, expected in commits:
        box.write(files)
        assert failed() == expected, files
        assert box.git("diff", "--name-only") == ""
        box.git("reset", "-q", "--hard")
    os.unlink("lib.pyi")
    assert failed() == ["lock", "diff"]
    assert "variance" not in pre_commit(box, "run", "--hook-stage=post-commit").stdout


def test_the_plugin_as_an_additional_dependency_of_a_flake8_hook(box, repository):
    hook = f"""
        repos:
          - repo: local
            hooks:
              - id: flake8
                name: flake8
                entry: flake8 --select=VAR
                language: python
                types: [python]
                additional_dependencies: [flake8, "git+{repository.as_uri()}"]
        """
    box.write({".pre-commit-config.yaml": hook, "a.py": UNSOUND}).commit()
    assert printed(pre_commit(box, "run", "--all-files").stdout) == [("a.py", 4, "VAR001")]
