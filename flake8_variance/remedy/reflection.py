"""Whether a class's annotations may be read at run time.

Any code can read those in the body of a class, so a change to one is never safe. `annotation_reader` looks for
something that probably does.
"""

from ..analysis import Analysis
from ..bodies.index import SearchScope
from ..link.names.definitions import ClassDef
from ..summary import Assignment, spell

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
    """A phrase for what may act on them: a library, a decorator, a metaclass, a hook or a call near the class.

    `raw` says whether a look at `__annotations__` counts, which evaluates no string.
    """
    library = analysis.types.record(cls).library
    if library and library.reads_annotations:
        return f"a {library.name}"
    ancestors = [ancestor for ancestor in analysis.types.lineage(cls) if not ancestor.module.is_standard]
    for relative in (*ancestors, *search_scope.subclasses(cls, cls.name)):
        for maker in _class_makers(analysis, relative):
            return f"'{maker}'"
        if relative in ancestors[1:] and "__init_subclass__" in relative.scope.namespace.symbols:
            return f"'{relative.name}.__init_subclass__'"
    words = [word for word in READERS if raw or word != "__annotations__"]
    if library and library.resolver:
        words.append(library.resolver)
    modules = (*(ancestor.module for ancestor in ancestors), *search_scope.modules(cls, cls.name))
    for module in dict.fromkeys(modules):
        for word in filter(analysis.document(module).binds_or_uses, words):
            return f"{word} in {module.short_path}"
    return ""


def _class_makers(analysis: Analysis, cls: ClassDef) -> list[str]:
    """The decorators and the metaclass that may go by the types. `dataclass` reads only the names."""
    header, record = cls.header, analysis.types.record(cls)
    terms = (*(value.term for name, value in header.keywords if name == "metaclass"), *header.decorators)
    makers = [
        name for name in map(spell, terms) if name.removesuffix("(...)").rpartition(".")[2] not in _INERT_MAKERS
    ]
    is_plain_record = record.generates and record.library and not record.library.reads_annotations
    return makers[:-1] if is_plain_record else makers
