import ast
import os
import shutil
import sys
import sysconfig

import pytest
from support import FIXTURES, run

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
    "x = {*a | b for a in c}, f(*a.b async for a in c), t'{[*a for a in b], t'é{c.pop()}'}'",
    "match x:\n    case +1 | +1.5+2j | {+.5: [A(y=+2)]} if +x: case = +1\ncase +1",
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
        "x = [**a for a in b]",
        "x = {*a: b for a in c}",
        "match x:\n    case +a: pass",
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


@pytest.mark.parametrize(
    "snippet",
    [
        "type x[T: a, *Ts] = b\nclass É[U = c]: ...",
        'x = "é", f"{a["b"]} é {c.pop():>{b}}" f"{e, f}"',
        'x = t"""é\n  {a["é"].pop()} {t"{(b,\n c)}"}"""',
    ],
)
def test_each_name_is_there_at_its_place(snippet):
    lines = snippet.encode().split(b"\n")
    names = [node for node in ast.walk(parse(snippet)) if isinstance(node, ast.Name)]
    assert {node.id for node in names} >= set("xabc")
    assert all(lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode() == node.id for node in names)


PROGRAM = """
from typing import Generic, TypeVar
T_co = TypeVar("T_co", covariant=True)

class Deck[Card]:
    def __init__(self, top: Card) -> None:
        self._cards = [top]
        self._spare = [top]
        self._shown = [top]
    def deal(self) -> object:
        return t"you drew {self._cards.pop()}", f"{"é"} {self._spare.pop():>{self._shown[0]}}"

class Grid[Cell]:
    def __init__(self, rows: list[list[Cell]]) -> None:
        self._cells = tuple(*row for row in rows)
    def step(self, by: int) -> Cell:
        match by:
            case +1 | -1:
                return self._cells[0]
        raise ValueError(by)

class Index[Entry]:
    def __init__(self, parts: list[dict[str, Entry]]) -> None:
        self.entries = {**part for part in parts}

class Log(Generic[T_co]):
    def __init__(self, first: T_co) -> None:
        self._items: list[T_co] = [first]
        self._named: dict[str, T_co] = {}
    def last(self) -> T_co:
        return self._items[-1] or self._named["last"]
    def show(self, item: T_co) -> str:
        return f"{"kept"} {self._items.append(item)}"
    def merge(self, item: T_co) -> None:
        self._named = {**part for part in [{"last": item}]}
    def flatten(self, item: T_co) -> None:
        self._items = [*row for row in [[item]]]
    def count(self, item: T_co) -> int:
        try:
            return len([*row for row in [[item]]])
        except KeyError, ValueError:
            return 0
"""
NEWEST = os.environ.get("NEWEST_PYTHON") or shutil.which("python3.15")


@pytest.fixture
def newer(box):
    return box.write({"pyproject.toml": "[project]\nrequires-python = '>=3.15'", "m.py": PROGRAM})


def test_newer_syntax_keeps_its_meaning(newer):
    assert newer.variances() == {
        "m.Deck": "invariant",
        "m.Grid": "covariant",
        "m.Index": "invariant",
        "m.Log": "invariant",
    }
    found = [entry for entry in newer.json("check")["diagnostics"] if entry["code"] == "VAR001"]
    verdicts = {entry["member"]: entry["verdict"] for entry in found}
    assert verdicts == {"show": "unsafe", "merge": "unsafe", "flatten": "unsafe", "count": "harmless"}
    newer.report("check", "--fix", "--unsafe-fixes")
    assert "self._cards = [top]\n        self._spare = [top]\n" in newer.read("m.py")


@pytest.mark.slow
@pytest.mark.skipif(NEWEST is None, reason="it needs python3.15 on PATH, or NEWEST_PYTHON")
@pytest.mark.parametrize(
    "command", ["table --format=json", "check --format=json", "check --unsafe-fixes --diff", "migrate"]
)
def test_the_output_is_that_on_python_3_15(newer, command):
    # Our dependencies are pure Python, so the other interpreter can take them from here.
    site = sysconfig.get_path("purelib")
    script = f"import site; site.addsitedir({site!r}); from variance_report.cli import main; exit(main())"
    arguments = [*command.split(), "--no-cache"]
    ours, theirs = newer.report(*arguments), run(NEWEST, "-c", script, *arguments, cwd=newer.root)
    assert (ours.returncode, ours.stdout, ours.stderr) == (theirs.returncode, theirs.stdout, theirs.stderr)
    assert ours.returncode < 2 and ours.stdout
