"""What the new syntax does to a class's bases at run time: `Generic` comes last, and every generic class has it."""

import ast
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from ....analysis import Analysis
from ....errors import SourceError
from ....extract.source import statements
from ....link.names.definitions import AliasDef, ClassDef, Definition, Special, full_name
from ....summary import Function, Subscript, spell
from ....syntax.paths import arguments_of, nodes_in
from ...source.names import imports_of
from ...source.spelling import TYPING
from ..project import MigrationProject, TraditionalClass
from .reflection import Reflection
from .variances import MigrationObstacle, Obstacles

_GENERIC, _PROTOCOL = Special("Generic"), Special("Protocol")
_SEVERAL_BASES = re.compile(r"class\s[^:#]*[,#]|class\s+\w+\s*\[")  # in a header, as far as the text tells
_MAX_DEPTH = 100  # of bases; what lies deeper is taken to have none
_Base = Definition | str  # a string stands for one that is computed


class _Written(NamedTuple):
    base: _Base
    is_subscripted: bool
    is_typing_alias: bool  # `typing` makes the subscripted form, as for `Box[T]` and `List[T]`, but not `list[T]`


class BaseObstacles:
    def __init__(self, project: MigrationProject, reflection: Reflection) -> None:
        self._reflection = reflection
        self._project = project
        self._models: dict[_Base, type | None] = {}  # as things are
        self._watchers: dict[ClassDef, tuple[str, str]] = {}
        self._as_builtin: dict[ClassDef, bool] = {}
        self._written: dict[ClassDef, list[_Written]] = {}

    def obstacle(self, candidate: TraditionalClass) -> MigrationObstacle | None:
        """A base that `Generic` would move behind may have a hook that hides the one of `Generic`."""
        analysis, cls = candidate
        now = self._at_run_time(analysis, cls, False)
        if cls.module.is_stub:
            return None
        written = [entry.base for entry in self._bases(analysis, cls)]
        if written[-1:] != [_GENERIC] and (watcher := self._watcher(analysis, cls, now)):
            return MigrationObstacle("runtime", f"Generic would become its last base, and {watcher}")
        after = self._at_run_time(analysis, cls, True)
        if now != after and (place := self._reflection.reader_of_bases(candidate, now[:1] == after[:1])):
            return MigrationObstacle("runtime", f"Generic would become its last base, and {place} reads __bases__")
        if _GENERIC not in now:
            return None
        subscripted = {written.base for written in self._bases(analysis, cls) if written.is_subscripted}
        for base in now[now.index(_GENERIC) + 1 :]:
            hook = "__class_getitem__" if base in subscripted else self._hiding_hook(analysis, base)
            if hook:
                name = (
                    base if isinstance(base, str) else base.name if isinstance(base, ClassDef) else full_name(base)
                )
                return MigrationObstacle(
                    "runtime",
                    f"Generic would move behind '{name}', which may replace its {hook}",
                    "make Generic the last base, and test that",
                )
        return None

    def _watcher(self, analysis: Analysis, cls: ClassDef, now: list[_Base]) -> str:
        """What would see that the list of bases has changed."""
        for ancestor in analysis.types.ancestors_first(cls, self._watchers):
            inherited = [self._watchers.get(base, ("", "")) for base in analysis.types.bases(ancestor)]
            readers, makers = zip(self._own_watchers(analysis, ancestor), *inherited, strict=True)
            self._watchers[ancestor] = max(readers), max(makers)
        reader, maker = self._watchers[cls]
        return reader or (maker if now != self._at_run_time(analysis, cls, True) else "")

    def _own_watchers(self, analysis: Analysis, cls: ClassDef) -> tuple[str, str]:
        """What reads the bases as they are written, and what makes the class from those that they stand for."""
        maker = ""
        if metaclass := dict(cls.header.keywords).get("metaclass"):
            found = analysis.types.head(cls.outer, metaclass.term, cls.header.line)
            if not isinstance(found, ClassDef) or any(map(self._may_go_by_bases, analysis.types.lineage(found))):
                maker = f"its metaclass '{spell(metaclass.term).rpartition('.')[2]}' may go by the bases"
        if not self._project.owns(cls.module):
            return "", maker
        lines_with = self._project.parsed(cls.module).lines_with
        lines = lines_with("__orig_bases__") or lines_with("get_original_bases")
        return f"{self._project.place(cls.module, lines[0])} reads the original bases" if lines else "", maker

    def _may_go_by_bases(self, metaclass: ClassDef) -> bool:
        """False if all that it does with them is to hand them to `super()`."""
        node = self._project.node(metaclass) if self._project.owns(metaclass.module) else None
        if node is None:
            return metaclass.full_name not in ("builtins.type", "abc.ABCMeta")
        for method in statements(node.body):
            if isinstance(method, ast.FunctionDef) and method.name in ("__new__", "__init__", "__prepare__"):
                parts, bases = nodes_in(method), [argument.arg for argument in arguments_of(method)[1:3]][-1:]
                to_super = [
                    p for p in parts if isinstance(p, ast.Call) and ast.unparse(p.func).startswith("super(")
                ]
                handed = {part for call in to_super for argument in call.args for part in nodes_in(argument)}
                if any(isinstance(part, ast.Name) and part.id in bases and part not in handed for part in parts):
                    return True
        return False

    def conflicts(self, moving: Collection[TraditionalClass]) -> Obstacles:
        """Classes that must stay, or some class would have another method resolution order, or none."""
        shifted = {c.cls: c for c in moving if self._at_run_time(*c, False) != self._at_run_time(*c, True)}
        if not shifted:
            return {}
        heirs = {heir: set(heir.analysis.types.lineage(heir.cls)) for heir in self._heirs}
        blamed: dict[ClassDef, TraditionalClass] = {}
        while upset := self._upset(heirs, shifted.keys() - blamed.keys()):
            blamed = {cls: heir for heir in reversed(upset) for cls in shifted if cls in heirs[heir]} | blamed
        while True:
            size = len(blamed)
            for cls in [cls for cls in shifted if cls in blamed]:
                own_heirs = [heir for heir, lineage in heirs.items() if cls in lineage]
                if upset := self._upset(own_heirs, (shifted.keys() - blamed.keys()) | {cls}):
                    blamed[cls] = upset[0]
                else:
                    del blamed[cls]
            if len(blamed) == size:
                return {shifted[cls]: self._disorder(heir.cls) for cls, heir in blamed.items()}

    def _disorder(self, heir: ClassDef) -> MigrationObstacle:
        place = self._project.place(heir.module, heir.header.line)
        return MigrationObstacle(
            "runtime",
            f"with Generic as its last base, '{heir.name}' at {place} would lose its method resolution order",
        )

    def _upset(self, heirs: Iterable[TraditionalClass], moving: Collection[ClassDef]) -> list[TraditionalClass]:
        models: dict[_Base, type | None] = {}
        return [
            heir
            for heir in heirs
            if _order(self._model(*heir, (), self._models)) not in ([], _order(self._model(*heir, moving, models)))
        ]

    @cached_property
    def _heirs(self) -> list[TraditionalClass]:
        """The classes with several bases, generic or not."""
        found = []
        words = self._project.words
        paths = (path for path in words.paths if _SEVERAL_BASES.search(words.text(path)))
        for analysis, module in self._project.running(paths):
            with suppress(SourceError):
                found += [
                    TraditionalClass(analysis, cls) for cls in analysis.classes(module) if len(cls.header.bases) > 1
                ]
        return found

    def _model(
        self,
        analysis: Analysis,
        base: _Base,
        moving: Collection[ClassDef],
        made: dict[_Base, type | None],
        depth: int = 0,
    ) -> type | None:
        """An empty class with the same ancestry, or None if Python refuses to make it."""
        if base not in made:
            parents: Sequence[_Base] = [_GENERIC] if base == _PROTOCOL else []
            if isinstance(base, ClassDef) and depth < _MAX_DEPTH:
                parents = self._at_run_time(analysis, base, base in moving)
            made[base] = None
            models = [self._model(analysis, parent, moving, made, depth + 1) for parent in parents]
            with suppress(TypeError):
                made[base] = None if None in models else type("Model", tuple(filter(None, models)), {"base": base})
        return made[base]

    def _at_run_time(self, analysis: Analysis, cls: ClassDef, is_moved: bool) -> list[_Base]:
        """As `typing` rewrites them."""
        written = self._bases(analysis, cls)
        if cls.module.is_standard:  # typeshed gives `Generic` and abstract bases to classes that lack them
            return []
        if is_moved or cls.scope.namespace.type_parameters:
            written = [*(entry for entry in written if entry.base != _GENERIC), _Written(_GENERIC, True, True)]
        bases: list[_Base] = []
        has_protocol = any(
            entry.base == _PROTOCOL and not (entry.is_subscripted and not is_moved) for entry in written
        )
        for index, entry in enumerate(written):
            is_last_alias = not any(later.is_typing_alias for later in written[index + 1 :])
            if entry.base != _GENERIC or (is_last_alias and not has_protocol):
                bases.append(entry.base)
            is_standard = isinstance(entry.base, ClassDef) and entry.base.module.is_standard
            is_covered = any(_has_generic(analysis, later.base) for later in written[index + 1 :])
            if is_standard and entry.is_typing_alias and is_last_alias and not is_covered:
                bases.append(_GENERIC)
        return bases

    def _bases(self, analysis: Analysis, cls: ClassDef) -> list[_Written]:
        if cls not in self._written:
            self._written[cls] = [] if cls.module.is_standard else list(self._read_bases(analysis, cls))
        return self._written[cls]

    def _read_bases(self, analysis: Analysis, cls: ClassDef) -> Iterator[_Written]:
        for written in cls.header.bases:
            term, scope = written.term, cls.outer
            found = analysis.types.head(scope, term, cls.header.line)
            is_subscripted = isinstance(term, Subscript)
            if isinstance(found, AliasDef):
                term, scope = found.value.term, found.scope
                found = analysis.types.head(scope, term)
            is_alias = isinstance(term, Subscript)
            if is_alias and isinstance(found, ClassDef) and found.module.is_standard:
                first = spell(term).partition("[")[0].partition(".")[0]
                imports = imports_of(self._project.parsed(scope.module))
                is_alias = any(i.bound == first and (i.source or i.alias.name) in TYPING for i in imports)
            elif is_alias and isinstance(found, ClassDef):
                is_alias = not self._subscripts_as_builtin(analysis, found)
            if found is None or full_name(found) != "builtins.object":
                yield _Written(found or spell(term), is_subscripted, is_alias)

    def _subscripts_as_builtin(self, analysis: Analysis, cls: ClassDef) -> bool:
        """Whether a base such as `list` comes before `Generic`, and so makes `cls[X]`."""
        for ancestor in analysis.types.ancestors_first(cls, self._as_builtin):
            header = ancestor.header
            heads = (analysis.types.head(ancestor.outer, written.term, header.line) for written in header.bases)
            generic = (
                h
                for h in heads
                if h in (_GENERIC, _PROTOCOL) or (isinstance(h, ClassDef) and analysis.parameters(h))
            )
            first = next(generic, None)
            self._as_builtin[ancestor] = isinstance(first, ClassDef) and (
                first.module.is_standard or self._as_builtin.get(first, False)
            )
        return self._as_builtin[cls]

    def _hiding_hook(self, analysis: Analysis, base: _Base) -> str:
        if base in (_PROTOCOL, Special("NamedTuple"), Special("TypedDict")):
            return ""
        if not isinstance(base, ClassDef) or analysis.types.open_base(base):
            return "__init_subclass__"
        for ancestor in analysis.types.lineage(base):
            symbols = ancestor.scope.namespace.symbols
            if "__class_getitem__" in symbols or (ancestor.module.is_standard and analysis.parameters(ancestor)):
                return "__class_getitem__"
            hooks = [binding for binding in symbols.get("__init_subclass__", ()) if isinstance(binding, Function)]
            if not all(self._calls_super(ancestor, hook) for hook in hooks):
                return "__init_subclass__"
        return ""

    def _calls_super(self, cls: ClassDef, hook: Function) -> bool:
        node = self._project.parsed(cls.module).functions.get(hook.line)
        return node is not None and any(getattr(part, "attr", "") == "__init_subclass__" for part in ast.walk(node))


def _has_generic(analysis: Analysis, base: _Base) -> bool:
    lineage = analysis.types.lineage(base) if isinstance(base, ClassDef) else []
    return base == _PROTOCOL or any(analysis.parameters(cls) and not cls.module.is_standard for cls in lineage)


def _order(model: type | None) -> list[_Base]:
    if model is None:
        return []
    bases = (vars(ancestor).get("base", _GENERIC) for ancestor in model.__mro__)
    return [base for base in bases if base != _GENERIC]
