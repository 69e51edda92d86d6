"""Types with their names resolved. Every type has `args`, so one `substitute` and one `rebuild` serve them all."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from copy import copy
from typing import Self, TypeAlias

from ...summary import Annotation, ArgumentKind
from ..names.definitions import AliasDef, ClassDef, Module, NewTypeDef, Parameter, TypeVariable

# A class's or alias's parameter, a function's own variable, or the `Self` of a class.
Symbol: TypeAlias = Parameter | TypeVariable | ClassDef
_NO_SYMBOLS: frozenset[Symbol] = frozenset()
PROMOTIONS = {"builtins.float": ("builtins.int",), "builtins.complex": ("builtins.float", "builtins.int")}


class Type:
    """Immutable once built, and compared by structure."""

    __slots__ = ("_hash", "args", "size", "symbols")
    args: tuple[Type, ...]
    size: int
    symbols: frozenset[Symbol]

    def __init__(self, args: Iterable[Type] = ()) -> None:
        self._fill(tuple(args))

    def _fill(self, args: tuple[Type, ...]) -> None:
        self.args, self._hash = args, 0
        size, symbols = 1, _NO_SYMBOLS
        for arg in args:
            size += arg.size
            if arg.symbols and arg.symbols is not symbols:
                symbols = symbols | arg.symbols if symbols else arg.symbols
        self.size, self.symbols = size, symbols

    def label(self) -> Hashable:
        """What tells two types of one class apart, other than their arguments."""
        return None

    def rebuild(self, args: Iterable[Type]) -> Type:
        return self._with(args)

    def _with(self, args: Iterable[Type]) -> Self:
        twin = copy(self)
        twin._fill(tuple(args))
        return twin

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Type) or type(self) is not type(other) or self.size != other.size:
            return False
        return self is other or (self.label() == other.label() and self.args == other.args)

    def __hash__(self) -> int:
        if not self._hash:
            self._hash = hash((type(self), self.label(), self.args))
        return self._hash


class Named(Type):
    """A type that is told apart by a word."""

    __slots__ = ("name",)

    def __init__(self, name: str, args: Iterable[Type] = ()) -> None:
        self.name = name
        super().__init__(args)

    def label(self) -> str:
        return self.name


class Dynamic(Named):
    __slots__ = ()


class Form(Named):
    """`Never`, `None`, `Intersection`, `Not`, `TypeGuard`, `TypeIs` or `TypeForm`."""

    __slots__ = ()


class Tested(Type):
    """A value of a variable, the second of `args`, that a test has shown to be of the first too."""

    __slots__ = ()


class Unresolved(Named):
    """Some type built from `args`. The name says why no more is known, and what to do about it."""

    __slots__ = ()


ANY = Dynamic("Any")
UNANNOTATED = Dynamic("unannotated")
NEVER, NONE = Form("Never"), Form("None")


class Variable(Type):
    __slots__ = ("symbol",)

    def __init__(self, symbol: Symbol) -> None:
        super().__init__()
        self.symbol = symbol
        self.symbols = frozenset((symbol,))

    def label(self) -> Symbol:
        return self.symbol

    @property
    def kind(self) -> str:
        symbol = self.symbol.variable if isinstance(self.symbol, Parameter) else self.symbol
        return symbol.kind if isinstance(symbol, TypeVariable) else "TypeVar"


class Instance(Type):
    """One argument per parameter: a `Signature` for a ParamSpec, and a `Pack` for a TypeVarTuple."""

    __slots__ = ("cls",)

    def __init__(self, cls: ClassDef, args: Iterable[Type] = ()) -> None:
        self.cls = cls
        super().__init__(args)

    def label(self) -> ClassDef:
        return self.cls


class Aliased(Type):
    __slots__ = ("alias",)

    def __init__(self, alias: AliasDef, args: Iterable[Type]) -> None:
        self.alias = alias
        super().__init__(args)

    def label(self) -> AliasDef:
        return self.alias


class Refined(Type):
    """Some of the values of the type in `args`: a `Literal` by its text, a `LiteralString`, or a `NewType`."""

    __slots__ = ("tag",)

    def __init__(self, tag: str | NewTypeDef, base: Type) -> None:
        self.tag = tag
        super().__init__((base,))

    def label(self) -> Hashable:
        return self.tag


LITERAL_STRING = "LiteralString"


class ModuleObject(Type):
    __slots__ = ("module",)

    def __init__(self, module: Module) -> None:
        self.module = module
        super().__init__()

    def label(self) -> Module:
        return self.module


class ClassObject(Type):
    """`type[X]`."""

    __slots__ = ()

    def __init__(self, instance: Type) -> None:
        super().__init__((instance,))


class Union(Type):
    __slots__ = ()

    def rebuild(self, args: Iterable[Type]) -> Type:
        return union(args)


def union(members: Iterable[Type]) -> Type:
    flat = dict.fromkeys(part for member in members for part in union_members(member) if part is not NEVER)
    return Union(flat) if len(flat) > 1 else next(iter(flat), NEVER)


def union_members(type_: Type) -> tuple[Type, ...]:
    return type_.args if isinstance(type_, Union) else (type_,)


class Repeated(Type):
    """Any number of items of one type, in a `Tuple`."""

    __slots__ = ()


class Unpacked(Type):
    """`*Ts` or `*tuple[...]`, in a `Tuple` or as the type of `*args`; or `Unpack[TD]` as that of `**kwargs`."""

    __slots__ = ()


class Tuple(Type):
    __slots__ = ()

    def __init__(self, items: Iterable[Type]) -> None:
        flat: list[Type] = []
        for item in items:
            inner = item.args[0] if isinstance(item, Unpacked) else None
            flat += (
                inner.args
                if isinstance(inner, Tuple)
                else (Repeated((inner,)) if isinstance(inner, Dynamic) else item,)
            )
        super().__init__(flat)

    def rebuild(self, args: Iterable[Type]) -> Type:
        return type(self)(args)

    def item_type(self) -> Type:
        return union(item.args[0] if is_variadic(item) else item for item in self.args)

    def split(self) -> tuple[tuple[Type, ...], Type | None, tuple[Type, ...]]:
        """The fixed items before the part of open length, that part, and the fixed items after it."""
        for index, item in enumerate(self.args):
            if is_variadic(item):
                return self.args[:index], item, self.args[index + 1 :]
        return self.args, None, ()


class Pack(Tuple):
    """The argument for a TypeVarTuple."""

    __slots__ = ()


def is_variadic(item: Type) -> bool:
    return isinstance(item, Repeated | Unpacked)


def repeated(item: Type) -> Tuple:
    return Tuple((Repeated((item,)),))


class Slot(Type):
    """One parameter of a `Signature`. It keeps its annotation, so that a use can be traced through a decorator."""

    __slots__ = ("kind", "name", "optional", "written")

    def __init__(
        self,
        type_: Type,
        kind: ArgumentKind | None = "positional",  # None: all the rest, as a ParamSpec or as `...`
        name: str = "",
        optional: bool = False,
        written: Annotation | None = None,
    ) -> None:
        self.kind, self.name, self.optional, self.written = kind, name, optional, written
        super().__init__((type_,))

    def label(self) -> Hashable:
        return self.kind, self.name, self.optional

    @property
    def type(self) -> Type:
        return self.args[0]

    @property
    def is_positional(self) -> bool:
        return self.kind in ("positional", "either")


class Signature(Type):
    """A list of parameters."""

    __slots__ = ("slots",)
    slots: tuple[Slot, ...]

    def __init__(self, slots: Iterable[Type]) -> None:
        flat: list[Slot] = []
        for slot in slots:
            assert isinstance(slot, Slot)
            inner = slot.type
            if slot.kind is None and isinstance(inner, Signature):
                flat += inner.slots
            elif slot.kind == "*" and isinstance(inner, Unpacked) and isinstance(inner.args[0], Tuple):
                flat += (positional(item, slot.name, slot.written) for item in inner.args[0].args)
            else:
                flat.append(slot)
        self.slots = tuple(flat)
        super().__init__(flat)

    def rebuild(self, args: Iterable[Type]) -> Type:
        return Signature(args)

    def positionals(self) -> Tuple:
        """What may be passed by position, as a tuple."""
        return Tuple(
            slot.type if slot.is_positional or isinstance(slot.type, Unpacked) else Repeated(slot.args)
            for slot in self.slots
            if slot.is_positional or slot.kind == "*"
        )


def positional(item: Type, name: str = "", written: Annotation | None = None) -> Slot:
    """The parameter that takes one item of a tuple."""
    if is_variadic(item):
        return Slot(item.args[0] if isinstance(item, Repeated) else item, "*", name, True, written)
    return Slot(item, "positional", name, False, written)


ANY_SIGNATURE = Signature((Slot(ANY, None),))


class Callable(Type):
    __slots__ = ()

    def __init__(self, signature: Signature, returns: Type) -> None:
        super().__init__((signature, returns))

    @property
    def signature(self) -> Signature:
        signature = self.args[0]
        assert isinstance(signature, Signature)
        return signature

    @property
    def returns(self) -> Type:
        return self.args[1]


class Overloaded(Type):
    __slots__ = ()


def overloaded(items: list[Type]) -> Type:
    return items[0] if len(items) == 1 else Overloaded(items)


def overloads_of(type_: Type) -> tuple[Type, ...]:
    return type_.args if isinstance(type_, Overloaded) else (type_,)


def substitute(type_: Type, values: Mapping[Symbol, Type]) -> Type:
    if not type_.symbols or type_.symbols.isdisjoint(values):
        return type_
    if isinstance(type_, Variable):
        return values[type_.symbol]
    return type_.rebuild([substitute(arg, values) for arg in type_.args])


def ordered(symbols: Iterable[Symbol]) -> list[Symbol]:
    """A set's order changes from run to run, and must not reach a result."""
    return sorted(symbols, key=lambda symbol: symbol.name)


def unresolved(problem: str, *sources: Type) -> Unresolved:
    """Some type that may hold whatever the sources hold. An earlier problem among them is the one to report."""
    earlier = (source.name for source in sources if isinstance(source, Unresolved))
    symbols = {symbol for source in sources for symbol in source.symbols if not isinstance(symbol, TypeVariable)}
    return Unresolved(next(earlier, problem), map(Variable, ordered(symbols)))


def free_variables(type_: Type) -> set[TypeVariable]:
    return {symbol for symbol in type_.symbols if isinstance(symbol, TypeVariable)}


def without_variables(type_: Type) -> Type:
    """With `Any` for each variable that nothing has solved."""
    return substitute(type_, {variable: any_argument(variable.kind) for variable in free_variables(type_)})


def holds_parameter(type_: Type) -> bool:
    return any(not isinstance(symbol, TypeVariable) for symbol in type_.symbols)


def as_argument(symbol: Parameter | TypeVariable) -> Type:
    """A variable passed on as the argument for a parameter of its own kind."""
    variable = Variable(symbol)
    if variable.kind == "ParamSpec":
        return Signature((Slot(variable, None),))
    return Pack((Unpacked((variable,)),)) if variable.kind == "TypeVarTuple" else variable


def any_argument(kind: str) -> Type:
    return ANY_SIGNATURE if kind == "ParamSpec" else Pack(repeated(ANY).args) if kind == "TypeVarTuple" else ANY


def is_object(type_: Type) -> bool:
    return isinstance(type_, Instance) and type_.cls.full_name == "builtins.object"


def takes_anything(type_: Type) -> bool:
    return isinstance(type_, Dynamic) or is_object(type_)
