"""A module's syntax tree, with its classes and functions by the line on which each starts."""

import ast

from .parsing import parse

FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef


class Outline:
    def __init__(self, text: str) -> None:
        """Raises `SourceError` if the text cannot be parsed."""
        self.text = text
        self.tree = parse(text)
        self.classes: dict[int, ast.ClassDef] = {}
        self.functions: dict[int, FunctionNode] = {}
        pending: list[ast.AST] = [self.tree]
        while pending:
            node = pending.pop()
            if isinstance(node, ast.ClassDef):
                self.classes[node.lineno] = node
            elif isinstance(node, FunctionNode):
                self.functions[node.lineno] = node
            for block in ("body", "orelse", "finalbody", "handlers", "cases"):
                pending += getattr(node, block, ())
