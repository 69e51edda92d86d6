"""The names under which users can import a class: in its own module, and in the packages above that."""

import os
from collections.abc import Iterator

from .errors import SourceError
from .link.names.definitions import AliasDef, ClassDef, Definition, Importer, Module, TypeVariable, is_private
from .link.names.resolver import Resolver
from .summary import Assignment, Binding, Import, Namespace, Operation, Subscript, Term, TypeStatement, unquoted

_TEST_FOLDERS = frozenset({"tests"})


class Exports:
    def __init__(self, modules: Importer, resolver: Resolver) -> None:
        self._modules = modules
        self._resolver = resolver
        self._renamings: dict[Module, dict[str, set[str]]] = {}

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
        hidden: list[Module] = []  # a package may offer one of these under a public name
        for module in self._module_and_packages(cls.module):
            spellings = self._with_other_spellings(module, spellings)
            if any(map(is_private, module.name.split("."))):
                hidden.append(module)
                continue
            names = sorted(name for name in spellings if not is_private(name))
            holders = (alias for other in hidden for alias in self._names_of_module(module, other))
            for name in (*names, *(f"{holder}.{name}" for holder in holders for name in names)):
                if self.lookup(module, name) is top:
                    yield ".".join(filter(None, (module.name, name, nested)))

    def _names_of_module(self, package: Module, module: Module) -> list[str]:
        names = self.offered_names(package, {module.name.rpartition(".")[2]})
        return [name for name in names if not is_private(name) and self.lookup(package, name) is module]

    def lookup(self, module: Module, dotted: str) -> Definition:
        """What a name in a module stands for. An alias that only hands its parameters to a class is that class."""
        found: Definition = module
        for name in dotted.split("."):
            found = self._resolver.attribute(found, name)
        seen = set()
        while isinstance(found, AliasDef) and (place := (found.scope, found.name)) not in seen:
            seen.add(place)
            found = self._renamed_by(found) or found
        return found

    def offered_names(self, module: Module, spellings: set[str]) -> list[str]:
        """The names in a module that may stand for something that goes by one of the spellings."""
        namespace = self._namespace(module)
        if namespace is None:
            return []
        names = self._with_other_spellings(module, spellings)
        return sorted(names if self._modules.summary(module).star_imports else names & namespace.symbols.keys())

    def is_listed(self, module: Module, name: str) -> bool:
        return name in self._resolver.listed(module)

    def _renamed_by(self, alias: AliasDef) -> Definition | None:
        """The `Crate` of `type Box[K, V] = Crate[K, V]`."""
        scope = self._resolver.with_type_parameters(alias.scope, alias.type_parameters)
        value = unquoted(alias.value.term)
        arguments = [_unstarred(argument) for argument in value.arguments] if isinstance(value, Subscript) else []
        listed: list[Term] = [*(parameter.name for parameter in alias.type_parameters), *(alias.listed or ())]
        are_variables = all(
            isinstance(argument, str) and isinstance(self._resolver.head(scope, argument), TypeVariable)
            for argument in arguments
        )
        # An alias that lists no parameters has those of its value, in order.
        if are_variables and len(set(arguments)) == len(arguments) and listed in ([], arguments):
            target = self._resolver.head(scope, value, alias.value.line)
            return target if isinstance(target, ClassDef | AliasDef) else None
        return None

    def _with_other_spellings(self, module: Module, known: set[str]) -> set[str]:
        """With the names that a module binds to a known one, by `import a as b`, `b = a` or an alias."""
        if module not in self._renamings:
            namespace = self._namespace(module)
            self._renamings[module] = _renamings(namespace) if namespace else {}
        found, pending = set(known), list(known)
        while pending:
            new = self._renamings[module].get(pending.pop(), set()) - found
            found |= new
            pending += new
        return found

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


def _renamings(namespace: Namespace) -> dict[str, set[str]]:
    """The new names for each old one."""
    found: dict[str, set[str]] = {}
    for name, bindings in namespace.symbols.items():
        for source in map(_source_name, bindings):
            if source and source != name:
                found.setdefault(source, set()).add(name)
    return found


def _source_name(binding: Binding) -> str | None:
    match binding:
        case Import(name=name):
            return name
        case Assignment(value=value) if value is not None:
            return _head_name(value)
        case TypeStatement(value=annotation):
            return _head_name(annotation.term)
    return None


def _head_name(term: Term) -> str | None:
    head = term.base if isinstance(term, Subscript) else term
    return head.rpartition(".")[2] if isinstance(head, str) else None


def _unstarred(term: Term) -> Term:
    return term.operands[0] if isinstance(term, Operation) and term.operator == "*" else term


def is_test(path: str, root: str) -> bool:
    """As pytest names its files, or under a `tests` folder of the project at `root`."""
    *folders, file = path.removeprefix(os.path.join(root, "")).split(os.sep)
    stem = os.path.splitext(file)[0]
    is_named_so = stem == "conftest" or stem.startswith("test_") or stem.endswith("_test")
    return is_named_so or not _TEST_FOLDERS.isdisjoint(folders)
