"""Where uv, PDM, pixi and Poetry keep a project's environment when it is not `.venv`."""

import os
import sys
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from hashlib import sha256

from ..files import Files
from ..settings.document import load_hint


def managed_environments(files: Files, project: str) -> Iterator[str]:
    """Prefixes, which may not exist."""
    if chosen := files.variable("UV_PROJECT_ENVIRONMENT"):
        yield os.path.join(project, chosen)
    interpreter = files.text(os.path.join(project, ".pdm-python")).strip()
    prefix = os.path.join(project, os.path.dirname(os.path.dirname(interpreter)))
    if interpreter and files.has(prefix, "pyvenv.cfg"):
        yield prefix
    yield from _newest_first(files, os.path.join(project, "__pypackages__"), "3.")
    yield os.path.join(project, ".pixi", "envs", "default")
    if files.has(project, "poetry.lock"):
        yield from _poetry_environments(files, project)


def _newest_first(files: Files, folder: str, part: str) -> list[str]:
    names = [name for name in files.listing(folder).folders if part in name]
    return [os.path.join(folder, name) for name in sorted(names, key=lambda name: (len(name), name), reverse=True)]


def _poetry_environments(files: Files, project: str) -> Iterator[str]:
    """Each is called NAME-DIGEST-pyX.Y, after the project's path. `poetry env use` notes one in `envs.toml`."""
    path = os.fsencode(os.path.normcase(os.path.realpath(project)))
    digest = urlsafe_b64encode(sha256(path).digest()).decode()[:8]
    folder = _poetry_folder(files, project)
    chosen = load_hint(files, os.path.join(folder, "envs.toml"))
    for name in chosen.data:
        if name.endswith(f"-{digest}"):
            yield os.path.join(folder, f"{name}-py{chosen.get(name, 'minor')}")
    yield from _newest_first(files, folder, f"-{digest}-py")


def _poetry_folder(files: Files, project: str) -> str:
    """A variable comes before the project's `poetry.toml`, and that before the user's `config.toml`."""
    cache, config, data = _poetry_defaults(files)
    config = files.variable("POETRY_CONFIG_DIR") or config
    paths = os.path.join(project, "poetry.toml"), os.path.join(os.path.expanduser(config), "config.toml")
    documents = [load_hint(files, os.path.abspath(path)) for path in paths]

    def setting(default: str, *keys: str) -> str:
        variable = "_".join(["poetry", *keys]).upper().replace("-", "_")
        values = files.variable(variable), *(document.get(*keys) for document in documents)
        return next((value for value in values if value and isinstance(value, str)), default)

    folder = setting("{cache-dir}/virtualenvs", "virtualenvs", "path")
    folder = folder.replace("{cache-dir}", setting(cache, "cache-dir")).replace("{project-dir}", project)
    folder = folder.replace("{data-dir}", setting(files.variable("POETRY_HOME") or data, "data-dir"))
    return os.path.normpath(os.path.join(project, os.path.expanduser(folder.replace("\0", ""))))


def _poetry_defaults(files: Files) -> tuple[str, ...]:
    """Its folders for the cache, the configuration and data."""
    if sys.platform == "win32":
        local, roaming = (os.path.join(files.variable(name), "pypoetry") for name in ("LOCALAPPDATA", "APPDATA"))
        return os.path.join(local, "Cache"), roaming, roaming
    if sys.platform == "darwin":
        return "~/Library/Caches/pypoetry", *["~/Library/Application Support/pypoetry"] * 2
    homes = {"XDG_CACHE_HOME": "~/.cache", "XDG_CONFIG_HOME": "~/.config", "XDG_DATA_HOME": "~/.local/share"}
    return tuple(os.path.join(files.variable(name) or usual, "pypoetry") for name, usual in homes.items())
