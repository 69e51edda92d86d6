import sys

import pytest
from support import SINK, UNSOUND, printed

from flake8_variance import VarianceError
from flake8_variance.front.request import Options, Request, read_options
from flake8_variance.project.modules.discovery import is_excluded_by_name

FROZEN = "from dataclasses import dataclass\n@dataclass(frozen=True)\nclass A[T]:\n    x: T\n"


def sees_313(box, pyproject, **flags):
    return box.write({"pyproject.toml": pyproject, "a.py": FROZEN}).variances(**flags) == {"a.A": "invariant"}


@pytest.mark.parametrize("spelling", ["3.{}", '"3.{}"', '"py3{}"', '"3.{}.1"', '" Python 3.{} "', "3{}"])
def test_target_version_as_people_type_it(box, spelling):
    assert [sees_313(box, f"[tool.variance]\ntarget-version = {spelling.format(minor)}") for minor in (12, 13)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("required", "expected"),
    [
        (">=3.13", True),
        (">=3.9,<4", False),
        ("~=3.13.1", True),
        ("==3.13.*", True),
        (">3.12", False),
        (">=3.12,!=3.12.*", True),
        ("==3.13.2", True),
        (">=2.7", False),
    ],
)
def test_target_version_from_requires_python(box, required, expected):
    assert sees_313(box, f"[project]\nrequires-python = '{required}'") is expected


def target(box, folder="."):
    return Request(["."], Options(), fallback_version=(3, 99)).projects().settings_for(box.root / folder).target[1]


@pytest.mark.parametrize(
    ("constraint", "minor"),
    [
        ("'^3.9'", 9),
        ("'^3.10.4'", 10),
        ("'~3.10'", 10),
        ("'~=3.8'", 8),
        ("'3.11.*'", 11),
        ("'3.11'", 11),
        ("'3.11.4'", 11),
        ("'>= 3.9 < 3.11'", 9),
        ("'>=3.9,!=3.9.*'", 10),
        ("'~2.7 || ^3.7'", 7),
        ("'^3.12 | ~3.8'", 8),
        ("{version = '^3.9'}", 9),
        ("'*'", 99),
        ("'<3.12'", 99),
        ("'>=3.x.y'", 99),
    ],
)
def test_target_version_from_poetry(box, constraint, minor):
    assert target(box.write({"pyproject.toml": f"[tool.poetry.dependencies]\npython = {constraint}"})) == minor


@pytest.mark.parametrize(
    ("name", "data", "minor"),
    [
        ("setup.cfg", b"[options]\npython_requires = >=3.9,<3.11\n", 9),
        ("setup.cfg", b"\xef\xbb\xbf[options]\r\npython-requires: >=3.8.*  # not 3.7\r\n", 8),
        ("setup.cfg", b"[metadata]\nauthor = Ren\xe9 100%\n[options]\npython_requires =\n  >=3.7\n  !=3.7.*\n", 8),
        ("setup.cfg", b"[options]\npython_requires = >=3.9\nnot a setting\n", 9),
        ("setup.cfg", b"[other]\npython_requires = >=3.9\n", 99),
        ("setup.cfg", b"python_requires = >=3.9\n", 99),
        ("setup.py", b"# python_requires='>=3.6'\nsetup(name='a', python_requires='>=3.9')", 9),
        ("setup.py", b"setup(python_requires='>=3.%d' % MINOR)", 99),
    ],
)
@pytest.mark.parametrize("has_pyproject", [True, False])
def test_target_version_from_setuptools(box, name, data, minor, has_pyproject):
    box.write({"pyproject.toml": "", name: data})
    if not has_pyproject:
        (box.root / "pyproject.toml").unlink()
    assert target(box) == minor


def test_the_cached_result_follows_the_declared_version(box):
    box.write({"pyproject.toml": "", "a.py": FROZEN.replace("[T]:", "[T]:  # variance: T=covariant")})
    for name, text, status in [
        (".venv/pyvenv.cfg", "version_info = 3.12.4", 0),
        (".venv/pyvenv.cfg", "version = 3.13.1", 1),
        ("setup.cfg", "[options]\npython_requires = >=3.12", 0),
        ("setup.cfg", "[options]\npython_requires = >=3.13", 1),
    ]:
        assert box.write({name: text}).report("check").returncode == status


def test_a_member_without_a_version_takes_the_workspaces(box):
    box.write({"a/pyproject.toml": "", "b/pyproject.toml": "[project]\nrequires-python = '>=3.9'"})
    assert (target(box, "a"), target(box, "b")) == (12, 9)


ROOT_SETTINGS = "[tool.variance]\nexclude = ['libs/a/gen']\nsearch-path = ['libs']\ntarget-version = '3.13'"


@pytest.mark.parametrize(
    ("files", "inherits"),
    [
        ({}, True),
        ({"libs/pyproject.toml": "[project]\nname = 'variance'"}, True),
        ({"libs/pyproject.toml": "{{ variance }}"}, True),
        ({"libs/a/.git": "gitdir: ../../.git/modules/a"}, True),
        ({"libs/a/.git": "gitdir: ../../.git/worktrees/a"}, False),
        ({"libs/a/.git/HEAD": ""}, False),
        ({"libs/a/pyproject.toml": "[project]\nrequires-python = '>=3.9'\n[tool.variance]"}, False),
    ],
)
def test_a_member_without_settings_takes_the_nearest_above(box, files, inherits):
    member = {"libs/a/pyproject.toml": "[project]\nrequires-python = '>=3.9'", "libs/a/gen/m.py": SINK}
    box.write({"pyproject.toml": ROOT_SETTINGS, **member, **files})
    assert target(box, "libs/a") == (13 if inherits else 9)
    assert len(box.load("libs/a").classes()) == len(box.load().classes()) == (0 if inherits else 1)


@pytest.mark.parametrize("text", ["[tool.variance]\ncolour = 1", "[tool.variance]\n{{"])
def test_wrong_inherited_settings_name_their_own_file(box, text):
    done = box.write({"pyproject.toml": text, "a/pyproject.toml": "", "a/m.py": SINK}).report("check", "a")
    assert done.returncode == 2 and f"{box.root}/pyproject.toml: " in done.stderr


def test_toml_1_1(box):
    assert sees_313(box, "[tool]\nvariance = {\n  target-version = '3.13',  # why\n}\n")


@pytest.mark.parametrize("text", ["name = {{ name }}", "[project]\nrequires-python = '{{ python }}'"])
@pytest.mark.parametrize("arguments", [["table"], ["table", "a.py"], ["check"], ["check", "a.py"]])
def test_a_broken_pyproject_is_only_a_warning_without_generics(box, text, arguments):
    done = box.write({"pyproject.toml": text, "a.py": "x = 1"}).report(*arguments)
    assert done.returncode == 0 and "warning: skipped pyproject.toml: " in done.stderr


def test_target_version_precedence(box):
    assert sees_313(box, "") is (sys.version_info >= (3, 13))
    both = "[project]\nrequires-python = '>=3.9'\n[tool.variance]\ntarget-version = '3.13'"
    assert sees_313(box, both)
    assert not sees_313(box, both, target_version="3.12")


@pytest.mark.parametrize(
    "convert",
    [lambda t: b"\xef\xbb\xbf" + t, lambda t: t.replace(b"\n", b"\r\n"), lambda t: t.replace(b"\n", b"\r")],
)
def test_pyproject_as_people_save_it(box, convert):
    assert sees_313(box, convert(b"[tool.variance]\ntarget-version = '3.13'\n"))


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("[tool.variance]\ntarget-version = 3.10", 'TOML reads 3.10 as the number 3.1; write "3.10" in quotes'),
        ("[tool.variance]\ntarget-version = 'latest'", "target-version: expected a version"),
        ("[tool.variance]\ntarget_version = '3.12'", "did you mean 'target-version'"),
        ("[tool.variance]\nenable = ['VAR777']", "enable: 'VAR777' is not a code"),
        ("[tool.variance]\nexclude = 3", "exclude: expected a list of strings"),
        ("[tool.variance]\nignore-replace = 'yes'", "expected true or false"),
        ("[tool.variance]\nsearch-path = ['absent']", "absent' is not a folder"),
        ("[tool]\nvariance = 1", "must be a table"),
        ("[tool.variance", "Expected ']'"),
        ("[project]\nrequires-python = 'new'", "not a version specifier"),
        ("[tool.variance]".encode("utf-16"), "not UTF-8"),
    ],
)
def test_bad_settings_name_the_file_and_the_cause(box, text, error):
    done = box.write({"pyproject.toml": text, "a.py": SINK}).report("check")
    assert (done.returncode, done.stdout) == (2, "")
    assert "pyproject.toml" in done.stderr and error in done.stderr


@pytest.mark.parametrize(
    ("settings", "error"), [({"python": "./absent"}, "does not exist"), ({"colour": 1}, "not a setting")]
)
def test_bad_flags(box, settings, error):
    with pytest.raises(VarianceError, match=error):
        box.write({"a.py": SINK}).load(**settings)


def test_each_file_goes_by_its_nearest_pyproject(box):
    box.write(
        {"a.py": FROZEN, "sub/pyproject.toml": "[tool.variance]\ntarget-version = '3.13'", "sub/b.py": FROZEN}
    )
    assert box.variances() == {"a.A": "covariant", "b.A": "invariant"}


def test_default_exclusions(box):
    left_out = [".hidden/a.py", "build/lib/a.py", "dist/a.py", "env/a.py", "node_modules/a.py", "x.egg-info/a.py"]
    box.write({**dict.fromkeys([*left_out, "shop/build/a.py"], SINK), "shop/__init__.py": "", "env/pyvenv.cfg": ""})
    assert [cls.path for cls in box.load().classes()] == ["shop/build/a.py"]
    assert len(box.load(*left_out).classes()) == len(left_out)


@pytest.mark.parametrize(
    "glob", ["old", "old/", "shop/old", "./shop/old/", "shop/old/*", "**/old/**", "shop/**/old", "*_pb2.py"]
)
def test_exclude(box, glob):
    box.write(
        {"pyproject.toml": f"[tool.variance]\nexclude = ['{glob}']", "shop/old/a_pb2.py": SINK, "shop/b.py": SINK}
    )
    assert [cls.path for cls in box.load().classes()] == ["shop/b.py"]
    assert len(box.load("shop/old/a_pb2.py").classes()) == 1
    assert len(box.load("shop/old").classes()) == ("old" in glob)
    projects = Request(["."], Options()).projects()
    assert is_excluded_by_name(projects, str(box.root / "shop/old/a_pb2.py"))
    assert not is_excluded_by_name(projects, str(box.root / "shop/b.py"))


def test_exclude_does_not_match_the_folders_around_the_project(box):
    box.write({"pyproject.toml": f"[tool.variance]\nexclude = ['{box.root.name}']"})
    assert not is_excluded_by_name(Request(["."], Options()).projects(), str(box.root / "a.py"))


def test_a_path_falls_back_to_another_folder_only_if_it_is_there_alone(box):
    box.write({"both/a.py": "", "sub/both/a.py": "", "sub/only/a.py": ""})
    values = {"search-path": "both,only,neither", "exclude": "both/*,only/*.py,*/x,name"}
    options = read_options(values, str(box.root), "", fallback=str(box.root / "sub"))
    paths = [path.removeprefix(f"{box.root}/") for path in options.search_path + options.exclude]
    assert paths == ["both", "sub/only", "neither", "both/*", "sub/only/*.py", "*/x", "name"]


def test_exclude_in_a_folder_with_a_bracket_in_its_name(box):
    box.write({"a[1]/pyproject.toml": "[tool.variance]\nexclude = ['shop/old']", "a[1]/shop/old/a.py": SINK})
    assert box.load("a[1]").classes() == []


def test_a_broken_pyproject_further_down_costs_only_its_own_files(box):
    box.write({"a.py": UNSOUND, "template/pyproject.toml": "{{", "other/pyproject.toml": "{{", "other/b.py": SINK})
    done = box.report("check")
    assert (done.returncode, printed(done.stdout)) == (
        2,
        [("a.py", 4, "VAR001"), ("other/pyproject.toml", 1, "VAR900")],
    )


def test_select_and_ignore(box):
    box.write({"a.py": UNSOUND + "class Cell[T]:\n    x: T\nclass Tag[T]: ...\n"})

    def codes(*arguments):
        return [code for _, _, code in printed(box.report("check", *arguments).stdout)]

    assert codes() == ["VAR001", "VAR002"]
    assert codes("--ignore", "VAR001") == ["VAR002"]
    assert (
        codes("--select", "VAR002,VAR102")
        == codes("--enable", "VAR102", "--ignore", "VAR001")
        == ["VAR002", "VAR102"]
    )
    assert box.report("check", "--select", "E501").returncode == 2
