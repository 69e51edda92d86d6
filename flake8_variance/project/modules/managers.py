"""Where uv, PDM, pixi and Poetry keep a project's environment when it is not `.venv`."""

import os
import sys
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from hashlib import sha256

from ..files import Files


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
        # Poetry calls it NAME-DIGEST-pyX.Y, after the project's path.
        path = os.fsencode(os.path.normcase(os.path.realpath(project)))
        digest = urlsafe_b64encode(sha256(path).digest()).decode()[:8]
        yield from _newest_first(files, _poetry_folder(files), f"-{digest}-py")


def _newest_first(files: Files, folder: str, part: str) -> list[str]:
    names = [name for name in files.listing(folder).folders if part in name]
    return [os.path.join(folder, name) for name in sorted(names, key=lambda name: (len(name), name), reverse=True)]


def _poetry_folder(files: Files) -> str:
    if sys.platform == "win32":
        default = os.path.join(files.variable("LOCALAPPDATA"), "pypoetry", "Cache")
    elif sys.platform == "darwin":
        default = "~/Library/Caches/pypoetry"
    else:
        default = os.path.join(files.variable("XDG_CACHE_HOME") or "~/.cache", "pypoetry")
    cache = files.variable("POETRY_CACHE_DIR") or default
    folder = files.variable("POETRY_VIRTUALENVS_PATH") or os.path.join(cache, "virtualenvs")
    return os.path.abspath(os.path.expanduser(folder))
