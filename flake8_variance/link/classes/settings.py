"""What the keywords and the configuration of a record say, wherever they are written."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...summary import Assignment, Call, Constant, Operation, Term, truth
from ..names.definitions import END, AliasDef, ClassDef, FunctionDef, Scope, VariableDef, full_name
from ..names.resolver import Resolver
from . import libraries
from .hierarchy import Hierarchy

# Names and values, where a later one overrides. An empty name stands for entries that cannot be read.
Entries = Iterable[tuple[str, Term]]
MAX_HOPS = 20  # through variables that hold a decorator or a configuration
_COMPUTED = Constant("")


class Freezing(NamedTuple):
    frozen: bool
    doubt: str = ""  # why it may be frozen after all


class RecordSettings:
    def __init__(self, resolver: Resolver, hierarchy: Hierarchy) -> None:
        self._resolver = resolver
        self._hierarchy = hierarchy

    def keywords(self, scope: Scope, keywords: Entries) -> list[tuple[str, Term]]:
        """Those of a call. What `**` brings in comes first, since it cannot repeat a keyword."""
        spread = [entry for name, value in keywords if not name for entry in self.entries(scope, value)]
        return spread + [(name, value) for name, value in keywords if name]

    def in_variable(self, cls: ClassDef, name: str) -> list[tuple[str, Term]]:
        """The entries of the configuration that a class body assigns to a name."""
        values = [b.value for b in cls.scope.namespace.symbols.get(name, ()) if isinstance(b, Assignment)]
        return [entry for value in values for entry in self.entries(cls.outer, value)]

    def in_nested_class(self, cls: ClassDef, name: str) -> list[tuple[str, Term]]:
        if name not in cls.scope.namespace.symbols:
            return []
        nested = self._resolver.attribute(cls, name)
        return list(self._of_class(nested)) if isinstance(nested, ClassDef) else [("", _COMPUTED)]

    def _of_class(self, cls: ClassDef) -> Iterator[tuple[str, Term]]:
        if self._hierarchy.open_base(cls):
            yield "", _COMPUTED
        for ancestor in reversed(self._hierarchy.lineage(cls)):
            for name, bindings in ancestor.scope.namespace.symbols.items():
                yield from ((name, b.value) for b in bindings if isinstance(b, Assignment) and b.value)

    def entries(self, scope: Scope, term: Term | None) -> Iterator[tuple[str, Term]]:
        """Those of a dict display, a call such as `ConfigDict(...)`, a class, or a variable that holds one."""
        return self._entries(scope, term, frozenset())

    def _entries(self, scope: Scope, term: Term | None, open_: frozenset[object]) -> Iterator[tuple[str, Term]]:
        match term:
            case None | Constant("None" | "dict"):
                return
            case Call(_, arguments, keywords) if self._makes_dict(scope, term):
                for spread in (*arguments, *(value for name, value in keywords if not name)):
                    yield from self._entries(scope, spread, open_)
                yield from ((name, value) for name, value in keywords if name)
            case Operation("dict" | "**" | "|", operands):
                for operand in operands:
                    yield from self._entries(scope, operand, open_)
            case Operation("either", operands):
                branches = [dict(self._entries(scope, operand, open_)) for operand in operands]
                for name, value in {name: value for branch in branches for name, value in branch.items()}.items():
                    yield name, value if all(branch.get(name) == value for branch in branches) else _COMPUTED
            case Operation("tuple", (Constant("str", name), value)):
                yield name, value
            case str():
                found = self._resolver.resolve(scope, term, END)
                if isinstance(found, ClassDef):
                    yield from self._of_class(found)
                elif isinstance(found, VariableDef) and found not in open_ and len(open_) < MAX_HOPS:
                    yield from self._entries(found.scope, _value_of(found), open_ | {found})
                elif isinstance(found, AliasDef) and found not in open_ and len(open_) < MAX_HOPS:  # `A | B`
                    yield from self._entries(found.scope, found.value.term, open_ | {found})
                else:
                    yield "", term
            case _:
                yield "", term

    def _makes_dict(self, scope: Scope, call: Call) -> bool:
        maker = self._resolver.head(scope, call, as_value=True)
        return maker is not None and full_name(maker).endswith(("builtins.dict", "ConfigDict"))

    def behind_variables(self, scope: Scope, term: Term, line: int) -> tuple[Scope, Term, int]:
        """The value that a name holds, with where it stands. Any other term stays as it is."""
        for _ in range(MAX_HOPS):
            found = self._resolver.resolve(scope, term, line, as_value=True) if isinstance(term, str) else None
            if not isinstance(found, VariableDef) or not isinstance(_value_of(found), Call | Operation):
                break
            scope, term, line = found.scope, _value_of(found), found.assignment.line
        return scope, term, line

    def hook(self, scope: Scope, term: Term | None, line: int) -> Freezing | None:
        """Whether the hooks that run on assignment forbid it. None if none is given."""
        if term is None or term == Constant("None", "None"):
            return None
        scope, term, line = self.behind_variables(scope, term, line)
        hooks: Iterable[Term] = [term]
        if isinstance(term, Operation) and term.operator in ("list", "tuple"):
            hooks = term.operands
        elif isinstance(term, Call) and libraries.is_hook_list(self._resolver.head(scope, term, line)):
            hooks = term.arguments
        found = [self._resolver.head(scope, hook, line) if isinstance(hook, str) else None for hook in hooks]
        if any(map(libraries.is_freezing_hook, found)):
            return Freezing(True)
        if all(isinstance(hook, FunctionDef) or libraries.is_of_attrs(hook) for hook in found):
            return Freezing(False)
        return Freezing(False, f"'{libraries.HOOK_KEYWORD}' is computed; name its hooks in place")


def _value_of(variable: VariableDef) -> Term:
    """One that is assigned in several places may hold any of its values."""
    bindings = variable.scope.namespace.symbols.get(variable.name, ())
    values = tuple(b.value for b in bindings if isinstance(b, Assignment) and b.value)
    return Operation("either", values) if len(values) > 1 else variable.assignment.value or _COMPUTED


def freezing(entries: Entries, subject: str) -> Freezing | None:
    """None if the entries say nothing about it."""
    found = None
    for name, value in entries:
        if name in libraries.FREEZING_SETTINGS and truth(value) is not None:
            found = Freezing(truth(value) is libraries.FREEZING_SETTINGS[name])
        elif name in libraries.FREEZING_SETTINGS or not name:
            found = Freezing(False, f"whether {subject} is frozen is computed; write frozen=True or frozen=False")
    return found


def options(defaults: frozenset[str], entries: Entries) -> tuple[frozenset[str], frozenset[str]]:
    """The options that are on, and those that are computed."""
    values: dict[str, bool | None] = dict.fromkeys(defaults, True)
    for name, value in entries:
        if value != Constant("None", "None"):
            for option in libraries.OPTION_SYNONYMS.get(name, (name,)) if name else libraries.OPTIONS - defaults:
                values[option] = truth(value) if name else None
    on = libraries.OPTIONS.intersection(name for name, value in values.items() if value)
    return on, libraries.OPTIONS.intersection(name for name, value in values.items() if value is None)
