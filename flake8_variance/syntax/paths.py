"""Nodes of a syntax tree together with the way down to them, for questions about what a value is used for."""

from __future__ import annotations

import ast
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .document import Document, FunctionNode

_DEFINITIONS = FunctionNode | ast.ClassDef
_FUNCTIONS = FunctionNode | ast.Lambda
_PLAIN_FIELDS = frozenset({"ctx", "op", "ops", "id", "attr", "arg", "type_comment"})


class NodePath(NamedTuple):
    node: ast.AST
    up: NodePath | None = None

    @property
    def parent(self) -> NodePath:
        assert self.up is not None
        return self.up

    @property
    def line(self) -> int:
        return getattr(self.node, "lineno", 1)

    @property
    def is_called(self) -> bool:
        return isinstance(self.parent.node, ast.Call) and self.parent.node.func is self.node

    @property
    def given(self) -> NodePath:
        """The value of an argument, with or without a keyword."""
        return NodePath(self.node.value, self) if isinstance(self.node, ast.keyword) else self

    @property
    def scope_name(self) -> str:
        """The classes and functions around it, such as `Zoo.feed`."""
        around = (path.node for path in (self, *self.ancestors()))
        return ".".join(reversed([node.name for node in around if isinstance(node, FunctionNode | ast.ClassDef)]))

    def ancestors(self) -> Iterator[NodePath]:
        """Nearest first."""
        path = self.up
        while path is not None:
            yield path
            path = path.up

    def function(self) -> NodePath | None:
        """The nearest `def` or `lambda` around the node."""
        return next((t for t in self.ancestors() if isinstance(t.node, _FUNCTIONS)), None)


def children(node: ast.AST) -> list[ast.AST]:
    """As `ast.iter_child_nodes`, but faster, and without contexts and operators."""
    found: list[ast.AST] = []
    for name in node._fields:
        value = None if name in _PLAIN_FIELDS else getattr(node, name, None)
        if type(value) is list:
            found += [item for item in value if isinstance(item, ast.AST)]
        elif isinstance(value, ast.AST):
            found.append(value)
    return found


def nodes_in(start: ast.AST) -> list[ast.AST]:
    """The node and all its `children` at any depth, in the order of `ast.walk`."""
    found = [start]
    for node in found:
        found += children(node)
    return found


def walk(start: NodePath) -> Iterator[NodePath]:
    """The node and all its `children` at any depth, in source order."""
    pending = [start]
    while pending:
        path = pending.pop()
        yield path
        pending += [NodePath(child, path) for child in reversed(children(path.node))]


def walk_lines(tree: ast.Module, lines: Sequence[int]) -> Iterator[NodePath]:
    """As `walk`, but only into the statements that cover one of the lines, which are sorted."""
    pending = [NodePath(tree)]
    while pending:
        path = pending.pop()
        yield path
        inner: list[ast.AST] = []
        for name in _fields_on(path.node, lines):
            value = None if name in _PLAIN_FIELDS else getattr(path.node, name, None)
            if isinstance(value, ast.AST):
                inner.append(value)
            elif isinstance(value, list) and value and isinstance(value[0], ast.stmt):
                inner += _covering(value, lines)
            elif isinstance(value, list):
                inner += [item for item in value if isinstance(item, ast.AST)]
        pending += [NodePath(child, path) for child in reversed(inner)]


def paths_with(document: Document, *words: str) -> Iterator[NodePath]:
    """The nodes of the statements in which one of the words stands. Without any, nothing is parsed."""
    if lines := sorted({line for word in words for line in document.lines_with(word)}):
        yield from walk_lines(document.tree, lines)


def _fields_on(node: ast.AST, lines: Sequence[int]) -> Sequence[str]:
    """The heading of a class or a function counts as a statement of its own."""
    if isinstance(node, _DEFINITIONS) and lines[bisect_left(lines, first_line(node))] > node.body[0].lineno:
        return ("body",)
    return node._fields


def _covering(block: list[ast.stmt], lines: Sequence[int]) -> Iterator[ast.stmt]:
    index = 0
    while index < len(block):
        next_line = bisect_left(lines, first_line(block[index]))
        if next_line == len(lines):
            return
        if lines[next_line] <= _last_line(block[index]):
            yield block[index]
            index += 1
        else:
            index = bisect_left(block, lines[next_line], index, key=_last_line)


def first_line(statement: ast.stmt) -> int:
    """With its decorators."""
    decorators = getattr(statement, "decorator_list", None)
    return decorators[0].lineno if decorators else statement.lineno


def _last_line(statement: ast.stmt) -> int:
    return statement.end_lineno or statement.lineno


def arguments_of(function: FunctionNode | ast.Lambda) -> list[ast.arg]:
    """In the order in which they are written."""
    spec = function.args
    listed = (*spec.posonlyargs, *spec.args, spec.vararg, *spec.kwonlyargs, spec.kwarg)
    return [argument for argument in listed if argument is not None]
