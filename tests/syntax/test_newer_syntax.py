import ast
import sys

import pytest
from support import FIXTURES

from flake8_variance.errors import SourceError
from flake8_variance.extract.module import summarize
from flake8_variance.syntax.newer_syntax import parse_newer
from flake8_variance.syntax.parsing import parse

AFTER = "class Après[T]:\n    def é[U](self, é: 'é', x: T) -> U: ...\n"
NEWER = [
    "type A = int",
    "type A[T: (int, str) = int, *Ts = *tuple[int, ...], **P = [int],] = \\\n  list[T]",
    "if x: type A = int; type B[T] = T",
    "type = 1\ntype(x)\ntype.x = lazy = 2\nx: type = int",
    "async def f[\n  T: dict[\n str, int],  # remark ]\n](x: T): ...",
    'x = f"{a["b"]!r:>{width}} {f"{y=}"} {{literal}} \\N{BULLET} {\'#\'}"',
    'x = f"{\n  a  # remark "\n}" "more"',
    "x = rf'\\{a['b']}\\N{c}'",
    "x = t'{a} é' Rt'''\n{b:{c}}'''",
    "try: pass\nexcept A, B: pass\nexcept C,: pass",
    "try: pass\nexcept* A, (B, C): pass",
    "lazy import a.b\nlazy from c import d",
    "x = [*a for a in b], {**a for a in b}",
]


@pytest.mark.parametrize("snippet", NEWER)
def test_newer_syntax_is_read_and_moves_nothing(snippet):
    text = f"{snippet}\n{AFTER}"
    cls = summarize(parse(text), text, (3, 12)).namespaces[-1]
    [method] = cls.symbols["é"]
    written = method.arguments[2].annotation
    assert (cls.name, cls.type_parameters[0].name, method.type_parameters[0].name) == ("Après", "T", "U")
    assert (written.line, written.column) == (snippet.count("\n") + 3, 30)


@pytest.mark.parametrize(
    "snippet",
    [
        "class A[]: ...",
        "class A[T U]: ...",
        "class A[1]: ...",
        "class A[T:]: ...",
        "class A[*Ts: int]: ...",
        "class A[T: ...",
        "type A = b = c",
        "type A[T]",
        "type if = int",
        "x = t'{a b}'",
        "x = t'{}'",
        "x = t'{a",
        "try: pass\nexcept A, B as c: pass",
    ],
)
def test_invalid_syntax_stays_invalid(snippet):
    with pytest.raises(SourceError, match="syntax error on line"):
        parse(f"{snippet}\n{AFTER}")


@pytest.mark.skipif(sys.version_info < (3, 13), reason="the native parser must know every fixture's syntax")
def test_the_fallback_gives_the_native_summary():
    compared = 0
    for text in [
        *(path.read_text() for path in FIXTURES.rglob("*.py")),
        *(f"{snippet}\n{AFTER}" for snippet in NEWER[:8]),
    ]:
        if tree := parse_newer(text, ast.parse):
            assert summarize(tree, text, (3, 13)) == summarize(ast.parse(text), text, (3, 13))
            compared += 1
    assert compared > 50
