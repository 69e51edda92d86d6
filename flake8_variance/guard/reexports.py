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

_IMPORT = re.compile(
    r"from[ \t]+(?=[\w.])(\w*)[\w.]*[ \t]+import\b[ \t]*(\([^)]*|[^\r\n#\\]*(?:\\\s+[^\r\n#\\]*)*)"
)
_WORD = re.compile(r"\w+|\*")
_WORD_CHARACTER = re.compile(r"\w")
_DEFINITION = re.compile(r"\n(?:class|def|async def) ")
# The right side of `Box = Crate` or `type Box[T] = Crate[T]`.
_ALIASED = re.compile(r"\n(?:type \w+\[.*\] *= *|\w+(?:: *[\w.]+)? *= *(?=\w+\s))(\w+)")

_Spellings = dict[str, set[str]]  # by top-level package, the short names under which it has a class that matters


def reexports(
    workspace: Workspace, paths: Iterable[str], known: Mapping[ClassDef, Iterable[str]]
) -> dict[ClassDef, set[str]]:
    """More public names for top-level classes of one project. `known` has the dotted names that they go by."""
    files = workspace.projects.files
    imports = {path: _imports(files.text(path)) for path in paths}
    found: dict[ClassDef, set[str]] = {}
    spellings: _Spellings = {}
    fresh = _add(spellings, (name for names in known.values() for name in names))
    while fresh:  # a module may rename a class, and another pass that name on
        offered = []
        anywhere = {"*"}.union(*fresh.values())
        for path, imported in imports.items():
            if all(anywhere.isdisjoint(words) for words in imported.values()):
                continue
            with suppress(VarianceError):
                unit = workspace.unit(path)
                for name, cls in _offered(unit, files.text(path), _candidates(unit, imported, fresh)):
                    if cls in known:
                        offered.append(f"{unit.module.name}.{name}")
                        found.setdefault(cls, set()).update(_if_public(unit, name))
        fresh = _add(spellings, offered)
    return found


def _imports(text: str) -> dict[str, set[str]]:
    """The words after each `from ... import`, by top-level package. That of a relative import is empty."""
    found: dict[str, set[str]] = {}
    for package, names in _IMPORT.findall(text):
        found.setdefault(package, set()).update(_WORD.findall(names))
    return found


def _add(spellings: _Spellings, dotted_names: Iterable[str]) -> _Spellings:
    """Return those that were new."""
    new: _Spellings = {}
    for dotted in dotted_names:
        package, name = dotted.partition(".")[0], dotted.rpartition(".")[2]
        if name not in spellings.setdefault(package, set()):
            spellings[package].add(name)
            new.setdefault(package, set()).add(name)
    return new


def _candidates(unit: Unit, imported: Mapping[str, set[str]], spellings: _Spellings) -> set[str]:
    """The spellings that a module imports, with `*` if it imports them all."""
    found: set[str] = set()
    for package, words in imported.items():
        offered = spellings.get(package or unit.module.name.partition(".")[0], set())
        found |= {"*", *offered} if offered and "*" in words else offered & words
    return found


def _may_reexport(text: str, names: set[str]) -> bool:
    if not _DEFINITION.search(f"\n{text}"):
        return True
    has_list = "__all__" in text
    if "*" in names and has_list:
        return True
    for name in names - {"*"}:
        is_listed = has_list and (f'"{name}"' in text or f"'{name}'" in text)
        if is_listed or f"{name} as " in text or _is_mentioned_once(text, name):
            return True
    return not names.isdisjoint(_ALIASED.findall(text))


def _is_mentioned_once(text: str, name: str) -> bool:
    """An import that the module never uses is there for others."""
    mentions, start = 0, text.find(name)
    while start >= 0 and mentions < 2:
        end = start + len(name)
        if not _WORD_CHARACTER.search(text[max(start - 1, 0) : start] + text[end : end + 1]):
            mentions += 1
        start = text.find(name, end)
    return mentions == 1


def _offered(unit: Unit, text: str, spellings: set[str]) -> Iterator[tuple[str, ClassDef]]:
    """The classes that a module passes on by design."""
    if not spellings or not _may_reexport(text, spellings):
        return
    analysis, module = unit
    summary = analysis.summaries.get(module.path)
    symbols = summary.namespaces[0].symbols
    only_gathers = all(
        isinstance(bindings[0], Import) or name.startswith("__") for name, bindings in symbols.items()
    )
    for name in analysis.exports.offered_names(module, spellings - {"*"}):
        bindings = symbols.get(name, ())
        is_plain_import = all(isinstance(b, Import) and not b.reexported for b in bindings)
        is_meant = only_gathers or not is_plain_import or (bool(bindings) and _is_mentioned_once(text, name))
        if analysis.exports.is_listed(module, name) or (is_meant and not summary.exports_complete):
            cls = analysis.exports.lookup(module, name)
            if isinstance(cls, ClassDef):
                yield name, cls


def _if_public(unit: Unit, name: str) -> list[str]:
    dotted = f"{unit.module.name}.{name}"
    return [] if any(map(is_private, dotted.split("."))) or unit.analysis.is_test(unit.module) else [dotted]
