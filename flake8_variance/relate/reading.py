"""A type as text, in the names of a file or those of the standard library; and back."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..analysis import Analysis
from ..errors import SourceError, VarianceError, did_you_mean
from ..extract.terms import parse_type
from ..link.names.definitions import AliasDef, ClassDef, Definition, FunctionDef, Missing, Module, Scope, Special
from ..link.types.model import (
    ANY,
    Aliased,
    Callable,
    Dynamic,
    Instance,
    Refined,
    Signature,
    Slot,
    Type,
    Unpacked,
    Variable,
    substitute,
)
from ..link.types.showing import show
from ..link.typesystem import TypeSystem
from ..summary import Import, Namespace, Subscript, Term, TypeParameter, parts
from .notation import last_arrow, plain

# Where a name that the file does not have is looked for. Type checkers print these without their module.
_HOMES = (
    *("collections.abc", "collections", "typing", "typing_extensions", "types", "pathlib", "os", "io", "re"),
    *("contextlib", "decimal", "fractions", "enum", "uuid", "_typeshed"),
)
_COMMON = ("Sequence", "Mapping", "Iterable", "Iterator", "Collection", "Callable", "Optional", "Literal")


class Reader:
    def __init__(self, analysis: Analysis, module: Module, file: str, scope: Scope | None = None) -> None:
        """`file` names the module in messages. `scope` is a place in it other than the top."""
        self._types = analysis.types
        self._file = file
        try:
            self._top = analysis.scope(module)
        except SourceError as error:
            raise VarianceError(f"{file}: {error}") from None
        self._scope = scope or self._top

    def read(self, text: str, known: Iterable[Type] = ()) -> Type:
        """As Python or a type checker spells it. A short name is first looked for among the `known` types."""
        names: dict[str, Type] = {}
        for part in _parts_of(self._types, known):
            names.setdefault(show(part).partition("[")[0], part)
        return self._read(text, *plain(text), names)

    def _read(self, whole: str, text: str, owners: dict[str, str], names: dict[str, Type]) -> Type:
        while arrow := last_arrow(text):
            slots = (Slot(self._read(whole, each.type, owners, names), *each[1:]) for each in arrow.inputs)
            signature = Callable(Signature(slots), self._read(whole, arrow.result, owners, names))
            stand_in = f"_signature_{len(names)}"
            names[stand_in] = signature
            text = arrow.before + stand_in + arrow.after
        try:
            term = parse_type(text.strip())
        except SourceError as error:
            raise VarianceError(f"{whole[:60]!r}: {error}") from None
        if term is None:
            raise VarianceError(f"{whole!r} is not a type: it is not a single Python expression")
        if "Set" in _names(term) and "Set" not in names and self._is_missing("Set"):
            raise VarianceError(f"{whole!r}: typing and collections.abc differ on 'Set'; write set or AbstractSet")
        faults: list[str] = []
        scope, stand_ins = self._scope_for(term, owners, names)
        type_ = self._types.read(term, scope, faults)
        if not faults and _is_misplaced(type_):
            faults.append("it stands for a list of types, not for one")
        if faults:
            undefined = faults[0].split("'")[1] if " is not defined in " in faults[0] else ""
            hint = did_you_mean(undefined, [*self._top.namespace.symbols, *_COMMON]) if undefined else ""
            raise VarianceError(f"{whole!r} is not a type in {self._file}: {faults[0]}{hint}")
        return substitute(type_, {s: stand_ins[s.name] for s in type_.symbols if s.name in stand_ins})

    def _scope_for(
        self, term: Term, owners: dict[str, str], names: dict[str, Type]
    ) -> tuple[Scope, dict[str, Type]]:
        """It has every name that can be found. A type that no import gives is a variable there, to be replaced."""
        imports, stand_ins, variables = self._imports_for(term), {}, []
        for name in dict.fromkeys(dotted.partition(".")[0] for dotted in _names(term)):
            known = names.get(name)
            definition = getattr(known, "cls", None) or getattr(known, "alias", None)
            if definition and self._types.head(self._scope, name) is definition:
                continue
            if definition and self._gives(found := Import(0, definition.module.name, 0, name), name) is definition:
                imports[name] = found
            elif known and not (definition and known.args):
                stand_ins[name] = known
            elif name == "Unknown" and self._is_missing(name):
                stand_ins[name] = ANY
            elif name in owners and self._is_missing(name):
                variables.append(self._type_parameter(name, owners[name]))
        variables += [TypeParameter(name, "TypeVar", None, None) for name in stand_ins]
        imports = {name: found for name, found in imports.items() if name not in stand_ins and name not in owners}
        return self._inner_scope(imports, variables), stand_ins

    def _type_parameter(self, name: str, owner: str) -> TypeParameter:
        """The `T` of `T@owner`, with its bound if the owner is in the file."""
        found = self._types.head(self._top, owner)
        declared = found.scope.namespace.type_parameters if isinstance(found, ClassDef) else ()
        if isinstance(found, FunctionDef):
            declared = found.definitions[-1].type_parameters
        return next((each for each in declared if each.name == name), TypeParameter(name, "TypeVar", None, None))

    def spell(self, type_: Type, qualified: bool = True) -> str:
        """So that it can be written: a class that its short name would not give has its public full name."""
        return show(self._writable(type_, qualified))

    def spell_here(self, type_: Type) -> str:
        """The same, if that needs no import. Else nothing."""
        text = self.spell(type_)
        term, faults = parse_type(text), list[str]()
        read = term and self._types.read(term, self._scope, faults)
        return text if read and not faults and self.spell(read) == text else ""

    def _writable(self, type_: Type, qualified: bool) -> Type:
        args = [self._writable(arg, qualified) for arg in type_.args]
        if not isinstance(type_, Instance):
            return type_.rebuild(args) if args else type_
        cls, name = type_.cls, type_.cls.name
        if qualified and self._types.head(self._inner_scope(self._imports_for(name)), name) is not cls:
            name = cls.scope.namespace.name if cls.module is self._scope.module else self._public_name(cls)
        # Some classes, such as `slice`, are generic only in their stubs.
        has_defaults = cls.module.is_standard and all(p.variable.default for p in self._types.parameters(cls))
        is_bare = has_defaults and all(isinstance(arg, Dynamic) for arg in args)
        return Instance(replace(cls, name=name), () if is_bare else args)

    def _public_name(self, cls: ClassDef) -> str:
        """That of `_asyncio.Future` is `asyncio.Future`."""
        packages = cls.module.name.split(".")
        homes = [".".join(packages[:length]).lstrip("_") for length in range(1, len(packages) + 1)]
        public = (home for home in homes if self._gives(Import(0, home, 0, cls.name), cls.name) is cls)
        return f"{next(public, cls.module.name)}.{cls.scope.namespace.name}"

    def _imports_for(self, term: Term) -> dict[str, Import]:
        """One for each name that the file lacks."""
        imports = {}
        for dotted in _names(term):
            first = dotted.partition(".")[0]
            if self._is_missing(first) and (found := self._import_for(dotted)):
                imports[first] = found
        return imports

    def _gives(self, candidate: Import, name: str) -> Definition | None:
        return self._types.head(self._inner_scope({name: candidate}), name)

    def _is_missing(self, name: str) -> bool:
        return name not in self._top.namespace.symbols and isinstance(self._types.head(self._scope, name), Missing)

    def _import_for(self, dotted: str) -> Import | None:
        first, dot, _ = dotted.partition(".")
        if dot:
            candidates = [Import(0, first, 0, None)]
        else:
            same_name = [first] if first in sys.stdlib_module_names else []  # as in `datetime` and `array`
            candidates = [Import(0, home, 0, first) for home in (*same_name, *_HOMES)]
        wanted = Module if dot else ClassDef | AliasDef | Special
        for candidate in candidates:
            if isinstance(self._gives(candidate, first), wanted):
                return candidate
        return None

    def _inner_scope(self, imports: dict[str, Import], variables: Sequence[TypeParameter] = ()) -> Scope:
        if not imports and not variables:
            return self._scope
        symbols = {name: (binding,) for name, binding in imports.items()}
        return Scope(self._scope.module, Namespace("", None, tuple(variables), symbols), self._scope)


def _parts_of(types: TypeSystem, known: Iterable[Type]) -> Iterator[Type]:
    """The named types in them, those of the first type first."""
    pending, seen = list(known)[::-1], set()
    while pending:
        type_ = pending.pop()
        if isinstance(type_, Instance | Aliased | Variable) or (
            isinstance(type_, Refined) and not isinstance(type_.tag, str)
        ):
            yield type_
        if isinstance(type_, Aliased) and type_.alias not in seen:
            seen.add(type_.alias)
            pending.append(types.alias_value(type_.alias))
        pending += reversed(type_.args)


def _names(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    is_literal = isinstance(term, Subscript) and isinstance(term.base, str) and term.base.endswith("Literal")
    for part in parts(term):
        if isinstance(part, str) or not is_literal:
            yield from _names(part)


def _is_misplaced(type_: Type) -> bool:
    return isinstance(type_, Unpacked) or (isinstance(type_, Variable) and type_.kind != "TypeVar")
