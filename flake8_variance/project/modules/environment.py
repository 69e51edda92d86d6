"""Where installed packages and the standard library's stubs are. An environment is read, not run."""

import os
import re
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import pairwise
from typing import NamedTuple

from ...errors import VarianceError
from ..files import Files, ancestors, is_environment
from ..settings.options import Version
from ..settings.pyproject import Settings
from .layout import SITE_FOLDERS

_FINDER_ENTRY = re.compile(r"""(['"])([\w.]+)\1\s*[:,]\s*(['"])((?:\\.|(?!\3).)+)\3""")
_FINDER_LINE = re.compile(r"^(?:MAPPING\b[^=\n]*=\s*\{[^}]*|.*\.map_module\(.*)", re.MULTILINE)
_ASK_FOR_SITES = "import site; print(*site.getsitepackages(), site.getusersitepackages(), sep='\\n')"


class Environment(NamedTuple):
    roots: list[str]  # site folders, and the folders that their `.pth` files add
    editable: dict[str, str]  # package name to its folder or file, from the finder of an editable install


def typeshed_folder() -> str:
    # Importing typeshed_client would take longer than a warm run may.
    spec = find_spec("typeshed_client")
    if spec is None or spec.origin is None:
        raise VarianceError("typeshed_client is not installed; reinstall flake8-variance")
    return os.path.join(os.path.dirname(spec.origin), "typeshed")


def absent_from_standard_library(files: Files, typeshed: str, target: Version) -> frozenset[str]:
    """The modules that typeshed has and the target version has not, so that a package may take their place."""
    ranges = re.findall(
        r"^(\w+): 3\.(\d+)-(?:3\.(\d+))?", files.text(os.path.join(typeshed, "VERSIONS")), re.MULTILINE
    )
    return frozenset(name for name, first, last in ranges if not int(first) <= target[1] <= int(last or 999))


def find_environment(files: Files, settings: Settings) -> Environment:
    environment = Environment([], {})
    for site in _sites(files, settings):
        environment.roots.append(site)
        for name in sorted(files.listing(site).files):
            if name.endswith(".pth"):
                _read_path_file(files, site, name, environment)
    return environment


def _sites(files: Files, settings: Settings) -> list[str]:
    if settings.options.python:
        return _given_sites(files, settings.options.python, settings.may_run_python)
    active = [os.environ.get("VIRTUAL_ENV"), os.environ.get("CONDA_PREFIX")]
    if os.environ.get("PRE_COMMIT"):
        # The hook's own environment has none of the project's packages. The user's is the next one on PATH.
        bins = [folder for folder in os.environ.get("PATH", "").split(os.pathsep) if os.path.isabs(folder)]
        active += [os.path.dirname(folder) for folder in bins if files.kind(os.path.join(folder, "python"))]
        active = [
            prefix for prefix in active if prefix and os.path.realpath(prefix) != os.path.realpath(sys.prefix)
        ]
    extra = [os.path.abspath(folder) for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
    for prefix in filter(None, [*_beside(settings.folder), *active, *_of_workspace(files, settings.folder)]):
        if sites := _sites_of_prefix(files, os.path.abspath(prefix)):
            return extra + sites
    return extra + [folder for folder in sys.path if os.path.basename(folder) in SITE_FOLDERS]


def _beside(folder: str) -> list[str]:
    return [os.path.join(folder, name) for name in (".venv", "venv")]


def _of_workspace(files: Files, project: str) -> Iterator[str]:
    """The members of a workspace share the environment of a project further up in their repository."""
    for below, folder in pairwise(ancestors(project)):
        if files.has(below, ".git"):
            return
        if files.has(folder, "pyproject.toml") or files.has(folder, ".git"):
            yield from _beside(folder)


def _given_sites(files: Files, python: str, may_run: bool) -> list[str]:
    import shutil

    path = python if os.path.isabs(python) else shutil.which(python)
    if path is None or not files.kind(path := os.path.abspath(path)):
        raise VarianceError(f"python: '{python}' does not exist; name an interpreter or an environment's folder")
    if files.kind(path) == "folder":
        sites = [path] if os.path.basename(path) in SITE_FOLDERS else _sites_of_prefix(files, path)
    else:
        prefixes = [os.path.dirname(os.path.dirname(path)), os.path.dirname(path)]
        if may_run and not any(is_environment(files, prefix) for prefix in prefixes):
            return _ask(path)
        sites = next(filter(None, (_sites_of_prefix(files, prefix) for prefix in prefixes)), [])
    if not sites:
        raise VarianceError(
            f"python: no site-packages folder was found for '{python}'; name an environment's folder"
        )
    return sites


def _ask(interpreter: str) -> list[str]:
    import subprocess

    try:
        answer = subprocess.run(
            [interpreter, "-I", "-c", _ASK_FOR_SITES], capture_output=True, timeout=30, check=True
        )
    except (OSError, subprocess.SubprocessError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it failed or did not answer"
        raise VarianceError(f"python: '{interpreter}' is not an interpreter that can be run: {reason}") from None
    return [line for line in os.fsdecode(answer.stdout).splitlines() if os.path.isabs(line)]


def _sites_of_prefix(files: Files, prefix: str) -> list[str]:
    sites = _site_folders(files, prefix)
    config = dict(
        re.findall(r"^([\w-]+)\s*=\s*(.*?)\s*$", files.text(os.path.join(prefix, "pyvenv.cfg")), re.MULTILINE)
    )
    if config.get("include-system-site-packages", "").lower() == "true" and (home := config.get("home")):
        for base in (os.path.dirname(home), home, os.path.join(os.path.dirname(home), "local")):
            sites += _site_folders(files, base)
    return sites


def _site_folders(files: Files, prefix: str) -> list[str]:
    libraries = [os.path.join(prefix, "Lib")]
    for lib in (os.path.join(prefix, "lib"), os.path.join(prefix, "lib64")):
        versions = [name for name in files.listing(lib).folders if name.startswith(("python3", "pypy3"))]
        libraries += [os.path.join(lib, name) for name in sorted(versions, key=lambda name: (-len(name), name))]
    return [
        site
        for lib in libraries
        for name in SITE_FOLDERS
        if files.kind(site := os.path.join(lib, name)) == "folder"
    ]


def _read_path_file(files: Files, site: str, name: str, environment: Environment) -> None:
    for line in map(str.strip, files.text(os.path.join(site, name)).splitlines()):
        if finder := re.match(r"import\s+(\w*editable\w*)", line):
            for table in _FINDER_LINE.findall(files.text(os.path.join(site, finder[1] + ".py"))):
                for _, package, _, path in _FINDER_ENTRY.findall(table):
                    environment.editable[package] = re.sub(r"\\(.)", r"\1", path)
        elif line and "\0" not in line and not line.startswith(("#", "import ", "import\t")):
            environment.roots.append(os.path.normpath(os.path.join(site, line)))
