import contextlib

import pytest

from flake8_variance.bodies.index import SearchScope
from flake8_variance.front.request import Request, analysis_limits, read_options
from flake8_variance.lattice import BY_NAME
from flake8_variance.verdict.judge import Judge


class Court:
    """The judge of one module, asked by name."""

    def __init__(self, root, name):
        with contextlib.chdir(root):  # for short paths in reasons
            workspace = Request([str(root / name)], read_options({"no-cache": True}, str(root), "")).open()
        self._analysis, module = workspace.unit(str(root / name))
        self._classes = {cls.name: cls for cls in self._analysis.classes(module)}
        self._judge = Judge(SearchScope(self._analysis))

    def _find(self, dotted):
        cls, _, name = dotted.partition(".")
        parameter = self._analysis.parameters(self._classes[cls])[-1]
        members = [use.site.member for use in self._analysis.uses(parameter)]
        return [member for member in members if member.name.partition("[")[0] == name][-1], parameter

    def __call__(self, dotted, allowed=None, line=None):
        with analysis_limits():
            member, parameter = self._find(dotted)
            return self._judge.member(member, parameter, allowed or BY_NAME[parameter.declared], line)

    def is_instance_private(self, dotted):
        return self._judge.is_instance_private(self._find(dotted)[0])


@pytest.fixture(scope="session")
def court_for(tmp_path_factory):
    def make(text, name="main.py", **other_modules):
        root = tmp_path_factory.mktemp("project")
        (root / "pyproject.toml").write_text('[project]\nrequires-python = ">=3.12"\n')
        (root / name).write_text(text)
        for other, contents in other_modules.items():
            (root / f"{other}.py").write_text(contents)
        return Court(root, name)

    return make
