"""The order in which to write files, so that the project can be imported after each of them.

A file that gains a name goes before those that come to import it, and one that loses a name after those that stop.
Where that leaves a cycle, one file is written twice: first as a bridge, which is its new text with what it loses.
"""

import ast
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..bodies.words import last_part
from ..errors import SourceError
from .importers import taken_by
from .source.module import ParsedModule
from .source.names import declared_variable, imports_of, references
from .source_file import Edit


class _Version(NamedTuple):
    data: bytes
    module: ParsedModule | None = None
    names: frozenset[str] = frozenset()  # its imports and type variables, which are all that an edit adds or drops
    taken: frozenset[tuple[str, str]] = frozenset()


def steps(present: Mapping[str, bytes], wanted: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    """Each file with what to write, to get from the `present` contents to the `wanted` ones."""
    paths = sorted(path for path in wanted if wanted[path] != present[path])
    if len(paths) < 2:
        yield from ((path, wanted[path]) for path in paths)
        return
    old = {path: _read(path, present[path]) for path in paths}
    new = {path: _read(path, wanted[path]) for path in paths}
    while paths:
        still_taken = {pair for path in paths for pair in old[path].taken}
        missing = {pair for path in paths for pair in _offers(path, new[path].names - old[path].names)}
        supplied = [path for path in paths if missing.isdisjoint(new[path].taken)] or paths
        ready = [p for p in supplied if still_taken.isdisjoint(_offers(p, old[p].names - new[p].names))]
        if ready:
            yield from ((path, wanted[path]) for path in ready)
        elif bridged := next((path for path in supplied if old[path].module), None):
            data = _bridge(old[bridged], new[bridged])
            yield bridged, data
            old[bridged] = _read(bridged, data)._replace(module=None)  # a file is bridged once
        else:
            ready = supplied[:1]
            yield ready[0], wanted[ready[0]]
        paths = sorted(set(paths).difference(ready))


def _offers(path: str, names: frozenset[str]) -> list[tuple[str, str]]:
    return [(last_part(path), name) for name in (*names, "*")] if names else []


def _read(path: str, data: bytes) -> _Version:
    try:
        module = ParsedModule(path, data)
    except SourceError:
        return _Version(data)
    return _Version(
        data, module, frozenset(name for name, _ in _bindings(module)), frozenset(t[:2] for t in taken_by(module))
    )


def _bindings(module: ParsedModule) -> Iterator[tuple[str, ast.stmt]]:
    for entry in imports_of(module):
        alone = [entry.alias]
        is_from = isinstance(entry.statement, ast.ImportFrom)
        source, level = getattr(entry.statement, "module", None), getattr(entry.statement, "level", 0)
        if not module.is_guarded(entry.statement):
            yield entry.bound, ast.ImportFrom(source, alone, level) if is_from else ast.Import(alone)
    for node in module.globals:
        if (name := declared_variable(node)) and not module.is_guarded(node):
            yield name, node


def _bridge(old: _Version, new: _Version) -> bytes:
    """The variables that the file loses come back at its end, with the imports that they need."""
    if old.module is None or new.module is None:
        return new.data
    lost = [(name, node) for name, node in _bindings(old.module) if name not in new.names]
    needed = references(node for _, node in lost)
    kept = [node for name, node in lost if name in needed or declared_variable(node)]
    end = len(new.module.text)
    return new.module.with_edits([Edit(end, end, "".join(f"\n{ast.unparse(node)}" for node in kept) + "\n")])
