"""What a running program could notice of a class's move.

A type variable is an object, and the new syntax gives each class another, which has no name in its module. So a
class moves only if each mention of its variable is known to be harmless:

- in an annotation, a base, a module's alias, or an argument of `cast` and its like;
- in `C[T](...)` outside the class, which goes on using the old variable.

Nor may that mention be an argument of a pydantic model. `pairing` has the classes that are tied with no mention.
"""

import ast
from collections.abc import Collection, Iterator

from ....bodies.scopes import Names, dotted
from ....extract.conditions import last_name
from ....link.names.definitions import AliasDef, ClassDef, Definition, Missing, Special, TypeVariable
from ....syntax.paths import NodePath, walk, walk_lines
from ....workspace import Unit
from ...source.names import VARIABLE_KINDS, annotation_of, parse_annotation
from ..project import OWN_CLASS, MigrationProject, TraditionalClass, meaning
from .variances import MigrationObstacle

_TAKE_TYPES = frozenset({*VARIABLE_KINDS, "TypeAliasType", "NewType", "NamedTuple", "TypedDict", "assert_type"})
_PARTS_OF_TYPES = (ast.Tuple, ast.List, ast.Starred, ast.BinOp, ast.keyword, ast.Dict)
_Declaration = tuple[str, int, str]  # path, line and name, which are the same in each project's analysis
_Statement = tuple[str, int]  # of a class: path and line


def _declaration(variable: TypeVariable) -> _Declaration:
    return variable.scope.module.path, variable.line, variable.name


class RunTimeMentions:
    def __init__(self, project: MigrationProject, candidates: Collection[TraditionalClass]) -> None:
        self._project = project
        self._found: dict[tuple[_Declaration, _Statement | None], tuple[str, str]] = {}  # None: for every class
        parameters = [parameter for candidate in candidates for parameter in candidate.parameters]
        self._by_name: dict[str, set[_Declaration]] = {}
        for parameter in parameters:
            for name in (parameter.name, parameter.variable.name):
                self._by_name.setdefault(name, set()).add(_declaration(parameter.variable))
        names, seen = set(self._by_name), set[str]()
        while fresh := names - seen:
            seen |= fresh
            for unit in project.running_with(fresh):
                renamings = unit.analysis.scope(unit.module).namespace.renamings
                names |= {new for old, new in renamings if old in fresh}
                self._read(unit, fresh)

    def obstacle(self, candidate: TraditionalClass) -> MigrationObstacle | None:
        cls = candidate.cls
        for parameter in candidate.parameters:
            for key in (None, (cls.module.path, cls.header.line)):
                if found := self._found.get((_declaration(parameter.variable), key)):
                    return MigrationObstacle("runtime", f"'{parameter.name}' {found[0]}", found[1])
        return None

    def _read(self, unit: Unit, names: set[str]) -> None:
        module, scopes = self._project.parsed(unit.module), Names()
        lines = sorted({line for name in names if name in module.text for line in module.lines_with(name)})
        for path in _with_quoted_types(walk_lines(module.tree, lines)):
            node = path.node
            if (
                isinstance(node, ast.Name | ast.Attribute)
                and isinstance(node.ctx, ast.Load)
                and last_name(node) in names
            ):
                self._judge(unit, scopes, path)

    def _judge(self, unit: Unit, scopes: Names, path: NodePath) -> None:
        whole, heads = _type_around(path)
        context = _context(whole)
        is_evaluated = context in ("call", "alias", "value")
        found = [_definition(unit, scopes, head, path) for head in heads]
        if is_evaluated and not all(
            _is_type(head, definition) for head, definition in zip(heads, found, strict=True)
        ):
            context = "value"
        models = [cls for cls in found if isinstance(cls, ClassDef) and _specializes(unit, cls)]
        around = [(unit.module.path, p.node.lineno) for p in path.ancestors() if isinstance(p.node, ast.ClassDef)]
        models = [
            cls for cls in models if (cls.module.path, cls.header.line) not in around[:1] or context == "base"
        ]
        if context == "alias" and around:
            context = "call"
        outermost = found[-1] if found else None
        is_builtin = isinstance(outermost, ClassDef) and outermost.module.name == "builtins"
        keeps_it = context == "call" and around and not is_builtin
        if context != "value" and not models and not keeps_it:
            return
        statement = next(p.node for p in path.ancestors() if isinstance(p.node, ast.stmt))
        line = statement.lineno if _is_quoted(path) else getattr(path.node, "lineno", statement.lineno)
        place, text = self._project.place(unit.module, line), ast.unparse(whole.node)
        keys: list[_Statement | None]
        if context == "value":
            keys, reason = [None], f"is used at run time at {place}, and the class would get a new one"
            remedy = "take it from the class's __parameters__ there"
        elif models:
            keys = [*around, *((cls.module.path, cls.header.line) for cls in models)]
            reason = f"is given to the model '{models[0].name}' at {place}, which tells variables apart by identity"
            remedy = "convert them by hand, and test validation, schemas and pickling"
        else:
            keys = [*around]
            reason = f"is in {text} at {place}, which puts it in the instance, where pickle would not find it"
            remedy = "drop the type arguments there, and annotate the result"
        for declaration in self._declarations(unit, scopes, path):
            for key in keys:
                self._found.setdefault((declaration, key), (reason, remedy))

    def _declarations(self, unit: Unit, scopes: Names, path: NodePath) -> Collection[_Declaration]:
        """The variables that a mention may mean."""
        qualified = dotted(path.node)
        name = qualified.rpartition(".")[2]
        namesakes = self._by_name.get(name, set())
        local = scopes.lookup(qualified.partition(".")[0], path)
        if local and not isinstance(local.scope.node, ast.Module):
            if any(isinstance(binding.node, ast.alias) for binding in local.bindings):
                return namesakes
            lines = (getattr(binding.node, "lineno", 0) for binding in local.bindings if qualified == name)
            return [(unit.module.path, line, name) for line in lines]
        for outer in path.ancestors():
            if isinstance(outer.node, ast.ClassDef) and qualified == name:
                own = [(unit.module.path, statement.lineno, name) for statement in outer.node.body]
                if declared := namesakes.intersection(own):
                    return declared
        variable = meaning(unit, path.node)
        return [_declaration(variable)] if isinstance(variable, TypeVariable) else []


def _with_quoted_types(paths: Iterator[NodePath]) -> Iterator[NodePath]:
    """And what is in a string annotation such as `"Item[T]"`."""
    for path in paths:
        yield path
        node = path.node
        if not isinstance(node, ast.Constant) or not isinstance(node.value, str) or "[" not in node.value:
            continue
        is_annotation = _context(_type_around(path)[0]) in ("annotation", "base")
        if is_annotation and (quoted := parse_annotation(node.value)):
            yield from walk(NodePath(quoted, path))


def _is_quoted(path: NodePath) -> bool:
    return any(isinstance(outer.node, ast.Constant) for outer in path.ancestors())


def _type_around(path: NodePath) -> tuple[NodePath, list[ast.expr]]:
    """The largest expression around a node that may be a type, and what is subscripted on the way out to it."""
    heads = []
    if getattr(path.parent.node, "attr", None) in ("args", "kwargs"):
        path = path.parent
    while True:
        parent = path.parent.node
        if isinstance(parent, ast.Subscript) and parent.value is not path.node:
            heads.append(parent.value)
        elif (isinstance(parent, ast.Subscript) and not heads) or not isinstance(
            parent, (*_PARTS_OF_TYPES, ast.Constant, ast.Subscript)
        ):
            return path, heads
        path = path.parent


def _context(whole: NodePath) -> str:
    """What is done with it: "annotation", "base", "cast", "call", "alias" or "value"."""
    node, parent = whole.node, whole.parent.node
    is_type = isinstance(node, ast.Subscript | ast.BinOp)
    if node is annotation_of(parent):
        return "annotation"
    match parent:
        case ast.ClassDef(bases=bases) if node in bases or getattr(node, "arg", None) == "extra_items":
            return "base"
        case ast.Call(func=function) | ast.Attribute(value=function) if function is node and is_type:
            return "call"
        case ast.Call() if isinstance(node, ast.keyword) and node.arg in ("default_factory", "factory"):
            return "call" if isinstance(node.value, ast.Subscript) else "value"
        case ast.Call(func=function, args=arguments):
            name = (last_name(function) or "").lstrip("_")
            return "cast" if name in _TAKE_TYPES or (name == "cast" and arguments[:1] == [node]) else "value"
        case ast.Assign(targets=[ast.Name()]) | ast.AnnAssign(target=ast.Name()):
            is_global = not any(
                isinstance(p.node, ast.FunctionDef | ast.AsyncFunctionDef) for p in whole.ancestors()
            )
            is_renaming = isinstance(node, ast.Name | ast.Attribute) and whole.parent.parent.up is None
            return "alias" if (is_global and is_type) or is_renaming else "value"
    return "annotation" if type(parent).__name__ in ("TypeAlias", "TypeVar") else "value"


def _definition(unit: Unit, scopes: Names, head: ast.expr, at: NodePath) -> Definition | None:
    """None for a variable of a function, or for what has no name."""
    analysis, qualified = unit.analysis, dotted(head)
    local = scopes.lookup(qualified.partition(".")[0], at) if qualified else None
    if local is None or isinstance(local.scope.node, ast.Module):
        return meaning(unit, head)
    binder = local.bindings[0].node
    if isinstance(binder, ast.ClassDef):
        return analysis.class_at(unit.module, binder.lineno)
    return Missing(qualified, "") if isinstance(binder, ast.alias) else None


def _is_type(head: ast.expr, definition: Definition | None) -> bool:
    """As against a mapping that has type variables for keys."""
    return isinstance(definition, ClassDef | AliasDef | Special | Missing) or ast.unparse(head) in OWN_CLASS


def _specializes(unit: Unit, cls: ClassDef) -> bool:
    library = None if cls.module.is_standard else unit.analysis.types.record(cls).library
    return library is not None and library.specializes
