"""The insertions that make an assignment in `__init__` `Final`."""

import ast
import sys
import warnings
from collections import Counter
from collections.abc import Iterator

from pyflakes.checker import Checker

from ..errors import SourceError
from ..extract.source import blocks, statements
from ..syntax.newer_syntax import without_newer_syntax
from ..syntax.parsing import parse, source_text
from .source_file import Insertion, SourceFile

_TYPING = ("typing", "typing_extensions")
_LOOPS = (ast.For, ast.AsyncFor, ast.While)


class FinalEditor:
    def __init__(self, file: SourceFile) -> None:
        self._file = file
        self._tree = parse(file.text)
        self._spelling, self.import_insertions = self._find_or_import()

    def insertions(self, line: int, column: int) -> list[Insertion]:
        """For the attribute that is assigned at that place. Raises `SourceError` if `Final` is not valid there."""
        statement = self._statement(line, column)
        if isinstance(statement, ast.AnnAssign) and statement.value and isinstance(statement.target, ast.Attribute):
            annotation = statement.annotation
            return [self._before(annotation, f"{self._spelling}["), self._after(annotation, "]")]
        if not isinstance(statement, ast.Assign) or len(statement.targets) > 1:
            raise SourceError("it is not set by a plain assignment of its own")
        if statement.type_comment:
            raise SourceError("it has a type comment")
        return [self._after(statement.targets[0], f": {self._spelling}")]

    def _statement(self, line: int, column: int) -> ast.stmt | None:
        constructors = (n for n in ast.walk(self._tree) if isinstance(n, ast.FunctionDef) and n.name == "__init__")
        for constructor in constructors:
            for statement in statements(constructor.body):
                if isinstance(statement, _LOOPS) and statement.lineno <= line <= (statement.end_lineno or 0):
                    raise SourceError("it is assigned in a loop")
                if (
                    statement.lineno == line
                    and not blocks(statement)
                    and self._before(statement, "").column == column
                ):
                    target = statement.targets[0] if isinstance(statement, ast.Assign) else None
                    return statement if target is None or isinstance(target, ast.Attribute) else None
        return None

    def _before(self, node: ast.expr | ast.stmt | ast.alias, text: str) -> Insertion:
        return Insertion(node.lineno, self._file.column(node.lineno, node.col_offset), text)

    def _after(self, node: ast.expr | ast.stmt | ast.alias, text: str) -> Insertion:
        line = node.end_lineno or node.lineno
        return Insertion(line, self._file.column(line, node.end_col_offset or 0), text)

    def _find_or_import(self) -> tuple[str, list[Insertion]]:
        """How to spell `Final` in this file, and what to add for that."""
        bindings = Counter(_bound_names(self._tree))
        froms = [
            n for n in self._tree.body if isinstance(n, ast.ImportFrom) and n.module in _TYPING and not n.level
        ]
        for alias in (alias for node in froms for alias in node.names):
            if alias.name == "Final" and bindings[alias.asname or alias.name] == 1:
                return alias.asname or alias.name, []
        extendable = next((n for n in froms if n.module == "typing" and n.names[0].name != "*"), None)
        if extendable and not bindings["Final"]:
            return "Final", [self._extend(extendable)]
        for alias in (alias for node in self._tree.body if isinstance(node, ast.Import) for alias in node.names):
            if alias.name == "typing" and bindings[alias.asname or alias.name] == 1:
                return f"{alias.asname or alias.name}.Final", []
        if not bindings["Final"]:
            return "Final", [self._new_import("from typing import Final")]
        if not bindings["typing"]:
            return "typing.Final", [self._new_import("import typing")]
        raise SourceError("the names 'Final' and 'typing' are both taken")

    def _extend(self, node: ast.ImportFrom) -> Insertion:
        """In alphabetical order, and on a line of its own if the other names are."""
        following = next((alias for alias in node.names if alias.name > "Final" and not alias.name.isupper()), None)
        neighbour = following or node.names[-1]
        line = self._file.line(neighbour.lineno)
        indent = line[: self._before(neighbour, "").column]
        own_line = "(" in self._file.line(node.lineno).partition("#")[0] and not indent.strip()
        if following:
            return self._before(following, f"Final,\n{indent}" if own_line else "Final, ")
        if own_line and line.partition("#")[0].rstrip().endswith(","):
            return Insertion(neighbour.lineno + 1, 0, f"{indent}Final,\n")
        return self._after(neighbour, ", Final")

    def _new_import(self, statement: str) -> Insertion:
        body = self._tree.body
        heading = int(ast.get_docstring(self._tree) is not None)
        while isinstance(node := body[heading], ast.Import | ast.ImportFrom) and _is_standard(node):
            heading += 1
        if heading and body[heading].lineno > (last := body[heading - 1].end_lineno or 0):
            gap = "\n" if isinstance(body[heading - 1], ast.Expr) else ""
            return Insertion(last + 1, 0, f"{gap}{statement}\n")
        first = body[heading]
        line = min(node.lineno for node in (first, *getattr(first, "decorator_list", ())))
        return Insertion(line, 0, f"{statement}\n" + "\n\n" * isinstance(first, ast.ClassDef | ast.FunctionDef))


def _is_standard(node: ast.Import | ast.ImportFrom) -> bool:
    name = node.names[0].name if isinstance(node, ast.Import) else "." * node.level + (node.module or "")
    return name.partition(".")[0] in sys.stdlib_module_names


def _bound_names(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.arg):
            yield node.arg


def verify(before: bytes, after: bytes) -> None:
    """Raises `SourceError` unless the new text parses and pyflakes finds nothing new in it."""
    parse(source_text(after))
    if new := _complaints(after) - _complaints(before):
        raise SourceError(f"pyflakes would report: {next(iter(new))}")


def _complaints(data: bytes) -> Counter[str]:
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(without_newer_syntax(source_text(data)))
    # Without their line numbers, which an added import moves.
    return Counter(
        found.message % tuple(0 if isinstance(a, int) else a for a in found.message_args)
        if isinstance(found.message_args, tuple)
        else found.message
        for found in Checker(tree, withDoctest=False).messages
    )
