"""Code that gets at a class's bases or variables by reflection, and so has no mention of a variable."""

import ast
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ....analysis import Analysis
from ....bodies.scopes import dotted
from ....extract.conditions import last_name
from ....link.names.definitions import ClassDef, FunctionDef
from ....syntax.paths import NodePath, walk_lines
from ....workspace import Unit
from ..project import MigrationProject, TraditionalClass
from .variances import MigrationObstacle

_PICKLERS = ("pickle", "cloudpickle", "dill")
# The attributes and functions whose values hold a class's variables.
_ATTRIBUTES = ("__parameters__", "__annotations__", "__dataclass_fields__", "__pydantic_fields__", "model_fields")
_FUNCTIONS = ("fields", "get_annotations", "get_type_hints", "signature")
_OWN_CLASS = ("cls", "self", "type(self)", "self.__class__")


class Look(NamedTuple):
    path: NodePath
    place: str
    subject: tuple[str, int] | None  # the path and line of the class, if that is known

    def is_at(self, analysis: Analysis, cls: ClassDef) -> bool:
        """Whether it names the class or an ancestor, or is in one of them and looks at its own class."""
        return any(self.subject == (c.module.path, c.header.line) for c in analysis.types.lineage(cls))


class Reflection:
    def __init__(self, project: MigrationProject) -> None:
        self._project = project
        self._looks = cache(self._find)

    def reader_of_bases(self, candidate: TraditionalClass, first_stays: bool) -> str:
        """The place of a look at `__bases__` that could tell if `Generic` came last in them."""
        for look in self._looks("__bases__"):
            user = look.path.parent.node
            match user:
                case ast.Subscript(slice=ast.Constant(value=0)) if first_stays:
                    continue
                case ast.Compare(left=left, ops=[ast.In() | ast.NotIn()]) if last_name(left) != "Generic":
                    continue
            # What walks the bases of any class, or hands them on, must expect `Generic` already.
            if look.is_at(*candidate) if look.subject else _goes_by_position(user):
                return look.place
        return ""

    def reader_of_parameters(self, analysis: Analysis, heir: ClassDef) -> str:
        """The place of a look at `__parameters__` that may pair those of a class with those of its bases."""
        looks = self._looks("__parameters__")
        return next((look.place for look in looks if not look.subject or look.is_at(analysis, heir)), "")

    def pickled(self, candidate: TraditionalClass) -> MigrationObstacle | None:
        for word in (*_ATTRIBUTES, *_FUNCTIONS):
            for look in self._looks(word, _PICKLERS):
                if look.is_at(*candidate):
                    return MigrationObstacle(
                        "runtime",
                        f"{word} at {look.place} holds its variables, and pickle would not find the new ones",
                        "if that is never pickled, convert it by hand",
                    )
        return None

    def _find(self, word: str, beside: tuple[str, ...] = ()) -> list[Look]:
        """With `beside`, only in the modules that have one of those names too."""
        units = self._project.running_with(beside or [word])
        return [
            look
            for unit in units
            if not beside or any(map(self._project.parsed(unit.module).binds_or_uses, beside))
            for look in self._looks_in(unit, word)
        ]

    def _looks_in(self, unit: Unit, word: str) -> Iterator[Look]:
        module = self._project.parsed(unit.module)
        for path in walk_lines(module.tree, module.lines_with(word)):
            if owner := _looked_at(path.node, word):
                cls = _class_meant(unit, owner, path)
                subject = (cls.module.path, cls.header.line) if cls else None
                yield Look(path, self._project.place(unit.module, owner.lineno), subject)


def _looked_at(node: ast.AST, word: str) -> ast.expr | None:
    match node:
        case ast.Call(func=function, args=[owner, *_]) if word in _FUNCTIONS:
            return owner if last_name(function) == word else None
        case ast.Call(func=ast.Name(id="getattr"), args=[owner, ast.Constant(value=name), *_]) if name == word:
            return owner
        case ast.Attribute(value=owner, attr=name, ctx=ast.Load()) if name == word and word not in _FUNCTIONS:
            return owner
    return None


def _class_meant(unit: Unit, owner: ast.expr, at: NodePath) -> ClassDef | None:
    """A method stands for its class."""
    analysis, module = unit
    if ast.unparse(owner) in _OWN_CLASS:
        around = next((p.node for p in at.ancestors() if isinstance(p.node, ast.ClassDef)), None)
        cls = analysis.class_at(module, around.lineno) if around else None
        is_metaclass = cls and any(c.full_name == "builtins.type" for c in analysis.types.lineage(cls))
        return None if is_metaclass else cls
    found = analysis.types.head(analysis.scope(module), dotted(owner)) if dotted(owner) else None
    if isinstance(found, ClassDef):
        return found
    if isinstance(found, FunctionDef) and isinstance(owner, ast.Attribute):
        return _class_meant(unit, owner.value, at)
    return None


def _goes_by_position(user: ast.AST) -> bool:
    match user:
        case ast.Subscript() | ast.Compare() | ast.Match() | ast.Assign(targets=[ast.Tuple() | ast.List()]):
            return True
    return isinstance(user, ast.Call) and last_name(user.func) == "len"
