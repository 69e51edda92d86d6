"""What a name can stand for. Each definition exists once, and is compared by identity."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from ...lattice import ANYTHING, BY_NAME, EXACTLY, Bounds
from ...summary import (
    Annotation,
    Assignment,
    Binding,
    ClassHeader,
    Function,
    ModuleSummary,
    Namespace,
    PinComment,
    Term,
    TypeParameter,
)

END = 1 << 60  # a line after every other
CONSTRUCTORS = ("__init__", "__new__")


@dataclass(eq=False, slots=True)
class Module:
    name: str
    path: str
    short_path: str  # as messages show it
    is_folder: bool = False  # a namespace package
    is_standard: bool = False  # one of typeshed's

    @property
    def is_stub(self) -> bool:
        return self.path.endswith(".pyi")


class Importer(Protocol):
    """All that the linker needs of the outside world."""

    def find(self, importer: Module, name: str, level: int) -> Module | None: ...

    def submodule(self, package: Module, name: str) -> Module | None: ...

    def standard(self, name: str) -> Module: ...

    def summary(self, module: Module) -> ModuleSummary:
        """Raises `SourceError` if the file is broken."""


@dataclass(eq=False, slots=True)
class Scope:
    module: Module
    namespace: Namespace
    parent: Scope | None
    cls: ClassDef | None = None  # the class whose body this is

    def qualify(self, name: str) -> str:
        return ".".join(filter(None, (self.module.name, self.namespace.name, name)))


@dataclass(eq=False, slots=True)
class TypeVariable:
    name: str
    kind: str  # TypeVar, ParamSpec or TypeVarTuple
    declared: str  # a variance, "auto", or "unknown" if the declaration could not be found
    scope: Scope
    line: int
    bound: Term | None = None  # for a constrained variable, the union of its constraints
    default: Term | None = None
    constrained: bool = False
    flags: tuple[str, ...] | None = ()  # the variance keywords that are set; None if one is not a literal
    new_style: bool = False
    problem: str = ""  # why `declared` is "unknown"
    pins: tuple[PinComment, ...] = ()  # on its declaration, for every class that uses it


@dataclass(eq=False, slots=True)
class Parameter:
    """A type variable as one class or alias has it."""

    owner: ClassDef | AliasDef
    name: str
    variable: TypeVariable

    @property
    def declared(self) -> str:
        return self.variable.declared if isinstance(self.owner, ClassDef) else "auto"

    @property
    def binding(self) -> Bounds | None:
        """The variance that others must go by, or None if they use the inferred one."""
        declared = self.declared
        return None if declared == "auto" else ANYTHING if declared == "unknown" else EXACTLY[BY_NAME[declared]]


@dataclass(eq=False, slots=True)
class ClassDef:
    scope: Scope  # its body
    header: ClassHeader
    name: str
    full_name: str

    @property
    def module(self) -> Module:
        return self.scope.module

    @property
    def key(self) -> str:
        """Tells it from every other class, in a record that outlives the analysis."""
        return f"{self.module.path}:{self.header.line}"

    @property
    def outer(self) -> Scope:
        """Where the `class` statement stands."""
        assert self.scope.parent is not None
        return self.scope.parent

    @property
    def is_local(self) -> bool:
        return "<locals>" in self.full_name

    @property
    def is_public(self) -> bool:
        return not self.is_local and not any(map(is_private, self.scope.namespace.name.split(".")))

    def bindings(self, name: str) -> tuple[Binding, ...]:
        """Where the body binds a name, and then where methods assign it to `self`."""
        namespace = self.scope.namespace
        if not namespace.may_have(name):
            return ()
        on_self = namespace.instances.attributes.get(name, ()) if namespace.instances else ()
        return *namespace.symbols.get(name, ()), *on_self


@dataclass(eq=False, slots=True)
class AliasDef:
    scope: Scope
    name: str
    value: Annotation
    type_parameters: tuple[TypeParameter, ...] = ()
    listed: tuple[Term, ...] | None = None  # its parameters, if they are not simply those of the value

    @property
    def module(self) -> Module:
        return self.scope.module


@dataclass(eq=False, slots=True)
class FunctionDef:
    scope: Scope
    name: str
    definitions: tuple[Function, ...]


@dataclass(eq=False, slots=True)
class VariableDef:
    scope: Scope
    name: str
    assignment: Assignment


@dataclass(eq=False, slots=True)
class NewTypeDef:
    scope: Scope
    name: str
    base: Term


@dataclass(frozen=True, slots=True)
class Special:
    """A form of `typing`, known by name and not by its stub."""

    name: str


@dataclass(frozen=True, slots=True)
class Missing:
    import_name: str  # dotted, as far as the imports tell
    problem: str = field(compare=False)  # what is wrong, and what to do about it


Definition: TypeAlias = (
    Module | ClassDef | AliasDef | TypeVariable | FunctionDef | VariableDef | NewTypeDef | Special | Missing
)


def is_private(name: str) -> bool:
    return name.startswith("_") and not (name.startswith("__") and name.endswith("__") and len(name) > 4)


def is_mangled(name: str) -> bool:
    """Whether it means another name inside each class body."""
    return name.startswith("__") and not name.endswith("__")


def full_name(definition: Definition) -> str:
    """Where something is defined, or how it was imported if it could not be found."""
    match definition:
        case ClassDef():
            return definition.full_name
        case Missing():
            return definition.import_name
        case Special():
            return f"typing.{definition.name}"
        case Module():
            return definition.name
    return definition.scope.qualify(definition.name)
