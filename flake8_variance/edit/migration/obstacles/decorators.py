"""Class decorators whose source shows that they leave annotations alone, whichever package they are from.

All that such a decorator can reach is functions of the same kind, exceptions and the standard library. It has
no word for annotations, runs none of the class's own code, and keeps the class nowhere for other code to find.
"""

import ast
from collections.abc import Iterator
from functools import cache

from ....analysis import Analysis
from ....bodies.scopes import Names, default_nodes, dotted
from ....errors import SourceError
from ....extract.mutation import targets_of
from ....extract.source import DEFINITIONS
from ....link.names.definitions import ClassDef, Definition, FunctionDef, Module, Special, TypeVariable
from ....summary import Import
from ....syntax.document import FunctionNode, code_words
from ....syntax.paths import NodePath, arguments_of, children
from ....workspace import Unit
from ...source.module import ParsedModule
from ...source.names import annotation_of, imports_of
from ...source.spelling import is_standard
from ..project import MigrationProject, meaning

# Parts of the words by which code gets at annotations, runs text, or reaches code that it does not name.
_SUSPECT = (
    "annotat",
    "hints",
    "field",
    "eval",
    "exec",
    "dispatch",
    "import",
    "modules",
    "global",
    "frame",
    "forward",
)
_MAX_FUNCTIONS = 20


class ClassDecorators:
    def __init__(self, project: MigrationProject) -> None:
        self._project = project
        self._callees = cache(self._find_callees)

    def is_inert(self, analysis: Analysis, cls: ClassDef, name: str) -> bool:
        """Whether the class is at the top of its module, and has such a decorator of that name."""
        node = None if cls.module.is_stub or cls.outer.parent else self._project.node(cls)
        pending: list[tuple[Unit, ast.AST]] = [
            (Unit(analysis, cls.module), decorator)
            for decorator in (node.decorator_list if node else ())
            if dotted(getattr(decorator, "func", decorator)) == name.removesuffix("(...)")
        ]
        for entry in pending:
            try:
                callees = self._callees(*entry)
            except SourceError:
                return False
            if callees is None or len(pending) > _MAX_FUNCTIONS:
                return False
            pending += [callee for callee in callees if callee not in pending]
        return any(isinstance(part, FunctionNode) for _, part in pending)

    def _find_callees(self, unit: Unit, node: ast.AST) -> list[tuple[Unit, FunctionNode]] | None:
        """The functions that it names. None if it does anything else that may matter."""
        if any(part in word.lower() for word in code_words(node) for part in _SUSPECT):
            return None
        analysis, names, callees = unit.analysis, Names(), []
        for path in _running_parts(node):
            match path.node:
                case ast.Global() | ast.Nonlocal():
                    return None
                case ast.Import(names=aliases) if not all(is_standard(alias.name) for alias in aliases):
                    return None
                case ast.ImportFrom(module=source, level=level) if level or not is_standard(source or ""):
                    return None
                case ast.Name(id=name, ctx=ast.Load()) if local := names.lookup(name, path):
                    if any(map(_may_be_the_class, local.bindings)) and (_may_keep(path) or _may_run(path)):
                        return None
                case ast.Name(id=name, ctx=ast.Load()):
                    if self._has_rivals(unit, name):
                        return None
                    while isinstance(outer := path.parent.node, ast.Attribute):
                        owner = meaning(unit, path.node)
                        if isinstance(owner, Module) and self._has_rivals(Unit(analysis, owner), outer.attr):
                            return None
                        path = path.parent
                    found = meaning(unit, path.node)
                    if _is_harmless(unit, found):
                        continue
                    if not isinstance(found, FunctionDef) or found.scope.parent or found.scope.module.is_stub:
                        return None
                    functions = self._project.parsed(found.scope.module).functions
                    if any(definition.line not in functions for definition in found.definitions):
                        return None
                    home = Unit(analysis, found.scope.module)
                    callees += [(home, functions[definition.line]) for definition in found.definitions]
        return callees

    def _has_rivals(self, unit: Unit, name: str) -> bool:
        """Whether it may be something else at run time, here or in a module that passes it on.

        The linker follows one binding, and a summary lacks the branches that type checkers do not take.
        """
        analysis, module = unit
        seen = set()
        while not module.is_standard:
            if module.is_stub or (module, name) in seen:
                return True
            if module.is_folder:
                return False
            seen.add((module, name))
            parsed, scope = self._project.parsed(module), analysis.scope(module)
            if any(i.alias.name == "*" and not is_standard(i.source) for i in imports_of(parsed)):
                return True
            known = scope.namespace.symbols.get(name, ())
            sources = {(b.module, b.name) if isinstance(b, Import) else type(b) for b in known}
            if len(sources) > 1 or _count_bindings(parsed, name) > len(known):
                return True
            source = analysis.types.imported_from(scope, name)
            if source is None or not isinstance(known[0], Import) or known[0].name is None:
                return False
            module, name = source, known[0].name
        return False


def _running_parts(node: ast.AST) -> Iterator[NodePath]:
    """Without its annotations."""
    pending = [NodePath(node, NodePath(ast.Module([], [])))]
    for path in pending:
        yield path
        pending += [NodePath(child, path) for child in children(path.node) if child is not annotation_of(path.node)]


def _count_bindings(module: ParsedModule, name: str) -> int:
    """In every branch of the module's own scope."""
    names = [entry.bound for entry in imports_of(module)]
    for statement in module.globals:
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            names += map(dotted, targets_of(statement))
        elif isinstance(statement, DEFINITIONS):
            names.append(statement.name)
    return names.count(name)


def _is_harmless(unit: Unit, found: Definition | None) -> bool:
    if isinstance(found, Special | TypeVariable):
        return True
    if not isinstance(found, ClassDef | FunctionDef) or any(part in found.name.lower() for part in _SUSPECT):
        return False
    if found.scope.module.is_standard:
        return True
    lineage = unit.analysis.types.lineage(found) if isinstance(found, ClassDef) else []
    return any(cls.full_name == "builtins.BaseException" for cls in lineage)


def _may_be_the_class(binding: NodePath) -> bool:
    """A parameter that is the first or has no default."""
    function = binding.function()
    if not isinstance(binding.node, ast.arg) or function is None:
        return False
    assert isinstance(function.node, FunctionNode | ast.Lambda)
    return binding.node is arguments_of(function.node)[0] or binding.node.arg not in default_nodes(function.node)


def _may_keep(read: NodePath) -> bool:
    match read.parent.node:
        case ast.Call(func=ast.Name(id="setattr"), args=[owner, *_]):
            return owner is not read.node
        case ast.Attribute() | ast.Compare() | ast.Return() | ast.Call(func=ast.Name()):
            return False
    return True


def _may_run(read: NodePath) -> bool:
    """As in `cls.setup()`. A method that the decorator adds may call those of its `self`."""
    is_instance = dotted(read.node) == "self"
    while isinstance(read.parent.node, ast.Attribute):
        read = read.parent
    return read.is_called and not is_instance
