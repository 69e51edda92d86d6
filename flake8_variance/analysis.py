"""One project, linked and solved as far as it has been asked about. Later stages ask it, and nothing behind it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from .exports import Exports, is_test
from .lattice import Bounds
from .link.linker import Linker
from .link.names.definitions import AliasDef, ClassDef, Module, Parameter, Scope, TypeVariable
from .link.uses.model import Member, Use
from .probing import Probe
from .project.modules.finder import Finder
from .project.modules.layout import Home, Projects
from .project.settings.pyproject import Settings
from .project.store.summaries import Summaries
from .solve.solution import Solution
from .summary import Assignment, ModuleSummary, Namespace, PinComment
from .syntax.document import Document

FIRST_WITH_REPLACE = (3, 13)
_PASSING_TEXT = 500_000  # characters; a tree takes about thirty times as much
_COMMON_MODULES = ("builtins", "typing", "collections.abc", "collections")
_EMPTY = ModuleSummary((Namespace("", None, (), {}),), (), (), False, ())


class Modules(Finder):
    """The linker's `Importer`."""

    def __init__(self, projects: Projects, home: Home, settings: Settings, summaries: Summaries) -> None:
        super().__init__(projects, home, settings)
        self._summaries = summaries

    def summary(self, module: Module) -> ModuleSummary:
        return _EMPTY if module.is_folder else self._summaries.get(module.path, is_standard=module.is_standard)


class Analysis:
    def __init__(self, projects: Projects, home: Home, settings: Settings, summaries: Summaries) -> None:
        self.home = home
        self.settings = settings
        self.summaries = summaries
        self._modules = Modules(projects, home, settings, summaries)
        self.counts_replace = settings.target >= FIRST_WITH_REPLACE and not settings.options.ignore_replace
        self._linker = Linker(self._modules, self.counts_replace)
        self.types = self._linker.types
        self.probe = Probe(self._linker)
        self.solution = Solution(self._linker.uses)
        self._classes_by_line: dict[Module, dict[int, ClassDef]] = {}
        self.projects = projects
        self.exports = Exports(self._modules, self._linker.resolver)
        self._documents: dict[Module, Document] = {}
        self._passing: dict[Module, Document] = {}

    # Modules

    def module(self, path: str) -> Module:
        return self._modules.module(path)

    def scope(self, module: Module) -> Scope:
        """Raises `SourceError` if the module is broken."""
        return self._linker.resolver.scope(module)

    def classes(self, module: Module) -> list[ClassDef]:
        return self._linker.resolver.classes(module)

    def class_at(self, module: Module, line: int) -> ClassDef | None:
        if module not in self._classes_by_line:
            self._classes_by_line[module] = {cls.header.line: cls for cls in self.classes(module)}
        return self._classes_by_line[module].get(line)

    def generic_classes(self, module: Module) -> list[ClassDef]:
        return self._linker.generic_classes(module)

    def declarations(self, module: Module) -> list[tuple[Assignment, TypeVariable]]:
        """The type variables that the module declares with a variance, or names as if it did."""
        return self._linker.resolver.declarations(module)

    def misplaced_pins(self, module: Module) -> Sequence[PinComment]:
        return self._modules.summary(module).misplaced_pins

    def owns(self, module: Module) -> bool:
        """Typeshed's stubs are nobody's to change, even where they are what is being checked."""
        return not module.is_standard and self._is_at_home(module)

    def _is_at_home(self, module: Module) -> bool:
        return self.projects.home(os.path.dirname(module.path)) == self.home

    def source_line(self, module: Module, number: int) -> str:
        return "".join(self.document(module).lines[number - 1 : number])

    def document(self, module: Module) -> Document:
        """The text and its syntax tree, for the few questions that need a body."""
        if module not in self._documents:
            kept = self._passing.pop(module, None)
            self._documents[module] = kept or self.summaries.document(module.path)
        return self._documents[module]

    @contextmanager
    def passing_through(self) -> Iterator[None]:
        """For a question that may open any module. Only the latest of the trees that it needed are kept."""
        known = len(self._documents)
        try:
            yield
        finally:
            while len(self._documents) > known:
                module, document = self._documents.popitem()
                self._passing[module] = document
            excess = sum(len(document.text) for document in self._passing.values()) - _PASSING_TEXT
            while excess > 0:
                excess -= len(self._passing.pop(next(iter(self._passing))).text)

    def twin_module(self, module: Module) -> Module | None:
        path = module.path.removesuffix("i") if module.is_stub else module.path + "i"
        return self.module(path) if self.projects.files.has(*os.path.split(path)) else None

    def is_test(self, module: Module) -> bool:
        return is_test(module.path, self.home.root)

    # Classes

    def public_names(self, cls: ClassDef) -> list[str]:
        """The dotted names under which its module and the packages above that offer it."""
        return sorted(self.exports.public_names(cls))

    def twin(self, cls: ClassDef) -> ClassDef | None:
        """The same class in the stub beside its module, or in the module beside its stub."""
        module = self.twin_module(cls.module)
        name = cls.scope.namespace.name
        return next(
            (c for c in reversed(self.classes(module) if module else []) if c.scope.namespace.name == name), None
        )

    def is_reachable(self, cls: ClassDef) -> bool:
        """Whether it has a public name."""
        return any(self.exports.public_names(cls))

    def parameters(self, owner: ClassDef | AliasDef) -> tuple[Parameter, ...]:
        return self._linker.parameters(owner)

    def is_offered_as(self, cls: ClassDef, dotted: str) -> bool:
        """Whether importing a name from the class's own top-level package gives the class."""
        package, _, name = dotted.rpartition(".")
        if package.partition(".")[0] != cls.module.name.partition(".")[0] or not all(package.split(".")):
            return False
        module = self._modules.find(cls.module, package, 0)
        return module is not None and self._linker.resolver.attribute(module, name) is cls

    def library_class(self, importer: Module, dotted: str) -> ClassDef | None:
        """What importing the name would give. A short one is looked for in the standard library."""
        parts = dotted.split(".")
        places = [(".".join(parts[:n]), ".".join(parts[n:])) for n in range(len(parts) - 1, 0, -1)]
        for package, name in places or [(home, dotted) for home in _COMMON_MODULES]:
            module = self._modules.find(importer, package, 0) if all(map(str.isidentifier, parts)) else None
            found = module and self.exports.lookup(module, name)
            if isinstance(found, ClassDef) and self.parameters(found):
                return found
        return None

    def may_have_public_attribute(self, cls: ClassDef) -> bool:
        """One that holds a parameter. It loads no other module."""
        return self._linker.may_have_public_attribute(cls)

    # Parameters

    def has_invariant_base(self, parameter: Parameter) -> bool:
        return self._linker.has_invariant_base(parameter)

    def uses(self, parameter: Parameter) -> Sequence[Use]:
        """In source order."""
        return self._linker.uses(parameter)

    def relaxed_uses(self, member: Member, parameter: Parameter) -> Sequence[Use] | None:
        """The uses that an attribute would have if it were read-only. None if that would change nothing."""
        return self._linker.relaxed(member, parameter)

    def inferred(self, parameter: Parameter) -> Bounds:
        return self.solution.inferred(parameter)

    # What if

    @cached_property
    def relaxed(self) -> Solution:
        """As if every attribute in the project were read-only, with read-only containers."""
        return Solution(self._relaxed_uses)

    @cached_property
    def without_replace(self) -> Solution:
        return Solution(
            lambda parameter: [u for u in self._linker.uses(parameter) if u.site.member.kind != "replace"]
        )

    def _relaxed_uses(self, parameter: Parameter) -> Sequence[Use]:
        uses = self._linker.uses(parameter)
        attributes: dict[Member, Sequence[Use] | None] = {
            use.site.member: self._linker.relaxed(use.site.member, parameter)
            for use in uses
            if use.site.member.storage
        }
        if not attributes or not self._is_at_home(parameter.owner.module):
            return uses
        kept = [use for use in uses if attributes.get(use.site.member) is None]
        return kept + [use for relaxed in attributes.values() for use in relaxed or ()]
