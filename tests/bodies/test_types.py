"""The type of an expression in a body."""

import ast

import pytest

from flake8_variance.bodies.types import ExpressionTypes
from flake8_variance.link.types.showing import show
from flake8_variance.project.files import Files
from flake8_variance.project.modules.layout import Projects
from flake8_variance.project.settings.options import Options
from flake8_variance.syntax.paths import NodePath, walk
from flake8_variance.workspace import Workspace


@pytest.mark.parametrize(
    ("first", "result", "expected"),
    [("x", "[x30]", "list[int]"), ("x", "abs(x30)", "int"), ("lambda n: n", "list(map(x30, [x]))", "list[int]")],
)
def test_a_local_that_is_mentioned_twice_at_each_step_is_followed(box, first, result, expected):
    steps = "".join(f"    x{n + 1} = x{n} if flag else x{n}\n" for n in range(30))
    box.write({"a.py": f"def f(x: int, flag: bool):\n    x0 = {first}\n{steps}    return {result}\n"})
    analysis, module = Workspace(Projects(Files(), Options(no_cache=True))).unit(str(box.root / "a.py"))
    paths = walk(NodePath(analysis.document(module).tree))
    returned = next(path for path in paths if isinstance(path.node, ast.Return))
    assert show(ExpressionTypes(analysis, module).type_of(returned.node.value, returned)) == expected
