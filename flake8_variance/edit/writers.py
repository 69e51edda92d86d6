"""Where in a project an attribute name is written. It goes by the name alone, whatever object it is on."""

import ast
import os
import unicodedata
from collections.abc import Iterator

from ..errors import SourceError
from ..extract.conditions import last_name
from ..extract.mutation import targets_of
from ..extract.source import DEFINITIONS, statements
from ..project.modules.discovery import discover
from ..project.modules.layout import Projects
from ..syntax.parsing import parse, source_text

_SETTERS = frozenset({"setattr", "delattr", "__setattr__", "__delattr__"})


def find_writers(projects: Projects, roots: list[str], names: set[str]) -> dict[str, list[tuple[str, int]]]:
    """The real path and the line of each write, by name. A broken file that has the name in it may write it."""
    found: dict[str, list[tuple[str, int]]] = {name: [] for name in names}
    for path in sorted(set(map(os.path.realpath, discover(projects, roots, use_exclude=False).files))):
        text = None
        try:
            text = source_text(projects.files.read(path))
            normal = text if text.isascii() else unicodedata.normalize("NFKC", text)
            writes = list(_writes(parse(text))) if any(name in normal for name in names) else []
        except SourceError:
            text = text or projects.files.text(path).replace("\0", "")
            writes = [(name, 1) for name in names if name in text]
        for name, line in writes:
            if name in found:
                found[name].append((path, line))
    return found


def _writes(tree: ast.Module) -> Iterator[tuple[str, int]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load):
            yield node.attr, node.lineno
        elif isinstance(node, ast.Call) and last_name(node.func) in _SETTERS:
            named = (argument.value for argument in node.args[:2] if isinstance(argument, ast.Constant))
            yield from ((name, node.lineno) for name in named if isinstance(name, str))
        elif isinstance(node, ast.ClassDef):
            # A subclass could not override a Final attribute, and it would no longer match a protocol's variable.
            for statement in statements(node.body):
                yield from ((t.id, t.lineno) for t in targets_of(statement) if isinstance(t, ast.Name))
                if isinstance(statement, DEFINITIONS) and node.bases:
                    yield statement.name, statement.lineno
