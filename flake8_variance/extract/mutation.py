"""Which containers a method changes in place, and what a statement assigns."""

import ast

from ..syntax.document import FunctionNode
from ..syntax.paths import nodes_in
from .conditions import last_name

CHANGING_METHODS = {
    *("add", "append", "appendleft", "clear", "difference_update", "discard", "extend", "extendleft", "insert"),
    *("intersection_update", "move_to_end", "pop", "popitem", "popleft", "remove", "reverse", "rotate"),
    *("setdefault", "sort", "symmetric_difference_update", "update"),
    *("__delitem__", "__iadd__", "__iand__", "__ior__", "__ixor__", "__setitem__"),
}
CHANGING_FUNCTIONS = {
    *("delitem", "heapify", "heappop", "heappush", "heappushpop", "heapreplace"),
    *("insort", "insort_left", "insort_right", "setitem", "shuffle"),
}
ASSIGNING = frozenset(
    {ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Delete, ast.For, ast.AsyncFor, ast.With, ast.AsyncWith}
)


def changed_in_place(method: FunctionNode) -> set[str]:
    """Attribute names, on whichever object. Nested functions count, and so does a change through a local name."""
    changed: list[ast.expr] = []
    aliases: dict[str, list[ast.expr]] = {}
    for node in nodes_in(method):
        if isinstance(node, ast.Attribute):
            if node.attr in CHANGING_METHODS:
                changed.append(node.value)
        elif isinstance(node, ast.Subscript):
            if not isinstance(node.ctx, ast.Load):
                changed.append(node.value)
        elif isinstance(node, ast.Call):
            if node.args and last_name(node.func) in CHANGING_FUNCTIONS:
                changed.append(node.args[0])
        elif isinstance(node, ast.AugAssign):
            changed.append(node.target)
        elif isinstance(node, ast.Assign):
            for target in node.targets:
                if isinstance(target, ast.Name):
                    aliases.setdefault(target.id, []).extend([node.value, *node.targets])
        elif isinstance(node, ast.AnnAssign | ast.NamedExpr) and isinstance(node.target, ast.Name) and node.value:
            aliases.setdefault(node.target.id, []).append(node.value)
    changed += [alias for node in changed if isinstance(node, ast.Name) for alias in aliases.get(node.id, [])]
    # `self._index[key].append(x)` makes a defaultdict grow, and a `Mapping` would not.
    changed += [node.value for node in changed if isinstance(node, ast.Subscript)]
    return {node.attr for node in changed if isinstance(node, ast.Attribute)}


def own_attribute(node: ast.expr, receiver: str) -> str | None:
    if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == receiver:
        return node.attr
    return None


def targets_of(node: ast.stmt) -> list[ast.expr]:
    """What a statement assigns or deletes, with unpacking flattened."""
    match node:
        case ast.Assign() | ast.Delete():
            pending = list(node.targets)
        case ast.AnnAssign() | ast.AugAssign() | ast.For() | ast.AsyncFor():
            pending = [node.target]
        case ast.With() | ast.AsyncWith():
            pending = [item.optional_vars for item in node.items if item.optional_vars]
        case _:
            return []
    found = []
    while pending:
        target = pending.pop(0)
        if isinstance(target, ast.Tuple | ast.List):
            pending += target.elts
        elif isinstance(target, ast.Starred):
            pending.append(target.value)
        else:
            found.append(target)
    return found
