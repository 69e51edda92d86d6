"""Parsing syntax that is newer than the interpreter.

What the interpreter would reject is blanked out or respelled, byte for byte, so that every position stays.
Its own parser then reads and checks the rest, and the nodes that a newer parser would have made are grafted back.

    3.12  type parameters, `type X = ...`, nested quotes in f-strings
    3.13  defaults for type parameters
    3.14  t-strings, `except A, B:`
    3.15  `lazy import`, `[*x for x in y]`, `case +1`
"""

import ast
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any

from .lexer import Token, Unterminated, tokens

_KINDS = {"": "TypeVar", "*": "TypeVarTuple", "**": "ParamSpec"}
# Stand-ins for the nodes that an older Python lacks. The visitor goes by class name.
_NODES: dict[str, Any] = {
    name: type(name, (base,), {"_fields": fields})
    for name, base, fields in (
        *((kind, ast.AST, ("name", "bound", "default_value")) for kind in _KINDS.values()),
        ("TypeAlias", ast.AST, ("name", "type_params", "value")),
        ("TemplateStr", ast.expr, ("values",)),
        ("Interpolation", ast.expr, ("value", "format_spec")),
    )
}
_BEFORE_A_PATTERN = ("case", "(", "[", "{", ",", "|", "=", ":")
_FORMAT = re.compile(r"=?\s*(?:!\w\s*)?:")
_Position = tuple[int, int]


def parse_newer(text: str, parse: Callable[[str], ast.Module]) -> ast.Module | None:
    """None if the text has no newer syntax. Raises `SyntaxError` if it has, but is invalid."""
    try:
        rewriter = _Rewriter(text)
    except Unterminated:
        return None
    if not rewriter.edits:
        return None
    tree = parse(rewriter.result())
    rewriter.graft(tree)
    return tree


def without_newer_syntax(text: str) -> str:
    """Valid source as the interpreter can parse it, for tools that would not know the grafted nodes."""
    try:
        ast.parse(text)
    except SyntaxError:
        return _Rewriter(text).result()
    return text


def _blank(text: str) -> str:
    return "\\\n".join(" " * len(line.encode()) for line in text.split("\n"))


def _bare(cls: Any) -> Any:
    """Its constructor would warn of the fields that are still missing."""
    return cls.__new__(cls)


def _made(kind: str, place: ast.expr, **fields: object) -> ast.expr:
    """A node of a kind that the interpreter may not know, where another is."""
    node: ast.expr = _bare(getattr(ast, kind, None) or _NODES[kind])
    vars(node).update(fields)
    return ast.copy_location(node, place)


def _move(tree: ast.expr, lines: int, columns: int) -> None:
    """To where its text is. Only the first line of that text does not start a line."""
    for node in map(vars, ast.walk(tree)):
        for line, column in (("lineno", "col_offset"), ("end_lineno", "end_col_offset")):
            if node.get(line):
                node[column] += columns if node[line] == 1 else 0
                node[line] += lines


class _Rewriter:
    def __init__(self, text: str) -> None:
        self.edits: dict[int, tuple[int, str]] = {}  # start -> end and replacement
        self._text = text
        self._tokens: list[Token] = []
        self._closers: dict[int, int] = {}  # the index of each opening bracket -> that of its closing one
        self._parameters: dict[_Position, list[ast.AST]] = {}
        self._aliases: dict[_Position, ast.Name] = {}
        self._handlers: dict[_Position, ast.expr] = {}
        self._unpacking: dict[_Position, str] = {}  # a comprehension -> its stars
        self._templates: list[tuple[_Position, bool, list[ast.expr]]] = []  # whether it is a t-string, its fields
        opened: list[int] = []
        for token in tokens(text):
            if token.kind == "open":
                opened.append(len(self._tokens))
            elif token.kind == "close" and opened:
                self._closers[opened.pop()] = len(self._tokens)
            elif token.kind == "template":
                self._template(token)
            elif token.kind == "name" and opened and text[token.start : token.end] == "for":
                self._comprehension(opened[-1])
            if token.kind != "comment" and not (token.kind == "newline" and opened):
                self._tokens.append(token)
        self._words = [text[token.start : token.end] for token in self._tokens] + [""] * 3
        for index, word in enumerate(self._words):
            if word in ("class", "def", "type", "except", "lazy", "case"):
                self._statement(index, word)

    def result(self) -> str:
        pieces: list[str] = []
        position = 0
        for start, (end, replacement) in sorted(self.edits.items()):
            if start >= position:
                pieces += self._text[position:start], replacement
                position = end
        return "".join(pieces) + self._text[position:]

    def graft(self, tree: ast.Module) -> None:
        # First, since the nodes that come with a statement have had their own grafts.
        if self._templates or self._unpacking:
            self._graft_expressions(tree)
        pending: list[Any] = [tree]
        while pending:
            parent = pending.pop()
            for name in ("body", "orelse", "finalbody", "handlers", "cases"):
                block = getattr(parent, name, [])
                pending += block
                for index, node in enumerate(block):
                    position = getattr(node, "lineno", 0), getattr(node, "col_offset", 0)
                    if position in self._aliases:
                        block[index] = self._alias(node, position)
                    if position in self._parameters:
                        block[index].type_params = self._parameters[position]
                        block[index]._fields = tuple(dict.fromkeys((*block[index]._fields, "type_params")))
                    if position in self._handlers:
                        node.type = self._handlers[position]

    def _graft_expressions(self, tree: ast.Module) -> None:
        pending: list[ast.AST] = [tree]
        while pending:
            parent = pending.pop()
            for name, value in ast.iter_fields(parent):
                children = value if isinstance(value, list) else [value]
                grafted = [self._grafted(child) for child in children]
                setattr(parent, name, grafted if children is value else grafted[0])
                # What is inside a string is whole, and on 3.11 its positions cannot be trusted.
                pending += [
                    new
                    for old, new in zip(children, grafted, strict=True)
                    if isinstance(new, ast.AST) and not isinstance(old, ast.JoinedStr)
                ]

    def _grafted(self, node: Any) -> Any:
        if isinstance(node, ast.JoinedStr):  # of one string, or of several that stand side by side
            edges = (node.lineno, node.col_offset), (node.end_lineno or 0, node.end_col_offset or 0)
            first, end = (bisect_left(self._templates, edge, key=lambda entry: entry[0]) for edge in edges)
            node.values += [field for _, _, fields in self._templates[first:end] for field in fields]
            if any(is_template for _, is_template, _ in self._templates[first:end]):
                return _made("TemplateStr", node, values=node.values)
        elif isinstance(node, ast.ListComp | ast.SetComp | ast.GeneratorExp | ast.DictComp):
            stars = self._unpacking.get((node.lineno, node.col_offset))
            if stars == "*" and not isinstance(node, ast.DictComp):
                node.elt = _made("Starred", node.elt, value=node.elt, ctx=ast.Load())
            elif stars == "**" and isinstance(node, ast.SetComp):
                return _made("DictComp", node, key=node.elt, value=None, generators=node.generators)
            elif stars:
                raise SyntaxError("invalid unpacking in a comprehension", ("", node.lineno, 1, ""))
        return node

    def _alias(self, node: ast.stmt, position: _Position) -> ast.AST:
        if not isinstance(node, ast.Assign) or len(node.targets) > 1:
            raise SyntaxError("invalid 'type' statement", ("", position[0], 1, ""))
        alias: ast.AST = _bare(_NODES["TypeAlias"])
        self._aliases[position].ctx = ast.Store()
        vars(alias).update(vars(node), name=self._aliases[position])
        return alias

    def _position(self, index: int) -> _Position:
        return self._position_at(self._tokens[index].start)

    def _position_at(self, start: int) -> _Position:
        before = self._text[self._text.rfind("\n", 0, start) + 1 : start]
        return self._text.count("\n", 0, start) + 1, len(before.encode())

    def _replace(self, first: int, last: int, prefix: str = "") -> None:
        start, end = self._tokens[first].start, self._tokens[last].end
        self.edits[start] = end, prefix + _blank(self._text[start:end])[len(prefix) :]

    def _template(self, token: Token) -> None:
        spelled = self._text[token.start : token.end]
        try:
            ast.parse(spelled, mode="eval")
        except SyntaxError:
            is_template = re.match("[rR]?[tT]", spelled) is not None
            fields = [self._field(start, end, is_template) for start, end in token.fields]
            self._templates.append((self._position_at(token.start), is_template, fields))
            self.edits[token.start] = token.end, f'f"{_blank(spelled)[2:-1]}"'

    def _field(self, start: int, end: int, is_template: bool) -> ast.expr:
        """The text around the fields is not kept, and one inside a format follows its outer field."""
        value = self._expression(start, end)
        has_format = _FORMAT.match(self._text, end)
        spec = _made("JoinedStr", value, values=[]) if has_format else None
        kind = "Interpolation" if is_template else "FormattedValue"
        return _made(kind, value, value=value, conversion=-1, format_spec=spec)

    def _comprehension(self, bracket: int) -> None:
        first = self._tokens[bracket + 1] if bracket + 1 < len(self._tokens) else None
        if first and self._text[first.start : first.end] in ("*", "**"):
            self._unpacking[self._position(bracket)] = self._text[first.start : first.end]
            self._replace(bracket + 1, bracket + 1)

    def _statement(self, index: int, word: str) -> None:
        words = self._words
        starts = index == 0 or words[index - 1] in ("\n", ";", ":")
        named = index + 1 < len(self._tokens) and self._tokens[index + 1].kind == "name"
        closer = self._closers.get(index + 2) if named and words[index + 2] == "[" else None
        if word in ("class", "def") and closer:
            self._parameters[self._position(index - (words[index - 1] == "async"))] = list(
                self._type_parameters(index + 2)
            )
            self._replace(index + 2, closer)
        elif word == "type" and starts and named and words[(closer or index + 1) + 1] == "=":
            self._aliases[self._position(index)] = self._identifier(index + 1)
            self._parameters[self._position(index)] = list(self._type_parameters(index + 2)) if closer else []
            self._replace(index, closer or index + 1, "_")
        elif word == "lazy" and starts and words[index + 1] in ("import", "from"):
            self._replace(index, index + 1, words[index + 1])
        elif word == "except":
            clause = list(self._top_level(index + 1, (":", "\n", "")))
            commas = [i for i in clause if words[i] == ","]
            if commas and "as" not in [words[i] for i in clause]:
                start = self._tokens[index + (words[index + 1] == "*")].end
                end = self._tokens[self._closers.get(clause[-1], clause[-1])].end
                self._handlers[self._position(index)] = self._expression(start, end)
                for comma in commas:
                    self._replace(comma, comma, "" if comma == clause[-1] else "|")
        elif word == "case" and starts:
            self._signs(index)

    def _signs(self, case: int) -> None:
        """A variable may be called `case` too, but then its statement has no pattern that ends as one does."""
        last = max(self._top_level(case + 1, (":", "if", "=", "\n", "")), default=case)
        end = self._closers.get(last, last) + 1
        if self._words[end] in (":", "if"):
            for index in range(case + 1, end):
                is_sign = self._words[index] == "+" and self._words[index - 1] in _BEFORE_A_PATTERN
                if is_sign and re.match(r"[.0-9]", self._words[index + 1]):
                    self._replace(index, index)

    def _top_level(self, index: int, until: tuple[str, ...]) -> Iterator[int]:
        """The tokens from `index` on, with each bracketed group as its first token."""
        while self._words[index] not in until:
            yield index
            index = self._closers.get(index, index) + 1

    def _type_parameters(self, bracket: int) -> Iterator[ast.AST]:
        index, closer = bracket + 1, self._closers[bracket]
        while index < closer or index == bracket + 1:
            stars = self._words[index] if self._words[index] in ("*", "**") else ""
            name = self._identifier(index + bool(stars))
            node = _bare(_NODES[_KINDS[stars]])
            vars(node).update(vars(name), name=name.id, bound=None, default_value=None)
            index += 1 + bool(stars)
            for field, mark, until in (("bound", ":", ("=", ",", "]", "")), ("default_value", "=", (",", "]", ""))):
                if self._words[index] == mark and not (stars and field == "bound"):
                    last = max(self._top_level(index + 1, until), default=index)
                    last = self._closers.get(last, last)
                    setattr(node, field, self._expression(self._tokens[index].end, self._tokens[last].end))
                    index = last + 1
            if self._words[index] not in (",", "]"):
                raise SyntaxError("invalid type parameter", ("", self._position(bracket)[0], 1, ""))
            yield node
            index += 1

    def _identifier(self, index: int) -> ast.Name:
        node = self._expression(self._tokens[index].start, self._tokens[index].end)
        if not isinstance(node, ast.Name):
            raise SyntaxError("expected a name", ("", self._position(index)[0], 1, ""))
        return node

    def _expression(self, start: int, end: int) -> ast.expr:
        source = self._text[start:end]
        opening, closing = ("[(", ")]") if re.match(r"\s*yield\b", source) else ("[", "]")
        wrapped = f"{opening}{source}\n{closing}"
        try:
            statement = (parse_newer(wrapped, ast.parse) or ast.parse(wrapped)).body[0]
        except SyntaxError as error:
            raise SyntaxError(error.msg, ("", self._text.count("\n", 0, start) + 1, 1, "")) from None
        value = statement.value if isinstance(statement, ast.Expr) else None
        if isinstance(value, ast.List) and value.elts:
            first, last = value.elts[0], value.elts[-1]
            if first is not last or source.rstrip().endswith(","):
                first = _made("Tuple", first, elts=value.elts, ctx=ast.Load())
                first.end_lineno, first.end_col_offset = last.end_lineno, last.end_col_offset
            line, column = self._position_at(start)
            _move(first, line - 1, column - len(opening))
            return first
        raise SyntaxError("expected an expression", ("", self._text.count("\n", 0, start) + 1, 1, ""))
