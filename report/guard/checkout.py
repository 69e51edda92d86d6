"""Where the work tree is not the repository: the files that are not checked out."""

import os
from typing import NamedTuple

from flake8_variance.front.snapshot import git, up_to_repository
from flake8_variance.project.files import relative

from ..outcome import count

_SUBMODULE = "160000"


class Absent(NamedTuple):
    sparse: list[str]
    submodules: list[str]

    @property
    def paths(self) -> list[str]:
        return self.sparse + self.submodules

    def warnings(self) -> list[str]:
        found = [f"submodule {relative(path)} is not checked out" for path in self.submodules]
        if self.sparse:
            found.append(f"the sparse checkout leaves out {count(len(self.sparse), 'Python file')}")
        return [f"{fact}; classes there are taken to be unchanged" for fact in found]


def absent_under(folder: str) -> Absent:
    """What git tracks under a folder but has not checked out. Without git, nothing."""
    absent = Absent([], [])
    top = up_to_repository(folder)[-1]
    if not os.path.exists(os.path.join(top, ".git")):
        return absent
    has_submodules = os.path.exists(os.path.join(top, ".gitmodules"))
    if not has_submodules and git.answer(folder, "config", "--bool", "core.sparseCheckout") != "true":
        return absent
    try:
        rows = git.records(folder, "ls-files", "-z", "-t", "--stage")
    except git.GitError:
        return absent
    for row in rows:
        details, _, name = row.partition("\t")
        tag, mode, *_ = details.split()
        path = os.path.normpath(os.path.join(folder, name))
        if mode == _SUBMODULE and not (os.path.isdir(path) and os.listdir(path)):
            absent.submodules.append(path)
        elif tag == "S" and name.endswith((".py", ".pyi")) and not os.path.lexists(path):
            absent.sparse.append(path)
    return absent
