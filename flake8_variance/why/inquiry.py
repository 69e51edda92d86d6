"""What the questions about one project share."""

import ast
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from ..analysis import Analysis
from ..bodies.effects import Effects
from ..bodies.index import Search, SearchScope
from ..bodies.scopes import is_updated
from ..link.names.definitions import ClassDef, Module
from ..link.types.model import ANY, NONE, Dynamic, Instance, Type, Unresolved
from ..link.types.showing import show
from ..relate.gaps import Gaps
from ..relate.verdict import article
from ..remedy.advisor import Advisor
from ..remedy.attributes.references import References
from ..remedy.retyping import Retyper
from ..syntax.paths import NodePath, walk_lines
from .model import Line


class Read(NamedTuple):
    module: Module
    path: NodePath  # of `x.name`
    classes: tuple[ClassDef, ...] | None  # those of `x`, if they can be told


class _Scope(SearchScope):
    """Most modules that name a method only call it. Those are not read to find its overrides."""

    def __init__(self, analysis: Analysis, search: Search, declaring: Search) -> None:
        super().__init__(analysis, search)
        self._declaring = SearchScope(analysis, declaring)

    def overriders(self, cls: ClassDef, name: str, caller: Module) -> list[ClassDef]:
        return self._declaring.overriders(cls, name, caller)


class Inquiry:
    def __init__(
        self, analysis: Analysis, search: Search, declaring: Search, display: Callable[[str], str]
    ) -> None:
        """`declaring` gives only those modules of `search` that may define the word, or inherit from it."""
        self.analysis = analysis
        self.system = analysis.types
        self.search = search
        self.declaring = declaring
        self.scope: SearchScope = _Scope(analysis, search, declaring)
        self.effects = Effects(self.scope)
        self.gaps = Gaps(analysis)
        self.retyper = Retyper(self.effects)
        self.references = References(analysis, self.scope)
        self._display = display
        self._reads: dict[tuple[Module, str], list[Read]] = {}

    @cached_property
    def advisor(self) -> Advisor:
        return Advisor(self.analysis, self.search)

    def place(self, line: Line) -> str:
        path = self._display(line.module.path) if self.may_edit(line.module) else line.module.short_path
        return f"{path}:{line.number}"

    def may_edit(self, module: Module) -> bool:
        return not module.is_standard and self.analysis.owns(module)

    def descends(self, cls: ClassDef, ancestor: ClassDef) -> bool:
        return any(each.full_name == ancestor.full_name for each in self.system.lineage(cls))

    def reads(self, cls: ClassDef, name: str) -> Iterator[Read]:
        """Of a member, in the whole project, wherever the receiver is or may be an instance of the class."""
        for module in self.scope.modules(cls, name):
            if (module, name) not in self._reads:
                self._reads[module, name] = list(self._reads_in(module, name))
            for read in self._reads[module, name]:
                if read.classes is None or any(self.descends(each, cls) for each in read.classes):
                    yield read

    def _reads_in(self, module: Module, name: str) -> Iterator[Read]:
        document = self.analysis.document(module)
        for path in walk_lines(document.tree, document.lines_with(name)):
            node = path.node
            if (
                isinstance(node, ast.Attribute)
                and node.attr == name
                and (isinstance(node.ctx, ast.Load) or is_updated(path))
            ):
                yield Read(module, path, self.scope.types(module).of_attribute(node.value, name, path).classes)

    def type_at(self, module: Module, path: NodePath, depth: int = 0) -> Type:
        """Of an expression or a parameter, or of its items at a depth."""
        node = ast.Name(path.node.arg) if isinstance(path.node, ast.arg) else path.node
        return (
            self.items_of(self.scope.types(module).type_of(node, path), depth)
            if isinstance(node, ast.expr)
            else ANY
        )

    def items_of(self, type_: Type, depth: int) -> Type:
        for _ in range(depth):
            views = (
                self.system.upcast(type_, self.system.standard(f"typing.{n}").cls) for n in ("Mapping", "Iterable")
            )
            type_ = next((view.args[-1] for view in views if view), ANY)
        return type_

    def takes(self, wanted: Type, value: Type, is_new: bool = False) -> bool | None:
        """None if the value's type is not known. A new container takes its type from where it is put."""
        if is_new and isinstance(value, Instance) and self.gaps.between(value, wanted) is not None:
            return True
        return None if isinstance(value, Dynamic | Unresolved) else self.gaps.assignable(value, wanted).holds

    def is_too_wide(self, value: Type, narrow: Type, at: NodePath) -> bool:
        return self.takes(narrow, value, is_new=True) is False and not is_guarded_by_class_test(at)


def a_value(type_: Type) -> str:
    is_literal = show(type_).startswith("Literal[") and type_.args
    return "None" if type_ is NONE else article(show(type_.args[0] if is_literal else type_))


def line_of(module: Module, path: NodePath) -> Line:
    return Line(module, getattr(path.node, "lineno", 1))


def scope_name(path: NodePath) -> str:
    """Such as `Zoo.feed`."""
    named = (each.node for each in (path, *path.ancestors()))
    names = [node.name for node in named if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)]
    return ".".join(reversed(names))


def is_guarded_by_class_test(path: NodePath) -> bool:
    """Whether a value may be narrower here than it is declared."""
    function = path.function()
    line = getattr(path.node, "lineno", 0)
    if function:
        for node in ast.walk(function.node):
            is_test = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("isinstance", "issubclass")
            if (is_test or isinstance(node, ast.MatchClass)) and getattr(node, "lineno", 0) <= line:
                return True
    return False
