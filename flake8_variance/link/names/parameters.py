"""Which type parameters a class or an alias has, and whether a term can mention them."""

import re
from collections.abc import Iterable, Iterator

from ...memo import remembered
from ...summary import Assignment, Function, Subscript, Term, TypeStatement, parts
from .definitions import AliasDef, ClassDef, Missing, Module, Parameter, Scope, Special, TypeVariable
from .resolver import Resolver

_LIKE_A_VARIABLE = re.compile(r"^_*[A-Z]{1,2}\d?$|^_*T[A-Z_][a-z]|(?:[a-z_]T|_co|_contra|Var)$")
_LISTING_BASES = (Special("Generic"), Special("Protocol"))


class Parameters:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver

    @remembered
    def of(self, owner: ClassDef | AliasDef) -> tuple[Parameter, ...]:
        """An alias in a class body has, after its own parameters, those of the class."""
        found = self._of_class(owner) if isinstance(owner, ClassDef) else self._of_alias(owner)
        names: dict[TypeVariable, str] = {}
        for name, variable in found:
            names.setdefault(variable, name)
        return tuple(Parameter(owner, name, variable) for variable, name in names.items())

    @remembered
    def alias_scope(self, alias: AliasDef) -> Scope:
        return self._resolver.with_type_parameters(alias.scope, alias.type_parameters)

    def captured(self, alias: AliasDef) -> dict[TypeVariable, Parameter]:
        cls = alias.scope.cls
        return {parameter.variable: parameter for parameter in self.of(cls)} if cls else {}

    def _of_class(self, cls: ClassDef) -> Iterable[tuple[str, TypeVariable]]:
        scope, line = cls.scope, cls.header.line
        if scope.namespace.type_parameters:
            return [(p.name, self._resolver.type_variable(scope, p)) for p in scope.namespace.type_parameters]
        outer = cls.outer
        subscripted = [base.term for base in cls.header.bases if isinstance(base.term, Subscript)]
        if not subscripted:
            return []
        # Resolving a base loads its module, so those that look like `Generic` are tried first. A lone base of
        # another name gives the same parameters either way.
        spellings = self.new_names(outer, {"Generic", "Protocol"})
        likely = [base for base in subscripted if mentions(base.base, spellings)]
        for base in likely + (subscripted if len(subscripted) > 1 else []):
            if self._resolver.head(outer, base, line) in _LISTING_BASES:
                return self._variables(outer, base.arguments, line, listed=True)
        found = list(self._variables(outer, [a for base in subscripted for a in base.arguments], line))
        taken = self._bound_outside(outer) if found else set()
        return [(name, variable) for name, variable in found if not variable.new_style and variable not in taken]

    def _bound_outside(self, scope: Scope) -> set[TypeVariable]:
        """The variables that the functions around a class already bind, with those of a method's class."""
        taken: set[TypeVariable] = set()
        in_function = False
        while scope.parent is not None:
            if scope.cls is None:
                in_function = True
                taken.update(
                    variable for _, variable in self._variables(scope.parent, scope.namespace.signature, 0)
                )
            elif in_function:
                taken.update(parameter.variable for parameter in self.of(scope.cls))
            scope = scope.parent
        return taken

    def _of_alias(self, alias: AliasDef) -> Iterable[tuple[str, TypeVariable]]:
        scope, line = self.alias_scope(alias), alias.value.line
        captured = self.captured(alias)
        if alias.listed is None:
            used = self._variables(scope, [alias.value.term], line)
            own = [(name, variable) for name, variable in used if variable not in captured]
        else:
            own = [(p.name, self._resolver.type_variable(scope, p)) for p in alias.type_parameters]
            own += self._variables(scope, alias.listed, line)
        return own + [(parameter.name, variable) for variable, parameter in captured.items()]

    def _variables(
        self, scope: Scope, terms: Iterable[Term], line: int, listed: bool = False
    ) -> Iterator[tuple[str, TypeVariable]]:
        """In order of first appearance. What is `listed` in `Generic[...]` is one even if it is not found."""
        for term in terms:
            if isinstance(term, str):
                found, name = self._resolver.resolve(scope, term, line), term.rpartition(".")[2]
                if isinstance(found, TypeVariable):
                    yield name, found
                elif listed and isinstance(found, Missing):
                    yield name, TypeVariable(term, "TypeVar", "unknown", scope, line, problem=found.problem)
            elif isinstance(term, Subscript):
                arguments = term.arguments
                if not all(isinstance(argument, str | Subscript) for argument in arguments):
                    head = self._resolver.head(scope, term, line)
                    if isinstance(head, Special) and head.name in ("Literal", "Annotated"):
                        arguments = arguments[: head.name == "Annotated"]  # the rest are values
                yield from self._variables(scope, arguments, line, listed)
            else:
                yield from self._variables(scope, parts(term), line, listed)

    @remembered
    def spellings(self, owner: ClassDef | AliasDef) -> frozenset[str]:
        """The last part of each name that may bring in one of the owner's parameters."""
        names = {name for p in self.of(owner) for name in (p.name, p.variable.name)}
        for scope in dict.fromkeys((*(parameter.variable.scope for parameter in self.of(owner)), owner.scope)):
            names = self.new_names(scope, names)
        names = self.new_names(owner.scope, names | self._renamed_elsewhere(owner, names))
        cls = owner if isinstance(owner, ClassDef) else owner.scope.cls
        if cls is None:
            return frozenset(names)
        aliases = [
            (name, binding.value.term if isinstance(binding, TypeStatement) else binding.value)
            for name, bindings in cls.scope.namespace.symbols.items()
            for binding in bindings
            if isinstance(binding, TypeStatement | Assignment)
        ]
        for _ in range(2):  # an alias may use one that is defined after it
            names.update(name for name, value in aliases if value is not None and mentions(value, names))
        return frozenset(names)

    def _renamed_elsewhere(self, owner: ClassDef | AliasDef, known: set[str]) -> set[str]:
        """The names under which other modules offer the owner's variables, as far as its annotations use them."""
        variables = {p.variable for p in self.of(owner) if p.variable.scope.parent is None}
        if not variables:
            return set()
        homes = {variable.scope.module for variable in variables}
        written: set[str] = set()
        for term in _annotations(owner):
            _add_bare_names(term, written)
        found = set()
        for dotted in written - known:
            name = dotted.rpartition(".")[2]
            source = self._resolver.imported_from(owner.scope, dotted.partition(".")[0])
            # To look is to load a module, so there must be a sign that it may be worth it.
            is_likely = (
                source
                and not source.is_standard
                and (_LIKE_A_VARIABLE.search(name) or any(_is_beside(source, home, owner.module) for home in homes))
            )
            if is_likely and self._resolver.resolve(owner.scope, dotted) in variables:
                found.add(name)
        return found

    def new_names(self, scope: Scope, names: set[str]) -> set[str]:
        """The names, with those that they are given in a scope and in the scopes around it."""
        around: Scope | None = scope
        while around is not None:
            renamed = self._renamed(around)
            names = names.union(*(renamed.get(old, ()) for old in names))
            around = around.parent
        return names

    @remembered
    def _renamed(self, scope: Scope) -> dict[str, list[str]]:
        renamed: dict[str, list[str]] = {}
        for old, new in scope.namespace.renamings:
            renamed.setdefault(old, []).append(new)
        return renamed


def _annotations(owner: ClassDef | AliasDef) -> Iterator[Term]:
    if isinstance(owner, AliasDef):
        yield owner.value.term
        return
    namespace = owner.scope.namespace
    yield from (base.term for base in owner.header.bases)
    for members in (namespace.symbols, namespace.instances.attributes if namespace.instances else {}):
        for bindings in members.values():
            for binding in bindings:
                if isinstance(binding, Function):
                    yield binding
                elif isinstance(binding, Assignment) and binding.annotation:
                    yield binding.annotation.term


def _add_bare_names(term: Term, names: set[str]) -> None:
    """Those that have no arguments, as a type variable has none."""
    if isinstance(term, str):
        names.add(term)
        return
    for part in term.arguments if isinstance(term, Subscript) else parts(term):
        _add_bare_names(part, names)


def _is_beside(source: Module, home: Module, user: Module) -> bool:
    """Whether a module is in the package of a variable's home, from which the user imports that variable."""
    packages = [module.name.partition(".")[0] if "." in module.name else "" for module in (source, home)]
    return home is not user and packages[0] == packages[1]


def mentions(term: Term, spellings: frozenset[str] | set[str]) -> bool:
    """A test on the text alone, so that a module is loaded only if a parameter reaches it."""
    if isinstance(term, str):
        return term in spellings or ("." in term and not spellings.isdisjoint(term.split(".")))
    for part in parts(term):  # noqa: SIM110  (a generator would double the time of the hottest test)
        if mentions(part, spellings):
            return True
    return False
