"""Terms to types."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...memo import remembered
from ...summary import Annotation, Constant, Function, Operation, Subscript, Term, spell, unquoted
from ..names.definitions import (
    AliasDef,
    ClassDef,
    Definition,
    Missing,
    NewTypeDef,
    Parameter,
    Scope,
    Special,
    TypeVariable,
    VariableDef,
)
from ..names.forms import QUALIFIERS
from ..names.parameters import Parameters, mentions
from ..names.resolver import Resolver
from .model import (
    ANY,
    ANY_SIGNATURE,
    LITERAL_STRING,
    NEVER,
    NONE,
    UNANNOTATED,
    Aliased,
    Callable,
    ClassObject,
    Form,
    Instance,
    Pack,
    Refined,
    Repeated,
    Signature,
    Slot,
    Symbol,
    Tuple,
    Type,
    Union,
    Unpacked,
    Unresolved,
    Variable,
    any_argument,
    as_argument,
    is_variadic,
    positional,
    repeated,
    substitute,
    union,
    unresolved,
)

MAX_SIZE = 10_000  # nodes in a type that aliases or inference have built
# Those that often cover a member of a union although they hold no parameter.
# Looking at others would load their modules.
_WIDE_CLASSES = frozenset({"object", "Collection", "Container", "Iterable", "Mapping", "Sequence", "Sized"})
_ELLIPSIS = Constant("ellipsis", "...")


class Context(NamedTuple):
    """Where a term stands."""

    scope: Scope
    line: int
    cls: ClassDef | None = None  # what `Self` means
    bound: Mapping[TypeVariable, Parameter] = {}
    # If set, whatever mentions none of these names is read as `Any`, and its module is not loaded.
    focus: frozenset[str] | None = None
    in_method: bool = False  # where the names of the class body are not values in sight
    faults: list[str] | None = None  # if set, collects what is malformed and was read leniently

    def complain(self, fault: str) -> None:
        if self.faults is not None:
            self.faults.append(fault)


class Declaration(NamedTuple):
    """An attribute's annotation with its qualifiers taken off."""

    term: Term | None  # None for a bare `Final`
    qualifiers: frozenset[str]
    metadata: tuple[Term, ...]


class Annotations:
    def __init__(self, resolver: Resolver) -> None:
        self.resolver = resolver
        self.parameters = Parameters(resolver)
        self._open: set[TypeVariable | NewTypeDef] = set()

    @remembered
    def context(self, owner: ClassDef | AliasDef) -> Context:
        bound = {parameter.variable: parameter for parameter in self.parameters.of(owner)}
        if isinstance(owner, ClassDef):
            return Context(owner.scope, owner.header.line, owner, bound)
        return Context(self.parameters.alias_scope(owner), owner.value.line, owner.scope.cls, bound)

    @remembered
    def alias_value(self, alias: AliasDef) -> Type:
        return self.convert(alias.value.term, self.context(alias))

    def header_context(self, cls: ClassDef) -> Context:
        """Bases see the class's type parameters and the scope around it, but not its body."""
        context = self.context(cls)
        if not cls.scope.namespace.type_parameters:
            return context._replace(scope=cls.outer)
        scope = self.resolver.with_type_parameters(cls.outer, cls.scope.namespace.type_parameters)
        variables = (self.resolver.type_variable(scope, p) for p in cls.scope.namespace.type_parameters)
        return context._replace(scope=scope, bound=dict(zip(variables, self.parameters.of(cls), strict=False)))

    def scope_context(self, scope: Scope, line: int) -> Context:
        return self.context(scope.cls) if scope.cls else Context(scope, line)

    def standard(self, name: str, *args: Type) -> Instance:
        cls = self.resolver.standard_class(name)
        return Instance(cls, args or [any_argument(p.variable.kind) for p in self.parameters.of(cls)])

    def own_instance(self, cls: ClassDef) -> Instance:
        return Instance(cls, map(as_argument, self.parameters.of(cls)))

    def arguments(self, applied: Instance | Aliased) -> dict[Symbol, Type]:
        owner = applied.cls if isinstance(applied, Instance) else applied.alias
        return dict(zip(self.parameters.of(owner), applied.args, strict=True))

    def expand(self, type_: Type) -> Type:
        """The value behind any aliases at the top of a type."""
        seen = set()
        while isinstance(type_, Aliased):
            alias = type_.alias
            if alias in seen or type_.size > MAX_SIZE:
                return unresolved(f"alias '{alias.name}' is circular or too large to expand; simplify it", type_)
            value = self.alias_value(alias)
            if not isinstance(value, Variable):  # `Same[Same[int]]` meets its alias twice and is no cycle
                seen.add(alias)
            type_ = substitute(value, self.arguments(type_))
        return type_

    def alternatives(self, type_: Type) -> list[Type]:
        """The members of a union, through aliases. Any other type is its own only member."""
        found: dict[Type, None] = {}
        pending, seen = [type_], set()
        while pending:
            current = pending.pop()
            if current in seen:
                continue
            seen.add(current)
            if len(seen) > MAX_SIZE:
                return [unresolved("a union is too large to expand; simplify it", type_)]
            current = self.expand(current)
            if isinstance(current, Union):
                pending += reversed(current.args)
            else:
                found[current] = None
        return list(found)

    def declaration(self, term: Term, context: Context) -> Declaration:
        qualifiers: set[str] = set()
        metadata: list[Term] = []
        while True:
            head = self.resolver.head(context.scope, term, context.line)
            if not isinstance(head, Special) or head.name not in (*QUALIFIERS, "TypeAlias"):
                return Declaration(term, frozenset(qualifiers), tuple(metadata))
            qualifiers.add(head.name)
            term = unquoted(term)
            if not isinstance(term, Subscript):
                return Declaration(None, frozenset(qualifiers), tuple(metadata))
            term, *rest = term.arguments
            metadata += rest

    def metadata(self, declaration: Declaration, scope: Scope) -> list[tuple[Scope, Term]]:
        """What `Annotated` adds, also behind aliases, each with its scope. The innermost comes first."""
        found = [(scope, term) for term in declaration.metadata]
        seen = set()
        while declaration.term is not None:
            alias = self.resolver.head(scope, declaration.term)
            # At run time, a `type` statement hides its value from whoever reads the annotation.
            if not isinstance(alias, AliasDef) or alias.listed is not None or alias in seen:
                break
            seen.add(alias)
            scope, declaration = alias.scope, self.declaration(alias.value.term, self.context(alias))
            found[:0] = [(scope, term) for term in declaration.metadata]
        return found

    def function(self, function: Function, context: Context) -> Callable:
        if function.type_parameters:
            context = context._replace(
                scope=self.resolver.with_type_parameters(context.scope, function.type_parameters)
            )
        slots = []
        for argument in function.arguments:
            written = argument.annotation
            type_ = self.convert(written.term, context) if written else UNANNOTATED
            if isinstance(type_, Variable) and argument.kind in ("*", "**") and _is_paramspec_part(written):
                if argument.kind == "*":
                    slots.append(Slot(type_, None, argument.name, True, written))
                continue
            slots.append(Slot(type_, argument.kind, argument.name, argument.optional, written))
        returns = self.convert(function.returns.term, context) if function.returns else UNANNOTATED
        if function.coroutine and (context.focus is None or returns.symbols):
            returns = self.standard("typing.Coroutine", ANY, ANY, returns)
        return Callable(Signature(slots), returns)

    def convert(self, term: Term, context: Context) -> Type:
        if context.focus is not None and not mentions(term, context.focus):
            return ANY
        match term:
            case str():
                return self._applied(self.resolver.resolve(context.scope, term, context.line), term, None, context)
            case Subscript(base, arguments) if isinstance(name := unquoted(base), str):
                return self._applied(
                    self.resolver.resolve(context.scope, name, context.line), name, arguments, context
                )
            case Subscript(Subscript() as base, arguments):
                return self._applied_again(
                    self.convert(base, context._replace(bound={}, focus=None)), arguments, context
                )
            case Constant(quoted=quoted) if quoted is not None:
                return self.convert(quoted, context)
            case Constant("None"):
                return NONE
            case Operation("|", members):
                return self._union(members, context)
            case Operation("*", (operand,)):
                return Unpacked((self.expand(self.convert(operand, context)),))
        return self._malformed(f"'{spell(term)}' is not a type", term, context)

    def _union(self, members: Sequence[Term], context: Context) -> Type:
        """Members that may cover one another are read whole, since every argument then matters."""
        focus = context.focus
        if focus is None:
            return union([self.convert(member, context) for member in members])
        rivals = [m for m in members if _is_wide(m) or (not isinstance(m, str) and mentions(m, focus))]
        whole = context._replace(focus=None) if len(rivals) > 1 or "object" in rivals else context
        return union([self.convert(member, whole if member in rivals else context) for member in members])

    def _malformed(self, problem: str, term: Term, context: Context) -> Type:
        context.complain(problem)
        used = [p for p in context.bound.values() if mentions(term, {p.name})]
        return Unresolved(f"{problem}; correct the annotation", map(Variable, used))

    def _applied(self, found: Definition, name: str, arguments: Sequence[Term] | None, context: Context) -> Type:
        match found:
            case TypeVariable() if arguments is None:
                return Variable(context.bound.get(found, found))
            case ClassDef(full_name="builtins.tuple"):
                return self._tuple(arguments, context)
            case ClassDef(full_name="builtins.type"):
                self._expect(1, name, arguments or [name], context)
                return ClassObject(self.convert(arguments[0], context) if arguments else ANY)
            case ClassDef(full_name="types.NoneType") if arguments is None:
                return NONE
            case ClassDef() | AliasDef():
                return self._specialised(found, name, arguments, context)
            case Special():
                return self._form(found.name, arguments, context)
            case NewTypeDef() if arguments is None and found not in self._open:
                self._open.add(found)
                try:
                    return Refined(found, self.convert(found.base, Context(found.scope, context.line)))
                finally:
                    self._open.remove(found)
            case Missing():
                for variable, parameter in context.bound.items():
                    if variable.declared == "unknown" and variable.name == name:
                        return Variable(parameter)
                problem = found.problem
            case VariableDef():
                problem = (
                    f"'{name}' is a variable, not a class or an alias; declare it with 'TypeAlias' or in a stub"
                )
            case _:
                problem = f"'{name}' cannot be used as a type here; correct the annotation"
        context.complain(problem.partition(";")[0])
        return Unresolved(problem, [self._loosely(argument, context) for argument in arguments or ()])

    def _applied_again(self, generic: Type, arguments: Sequence[Term], context: Context) -> Type:
        """`dict[str, V][T]`: the variables that are left over take the further arguments."""
        given = [self._loosely(argument, context) for argument in arguments]
        if len(generic.symbols) == len(given) == 1:
            return substitute(generic, {next(iter(generic.symbols)): given[0]})
        return Unresolved("a type is subscripted twice; give it all its arguments at once", given)

    def _loosely(self, term: Term, context: Context) -> Type:
        """An argument for a parameter whose kind is not known."""
        return (
            self._signature(term, context) if _is_list(term) or term == _ELLIPSIS else self.convert(term, context)
        )

    def _expect(self, count: int, name: str, arguments: Sequence[Term], context: Context) -> bool:
        if len(arguments) != count:
            noun = "type argument" if count == 1 else "type arguments"
            context.complain(f"'{name}' takes {count} {noun}, not {len(arguments)}")
        return len(arguments) == count

    def _tuple(self, arguments: Sequence[Term] | None, context: Context) -> Type:
        if arguments is None:
            return repeated(ANY)
        if len(arguments) == 2 and arguments[1] == _ELLIPSIS:
            return repeated(self.convert(arguments[0], context))
        return Tuple(self._items(arguments, context))

    def _items(self, arguments: Sequence[Term], context: Context) -> tuple[Type, ...]:
        if list(arguments) == [Operation("tuple")]:
            return ()
        items = Tuple([self.convert(argument, context) for argument in arguments]).args
        if sum(map(is_variadic, items)) > 1:
            context.complain("only one part of a tuple may have an open length")
        return items

    def _signature(self, term: Term, context: Context) -> Signature:
        term = unquoted(term)
        if term == _ELLIPSIS:
            return ANY_SIGNATURE
        if isinstance(term, Operation) and term.operator in ("list", "tuple"):
            return Signature(map(positional, self._items(term.operands, context)))
        if isinstance(term, Subscript) and self.resolver.head(context.scope, term, context.line) == Special(
            "Concatenate"
        ):
            first = map(positional, self._items(term.arguments[:-1], context))
            return Signature((*first, *self._signature(term.arguments[-1], context).slots))
        rest = self.convert(term, context)
        if rest is not ANY and not (isinstance(rest, Variable) and rest.kind == "ParamSpec"):
            context.complain(f"'{spell(term)}' is not a parameter list such as [int, str] or ...")
        return Signature((Slot(rest, None),))

    def _form(self, name: str, arguments: Sequence[Term] | None, context: Context) -> Type:
        match name, arguments:
            case "Any" | "Unknown", None:
                return ANY
            case "Never" | "NoReturn", None:
                return NEVER
            case "Self", None if context.cls:
                return Variable(context.cls)
            case "LiteralString", None:
                return Refined(LITERAL_STRING, self.standard("builtins.str"))
            case "Callable", None:
                return Callable(ANY_SIGNATURE, ANY)
            case "Callable", [parameters, returns]:
                return Callable(self._signature(parameters, context), self.convert(returns, context))
            case "Literal", [*values] if values:
                return union([self._literal(value, context) for value in values])
            case "Union", [*members] if members:
                return self._union(members, context)
            case "Optional", [member]:
                return union((self.convert(member, context), NONE))
            case "Intersection", [*members] if members:
                return Form(name, [self.convert(member, context) for member in members])
            case "Not" | "TypeGuard" | "TypeIs" | "TypeForm", [operand]:
                return Form(name, (self.convert(operand, context),))
            case "Unpack", [operand]:
                return self.convert(Operation("*", (operand,)), context)
            case _, [qualified, *_] if name in QUALIFIERS:
                return self.convert(qualified, context)
            case "NamedTuple", None:
                return repeated(ANY)
            case "TypeVar" | "ParamSpec" | "TypeVarTuple" | "TypeAliasType" | "NewType", None:
                return Unresolved(f"'{name}' objects are not modelled")
        whole = Subscript(name, tuple(arguments)) if arguments else name
        return self._malformed(f"'{spell(whole)}' is not a valid use of '{name}'", whole, context)

    def _literal(self, term: Term, context: Context) -> Type:
        if context.focus is not None:
            return ANY
        if isinstance(term, Constant) and term.kind in ("int", "bool", "str", "bytes"):
            return self.literal(term)
        if isinstance(term, str):
            enum, _, member = term.rpartition(".")
            cls = self.resolver.resolve(context.scope, enum, context.line) if enum else None
            if isinstance(cls, ClassDef) and member in cls.scope.namespace.symbols:
                same_as = getattr(cls.scope.namespace.symbols[member][0], "value", None)
                member = same_as if isinstance(same_as, str) and same_as in cls.scope.namespace.symbols else member
                return Refined(f"{cls.name}.{member}", self._specialised(cls, enum, None, context))
        return self.convert(term, context)

    def literal(self, constant: Constant) -> Type:
        text = repr(constant.text) if constant.kind == "str" else constant.text
        return Refined(text, self.standard(f"builtins.{constant.kind}"))

    def _specialised(
        self, owner: ClassDef | AliasDef, name: str, terms: Sequence[Term] | None, context: Context
    ) -> Type:
        parameters = self.parameters.of(owner)
        captured = self.parameters.captured(owner) if isinstance(owner, AliasDef) else {}
        own = parameters[: len(parameters) - len(captured)]
        given = self._given(own, terms, context) if terms is not None else []
        if given is None or (terms and any(p.variable.default is None for p in own[len(given) :])):
            self._expect(len(own), name, terms or (), context)
        if given is None:
            problem = (
                f"'{name}' does not take the type arguments that it is given; correct them, or add stubs for it"
            )
            return Unresolved(problem, [self._loosely(term, context) for term in terms or ()])
        for parameter in own[len(given) :]:
            given.append(
                self.default(parameter.variable, {p.variable: a for p, a in zip(own, given, strict=False)})
            )
        given += [as_argument(context.bound.get(variable, parameter)) for variable, parameter in captured.items()]
        return Instance(owner, given) if isinstance(owner, ClassDef) else Aliased(owner, given)

    def _given(self, parameters: Sequence[Parameter], terms: Sequence[Term], context: Context) -> list[Type] | None:
        """The arguments for the first parameters, or None if they do not fit."""
        kinds = [parameter.variable.kind for parameter in parameters]
        if kinds == ["ParamSpec"] and not (len(terms) == 1 and self._is_signature(terms[0], context)):
            return [Signature(map(positional, self._items(terms, context)))]  # `C[int, str]` is `C[[int, str]]`
        if "TypeVarTuple" not in kinds:
            if len(terms) > len(kinds):
                return None
            return [self._argument(kind, term, context) for kind, term in zip(kinds, terms, strict=False)]
        before = kinds.index("TypeVarTuple")
        after = len(kinds) - before - 1
        # Nothing is dropped from focus here: `*tuple[int, str]` fills two places.
        whole = context._replace(focus=None)
        empty = list(terms) == [Operation("tuple")]
        items = Tuple([] if empty else [self._loosely(term, whole) for term in terms]).args
        while any(map(is_variadic, (*items[:before], *items[len(items) - after :]))) or len(items) < before + after:
            index = next((i for i, item in enumerate(items) if isinstance(item, Repeated)), None)
            if index is None:
                fits = len(items) <= before and not any(map(is_variadic, items))
                return list(map(_as_kind, kinds, items)) if fits else None
            at = index if index < before else index + 1
            items = (*items[:at], items[index].args[0], *items[at:])
        packed = (*items[:before], Pack(items[before : len(items) - after]), *items[len(items) - after :])
        return list(map(_as_kind, kinds, packed))

    def _argument(self, kind: str, term: Term, context: Context) -> Type:
        if kind == "ParamSpec":
            return self._signature(term, context)
        if kind == "TypeVarTuple":
            return Pack((self.convert(term, context),))
        return self.convert(term, context)

    def _is_signature(self, term: Term, context: Context) -> bool:
        head = self.resolver.head(context.scope, term, context.line)
        named = head == Special("Concatenate") or (isinstance(head, TypeVariable) and head.kind == "ParamSpec")
        return named or _is_list(term) or term == _ELLIPSIS

    def default(self, variable: TypeVariable, earlier: Mapping[TypeVariable, Type]) -> Type:
        """The argument for a variable that was given none. A default may use the `earlier` variables."""
        if variable.default is None or variable in self._open:
            return any_argument(variable.kind)
        self._open.add(variable)
        try:
            default = self._argument(variable.kind, variable.default, Context(variable.scope, variable.line))
        finally:
            self._open.remove(variable)
        used = [symbol for symbol in default.symbols if isinstance(symbol, TypeVariable)]
        return substitute(default, {symbol: earlier.get(symbol) or any_argument(symbol.kind) for symbol in used})


def _as_kind(kind: str, argument: Type) -> Type:
    return Signature((Slot(argument, None),)) if kind == "ParamSpec" else argument


def _is_wide(term: Term) -> bool:
    name = term.base if isinstance(term, Subscript) else term
    return isinstance(name, str) and name.rpartition(".")[2] in _WIDE_CLASSES


def _is_list(term: Term) -> bool:
    return isinstance(term, Operation) and term.operator in ("list", "tuple")


def _is_paramspec_part(written: Annotation | None) -> bool:
    term = written and unquoted(written.term)
    return isinstance(term, str) and term.endswith((".args", ".kwargs"))
