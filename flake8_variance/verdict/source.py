"""Finding the body or the value that a name stands for."""

import ast
import re
from functools import cache
from typing import NamedTuple

from ..bodies import library
from ..bodies.functions import FunctionBody, Functions
from ..bodies.index import SearchScope
from ..extract.source import statements
from ..link.names.definitions import ClassDef, FunctionDef, Module, Scope, VariableDef
from ..link.types.model import Aliased, Instance, Type, Variable
from ..memo import remembered
from ..summary import Assignment, Call, Constant, Import, Namespace, Operation, annotations_of, spell, terms_in
from ..summary import Function as Signature
from ..syntax.document import FunctionNode
from .values import CONSTANT, Shared, Symbol, Values, only

_CONTAINER_CLASSES = frozenset(
    {"list", "set", "dict", "deque", "defaultdict", "ordereddict", "frozenset", "mapping", "sequence"}
)
_NO_HOOKS = frozenset({"__init__", "__new__", "__post_init__", "__slots__"})


class ClassMember(NamedTuple):
    """What a class body binds to a name. It has no bodies if that is not a function, or is only a stub."""

    owner: ClassDef
    bodies: tuple[FunctionBody, ...]
    is_function: bool


class SourceIndex:
    def __init__(self, scope: SearchScope) -> None:
        self._scope = scope
        self.analysis = scope.analysis
        self._types = scope.analysis.types
        self._functions = Functions(scope)
        self.lineage = cache(self._types.lineage)
        self._alias_value = cache(self._types.alias_value)

    @remembered
    def values_of(self, scope: Scope, name: str) -> Values:
        definition = self._types.head(scope, name)
        standard = library.standard_name(definition)
        if definition is None or (isinstance(definition, VariableDef) and not standard.startswith(library.RANDOM)):
            return CONSTANT if name == "NotImplemented" else _variable(name, definition)
        return only(Symbol(scope, name, definition, standard))

    @remembered
    def import_scope(self, module: Module, name: str, statement: Import) -> Scope:
        """A scope with nothing but one import from inside a function."""
        return Scope(module, Namespace("<import>", 0, (), {name: (statement,)}), self.analysis.scope(module))

    @remembered
    def subclasses(self, cls: ClassDef, home: Module) -> list[ClassDef]:
        """Those in sight or in `home`, also where a module names only a subclass."""
        found = self._scope.subclasses(cls, cls.name, home)
        return list(
            dict.fromkeys((*found, *(each for sub in found for each in self._scope.subclasses(sub, sub.name))))
        )

    @remembered
    def overriding(self, cls: ClassDef, name: str, home: Module) -> list[ClassDef]:
        """The subclasses in sight or in `home` for which the name stands for something else."""
        subclasses = self._scope.subclasses(cls, name, home)
        subclasses = [sub for sub in subclasses if not (sub.module.is_stub and self.analysis.twin(sub))]
        if not any(len(self._types.bases(sub)) > 1 or self._own(sub, name, True) for sub in subclasses):
            return []
        inherited = {ancestor.full_name for ancestor in self.lineage(cls)}
        return [sub for sub in subclasses if (own := self.find(sub, name)) and own.owner.full_name not in inherited]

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

    @remembered
    def is_assigned_to_instances(self, cls: ClassDef, name: str) -> bool:
        namespaces = (ancestor.scope.namespace for ancestor in self.lineage(cls))
        return any(n.instances and name in n.instances.attributes for n in namespaces)

    @remembered
    def find(self, cls: ClassDef, name: str, after: ClassDef | None = None) -> ClassMember | None:
        """In the class or its ancestors; with `after`, as `super()` there finds it."""
        lineage = self.lineage(cls)
        start = lineage.index(after) + 1 if after in lineage else 0
        candidates = (self._own(ancestor, name, ancestor.module is cls.module) for ancestor in lineage[start:])
        return next(filter(None, candidates), None)

    def declares_function(self, cls: ClassDef, name: str) -> bool:
        """By the summaries alone, which spares parsing a module."""
        return bool(self._declared_functions(cls, name))

    @remembered
    def is_property(self, cls: ClassDef, name: str) -> bool:
        decorators = (d for function in self._declared_functions(cls, name) for d in function.decorators)
        return any("property" in spell(decorator) for decorator in decorators)

    @remembered
    def _declared_functions(self, cls: ClassDef, name: str) -> list[Signature]:
        owner = self._types.owner(cls, name)
        bindings = owner.scope.namespace.symbols.get(name, ()) if owner else ()
        return [binding for binding in bindings if isinstance(binding, Signature)]

    @remembered
    def has_class_value(self, cls: ClassDef, name: str) -> bool:
        """Whether the name may stand for an object that all instances share."""
        is_field = bool(self._types.record(cls).library)
        for statement in self._bound(cls).get(name, []):
            match statement:
                case ast.AnnAssign(annotation=annotation) if "ClassVar" in ast.unparse(annotation):
                    return True
                case ast.AnnAssign(value=ast.Call()) if is_field:
                    pass  # it specifies a field
                case ast.AnnAssign(value=ast.Constant(None)) | ast.Assign(value=ast.Constant(None)):
                    return not is_field and not self.is_assigned_to_instances(cls, name)  # it may be set later
                case ast.AnnAssign(value=ast.Constant() | None) | ast.Assign(value=ast.Constant()):
                    pass
                case _:
                    return True
        return False

    @remembered
    def may_be_descriptor(self, cls: ClassDef, name: str) -> bool:
        owner = self._types.owner(cls, name)
        if owner is None or owner.module.is_stub or self._types.record(owner).library:
            return False
        return any(isinstance(getattr(each, "value", None), ast.Call) for each in self._bound(owner).get(name, []))

    @remembered
    def has_hooks(self, cls: ClassDef) -> bool:
        """Special methods or properties, which Python and its builtins call where no call is spelled."""
        own = (ancestor for ancestor in self.lineage(cls) if not ancestor.module.is_standard)
        names = {name for ancestor in own for name in ancestor.scope.namespace.symbols} - _NO_HOOKS
        return any(name.endswith("__") or name == "keys" or self.is_property(cls, name) for name in names)

    @remembered
    def only_holds_arguments(self, cls: ClassDef) -> bool:
        """Whether the standard library alone builds its instances."""
        if cls.module.is_standard or self._types.record(cls).typed_dict:
            return True
        makers = (self.find(cls, name) for name in ("__new__", "__init__"))
        is_standard = all(maker is None or maker.owner.module.is_standard for maker in makers)
        return is_standard and not self.has_unknown_maker(cls)

    @remembered
    def has_unknown_maker(self, cls: ClassDef) -> bool:
        """A base that cannot be read, or a metaclass that takes over the call of the class."""
        if self._types.open_base(cls):
            return True
        if not any(name == "metaclass" for each in self.lineage(cls) for name, _ in each.header.keywords):
            return False
        metaclass = self._types.as_instance(self._types.metaclass(cls))
        owner = metaclass and self._types.owner(metaclass.cls, "__call__")
        return not owner or not owner.module.is_standard

    @remembered
    def setters(self, cls: ClassDef, name: str) -> list[FunctionBody]:
        found = self.find(cls, name)
        if found is None or not found.bodies:
            return []
        bodies = self._bodies(found.owner.module, self._bound(found.owner).get(name, []))
        return [body for body in bodies if "setter" in body.roles]

    @remembered
    def operated_on(self, function: FunctionDef, cls: ClassDef) -> ClassDef | None:
        """The class or its kin, if the result type of the function names it."""
        results = (each.returns.term for each in function.definitions if each.returns)
        names = dict.fromkeys(part for term in results for part in terms_in(term) if isinstance(part, str))
        heads = (self._types.head(function.scope, name) for name in names)
        return next((head for head in heads if isinstance(head, ClassDef) and self.is_kin(head, cls)), None)

    @remembered
    def is_higher_order(self, function: FunctionDef) -> bool:
        return any("Callable" in spell(each.term) for one in function.definitions for each in annotations_of(one))

    def is_kin(self, other: ClassDef, cls: ClassDef) -> bool:
        return not other.module.is_standard and (other in self.lineage(cls) or cls in self.lineage(other))

    def names_kin(self, type_: Type, cls: ClassDef) -> bool:
        if isinstance(type_, Variable):
            return isinstance(type_.symbol, ClassDef)  # `Self`
        return isinstance(type_, Instance) and self.is_kin(type_.cls, cls)

    def holds_kin(self, type_: Type, cls: ClassDef) -> bool:
        """At any depth, and through aliases too."""
        found = list(type_.args)
        for each in found:
            meaning = [self._alias_value(each.alias)] if isinstance(each, Aliased) else []
            found += [part for part in (*each.args, *meaning) if part not in found]
        return any(self.names_kin(each, cls) for each in found)

    @remembered
    def functions(self, definition: FunctionDef) -> list[FunctionBody]:
        """The bodies of a function, which for a stub are in the module beside it."""
        if any(
            isinstance(each, Assignment) for each in definition.scope.namespace.symbols.get(definition.name, ())
        ):
            return []
        functions = self._functions.definitions(definition.scope.module, definition.name)
        return [each for each in functions if "overload" not in each.roles and not each.module.is_stub]

    def _bodies(self, module: Module, binders: list[ast.stmt]) -> list[FunctionBody]:
        found = (self._functions.at(module, each.lineno) for each in binders if isinstance(each, FunctionNode))
        return list(filter(None, found))

    def _own(self, cls: ClassDef, name: str, is_near: bool) -> ClassMember | None:
        bindings = cls.scope.namespace.symbols.get(name, ())
        if cls.module.is_stub:
            return ClassMember(cls, (), isinstance(bindings[0], Signature)) if bindings else None
        # A summary leaves out what stands under `if not TYPE_CHECKING`, and that is what runs.
        if not bindings and not (is_near and self._may_bind(cls.module, name)):
            return None
        if any(isinstance(each, Assignment) and not isinstance(each.value, str) for each in bindings):
            return ClassMember(cls, (), False)  # that spares parsing the module
        binders = self._bound(cls).get(name, [])
        for _ in self._bound(cls):  # `bind_result = bind`, however often
            match binders:
                case [ast.Assign(value=ast.Name(id=other))] if other in self._bound(cls):
                    binders = self._bound(cls)[other]
                case _:
                    break
        if not binders:
            return ClassMember(cls, (), False) if bindings else None
        bodies = self._bodies(cls.module, binders)
        if len(bodies) < len(binders):
            return ClassMember(cls, (), False)
        return ClassMember(
            cls, tuple(b for b in bodies if b.roles.isdisjoint(("overload", "setter", "deleter"))), True
        )

    @remembered
    def _may_bind(self, module: Module, name: str) -> bool:
        text = self.analysis.document(module).text
        return f" {name}" in text or f"\t{name}" in text

    @remembered
    def _bound(self, cls: ClassDef) -> dict[str, list[ast.stmt]]:
        bound: dict[str, list[ast.stmt]] = {}
        node = self.analysis.document(cls.module).classes.get(cls.header.line)
        if node:  # a call such as `NamedTuple(...)` has no body
            for statement in statements(node.body):
                for name in _bound_names(statement):
                    bound.setdefault(name, []).append(statement)
        return bound


def _variable(name: str, definition: VariableDef | None) -> Values:
    annotation = definition.assignment.annotation if definition else None
    words = re.findall(r"(\w+)(?:\[|$)", spell(annotation.term)) if annotation else []
    if next((word for word in words if word != "Final"), "").lower() in _CONTAINER_CLASSES:
        return only(Shared(name, is_container=True))
    match definition.assignment.value if definition else None:
        case Constant(kind="str" | "bytes" | "int" | "float" | "bool") | Call(callee="object"):
            return CONSTANT
        case Operation(operator="list" | "set" | "dict"):
            return only(Shared(name, is_container=True))
        case Call(callee=str(callee)) if callee.rpartition(".")[2] in ("getLogger", "get_logger"):
            return CONSTANT  # it only formats what it is given
        case Call(callee=str(callee)):
            return only(Shared(name, callee.rpartition(".")[2].lower() in _CONTAINER_CLASSES))
    return only(Shared(name))


def _bound_names(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return [statement.name]
        case ast.Assign(targets=targets):
            return [node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)]
        case ast.AnnAssign(target=ast.Name(id=name)):
            return [name]
    return []
