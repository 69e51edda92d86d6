"""A type as text, in the names of a file or those of the standard library; and back."""

import sys
from collections.abc import Iterator
from dataclasses import replace

from ..analysis import Analysis
from ..errors import SourceError, VarianceError, did_you_mean
from ..extract.terms import parse_type
from ..link.names.definitions import AliasDef, ClassDef, Missing, Module, Scope, Special
from ..link.types.model import Instance, Type, Unpacked, Variable
from ..link.types.showing import show
from ..summary import Import, Namespace, Subscript, Term, parts

# Where a name that the file does not have is looked for. Type checkers print these without their module.
_HOMES = (
    *("collections.abc", "collections", "typing", "typing_extensions", "types", "pathlib", "os", "io", "re"),
    *("contextlib", "decimal", "fractions", "enum", "uuid", "_typeshed"),
)
_COMMON = ("Sequence", "Mapping", "Iterable", "Iterator", "Collection", "Callable", "Optional", "Literal")


class Reader:
    def __init__(self, analysis: Analysis, module: Module, file: str) -> None:
        """`file` names the module in messages."""
        self._types = analysis.types
        self._file = file
        try:
            self._scope = analysis.scope(module)
        except SourceError as error:
            raise VarianceError(f"{file}: {error}") from None

    def read(self, text: str) -> Type:
        faults: list[str] = []
        try:
            term = parse_type(text.strip())
        except SourceError as error:
            raise VarianceError(f"{text[:60]!r}: {error}") from None
        if term is None:
            raise VarianceError(f"{text!r} is not a type: it is not a single Python expression")
        if "Set" in _names(term) and self._is_missing("Set"):
            raise VarianceError(f"{text!r}: typing and collections.abc differ on 'Set'; write set or AbstractSet")
        type_ = self._types.read(term, self._with_imports(term), faults)
        if not faults and _is_misplaced(type_):
            faults.append("it stands for a list of types, not for one")
        if faults:
            undefined = faults[0].split("'")[1] if " is not defined in " in faults[0] else ""
            hint = did_you_mean(undefined, [*self._scope.namespace.symbols, *_COMMON]) if undefined else ""
            raise VarianceError(f"{text!r} is not a type in {self._file}: {faults[0]}{hint}")
        return type_

    def spell(self, type_: Type) -> str:
        """With the full name of each class that its short name would not give."""
        return show(self._qualified(type_))

    def _qualified(self, type_: Type) -> Type:
        args = [self._qualified(arg) for arg in type_.args]
        if isinstance(type_, Instance):
            name = type_.cls.name
            if self._types.head(self._with_imports(name), name) is not type_.cls:
                is_own = type_.cls.module is self._scope.module
                name = type_.cls.scope.namespace.name if is_own else type_.cls.full_name
            return Instance(replace(type_.cls, name=name), args)
        return type_.rebuild(args) if args else type_

    def _with_imports(self, term: Term) -> Scope:
        """The file's scope, with an import for each name that it lacks."""
        imports = {}
        for dotted in _names(term):
            first = dotted.partition(".")[0]
            if self._is_missing(first) and (found := self._import_for(dotted)):
                imports[first] = found
        return self._inner_scope(imports)

    def _is_missing(self, name: str) -> bool:
        return name not in self._scope.namespace.symbols and isinstance(
            self._types.head(self._scope, name), Missing
        )

    def _import_for(self, dotted: str) -> Import | None:
        first, dot, _ = dotted.partition(".")
        if dot:
            candidates = [Import(0, first, 0, None)]
        else:
            same_name = [first] if first in sys.stdlib_module_names else []  # as in `datetime` and `array`
            candidates = [Import(0, home, 0, first) for home in (*same_name, *_HOMES)]
        wanted = Module if dot else ClassDef | AliasDef | Special
        for candidate in candidates:
            if isinstance(self._types.head(self._inner_scope({first: candidate}), first), wanted):
                return candidate
        return None

    def _inner_scope(self, imports: dict[str, Import]) -> Scope:
        symbols = {name: (binding,) for name, binding in imports.items()}
        return Scope(self._scope.module, Namespace("", None, (), symbols), self._scope) if symbols else self._scope


def _names(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    is_literal = isinstance(term, Subscript) and isinstance(term.base, str) and term.base.endswith("Literal")
    for part in parts(term):
        if isinstance(part, str) or not is_literal:
            yield from _names(part)


def _is_misplaced(type_: Type) -> bool:
    return isinstance(type_, Unpacked) or (isinstance(type_, Variable) and type_.kind != "TypeVar")
