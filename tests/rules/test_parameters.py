"""VAR201: where it fires, what its fix changes, and what its cached result rests on."""

import ast
import re
import shutil

import pytest
from support import FIXTURES, needs_pep_695, printed

RULE = ("--select", "VAR201")
HEAD = "from collections.abc import Sequence\nfrom typing import Any, overload\nclass A: ...\n"
FEED = HEAD + "def feed(x: list[A]) -> int:\n    return len(x)\n"
PEN = HEAD + "class Pen:\n    def count(self, x: list[A]) -> int:\n        return len(x)\n"
IMPORT = "from m import *\n"


def found(box, *arguments):
    return [(path, line) for path, line, _ in printed(box.report("check", *RULE, *arguments).stdout)]


@pytest.fixture
def marked(box):
    """The annotation that each marked line of the fixtures should get."""
    shutil.copytree(FIXTURES / "parameters", box.root, dirs_exist_ok=True)
    lines = (
        (path.relative_to(box.root).as_posix(), number, line)
        for path in box.root.rglob("*.py")
        for number, line in enumerate(path.read_text().split("\n"), 1)
    )
    return {(path, number): line.partition("# takes: ")[2] for path, number, line in lines if "# takes: " in line}


def test_it_fires_on_the_marked_lines_and_says_what_to_write(box, marked):
    said = {(d["path"], d["line"]): d["message"] for d in box.json("check", *RULE)["diagnostics"]}
    assert {place: re.sub(r".* only reads '(\w+)'; write", r"\1:", text) for place, text in said.items()} == marked


@needs_pep_695
def test_flake8_agrees_and_is_silent_unless_asked(box, marked):
    assert {(path, line) for path, line, _ in printed(box.flake8("--select=VAR201").stdout)} == set(marked)
    assert "VAR201" not in box.flake8("--select=VAR").stdout + box.report("check").stdout


def test_the_fix_writes_the_marked_types(box, marked):
    box.report("check", *RULE, "--fix", "--unsafe-fixes")
    assert found(box) == []
    for path in {path for path, _ in marked}:
        for line in box.read(path).split("\n"):
            code, _, wanted = line.partition("  # takes: ")
            assert wanted in code.replace('"', "")


@pytest.mark.parametrize(
    "files",
    [
        {"m.py": FEED, "n.py": "import m\nrun(m.feed)\n"},
        {"m.py": FEED, "n.py": "from m import feed as serve\n", "o.py": "from n import serve\nrun(serve)\n"},
        {"m.py": FEED, "n.py": "feed = (\n"},
        {"m.py": PEN, "n.py": IMPORT + "class Sub(Pen):\n    def count(self, x): return x.pop()\n"},
        {"m.py": PEN, "n.py": IMPORT + "class Sub(Pen):\n    def count(self, *rest): return 0\n"},
        {"m.py": PEN, "n.py": IMPORT + "class Sub(Pen): ...\ninject(Sub)\n"},
        {"m.py": PEN, "n.py": "def serve(thing): run(thing.count)\n"},
        {
            "m.py": PEN,
            "n.py": "class Mixin:\n    def count(self, x): return x.pop()\n",
            "o.py": IMPORT + "from n import Mixin\nclass Both(Mixin, Pen): ...\n",
        },
        {"m.py": PEN.replace("class Pen", "@inject\nclass Pen")},
        {"m.py": PEN.replace("class Pen", "class Pen(Unknown)")},
        {"m.py": FEED.replace("len(x)", "0")},
        {"m.py": HEAD + "def outer(list):\n    def feed(x: list[A]) -> int:\n        return len(x)\n"},
        {"m.py": FEED.replace("list[A]", "Herd") + "Herd = list[A]\n"},
        {"m.py": "from typing import Annotated\n" + FEED.replace("list[A]", "Annotated[list[A], 1]")},
        {"m.py": "from typing import Hashable\n" + FEED.replace("list[A]", "list[Hashable]")},
        {"m.py": FEED.replace("list[A]", "dict[str, list[str | A]]")},
        {"m.py": FEED.replace("len(x)", "size(x)") + "def size(x: list[object]) -> int:\n    return len(x)\n"},
        {
            "m.py": "from n import size\n" + FEED.replace("len(x)", "size(x)"),
            "n.py": "def size(x): return len(x)\n",
            "n.pyi": "def size(x: list[object]) -> int: ...\n",
        },
        {
            "m.py": HEAD + "class Base:\n    def __init__(self, x: Sequence[A]): isinstance(x, list)\n"
            "class Sub(Base):\n    def __init__(self, x: list[A]): super().__init__(x)\n"
        },
        {"m.py": FEED.replace("return len(x)", "x = list(x)\n    return lambda: x.pop()")},
    ],
)
def test_it_is_silent_in_doubt(box, files):
    assert box.write(files).json("check", *RULE)["diagnostics"] == []


def test_a_function_changes_with_its_overloads_and_its_stub(box):
    overloads = "@overload\ndef feed(x: None) -> None: ...\n@overload\ndef feed(x: list[A]) -> int: ...\n"
    body = "def feed(x: list[A] | None) -> int | None:\n    return None if x is None else len(x)\n"
    box.write({"m.py": HEAD + overloads + body, "m.pyi": HEAD + overloads})
    assert found(box) == [("m.py", 8)]
    box.report("check", *RULE, "--fix")
    assert box.read("m.py") == (HEAD + overloads + body).replace("list[", "Sequence[")
    assert box.read("m.pyi") == (HEAD + overloads).replace("list[", "Sequence[")


def test_a_chain_through_a_public_method_needs_unsafe_fixes(box):
    source = PEN + "    def _size(self, x: list[A]) -> int:\n        return len(x)\n"
    source += "def feed(x: list[A]) -> int:\n    return Pen().count(x)\n"
    override = IMPORT + "class Sub(Pen):\n    def count(self, x: list[A]) -> int:\n        return 1\n"
    box.write({"m.py": source, "n.py": override}).report("check", *RULE, "--fix")
    assert box.read("m.py") == source.replace("_size(self, x: list", "_size(self, x: Sequence")
    box.report("check", *RULE, "--fix", "--unsafe-fixes")
    assert "list[" not in box.read("m.py") + box.read("n.py")
    ast.parse(box.read("n.py"))


def test_noqa_and_the_lock_silence_it(box):
    other = "def weigh(x: list[A]) -> int:  # noqa: VAR201\n    return len(x)\n"
    box.write({"m.py": FEED + other, "pyproject.toml": '[tool.variance]\nenable = ["VAR201"]\n'})
    assert printed(box.report("check").stdout) == [("m.py", 4, "VAR201")]
    box.report("lock", "--accept")
    assert box.report("check").returncode == 0
    box.write({"m.py": FEED + other.replace("  # noqa: VAR201", "")})
    assert printed(box.report("check").stdout) == [("m.py", 6, "VAR201")]


@pytest.mark.parametrize(
    "name, text",
    [
        ("n.py", "def size(x): return x.pop()\n"),
        ("o.py", IMPORT + "run(feed)\n"),
        ("o.py", IMPORT + "class Sub(Pen):\n    def count(self, x): return x.pop()\n"),
    ],
)
def test_a_cached_finding_goes_and_comes_with_another_module(box, name, text):
    source = "from n import size\n" + PEN + "def feed(x: list[A]) -> int:\n    return size(x) + Pen().count(x)\n"
    files = {"m.py": source, "n.py": "def size(x): return len(x)\n", "o.py": "\n"}
    assert ("m.py", 8) in found(box.write(files))
    assert ("m.py", 8) not in found(box.write({name: text}))
    assert ("m.py", 8) in found(box.write(files))


HINTS = "from typing import get_type_hints\n"
BUILT = PEN.replace("count", "__init__").replace("-> int", "-> None").replace("return", "self.size =")
FALLBACK = "try:\n    from m import feed\nexcept ImportError:\n    "


@pytest.mark.parametrize(
    "files",
    [
        {"m.py": FEED, "n.py": "import m\nrun(getattr(m, 'feed'))\n"},
        {"m.py": FEED, "n.py": "import m\nrun(m.__dict__)\n"},
        {"m.py": BUILT, "n.py": "import inspect, m\ninspect.getmembers(m)\n"},
        {"m.py": FEED + "run(globals())\n"},
        {"p/__init__.py": "", "p/m.py": FEED, "n.py": "import p.m as commands\nrun(commands)\n"},
        {"p/__init__.py": "", "p/m.py": FEED, "n.py": "import p.m\nrun(p.m)\n"},
        {"p/__init__.py": "from .m import feed\n", "p/m.py": FEED, "n.py": "import p\nrun(p)\n"},
        {"m.py": FEED, "n.py": HINTS + "def hints(module): return get_type_hints(getattr(module, 'feed'))\n"},
        {
            "m.py": "from n import Service\n" + BUILT.replace("Pen", "Pen(Service)"),
            "n.py": "class Service:\n    def __init_subclass__(cls): wire(cls.__init__)\n",
        },
    ],
)
def test_it_is_silent_where_annotations_may_be_read_without_the_name(box, files):
    assert box.write(files).json("check", *RULE)["diagnostics"] == []


def test_to_call_it_through_its_module_is_no_doubt(box):
    assert found(box.write({"m.py": FEED, "n.py": "import m\nm.feed([])\ndef f(m): run(m)\n"})) == [("m.py", 4)]


@pytest.mark.parametrize(
    "other", ["def feed(x: list[A]) -> int: return len(x)", "from o import feed", "feed = print"]
)
def test_neither_an_import_nor_its_fallback_changes(box, other):
    files = {"m.py": FEED, "n.py": f"from m import A\n{FALLBACK}{other}\n", "o.py": "def feed(x): x.pop()\n"}
    assert box.write(files).json("check", *RULE)["diagnostics"] == []


def test_a_callee_under_noqa_is_left_with_its_callers(box):
    caller = "from m import A, feed\ndef twice(x: list[A]) -> int:\n    return 2 * feed(x)\n"
    assert found(box.write({"m.py": FEED, "n.py": caller})) == [("m.py", 4), ("n.py", 2)]
    callee = FEED.replace("int:", "int:  # noqa: VAR201")
    assert found(box.write({"m.py": callee})) == []
    box.report("check", *RULE, "--fix")
    assert (box.read("m.py"), box.read("n.py")) == (callee, caller)


@pytest.mark.parametrize(
    "body, fires",
    [
        ("return view(x) == []", False),
        ("return tail(x) == []", False),
        ("v = view(x)\n    if isinstance(v, list): v.append(A())", False),
        ("def get() -> Sequence[A]: return x\n    return get() == []", False),
        ("held: dict[str, Sequence[A]] = {}\n    held['x'] = x\n    return json.dumps(held)", False),
        ("held: list[Sequence[A]] = []\n    held.append(x)\n    return json.dumps(held)", False),
        ("return x", True),
        ("Pen().kept = x", True),
    ],
)
def test_a_read_only_annotation_does_not_end_the_doubt(box, body, fires):
    source = (
        f"import json\n{HEAD}def f(x: list[A]) -> Sequence[A]:\n    {body}\nclass Pen:\n    kept: Sequence[A]\n"
    )
    source += "def view(x: Sequence[A]) -> Sequence[A]: return x\n"
    source += "def tail(x: Sequence[A]) -> Sequence[A]: return x[1:]\n"
    assert found(box.write({"m.py": source})) == [("m.py", 5)] * fires


def test_the_summary_says_that_callers_were_not_checked(box):
    box.write({"m.py": FEED + "feed(())  # type: ignore[arg-type]\n"})
    assert "or use --verify-with" in box.report("check", *RULE, "--fix").stderr
    assert "--verify-with" not in box.report("check", *RULE, "--fix").stderr


@pytest.mark.parametrize(
    ("last", "counts"),
    [("len(x)", [2, 1, 0, 0]), ("f1(x)", [2, 1, 1, 1]), ("f0(x) + f2(x)", [2, 2, 2, 2])],
    ids=["chain", "chain into a circle", "circle"],
)
def test_each_finding_counts_the_functions_that_change_with_it(box, last, counts):
    results = ["f1(x) + f2(x)", "f2(x)", "f3(x)", last]
    calls = "".join(f"def f{n}(x: list[A]) -> int:\n    return len(x) + {each}\n" for n, each in enumerate(results))
    output = box.write({"m.py": "class A: ...\n" + calls}).report("check", *RULE, "--format=full").stdout
    findings = output.split("only reads")[1:]
    assert [int("".join(re.findall(r"and (\d+) more with it", each)) or 0) for each in findings] == counts
