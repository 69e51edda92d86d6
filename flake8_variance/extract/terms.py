"""Expressions to terms."""

import ast
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache

from ..errors import SourceError
from ..summary import Attribute, Call, Constant, Element, Narrowed, Operation, Subscript, Term
from .conditions import last_name
from .narrowing import NONE, Locals, narrow, path_of

MAX_DEPTH = 100
UNINTERESTING = Constant("")
NO_FLAGS = Constant("dict")  # a dict display in which no entry switches anything on or off
_MAX_SETTINGS = 8  # a longer dict is data
_COMPUTED_FLAG = (ast.Name, ast.Compare, ast.UnaryOp, ast.BoolOp)
_CLASS_MAKERS = frozenset(
    {"NamedTuple", "namedtuple", "TypedDict", "Enum", "IntEnum", "StrEnum", "Flag", "IntFlag"}
)
_BOOL, _STR = Constant("bool"), Constant("str")
_DOTTED = re.compile(r"[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*", re.ASCII)
_MAY_BE_TYPE = re.compile(r"\s*[*(]?\s*[^\W\d][\w.]*\s*(?:[\[|)#]|$)")
_DISPLAYS: dict[type[ast.expr], str] = {
    ast.List: "list",
    ast.ListComp: "list",
    ast.Tuple: "tuple",
    ast.Set: "set",
    ast.SetComp: "set",
    ast.DictComp: "dict",
    ast.GeneratorExp: "generator",
}
OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "__add__",
    ast.Sub: "__sub__",
    ast.Mult: "__mul__",
    ast.Div: "__truediv__",
    ast.FloorDiv: "__floordiv__",
    ast.Mod: "__mod__",
    ast.Pow: "__pow__",
    ast.MatMult: "__matmul__",
    ast.LShift: "__lshift__",
    ast.RShift: "__rshift__",
    ast.BitAnd: "__and__",
    ast.BitOr: "__or__",
    ast.BitXor: "__xor__",
    ast.USub: "__neg__",
    ast.UAdd: "__pos__",
    ast.Invert: "__invert__",
}
_COMPARISONS: dict[type[ast.AST], Constant] = {
    op: Constant("str", f"__{name}__")
    for op, name in {
        ast.Lt: "lt",
        ast.LtE: "le",
        ast.Gt: "gt",
        ast.GtE: "ge",
        ast.Eq: "eq",
        ast.NotEq: "ne",
    }.items()
}


def _no_locals(name: str) -> None:
    return None


def type_term(node: ast.expr, alias: Locals = _no_locals) -> Term:
    """`alias` gives the value of each local alias in sight."""
    if type(node) is ast.Name:
        return alias(node.id) or node.id
    return _Reader(alias, strict=True).read(node, 0)


def value_term(node: ast.expr, local: Locals = _no_locals) -> Term:
    """`local` gives the term of each local variable in sight."""
    return _Reader(local, strict=False).read(node, 0)


def outline_term(node: ast.expr, name: str = "") -> Term:
    """A value that no class parameter can reach. Only what may be a type, a decorator or a setting is kept.

    `name` is what the value is assigned to.
    """
    match node:
        case ast.Subscript() | ast.BinOp(op=ast.BitOr()) | ast.Name() | ast.Attribute() | ast.Constant():
            return value_term(node)
        case ast.UnaryOp(ast.USub(), ast.Constant()):
            return value_term(node)
        case ast.Call(func, [ast.Constant(str(given)), *_]) if given == name or last_name(func) in _CLASS_MAKERS:
            return value_term(node)  # it may define a class, as `Point = NamedTuple("Point", ...)` does
        case ast.Call(func, arguments, keywords):
            named = tuple([(keyword.arg or "", _outline_argument(keyword.value)) for keyword in keywords])
            return Call(outline_term(func), tuple(map(_outline_argument, arguments)), named)
        case ast.Dict():
            return value_term(node) if _may_hold_flags(node) else NO_FLAGS
        case ast.IfExp(_, ast.Dict() as first, ast.Dict() as second):
            return Operation("either", (outline_term(first), outline_term(second)))
        case ast.Lambda():
            return Operation("lambda", (UNINTERESTING,))
    return UNINTERESTING


def decorator_term(node: ast.expr) -> Term:
    """A class's decorator. Its keywords are settings, and are kept whole."""
    if not isinstance(node, ast.Call):
        return outline_term(node)
    named = tuple([(keyword.arg or "", value_term(keyword.value)) for keyword in node.keywords])
    return Call(outline_term(node.func), tuple(map(_outline_argument, node.args)), named)


def _may_hold_flags(node: ast.Dict) -> bool:
    for key, value in zip(node.keys, node.values, strict=True):
        if key is None or (isinstance(value, ast.Constant) and isinstance(value.value, bool)):
            return True
        if len(node.keys) <= _MAX_SETTINGS and isinstance(key, ast.Constant) and isinstance(value, _COMPUTED_FLAG):
            return True
    return False


def _outline_argument(node: ast.expr) -> Term:
    if isinstance(node, ast.Tuple | ast.List) and all(
        isinstance(item, ast.Name | ast.Subscript) for item in node.elts
    ):
        return value_term(node)
    return UNINTERESTING if isinstance(node, ast.Call) else outline_term(node)


def parse_type(text: str) -> Term | None:
    """The term of a type written in a string or a comment, or None if it is no expression."""
    if _DOTTED.fullmatch(text):
        return NONE if text == "None" else text
    node = _parse_expression(text)
    return None if node is None else type_term(node)


@lru_cache(maxsize=4096)
def _parse_expression(text: str) -> ast.expr | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            # Brackets allow line breaks and `*Ts`.
            tree = ast.parse(f"[{text}\n]", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    return tree.elts[0] if isinstance(tree, ast.List) and len(tree.elts) == 1 else None


def bind_targets(target: ast.expr, value: Term) -> Iterator[tuple[ast.expr, Term]]:
    """Each name, attribute or item that an assignment binds, with its share of the value."""
    if not isinstance(target, ast.Tuple | ast.List):
        yield target, value
        return
    starred = next((i for i, item in enumerate(target.elts) if isinstance(item, ast.Starred)), None)
    for index, item in enumerate(target.elts):
        share = Element(value, index, len(target.elts), starred)
        yield from bind_targets(item.value if isinstance(item, ast.Starred) else item, share)


class _Reader:
    def __init__(self, local: Locals, strict: bool) -> None:
        self._local = local
        self._strict = strict

    def read(self, node: ast.expr, depth: int) -> Term:
        if depth > MAX_DEPTH:
            return self._too_deep(node)
        depth += 1
        match node:
            case ast.Name():
                return self._local(node.id) or node.id
            case ast.Constant():
                constant = _constant(node.value)
                return (
                    _garbled(constant)
                    if self._strict and constant.kind == "str" and not constant.quoted
                    else constant
                )
            case ast.Attribute():
                base = self.read(node.value, depth)
                if isinstance(base, str):
                    return f"{base}.{node.attr}"
                return self._local(path_of(node)) or Attribute(base, node.attr)
            case ast.Subscript(value, index):
                items = index.elts if isinstance(index, ast.Tuple) and index.elts else [index]
                return Subscript(self.read(value, depth), self._all(items, depth))
            case ast.BinOp(op=ast.BitOr()):
                return Operation("|", self._all(_union_members(node), depth))
            case ast.Call():
                keywords = tuple(
                    [(keyword.arg or "", self.read(keyword.value, depth)) for keyword in node.keywords]
                )
                return Call(self.read(node.func, depth), self._all(node.args, depth), keywords)
            case ast.List() | ast.Tuple() | ast.Set():
                return Operation(_DISPLAYS[type(node)], self._all(node.elts, depth))
            case ast.Starred():
                return Operation("*", (self.read(node.value, depth),))
        return self._read_value(node, depth)

    def _read_value(self, node: ast.expr, depth: int) -> Term:
        match node:
            case ast.Compare(left, [op], [right]) if type(op) in _COMPARISONS:
                return Operation("comparison", (_COMPARISONS[type(op)], *self._all([left, right], depth)))
            case ast.Compare() | ast.UnaryOp(op=ast.Not()):
                return _BOOL
            case ast.UnaryOp(ast.USub(), ast.Constant(int(number))):
                return _constant(-number)
            case ast.UnaryOp(operator, operand):
                return Operation(OPERATORS[type(operator)], self._all([operand], depth))
            case ast.BinOp(left, operator, right):
                return Operation(OPERATORS[type(operator)], self._all([left, right], depth))
            case ast.BoolOp(op, values):
                return self._either(values, isinstance(op, ast.And), depth)
            case ast.IfExp(ast.Constant(decided), body, orelse):
                return self.read(body if decided else orelse, depth)
            case ast.IfExp(test, body, orelse):
                return Operation(
                    "either", (self._if(test, True).read(body, depth), self._if(test, False).read(orelse, depth))
                )
            case ast.Dict(keys, values):
                entries = (
                    Operation("tuple", self._all([key, value], depth))
                    if key
                    else Operation("**", self._all([value], depth))
                    for key, value in zip(keys, values, strict=True)
                )
                return Operation("dict", tuple(entries))
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() | ast.DictComp():
                return self._comprehension(node, depth)
            case ast.Lambda():
                return self._lambda(node, depth)
            case ast.NamedExpr():
                return self.read(node.value, depth)
            case ast.Await():
                return Operation("await", self._all([node.value], depth))
            case ast.Slice(lower, upper, step):
                return Operation("slice", tuple([self.read(n, depth) if n else NONE for n in (lower, upper, step)]))
        if type(node).__name__ in ("JoinedStr", "TemplateStr"):
            return _STR
        return Operation(
            "opaque", self._all([n for n in ast.iter_child_nodes(node) if isinstance(n, ast.expr)], depth)
        )

    def _either(self, values: list[ast.expr], go_on_if: bool, depth: int) -> Term:
        """Each operand is reached only if the one before it came out as `go_on_if`."""
        readers = [self, *(self._if(value, go_on_if) for value in values[:-1])]
        *earlier, last = (reader.read(value, depth) for reader, value in zip(readers, values, strict=True))
        if not go_on_if:  # `or` never stops at None
            earlier = [Narrowed(term, NONE, False) for term in earlier]
        return Operation("either", (*earlier, last))

    def _lambda(self, node: ast.Lambda, depth: int) -> Term:
        spec = node.args
        positional = [*spec.posonlyargs, *spec.args]
        listed = [(arg, "positional") for arg in positional] + ([(spec.vararg, "*")] if spec.vararg else [])
        keys = {arg.arg: Constant(kind, f"{arg.lineno}:{arg.col_offset}") for arg, kind in listed}
        names: dict[str, Term] = {arg.arg: UNINTERESTING for arg in (*spec.kwonlyargs, spec.kwarg) if arg}
        names |= {name: Operation("lambda parameter", (key,)) for name, key in keys.items()}
        defaults = [
            *zip(positional[::-1], spec.defaults[::-1], strict=False),
            *zip(spec.kwonlyargs, spec.kw_defaults, strict=True),
        ]
        for arg, default in defaults:
            if default:
                names[arg.arg] = Operation("either", (names[arg.arg], self.read(default, depth)))
        return Operation("lambda", (self._with(names).read(node.body, depth), *keys.values()))

    def _comprehension(
        self, node: ast.ListComp | ast.SetComp | ast.GeneratorExp | ast.DictComp, depth: int
    ) -> Term:
        reader = self
        for loop in node.generators:
            item = Operation("async item" if loop.is_async else "item", (reader.read(loop.iter, depth),))
            reader = reader._with(
                {t.id: term for t, term in bind_targets(loop.target, item) if isinstance(t, ast.Name)}
            )
            for test in loop.ifs:
                for walrus in (inner for inner in ast.walk(test) if isinstance(inner, ast.NamedExpr)):
                    reader = reader._with({walrus.target.id: reader.read(walrus.value, depth)})
                reader = reader._if(test, True)
        if not isinstance(node, ast.DictComp):
            return Operation(_DISPLAYS[type(node)], (reader.read(node.elt, depth),))
        # From Python 3.15, `{**d for d in ds}` has a key and no value.
        return Operation(
            "dict", (Operation("tuple" if node.value else "**", reader._all([node.key, node.value], depth)),)
        )

    def _all(self, nodes: list[ast.expr], depth: int) -> tuple[Term, ...]:
        return tuple([self.read(node, depth) for node in nodes if node])

    def _with(self, names: dict[str, Term]) -> "_Reader":
        return _Reader(lambda name: names.get(name) or self._local(name), self._strict) if names else self

    def _if(self, test: ast.expr, holds: bool) -> "_Reader":
        return self._with(narrow(test, holds, self._local, value_term))

    def _too_deep(self, node: ast.expr) -> Term:
        if self._strict:
            raise SourceError(f"a type is nested more than {MAX_DEPTH} levels deep")
        names = sorted({name.id for name in ast.walk(node) if isinstance(name, ast.Name)})
        return Operation("opaque", tuple(self._local(name) or name for name in names))


def _union_members(node: ast.expr) -> list[ast.expr]:
    """Flattened without recursion: a long union is as deep as it is long."""
    members, pending = [], [node]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
            pending += (node.right, node.left)
        else:
            members.append(node)
    return members


def _garbled(string: Constant) -> Constant:
    """A string in an annotation that is no expression. It may still have been meant to mention any of its words."""
    words = tuple(dict.fromkeys(re.findall(r"[^\W\d]\w*", string.text)))
    return Constant("str", string.text, Operation("opaque", words))


def _constant(value: object) -> Constant:
    if value is None:
        return NONE
    if value is ...:
        return Constant("ellipsis", "...")
    if isinstance(value, str):
        return Constant("str", value, parse_type(value) if _MAY_BE_TYPE.match(value) else None)
    if isinstance(value, int) and value.bit_length() > 4096:  # too long for `repr`
        return Constant("int", hex(value))
    return Constant(type(value).__name__, repr(value))
