"""How far a question about a class looks: its own module for a diagnostic, the whole project for a fix."""

from collections.abc import Callable, Iterable

from ..analysis import Analysis
from ..link.names.definitions import ClassDef, Module
from ..memo import remembered
from ..summary import Import, Subscript, unquoted
from .accesses import Accesses
from .types import ExpressionTypes

Search = Callable[[str], Iterable[Module]]  # the project's modules in which a word stands


class SearchScope:
    """Classes are compared by their full names here, so that a stub's class and its module's are one."""

    def __init__(self, analysis: Analysis, search: Search | None = None) -> None:
        self.analysis = analysis
        self._search = search

    @remembered
    def types(self, module: Module) -> ExpressionTypes:
        return ExpressionTypes(self.analysis, module)

    @remembered
    def accesses(self, module: Module) -> Accesses:
        return Accesses(self.analysis.document(module), self.types(module))

    def overriders(self, cls: ClassDef, name: str, caller: Module) -> list[ClassDef]:
        """The classes that give a subclass another member of that name, in sight or in the caller's module."""
        subclasses = self.subclasses(cls, name, caller)
        if self._search and (
            self.modules(cls, name)[1:] or self.analysis.document(cls.module).text.count(f"def {name}") > 1
        ):
            subclasses += self.subclasses(cls, cls.name)  # one may get it from a mixin, without the word
        owners = dict.fromkeys(
            sub if name in sub.scope.namespace.symbols else self.analysis.types.owner(sub, name)
            for sub in dict.fromkeys(subclasses)
        )
        inherited = {ancestor.full_name for ancestor in self.analysis.types.lineage(cls)}
        return [owner for owner in owners if owner and owner.full_name not in inherited]

    def modules(self, cls: ClassDef, word: str) -> list[Module]:
        """The class's own, and those others in sight that have the word."""
        return list(dict.fromkeys([cls.module, *(self._search(word) if self._search else ())]))

    def subclasses(self, cls: ClassDef, word: str, caller: Module | None = None) -> list[ClassDef]:
        """Direct or not, in the modules that have the word, and in the caller's."""
        modules = dict.fromkeys([*self.modules(cls, word), caller or cls.module])
        return self._heirs(cls, modules, only_direct=False)

    def children(self, cls: ClassDef) -> list[ClassDef]:
        """Its direct subclasses in sight."""
        return self._heirs(cls, self.modules(cls, cls.name), only_direct=True)

    def mixins(self, cls: ClassDef) -> list[ClassDef]:
        """The classes that a subclass inherits from besides, and that are no relatives of the class."""
        lineage, subclasses = self.analysis.types.lineage, dict.fromkeys(self.subclasses(cls, cls.name))
        own = {ancestor.full_name for ancestor in lineage(cls)}
        bases = dict.fromkeys(base for sub in subclasses for base in self.analysis.types.bases(sub))
        others = dict.fromkeys(other for base in bases if base not in subclasses for other in lineage(base))
        strangers = (other for other in others if other.full_name not in own)
        return [other for other in strangers if cls.full_name not in (a.full_name for a in lineage(other))]

    def _heirs(self, cls: ClassDef, modules: Iterable[Module], only_direct: bool) -> list[ClassDef]:
        by_ancestor = (self._heirs_in(module, module is cls.module, only_direct) for module in modules)
        return [heir for found in by_ancestor for heir in found.get(cls.full_name, ())]

    @remembered
    def _heirs_in(self, module: Module, is_home: bool, only_direct: bool) -> dict[str, list[ClassDef]]:
        types = self.analysis.types
        found: dict[str, list[ClassDef]] = {}
        for cls in self.analysis.classes(module):
            if not is_home or self._may_extend_a_neighbour(cls):
                for ancestor in types.bases(cls) if only_direct else types.lineage(cls)[1:]:
                    found.setdefault(ancestor.full_name, []).append(cls)
        return found

    def _may_extend_a_neighbour(self, cls: ClassDef) -> bool:
        """False if every base is imported. That spares loading the modules that they come from."""
        symbols = self.analysis.scope(cls.module).namespace.symbols
        for base in cls.header.bases:
            head = unquoted(base.term.base if isinstance(base.term, Subscript) else base.term)
            bindings = symbols.get(head.partition(".")[0], ()) if isinstance(head, str) else ()
            if not bindings or not all(isinstance(binding, Import) for binding in bindings):
                return True
        return False
