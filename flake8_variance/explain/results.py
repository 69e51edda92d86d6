"""The mutable containers that a method with no return annotation makes and hands out."""

import ast
from collections.abc import Iterator

from ..bodies.scopes import dotted
from ..syntax.document import FunctionNode
from ..syntax.paths import nodes_in

_DISPLAYS = (ast.List, ast.Set, ast.Dict, ast.ListComp, ast.SetComp, ast.DictComp)
_MAKERS = frozenset({"list", "set", "dict", "sorted", "deque"})


def returned_containers(function: FunctionNode) -> Iterator[ast.expr]:
    """Also those in a tuple, a choice or a local variable."""
    nodes = nodes_in(function)
    assigned = [(dotted(node.targets[0]), node.value) for node in nodes if isinstance(node, ast.Assign)]
    pending = [node.value for node in nodes if isinstance(node, ast.Return | ast.Yield) and node.value]
    for value in pending:
        match value:
            case ast.Name(id=name):
                pending += [given for target, given in assigned if target == name and given not in pending]
            case ast.Tuple(elts=options) | ast.BoolOp(values=options):
                pending += options
            case ast.IfExp(body=first, orelse=second):
                pending += [first, second]
            case ast.Call(func=maker) if dotted(maker).rpartition(".")[2] in _MAKERS:
                yield value
            case _ if isinstance(value, _DISPLAYS):
                yield value


def items_called(container: ast.expr) -> set[str]:
    """`self.get` for `[self.get()]`."""
    items = container.elts if isinstance(container, ast.List) else []
    return {dotted(item.func) for item in items if isinstance(item, ast.Call)}


def names_used(container: ast.expr) -> set[str]:
    return {dotted(node) for node in nodes_in(container)}
