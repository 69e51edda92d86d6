"""What an expression may stand for: a set of abstract values. The empty set is a constant, such as None.

A *widened reference* sees a `Box[Cat]` as a `Box[Animal]`. Values are told apart by whose they are: the caller's
(`InputValue`), the instance's (`Existing`, `Stored`), everybody's (`Shared`, `Symbol`) or made by the call
(`Fresh`).

No hash here depends on an address or on the process, so sets of values keep one order, and a verdict one wording.
"""

from __future__ import annotations

import ast
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from ..lattice import Variance
from ..link.names.definitions import ClassDef, Definition, Module, Parameter, Scope
from ..link.types.model import Type
from ..summary import record
from ..syntax.document import FunctionNode


class View(NamedTuple):
    """A class, seen as if one of its parameters had a variance."""

    cls: ClassDef
    parameter: Parameter
    allowed: Variance


RESULT = -1  # stands beside the indexes of a method's parameters


class Taint(IntEnum):
    """How wrong a value may be for an instance that is seen through a widened reference."""

    NONE = 0
    TYPED = 1  # it involves the parameter, in a way that the variance allows
    POSSIBLE = 2  # nothing says what it is
    FOREIGN = 3  # it is an offending input, or comes from one


@record
class InputValue:
    """Something that the caller passes, or a part of it."""

    taint: Taint
    origin: int | None = None  # the index of its parameter, or `RESULT`
    is_peer: bool = False  # it may be another instance of the class
    holds_peer: bool = False
    is_container: bool = False  # surely one of the standard library

    @property
    def is_untyped_argument(self) -> bool:
        """Its type lacks the parameter, so it may be a place where a descriptor or a typed key keeps its values."""
        return self.taint in (Taint.NONE, Taint.POSSIBLE) and self.origin is not None and self.origin >= 0

    def part(self) -> InputValue:
        return InputValue(self.taint, self.origin, self.holds_peer, self.holds_peer)

    def __hash__(self) -> int:
        return hash((self.taint, self.origin or 0, self.is_peer, self.holds_peer))


@record
class Existing:
    """An instance from before the call: the receiver, one that it stores, or a peer that the caller passes."""

    view: View
    is_peer: bool = False
    is_guess: bool = False  # only the name of a private member suggests that it is one
    origin: int | None = None  # of a peer, as that of an input

    def __hash__(self) -> int:
        return hash((self.view.cls.header.line, self.is_peer))


@record
class Stored:
    """What an existing instance holds under a name, or a part of that."""

    holder: Existing
    name: str
    type: Type  # a union only if it is written to
    exact: bool = True  # false if it may be a copy, as the result of a call may
    is_part: bool = False  # it is inside the attribute, or comes from a call on it
    since: int = 0  # how often the attribute had let go of something when it was read

    def __hash__(self) -> int:
        return hash((self.holder, _stable(self.name), self.type.size, self.exact))

    def __str__(self) -> str:
        if self.holder.is_peer:
            return f"another instance's {self.name}" if self.name else "another instance"
        return f"self.{self.name}" if self.name else "self"

    @property
    def described(self) -> str:
        return f"a value from {self}" if self.is_part else str(self)


@record
class Fresh:
    """Whatever one expression creates. The heap has its contents. `opaque` is from code that is not read."""

    node: ast.AST
    kind: Literal["collection", "dict", "tuple", "object", "opaque"]
    cls: ClassDef | None = None
    length: int = 0  # of a tuple
    _hash: int = field(init=False, compare=False)  # no other value is hashed as often

    def __post_init__(self) -> None:
        place = getattr(self.node, "lineno", 0), getattr(self.node, "col_offset", 0)
        object.__setattr__(self, "_hash", hash((*place, len(self.kind))))

    def __hash__(self) -> int:
        return self._hash


@record
class Shared:
    """A variable that outlives the call: a global, a class attribute, a mutable default."""

    name: str
    is_container: bool = False  # surely one of the standard library
    is_result: bool = False  # it is only what some code that cannot be read gives

    def __hash__(self) -> int:
        return _stable(self.name)


@record
class Symbol:
    """A module, class or function."""

    scope: Scope
    name: str  # dotted, as that scope spells it
    definition: Definition
    standard: str = ""  # its full name, if it is of the standard library
    or_subclass: bool = False

    def __hash__(self) -> int:
        return _stable(self.name)


@record
class Closure:
    """A function whose body can be followed."""

    node: FunctionNode | ast.Lambda
    module: Module
    owner: ClassDef | None = None  # the class whose body it stands in
    receiver: Value | None = None
    enclosing: Environment | None = None

    def __hash__(self) -> int:
        return hash((self.node.lineno, self.node.col_offset, self.receiver or 0))


@record
class BoundMethod:
    """A bound method that is known by its name and type."""

    receiver: Value
    name: str

    def __hash__(self) -> int:
        return hash((self.receiver, _stable(self.name)))


@record
class Super:
    receiver: Value
    after: ClassDef

    def __hash__(self) -> int:
        return hash((self.receiver, self.after.header.line))


Value: TypeAlias = InputValue | Existing | Stored | Fresh | Shared | Symbol | Closure | BoundMethod | Super
Values: TypeAlias = frozenset[Value]
PUBLIC = Shared | Symbol
CONSTANT: Values = frozenset()
CALLBACK_ARGUMENT = InputValue(Taint.POSSIBLE, origin=-2)  # from code that is not followed
Bindings: TypeAlias = dict[str, Values]


@dataclass(eq=False, slots=True)
class Environment:
    """The variables of one call, as the functions inside it see them."""

    local_names: frozenset[str]
    global_names: frozenset[str]
    enclosing: Environment | None
    receiver: Values  # for `super()`
    ever: Bindings  # every value that each has had
    from_closures: Bindings = field(default_factory=dict)
    defaults: dict[ast.AST, Bindings] = field(default_factory=dict)  # of each function inside

    def home_of(self, name: str) -> Environment | None:
        """None for a global."""
        if name in self.local_names or name in self.ever:
            return self
        return self.enclosing.home_of(name) if self.enclosing and name not in self.global_names else None


@lru_cache(maxsize=1024)
def _stable(text: str) -> int:
    return zlib.crc32(text.encode())


def is_opaque(value: Value) -> bool:
    return isinstance(value, Fresh) and value.kind == "opaque"


def only(value: Value) -> Values:
    return frozenset((value,))


def merged(groups: Iterable[Values]) -> Values:
    return CONSTANT.union(*groups)


class CallArguments(NamedTuple):
    positional: tuple[Values, ...] = ()
    keywords: tuple[tuple[str, Values], ...] = ()
    spread: Values = CONSTANT  # from `*` or `**`, and so for any parameter
    may_omit: bool = False  # a parameter may have its default instead
    spreads_keywords: bool = True  # false if the spread is only from `*`

    def at(self, index: int) -> Values:
        return self.positional[index] if index < len(self.positional) else self.spread

    def keyword(self, name: str) -> Values:
        return dict(self.keywords).get(name, self.spread if self.spreads_keywords else CONSTANT)

    def with_first(self, value: Value) -> CallArguments:
        return CallArguments((only(value), *self.positional), *self[1:])

    def after(self, count: int) -> CallArguments:
        return self._replace(positional=self.positional[count:])

    def without(self, name: str) -> CallArguments:
        return self._replace(keywords=tuple(pair for pair in self.keywords if pair[0] != name))

    def mapped(self, change: Callable[[Values], Values]) -> CallArguments:
        keywords = tuple((name, change(values)) for name, values in self.keywords)
        return self._replace(
            positional=tuple(map(change, self.positional)), keywords=keywords, spread=change(self.spread)
        )

    def everything(self) -> Values:
        return CONSTANT.union(*self.positional, *[values for _, values in self.keywords], self.spread)


def class_value(cls: ClassDef, or_subclass: bool = False) -> Symbol:
    return Symbol(cls.outer, cls.name, cls, or_subclass=or_subclass)


def given(*positional: Values) -> CallArguments:
    return CallArguments(positional)
