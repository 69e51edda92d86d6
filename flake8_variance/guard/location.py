"""Where a lock file is, and what it calls the things below it."""

import os

from ..project.files import ancestors, is_within, relative
from ..project.modules.layout import Home

FILE_NAME = "variance.lock"


def locate(first_path: str) -> str:
    """The nearest lock file above the current folder or the path, within a repository; else where to put one."""
    here = up_to_repository(os.getcwd())
    project = next((folder for folder in here if os.path.exists(os.path.join(folder, "pyproject.toml"))), here[0])
    is_repository = os.path.exists(os.path.join(here[-1], ".git"))
    folders = here if is_repository else here[: here.index(project) + 1]
    path = os.path.abspath(first_path)
    if not is_within(here[0], path):
        folders = (*folders, path)
    existing = next((folder for folder in folders if os.path.lexists(os.path.join(folder, FILE_NAME))), project)
    return relative(os.path.join(existing, FILE_NAME))


def up_to_repository(folder: str) -> tuple[str, ...]:
    """The folder and those above it, as far as the top of its repository if it has one."""
    above = ancestors(folder)
    top = next((step for step in above if os.path.exists(os.path.join(step, ".git"))), above[-1])
    return above[: above.index(top) + 1]


def project_prefix(home: Home, lock_folder: str) -> str:
    """A class of another project below the lock's folder is named as `path/to/project:name`."""
    if not home.pyproject or home.installed or home.root == lock_folder or not is_within(home.root, lock_folder):
        return ""
    return f"{relative_path(home.root, lock_folder)}:"


def prefix_of(name: str) -> str:
    return name[: name.rfind(":") + 1]


def relative_path(path: str, lock_folder: str) -> str:
    return relative(path, lock_folder).replace(os.sep, "/")
