"""`check --fix --unsafe-fixes`: signatures, declarations and containers, in the module's own style."""

import ast
import json
import re
import shutil
import sys
from collections import Counter

import pytest
from support import BIN, FIXTURES, run

from flake8_variance.front.checking import check
from flake8_variance.front.editing import patches_of
from flake8_variance.front.request import Options, Request

HEADER = "from typing import Generic, TypeVar\n\nT_co = TypeVar('T_co', covariant=True)\n\n\n"
BOX = """class Box(Generic[T_co]):
    def __init__(self, item: T_co) -> None:
        self._item = item

    def get_or(self, default: T_co) -> T_co:
        return self._item or default
"""
READER = "class Reader(Generic[T]):\n    def read(self) -> T: ...\n"
USER = "class User(Generic[T_co]):\n    def reader(self) -> Reader[T_co]: ...\n"


def fix(box, files, *flags, target="3.12"):
    done = box.write(files).report("check", "--fix", "--unsafe-fixes", f"--target-version={target}", *flags)
    after = {name: box.read(name) for name in files}
    box.report("check", "--fix", "--unsafe-fixes", f"--target-version={target}", *flags)
    assert {name: box.read(name) for name in files} == after, "a second run changed something"
    return done


def test_without_the_flag_no_signature_changes(box):
    done = box.write({"a.py": HEADER + BOX}).report("check", "--fix")
    assert box.read("a.py") == HEADER + BOX
    assert "--unsafe-fixes has a fix for 1 more" in done.stderr


@pytest.mark.parametrize(
    ("prefix", "target", "result"),
    [
        ("", "3.9", "Union[T_co, S]"),
        ("", "3.10", "T_co | S"),
        ("from __future__ import annotations\n", "3.9", "T_co | S"),
    ],
)
def test_a_union_is_valid_on_the_target(box, prefix, target, result):
    fix(box, {"a.py": prefix + HEADER + BOX}, target=target)
    assert f"def get_or(self, default: S) -> {result}:" in box.read("a.py")
    assert "T_co = TypeVar('T_co', covariant=True)\nS = TypeVar('S')\n" in box.read("a.py")


def test_one_variable_serves_the_module(box):
    fix(
        box,
        {
            "a.py": HEADER
            + BOX
            + "\n\nT_cov = TypeVar('T_cov', covariant=True)\n\n\n"
            + BOX.replace("T_co", "T_cov").replace("Box", "Bag")
        },
    )
    assert box.read("a.py").count("= TypeVar('S')") == 1 and box.read("a.py").count("default: S") == 2


def test_a_bounded_variable_is_declared_where_its_bound_is_in_sight(box):
    variables = "from typing import TypeVar\nfrom fractions import Fraction\n\nN_co = TypeVar('N_co', bound=Fraction, covariant=True)\n"
    user = "from typing import Generic\n\nfrom .variables import N_co\n\n\n" + BOX.replace("T_co", "N_co")
    assert fix(box, {"p/__init__.py": "", "p/variables.py": variables, "p/box.py": user}).returncode == 0
    assert box.read("p/variables.py") == variables + "N = TypeVar('N', bound=Fraction)\n"
    assert "from .variables import N, N_co\n" in box.read("p/box.py")
    assert run(sys.executable, "-c", "import p.box", cwd=box.root).returncode == 0


def test_a_method_with_brackets_gets_its_variable_there(box):
    source = HEADER + BOX.replace("get_or(self,", "get_or[K](self, key: K,")
    fix(box, {"a.py": source})
    assert box.read("a.py") == source.replace("[K]", "[S, K]").replace("T_co) -> T_co", "S) -> T_co | S")


def test_an_override_in_another_module_changes_with_its_base(box):
    sub = "from typing import TypeVar\nfrom a import Box\nT = TypeVar('T')\nclass Sub(Box[T]):\n    def get_or(self, default: T) -> T:\n        return default\n"
    assert fix(box, {"a.py": HEADER + BOX, "b.py": sub}, "a.py").returncode == 0
    assert "def get_or(self, default: S) -> T | S:" in box.read("b.py")


@pytest.mark.parametrize(
    ("override", "reason"),
    [
        (
            "class Sub(Box[T]):\n    def get_or(self, default: T) -> T:\n        self._item = default\n        return default",
            "is unsafe",
        ),
        (
            "class Sub(Box[int]):\n    def get_or(self, default: int) -> int:\n        return default + 1",
            "takes a narrower type",
        ),
        (
            "class Sub(Box[T]):\n    def get_or(self, default):\n        self._item = default",
            "is unsafe",
        ),
    ],
)
def test_an_override_that_cannot_change_keeps_its_base_as_it_is(box, override, reason):
    files = {
        "a.py": HEADER + BOX,
        "b.py": f"from typing import TypeVar\nfrom a import Box\nT = TypeVar('T')\n{override}\n",
    }
    done = fix(box, files)
    assert {name: box.read(name) for name in files} == files
    assert reason in done.stderr


def test_a_file_that_is_excluded_is_never_edited(box):
    files = {
        "pyproject.toml": "[tool.variance]\nexclude = ['vendor.py']\n",
        "vendor.py": "from typing import Generic, TypeVar\nT = TypeVar('T')\n" + READER,
        "a.py": "from vendor import Reader\n" + HEADER + USER,
    }
    assert "it would edit vendor.py, which is left out" in fix(box, files).stderr
    assert {name: box.read(name) for name in files} == files


@pytest.mark.parametrize(
    ("name", "other_user", "expected"),
    [
        ("T", "", "T = TypeVar('T', covariant=True)\nclass Reader(Generic[T]):"),
        ("_T", "", "_T_co = TypeVar('_T_co', covariant=True)\nclass Reader(Generic[_T_co]):"),
        (
            "T",
            "from b import T\n",
            "T = TypeVar('T')\nT_co = TypeVar('T_co', covariant=True)\nclass Reader(Generic[T_co]):",
        ),
    ],
)
def test_a_variable_changes_in_place_only_if_nothing_shares_it(box, name, other_user, expected):
    root = "from typing import Generic, TypeVar\n" + ("T = TypeVar('T')\n" + READER).replace(
        "T]", f"{name}]"
    ).replace("'T'", f"'{name}'").replace("T = ", f"{name} = ").replace("> T", f"> {name}")
    assert (
        fix(box, {"a.py": "from b import Reader\n" + HEADER + USER, "b.py": root, "c.py": other_user}).returncode
        == 0
    )
    assert box.read("b.py").startswith(f"from typing import Generic, TypeVar\n{expected}")


def test_a_plain_variable_is_redeclared_once_its_attributes_allow_it(box):
    source = "from typing import Generic, TypeVar\n_T = TypeVar('_T')\nclass A(Generic[_T]):\n    def __init__(self, x: '_T', label='_T'):\n        self.x = x\n"
    fix(box, {"a.py": source})
    assert box.read("a.py").endswith("(self, x: '_T_co', label='_T'):\n        self.x: Final = x\n")
    assert box.load().classes()[0].parameters[0].effective == "covariant"


def test_a_stub_changes_with_its_module(box):
    module = HEADER + BOX.replace("_item", "item")
    stub = HEADER + "class Box(Generic[T_co]):\n    item: T_co\n    def get_or(self, default: T_co) -> T_co: ...\n"
    assert fix(box, {"a.py": module, "a.pyi": stub}).returncode == 0
    assert "self.item: Final = item" in box.read("a.py")
    assert box.read("a.pyi").endswith(
        "    @property\n    def item(self) -> T_co: ...\n    def get_or(self, default: S) -> T_co | S: ...\n"
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("self._xs = list(xs)", "self._xs: Sequence[T] = list(xs)"),
        ("self._xs: 'dict[str, T] | None' = None", "self._xs: 'Mapping[str, T] | None' = None"),
        ("self.xs = set(xs)", "self.xs: Final[AbstractSet[T]] = set(xs)"),
        ("self.xs: Final = list(xs)", "self.xs: Final[Sequence[T]] = list(xs)"),
    ],
)
def test_containers(box, before, after):
    source = f"from typing import Final, Iterable\nclass A[T]:\n    def __init__(self, xs: Iterable[T]):\n        {before}\n"
    assert fix(box, {"a.py": source}).returncode == 0
    assert box.read("a.py").endswith(f"        {after}\n")


def test_a_fix_after_which_another_finding_remains_is_left_out(box):
    files = {
        "b.py": "from typing import Generic, TypeVar\nT = TypeVar('T')\n" + READER,
        "a.py": "from b import Reader\n" + HEADER + USER,
        "c.py": "from b import Reader\nclass Holder[T]:\n    reader: Reader[T]\n",
    }
    assert "Holder.reader would get a VAR002" in fix(box, files).stderr
    assert {name: box.read(name) for name in files} == files


def test_a_new_name_does_not_replace_one_in_a_module_that_imports_star(box):
    files = {
        "a.py": HEADER + BOX,
        "consts.py": "S = 1\n",
        "b.py": "from consts import *\nfrom a import *\nprint(S + 1)\n",
    }
    assert fix(box, files).returncode == 0
    assert run(sys.executable, "b.py", cwd=box.root).stdout == "2\n"
    files["b.py"] = "Union = 1\nfrom a import *\nprint(Union + 1)\n"
    assert "'Union' would replace a name" in fix(box, files, target="3.9").stderr


def test_a_builtin_that_the_class_hides_is_spelled_out(box):
    more = "\n    def object(self) -> int: ...\n\n    def has(self, x: T_co) -> bool:\n        return x == self._item\n"
    assert fix(box, {"a.py": HEADER + BOX + more}).returncode == 0
    assert "def has(self, x: builtins.object)" in box.read("a.py")


def test_an_optional_result_stays_flat(box):
    fix(
        box,
        {"a.py": HEADER.replace("Generic,", "Generic, Optional,") + BOX.replace("-> T_co", "-> Optional[T_co]")},
        target="3.9",
    )
    assert box.read("a.py").startswith("from typing import Generic, TypeVar, Union\n")
    assert "-> Union[T_co, S, None]:" in box.read("a.py")


def test_a_field_can_still_be_evaluated(box):
    source = """from __future__ import annotations
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar, get_type_hints
if TYPE_CHECKING:
    from collections.abc import Iterator
T_co = TypeVar("T_co", covariant=True)
@dataclass(frozen=True)
class A(Generic[T_co]):
    items: list[T_co]
    def __iter__(self) -> Iterator[T_co]: ...
print(get_type_hints(A)["items"].__name__)
"""
    fix(box, {"a.py": source})
    assert run(sys.executable, "a.py", cwd=box.root).stdout == "Sequence\n"


def test_private_attributes_change_with_the_public_one_that_is_reported(box):
    source = "from typing import *\nT = TypeVar('T')\nclass A(Generic[T]):\n    def __init__(self, x: T):\n        self.x = x\n        self._all: List[T] = [x]\n"
    fix(box, {"a.py": source})
    assert box.load().classes()[0].parameters[0].effective == "covariant"


def test_an_override_of_a_helper_in_another_module_counts_too(box):
    more = "\n    def note(self, x: object) -> None:\n        print(x)\n\n    def peek(self, x: T_co) -> None:\n        self.note(x)\n"
    sub = "from typing import Any, TypeVar\nfrom a import Box\nT = TypeVar('T')\nclass Sub(Box[T]):\n    def note(self, x: Any) -> None:\n        self._item = x\n"
    assert (
        "Box.peek: with the overrides of other modules it is unsafe"
        in fix(box, {"a.py": HEADER + BOX + more, "b.py": sub}).stderr
    )
    assert "def peek(self, x: T_co)" in box.read("a.py")


def test_a_nested_function_that_mypy_would_reject_keeps_the_declaration(box):
    root = (
        "from typing import Generic, TypeVar\nT = TypeVar('T')\n"
        + READER
        + "    def show(self):\n        def one(x: T): ...\n"
    )
    assert (
        "mypy would reject 'one'"
        in fix(box, {"a.py": "from b import Reader\n" + HEADER + USER, "b.py": root}).stderr
    )
    assert box.read("b.py") == root


@pytest.mark.parametrize(
    ("name", "own"),
    [("Output", "OtherOutput"), ("Out", "OtherOut"), ("ValueOut", "Value"), ("_KT_co", "_KT"), ("_T_co", "_S")],
)
def test_the_variable_of_a_method_is_named_after_that_of_the_class(box, name, own):
    fix(box, {"a.py": (HEADER + BOX).replace("T_co", name)})
    assert f"(self, default: {own}) -> {name} | {own}:" in box.read("a.py")


@pytest.mark.parametrize(("name", "new"), [("In", "In_contra"), ("LogIn", "LogIn_contra"), ("T_in", "T_contra")])
def test_the_variable_of_a_class_keeps_its_stem(box, name, new):
    source = "from typing import *\nX = TypeVar('X')\nclass P(Protocol[X]):\n    def f(self, x: X): ...\ndef g(x: X): ...\n"
    fix(box, {"a.py": source.replace("X", name)})
    assert f"class P(Protocol[{new}]):" in box.read("a.py")


@pytest.mark.parametrize(
    ("rest", "reason"),
    [
        ("    def take(self, other: Self) -> None: ...", "'take' takes or keeps Self"),
        ("    def take(self: S, other: 'list[S]') -> None: ...", "'take' takes or keeps Self"),
        ("    children: list[Self]", "'children' takes or keeps Self"),
        ("    def children(self) -> 'list[Self]': ...", "'children' takes or keeps Self"),
        ("    def children(self) -> 'Many[Self]': ...\nMany = list[S]", "'children' takes or keeps Self"),
        ("    def row(self) -> 'Row[int, Self]': ...\nclass Row[*Ts]: ...", "'row' takes or keeps Self"),
        ("    def each(self) -> Callable[[Callable[[Self], None]], None]: ...", ""),
        ("    def close(self):\n        self.root = self", "'root' takes or keeps Self"),
        ("@overload\ndef f(a: A[int]) -> int: ...\n@overload\ndef f(a: A[object]) -> str: ...", "overloads of 'f'"),
        ("class B[U](A[U]):\n    def take(self, other: Self): ...", "'take' takes or keeps Self"),
        ("    @staticmethod\n    def pair(a: S, b: S) -> S: ...", ""),
        ("    def copy(self) -> Self: ...\n    def all(self) -> Iterator[tuple[int, Self | None]]: ...", ""),
        ("@overload\ndef f(a: A[int]) -> int: ...\n@overload\ndef f(a: A[S], b: A[Any]) -> S: ...", ""),
    ],
)
@pytest.mark.parametrize("header", ["class A(Generic[T])", "class A[T]"])
def test_a_class_that_relies_on_its_invariance_keeps_it(box, header, rest, reason):
    variables = "from typing import *\nT = TypeVar('T')\nS = TypeVar('S')\n"
    fix(box, {"a.py": f"{variables}{header}:\n    def __init__(self, x: T):\n        self.x = x\n{rest}\n"})
    assert box.load().classes()[0].parameters[0].effective == ("invariant" if reason else "covariant")
    assert reason in box.report("check", "--all", "--format=full").stdout


def test_a_root_that_inherits_a_method_with_self_is_not_redeclared(box):
    root = "from typing import *\nT = TypeVar('T')\nclass Base:\n    def take(self, other: Self): ...\n"
    files = {"a.py": "from b import Reader\n" + HEADER + USER, "b.py": root + READER.replace("(G", "(Base, G")}
    fix(box, files)
    assert box.read("b.py") == files["b.py"]


@pytest.mark.parametrize(
    ("public", "is_changed"),
    [("get_or(self, x: T_co) -> T_co: return x", True), ("put(self, x: T_co): self._xs = (x,)", False)],
)
def test_a_private_method_gets_a_receiver_only_once_the_public_ones_are_in_order(box, public, is_changed):
    members = f"""class A(Generic[T_co]):
    def __init__(self, *xs: T_co): self._xs = xs
    def _find(self, x: T_co) -> int: return self._xs.index(x)
    def {public}
def use(a: A[int]): return a._find(1)
"""
    fix(box, {"a.py": HEADER + members})
    assert ("_find(self: " in box.read("a.py")) == is_changed


@pytest.mark.parametrize(
    ("annotation", "comment", "left"),
    [
        ("T_co", "  # type: ignore[misc]", ""),
        ("T_co", "  # type: ignore[misc]  # pyright: ignore[reportGeneralTypeIssues]  # noqa: D1", "  # noqa: D1"),
        ("T_co", "  # pragma: no cover  # ty: ignore[invalid-generic-class]", "  # pragma: no cover"),
        ("T_co", "  # type: ignore", None),
        ("T_co", "  # type: ignore[misc, override]", None),
        ("T_co", "  # type: ignore[misc]  # it is only compared", None),
        ("T_co | None", "  # type: ignore[misc]", None),  # mypy says nothing of a union
    ],
)
def test_an_ignore_that_becomes_needless_is_removed_or_pointed_out(box, annotation, comment, left):
    source = f"{HEADER}{BOX}    def has(self, x: {annotation}) -> bool:{comment}\n        return x == self._item\n"
    done = fix(box, {"a.py": source})
    assert f"x: object) -> bool:{comment if left is None else left}\n" in box.read("a.py")
    assert bool(re.search(r"note: a.py:13: '# type: ignore.*' may now be needless", done.stderr)) == (left is None)


def test_an_ignore_stays_while_one_of_its_causes_does(box):
    both = "class A(Protocol[T, T_co]):  # type: ignore[misc]\n    def f(self, x: T_co) -> T: ...\n    def g(self) -> T_co: ...\n"
    done = fix(box, {"a.py": f"from typing import Protocol\n{HEADER}T = TypeVar('T')\n{both}"})
    assert box.read("a.py").endswith(f"T = TypeVar('T', covariant=True)\n{both}")
    assert "needless" not in done.stderr


def test_an_ignore_goes_from_a_class_whose_base_was_redeclared(box):
    root = "from typing import *\nT = TypeVar('T')\n" + READER.replace(
        "Generic[T]):", "Protocol[T]):  # type: ignore[misc]"
    )
    user = f"from b import Reader\n{HEADER}class Sub(Reader[T_co]):  # type: ignore[type-var]\n    pass\n"
    fix(box, {"a.py": user, "b.py": root})
    assert "ignore" not in box.read("a.py") + box.read("b.py")


def test_fixing_goes_on_for_as_long_as_it_makes_progress(box):
    bases = ["Generic", *(f"C{n}" for n in range(11))]
    classes = [
        f"class C{n}({base}[T]):\n    def __init__(self, x: T): self.x{n} = x\n" for n, base in enumerate(bases)
    ]
    fix(box, {"a.py": "from typing import Generic, TypeVar\nT = TypeVar('T')\n" + "".join(classes)})
    assert {cls.parameters[0].effective for cls in box.load().classes()} == {"covariant"}


def test_the_summary_says_that_callers_were_not_checked(box):
    assert "or use --verify-with" in fix(box, {"a.py": HEADER + BOX}).stderr
    assert "--verify-with" not in box.report("check", "--fix", "--unsafe-fixes").stderr


def test_sarif_carries_the_patch(box):
    [result] = json.loads(box.write({"a.py": HEADER + BOX}).report("check", "--format=sarif").stdout)["runs"][0][
        "results"
    ]
    [change] = result["fixes"][0]["artifactChanges"]
    assert "default: S" in "".join(r["insertedContent"]["text"] for r in change["replacements"])


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("other", ["", "@final\ndef g(x: _T, y: Optional[int]): ...\n"])
def test_a_suggested_patch_is_what_fixing_that_finding_alone_would_write(box, line_end, other):
    around = f"class Before:  # one\n    def f(self): ...\n{other}def h(): ...  # two\n"
    reader = READER.replace("Generic", "Protocol").replace("T", "_T") + "    def size(self) -> int: ...\n"
    optional = BOX.replace("-> T_co", "-> Optional[T_co]") + "\n    def size(self) -> int: ...\n"
    source = (
        HEADER.replace("Generic,", "Generic, Optional, Protocol,")
        + f"_T = TypeVar('_T')\n{around}{reader}{optional}"
    )
    source = source.replace("TypeVar\n", "TypeVar, final\n").replace("\n", line_end).encode()
    box.write({"a.py": source})
    request = Request(["a.py"], Options(no_cache=True))
    findings = check(request, []).findings
    patches = patches_of(request, findings)
    assert len(patches) == len(findings) == 2
    for (*_, code), patch in patches.items():
        box.write({"a.py": source}).report("check", "--fix", "--unsafe-fixes", f"--select={code}")
        assert list(patch.values()) == [(source, (box.root / "a.py").read_bytes())]


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info < (3, 12), reason="the cases are run, and have PEP 695 syntax")
def test_the_marked_cases(box):
    """Each `# after:` comment holds, every case prints as before, and neither checker has a new error."""
    shutil.copytree(
        FIXTURES / "remedies", box.root, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*", "__pycache__")
    )
    cases = sorted(path.name for path in box.root.iterdir() if path.is_dir() or path.suffix == ".py")
    sources = {str(path.relative_to(box.root)): path.read_text() for path in box.root.rglob("*.py")}

    def observe():
        runs = [run(sys.executable, "-Bm", case.removesuffix(".py"), cwd=box.root) for case in cases]
        checkers = (["mypy"], ["ty", "check", "--output-format=concise", f"--python={sys.prefix}"])
        reports = [
            run(BIN / name, *flags, "--python-version=3.12", *cases, cwd=box.root).stdout
            for name, *flags in checkers
        ]
        return [done.stdout for done in runs], Counter(
            re.findall(r"^(\S+?):\d+\S* error(.*)", "".join(reports), re.M)
        )

    printed, errors = observe()
    fix(box, sources)
    printed_after, errors_after = observe()
    assert printed_after == printed and all(printed)
    assert not errors_after - errors
    left = {d["class"].rpartition(".")[2] for d in box.json("check", "--target-version=3.12")["diagnostics"]}
    variances = {
        cls.name.rpartition(".")[2]: [p.effective for p in cls.parameters]
        for cls in box.load(target_version="3.12").classes()
    }
    for path, text in sources.items():
        for name, wanted in re.findall(r"class (\w+).*# after: ([^#\n]*)", text):
            if wanted.strip() == "untouched":
                assert class_source(box.read(path), name) == class_source(text, name)
            else:
                assert name not in left
                assert wanted.strip() == "clean" or variances[name] == re.findall(r"=(\w+)", wanted)


def class_source(text, name):
    return next(ast.dump(node) for node in ast.walk(ast.parse(text)) if getattr(node, "name", "") == name)


@pytest.mark.parametrize("spelling", ["r'{}[T]'", "'''\n{}[T] | None'''", "Annotated[{}[T], 'list[T]']"])
def test_a_container_is_found_however_its_annotation_is_spelled(box, spelling):
    text = "from typing import Annotated, Sequence\nclass A[T]:\n    def __init__(self, x: T):\n"
    text += f"        self._x: {spelling} = [x]\n"
    fix(box, {"a.py": text.format("list")})
    assert box.read("a.py") == text.format("Sequence")
