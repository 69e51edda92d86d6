"""The environments that the measurements need. Each is made once, under `.venvs/`."""

import subprocess
import sys
import sysconfig
from pathlib import Path

HERE = Path(__file__).resolve().parent
WORK = HERE.parent / ".venvs"
_VERSION = sysconfig.get_python_version()
OUR_TOOLS = Path(sysconfig.get_path("scripts"))


def _folder(name: str) -> Path:
    return WORK / f"{name}-{_VERSION}"


def environment(name: str, *pip_arguments: str) -> Path:
    folder = _folder(name)
    stamp, wanted = folder / "installed.txt", "\n".join(pip_arguments)
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"installing into {folder}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        if pip_arguments:
            subprocess.run(
                [folder / "bin" / "python", "-m", "pip", "install", "--quiet", *pip_arguments], check=True
            )
        stamp.write_text(wanted)
    return folder


def site_packages(folder: Path) -> Path:
    return next(folder.glob("lib/python*/site-packages"))


def only_sources(name: str, *requirements: str) -> Path:
    """Packages that are read and never run, so they need no dependencies, and are the same whatever Python runs."""
    site = _folder(name) / "lib" / f"python{_VERSION}" / "site-packages"
    wheels = ["--python-version=3.13", "--ignore-requires-python", "--only-binary=:all:", f"--target={site}"]
    return environment(name, "--no-deps", "--no-compile", *wheels, *requirements)


def corpus() -> Path:
    return only_sources("corpus", *(HERE / "packages.txt").read_text().split())


def checkers() -> Path:
    """At the versions that gave the answers in `answers/`."""
    return environment("four-checkers", "ty==1.5.0", "mypy==2.5.0", "basedpyright==1.40.2", "pyrefly==1.5.3")
