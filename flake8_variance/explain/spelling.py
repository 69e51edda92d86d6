"""Types as a module of its own has to spell them: with an import for each name, and no name taken twice."""

import builtins
import keyword
import re
from collections import abc

from ..analysis import Analysis
from ..link.names.definitions import AliasDef, ClassDef, NewTypeDef, Parameter, is_mangled
from ..link.types.model import (
    LITERAL_STRING,
    NEVER,
    NONE,
    Aliased,
    Callable,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Pack,
    Refined,
    Repeated,
    Signature,
    Slot,
    Tuple,
    Type,
    Union,
    Variable,
    union,
)

IN_TYPING_SINCE = {
    **dict.fromkeys(("Final", "Literal", "Protocol", "TypedDict", "final"), (3, 8)),
    "Annotated": (3, 9),
    **dict.fromkeys(("Concatenate", "ParamSpec", "TypeAlias", "TypeGuard"), (3, 10)),
    **dict.fromkeys(("LiteralString", "Never", "NotRequired", "Required"), (3, 11)),
    **dict.fromkeys(("Self", "TypeVarTuple", "Unpack"), (3, 11)),
    **dict.fromkeys(("ReadOnly", "TypeIs"), (3, 13)),
}
_MAX_EXPANSIONS = 50  # of aliases that cannot be imported, which may be recursive


class Unspellable(Exception):
    """No other module can name the type."""


class Spelling:
    """The names of one module that is being written. `parameter` is the only variable that its types hold."""

    def __init__(self, analysis: Analysis, parameter: Parameter) -> None:
        self._analysis = analysis
        self._parameter = parameter
        self._taken = {*dir(builtins), *keyword.kwlist, "annotations"}
        self._imported: dict[tuple[str, str], str] = {}
        self._only_for_checkers: set[tuple[str, str]] = set()
        self._expansions = 0

    def fresh(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self._taken:
            number += 1
            name = f"{wanted}{number}"
        self._taken.add(name)
        return name

    def imports(self, body: str) -> list[str]:
        """The statements for the names that the body uses."""
        words = set(re.findall(r"\w+", body))
        used = [source for source, name in self._imported.items() if name in words]
        guarded = [source for source in used if source in self._only_for_checkers]
        plain = [source for source in used if source not in self._only_for_checkers]
        if not guarded:
            return self._statements(plain)
        guard = f"if {self._typing('TYPE_CHECKING')}:"
        lines = self._statements([*plain, ("typing", "TYPE_CHECKING")])
        return [*lines, "", guard, *(f"    {line}" for line in self._statements(guarded))]

    def _statements(self, sources: list[tuple[str, str]]) -> list[str]:
        names: dict[str, list[str]] = {}
        for module, name in sorted(sources):
            local = self._imported[module, name]
            names.setdefault(module, []).append(name if local == name else f"{name} as {local}")
        standard_first = sorted(names, key=lambda module: module not in ("collections.abc", "typing"))
        return [f"from {module} import {', '.join(names[module])}" for module in standard_first]

    def class_name(self, cls: ClassDef, at_run_time: bool = False) -> str:
        """By a public name if it has one. `at_run_time` is for a class that is more than an annotation."""
        module, qualified = cls.module, cls.scope.namespace.name
        if module.is_standard and module.name == "builtins" and hasattr(builtins, qualified):
            return qualified
        if module.is_standard and module.name == "typing" and qualified != "Set" and hasattr(abc, qualified):
            return self._import("collections.abc", qualified)
        public = self._analysis.public_names(cls)
        if cls.full_name not in public and public and (at_run_time or not module.is_stub):
            outermost, _, nested = qualified.partition(".")
            shortest = min(public, key=len).removesuffix(f".{nested}" if nested else "")
            package, _, outermost = shortest.rpartition(".")
            return ".".join(filter(None, (self._import(package, outermost), nested)))
        return self._by_own_name(cls, qualified, at_run_time or bool(cls.full_name in public))

    def _by_own_name(self, definition: ClassDef | AliasDef | NewTypeDef, qualified: str, at_run_time: bool) -> str:
        module = definition.scope.module
        if self._analysis.types.head(self._analysis.scope(module), qualified) is not definition:
            raise Unspellable  # it is local, or its name is bound again
        outermost, dot, nested = qualified.partition(".")
        if not at_run_time and (module.name, outermost) not in self._imported:
            self._only_for_checkers.add((module.name, outermost))
        return self._import(module.name, outermost) + dot + nested

    def _import(self, module: str, name: str) -> str:
        if not all(part.isidentifier() and not keyword.iskeyword(part) for part in module.split(".")):
            raise Unspellable
        if (module, name) not in self._imported:
            self._imported[module, name] = self.fresh(name.lstrip("_") if is_mangled(name) else name)
        return self._imported[module, name]

    def _typing(self, name: str) -> str:
        return self._import("typing" if self._is_in_typing(name) else "typing_extensions", name)

    def _is_in_typing(self, name: str) -> bool:
        return self._analysis.settings.target >= IN_TYPING_SINCE.get(name, (3, 0))

    def type(self, type_: Type, argument: str = "") -> str:
        """With `argument` for the parameter. A part that does not hold it, and cannot be named, is `Any`."""
        try:
            return self.exactly(type_, argument)
        except Unspellable:
            if self._parameter in type_.symbols:
                raise
            return "..." if isinstance(type_, Signature) else self._typing("Any")

    def exactly(self, type_: Type, argument: str = "") -> str:
        """As `type`, but the outermost part is never given up."""
        match type_:
            case Variable(symbol=symbol) if symbol is self._parameter:
                return argument
            case Dynamic():
                return self._typing("Any")
            case Instance():
                return self._applied(self.class_name(type_.cls), type_, argument)
            case Aliased():
                return self._alias(type_, argument)
            case Union():
                return " | ".join(dict.fromkeys(self.type(member, argument) for member in type_.args))
            case Refined():
                return self._refined(type_)
            case ClassObject():
                return self._applied("type", type_, argument)
            case Tuple(args=(Repeated(args=(item,)),)):
                return f"tuple[{self.type(item, argument)}, ...]"
            case Tuple():
                return f"tuple[{', '.join(self._items(type_, argument)) or '()'}]"
            case Callable():
                return self._applied(self._import("collections.abc", "Callable"), type_, argument)
            case Signature():
                return self._signature(type_, argument)
            case Form(name="TypeGuard" | "TypeIs"):
                return self._applied(self._typing(type_.name), type_, argument)
            case _ if type_ == NONE:
                return "None"
            case _ if type_ == NEVER:
                return self._typing("Never" if self._is_in_typing("Never") else "NoReturn")
        raise Unspellable

    def _applied(self, name: str, type_: Type, argument: str) -> str:
        return f"{name}[{', '.join(self._items(type_, argument)) or '()'}]" if type_.args else name

    def _items(self, type_: Type, argument: str) -> list[str]:
        items = []
        for item in type_.args:
            if isinstance(item, Pack):
                items += self._items(item, argument)
            elif isinstance(item, Repeated):
                items.append(f"{self._typing('Unpack')}[{self.exactly(Tuple((item,)), argument)}]")
            else:
                items.append(self.type(item, argument))
        return items

    def _alias(self, aliased: Aliased, argument: str) -> str:
        alias = aliased.alias
        if alias.scope.parent is None and not alias.module.is_standard:
            return self._applied(self._by_own_name(alias, alias.name, at_run_time=False), aliased, argument)
        self._expansions += 1
        if self._expansions > _MAX_EXPANSIONS:
            raise Unspellable
        return self.exactly(union(self._analysis.types.alternatives(aliased)), argument)

    def _refined(self, refined: Refined) -> str:
        tag, base = refined.tag, refined.args[0]
        if isinstance(tag, NewTypeDef):
            return self._by_own_name(tag, tag.name, at_run_time=False)
        if tag == LITERAL_STRING:
            return self._typing(tag)
        if isinstance(base, Instance) and base.cls.module.name != "builtins":
            tag = f"{self.class_name(base.cls)}.{tag.rpartition('.')[2]}"
        return f"{self._typing('Literal')}[{tag}]"

    def _signature(self, signature: Signature, argument: str) -> str:
        match signature.slots:
            case (Slot(kind=None, type=Dynamic()),):
                return "..."
            case (*first, Slot(kind=None, type=Dynamic())) if all(map(_is_plain, first)):
                listed = ", ".join(self.type(slot.type, argument) for slot in first)
                return f"{self._typing('Concatenate')}[{listed}, ...]"
            case slots if all(_is_plain(slot) or slot.kind == "*" for slot in slots):
                return f"[{', '.join(self._items(signature.positionals(), argument))}]"
        raise Unspellable


def _is_plain(slot: Slot) -> bool:
    return slot.kind == "positional" and not slot.optional
