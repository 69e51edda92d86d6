"""String annotations that something may evaluate. It would look for their variables in the module."""

import ast
from collections.abc import Iterator
from functools import cache, cached_property, partial

from ....analysis import Analysis
from ....bodies.index import SearchScope
from ....bodies.scopes import dotted
from ....extract.source import DEFINITIONS, statements
from ....link.names.definitions import FunctionDef, Missing, Module, Special, VariableDef, full_name
from ....remedy.reflection import AnnotationReaders
from ....syntax.document import FunctionNode, code_words
from ....syntax.paths import NodePath, arguments_of, nodes_in, walk_lines
from ....workspace import Unit
from ...source.names import annotation_of, defers_annotations, references
from ...source.spelling import TYPING, is_standard
from ..project import MigrationProject, TraditionalClass, meaning
from .decorators import ClassDecorators
from .variances import MigrationObstacle

_EVALUATORS = ("get_type_hints", "eval_str")
_BY_HAND = ("eval", "ForwardRef", "_eval_type", "evaluate_forward_ref", "resolve_types")
_READING = ("eval", "__annotations__", "get_annotations")
_CALLED_WITH_THE_CLASS = ("__init__", "__new__", "__call__")


class StringAnnotations:
    def __init__(self, project: MigrationProject) -> None:
        self._project = project
        self._decorators = ClassDecorators(project)
        self._readers = cache(self._annotation_readers)

    def obstacle(self, candidate: TraditionalClass) -> MigrationObstacle | None:
        if reader := self._reader(candidate):
            return MigrationObstacle(
                "annotations",
                f"its annotations are strings, and {reader} may look up their type variables in the module",
                "check that it does not, and add --unsafe-fixes",
            )
        return None

    def _reader(self, candidate: TraditionalClass) -> str:
        analysis, cls = candidate
        holders = list(self._with_strings(candidate))
        if not holders:
            return ""
        methods = [node for node in holders if isinstance(node, FunctionNode)]
        has_fields = len(methods) < len(holders)
        # A project that evaluates annotations anywhere may do so with those of any of its classes.
        if reader := self._project.first_use(*_EVALUATORS) or (has_fields and self._readers(analysis).of(cls)):
            return f"the library that makes it {reader}" if reader.startswith("a ") else reader
        node, unit = self._project.node(cls), Unit(analysis, cls.module)
        assert node is not None
        decorators = [decorator for method in methods for decorator in method.decorator_list]
        for decorator in (
            decorators if analysis.types.record(cls).generates else (*node.decorator_list, *decorators)
        ):
            callee = decorator.func if isinstance(decorator, ast.Call) else decorator
            if decorator in node.decorator_list and self._decorators.is_inert(analysis, cls, dotted(callee)):
                continue
            if self._may_read(unit, callee) or dotted(callee).endswith((".register", "singledispatchmethod")):
                return f"@{dotted(callee)}"
        if has_fields or any(method.name in _CALLED_WITH_THE_CLASS for method in methods):
            return next(self._readers_given(candidate), "")
        return ""

    def _with_strings(self, candidate: TraditionalClass) -> Iterator[ast.stmt]:
        """The fields and methods whose annotations have one of the class's variables in a string."""
        module, node = self._project.parsed(candidate.cls.module), self._project.node(candidate.cls)
        names = {parameter.name for parameter in candidate.parameters}
        is_deferred = defers_annotations(module)
        for member in statements(node.body if node else ()):
            holders = (member, *arguments_of(member)) if isinstance(member, FunctionNode) else (member,)
            strings: list[ast.AST] = list(filter(None, map(annotation_of, holders)))
            if not is_deferred:
                strings = [part for whole in strings for part in nodes_in(whole) if isinstance(part, ast.Constant)]
            if not references(strings).isdisjoint(names):
                yield member

    @cached_property
    def _evaluates_text(self) -> bool:
        """Whether the project has a means of its own to make a type of a string."""
        units = self._project.running_with(_BY_HAND)
        return any(self._project.parsed(module).binds_or_uses(word) for _, module in units for word in _BY_HAND)

    def _readers_given(self, candidate: TraditionalClass) -> Iterator[str]:
        """What may read them and is given the class: as an argument, or in a signature that it decorates."""
        name = candidate.cls.name
        for unit in self._project.running_with([name]):
            if unit.analysis.is_test(unit.module) and unit.module is not candidate.cls.module:
                continue
            module = self._project.parsed(unit.module)
            for path in walk_lines(module.tree, module.lines_with(name)):
                if name in (getattr(path.node, "id", None), getattr(path.node, "attr", None)):
                    for callee in _takers(path):
                        if self._may_read(unit, callee):
                            yield f"'{dotted(callee)}' at {self._project.place(unit.module, callee.lineno)}"

    def _may_read(self, unit: Unit, callee: ast.expr) -> bool:
        """Whether it is of another package, or is the project's and looks at annotations or calls one."""
        if self._is_foreign(unit, callee):
            return True
        found = meaning(unit, callee)
        if not isinstance(found, FunctionDef) or not self._project.owns(found.scope.module):
            return False
        home = Unit(unit.analysis, found.scope.module)
        node = self._project.parsed(home.module).functions.get(found.definitions[-1].line)
        return node is not None and (
            not code_words(node).isdisjoint(_READING)
            or any(self._is_foreign(home, part.func) for part in nodes_in(node) if isinstance(part, ast.Call))
        )

    def _is_foreign(self, unit: Unit, callee: ast.expr) -> bool:
        """Whether it is of another package, but not a standard one. `app.get` goes by the class of `app`."""
        types, scope = unit.analysis.types, unit.analysis.scope(unit.module)
        first = dotted(callee).partition(".")[0]
        found = types.head(scope, first) if first in scope.namespace.symbols else None
        if isinstance(found, VariableDef) and found.assignment.value:
            found = types.head(found.scope, found.assignment.value)
        if found is None or isinstance(found, Special):
            return False
        package = full_name(found).partition(".")[0]
        if is_standard(package) or package in TYPING:
            return False
        if isinstance(found, Missing):
            return True
        module = found if isinstance(found, Module) else found.scope.module
        return not module.is_folder and not self._project.owns(module)

    def _annotation_readers(self, analysis: Analysis) -> AnnotationReaders:
        def search(word: str) -> list[Module]:
            return [analysis.module(unit.module.path) for unit in self._project.running_with([word])]

        is_inert = partial(self._decorators.is_inert, analysis)
        return AnnotationReaders(analysis, SearchScope(analysis, search), self._evaluates_text, is_inert)


def _takers(path: NodePath) -> list[ast.expr]:
    for outer in path.ancestors():
        node = outer.node
        if isinstance(node, ast.Call):
            return [] if node.func is path.node else [node.func]
        if isinstance(node, DEFINITIONS):
            is_parameter = isinstance(path.node, ast.arguments)
            return [d.func if isinstance(d, ast.Call) else d for d in node.decorator_list if is_parameter]
        if isinstance(node, ast.stmt):
            break
        path = outer
    return []
