"""On which platforms a `class` statement is the one that its name stands for. That tells namesakes apart."""

import ast
from collections.abc import Iterable

from ..extract.conditions import decide
from ..project.settings.options import Version

PLATFORMS = frozenset({"darwin", "linux", "win32"})
_OTHER = "other"  # for a statement that none of those reaches

_Holders = dict[str, list[int]]  # by dotted name, the lines of the statements that it may stand for


def platforms_by_line(tree: ast.Module, target: Version) -> dict[int, frozenset[str]]:
    """A statement that a later one always replaces has no platform."""
    found: dict[int, frozenset[str]] = {}
    for platform in PLATFORMS:
        walk = _Walk(target, platform)
        walk.run(tree.body, "", is_certain=True)
        holding = {line for lines in walk.holders.values() for line in lines}
        for line in walk.reached:
            found[line] = found.get(line, frozenset()).union([platform] if line in holding else [])
    classes = (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    return {node.lineno: found.get(node.lineno, frozenset({_OTHER})) for node in classes}


class _Walk:
    def __init__(self, target: Version, platform: str) -> None:
        self._target = target
        self._platform = platform
        self.reached: list[int] = []
        self.holders: _Holders = {}

    def run(self, statements: Iterable[ast.AST], prefix: str, is_certain: bool) -> None:
        for node in statements:
            match node:
                case ast.ClassDef(name=name):
                    self.reached.append(node.lineno)
                    earlier = [] if is_certain else self.holders.get(prefix + name, [])
                    self.holders[prefix + name] = [*earlier, node.lineno]
                    self.run(node.body, f"{prefix}{name}.", is_certain)
                case ast.If(test) if (outcome := decide(test, self._target, self._platform)) is not None:
                    self.run(node.body if outcome else node.orelse, prefix, is_certain)
                case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.expr():
                    pass
                case _:
                    self.run(ast.iter_child_nodes(node), prefix, is_certain=False)
