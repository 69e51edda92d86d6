"""Finding the body that a name stands for."""

import ast
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..analysis import Analysis
from ..link.names.definitions import ClassDef, Definition, FunctionDef, Module, Scope, full_name
from ..summary import Assignment, Constant, Function, Import, Namespace, spell
from ..syntax.document import FunctionNode

Search = Callable[[str], Iterable[Module]]  # the project's modules in which a word stands

# What each decorator that is understood makes of a function. "" leaves it as it is.
_ROLES = {
    **dict.fromkeys(("final", "override", "no_type_check", "deprecated"), ""),
    **dict.fromkeys(("abstractmethod", "abstractproperty"), "abstract"),
    **dict.fromkeys(("cache", "lru_cache"), "cached"),
    **dict.fromkeys(("contextmanager", "asynccontextmanager"), ""),
    **{name: name for name in ("property", "cached_property", "classmethod", "staticmethod", "overload")},
}
_ACCESSORS = {"getter": "property", "setter": "setter", "deleter": "deleter"}


class Body(NamedTuple):
    node: FunctionNode
    roles: frozenset[str]
    unknown_decorator: str

    @property
    def is_cached(self) -> bool:
        return not self.roles.isdisjoint(("cached", "cached_property"))

    @property
    def obstacle(self) -> str:
        """Why the body does not say what a call does."""
        if "abstract" in self.roles:
            return "is abstract"
        statements = [s for s in self.node.body if not _does_nothing(s)]
        if not statements:
            return "has no body"
        if isinstance(statements[-1], ast.Raise) and all(isinstance(s, ast.Assign) for s in statements[:-1]):
            return "only raises"
        return f"is wrapped by @{self.unknown_decorator}" if self.unknown_decorator else ""


class ClassMember(NamedTuple):
    """What a class body binds to a name. It has no bodies if that is not a function, or is only a stub."""

    owner: ClassDef
    bodies: tuple[Body, ...]
    is_function: bool


class SourceIndex:
    def __init__(self, analysis: Analysis, search: Search | None = None) -> None:
        self._search = search
        self._analysis = analysis
        self._types = analysis.types
        self._statements: dict[ClassDef, dict[str, list[ast.stmt]]] = {}
        self._found: dict[tuple[ClassDef, str, ClassDef | None], ClassMember | None] = {}
        self._lineages: dict[ClassDef, list[ClassDef]] = {}
        self._descendants: dict[Module, dict[ClassDef, list[ClassDef]]] = {}
        self._families: dict[Module, dict[ClassDef, None]] = {}
        self._binders: dict[Module, dict[str, list[ClassDef]]] = {}
        self._overriding: dict[tuple[ClassDef, str, Module], list[ClassDef]] = {}
        self._imports: dict[tuple[Module, str, Import], Scope] = {}

    def resolve(self, module: Module, dotted: str) -> Definition | None:
        return self._types.head(self._analysis.scope(module), dotted)

    def import_scope(self, module: Module, name: str, statement: Import) -> Scope:
        """A scope with nothing but one import from inside a function."""
        key = module, name, statement
        if key not in self._imports:
            namespace = Namespace("<import>", 0, (), {name: (statement,)})
            self._imports[key] = Scope(module, namespace, self._analysis.scope(module))
        return self._imports[key]

    def lineage(self, cls: ClassDef) -> list[ClassDef]:
        if cls not in self._lineages:
            self._lineages[cls] = self._types.lineage(cls)
        return self._lineages[cls]

    def overriding(self, cls: ClassDef, name: str, home: Module) -> list[ClassDef]:
        """The subclasses in sight for which the name stands for something else. `home` is in sight too."""
        modules = dict.fromkeys((cls.module, home))
        near = (subclass for module in modules for subclass in self._overriding_in(cls, name, module))
        return list(dict.fromkeys((*near, *self._overriding_elsewhere(cls, name))))

    def _overriding_in(self, cls: ClassDef, name: str, module: Module) -> list[ClassDef]:
        key = cls, name, module
        if key not in self._overriding:
            own = self.lineage(cls)
            binders = self._binders_in(module).get(name, ()) if cls in self._family(module) else ()
            near = self._subclasses(cls, module) if any(binder not in own for binder in binders) else []
            inherited = self.find(cls, name)
            self._overriding[key] = [subclass for subclass in near if self.find(subclass, name) != inherited]
        return self._overriding[key]

    def _overriding_elsewhere(self, cls: ClassDef, name: str) -> list[ClassDef]:
        """Those in the project's other modules, which know the class by its stub if it has one."""
        modules = self._search(name) if self._search and not cls.module.is_standard else ()
        others = [m for m in modules if m is not cls.module and not (m.is_stub and self._analysis.twin_module(m))]
        known_as = [cls, *filter(None, [self._analysis.twin(cls)])] if others else []
        return [
            subclass
            for module in others
            for each in known_as
            for subclass in self._overriding_in(each, name, module)
        ]

    def _subclasses(self, cls: ClassDef, module: Module) -> list[ClassDef]:
        if module not in self._descendants:
            index: dict[ClassDef, list[ClassDef]] = {}
            for subclass in self._analysis.classes(module):
                for ancestor in self.lineage(subclass)[1:]:
                    index.setdefault(ancestor, []).append(subclass)
            self._descendants[module] = index
        return self._descendants[module].get(cls, [])

    def _family(self, module: Module) -> dict[ClassDef, None]:
        """The module's classes and their ancestors."""
        if module not in self._families:
            classes: dict[ClassDef, None] = {}
            for cls in reversed(self._analysis.classes(module)):
                if cls not in classes:
                    classes.update(dict.fromkeys(self.lineage(cls)))
            self._families[module] = classes
        return self._families[module]

    def _binders_in(self, module: Module) -> dict[str, list[ClassDef]]:
        """For each name, those of the module's family whose body binds it."""
        if module not in self._binders:
            binders: dict[str, list[ClassDef]] = {}
            for cls in self._family(module):
                hidden = self._bound(cls) if cls.module is module and not module.is_stub else ()
                for name in {*cls.scope.namespace.symbols, *hidden}:
                    binders.setdefault(name, []).append(cls)
            self._binders[module] = binders
        return self._binders[module]

    def attributes(self, cls: ClassDef) -> list[str]:
        """The names under which an instance may hold data."""
        names: dict[str, None] = {}
        for ancestor in self.lineage(cls):
            namespace = ancestor.scope.namespace
            if namespace.instances and not ancestor.module.is_standard:
                declared = (n for n, bound in namespace.symbols.items() if getattr(bound[0], "annotation", None))
                names.update(dict.fromkeys((*declared, *namespace.instances.attributes)))
        return list(names)

    def has(self, cls: ClassDef, name: str) -> bool:
        return self.find(cls, name) is not None or self.is_assigned_to_instances(cls, name)

    def is_assigned_to_instances(self, cls: ClassDef, name: str) -> bool:
        namespaces = (ancestor.scope.namespace for ancestor in self.lineage(cls))
        return any(n.instances and name in n.instances.attributes for n in namespaces)

    def find(self, cls: ClassDef, name: str, after: ClassDef | None = None) -> ClassMember | None:
        """In the class or its ancestors; with `after`, as `super()` there finds it."""
        if (cls, name, after) not in self._found:
            lineage = self.lineage(cls)
            start = lineage.index(after) + 1 if after in lineage else 0
            candidates = (self._own(ancestor, name, ancestor.module is cls.module) for ancestor in lineage[start:])
            self._found[cls, name, after] = next(filter(None, candidates), None)
        return self._found[cls, name, after]

    def declares_function(self, cls: ClassDef, name: str) -> bool:
        """By the summaries alone, which spares parsing a module."""
        return bool(self._declared_functions(cls, name))

    def is_property(self, cls: ClassDef, name: str) -> bool:
        decorators = (d for function in self._declared_functions(cls, name) for d in function.decorators)
        return any("property" in spell(decorator) for decorator in decorators)

    def _declared_functions(self, cls: ClassDef, name: str) -> list[Function]:
        owner = self._types.owner(cls, name)
        bindings = owner.scope.namespace.symbols.get(name, ()) if owner else ()
        return [binding for binding in bindings if isinstance(binding, Function)]

    def has_class_value(self, cls: ClassDef, name: str) -> bool:
        """Whether the class body gives the name a value that is no constant."""
        bindings = cls.scope.namespace.symbols.get(name, ())
        return any(not isinstance(b, Assignment) or not isinstance(b.value, Constant | None) for b in bindings)

    def setters(self, cls: ClassDef, name: str) -> list[tuple[ClassDef, Body]]:
        found = self.find(cls, name)
        if found is None or not found.bodies:
            return []
        functions = (each for each in self._bound(found.owner).get(name, []) if isinstance(each, FunctionNode))
        bodies = (self._body(function, found.owner.module) for function in functions)
        return [(found.owner, body) for body in bodies if "setter" in body.roles]

    def function(self, module: Module, line: int) -> Body:
        return self._body(self._analysis.document(module).functions[line], module)

    def functions(self, module: Module, definition: FunctionDef) -> list[Body]:
        bodies = (self.function(module, function.line) for function in definition.definitions)
        return [body for body in bodies if "overload" not in body.roles]

    def _own(self, cls: ClassDef, name: str, is_near: bool) -> ClassMember | None:
        bindings = cls.scope.namespace.symbols.get(name)
        if cls.module.is_stub:
            return ClassMember(cls, (), isinstance(bindings[0], Function)) if bindings else None
        # A summary leaves out what stands under `if not TYPE_CHECKING`, and that is what runs.
        if not bindings and not is_near:
            return None
        statements = self._bound(cls).get(name, [])
        for _ in self._bound(cls):  # `bind_result = bind`, however often
            match statements:
                case [ast.Assign(value=ast.Name(id=other))] if other in self._bound(cls):
                    statements = self._bound(cls)[other]
                case _:
                    break
        if not statements:
            return ClassMember(cls, (), False) if bindings else None
        functions = [statement for statement in statements if isinstance(statement, FunctionNode)]
        if len(functions) < len(statements):
            return ClassMember(cls, (), False)
        bodies = (self._body(function, cls.module) for function in functions)
        return ClassMember(
            cls, tuple(b for b in bodies if b.roles.isdisjoint(("overload", "setter", "deleter"))), True
        )

    def _bound(self, cls: ClassDef) -> dict[str, list[ast.stmt]]:
        if cls not in self._statements:
            bound: dict[str, list[ast.stmt]] = {}
            node = self._analysis.document(cls.module).classes.get(cls.header.line)
            for statement in _flattened(node.body if node else []):  # a call such as `NamedTuple(...)` has none
                for name in _bound_names(statement):
                    bound.setdefault(name, []).append(statement)
            self._statements[cls] = bound
        return self._statements[cls]

    def _body(self, node: FunctionNode, module: Module) -> Body:
        roles, unknown = set(), ""
        for decorator in node.decorator_list:
            spelled = dotted(decorator.func if isinstance(decorator, ast.Call) else decorator)
            holder, _, accessor = spelled.rpartition(".")
            if holder.rpartition(".")[2] == node.name and accessor in _ACCESSORS:
                roles.add(_ACCESSORS[accessor])
                continue
            name = standard_name(self.resolve(module, spelled)) if spelled else ""
            role = _ROLES.get(name.rpartition(".")[2])
            if role is None:
                unknown = unknown or spelled or "a decorator"
            else:
                roles.add(role)
        return Body(node, frozenset(roles), unknown)


def standard_name(definition: Definition | None) -> str:
    """The full name of something from the standard library, or ""."""
    if definition is None:
        return ""
    name = full_name(definition)
    scope = getattr(definition, "scope", None)
    if scope is not None:
        return name if scope.module.is_standard or name.startswith("typing_extensions.") else ""
    return name if name.startswith(("typing.", "typing_extensions.")) else ""


def dotted(node: ast.expr) -> str:
    """`a.b.c` as text, or "" for any other expression."""
    names = []
    while isinstance(node, ast.Attribute):
        names.append(node.attr)
        node = node.value
    return ".".join([node.id, *reversed(names)]) if isinstance(node, ast.Name) else ""


def _does_nothing(statement: ast.stmt) -> bool:
    match statement:
        case ast.Pass() | ast.Expr(value=ast.Constant()) | ast.Return(value=ast.Name(id="NotImplemented")):
            return True
    return False


def _flattened(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in body:
        if isinstance(statement, FunctionNode | ast.ClassDef):
            yield statement
            continue
        yield statement
        for block in ("body", "orelse", "finalbody", "handlers", "cases"):
            yield from _flattened(getattr(statement, block, []))


def _bound_names(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return [statement.name]
        case ast.Assign(targets=targets):
            return [node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)]
        case ast.AnnAssign(target=ast.Name(id=name)):
            return [name]
    return []
