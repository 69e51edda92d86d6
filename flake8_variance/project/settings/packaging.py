"""What a project tells build tools about where code is."""

import os
import re
from collections.abc import Iterator
from fnmatch import fnmatch

from ..files import Files, is_package
from .document import TomlDocument, setup_option

SOURCE_FOLDERS = ("src", "lib", "python")
_PDM_PATH = re.compile(r"file:///\$\{PROJECT_ROOT\}/([^#;\s]+)")


def conventional_roots(files: Files, project: str) -> list[str]:
    folders = (os.path.join(project, name) for name in SOURCE_FOLDERS)
    return [*(folder for folder in folders if not is_package(files, folder)), project]


def source_folders(files: Files, document: TomlDocument, folder: str) -> list[str]:
    """Where the build backend is told that packages live."""
    declared = [
        *(place for name, place in _places(files, document, folder) if not name),
        *document.entries("tool", "setuptools", "packages", "find", "where"),
        setup_option(files, folder, "options.packages.find", "where").strip(),
        *(p.get("from") for p in document.entries("tool", "poetry", "packages") if isinstance(p, dict)),
        *(os.path.dirname(str(p).rstrip("/")) for p in document.entries(*_hatch_key(document, "packages"))),
        document.get("tool", "pdm", "build", "package-dir"),
        document.get("tool", "maturin", "python-source"),
        document.get("tool", "uv", "build-backend", "module-root"),
    ]
    return _paths(folder, declared)


def renamed_packages(files: Files, document: TomlDocument, folder: str) -> dict[str, str]:
    """The folder of each package that the build backend is told the place of."""
    places = _places(files, document, folder)
    return {name: path for name, place in places if name for path in _paths(folder, [place or "."])}


def _places(files: Files, document: TomlDocument, folder: str) -> Iterator[tuple[str, object]]:
    """Packages by dotted name, with their folders. The empty name is for a folder that holds top-level ones."""
    for entry in re.split("[\n,]", setup_option(files, folder, "options", "package_dir")):
        name, has_place, place = entry.partition("=")
        if has_place:
            yield name.strip(), place.strip()
    yield from document.table("tool", "setuptools", "package-dir").items()
    sources = _hatch_key(document, "sources")
    yield from (("", place) for place in document.entries(*sources))
    for place, installed in document.table(*sources).items():
        if isinstance(installed, str):
            yield installed.replace("/", ".").strip("."), place


def _hatch_key(document: TomlDocument, name: str) -> tuple[str, ...]:
    """The wheel's own setting replaces the one for all targets."""
    own = "tool", "hatch", "build", "targets", "wheel", name
    return own if document.get(*own) is not None else ("tool", "hatch", "build", name)


def local_projects(files: Files, document: TomlDocument, folder: str) -> list[str]:
    """The folders of a workspace's members, and of the dependencies that are given by path."""
    members = _expand(files, folder, document.entries("tool", "uv", "workspace", "members"))
    left_out = _expand(files, folder, document.entries("tool", "uv", "workspace", "exclude"))
    if members:
        members.add(folder)
    by_path = _paths(folder, list(_dependency_paths(document)))
    return [*sorted(members - left_out), *(path for path in by_path if files.kind(path) == "folder")]


def _dependency_paths(document: TomlDocument) -> Iterator[object]:
    tables = [document.table("tool", "uv", "sources"), document.table("tool", "poetry", "dependencies")]
    for group in document.table("tool", "poetry", "group"):
        tables.append(document.table("tool", "poetry", "group", group, "dependencies"))
    for table in tables:
        for source in table.values():
            choices = source if isinstance(source, list) else [source]
            yield from (choice.get("path") for choice in choices if isinstance(choice, dict))
    requirement_lists = [
        document.entries("project", "dependencies"),
        *document.table("dependency-groups").values(),
        *document.table("tool", "pdm", "dev-dependencies").values(),
    ]
    for requirements in requirement_lists:
        if isinstance(requirements, list):
            for requirement in requirements:
                yield from _PDM_PATH.findall(str(requirement))


def _expand(files: Files, folder: str, globs: list[object]) -> set[str]:
    found: set[str] = set()
    for glob in globs:
        matches = [folder]
        for part in filter(None, str(glob).split("/")):
            if part in (os.curdir, os.pardir):
                matches = [os.path.normpath(os.path.join(match, part)) for match in matches]
            elif part == "**":
                matches = [inner for match in matches for inner in _folder_and_all_below(files, match)]
            else:
                below = ((match, name) for match in matches for name in files.listing(match).folders)
                matches = [os.path.join(match, name) for match, name in below if fnmatch(name, part)]
        # `**` also matches each folder inside a member.
        found.update(match for match in matches if "**" not in str(glob) or files.has(match, "pyproject.toml"))
    return found


def _folder_and_all_below(files: Files, top: str) -> list[str]:
    found = [top]
    for folder in found:
        listing = files.listing(folder)
        if "pyvenv.cfg" not in listing.files:
            found += [os.path.join(folder, name) for name in listing.folders - listing.links - {"node_modules"}]
    return found


def _paths(folder: str, values: list[object]) -> list[str]:
    usable = (value for value in values if isinstance(value, str) and value and "\0" not in value)
    return [os.path.normpath(os.path.join(folder, value)) for value in usable]
