"""Where a program handles a type variable as a value. A converted class has a new one, which is not that value."""

import ast
from collections.abc import Iterable, Iterator

from ....bodies.scopes import dotted
from ....extract.conditions import last_name
from ....link.names.definitions import AliasDef, ClassDef, Missing, Special, TypeVariable
from ....workspace import Unit
from ...source.module import ParsedModule
from ...source.names import VARIABLE_KINDS, bindings, imports_of, references
from ..project import Candidate, Project
from .variances import Obstacle

_TAKE_TYPES = frozenset({*VARIABLE_KINDS, "TypeAliasType", "NewType", "NamedTuple", "TypedDict", "assert_type"})
_EVALUATORS = ("get_type_hints", "eval_str", "singledispatchmethod")
_PARTS_OF_TYPES = (ast.Tuple, ast.List, ast.Starred, ast.BinOp, ast.keyword, ast.Dict)


class RuntimeUses:
    def __init__(self, project: Project, candidates: Iterable[Candidate]) -> None:
        self._project = project
        parameters = [parameter for candidate in candidates for parameter in candidate.parameters]
        names = {name for parameter in parameters for name in (parameter.name, parameter.variable.name)}
        self._places: dict[TypeVariable, str] = {}
        self._evaluated = {name for unit in project.running for name in _evaluated(project.parsed(unit.module))}
        for unit in project.running if names else ():
            for variable, line in _values(unit, project.parsed(unit.module), names):
                self._places.setdefault(variable, project.place(unit.module, line))

    def obstacle(self, candidate: Candidate) -> Obstacle | None:
        if candidate.cls.module.is_stub:
            return None
        for parameter in candidate.parameters:
            if place := self._places.get(parameter.variable):
                return Obstacle(
                    "runtime",
                    f"'{parameter.name}' is used at run time at {place}, and the class would get a new one",
                    f"take it from {candidate.cls.name}.__parameters__ there",
                )
        if reader := self._annotation_reader(candidate):
            return Obstacle(
                "runtime",
                f"its annotations are strings, and {reader} may look up their type variables in the module",
            )
        return None

    def _annotation_reader(self, candidate: Candidate) -> str:
        module, node = self._project.parsed(candidate.cls.module), self._project.node(candidate.cls)
        library = candidate.analysis.types.record(candidate.cls).library
        evaluators = filter(None, (*_EVALUATORS, library.resolver if library else ""))
        evaluator = next((name for name in evaluators if _mentions(module, name)), "")
        evaluator = evaluator or ("get_type_hints" if candidate.cls.name in self._evaluated else "")
        if node is None or not (evaluator or candidate.has_read_annotations):
            return ""
        deferred = any((i.source, i.alias.name) == ("__future__", "annotations") for i in imports_of(module))
        holders = ast.walk(node) if evaluator else node.body
        annotations = [a for n in holders if (a := getattr(n, "annotation", None) or getattr(n, "returns", None))]
        strings = (
            annotations
            if deferred
            else [n for a in annotations for n in ast.walk(a) if isinstance(n, ast.Constant)]
        )
        if references(strings).isdisjoint(parameter.name for parameter in candidate.parameters):
            return ""
        return evaluator or "the library that reads its fields"


def _evaluated(module: ParsedModule) -> Iterator[str]:
    """The names in what the module passes to `get_type_hints`."""
    for node in ast.walk(module.tree) if "get_type_hints" in module.text else ():
        if isinstance(node, ast.Call) and last_name(node.func) == "get_type_hints" and node.args:
            yield from (last_name(part) for part in ast.walk(node.args[0]) if isinstance(part, ast.expr))


def _mentions(module: ParsedModule, name: str) -> bool:
    nodes = ast.walk(module.tree) if name in module.text else ()
    return any(name in (getattr(node, field, None) for field in ("id", "attr", "arg")) for node in nodes)


def _values(unit: Unit, module: ParsedModule, names: set[str]) -> Iterator[tuple[TypeVariable, int]]:
    parents: dict[ast.AST, ast.AST] = {}
    found: list[ast.Name | ast.Attribute] = []
    pending: list[ast.AST] = [module.tree]
    while pending:
        node = pending.pop()
        if (
            isinstance(node, ast.Name | ast.Attribute)
            and isinstance(node.ctx, ast.Load)
            and last_name(node) in names
        ):
            found.append(node)
        annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
        children = [child for child in ast.iter_child_nodes(node) if child is not annotation]
        parents.update(dict.fromkeys(children, node))
        pending += children
    for node in sorted(found, key=lambda node: node.lineno):
        qualified = dotted(node)
        if qualified and not _is_in_type(unit, module, node, parents) and not _is_local(qualified, node, parents):
            variable = unit.analysis.types.head(unit.analysis.scope(unit.module), qualified)
            if isinstance(variable, TypeVariable):
                yield variable, node.lineno


def _is_local(qualified: str, node: ast.AST, parents: dict[ast.AST, ast.AST]) -> bool:
    while node in parents:
        node = parents[node]
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) and qualified in bindings(node):
            return True
    return False


def _is_in_type(unit: Unit, module: ParsedModule, node: ast.AST, parents: dict[ast.AST, ast.AST]) -> bool:
    start = node
    if getattr(parents[node], "attr", None) in ("args", "kwargs"):
        node = parents[node]
    while isinstance(parents[node], _PARTS_OF_TYPES):
        node = parents[node]
    match parents[node]:
        case ast.Subscript(value=value) as subscript:
            is_base = isinstance(parents[subscript], ast.ClassDef)
            return value is not node and (is_base or _names_type(unit, module, value))
        case ast.Call(func=function, args=arguments):
            name = (last_name(function) or "").lstrip("_")
            return name in _TAKE_TYPES or (name == "cast" and arguments[:1] == [node])
        case ast.Assign(targets=[ast.Name()]) | ast.AnnAssign(target=ast.Name()) as assignment:
            is_alias = isinstance(node, ast.BinOp) or (node is start and parents[assignment] is module.tree)
            return is_alias or "TypeAlias" in ast.unparse(getattr(assignment, "annotation", ast.Pass()))
    return type(parents[node]).__name__ in ("TypeAlias", "TypeVar")


def _names_type(unit: Unit, module: ParsedModule, node: ast.expr) -> bool:
    """As against a mapping that has type variables for keys."""
    if isinstance(node, ast.Subscript) or ast.unparse(node) in ("cls", "type(self)", "self.__class__"):
        return True
    qualified = dotted(node)
    if not qualified:
        return False
    found = unit.analysis.types.head(unit.analysis.scope(unit.module), qualified)
    if isinstance(found, Missing):  # a class of a missing package, or one that a function defines or imports
        binders = bindings(module.tree).get(qualified.partition(".")[0], ())
        return any(isinstance(binder, ast.alias | ast.ClassDef) for binder in binders)
    return isinstance(found, ClassDef | AliasDef | Special)
