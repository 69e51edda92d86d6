"""The oldest Python version that a project says it supports."""

import os
import re
from contextlib import suppress

from ..files import Files
from .document import BrokenProjectError, TomlDocument, setup_option
from .options import Version

_OLDEST, _NEWEST = 5, 99  # minor versions of Python 3
_CONSTRAINT = r"([<>=!~^]*)\s*([0-9][\w.*]*)"


def declared_version(files: Files, folder: str, document: TomlDocument) -> Version | None:
    """Raises `BrokenProjectError` if `requires-python` is wrong. Its forerunners are only hints."""
    required = document.get("project", "requires-python")
    if required is not None:
        try:
            return _lowest(str(required))
        except ValueError:
            reason = f"requires-python {required!r} is not a version specifier"
            raise BrokenProjectError(os.path.join(folder, "pyproject.toml"), reason) from None
    poetry = document.get("tool", "poetry", "dependencies", "python")
    return (
        _lowest_of_loose(str(poetry.get("version") if isinstance(poetry, dict) else poetry))
        or _lowest_of_loose(setup_option(files, folder, "options", "python_requires"))
        or _lowest_of_loose(_from_setup_py(files.text(os.path.join(folder, "setup.py"))))
    )


def environment_version(files: Files, prefix: str) -> Version | None:
    config = files.text(os.path.join(prefix, "pyvenv.cfg"))
    found = re.search(r"^version(?:_info)?\s*=\s*3\.([0-9]{1,2})\b", config, re.MULTILINE)
    return (3, max(int(found[1]), _OLDEST)) if found else None


def _from_setup_py(text: str) -> str:
    """The file is not run, so only a plain string counts."""
    found = re.search(r"""^[^#\n]*?\bpython_requires['"]?\s*[=:]\s*['"]([^'"{%\n]*)['"]""", text, re.MULTILINE)
    return found[1] if found else ""


def _lowest_of_loose(text: str) -> Version | None:
    """For Poetry's constraints, such as `~2.7 || ^3.8`, and what older tools let pass, such as `>=3.6.*`."""
    versions = []
    for alternative in text.split("|"):
        specifiers = [_as_specifier(*constraint) for constraint in re.findall(_CONSTRAINT, alternative)]
        with suppress(ValueError):
            versions.append(_lowest(",".join(specifiers)) if specifiers else None)
    return min(filter(None, versions), default=None)


def _as_specifier(operator: str, version: str) -> str:
    if operator in ("", "=", "=="):
        return f"=={version}"
    if operator == "!=":
        return f"!={version}"
    version = version.removesuffix(".*")
    if operator in ("^", "~"):
        fixed = version.split(".")[: 1 if operator == "^" else 2]
        return f">={version},=={'.'.join(fixed)}.*"
    return operator + version


def _lowest(specifiers: str) -> Version | None:
    """Raises `ValueError` if they are not version specifiers."""
    from packaging.specifiers import SpecifierSet

    allowed = SpecifierSet(specifiers)
    if not any(specifier.operator in (">=", ">", "==", "~=", "===") for specifier in allowed):
        return None
    named = [specifier.version.removesuffix(".*") for specifier in allowed]
    for minor in range(_OLDEST, _NEWEST):
        candidates = [f"3.{minor}.0", f"3.{minor}.99", *(v for v in named if v.startswith(f"3.{minor}."))]
        if any(allowed.contains(candidate, prereleases=True) for candidate in candidates):
            return 3, minor
    return None
