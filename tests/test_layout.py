"""The shape of the code, where import-linter cannot express it."""

import ast
import tomllib
from collections import Counter

from support import ROOT

FOLDERS = [path.parent for top in ("flake8_variance", "report") for path in (ROOT / top).rglob("__init__.py")]


def test_the_command_imports_little_of_the_library_but_its_front():
    imported = set()
    for path in (ROOT / "report").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("flake8_variance"):
                folder = ROOT.joinpath(*node.module.split("."))
                imported |= {f"{node.module}.{a.name}" if folder.is_dir() else node.module for a in node.names}
    behind = {name for name in imported if not name.startswith("flake8_variance.front")}
    assert 0 < len(behind) <= 5, sorted(behind)


def test_every_folder_says_its_job():
    assert [f for f in FOLDERS if not ast.get_docstring(ast.parse((f / "__init__.py").read_text()))] == []


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [".".join(folder.relative_to(ROOT).parts) for folder in FOLDERS]
    assert sorted(name.replace("variance_report", "report") for name in listed) == sorted(folders)


def test_no_two_public_classes_share_a_name():
    modules = (ast.parse(path.read_text()) for folder in FOLDERS for path in folder.glob("*.py"))
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert [name for name, times in names.items() if times > 1 and not name.startswith("_")] == []
