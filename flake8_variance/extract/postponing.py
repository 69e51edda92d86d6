"""Which class bodies are left as text until they are asked for. The choice changes no result."""

import ast
import re
from collections.abc import Mapping, Sequence

from ..summary import Assignment, Binding, ClassHeader, Subscript, Term, parts
from ..syntax.parsing import parse
from .terms import MAX_DEPTH

_LIKE_A_VARIABLE = re.compile(r"^_*[A-Z]{1,2}\d?$|^_*T[A-Z_][a-z]|(?:[a-z_]T|_co|_contra|Var)$|^_[A-Z]+$")
# What gives a namespace of its own, or an entry in the module's lists.
_INNER_CLASS = re.compile(r"\n[ \t\f]*class\b")
_WORDS = ("import", "__all__", "variant", "variance")
_SUFFIXED_NAME = re.compile(r"_co(?:ntra)?\b")
_LINES_PER_CHARACTER = 4
# As typeshed formats a class. A comment after the body could be followed by more of it.
_STUB_CLASS = re.compile(
    r"\n( *)class \w+(?:\((?:[^()]|\([^()]*\))*+\))?:(?: *#.*)?(?P<body>(?:\n+\1 .*)++)(?!\s*#)"
)


def seems_generic(header: ClassHeader, outer: Mapping[str, Sequence[Binding]]) -> bool:
    """Whether a base has an argument that is named like a type variable, or is assigned beside the class."""
    pending: list[Term] = [
        a for base in header.bases if isinstance(base.term, Subscript) for a in base.term.arguments
    ]
    while pending:
        term = pending.pop()
        if not isinstance(term, str):
            pending += parts(term)
        elif _LIKE_A_VARIABLE.search(term) or any(isinstance(b, Assignment) for b in outer.get(term, ())):
            return True
    return False


def can_wait(text: str, line: int) -> bool:
    """For a class's text. False if the rest of the summary may depend on it, or if there is nothing to gain."""
    if line > len(text) * _LINES_PER_CHARACTER:  # the empty lines of `parse_in_place` would cost more
        return False
    if not text.lstrip(" \t").startswith("class") or text.count("[") > MAX_DEPTH:
        return False
    return not (any(word in text for word in _WORDS) or has_inner_class(text) or _SUFFIXED_NAME.search(text))


def has_inner_class(text: str) -> bool:
    return _INNER_CLASS.search(text) is not None


def without_class_bodies(stub: str) -> str:
    """One of typeshed's stubs, with `...` on the last line of each body. Those have no syntax error to be found."""

    def emptied(match: re.Match[str]) -> str:
        body = match["body"]
        if has_inner_class(body) or '"""' in body:
            return match[0]
        return match[0].removesuffix(body) + "\n" * body.count("\n") + f"{match[1]}    ..."

    return _STUB_CLASS.sub(emptied, stub)


def parse_in_place(text: str, line: int) -> tuple[ast.ClassDef, str]:
    """A class's tree with the lines and columns that it has in its module, and the text that goes with that."""
    opening = "" if text.startswith("class") else "if 1:"
    padded = opening + "\n" * (line - 1) + text + "\n\n"
    node = parse(padded).body[0]
    node = node.body[0] if isinstance(node, ast.If) else node
    assert isinstance(node, ast.ClassDef)
    return node, padded
