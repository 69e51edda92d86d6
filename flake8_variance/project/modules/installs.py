"""What site folders offer, with all that `.pth` files and editable installs add. Nothing is run."""

import ast
import json
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import cast

from ..files import SOURCE_SUFFIXES, Files
from ..settings.document import load_hint
from ..settings.packaging import conventional_roots, local_projects, renamed_packages, source_folders

_UNPARSABLE = (SyntaxError, ValueError, TypeError, RecursionError, MemoryError)


class Installs:
    def __init__(self, files: Files) -> None:
        self.roots: list[str] = []
        self.mapped: dict[str, list[str]] = {}  # an import name to its folders or files, which lie under no root
        self._files = files
        self._sites: set[str] = set()

    def add_site(self, site: str) -> None:
        if site not in self._sites:
            self._sites.add(site)
            self.roots.append(site)
            for name in sorted(self._files.listing(site).files):
                if name.endswith(".pth"):
                    self._read_path_file(site, name)

    def add_project(self, folder: str) -> None:
        """Offer the packages of a project's source tree."""
        document = load_hint(self._files, os.path.join(folder, "pyproject.toml"))
        self.roots += [*source_folders(self._files, document, folder), *conventional_roots(self._files, folder)]
        for name, place in renamed_packages(self._files, document, folder).items():
            self._map(name, place)

    def _map(self, name: object, path: object) -> None:
        if isinstance(name, str) and isinstance(path, str) and os.path.isabs(path) and "\0" not in path:
            stem, suffix = os.path.splitext(os.path.normpath(path))
            place = stem.removesuffix(f"{os.sep}__init__") if suffix in SOURCE_SUFFIXES else stem + suffix
            self.mapped.setdefault(name, []).append(place)

    def _read_path_file(self, site: str, name: str) -> None:
        for line in map(str.strip, self._files.text(os.path.join(site, name)).splitlines()):
            if line.startswith(("import ", "import\t")):
                self._read_code(site, line)
            elif line and "\0" not in line and not line.startswith("#"):
                self.roots.append(os.path.normpath(os.path.join(site, line)))

    def _read_code(self, site: str, line: str) -> None:
        """Python runs such a line at startup: it installs a finder, or extends the path."""
        if finder := re.match(r"import\s+(\w*editable\w*|_\w+$)", line):
            source = self._files.text(os.path.join(site, finder[1] + ".py"))
            entries = list(_finder_entries(source)) if "editable" in finder[1] + source else []
            for name, path in entries:
                self._map(name, path)
            if not entries and "editable" in finder[1]:  # such as meson-python's, which builds on import
                self._add_editable_projects(site)
        if "path" in line or "addsitedir" in line:
            for function, arguments in _calls(_parse(line)):
                path = _literal(arguments[-1])
                if isinstance(path, str) and os.path.isabs(path) and "\0" not in path:
                    if function == "addsitedir":  # as in the environment that `uv run --with` lays over another
                        self.add_site(os.path.normpath(path))
                    elif function in ("insert", "append"):
                        self.roots.append(os.path.normpath(path))

    def _add_editable_projects(self, site: str) -> None:
        """Whatever the build backend, the installer records which folder it was given."""
        from urllib.parse import unquote, urlsplit

        for name in sorted(self._files.listing(site).folders):
            if name.endswith(".dist-info"):
                with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
                    origin = json.loads(self._files.text(os.path.join(site, name, "direct_url.json")))
                    path = unquote(urlsplit(origin["url"]).path)
                    if origin["dir_info"]["editable"] and "\0" not in path:
                        self.add_project(os.path.normpath(re.sub(r"^/(?=[A-Za-z]:)", "", path)))


def neighbours(files: Files, folder: str) -> Installs:
    """The members of the workspace at `folder`, and the projects that it needs by path, as if installed."""
    found = Installs(files)
    pending, seen = [folder], set()
    for project in pending:
        for other in local_projects(files, load_hint(files, os.path.join(project, "pyproject.toml")), project):
            if other not in seen:
                seen.add(other)
                pending.append(other)
                found.add_project(other)
    return found


def _finder_entries(source: str) -> Iterator[tuple[object, object]]:
    """Import names with their paths, from a finder that setuptools, editables or scikit-build-core wrote."""
    tree = _parse(source)
    tables = []
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                if name in ("MAPPING", "NAMESPACES"):
                    tables.append(_literal(value))
    for function, arguments in _calls(tree):
        if function == "map_module":
            yield _literal(arguments[0]), _literal(arguments[-1])
        elif function == "install":
            tables.append(_literal(arguments[0]))
    for table in tables:
        if isinstance(table, dict):
            for name, paths in table.items():
                yield from ((name, path) for path in (paths if isinstance(paths, list) else [paths]))


def _calls(tree: ast.Module) -> Iterator[tuple[str, list[ast.expr]]]:
    """The last name and the arguments of each call that is a top-level statement."""
    for statement in tree.body:
        match statement:
            case ast.Expr(ast.Call(ast.Name(function) | ast.Attribute(_, function), [_, *_] as arguments)):
                yield function, arguments


def _parse(source: str) -> ast.Module:
    with suppress(*_UNPARSABLE), warnings.catch_warnings(action="ignore"):
        return cast(ast.Module, compile(source, "<startup code>", "exec", ast.PyCF_ONLY_AST))
    return ast.Module([], [])


def _literal(node: ast.expr) -> object:
    with suppress(*_UNPARSABLE):
        return ast.literal_eval(node)
    return None
