"""A scratch copy of a real package, as its maintainer would have it."""

import json
import shutil
import subprocess
from pathlib import Path
from typing import Any

from .environments import OUR_TOOLS, site_packages

PACKAGES = "anyio discord expression litestar reactivex returns sqlalchemy strawberry textual trio xarray"
_TRY_IMPORTS = """
import importlib, sys
for name in sys.argv[1:]:
    try:
        importlib.import_module(name)
    except BaseException:
        print(name)
"""


class Copy:
    def __init__(self, package: str, folder: Path, packages: Path) -> None:
        shutil.copytree(site_packages(packages) / package, folder / package)
        (folder / "pyproject.toml").write_text('[project]\nname = "copy"\nrequires-python = ">=3.12"\n')
        self._package, self._folder, self._packages = package, folder, packages

    def run(self, *command: str | Path) -> str:
        return subprocess.run(command, cwd=self._folder, capture_output=True, text=True).stdout

    def report(self, *arguments: str) -> Any:
        options = ["--python", str(self._packages), "--format", "json"]
        return json.loads(self.run(OUR_TOOLS / "variance-report", *arguments, self._package, *options))

    def variances(self) -> dict[tuple[str, int], str]:
        """By position, since Ruff renames parameters. Type checkers take an unused one as covariant."""
        return {
            (cls["name"], index): parameter["effective"].replace("bivariant", "covariant")
            for cls in self.report("table")["classes"]
            for index, parameter in enumerate(cls["parameters"])
        }

    def traditional(self) -> int:
        return sum(
            any(p["declared"] != "auto" for p in cls["parameters"]) for cls in self.report("table")["classes"]
        )

    def sources(self) -> dict[Path, bytes]:
        return {path: path.read_bytes() for path in (self._folder / self._package).rglob("*.py")}

    def unimportable(self, paths: list[Path]) -> set[str]:
        parts = (path.relative_to(self._folder).with_suffix("").parts for path in paths)
        names = [".".join(name).removesuffix(".__init__") for name in parts]
        return set(self.run(self._packages / "bin" / "python", "-B", "-c", _TRY_IMPORTS, *names).split())

    def broken_imports(self, before: dict[Path, bytes]) -> int:
        """How many edited modules could be imported before, and cannot now. It puts the old sources back."""
        edited = [path for path, data in self.sources().items() if data != before[path]]
        broken = self.unimportable(edited)
        for path in edited:
            path.write_bytes(before[path])
        return len(broken - self.unimportable(edited))
