import itertools
import random
import re

import pytest
from samples import TYPES
from support import Sandbox

from flake8_variance import VarianceError

# Subtype, assignable, equivalent: y(es), n(o) or ? (cannot tell).
TABLE = """
    Out[Manager]                        Out[Employee]                        yyn
    Out[Employee]                       Out[Manager]                         nnn
    In[Employee]                        In[Manager]                          yyn
    In[Manager]                         In[Employee]                         nnn
    Cell[Manager]                       Cell[Employee]                       nnn
    Cell[Manager]                       Out[Employee]                        yyn
    Cell[int | str]                     Cell[str | int]                      yyy
    Tag[int]                            Tag[str]                             yyy
    Tag[int]                            Tag[Any]                             nyy
    Tag[Loose]                          Tag[Loose]                           nyy
    Declared[Manager]                   Declared[Employee]                   nnn
    Team                                Out[Employee]                        yyn
    list[Manager]                       Sequence[Employee]                   yyn
    list[Manager]                       list[Employee]                       nnn
    dict[str, Manager]                  Mapping[str, Employee]               yyn
    str                                 Iterable[str]                        yyn
    Out[Any]                            Out[Unknown]                         nyy
    Out[Any]                            Out[object]                          nyn
    Out[Manager]                        Out                                  nyn
    Any                                 int                                  nyn
    list[Any]                           object                               yyn
    int                                 int | Any                            yyn
    Never                               int                                  yyn
    int                                 Never                                nnn
    None                                Optional[int]                        yyn
    None                                int                                  nnn
    Literal[1, 2]                       int                                  yyn
    Literal[1]                          Literal[True]                        nnn
    Literal['a']                        LiteralString                        yyn
    bool                                Literal[True, False]                 yyy
    Colour                              Literal[Colour.RED, Colour.BLUE]     yyy
    Colour                              Literal[Colour.RED]                  nnn
    Literal[Colour.CRIMSON]             Literal[Colour.RED]                  yyy
    type[Colour]                        Iterable[Colour]                     yyn
    Callable[[], TypeGuard[int]]        Callable[[], bool]                   yyn
    tuple[tuple[int | str]]             tuple[tuple[int]] | tuple[tuple[str]]  yyy
    tuple[int | str]                    tuple[int] | Sequence[str]           yyn
    Id                                  int                                  yyn
    bool                                float                                yyn
    int | float                         float                                yyy
    float                               int                                  nnn
    Manager | Robot                     Robot | Employee                     yyn
    Out[int] | Out[str]                 Out[int | str]                       yyn
    Out[int | str]                      Out[int] | Out[str]                  nnn
    tuple[int | str]                    tuple[int] | tuple[str]              yyy
    Pair[int | str]                     Pair[int] | Pair[str]                nnn
    tuple[bool]                         tuple[Literal[True]] | tuple[Literal[False]]  yyy
    tuple[int | str, ...]               tuple[int, ...] | tuple[str, ...]    nnn
    tuple[int, ...]                     tuple[()] | tuple[int, *tuple[int, ...]]  yyy
    tuple[Manager, Manager]             tuple[Employee, ...]                 yyn
    tuple[int, ...]                     tuple[int]                           nnn
    tuple[Any, ...]                     tuple[int, str]                      nyn
    tuple[int, *tuple[int, ...]]        tuple[*tuple[int, ...], int]         yyy
    tuple[Manager, Robot]               Sequence[Employee | Robot]           yyn
    Point                               tuple[int, float]                    yyn
    type[Manager]                       type[Employee]                       yyn
    type[int | str]                     type[int] | type[str]                yyy
    Employee                            type[Employee]                       nnn
    Callable[[Employee], Manager]       Callable[[Manager], Employee]        yyn
    Callable[[Manager], int]            Callable[[Employee], int]            nnn
    Callable[[int], int]                Callable[[], int]                    nnn
    Callable[[int], int]                Callable[..., int]                   nyn
    Callable[[], int]                   Callable[Concatenate[int, ...], int]  nnn
    Intersection[Robot, Manager]        Intersection[Employee, Robot]        yyn
    Robot                               Intersection[Employee, Robot]        nnn
    Not[Employee]                       Not[Manager]                         yyn
    Not[Not[Robot]]                     Robot                                yyy
    Robot                               Not[Employee]                        nnn
    Sealed                              Not[Employee]                        yyn
    None                                Not[int]                             yyn
    Intersection[int, str]              Never                                yyy
    Intersection[int | None, Not[None]]  int                                 yyy
    object                              Robot | Not[Robot]                   yyy
    Command[[Employee]]                 Command[Manager]                     yyn
    Command[[Manager]]                  Command[[Employee]]                  nnn
    Command[int, str]                   Command[[int, str]]                  yyy
    Command[...]                        Command[[int]]                       nyn
    Shape[Manager, int]                 Shape[Employee, int]                 yyn
    Shape[()]                           Shape[*tuple[int, ...]]              yyn
    Shape[int]                          Shape[int, int]                      nnn
    Mixed[Manager, bool, [Employee]]    Mixed[Employee, int, [Manager]]      yyn
    Mixed[int, [str]]                   Shape[()]                            yyn
    Tree[Manager]                       Tree[Employee]                       yyn
    Tree[Employee]                      Tree[Manager]                        nnn
    Options                             Mapping[str, object]                 yyn
    Options                             dict[str, int]                       nnn
    Options                             Same                                 yyy
    Team                                Gets                                 yyn
    Robot                               Gets                                 nnn
    Stranger                            Employee                             ??n
    Vague[Manager]                      Vague[Employee]                      ??n
    Vague[Employee]                     Vague[Manager]                       nnn
    Vague[int]                          Vague[int]                           yyy
    """
ANSWERS = {"y": True, "n": False, "?": None}


@pytest.fixture(scope="module")
def relate(tmp_path_factory):
    box = Sandbox(tmp_path_factory.mktemp("relate")).write({"pyproject.toml": "", "types_.py": TYPES})
    project = box.load(target_version="3.12")
    return lambda source, target: project.relate(box.root / "types_.py", source, target)


@pytest.mark.parametrize(
    ("source", "target", "expected"), [re.split(" {2,}", row.strip()) for row in TABLE.strip().split("\n")]
)
def test_relations(relate, source, target, expected):
    found = relate(source, target)
    assert [found.subtype, found.assignable, found.equivalent] == [ANSWERS[letter] for letter in expected], (
        found.reason
    )
    assert found.reason and "\n" not in found.reason


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        (
            "list[Manager]",
            "list[Employee]",
            "'list' is invariant in '_T', and Manager is not the same type as Employee",
        ),
        ("In[Employee]", "In[Manager]", "'In' is contravariant in 'T', and Manager is a subclass of Employee"),
        ("Team", "Gets", "Team has 'get' as protocol Gets requires"),
    ],
)
def test_reasons(relate, source, target, reason):
    assert relate(source, target).reason == reason


def test_tuple_expansion_has_a_limit(relate):
    rest = ", ".join(["int | str"] * 11)
    found = relate(f"tuple[{rest}, int | str]", f"tuple[{rest}, int] | tuple[{rest}, str]")
    assert found.subtype is None
    assert "more than 1024 cases" in found.reason


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Manger", "'Manger' is not defined in .*did you mean 'Manager'"),
        ("Missing[int]", "module 'absent' was not found"),
        ("list[", "not a single Python expression"),
        ("", "not a single Python expression"),
        ("Out[int, str]", "takes 1 type argument, not 2"),
        ("dict[int]", "takes 2 type arguments, not 1"),
        ("Robot[int]", "takes 0 type arguments"),
        ("3", "is not a type"),
        ("Callable[int, int]", "not a parameter list"),
        ("*tuple[int]", "stands for a list of types"),
        ("tuple[*tuple[int, ...], *tuple[str, ...]]", "only one part"),
    ],
)
def test_malformed_types(relate, text, error):
    with pytest.raises(VarianceError, match=error):
        relate(text, "object")


def test_the_command(box):
    box.write({"a.py": TYPES})
    assert (
        "subtype: cannot tell, assignable: cannot tell, equivalent: no"
        in box.report("relate", "a.py", "Stranger", "Employee").stdout
    )
    relations = box.json("relate", "a.py", "Manager", "Employee", "int", "str")["relations"]
    assert [(r["source"], r["subtype"]) for r in relations] == [("Manager", True), ("int", False)]
    assert [
        box.report("relate", *wrong).returncode
        for wrong in (["a.py", "int"], ["b.py", "int", "int"], ["a.py", "int", "X"])
    ] == [2] * 3


LEAVES = [
    "Employee",
    "Manager",
    "Robot",
    "Sealed",
    "object",
    "Never",
    "None",
    "bool",
    "int",
    "float",
    "Literal[True]",
]
SHAPES = [
    *(
        "Out[{}]",
        "In[{}]",
        "Cell[{}]",
        "Tag[{}]",
        "Sequence[{}]",
        "list[{}]",
        "Not[{}]",
        "Command[[{}]]",
        "tuple[{}, ...]",
    ),
    *("Union[{}, {}]", "Intersection[{}, {}]", "tuple[{}, {}]", "Callable[[{}], {}]", "Shape[{}, {}]"),
]


def static_type(chance, shapes, leaves, depth):
    if depth == 0 or chance.random() < 0.2:
        return chance.choice(leaves)
    return chance.choice(shapes).format(*(static_type(chance, shapes, leaves, depth - 1) for _ in range(2)))


@pytest.mark.parametrize("seed", range(20))
def test_subtyping_is_a_preorder_that_implies_assignability(relate, seed):
    chance = random.Random(seed)
    # Few shapes and leaves at a time, so that many pairs are related.
    shapes, leaves = chance.sample(SHAPES, 3), chance.sample(LEAVES, 4)
    types = sorted({static_type(chance, shapes, leaves, 2) for _ in range(30)})
    relations = {pair: relate(*pair) for pair in itertools.product(types, repeat=2)}
    assert all(relations[t, t].subtype and relations[t, t].equivalent for t in types)
    for (a, b), relation in relations.items():
        if relation.subtype:
            assert relation.assignable
            assert relation.equivalent is relations[b, a].subtype
            assert [c for c in types if relations[b, c].subtype and relations[a, c].subtype is False] == [], (a, b)


@pytest.mark.parametrize(
    ("source", "target", "disputed"),
    [
        ("Tag[int]", "Tag[str]", True),
        ("tuple[Tag[int], list[Manager]]", "tuple[Tag[str], Sequence[Employee]]", True),
        ("tuple[int | str]", "tuple[int] | tuple[str]", True),
        ("Tag[int]", "Tag[int]", False),
        ("bool", "Literal[True, False]", False),
    ],
)
def test_the_reason_says_where_checkers_differ(relate, source, target, disputed):
    found = relate(source, target)
    assert found.assignable
    assert ("type checkers differ" in found.reason) is disputed
