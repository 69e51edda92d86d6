"""What the questions about one project share."""

import ast
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from ..analysis import Analysis
from ..bodies.effects import Effects
from ..bodies.functions import FunctionBody
from ..bodies.index import Search, SearchScope
from ..bodies.mentions import Mentions
from ..bodies.scopes import is_updated
from ..bodies.uses import ValueUse
from ..bodies.words import Test, is_declared
from ..link.names.definitions import CONSTRUCTORS, ClassDef, Module
from ..link.types.model import ANY, NONE, Dynamic, Instance, Type, Unresolved
from ..link.types.showing import show
from ..memo import remembered
from ..relate.gaps import Gaps
from ..relate.verdict import article
from ..remedy.advisor import Advisor
from ..remedy.references import References
from ..remedy.retyping import Mismatch, Retyper
from ..syntax.paths import NodePath
from .model import Line, Refused


class Read(NamedTuple):
    module: Module
    path: NodePath  # of `x.name`
    classes: tuple[ClassDef, ...] | None  # those of `x`, if it is known to be of the class


class _Scope(SearchScope):
    """Most modules that name a method only call it. Those are not read to find its overrides."""

    def __init__(self, analysis: Analysis, search: Search, declaring: Search) -> None:
        super().__init__(analysis, search)
        self._declaring = SearchScope(analysis, declaring)

    def overriders(self, cls: ClassDef, name: str, caller: Module) -> list[ClassDef]:
        return self._declaring.overriders(cls, name, caller)


class Inquiry:
    def __init__(
        self, analysis: Analysis, search: Callable[[str, Test | None], list[Module]], display: Callable[[str], str]
    ) -> None:
        """`search` gives the modules that have a word, and with a test only those in which that holds for it."""
        self.analysis = analysis
        self.system = analysis.types
        self.search: Search = lambda word: search(word, None)
        self.declaring: Search = lambda word: search(word, is_declared)
        self.scope: SearchScope = _Scope(analysis, self.search, self.declaring)
        self._mentions = Mentions(analysis, lambda test, word: search(word, test))
        self.effects = Effects(self.scope)
        self.gaps = Gaps(analysis)
        self.types = self.scope.types
        self._retyper = Retyper(self.effects)
        self.references = References(analysis, self.scope)
        self._display = display

    @cached_property
    def advisor(self) -> Advisor:
        return Advisor(self.analysis, self.search)

    def place(self, line: Line) -> str:
        path = self._display(line.module.path) if self.analysis.owns(line.module) else line.module.short_path
        return f"{path}:{line.number}"

    def descends(self, cls: ClassDef, ancestor: ClassDef) -> bool:
        return any(each.full_name == ancestor.full_name for each in self.system.lineage(cls))

    def relatives(self, function: FunctionBody, name: str) -> list[tuple[FunctionBody, ast.arg, NodePath]]:
        """The parameter in each function that must agree with this one. Raises `Refused` unless all may change."""
        try:
            found = list(self._retyper.relatives(function, name))
        except Mismatch as mismatch:
            raise Refused(str(mismatch), line_of(function.module, function.path)) from None
        parameters = []
        for each, parameter in found:
            if each.unknown_decorator:
                line = line_of(each.module, each.path)
                raise Refused(f"'{each.name}' is wrapped by @{each.unknown_decorator}", line)
            parameters.append((each, parameter, NodePath(parameter, NodePath(each.node.args, each.path))))
        return parameters

    @remembered
    def is_handed_on(self, function: FunctionBody) -> bool:
        """Whether something gets the function itself, and so may act on its annotations, as a validator does."""
        is_constructor = function.node.name in CONSTRUCTORS
        return self._mentions.is_used_as_value(function.cls if function.cls and is_constructor else function)

    def reads(self, cls: ClassDef, name: str) -> Iterator[Read]:
        """Of a member, in the whole project, wherever the receiver is or may be an instance of the class."""
        mixins = self.scope.mixins(cls)
        for module in self.scope.modules(cls, name):
            for path, holder, _, how in self.scope.accesses(module).to_attribute(name):
                if holder and (how == "reads" or is_updated(path)):
                    classes = self.types(module).of_attribute(holder, name, path).classes
                    if classes and any(self.descends(each, cls) for each in classes):
                        yield Read(module, path, classes)
                    elif not classes or any(self.system.is_protocol(each) or each in mixins for each in classes):
                        yield Read(module, path, None)

    def type_at(self, module: Module, path: NodePath, depth: int = 0) -> Type:
        """Of an expression or a parameter, or of its items at a depth."""
        node = ast.Name(path.node.arg) if isinstance(path.node, ast.arg) else path.node
        return self.items_of(self.types(module).type_of(node, path), depth) if isinstance(node, ast.expr) else ANY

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

    def put_in(self, refusal: Refused, item: Type) -> str:
        """Such as "puts a Cat in it", if the use that was refused stores what is no such item."""
        use, line = refusal.use, refusal.line
        if not (use and use.origin and line):
            return ""
        stored = self.type_at(line.module, *use.origin)
        return f"puts {a_value(stored)} in it" if self.is_too_wide(stored, item, use.at) else ""

    def told(self, refusal: Refused) -> str:
        return f"{refusal.reason} at {self.place(refusal.line)}" if refusal.line else refusal.reason


def a_value(type_: Type) -> str:
    is_literal = show(type_).startswith("Literal[") and type_.args
    return "None" if type_ is NONE else article(show(type_.args[0] if is_literal else type_))


def line_of(module: Module, path: NodePath) -> Line:
    return Line(module, path.line)


def declared_at(cls: ClassDef, name: str) -> Line:
    return Line(cls.module, next((binding.line for binding in cls.bindings(name)), cls.header.line))


def refusal_of(module: Module, use: ValueUse) -> Refused:
    scope = use.at.scope_name
    subject = scope.removesuffix(".__init__") if scope.endswith(".__init__") else scope.rpartition(".")[2]
    return Refused(f"'{subject or module.name}' {use.text}", line_of(module, use.at), use)


def is_guarded_by_class_test(path: NodePath) -> bool:
    """Whether a value may be narrower here than it is declared."""
    function = path.function()
    if function:
        for node in ast.walk(function.node):
            is_test = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("isinstance", "issubclass")
            if (is_test or isinstance(node, ast.MatchClass)) and getattr(node, "lineno", 0) <= path.line:
                return True
    return False
