"""Run both front ends, `--fix`, `migrate` and `explain` over the standard library, typeshed and the corpus.

It exits 1 on a fault: a crash, a hang, an internal error, a VAR900 on a file that Python compiles, a difference
between the front ends, a patch that does not apply, or a file with a generic class or a type variable that the
prefilter would pass over.
"""

import ast
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import flake8_variance
from flake8_variance.extract.conditions import last_name
from flake8_variance.project.modules.environment import typeshed_folder
from flake8_variance.syntax.prefilter import may_declare_generics

from .environments import OUR_TOOLS, WORK, corpus, site_packages

_SECONDS = 1800
# flake8's own checks take most of its time and are not what is tested, so it runs with this plugin alone.
_FLAKE8 = """
import sys
from flake8.main.cli import main
from flake8.plugins import finder
find = finder.find_plugins
finder.find_plugins = lambda *a: [p for p in find(*a) if p.package not in ("pycodestyle", "pyflakes", "mccabe")]
sys.exit(main())
"""


def parsed(path: Path) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(path.read_bytes())
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def declares_generics(tree: ast.Module) -> bool:
    """By a full parse, to test the prefilter against."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            if getattr(node, "type_params", None) or any(isinstance(base, ast.Subscript) for base in node.bases):
                return True
        elif isinstance(node, ast.Call) and last_name(node.func).endswith(("TypeVar", "ParamSpec", "TypeVarTuple")):
            return True
    return False


def output_of(*command: str | Path, cwd: Path = WORK) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace", timeout=_SECONDS)
    if "Traceback" in done.stderr or "internal error" in done.stderr or done.returncode not in (0, 1, 2):
        raise SystemExit(f"{command[:3]} crashed:\n{done.stderr[-2000:]}")
    return done.stdout


def faults(folder: Path, environment: Path) -> Iterator[str]:
    settings = {"python": environment, "target-version": "3.13", "enable": "VAR1,VAR2"}
    flags = ["--no-cache", "--all", *(f"--{name}={value}" for name, value in settings.items())]
    table, check = (
        json.loads(output_of(OUR_TOOLS / "variance-report", command, folder, "--format=json", *flags))
        for command in ("table", "check")
    )
    for skipped in table["skipped"] + check["skipped"]:
        if parsed(WORK / skipped["path"]) or "internal error" in skipped["reason"]:
            yield f"{skipped['path']} is valid, but was skipped: {skipped['reason']}"
    flake8_flags = [
        "--isolated",
        "--select=VAR",
        "--filename=*.py,*.pyi",
        f"--extend-exclude={folder}/site-packages",
    ]
    printed = output_of(
        sys.executable, "-c", _FLAKE8, *flake8_flags, *(f"--variance-{flag[2:]}" for flag in flags), folder
    )
    rows = [
        (WORK / p, int(n), code, text)
        for p, n, code, text in re.findall(r"^(.+?):(\d+):\d+: (\w+) (.*)", printed, re.M)
    ]
    unparsed = {path for path, _, code, _ in rows if code in ("E999", "E902")}
    checked = [(WORK / d["path"], d["line"], d["code"], d["message"]) for d in check["diagnostics"]]
    for path, line, code, message in sorted(set(rows) ^ set(checked)):
        if path not in unparsed and (code != "VAR900" or parsed(path)):
            yield f"{path}:{line}: only one front end reports {code} {message}"
    files = [
        path
        for path in folder.rglob("*.py*")
        if path.suffix in (".py", ".pyi") and "site-packages" not in path.relative_to(folder).parts
    ]
    for path in files:
        if not may_declare_generics(path.read_bytes()) and (tree := parsed(path)) and declares_generics(tree):
            yield f"{path}: the prefilter misses it"
    parameters = [parameter for cls in table["classes"] for parameter in cls["parameters"]]
    unknown = sum(parameter["inferred"] == "unknown" for parameter in parameters)
    print(
        f"{folder.name}: {len(files):,} files, {len(parameters):,} parameters, "
        f"{unknown} unknown, {len(checked):,} diagnostics"
    )


def editing_faults(package: Path, environment: Path) -> Iterator[str]:
    """On a copy, so that the package counts as the user's own."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch).resolve()
        shutil.copytree(package, copy / package.name, ignore=_not_source)
        (copy / "pyproject.toml").write_text('[project]\nname = "copy"\nrequires-python = ">=3.12"\n')
        flags = ["--no-cache", f"--python={environment}"]
        if not _explain_some(copy, environment):
            return
        output_of(OUR_TOOLS / "variance-report", "migrate", *flags, cwd=copy)
        for command in (["migrate", "--diff"], ["check", "--diff", "--unsafe-fixes", "--enable=VAR201"]):
            output_of(OUR_TOOLS / "variance-report", *command, *flags, "--output=change.patch", cwd=copy)
            patch = copy / "change.patch"
            if patch.stat().st_size and subprocess.run(["git", "apply", "--check", patch], cwd=copy).returncode:
                yield f"{package.name}: the patch of {' '.join(command)} does not apply"


def _not_source(folder: str, names: list[str]) -> list[str]:
    is_kept = {name for name in names if name.endswith((".py", ".pyi")) or Path(folder, name).is_dir()}
    return [name for name in names if name not in is_kept or name in ("site-packages", "test", "__pycache__")]


def _explain_some(folder: Path, environment: Path) -> bool:
    """Every class with a contradiction, and every tenth of the others. Return whether there are any."""
    project = flake8_variance.load(folder, python=environment, no_cache=True)
    classes = project.classes()
    for index, cls in enumerate(classes):
        if index % 10 == 0 or any(parameter.contradicts for parameter in cls.parameters):
            with suppress(flake8_variance.VarianceError):  # two files may define one name
                project.explain(cls.name)
    return bool(classes)


def main() -> int:
    environment = corpus()
    folders = Path(sysconfig.get_path("stdlib")), Path(typeshed_folder()), site_packages(environment)
    found = [fault for folder in folders for fault in faults(folder, environment)]
    packages = [*folders[:2], *(p for p in sorted(folders[2].iterdir()) if p.is_dir() and "." not in p.name)]
    found += [fault for package in packages for fault in editing_faults(package, environment)]
    print(*found, f"{len(found)} faults", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
