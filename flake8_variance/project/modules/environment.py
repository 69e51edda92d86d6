"""Where installed packages and the standard library's stubs are. An environment is read, not run."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from importlib.util import find_spec

from ...errors import VarianceError
from ..files import SITE_FOLDERS, Files, is_environment
from ..settings.options import Version
from ..settings.pyproject import ENVIRONMENT_FOLDERS, Settings
from .installs import Installs
from .managers import managed_environments

_ASK_FOR_SITES = "import site; print(*site.getsitepackages(), site.getusersitepackages(), sep='\\n')"
_INTERPRETERS = ("python", "python3", "python.exe")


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


def find_installs(files: Files, settings: Settings) -> Installs:
    installs = Installs(files)
    installs.roots += [os.path.abspath(path) for path in files.variable("PYTHONPATH").split(os.pathsep) if path]
    python = settings.options.python
    for site in _given_sites(files, python, settings.may_run_python) if python else _sites(files, settings):
        installs.add_site(site)
    return installs


def _sites(files: Files, settings: Settings) -> list[str]:
    if sites := _first_sites(files, _beside(settings.folder)):
        return sites
    ours = [folder for folder in sys.path if os.path.basename(folder) in SITE_FOLDERS]
    active = [files.variable("VIRTUAL_ENV"), _named_conda_environment(files)]
    chosen = _first_prefix(files, _candidates(files, settings, active))
    if chosen and not (_is_ours(chosen) and files.variable("PRE_COMMIT")):
        return _sites_of_prefix(files, chosen)
    if not files.variable("PRE_COMMIT"):
        return ours
    # pre-commit puts a hook's environment in place of the active one, which is then the next on PATH.
    on_path = [prefix for prefix in _prefixes_on_path(files) if not _is_ours(prefix)]
    displaced = [prefix for prefix in on_path[:1] if chosen and files.has(prefix, "pyvenv.cfg")]
    candidates = (*displaced, *_candidates(files, settings, active), *on_path)
    theirs = _first_sites(files, (prefix for prefix in candidates if not _is_ours(prefix)))
    if theirs and _is_made_by_pre_commit(files, sys.prefix):
        return theirs
    return ours + theirs  # a hook with `language: system` runs in the user's own environment


def _candidates(files: Files, settings: Settings, active: list[str]) -> Iterator[str]:
    yield from active
    yield from managed_environments(files, settings.folder)
    for folder in settings.outer_projects:
        yield from _beside(folder)
        yield from managed_environments(files, folder)
    yield files.variable("CONDA_PREFIX")


def _beside(folder: str) -> list[str]:
    return [os.path.join(folder, name) for name in ENVIRONMENT_FOLDERS]


def _named_conda_environment(files: Files) -> str:
    """The active one, unless it is conda's base, which a shell activates without being asked."""
    prefix = files.variable("CONDA_PREFIX")
    if not prefix or files.has(prefix, "condabin"):
        return ""
    is_in_envs = os.path.basename(os.path.dirname(os.path.normpath(prefix))) == "envs"
    return prefix if is_in_envs or files.variable("CONDA_DEFAULT_ENV") not in ("", "base", "root") else ""


def _prefixes_on_path(files: Files) -> Iterator[str]:
    for folder in map(os.path.normpath, files.variable("PATH").split(os.pathsep)):
        if os.path.isabs(folder) and any(files.has(folder, name) for name in _INTERPRETERS):
            # On Windows, only a virtual environment keeps its interpreter in a subfolder.
            yield os.path.dirname(folder) if os.path.basename(folder).lower() in ("bin", "scripts") else folder


def _is_ours(prefix: str) -> bool:
    return os.path.realpath(prefix) == os.path.realpath(sys.prefix)


def _is_made_by_pre_commit(files: Files, prefix: str) -> bool:
    return any(files.has(prefix, marker) for marker in (".install_state_v1", ".install_state_v2"))


def _first_prefix(files: Files, prefixes: Iterable[str]) -> str | None:
    absolute = (os.path.abspath(prefix) for prefix in prefixes if prefix)
    return next((prefix for prefix in absolute if _sites_of_prefix(files, prefix)), None)


def _first_sites(files: Files, prefixes: Iterable[str]) -> list[str]:
    prefix = _first_prefix(files, prefixes)
    return _sites_of_prefix(files, prefix) if prefix else []


def sites_of_flag(python: str | None) -> list[str]:
    """For a cache key. A shim such as pyenv's may come to run another interpreter, and no file tells us."""
    try:
        return _given_sites(Files(), python, may_run=True) if python else []
    except VarianceError:  # it is reported if the environment is needed
        return []


def _on_path(files: Files, program: str) -> str | None:
    import shutil

    folders = files.variable("PATH")
    for folder in folders.split(os.pathsep):  # so that a cached result notices a new program of this name
        files.kind(os.path.abspath(os.path.join(folder, program)))
    return shutil.which(program, path=folders)


def _given_sites(files: Files, python: str, may_run: bool) -> list[str]:
    path = python if os.path.isabs(python) else _on_path(files, python)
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
    if os.path.basename(os.path.dirname(prefix)) == "__pypackages__":
        return [os.path.join(prefix, "lib")]
    libraries = [os.path.join(prefix, "Lib"), os.path.join(prefix, "lib")]
    for lib in (os.path.join(prefix, "lib"), os.path.join(prefix, "lib64")):
        versions = [name for name in files.listing(lib).folders if name.startswith(("python3", "pypy3"))]
        libraries += [os.path.join(lib, name) for name in sorted(versions, key=lambda name: (-len(name), name))]
    return [
        site
        for lib in libraries
        for name in SITE_FOLDERS
        if files.kind(site := os.path.join(lib, name)) == "folder"
    ]
