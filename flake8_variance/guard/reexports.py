"""The names that other modules of a project offer for its classes, as in an `api.py` that gathers them.

Most modules import a class only to use it, and that gives users no name to rely on. So the text of each file is
looked at first, and only those that may re-export a class are parsed.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from ..errors import VarianceError
from ..link.names.definitions import ClassDef, is_private
from ..summary import Import
from ..workspace import Unit, Workspace

_IMPORTED = re.compile(r"from[ \t]+[\w.]+[ \t]+import\b[ \t]*(\([^)]*|(?:\\\r?\n|[^\r\n#])*)")
_WORD = re.compile(r"\w+|\*")
_DEFINITION = re.compile(r"^(?:class|def|async def) ", re.MULTILINE)
# The right side of `Box = Crate` or `type Box[T] = Crate[T]`.
_ALIASED = re.compile(r"\n(?:type \w+\[.*\] *= *|\w+(?:: *[\w.]+)? *= *(?=\w+\s))(\w+)")


def reexports(
    workspace: Workspace, paths: Iterable[str], known: Mapping[ClassDef, Iterable[str]]
) -> dict[ClassDef, set[str]]:
    """More dotted names for top-level classes of one project. `known` has the short names that they go by."""
    files = workspace.projects.files
    imported = {path: set(_WORD.findall(" ".join(_IMPORTED.findall(files.text(path))))) for path in paths}
    found: dict[ClassDef, set[str]] = {}
    spellings = {name for names in known.values() for name in names}
    fresh = {*spellings, "*"}
    while fresh:  # a module may rename a class, and another pass that name on
        searched, fresh = fresh, set()
        for path, words in imported.items():
            wanted = words & searched
            if not wanted or not _may_reexport(files.text(path), wanted):
                continue
            with suppress(VarianceError):
                unit = workspace.unit(path)
                for name, cls in _offered(unit, files.text(path), spellings):
                    if cls in known:
                        fresh.add(name)
                        found.setdefault(cls, set()).update(_if_public(unit, name))
        fresh -= spellings
        spellings |= fresh
    return found


def _may_reexport(text: str, names: set[str]) -> bool:
    if "__all__" in text or not _DEFINITION.search(text):
        return True
    for name in names - {"*"}:
        if f"{name} as " in text or _is_mentioned_once(text, name):
            return True
    return not names.isdisjoint(_ALIASED.findall(text))


def _is_mentioned_once(text: str, name: str) -> bool:
    """An import that the module never uses is there for others."""
    return len(re.findall(rf"{name}\b(?<!\w{name})", text)) == 1


def _offered(unit: Unit, text: str, spellings: set[str]) -> Iterator[tuple[str, ClassDef]]:
    """The classes that a module passes on by design."""
    analysis, module = unit
    summary = analysis.summaries.get(module.path)
    symbols = summary.namespaces[0].symbols
    only_gathers = all(
        isinstance(bindings[0], Import) or name.startswith("__") for name, bindings in symbols.items()
    )
    for name in analysis.exports.offered_names(module, spellings):
        bindings = symbols.get(name, ())
        is_plain_import = all(isinstance(b, Import) and not b.reexported for b in bindings)
        is_meant = only_gathers or not is_plain_import or (bool(bindings) and _is_mentioned_once(text, name))
        if name in summary.exports or (is_meant and not summary.exports_complete):
            cls = analysis.exports.lookup(module, name)
            if isinstance(cls, ClassDef):
                yield name, cls


def _if_public(unit: Unit, name: str) -> list[str]:
    dotted = f"{unit.module.name}.{name}"
    return [] if any(map(is_private, dotted.split("."))) or unit.analysis.is_test(unit.module) else [dotted]
