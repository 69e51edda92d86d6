"""What one module says, as immutable records. No name in them is resolved yet.

Lines count from 1. Columns count characters from 0.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypeVar, dataclass_transform

_Record = TypeVar("_Record")


@dataclass_transform(frozen_default=True)
def record(cls: type[_Record]) -> type[_Record]:
    """Only the type checker keeps it frozen. To do so at run time would triple the cost of making one."""
    return dataclass(slots=True, unsafe_hash="__hash__" not in vars(cls))(cls)


# Terms. Types and values share one language, since `X = Y[Z]` may be either. A `str` is a dotted name.


@record
class Constant:
    kind: str  # the name of a builtin class, "None", "ellipsis", or "" if the value is of no interest
    text: str = ""
    quoted: Term | None = None  # what a string says when it is read as a type


@record
class Subscript:
    base: Term
    arguments: tuple[Term, ...]


@record
class Attribute:
    base: Term
    name: str


@record
class Call:
    callee: Term
    arguments: tuple[Term, ...]
    keywords: tuple[tuple[str, Term], ...]  # "" stands for `**`

    def keyword(self, name: str) -> Term | None:
        return next((value for key, value in self.keywords if key == name), None)


@record
class Operation:
    """Any other expression. The operator is one of:

    `list` `tuple` `set` `dict` `generator`   a display or comprehension; a dict's operands are 2-tuples
    `|` `either`                              a union; one of the operands (`or`, `and`, `if`, branches)
    `variable`                                as `either`, for a local that several terms share
    `*` `**` `slice` `await`                  as in Python
    `lambda`                                  its body, then a key for each parameter that is given by position
    `lambda parameter`                        the parameter whose key is the operand
    `item` `async item`                       what iterating over the operand gives
    `guard`                                   a test by the function that is the operand
    `equal` `hasattr`                         a test for one of the operands as a value, or as a member's name
    `comparison`                              the name of a method such as `__lt__`, and the two sides
    `after call`                              a function, and a value that is reached only if it returns
    `sequence pattern` `mapping pattern`      the test that such a pattern makes
    `matched argument`                        what the class pattern `C(a, b)` takes from an object at an index
    `filled`                                  an empty container, the name of a method, and that method's arguments
    `self` `cls`                              those names
    `declared`                                a name whose annotation is the operand; a second is `*` or `**`
    `reassigned`                              a declared name, and the value that it was given since
    `__add__`, ...                            that method of the first operand, called with the others
    `__add__=`, ...                           the same in an augmented assignment
    `opaque`                                  something else, built from the operands
    """

    operator: str
    operands: tuple[Term, ...] = ()


@record
class Element:
    """What one target of `a, *b, c = value` receives."""

    value: Term
    index: int
    targets: int
    starred: int | None  # the index of the starred target


@record
class Narrowed:
    """A value where a test has held, or failed."""

    value: Term
    tested: Term | None  # the class of an `isinstance`, None itself, or a test as an `Operation`; else None
    holds: bool


@record
class Local:
    index: int  # into the class's `locals`


# Bindings. `alternative` marks one in a later branch of an `if` or `try` whose earlier branch binds the name too.


@record
class Annotation:
    term: Term
    line: int
    column: int


@record
class TypeParameter:
    name: str
    kind: str  # TypeVar, ParamSpec or TypeVarTuple
    bound: Term | None
    default: Term | None


ArgumentKind: TypeAlias = Literal["positional", "either", "*", "keyword", "**"]


@record
class Argument:
    name: str
    kind: ArgumentKind
    optional: bool
    annotation: Annotation | None


@record
class Function:
    line: int
    column: int
    type_parameters: tuple[TypeParameter, ...]
    decorators: tuple[Term, ...]
    arguments: tuple[Argument, ...]
    returns: Annotation | None
    coroutine: bool
    alternative: bool = False


@record
class Assignment:
    line: int
    column: int
    annotation: Annotation | None
    value: Term | None
    method: str = ""  # where `self.x` is assigned
    type_parameters: tuple[TypeParameter, ...] = ()  # that method's own
    namespace: int | None = None  # that method's own, if it has one
    alternative: bool = False
    pins: tuple[PinComment, ...] = ()  # if it may declare a type variable


@record
class TypeStatement:
    line: int
    column: int
    type_parameters: tuple[TypeParameter, ...]
    value: Annotation
    alternative: bool = False


@record
class Import:
    line: int
    module: str
    level: int
    name: str | None  # None binds the module itself
    reexported: bool = False  # spelled `x as x`
    alternative: bool = False


@record
class ClassStatement:
    line: int
    namespace: int
    alternative: bool = False


Binding: TypeAlias = Function | Assignment | TypeStatement | Import | ClassStatement
Term: TypeAlias = str | Constant | Subscript | Attribute | Call | Operation | Element | Narrowed | Local | Function


@record
class PinComment:
    line: int
    column: int
    pins: tuple[tuple[str, str], ...]  # parameter and variance
    problem: str  # empty if the comment is well formed


@record
class ClassHeader:
    line: int
    column: int
    decorators: tuple[Term, ...]
    bases: tuple[Annotation, ...]
    keywords: tuple[tuple[str, Annotation], ...]
    pins: tuple[PinComment, ...]


@record
class Instances:
    """What a class's methods do with `self`."""

    attributes: Mapping[str, tuple[Assignment, ...]]
    locals: tuple[Term, ...]  # the values of local variables on the way to an attribute
    changed_in_place: tuple[str, ...]  # private containers only
    rebound: tuple[str, ...]  # assigned or deleted anywhere but once in `__init__`


@record
class Namespace:
    """The module, a class, or a function with names that types can refer to."""

    name: str  # dotted, as in `__qualname__`
    parent: int | None
    type_parameters: tuple[TypeParameter, ...]
    symbols: Mapping[str, tuple[Binding, ...]]
    renamings: tuple[tuple[str, str], ...] = ()  # old and new name in `import a as b` and `b = m.a`
    header: ClassHeader | None = None
    instances: Instances | None = None
    signature: tuple[Term, ...] = ()  # a function's annotations, which bind the type variables in them

    def may_have(self, name: str) -> bool:
        """Ask before looking for a member: a class that waits as text may know without being parsed."""
        return True


@record
class ModuleSummary:
    namespaces: tuple[Namespace, ...]  # the module's own comes first
    star_imports: tuple[Import, ...]
    exports: tuple[str, ...]  # what `__all__` lists; `m.__all__` stands for that of another module
    exports_complete: bool  # false if there is no `__all__`, or part of it is computed
    declarations: tuple[tuple[str, int], ...]  # name and namespace of what may declare a variance
    misplaced_pins: tuple[PinComment, ...] = ()


def parts(term: Term) -> tuple[Term, ...]:
    """The terms directly inside a term."""
    match term:
        case Subscript():
            return (term.base, *term.arguments)
        case Operation():
            return term.operands
        case Constant(quoted=quoted) if quoted is not None:
            return (quoted,)
        case Call():
            return (term.callee, *term.arguments, *(value for _, value in term.keywords))
        case Attribute():
            return (term.base,)
        case Narrowed(value, tested) if tested is not None:
            return value, tested
        case Element() | Narrowed():
            return (term.value,)
        case Function():
            return tuple(annotation.term for annotation in annotations_of(term))
    return ()


def terms_in(term: Term) -> Iterator[Term]:
    """The term and its `parts` at any depth."""
    yield term
    for part in parts(term):
        yield from terms_in(part)


def annotations_of(function: Function) -> list[Annotation]:
    written = [*(argument.annotation for argument in function.arguments), function.returns]
    return [annotation for annotation in written if annotation is not None]


def unquoted(term: Term) -> Term:
    while isinstance(term, Constant) and term.quoted is not None:
        term = term.quoted
    return term


def truth(term: Term | None) -> bool | None:
    """The value of a literal flag, or None for anything else."""
    if isinstance(term, Constant) and term.kind in ("bool", "int", "None"):
        return term.text not in ("False", "0", "None")
    return None


def spell(term: Term) -> str:
    """A type or a decorator as source text."""
    match unquoted(term):
        case str(name):
            return name
        case Constant(kind, text) if text:
            return repr(text) if kind == "str" else text
        case Subscript(base, arguments):
            literal = isinstance(base, str) and base.endswith("Literal")
            items = (
                repr(a.text) if literal and isinstance(a, Constant) and a.quoted else spell(a) for a in arguments
            )
            return f"{spell(base)}[{', '.join(items)}]"
        case Attribute(base, name):
            return f"{spell(base)}.{name}"
        case Call(callee):
            return f"{spell(callee)}(...)"
        case Operation("|", operands):
            return " | ".join(map(spell, operands))
        case Operation("*", (operand,)):
            return f"*{spell(operand)}"
        case Operation("list" | "tuple" as operator, operands):
            return ("[{}]" if operator == "list" else "({})").format(", ".join(map(spell, operands)))
    return "..."
