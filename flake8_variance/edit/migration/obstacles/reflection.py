"""Code that gets at a class's bases or variables by reflection, and so has no mention of a variable."""

import ast
from functools import cache
from typing import NamedTuple

from ....analysis import Analysis
from ....extract.conditions import last_name
from ....link.names.definitions import ClassDef, FunctionDef
from ....syntax.paths import NodePath, walk_lines
from ....workspace import Unit
from ...source.names import defers_annotations
from ..project import OWN_CLASS, MigrationProject, TraditionalClass, meaning
from .variances import MigrationObstacle

# The modules that pickle what they are given.
_PICKLERS = (
    *("pickle", "_pickle", "cloudpickle", "dill", "jsonpickle", "shelve", "joblib"),
    *("multiprocessing", "ProcessPoolExecutor", "InterpreterPoolExecutor"),
)
# The attributes and functions whose values hold a class's variables.
_OF_CLASSES = (
    *("__parameters__", "__orig_bases__", "__pydantic_generic_metadata__"),
    *("get_original_bases()", "get_type_hints()"),
)
_OF_ANNOTATIONS = ("__annotations__", "__signature__", "get_annotations()", "signature()", "getfullargspec()")
_OF_RECORDS = (
    *("fields()", "fields_dict()", "__dataclass_fields__", "__attrs_attrs__"),
    *("model_fields", "model_computed_fields", "__pydantic_fields__", "__fields__"),
)
_OWN_CLASS = ("self", *OWN_CLASS)


class Look(NamedTuple):
    path: NodePath
    place: str
    lineage: list[str]  # the keys of the class and its ancestors, if the class is known
    is_beside_pickler: bool  # its module pickles

    @property
    def subject(self) -> str:
        return self.lineage[0] if self.lineage else ""

    def is_at(self, analysis: Analysis, cls: ClassDef) -> bool:
        """Whether it names the class or an ancestor, or is in one of them and looks at its own class."""
        return bool(self.subject) and any(self.subject == c.key for c in analysis.types.lineage(cls))

    def is_at_kin(self, analysis: Analysis, cls: ClassDef) -> bool:
        """Or at a subclass, which has the fields and methods of the class."""
        return cls.key in self.lineage or self.is_at(analysis, cls)


class Reflection:
    def __init__(self, project: MigrationProject) -> None:
        self._project = project
        self._looks = cache(self._find)
        self._handed_on = cache(self._with_calls)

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

    def pickled(self, candidate: TraditionalClass, is_sure: bool) -> MigrationObstacle | None:
        """A look that hands out the variables, in a project that pickles anywhere.

        It is sure if it is at the class or a relative. One at a class that we cannot tell is a doubt if it is
        beside the pickling, or at the fields of a record.
        """
        analysis, cls = candidate
        pickler = self._project.first_use(*_PICKLERS)
        # Pickle finds a variable by its name in the module, so it cannot find another one today either.
        if not pickler or all(parameter.variable.scope.parent for parameter in candidate.parameters):
            return None
        words = list(_OF_CLASSES)
        if candidate.has_read_annotations or not defers_annotations(self._project.parsed(cls.module)):
            words += [*_OF_ANNOTATIONS, *(_OF_RECORDS if analysis.types.record(cls).library else ())]
        for word in words:
            for look in self._handed_on(word):
                is_doubt = not look.subject and (look.is_beside_pickler or word in _OF_RECORDS)
                if look.is_at_kin(analysis, cls) if is_sure else is_doubt:
                    return MigrationObstacle(
                        "runtime",
                        f"{word} at {look.place} {'holds' if is_sure else 'may hold'} its variables, "
                        f"and {pickler} would not find the new ones",
                        f"if that is never pickled, {'convert it by hand' if is_sure else 'add --unsafe-fixes'}",
                    )
        return None

    def _with_calls(self, word: str) -> list[Look]:
        """A call of a function that returns a look at its argument is a look too."""
        words, looks = [word], []
        for current in words:
            for look in self._looks(current):
                looks.append(look)
                name = "" if look.subject else _returning_function(look.path)
                if name and f"{name}()" not in words:
                    words.append(f"{name}()")
        return looks

    def _find(self, word: str) -> list[Look]:
        """`word` is an attribute, or with `()` a function."""
        name, found = word.removesuffix("()"), []
        for unit in self._project.running_with([name]):
            module = self._project.parsed(unit.module)
            is_beside_pickler = any(map(module.binds_or_uses, _PICKLERS))
            for path in walk_lines(module.tree, module.lines_with(name)):
                for owner in _looked_at(path.node, word):
                    cls = _class_meant(unit, owner, path)
                    lineage = [ancestor.key for ancestor in unit.analysis.types.lineage(cls)] if cls else []
                    place = self._project.place(unit.module, owner.lineno)
                    found.append(Look(path, place, lineage, is_beside_pickler))
        return found


def _looked_at(node: ast.AST, word: str) -> list[ast.expr]:
    match node:
        case ast.Call(func=function) if f"{last_name(function)}()" == word:
            return [*node.args, *(keyword.value for keyword in node.keywords)]
        case ast.Call(func=ast.Name(id="getattr"), args=[owner, ast.Constant(value=name), *_]) if name == word:
            return [owner]
        case ast.Attribute(value=owner, attr=name, ctx=ast.Load()) if name == word:
            return [owner]
    return []


def _returning_function(look: NodePath) -> str:
    statement = next(outer.node for outer in look.ancestors() if isinstance(outer.node, ast.stmt))
    function = look.function()
    return getattr(function.node, "name", "") if function and isinstance(statement, ast.Return) else ""


def _class_meant(unit: Unit, owner: ast.expr, at: NodePath) -> ClassDef | None:
    """A method stands for its class, and so do `C[int]` and `C()`. `type(x)` and `C.find(x)` may be any class."""
    analysis, module = unit
    if isinstance(owner, ast.Subscript | ast.Call) and ast.unparse(owner) not in _OWN_CLASS:
        head = owner.func if isinstance(owner, ast.Call) else owner
        head = head.value if isinstance(head, ast.Subscript) else head
        if ast.unparse(head) in OWN_CLASS:
            return _class_meant(unit, head, at)
        made = meaning(unit, head)
        is_plain = isinstance(made, ClassDef) and not made.module.is_standard and not _is_metaclass(analysis, made)
        return _class_meant(unit, head, at) if is_plain else None
    if ast.unparse(owner) in _OWN_CLASS:
        around = next((p.node for p in at.ancestors() if isinstance(p.node, ast.ClassDef)), None)
        cls = analysis.class_at(module, around.lineno) if around else None
        return None if cls and _is_metaclass(analysis, cls) else cls
    found = meaning(unit, owner)
    if isinstance(found, ClassDef):
        return found
    if isinstance(found, FunctionDef) and isinstance(owner, ast.Attribute):
        return _class_meant(unit, owner.value, at)
    return None


def _is_metaclass(analysis: Analysis, cls: ClassDef) -> bool:
    return any(ancestor.full_name == "builtins.type" for ancestor in analysis.types.lineage(cls))


def _goes_by_position(user: ast.AST) -> bool:
    match user:
        case ast.Subscript() | ast.Compare() | ast.Match() | ast.Assign(targets=[ast.Tuple() | ast.List()]):
            return True
    return isinstance(user, ast.Call) and last_name(user.func) == "len"
