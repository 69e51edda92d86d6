"""The names under which users can import a class: in its own module, and in the packages above that."""

import os
from collections.abc import Iterator

from .errors import SourceError
from .link.names.definitions import ClassDef, Importer, Module, is_private
from .link.names.resolver import Resolver
from .summary import Assignment, Binding, Import, Namespace

_TEST_FOLDERS = frozenset({"tests"})


class Exports:
    def __init__(self, modules: Importer, resolver: Resolver) -> None:
        self._modules = modules
        self._resolver = resolver

    def public_names(self, cls: ClassDef) -> Iterator[str]:
        """Dotted, with no private part. The class's own module comes first, and costs least."""
        if cls.is_local:
            return
        outermost, _, nested = cls.scope.namespace.name.partition(".")
        if any(map(is_private, nested.split("."))):
            return
        top = cls
        while top.outer.cls is not None:
            top = top.outer.cls
        spellings = {outermost}
        for module in self._module_and_packages(cls.module):
            namespace = self._namespace(module)
            if namespace is None:
                continue
            spellings |= _other_spellings(namespace, spellings)
            if any(map(is_private, module.name.split("."))):
                continue
            for name in sorted(spellings):
                if not is_private(name) and self._resolver.attribute(module, name) is top:
                    yield ".".join(filter(None, (module.name, name, nested)))

    def _module_and_packages(self, module: Module) -> Iterator[Module]:
        yield module
        name = module.name.rpartition(".")[0]
        while name:
            if package := self._modules.find(module, name, 0):
                yield package
            name = name.rpartition(".")[0]

    def _namespace(self, module: Module) -> Namespace | None:
        try:
            return self._modules.summary(module).namespaces[0]
        except SourceError:
            return None


def _other_spellings(namespace: Namespace, known: set[str]) -> set[str]:
    """The names that a module binds to one of the known ones, by `import a as b` or `b = a`."""
    found = set(known)
    for name, bindings in namespace.symbols.items():
        if any(_source_name(binding) in found for binding in bindings):
            found.add(name)
    return found


def _source_name(binding: Binding) -> str | None:
    match binding:
        case Import(name=name):
            return name
        case Assignment(value=str(dotted)):
            return dotted.rpartition(".")[2]
    return None


def is_test(path: str, root: str) -> bool:
    """As pytest names its files, or under a `tests` folder of the project at `root`."""
    *folders, file = os.path.relpath(path, root).split(os.sep)
    stem = os.path.splitext(file)[0]
    is_named_so = stem == "conftest" or stem.startswith("test_") or stem.endswith("_test")
    return is_named_so or not _TEST_FOLDERS.isdisjoint(folders)
