"""Whether a class's annotations may be read at run time.

Any code can read those in the body of a class, so a change to one is never safe. `annotation_reader` looks for
something that probably does.
"""

import re
from collections.abc import Callable

from ..analysis import Analysis
from ..bodies.index import SearchScope
from ..link.names.definitions import ClassDef, Module
from ..summary import Assignment, spell
from ..syntax.document import Document

_INERT_MAKERS = frozenset(
    {"ABCMeta", "deprecated", "final", "runtime_checkable", "total_ordering", "type", "type_check_only"}
)
READERS = ("get_type_hints", "get_annotations", "__annotations__")


def is_annotated_in_body(analysis: Analysis, cls: ClassDef, name: str) -> bool:
    """Whether the running class has an annotation for the name. For a stub's class, that is the module's."""
    running = analysis.twin(cls) if cls.module.is_stub else cls
    bindings = running.scope.namespace.symbols.get(name, ()) if running else ()
    return any(isinstance(binding, Assignment) and binding.annotation for binding in bindings)


def annotation_reader(analysis: Analysis, search_scope: SearchScope, cls: ClassDef, raw: bool = True) -> str:
    return AnnotationReaders(analysis, search_scope, raw).of(cls)


class AnnotationReaders:
    """What is found for a class is kept for its subclasses."""

    def __init__(
        self,
        analysis: Analysis,
        search_scope: SearchScope,
        raw: bool,
        is_inert: Callable[[ClassDef, str], bool] = lambda cls, decorator: False,
    ) -> None:
        """`raw` says whether a look at `__annotations__` counts, which evaluates no string."""
        self._analysis = analysis
        self._search_scope = search_scope
        self._words = [word for word in READERS if raw or word != "__annotations__"]
        self._is_inert = is_inert
        self._makers: dict[ClassDef, str] = {}  # the first that acts on a subclass
        self._homes: dict[ClassDef, dict[Module, None]] = {}  # the modules of the class and its ancestors
        self._unmade: set[ClassDef] = set()  # nothing acts on any class below these

    def of(self, cls: ClassDef) -> str:
        """A phrase for what may act on them: a library, a decorator, a metaclass, a hook or a call nearby."""
        analysis = self._analysis
        library = analysis.types.record(cls).library
        if library and library.reads_annotations:
            return f"a {library.name}"
        self._read_ancestors(cls)
        if maker := self._own_maker(cls) or self._inherited_maker(cls) or self._maker_below(cls):
            return f"'{maker}'"
        naming = self._search_scope.modules(cls, cls.name)
        words = [*self._words, library.resolver] if library and library.resolver else self._words
        for module in self._homes[cls] | dict.fromkeys(naming):
            for word in words:
                if _uses(analysis.document(module), word):
                    return f"{word} in {module.short_path}"
        return ""

    def _read_ancestors(self, cls: ClassDef) -> None:
        for ancestor in self._analysis.types.ancestors_first(cls, self._makers):
            self._makers[ancestor], self._homes[ancestor] = "", {}
            if not ancestor.module.is_standard:
                has_hook = "__init_subclass__" in ancestor.scope.namespace.symbols
                hook = f"{ancestor.name}.__init_subclass__" if has_hook else ""
                self._makers[ancestor] = self._own_maker(ancestor) or hook or self._inherited_maker(ancestor)
                self._homes[ancestor][ancestor.module] = None
                for base in self._analysis.types.bases(ancestor):
                    self._homes[ancestor] |= self._homes.get(base, {})

    def _inherited_maker(self, cls: ClassDef) -> str:
        return next(filter(None, map(self._makers.get, self._analysis.types.bases(cls))), "")

    def _maker_below(self, cls: ClassDef) -> str:
        """Step by step, since the module of a distant subclass need not name the class."""
        pending, seen = [cls], {cls}
        for parent in pending:
            for child in self._search_scope.children(parent):
                if maker := self._own_maker(child):
                    return maker
                if child not in seen and child not in self._unmade:
                    seen.add(child)
                    pending.append(child)
        self._unmade |= seen
        return ""

    def _own_maker(self, cls: ClassDef) -> str:
        """A decorator or the metaclass that may go by the types. `dataclass` reads only the names."""
        record, makers = self._analysis.types.record(cls), _maker_names(cls)
        if record.generates and record.library and not record.library.reads_annotations:
            makers = makers[:-1]
        return next((maker for maker in makers if not self._is_inert(cls, maker)), "")


def _maker_names(cls: ClassDef) -> list[str]:
    terms = (*(value.term for name, value in cls.header.keywords if name == "metaclass"), *cls.header.decorators)
    return [
        name for name in map(spell, terms) if name.removesuffix("(...)").rpartition(".")[2] not in _INERT_MAKERS
    ]


def _uses(document: Document, word: str) -> bool:
    """A module that only passes the name on, by `from m import word as word`, does not."""
    passing_on = re.compile(rf"(from [\w.]+ import)?\s+{word} as {word},?")
    lines = map(document.line, document.lines_with(word))
    return not all(map(passing_on.fullmatch, lines)) and document.binds_or_uses(word)
