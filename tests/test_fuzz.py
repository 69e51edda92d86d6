"""The parsers and the edits that we wrote. `--hypothesis-profile=long` runs these at length."""

import ast
import sys
import warnings
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from samples import TYPES
from support import Sandbox

from flake8_variance import VarianceError
from flake8_variance.extract.pins import parse_pins
from flake8_variance.lattice import BY_NAME
from flake8_variance.syntax.newer_syntax import parse_newer
from flake8_variance.syntax.parsing import parse

pytestmark = pytest.mark.slow


def soup(*pieces, max_size=14):
    return st.lists(st.sampled_from(pieces) | st.characters(), max_size=max_size).map("".join)


NAMES = [
    "T",
    "P",
    "Ts",
    "int",
    "Any",
    "None",
    "...",
    "()",
    "1",
    "-1",
    "'int'",
    "'T'",
    "b'x'",
    "Out",
    "Command",
    "Shape",
    "Mixed",
    "Pair",
    "Tree",
    "Literal",
    "Callable",
    "Concatenate",
    "tuple",
    "type",
    "Unpack",
    "Optional",
    "Union",
    "Annotated",
    "Not",
    "Intersection",
    "Final",
    "Self",
    "Id",
    "Colour.RED",
    "Options",
    "Gets",
    "Missing",
    "Stranger",
    "Never",
    "P.args",
    "TypeIs",
    "Generic",
    "list",
]
expressions = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: st.one_of(
        st.builds(
            "{}[{}]".format,
            st.sampled_from([n for n in NAMES if n.isidentifier()]) | inner,
            st.lists(inner, min_size=1, max_size=3).map(", ".join),
        ),
        st.builds("[{}]".format, st.lists(inner, max_size=2).map(", ".join)),
        st.builds("{} | {}".format, inner, inner),
        st.builds("*{}".format, inner),
    ),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    box = Sandbox(tmp_path_factory.mktemp("fuzz")).write(
        {"pyproject.toml": "", "known.py": TYPES + "P = ParamSpec('P')\n    Ts = TypeVarTuple('Ts')\n    T = V\n"}
    )
    return box, box.load(target_version="3.12")


@given(expressions | soup("int", "[", "]", ",", "'", "|", "\n", "#", "*"), expressions)
def test_any_text_is_a_type_or_a_clear_error(shared, source, target):
    box, project = shared
    with suppress(VarianceError):
        relation = project.relate(box.root / "known.py", source, target)
        assert relation.reason
        assert relation.assignable or not relation.subtype


@settings(max_examples=min(settings().max_examples, 2000))  # each writes and analyses a file
@given(st.lists(expressions, min_size=2, max_size=2))
def test_any_annotation_can_be_linked(shared, annotations):
    box, _ = shared
    first, second = map(repr, annotations)
    methods = f"def __init__(self, y: {second}):\n  self.a = list(y)\n  self.b, *self.c = y\n  self.d = y(self.x)[0]\n def f(self, *a: {first}, **k: {second}) -> {first}: ..."
    box.write({"fuzzed.py": f"from known import *\nclass F[T, *Ts, **P]:\n x: {first}\n {methods}\n".encode()})
    project = box.load("fuzzed.py", no_cache=False)
    assert project.skipped() == {}
    assert len(project.explain("F").parameters) == 3


SIGNATURES = [
    "def f(self, x: {0}) -> {1}: return x",
    "def f(self, *x: {0}) -> {1}: return self._a == x",
    "@classmethod\n def f(cls, x: {0}) -> {1}: return cls(x)",
    "@property\n def f(self) -> {0}:\n  y: {1} = []\n  return y",
    "b: {0}  # é\n def __init__(self, b: {1}): self.b = b",
    "def __init__(self, b: {0}):\n  self._b: list[{1}] = list(b)",
]


@settings(max_examples=min(settings().max_examples, 4000) // 2)
@given(
    st.sampled_from(SIGNATURES),
    st.lists(expressions | st.sampled_from(["T", "list[T]", "T | None"]), min_size=2, max_size=2),
    st.sampled_from(["class F(Generic[T]):", "class F[T]:  # variance: T=covariant"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([("check", "--fix", "--unsafe-fixes"), ("migrate", "--write")]),
)
def test_any_edit_parses_keeps_comments_and_is_made_once(shared, member, annotations, header, line_end, command):
    box, _ = shared
    body = member.format(*map(repr, annotations))
    source = f"from known import *\nT = TypeVar('T', covariant=True)  # why\n{header}\n _a: T\n {body}\n".replace(
        "\n", line_end
    )
    arguments = (*command, "edited.py", "--target-version=3.12")
    done = box.write({"edited.py": source.encode()}).report(*arguments)
    edited = box.read("edited.py")
    assert done.returncode in (0, 1) and "internal error" not in done.stderr + done.stdout
    parse(edited.replace("\r\n", "\n"))
    assert [word for word in ("# why", "# é", "# variance") if word in source and word not in edited] == []
    assert edited.count("\n") == edited.count(line_end)
    box.report(*arguments)
    assert box.read("edited.py") == edited


@given(soup("T", "=", ",", " ", "covariant", "invariant", "unchecked", "*"))
def test_any_pin_is_read_or_has_a_problem(text):
    pins, problem = parse_pins(text)
    assert pins or problem
    assert all(name and variance in (*BY_NAME, "unchecked") for name, variance in pins)


SYNTAX = (
    "class A",
    "def f",
    "type ",
    "type X",
    "[",
    "]",
    "T",
    "(",
    ")",
    ":",
    "=",
    ",",
    "*",
    " ",
    "\n",
    "\\\n",
    "f'",
    'f"',
    "'",
    '"',
    "{",
    "}",
    "#",
    ": pass",
    "é",
    "!r",
)


@given(st.lists(st.sampled_from(SYNTAX), max_size=12).map("".join))
@example("class A[T]: pass")
def test_the_fallback_parser_accepts_what_python_accepts(text):
    with suppress(VarianceError):
        assert isinstance(parse(text), ast.Module)
    if sys.version_info >= (3, 13):
        with warnings.catch_warnings(action="ignore"):
            try:
                native = ast.parse(text)
            except (SyntaxError, ValueError):
                return
            fallback = parse_newer(text, ast.parse) or native
        assert [type(node).__name__ for node in fallback.body] == [type(node).__name__ for node in native.body]
