"""`# variance: T=covariant` comments. They count in a class header, and in a type variable's declaration."""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace

from ..lattice import BY_NAME, UNCHECKED
from ..summary import PinComment
from ..syntax.lexer import tokens
from ..syntax.parsing import normalized
from ..syntax.paths import first_line

_MARKER = re.compile(r"#\s*variance\s*:([^#]*)")
_PIN = re.compile(r"\s*\*{0,2}([^\s=*]+)\s*=\s*(\S+)\s*")


class PinComments:
    """Each belongs to its logical line, since formatters move comments within one."""

    def __init__(self, text: str) -> None:
        self._by_line: dict[int, list[PinComment]] = {}
        if "variance" in text and _MARKER.search(text):
            for start, comment in _scan(text):
                self._by_line.setdefault(start, []).append(comment)

    def of_class(self, node: ast.ClassDef) -> tuple[PinComment, ...]:
        lines = range(first_line(node), node.lineno + 1)
        return tuple(comment for line in lines for comment in self._by_line.get(line, ()))

    def of_declaration(self, target: ast.expr, value: ast.expr | None) -> tuple[PinComment, ...]:
        """For an assignment such as `T = TypeVar("T")`, whose value is given the target's name."""
        comments = self._by_line.get(target.lineno)
        if not comments or not isinstance(target, ast.Name) or not isinstance(value, ast.Call):
            return ()
        given = [*value.args[:1], *(keyword.value for keyword in value.keywords if keyword.arg == "name")]
        is_named = any(isinstance(name, ast.Constant) and name.value == target.id for name in given)
        return tuple(comments) if is_named else ()

    def misplaced(self, tree: ast.Module) -> tuple[PinComment, ...]:
        """Those that stand anywhere else, each with where to put it. One that holds no pin is taken for prose."""
        if not self._by_line:
            return ()
        classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
        placed = {comment for node in classes for comment in self.of_class(node)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Assign | ast.AnnAssign):
                target = node.targets[0] if isinstance(node, ast.Assign) else node.target
                placed.update(self.of_declaration(target, node.value))
        others = (c for comments in self._by_line.values() for c in comments if c.pins and c not in placed)
        return tuple(replace(comment, problem=_where_to_put(comment, classes)) for comment in others)


def _scan(text: str) -> Iterator[tuple[int, PinComment]]:
    """Each comment, after the number of the line on which its logical line starts."""
    depth, start, line, counted = 0, 1, 1, 0
    for token in tokens(text):
        depth += (token.kind == "open") - (token.kind == "close")
        if token.kind in ("comment", "newline"):
            line, counted = line + text.count("\n", counted, token.start), token.start
        if token.kind == "newline" and depth == 0:
            start = line + 1
        elif token.kind == "comment":
            for marker in _MARKER.finditer(text, token.start, token.end):
                column = marker.start() - text.rfind("\n", 0, marker.start()) - 1
                yield start, PinComment(line, column, *parse_pins(marker[1]))


def _where_to_put(comment: PinComment, classes: list[ast.ClassDef]) -> str:
    around = [
        node
        for node in classes  # a comment that starts the line above a class is meant for that class
        if first_line(node) - (comment.column <= node.col_offset) <= comment.line <= (node.end_lineno or 0)
    ]
    if not around:
        return "move it to a class header, or to the type variable's declaration"
    nearest = max(around, key=lambda node: node.lineno)
    return f"move it to line {nearest.lineno}, the header of '{nearest.name}'"


def parse_pins(text: str) -> tuple[tuple[tuple[str, str], ...], str]:
    """The well-formed pins in the text after `# variance:`, and the first problem with the others."""
    pins, problems = [], []
    for entry in text.strip().removesuffix(",").split(","):
        match = _PIN.fullmatch(entry)
        if match is None:
            problems.append(f"{entry.strip()!r} is not of the form T=covariant")
        elif match[2] not in (*BY_NAME, UNCHECKED):
            problems.append(f"{match[2]!r} is not covariant, contravariant, invariant, bivariant or unchecked")
        else:
            pins.append((normalized(match[1]), match[2]))
    return tuple(pins), problems[0] if problems else ""
