"""Which bodies are not parsed for a summary. The choice changes no result for a file that is valid Python.

An *outline* is a module's text without the bodies of its plain functions, and of the classes that do not look
generic; every other line keeps its number. Such a class *waits* as text until its members are asked for.

Bodies are found by their indentation, once long strings are blanked. Where that misleads, as when a bracket is
closed at the margin, the outline is not valid Python, and the caller parses the whole text.
"""

import ast
import re
from functools import cache
from typing import NamedTuple

from ..syntax.parsing import has_type_comments, normalized, parse

_COMMENT_OR_STRING = r"""#[^\n]*+|"(?!"")(?:[^"\\\n]++|\\.)*+"|'(?!'')(?:[^'\\\n]++|\\.)*+'"""
_UP_TO_LONG_STRING = re.compile(rf"""(?:[^"'#\n]++|{_COMMENT_OR_STRING})*+""")
_FLAT = rf"""[^()"'#]++|{_COMMENT_OR_STRING}"""
_PARENTHESES = rf"\((?:{_FLAT}|\((?:{_FLAT})*+\))*+\)"
# It does not find a method, since the summary has what that assigns, nor a class with type parameters.
_HEADER = re.compile(
    rf"\n(?:(?P<indent> *+)class \w++(?P<bases>{_PARENTHESES}|)"
    rf"|(?P<function>def|async def) \w++(?:\[[^]]*+\])?{_PARENTHESES}[^:#]*+):(?= *(?:#.*)?\n)"
)
_LIKE_A_VARIABLE = r"\b(?:_*[A-Z]{1,2}\d?|_*T[A-Z_][a-z]\w*|\w*(?:[a-z_]T|_co|_contra|Var)|_[A-Z]+|_\w+Type)\b"
_LOOKS_GENERIC = re.compile(rf"(?:Generic|Protocol)\[|\[[^]]*{_LIKE_A_VARIABLE}")
_INNER_CLASS = re.compile(r"\n[ \t\f]*class\b")
_SUFFIXED_NAME = re.compile(r"_co(?:ntra)?\b")
_LINES_PER_CHARACTER = 4


class Outline(NamedTuple):
    text: str
    waiting: dict[int, str]  # a class's whole text, by its first line


def outline(text: str, is_standard: bool = False) -> Outline:
    """In one of typeshed's stubs, generic classes wait too."""
    # With a line end before and after, the first line and the last are like any other.
    text = f"\n{text}\n"
    code = _without_long_strings(text)
    kept: list[str] = []
    waiting: dict[int, str] = {}
    position = done = counted = line = 0
    while header := _HEADER.search(code, position):
        start, position = header.span()
        following = _next_statement(len(header["indent"] or "")).search(code, position)
        end = following.start() if following else len(code)
        line, counted = line + text.count("\n", counted, start + 1), start + 1
        if _is_needed(header, normalized(code[position:end]), is_standard):
            continue
        if not header["function"]:
            if line > (end - start) * _LINES_PER_CHARACTER:  # the empty lines of `parse_in_place` would cost more
                continue
            waiting[line] = text[start + 1 : end]
        kept += [text[done:position], " pass", "\n" * text.count("\n", position, end)]
        position = done = end
    return Outline("".join([*kept, text[done:]])[1:], waiting)


def _without_long_strings(text: str) -> str:
    """Of the same length. Empty if a string does not end where it seems to, as in some nested f-strings."""
    pieces: list[str] = []
    position = done = 0
    ahead = dict.fromkeys(('"""', "'''"), -1)  # where each stands next; `str.find` is far faster than `re`
    while True:
        for quotes, found in ahead.items():
            if found < position:
                ahead[quotes] = text.find(quotes, position) % (len(text) + 1)
        nearest = min(ahead.values())
        if nearest == len(text):
            return "".join([*pieces, text[done:]])
        before = _UP_TO_LONG_STRING.match(text, max(position, text.rfind("\n", 0, nearest) + 1))
        assert before is not None
        start = position = before.end()
        if text[start] == "\n":  # the quotes were in a comment or a short string
            if "{" in text[before.start() : nearest]:  # or only seemed to be, after a nested f-string
                return ""
            continue
        quotes = text[start : start + 3]
        end = text.find(quotes, start + 3)
        while end > 0 and _is_escaped(text, end):
            end = text.find(quotes, end + 1)
        if quotes not in ahead or end < 0 or _ends_in_a_field(text, start, end):
            return ""
        pieces += [text[done:start], "_" * (end + 3 - start)]
        position = done = end + 3


def _ends_in_a_field(text: str, start: int, end: int) -> bool:
    """The same quotes may open another string between the braces of an f-string."""
    is_formatted = not {"f", "t"}.isdisjoint(text[start - 2 : start].lower())
    return is_formatted and text.count("{", start, end) > text.count("}", start, end)


def _is_escaped(text: str, position: int) -> bool:
    start = position
    while text[start - 1] == "\\":
        start -= 1
    return (position - start) % 2 == 1


@cache
def _next_statement(indent: int) -> re.Pattern[str]:
    """The first that is indented no further."""
    return re.compile(rf"\n {{0,{indent}}}+[^ \t\n#]")


def _is_needed(header: re.Match[str], body: str, is_standard: bool) -> bool:
    """Whether the rest of the summary may depend on a body, or its members are sure to be asked for."""
    if _INNER_CLASS.search(body) or body.endswith("\\") or "__all__" in body:
        return True
    if is_standard:
        return False
    if "\f" in body:  # it takes back the indentation before it
        return True
    if "varian" in body or _SUFFIXED_NAME.search(body):  # a declaration or a pin
        return True
    if header["function"]:
        return has_type_comments(body) or (header["function"] != "def" and "yield" in body)
    # A method of a class that may be generic gets a namespace for its imports.
    return "[" in header["bases"] and ("import" in body or _LOOKS_GENERIC.search(header["bases"]) is not None)


def parse_in_place(text: str, line: int, path: str) -> tuple[ast.ClassDef, str]:
    """A class's tree with the lines and columns that it has in its module, and the text that goes with that."""
    opening = "" if text.startswith("class") else "if 1:"
    padded = opening + "\n" * (line - 1) + text + "\n\n"
    node = parse(padded, path).body[0]
    node = node.body[0] if isinstance(node, ast.If) else node
    assert isinstance(node, ast.ClassDef)
    return node, padded
