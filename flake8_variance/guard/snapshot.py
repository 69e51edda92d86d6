"""Today's classes, under the names that a lock gives them."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ..analysis import Analysis
from ..errors import VarianceError, reason_for
from ..lattice import BIVARIANT, COVARIANT, EXACTLY, Bounds
from ..link.names.definitions import AliasDef, ClassDef, Missing, Module, Parameter, full_name
from ..memo import remembered
from ..project.settings.options import Version
from ..summary import Subscript, Term, parts
from ..workspace import Unit, Workspace
from .facts import LockedClass, LockedParameter
from .location import project_prefix
from .platforms import PLATFORMS, platforms_by_line
from .reexports import reexports
from .sources import Sources


class Current(NamedTuple):
    """A class, or the generic alias that has taken its name."""

    name: str
    analysis: Analysis
    owner: ClassDef | AliasDef

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.analysis.parameters(self.owner)

    @property
    def line(self) -> int:
        return self.owner.header.line if isinstance(self.owner, ClassDef) else self.owner.value.line

    def locked_parameters(self) -> dict[int, LockedParameter]:
        return {position: _locked(self.analysis, parameter) for position, parameter in enumerate(self.parameters)}

    def may_lack_parameters(self) -> bool:
        """In `class Box(Base[T])`, a `T` from a missing module is not known to be a parameter."""
        owner = self.owner
        if isinstance(owner, ClassDef):
            scope, written, is_listed = owner.outer, owner.header.bases, owner.scope.namespace.type_parameters
        else:
            scope, written, is_listed = owner.scope, (owner.value,), owner.type_parameters
        if is_listed:
            return False
        pending = [part for each in written if not isinstance(each.term, str) for part in _arguments(each.term)]
        listed = {parameter.variable.name for parameter in self.parameters}
        while pending:
            term = pending.pop()
            if not isinstance(term, str):
                pending += parts(term)
            elif term not in listed and isinstance(self.analysis.types.head(scope, term, self.line), Missing):
                return True
        return False


def _arguments(term: Term) -> Iterable[Term]:
    return term.arguments if isinstance(term, Subscript) else parts(term)


def _locked(analysis: Analysis, parameter: Parameter) -> LockedParameter:
    bounds, variable = analysis.solution.effective(parameter), parameter.variable
    variance = _as_checkers_take(bounds)
    with_defaults = ((count, _as_checkers_take(found)) for count, found in _with_defaults(analysis, parameter))
    return LockedParameter(
        variance,
        parameter.name,
        bounds.upper is BIVARIANT,
        variable.kind,
        variable.default is not None,
        tuple((count, found) for count, found in with_defaults if found != variance),
    )


def _as_checkers_take(bounds: Bounds) -> Bounds:
    """An unused parameter is covariant."""
    return EXACTLY[COVARIANT] if bounds.upper <= COVARIANT else bounds


def _with_defaults(analysis: Analysis, parameter: Parameter) -> Iterator[tuple[int, Bounds]]:
    """Its variance for each number of arguments that includes it, and leaves later parameters to their defaults."""
    parameters = analysis.parameters(parameter.owner)
    for count in range(parameters.index(parameter) + 1, len(parameters)):
        if parameters[count].variable.default is not None:
            # Each use starts at one of the class's own parameters, whose declaration binds those who use it.
            own = {other: _as_checkers_take(analysis.solution.effective(other)) for other in parameters}
            yield count, analysis.solution.total_demand(analysis.probe.uses_with_defaults(parameter, count), own)


def without_number(name: str) -> str:
    return re.sub("#[0-9]+$", "", name)


class Snapshot:
    def __init__(self, workspace: Workspace, folder: str, absent: Sequence[str] = ()) -> None:
        """`folder` is the lock's. `absent` has what belongs to the repository but is not checked out."""
        self.workspace = workspace
        self.folder = folder
        generic = workspace.classes()
        # Taken now: a broken file that is later opened only in search of a name has cost no class.
        self.skipped = workspace.skipped()
        self.is_complete = not self.skipped and not absent
        self.sources = Sources(workspace, folder, self.skipped, absent)
        # A class inside a function is nobody's API, and a module's stub speaks for it.
        self._entries = [
            (analysis, cls)
            for analysis, cls in generic
            if not cls.is_local and not self._has_stub(analysis, cls.module.path)
        ]
        names = self._numbered(self._entries, lambda unit: unit.module.name)
        self.classes = {name: Current(name, *entry) for entry, name in names.items()}
        self._by_owner = {current.owner: current for current in self.classes.values()}
        self._platforms: dict[Module, dict[int, frozenset[str]]] = {}

    @property
    def target(self) -> Version:
        return self.workspace.projects.settings_for(self.workspace.named[0]).target

    def path(self, current: Current) -> str:
        return self.workspace.display(current.owner.module.path)

    def current(self, analysis: Analysis, owner: ClassDef | AliasDef) -> Current:
        """It need not be under the paths that were named."""
        if owner in self._by_owner:
            return self._by_owner[owner]
        home = self.workspace.projects.home(os.path.dirname(owner.module.path))
        name = project_prefix(home, self.folder) + full_name(owner)
        known = self.classes.get(name)  # as its own project sees it
        found = Current(name, analysis, owner)
        return known if known and found.parameters and known.owner.module.path == owner.module.path else found

    def locked(self, current: Current) -> LockedClass:
        own = full_name(current.owner)
        public = frozenset(self.public_names(current) - {own})
        return LockedClass(current.locked_parameters(), public, self.platforms(current))

    def platforms(self, current: Current) -> frozenset[str] | None:
        """None for a class that is alone under its name, everywhere. Few others need their module's tree."""
        cls, analysis = current.owner, current.analysis
        if not isinstance(cls, ClassDef):
            return None
        top = _outermost(cls)
        is_alone = not (_is_rebound(cls) or _is_rebound(top))
        if is_alone and top.header.column == 0:
            return None
        if not is_alone and self.usurper(current):
            return frozenset()
        found = self._held_on(analysis, cls)
        return None if is_alone and found == PLATFORMS else found

    def _held_on(self, analysis: Analysis, cls: ClassDef) -> frozenset[str]:
        if cls.module not in self._platforms:
            tree = analysis.document(cls.module).tree
            self._platforms[cls.module] = platforms_by_line(tree, analysis.settings.target)
        return self._platforms[cls.module][cls.header.line]

    def usurper(self, current: Current) -> Current | None:
        """What a later statement gives this class's name to, unless that is a generic class of the same name."""
        own, cls = without_number(current.name), current.owner
        found = self.leads_to(own) if isinstance(cls, ClassDef) and _is_rebound(cls) else None
        if not isinstance(cls, ClassDef) or not isinstance(found, Current):
            return None
        is_namesake = without_number(found.name) == own
        return None if is_namesake and (found.parameters or self._held_on(current.analysis, cls)) else found

    def is_foreign(self, current: Current) -> bool:
        """It is a dependency's, or in a file that is left out."""
        return current.name not in self.classes and not self.sources.has(current.owner.module.path)

    def leads_to(self, name: str) -> Current | Missing | None:
        """What importing a locked name gives now. `Missing` if that leads into a missing or broken module."""
        place = self.sources.module_of(name)
        if place is None:
            return None
        (analysis, module), rest = place
        found = analysis.exports.lookup(module, rest)
        if isinstance(found, ClassDef | AliasDef):
            current = self.current(analysis, found)
            try:
                current.locked_parameters()
            except (VarianceError, RecursionError) as error:
                return Missing(name, f"{found.module.short_path} cannot be analysed ({reason_for(error)})")
            return current
        is_imported = isinstance(found, Missing) and found.import_name != f"{module.name}.{rest}"
        return found if isinstance(found, Missing) and is_imported else None

    def public_names(self, current: Current) -> set[str]:
        cls, analysis = current.owner, current.analysis
        if not isinstance(cls, ClassDef):
            return set()
        top = _outermost(cls)
        nested = cls.full_name.removeprefix(top.full_name)
        elsewhere = self._reexported(analysis).get(top, ()) if cls is top or cls.is_public else ()
        return {*analysis.public_names(cls), *(name + nested for name in elsewhere)}

    @remembered
    def _reexported(self, analysis: Analysis) -> dict[ClassDef, set[str]]:
        # All the project's classes that matter at once, since one search reads all its files.
        tops = {_outermost(cls) for owner, cls in self._entries if owner is analysis}
        known = {top: [top.full_name, *analysis.public_names(top)] for top in tops}
        sources = self.sources.paths_of(analysis.home) if known else set()
        paths = [path for path in sorted(sources) if f"{path}i" not in sources]
        return reexports(self.workspace, paths, known)

    def _has_stub(self, analysis: Analysis, path: str) -> bool:
        """One that is excluded, or that git ignores, does not count: other machines may not have it."""
        stub = f"{path}i"
        return self.workspace.projects.files.has(*os.path.split(stub)) and stub in self.sources.paths_of(
            analysis.home
        )

    @cached_property
    def first_release_names(self) -> dict[str, Current]:
        """The classes under the names that format 1 gave them."""
        naming = self.sources.first_release_name
        ordered = sorted(self._entries, key=lambda e: (naming(Unit(e[0], e[1].module)), e[1].module.path))
        return {name: self._by_owner[cls] for (_, cls), name in self._numbered(ordered, naming).items()}

    def _numbered(
        self, entries: Iterable[tuple[Analysis, ClassDef]], module_name: Callable[[Unit], str]
    ) -> dict[tuple[Analysis, ClassDef], str]:
        """A second class of one name is `Name#2`."""
        seen: Counter[str] = Counter()
        names = {}
        for analysis, cls in entries:
            unit = Unit(analysis, cls.module)
            name = f"{self.sources.prefix(unit)}{module_name(unit)}.{cls.scope.namespace.name}"
            seen[name] += 1
            names[analysis, cls] = name if seen[name] == 1 else f"{name}#{seen[name]}"
        return names


def _is_rebound(cls: ClassDef) -> bool:
    return len(cls.outer.namespace.symbols.get(cls.name, ())) > 1


def _outermost(cls: ClassDef) -> ClassDef:
    while cls.outer.cls is not None:
        cls = cls.outer.cls
    return cls
