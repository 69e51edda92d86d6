"""Classes that a reader of fields pairs by a variable that they share.

To fill in `Page[int]`, pydantic and its like map the variables of `Page` to the arguments, and look up each
variable that they meet in a field. That also reaches inherited fields, and classes and aliases that a field names
with no arguments, but only while all of those have the very same variable.
"""

from collections.abc import Iterator
from contextlib import suppress

from ....analysis import Analysis
from ....errors import SourceError
from ....link.names.definitions import AliasDef, ClassDef, Definition, Scope, TypeVariable
from ....summary import Assignment, Function, Subscript, Term, annotations_of, parts, terms_in, unquoted
from ..project import MigrationProject, TraditionalClass, is_traditional
from .reflection import Reflection
from .variances import MigrationObstacle

_REMEDY = "convert them by hand, and test whatever reads their fields"
_Holders = dict[TypeVariable, list[ClassDef]]


class Pairings:
    def __init__(self, project: MigrationProject, reflection: Reflection, variable_names: set[str]) -> None:
        self._reflection = reflection
        self._project = project
        self._obstacles: dict[str, MigrationObstacle] = {}  # by the class's key
        self._holders: dict[ClassDef, _Holders] = {}
        self._constructors: dict[ClassDef, ClassDef | None] = {}  # whose `__init__` each class has
        for analysis, module in project.running_with(variable_names):
            with suppress(SourceError):
                for cls in analysis.generic_classes(module):
                    if is_traditional(analysis, cls):
                        self._pair(analysis, cls)

    def obstacle(self, candidate: TraditionalClass) -> MigrationObstacle | None:
        return self._obstacles.get(candidate.cls.key)

    def _pair(self, analysis: Analysis, cls: ClassDef) -> None:
        own = {parameter.variable for parameter in analysis.parameters(cls)}
        holders = self._inherited(analysis, cls)
        constructor = self._constructors.get(cls)
        for variable in own:
            bases = holders.get(variable, [])
            if not _is_record(analysis, cls):
                bases = [constructor] if constructor and _injected(constructor) and constructor in bases else []
            for base in bases:
                self._tie(cls, base, f"inherits annotations with '{variable.name}' from")
        if place := self._reflection.reader_of_parameters(analysis, cls):
            for base in analysis.types.lineage(cls):
                shares = any(parameter.variable in own for parameter in analysis.parameters(base))
                if shares and base is not cls and not base.module.is_standard:
                    self._tie(cls, base, f"may be paired, through __parameters__ at {place}, with")
        if _is_record(analysis, cls):
            for holder, variable in _reached(analysis, cls):
                if variable in own:
                    self._tie(cls, holder, f"passes '{variable.name}' on to")

    def _tie(self, cls: ClassDef, other: ClassDef | AliasDef, relation: str) -> None:
        place = self._project.place(cls.module, cls.header.line)
        tie = f"{relation} '{other.name}', which works only while both have the same variable"
        self._obstacles.setdefault(cls.key, MigrationObstacle("runtime", f"it {tie}", _REMEDY))
        if isinstance(other, ClassDef):
            obstacle = MigrationObstacle("runtime", f"'{cls.name}' at {place} {tie}", _REMEDY)
            self._obstacles.setdefault(other.key, obstacle)

    def _inherited(self, analysis: Analysis, cls: ClassDef) -> _Holders:
        """The ancestors whose annotations have a variable. A record hides those that it is tied to itself."""
        for ancestor in analysis.types.ancestors_first(cls, self._holders):
            found = self._holders[ancestor] = self._of_bases(analysis, ancestor)
            inherited = next(filter(None, map(self._constructors.get, analysis.types.bases(ancestor))), None)
            self._constructors[ancestor] = ancestor if "__init__" in ancestor.scope.namespace.symbols else inherited
            if not ancestor.module.is_standard:
                for parameter in analysis.parameters(ancestor):
                    earlier = found.get(parameter.variable, [])
                    if earlier and _is_record(analysis, ancestor):
                        found[parameter.variable] = [ancestor]
                    elif any(parameter.name in _names(term) for term in _read_annotations(ancestor)):
                        found[parameter.variable] = [*earlier, ancestor]
        return self._of_bases(analysis, cls)

    def _of_bases(self, analysis: Analysis, cls: ClassDef) -> _Holders:
        found: _Holders = {}
        for base in analysis.types.bases(cls):
            for variable, holders in self._holders.get(base, {}).items():
                found[variable] = (
                    list(dict.fromkeys([*found[variable], *holders])) if variable in found else holders
                )
        return found


def _is_record(analysis: Analysis, cls: ClassDef) -> bool:
    record = analysis.types.record(cls)
    return bool(record.library or record.typed_dict or record.named_tuple)


def _injected(cls: ClassDef) -> list[Function]:
    """A constructor with a decorator such as `@inject`."""
    constructors = (b for b in cls.scope.namespace.symbols.get("__init__", ()) if isinstance(b, Function))
    return [f for f in constructors if any("overload" not in _names(decorator) for decorator in f.decorators)]


def _read_annotations(cls: ClassDef) -> Iterator[Term]:
    for bindings in cls.scope.namespace.symbols.values():
        yield from (b.annotation.term for b in bindings if isinstance(b, Assignment) and b.annotation)
    for function in _injected(cls):
        yield from (annotation.term for annotation in annotations_of(function))


def _names(term: Term) -> list[str]:
    return [part.rpartition(".")[2] for part in terms_in(term) if isinstance(part, str)]


def _reached(analysis: Analysis, cls: ClassDef) -> Iterator[tuple[ClassDef | AliasDef, TypeVariable]]:
    """The variables of other classes and aliases that the fields lead to, each with whose it is."""
    pending: list[tuple[ClassDef | AliasDef, bool]] = [(cls, False)]  # with whether its variables are left open
    seen = {*pending, (cls, True)}
    for holder, is_open in pending:
        terms = [holder.value.term] if isinstance(holder, AliasDef) else _read_annotations(holder)
        for found, is_bare in (entry for term in terms for entry in _definitions(analysis, holder.scope, term)):
            if isinstance(found, TypeVariable) and is_open:
                yield holder, found
            if not isinstance(found, ClassDef | AliasDef) or found.module.is_standard or (found, is_bare) in seen:
                continue
            seen.add((found, is_bare))
            if isinstance(found, AliasDef) or (is_bare and _is_record(analysis, found)):
                pending.append((found, is_bare))
            if isinstance(found, ClassDef) and _is_record(analysis, found):
                library = analysis.types.record(found).library
                if is_bare or (isinstance(holder, AliasDef) and library and library.specializes):
                    yield from ((found, parameter.variable) for parameter in analysis.parameters(found))


def _definitions(analysis: Analysis, scope: Scope, term: Term) -> Iterator[tuple[Definition | None, bool]]:
    """What each name in a type stands for, and whether it has no arguments."""
    term = unquoted(term)
    if isinstance(term, str | Subscript):
        yield analysis.types.head(scope, term), isinstance(term, str)
    for part in term.arguments if isinstance(term, Subscript) else parts(term):
        yield from _definitions(analysis, scope, part)
