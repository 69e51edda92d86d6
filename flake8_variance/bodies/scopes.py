"""What a node binds, which bindings reach a read, and which argument meets which parameter. It knows no types."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from ..summary import ArgumentKind
from ..syntax.document import FunctionNode
from ..syntax.paths import NodePath, arguments_of, children, nodes_in, walk

Callable = FunctionNode | ast.Lambda
Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_SCOPES = Callable | ast.ClassDef
_WITHOUT_VARIABLES = _SCOPES | Comprehension | ast.Import | ast.ImportFrom | ast.Constant  # of the module
_WITHOUT_OWN_PARTS = _SCOPES | ast.Name | ast.Constant
_WITH_LOCALS = Callable | Comprehension
_LOOPS = (ast.For, ast.AsyncFor, ast.While, Comprehension)
_ASSIGNMENTS = (ast.Assign, ast.AnnAssign, ast.AugAssign, ast.NamedExpr)
_MAX_ORDERED = 30  # bindings of one name; of more, each may reach every read


def dotted(node: ast.AST) -> str:
    """`a.b.c` as text, or "" for any other expression."""
    names = []
    while isinstance(node, ast.Attribute):
        names.append(node.attr)
        node = node.value
    return ".".join([node.id, *reversed(names)]) if isinstance(node, ast.Name) else ""


def bound_by(node: ast.AST) -> list[str]:
    match node:
        case ast.Name():
            return [node.id] if isinstance(node.ctx, ast.Store) else []
        case ast.expr():
            return []
        case ast.arg():
            return [node.arg]
        case ast.alias():
            return [node.asname or node.name.partition(".")[0]]
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return [node.name]
        case ast.ExceptHandler(name=str(name)) | ast.MatchAs(name=str(name)) | ast.MatchStar(name=str(name)):
            return [name]
        case ast.MatchMapping(rest=str(name)):
            return [name]
    return []


class OwnScope(NamedTuple):
    bound: frozenset[str]  # in the body
    declared_global: frozenset[str]
    declared_nonlocal: frozenset[str]
    is_generator: bool


@lru_cache(maxsize=1024)
def own_scope(function: Callable) -> OwnScope:
    own: list[ast.AST] = [function.body] if isinstance(function, ast.Lambda) else list(function.body)
    for node in own:
        if isinstance(node, ast.comprehension):
            own += [node.iter, *node.ifs]
        elif not isinstance(node, _WITHOUT_OWN_PARTS):
            own += children(node)
    return OwnScope(
        frozenset(name for node in own for name in bound_by(node)),
        frozenset(name for node in own if isinstance(node, ast.Global) for name in node.names),
        frozenset(name for node in own if isinstance(node, ast.Nonlocal) for name in node.names),
        not {ast.Yield, ast.YieldFrom}.isdisjoint(map(type, own)),
    )


@lru_cache(maxsize=1024)
def free_names(function: Callable) -> list[str]:
    """Those that it may take from the functions around it."""
    mentioned = {node.id for node in nodes_in(function) if isinstance(node, ast.Name)}
    return sorted(mentioned - {parameter.arg for parameter in arguments_of(function)})


# Local names


@dataclass(eq=False, slots=True)
class LocalName:
    """One name of one scope. That of a module has no `reads`, since any code may read it."""

    scope: NodePath
    bindings: list[NodePath] = field(default_factory=list)  # in source order
    reads: list[NodePath] = field(default_factory=list)  # closures' too, and the `x` of `x += y`

    @property
    def is_ordered(self) -> bool:
        """If not, each binding is taken to reach every read."""
        return 1 < len(self.bindings) <= _MAX_ORDERED and isinstance(self.scope.node, Callable)

    def reaching(self, read: NodePath) -> list[NodePath]:
        """The bindings whose value a read may see."""
        if not self.is_ordered:
            return self.bindings
        around = {outer.node for outer in read.ancestors()}
        is_deferred = runs_later(read, self.scope)
        last = max((_done(b) for b in self.bindings if _always_precedes(b, read)), default=(0, 0))

        def reaches(binding: NodePath) -> bool:
            loops = {outer.node for outer in binding.ancestors() if isinstance(outer.node, _LOOPS)}
            if runs_later(binding, self.scope) or (is_deferred and loops):
                return True
            return _done(binding) >= last and (
                is_deferred or _done(binding) <= _start(read) or bool(loops & around)
            )

        return list(filter(reaches, self.bindings))


class Names:
    """The local names of one module. Each outermost function is read once, when it is first asked about."""

    def __init__(self) -> None:
        self._read: set[ast.AST] = set()
        self._names: dict[tuple[ast.AST, str], LocalName] = {}
        self._declared: dict[tuple[ast.AST, str], ast.Global | ast.Nonlocal] = {}
        self._unplaced: dict[tuple[ast.AST, str], list[NodePath]] = {}  # the reads in an outermost function

    def lookup(self, name: str, at: NodePath) -> LocalName | None:
        """At module level it finds only variables, since the linker knows the rest."""
        *scopes, module = (scope for scope in _scopes_around(at) if not isinstance(scope.node, ast.ClassDef))
        if scopes:
            self._collect(scopes[-1])
            for read in self._unplaced.pop((scopes[-1].node, name), ()):
                if local := self._local(name, read):
                    local.reads.append(read)
            if local := self._local(name, at):
                return local
        if module.node not in self._read:
            self._read.add(module.node)
            for binding in _module_variables(module):
                self._bind(module, binding)
        return self._names.get((module.node, name))

    def _local(self, name: str, at: NodePath) -> LocalName | None:
        for scope in _scopes_around(at):
            if not isinstance(scope.node, _WITH_LOCALS):
                continue
            if isinstance(self._declared.get((scope.node, name)), ast.Global):
                return None
            if found := self._names.get((scope.node, name)):
                return found
        return None

    def _collect(self, outermost: NodePath) -> None:
        if outermost.node in self._read:
            return
        self._read.add(outermost.node)
        shared = []
        for path in walk(outermost):
            node = path.node
            if isinstance(node, ast.Global | ast.Nonlocal):
                scope = next(_scopes_around(path))
                self._declared.update({(scope.node, name): node for name in node.names})
            elif names := bound_by(node):
                scope = _scope_bound_in(path)
                if (scope.node, names[0]) in self._declared:
                    shared.append((names[0], path))
                elif isinstance(scope.node, _WITH_LOCALS):
                    self._bind(scope, path)
            if isinstance(node, ast.Name) and (isinstance(node.ctx, ast.Load) or is_updated(path)):
                self._unplaced.setdefault((outermost.node, node.id), []).append(path)
        for name, path in shared:
            if found := self._local(name, path):
                found.bindings.append(path)

    def _bind(self, scope: NodePath, binding: NodePath) -> None:
        for name in bound_by(binding.node):
            self._names.setdefault((scope.node, name), LocalName(scope)).bindings.append(binding)


def is_updated(path: NodePath) -> bool:
    """Whether it is the `x` of `x += y`."""
    return isinstance(path.parent.node, ast.AugAssign) and path.parent.node.target is path.node


def _scopes_around(path: NodePath) -> Iterator[NodePath]:
    """Nearest first. A default, a decorator or a comprehension's first iterable belongs to the scope outside."""
    below, further_below = path.node, None
    for outer in path.ancestors():
        node = outer.node
        if isinstance(node, _SCOPES):
            is_parameter = isinstance(path.node, ast.arg) and further_below is path.node
            if is_parameter or isinstance(below, ast.stmt) or below is node.body:
                yield outer
        elif isinstance(node, ast.Module) or (
            isinstance(node, Comprehension) and further_below is not node.generators[0].iter
        ):
            yield outer
        below, further_below = node, below


def _scope_bound_in(binding: NodePath) -> NodePath:
    is_walrus = isinstance(binding.parent.node, ast.NamedExpr)
    return next(s for s in _scopes_around(binding) if not (is_walrus and isinstance(s.node, Comprehension)))


def _module_variables(module: NodePath) -> Iterator[NodePath]:
    pending = [module]
    while pending:
        path = pending.pop()
        if isinstance(path.node, ast.Name | ast.pattern | ast.ExceptHandler):
            yield path
        if not isinstance(path.node, _WITHOUT_VARIABLES):
            pending += [NodePath(child, path) for child in reversed(children(path.node))]


def _start(path: NodePath) -> tuple[int, int]:
    return getattr(path.node, "lineno", 0), getattr(path.node, "col_offset", 0)


def _done(binding: NodePath) -> tuple[int, int]:
    """From where on the name has its value."""
    giver = whole_target(binding).parent.node
    if isinstance(giver, ast.For | ast.AsyncFor):
        giver = giver.iter
    elif not isinstance(giver, _ASSIGNMENTS):
        return _start(binding)
    return giver.end_lineno or 0, giver.end_col_offset or 0


def whole_target(binding: NodePath) -> NodePath:
    """The `a, (b, c)` around `b`."""
    while isinstance(binding.parent.node, ast.Tuple | ast.List | ast.Starred):
        binding = binding.parent
    return binding


def _always_precedes(binding: NodePath, read: NodePath) -> bool:
    giver = whole_target(binding).parent
    match giver.node:
        case ast.For(body=block) | ast.AsyncFor(body=block):
            pass
        case ast.Assign() | ast.AnnAssign(value=ast.expr()) if _done(binding) <= _start(read):
            blocks = (getattr(giver.parent.node, name, ()) for name in ("body", "orelse", "finalbody"))
            block = next(list(each) for each in blocks if giver.node in each)
        case _:
            return False
    first, last = block[0], block[-1]
    return (first.lineno, first.col_offset) <= _start(read) < (last.end_lineno or 0, last.end_col_offset or 0)


def runs_later(path: NodePath, scope: NodePath) -> bool:
    """Whether it is in a closure or a generator of the scope."""
    deferring = (s.node for s in _scopes_around(path) if isinstance(s.node, Callable | ast.GeneratorExp))
    return next(deferring, None) is not scope.node


# Arguments


@lru_cache(maxsize=1024)
def default_nodes(function: Callable) -> dict[str, ast.expr]:
    arguments = function.args
    positional = reversed([*arguments.posonlyargs, *arguments.args])
    pairs = [
        *zip(positional, reversed(arguments.defaults), strict=False),
        *zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True),
    ]
    return {parameter.arg: default for parameter, default in pairs if default is not None}


def receiving_index(
    parameters: Sequence[tuple[str, ArgumentKind | None]], call: ast.Call, given: ast.AST
) -> int | None:
    """Which of the parameters, each a name and a kind, gets one argument or keyword of a call."""
    kinds = [kind for _, kind in parameters]
    if isinstance(given, ast.keyword):
        named = (
            i for i, (name, kind) in enumerate(parameters) if name == given.arg and kind in ("either", "keyword")
        )
        return next(named, kinds.index("**") if "**" in kinds else None) if given.arg else None
    place = next(index for index, argument in enumerate(call.args) if argument is given)
    if place >= sum(kind in ("positional", "either") for kind in kinds):
        return kinds.index("*") if "*" in kinds else None
    return None if any(isinstance(argument, ast.Starred) for argument in call.args[: place + 1]) else place


def receiving(function: Callable, call: ast.Call, given: ast.AST, bound: bool) -> ast.arg | None:
    """The parameter that gets one argument or keyword of a call. A `bound` function has its first already."""
    spec = function.args
    kinds: dict[ast.arg | None, ArgumentKind] = {spec.vararg: "*", spec.kwarg: "**"}
    kinds |= dict.fromkeys(spec.posonlyargs, "positional")
    kinds |= dict.fromkeys(spec.kwonlyargs, "keyword")
    arguments = arguments_of(function)[bool(bound and (spec.posonlyargs or spec.args)) :]
    index = receiving_index([(each.arg, kinds.get(each, "either")) for each in arguments], call, given)
    return None if index is None else arguments[index]
