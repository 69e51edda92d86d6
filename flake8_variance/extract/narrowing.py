"""What a test, or the pattern of a `case`, says about the variables and attributes in it."""

import ast
from collections.abc import Callable
from typing import NamedTuple

from ..summary import Attribute, Constant, Element, Narrowed, Operation, Subscript, Term

NONE = Constant("None", "None")
Locals = Callable[[str], Term | None]  # by name, or by a path such as `spec.source`
Read = Callable[[ast.expr, Locals], Term]
_SAME, _DIFFERENT = (ast.Is, ast.Eq, ast.In), (ast.IsNot, ast.NotEq, ast.NotIn)
_MATCH_THEMSELVES = frozenset(
    {"bool", "bytearray", "bytes", "dict", "float", "frozenset", "int", "list", "set", "str", "tuple"}
)


def path_of(node: ast.expr) -> str:
    """`a` or `a.b.c`. Empty for any other expression."""
    names = []
    while isinstance(node, ast.Attribute):
        names.append(node.attr)
        node = node.value
    if isinstance(node, ast.NamedExpr):
        node = node.target
    return ".".join([node.id, *reversed(names)]) if isinstance(node, ast.Name) else ""


def narrow(test: ast.expr, holds: bool, local: Locals, read: Read) -> dict[str, Term]:
    """The new term of each local variable, or attribute of one, that a test says something about."""
    match test:
        case ast.UnaryOp(ast.Not(), operand):
            return narrow(operand, not holds, local, read)
        case ast.BoolOp(op, values):
            return (_all_of if holds == isinstance(op, ast.And) else _one_of)(values, holds, local, read)
    found = _simple_test(test, holds)
    path = path_of(found.subject) if found else ""
    if found is None or not path or local(path.partition(".")[0]) is None:
        return {}
    operands = tuple([read(operand, local) for operand in found.operands])
    tested = Operation(found.operator, operands) if found.operator else next(iter(operands), None)
    return {path: Narrowed(local(path) or read(found.subject, local), tested, found.holds)}


class _Test(NamedTuple):
    subject: ast.expr
    operator: str  # empty if the only operand is a class or None, or if the test is unclear and has no operand
    operands: list[ast.expr]
    holds: bool


def _simple_test(test: ast.expr, holds: bool) -> _Test | None:
    match test:
        case ast.Call(ast.Name("isinstance"), [subject, cls]):
            return _Test(subject, "", [cls], holds)
        case ast.Call(ast.Name("hasattr"), [subject, ast.Constant(str()) as name]):
            return _Test(subject, "hasattr", [name], holds)
        case ast.Call(ast.Name("hasattr" | "issubclass"), [subject, *_]):
            return _Test(subject, "", [], holds)
        case ast.Call(callee, [subject, *_]):
            return _Test(subject, "guard", [callee], holds)
        case ast.Compare(subject, [ast.Is() | ast.IsNot() as op], [ast.Constant(None) as none]):
            return _Test(subject, "", [none], holds == isinstance(op, ast.Is))
        case ast.Compare(subject, [op], [other]) if isinstance(op, _SAME if holds else _DIFFERENT):
            # To differ says little: a value whose type is not `str` may still be of a subclass.
            match subject, other:
                case ast.Call(ast.Name("type"), [inner]), _:
                    return _Test(inner, "", [other], True)
                case _, ast.Constant() | ast.Attribute() if not isinstance(op, ast.In | ast.NotIn):
                    return _Test(subject, "equal", [other], True)
                case _, ast.Tuple(items) | ast.List(items) | ast.Set(items) if isinstance(op, ast.In | ast.NotIn):
                    return _Test(subject, "equal", items, True)
    return None


def _all_of(tests: list[ast.expr], holds: bool, local: Locals, read: Read) -> dict[str, Term]:
    found: dict[str, Term] = {}
    for test in tests:
        found.update(narrow(test, holds, lambda path: found.get(path) or local(path), read))
    return found


def _one_of(tests: list[ast.expr], holds: bool, local: Locals, read: Read) -> dict[str, Term]:
    """Something is narrowed only if every test is about it."""
    first, *others = (narrow(test, holds, local, read) for test in tests)
    found: dict[str, Term] = {}
    for path in first:
        if not all(path in other for other in others):
            continue
        before = local(path)
        if isinstance(before, Operation) and before.operator == "either":  # each would copy it, and double its size
            found[path] = Narrowed(before, None, holds)
        else:
            found[path] = Operation("either", (first[path], *(other[path] for other in others)))
    return found


class Patterns:
    """Reads the patterns of one `case`. `captured` collects the names that they bind."""

    def __init__(self, read: Callable[[ast.expr], Term], share: Callable[[Term], Term]) -> None:
        self.captured: dict[str, Term] = {}
        self._read = read
        self._share = share

    def match(self, pattern: ast.pattern, subject: Term) -> tuple[Term, Term | None]:
        """The subject where the pattern matches, and where it does not. The latter is None if it always does."""
        match pattern:
            case ast.MatchAs(inner, name):
                matched, rest = self.match(inner, subject) if inner else (subject, None)
                self._capture(name, matched)
                return matched, rest
            case ast.MatchOr(options):
                return self._either(options, subject)
            case ast.MatchSingleton(None):
                return Narrowed(subject, NONE, True), Narrowed(subject, NONE, False)
            case ast.MatchValue(ast.Constant(value)) | ast.MatchSingleton(value):
                return Constant(type(value).__name__), subject
            case ast.MatchClass():
                return self._instance(pattern, subject)
            case ast.MatchSequence(items):
                return self._sequence(items, subject)
            case ast.MatchMapping(keys, values, rest_name):
                tested = Operation("mapping pattern")
                matched = self._share(Narrowed(subject, tested, True))
                for key, inner in zip(keys, values, strict=True):
                    self.match(inner, Subscript(matched, (self._read(key),)))
                self._capture(rest_name, Operation("dict", (Operation("**", (matched,)),)))
                return matched, subject if keys else Narrowed(subject, tested, False)
        wanted = (self._read(pattern.value),) if isinstance(pattern, ast.MatchValue) else ()
        return Narrowed(subject, Operation("equal", wanted), True), subject

    def _capture(self, name: str | None, term: Term) -> None:
        if name in self.captured:  # by another side of a `|`
            term = Operation("either", (self.captured[name], term))
        if name:
            self.captured[name] = self._share(term)

    def _either(self, options: list[ast.pattern], subject: Term) -> tuple[Term, Term | None]:
        matches = []
        rest: Term | None = subject
        for option in options:
            matched, rest = self.match(option, self._share(rest or subject))
            matches.append(matched)
        return Operation("either", tuple(matches)), rest

    def _instance(self, pattern: ast.MatchClass, subject: Term) -> tuple[Term, Term]:
        cls = self._read(pattern.cls)
        matched = self._share(Narrowed(subject, cls, True))
        parts: list[Term] = [
            matched
            if cls in _MATCH_THEMSELVES
            else Operation("matched argument", (matched, Constant("int", str(index))))
            for index in range(len(pattern.patterns))
        ]
        parts += [Attribute(matched, name) for name in pattern.kwd_attrs]
        inner = zip([*pattern.patterns, *pattern.kwd_patterns], parts, strict=True)
        rests = [self.match(item, part)[1] for item, part in inner]
        return matched, subject if any(rests) else Narrowed(subject, cls, False)

    def _sequence(self, items: list[ast.pattern], subject: Term) -> tuple[Term, Term]:
        tested = Operation("sequence pattern")
        matched = self._share(Narrowed(subject, tested, True))
        starred = next((index for index, item in enumerate(items) if isinstance(item, ast.MatchStar)), None)
        for index, item in enumerate(items):
            element = Element(matched, index, len(items), starred)
            if isinstance(item, ast.MatchStar):
                self._capture(item.name, element)
            else:
                self.match(item, element)
        takes_all = len(items) == 1 and starred == 0
        return matched, Narrowed(subject, tested, False) if takes_all else subject
