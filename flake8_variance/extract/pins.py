"""`# variance: T=covariant` comments in a class header."""

import ast
import re

from ..lattice import BY_NAME, UNCHECKED
from ..summary import PinComment
from ..syntax.parsing import normalized
from .source import Source

_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*)|(?P<open>[(\[{])|(?P<close>[)\]}])|(?P<colon>:)|(?P<newline>\n)"""
    r"""|(?P<quote>"{3}|'{3}|"|')(?:\\.|(?!(?P=quote)).)*(?P=quote)""",
    re.DOTALL,
)
_MARKER = re.compile(r"#\s*variance\s*:([^#]*)")
_PIN = re.compile(r"\s*\*{0,2}([^\s=*]+)\s*=\s*(\S+)\s*")


def pin_comments(node: ast.ClassDef, source: Source) -> tuple[PinComment, ...]:
    first = node.decorator_list[0].lineno if node.decorator_list else node.lineno
    text = "\n".join(source.lines[first - 1 : node.body[0].lineno])
    if "variance" not in text:
        return ()
    found: list[PinComment] = []
    depth, closed = 0, False
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        depth += (kind == "open") - (kind == "close")
        closed = closed or (kind == "colon" and depth == 0)
        if closed and kind == "newline":
            break
        if kind == "comment":
            for marker in _MARKER.finditer(text, token.start(), token.end()):
                line, column = (
                    text.count("\n", 0, marker.start()),
                    marker.start() - text.rfind("\n", 0, marker.start()) - 1,
                )
                found.append(PinComment(first + line, column, *parse_pins(marker[1])))
    return tuple(found)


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
