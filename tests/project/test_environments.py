"""Which environment resolves imports, and all the ways in which a package gets into one."""

import base64
import hashlib
import json
import os
import sys

import pytest
from support import SINK, SOURCE, UNSOUND, printed, user_of

SITE = ".venv/lib/python3.12/site-packages"
USER = user_of("from lib import Sink")
POSIX = ("bin/python", "lib/python3.12/site-packages")
WINDOWS = ("Scripts/python.exe", "Lib/site-packages")


def environment(box, folder, lib, layout=POSIX, marker="pyvenv.cfg"):
    """Make one whose module `lib` has this source. Return its prefix, and its entry for PATH."""
    box.write({f"{folder}/{marker}": "", f"{folder}/{layout[0]}": "", f"{folder}/{layout[1]}/lib.py": lib})
    return os.path.normpath(box.root / folder), os.path.normpath(box.root / folder / layout[0] / "..")


def finds_sink(box):
    return box.variances("member") == {"user.User": "contravariant"}


@pytest.fixture
def member(box):
    return box.write({"member/pyproject.toml": "", "member/user.py": USER})


@pytest.fixture
def hook(box, monkeypatch):
    """Run as pre-commit does, in an environment of the hook's own and with these folders next on PATH."""

    def enter(*folders, lib=SOURCE, made_by_pre_commit=True):
        prefix, scripts = environment(box, "../hook", lib)
        box.write({"../hook/.install_state_v2": ""} if made_by_pre_commit else {})
        monkeypatch.setattr(sys, "prefix", prefix)
        monkeypatch.syspath_prepend(f"{prefix}/{POSIX[1]}")
        monkeypatch.setenv("PRE_COMMIT", "1")
        monkeypatch.setenv("VIRTUAL_ENV", prefix)
        monkeypatch.setenv("PATH", os.pathsep.join([scripts, *folders]))

    return enter


@pytest.mark.parametrize("layout", [POSIX, WINDOWS])
@pytest.mark.parametrize("folder", [".venv", "member/.venv"])
@pytest.mark.parametrize("as_hook", [False, True])
def test_a_venv_beats_condas_base_and_a_system_python(member, hook, monkeypatch, layout, folder, as_hook):
    environment(member, folder, SINK, layout)
    base, base_scripts = environment(member, "../conda", SOURCE, marker="conda-meta/history")
    _, system = environment(member, "../usr", SOURCE, marker="share")
    monkeypatch.setenv("CONDA_PREFIX", base)
    monkeypatch.setenv("CONDA_DEFAULT_ENV", "base")
    if as_hook:
        hook(base_scripts, system)
    assert finds_sink(member)


@pytest.mark.parametrize(("folder", "name"), [("../conda/envs/work", "work"), ("../elsewhere", "/elsewhere")])
def test_a_conda_environment_that_was_activated_beats_the_workspaces(member, monkeypatch, folder, name):
    environment(member, ".venv", SOURCE)
    monkeypatch.setenv("CONDA_PREFIX", environment(member, folder, SINK, marker="conda-meta/history")[0])
    monkeypatch.setenv("CONDA_DEFAULT_ENV", name)
    assert finds_sink(member)


@pytest.mark.parametrize("layout", [POSIX, WINDOWS])
def test_a_hook_finds_the_active_environment_as_the_command_does(member, hook, monkeypatch, layout):
    environment(member, ".venv", SOURCE)
    prefix, scripts = environment(member, "../active", SINK, layout)
    monkeypatch.setenv("VIRTUAL_ENV", prefix)
    assert finds_sink(member)
    hook(scripts)
    assert finds_sink(member)


@pytest.mark.parametrize(
    "layout", [POSIX, ("bin/python3", "lib/python3/dist-packages"), ("python.exe", WINDOWS[1])]
)
def test_a_hook_falls_back_to_a_system_python(member, hook, layout):
    hook(environment(member, "../usr", SINK, layout, marker="share")[1])
    assert finds_sink(member)


@pytest.mark.parametrize("marker", ["share", "pyvenv.cfg"])
def test_a_system_hook_keeps_the_environment_that_it_runs_in(member, hook, marker):
    hook(environment(member, "../other", SOURCE, marker=marker)[1], lib=SINK, made_by_pre_commit=False)
    assert finds_sink(member)


def test_environments_that_managers_keep_elsewhere(member, monkeypatch):
    """Each is preferred to those before it."""
    digest = base64.urlsafe_b64encode(hashlib.sha256(bytes(member.root.resolve())).digest()).decode()[:8]
    monkeypatch.setenv("POETRY_CACHE_DIR", str(member.root.parent / "cache"))
    monkeypatch.setenv("UV_PROJECT_ENVIRONMENT", "../uv")
    member.write({"poetry.lock": "", ".pdm-python": f"{member.root.parent}/pdm/bin/python"})
    environment(member, "../cache/virtualenvs/shop-AAAAAAAA-py3.13", SOURCE)
    places = [
        (f"../cache/virtualenvs/shop-{digest}-py3.12", POSIX),
        (".pixi/envs/default", POSIX),
        ("__pypackages__/3.12", ("bin/tool", "lib")),
        ("../pdm", POSIX),
        ("../uv", POSIX),
    ]
    for folder, layout in places:
        assert not finds_sink(member)
        environment(member, folder, SINK, layout)
        assert finds_sink(member)
        environment(member, folder, SOURCE, layout)


@pytest.mark.parametrize(
    ("file", "settings", "folder"),
    [
        ("../config/config.toml", "", "../cache/pypoetry/virtualenvs"),
        ("../config/config.toml", "cache-dir = '../other'", "../other/virtualenvs"),
        ("../config/config.toml", "virtualenvs.path = '{cache-dir}/envs'", "../cache/pypoetry/envs"),
        ("poetry.toml", "[virtualenvs]\npath = '.envs'", ".envs"),
    ],
)
@pytest.mark.skipif(sys.platform != "linux", reason="Poetry's default folders differ")
def test_the_environment_that_poetry_was_told_to_use(member, monkeypatch, file, settings, folder):
    digest = base64.urlsafe_b64encode(hashlib.sha256(bytes(member.root.resolve())).digest()).decode()[:8]
    monkeypatch.setenv("XDG_CACHE_HOME", str(member.root.parent / "cache"))
    monkeypatch.setenv("POETRY_CONFIG_DIR", str(member.root.parent / "config"))
    environment(member.write({"poetry.lock": "", file: settings}), f"{folder}/shop-{digest}-py3.12", SINK)
    environment(member, f"{folder}/shop-{digest}-py3.13", SOURCE)
    assert member.variances("member") == {"user.User": "covariant"}
    assert finds_sink(member.write({f"{folder}/envs.toml": f"[shop-{digest}]\nminor = '3.12'\npatch = '3.12.1'"}))


def test_pythonpath_counts_with_a_named_environment(member, monkeypatch):
    prefix, _ = environment(member.write({"../more/lib.py": SINK}), "../env", SOURCE)
    monkeypatch.setenv("PYTHONPATH", str(member.root.parent / "more"))
    assert member.variances("member", python=prefix) == {"user.User": "contravariant"}


def test_the_cached_result_follows_the_variables(box, monkeypatch):
    box.write({"a.py": UNSOUND.split("class")[0] + "from lib import Sink\nclass A(Sink[T_co]): ..."})
    environment(box, "../env", SINK)
    assert printed(box.report("check").stdout) == []
    monkeypatch.setenv("UV_PROJECT_ENVIRONMENT", "../env")
    assert printed(box.report("check").stdout) == [("a.py", 4, "VAR001")]


def finder(name, source):
    return {f"{SITE}/{name}.pth": f"import {name}; {name}.install()", f"{SITE}/{name}.py": source}


PKGUTIL = "__path__ = __import__('pkgutil').extend_path(__path__, __name__)"
PKG_RESOURCES = "import pkg_resources\npkg_resources.declare_namespace(__name__)"
CORE = {"../core/acme/core/__init__.py": SINK}
# In each, `@` stands for the folder above the project.
INSTALLS = {
    "implicit namespace": {"acme/mine.py": "", f"{SITE}/acme/core/__init__.py": SINK},
    "leftover folder": {"acme/core/__pycache__/x.pyc": "", f"{SITE}/acme/core/__init__.py": SINK},
    "pkgutil": {"acme/__init__.py": PKGUTIL, f"{SITE}/acme/__init__.py": PKGUTIL, f"{SITE}/acme/core.py": SINK},
    "pkg_resources": {"src/acme/__init__.py": PKG_RESOURCES, f"{SITE}/acme/core/__init__.py": SINK},
    "pkgutil over two path files": {
        **CORE,
        "../core/acme/__init__.py": PKGUTIL,
        "../base/acme/__init__.py": PKGUTIL,
        f"{SITE}/easy-install.pth": "@/base\r\n@/core\r\n",
    },
    "setuptools, a portion": {
        **CORE,
        **finder(
            "__editable___core_finder", "MAPPING = {'acme.core': '@/core/acme/core'}\nNAMESPACES = {'acme': []}"
        ),
    },
    "setuptools, a portion in another folder": {
        "../co{r}e/code/__init__.py": SINK,
        **finder("__editable___core_finder", "MAPPING: dict[str, str] = {'acme.core': '@/co{r}e/code'}"),
    },
    "setuptools, a portion that imports another": {
        "../core/code/__init__.py": "from ..base import Sink",
        "../base/code.py": SINK,
        **finder("__editable___core_finder", "MAPPING = {'acme.core': '@/core/code'}"),
        **finder("__editable___base_finder", "MAPPING = {'acme.base': '@/base/code'}"),
    },
    "setuptools, the namespace twice": {
        **CORE,
        "../web/acme/web.py": "",
        **finder("__editable___core_finder", "MAPPING = {'acme': '@/core/acme'}"),
        **finder("__editable___web_finder", "MAPPING = {'acme': '@/web/acme'}"),
    },
    "setuptools, only NAMESPACES": {
        **CORE,
        **finder("__editable___core_finder", "MAPPING = {}\nNAMESPACES = {'acme': ['@/core/acme']}"),
    },
    "editables": {
        **CORE,
        f"{SITE}/core.pth": "import _core",
        f"{SITE}/_core.py": "from editables.redirector import RedirectingFinder as F\nF.map_module('acme.core', '@/core/acme/core/__init__.py')",
    },
    "scikit-build-core": {
        **CORE,
        **finder("_core_editable", "install({'acme.core': '@/core/acme/core/__init__.py'}, {}, None, False)"),
    },
    "meson-python": {
        **CORE,
        **finder("_core_editable_loader", "install('core', {'acme'}, '@/core/build', ['ninja'], False)"),
        f"{SITE}/bad-1.dist-info/direct_url.json": "[",
        f"{SITE}/core-1.dist-info/direct_url.json": json.dumps(
            {"url": "file://@/c%6Fre", "dir_info": {"editable": True}}
        ),
    },
    "an overlay": {
        **CORE,
        f"{SITE}/overlay.pth": 'import site; site.addsitedir("@/under")',
        "../under/core.pth": '@/core\nimport site; site.addsitedir("@/under")',
    },
    "sys.path": {**CORE, f"{SITE}/a.pth": "import (path\nimport sys; sys.path.insert(0, '@/core')"},
    "package-dir": {
        "pyproject.toml": "[tool.setuptools.package-dir]\n'acme.core' = 'code'",
        "code/__init__.py": SINK,
    },
    "uv, by path": {**CORE, "pyproject.toml": "[tool.uv.sources]\ncore = {path = '../core'}"},
    "uv, a member": {
        "pyproject.toml": "",
        "../pyproject.toml": "[tool.uv.workspace]\nmembers = ['project', 'libs/*']\nexclude = ['libs/a*']",
        "../libs/abandoned/src/acme/core.py": SOURCE,
        "../libs/core/src/acme/core.py": SINK,
    },
    "uv, a member at any depth": {
        "pyproject.toml": "",
        "../pyproject.toml": "[tool.uv.workspace]\nmembers = ['project', 'libs/**']",
        "../libs/a/examples/acme/core.py": SOURCE,
        "../libs/deep/down/core/pyproject.toml": "",
        "../libs/deep/down/core/src/acme/core.py": SINK,
    },
    "Poetry, by way of another": {
        **CORE,
        "pyproject.toml": "[tool.poetry.group.dev.dependencies]\nweb = {path = '../web', develop = true}",
        "../web/pyproject.toml": "[tool.poetry.dependencies]\ncore = {path = '../core'}\nback = {path = '../project'}",
    },
    "PDM": {**CORE, "../pyproject.toml": "[dependency-groups]\ndev = ['-e file:///${PROJECT_ROOT}/core#egg=core']"},
}


@pytest.mark.parametrize("files", INSTALLS.values(), ids=INSTALLS)
def test_a_namespace_package_however_it_is_made_or_installed(box, files):
    users = {
        "a.py": user_of("from acme import core", "core.Sink[T]"),
        "b.py": user_of("import acme.core", "acme.core.Sink[T]"),
        "c.py": user_of("from acme.core import Sink"),
    }
    box.write({**users, **{name: text.replace("@", str(box.root.parent)) for name, text in files.items()}})
    assert box.variances(*users) == dict.fromkeys(["a.User", "b.User", "c.User"], "contravariant")


def test_a_regular_package_hides_the_installed_one(box):
    box.write({"acme/__init__.py": f"# {PKGUTIL}", f"{SITE}/acme/core.py": SINK})
    assert box.write({"a.py": user_of("from acme.core import Sink")}).variances() == {"a.User": "unknown"}


@pytest.mark.parametrize("marker", ["pyproject.toml", "setup.py"])
@pytest.mark.parametrize("init", [{}, {"acme/__init__.py": PKGUTIL}])
def test_a_relative_import_reaches_another_portion(box, marker, init):
    (box.root / "pyproject.toml").unlink()
    users = {
        "acme/web/a.py": user_of("from ..core import Sink"),
        "acme/web/b.py": user_of("from .. import core", "core.Sink[T]"),
    }
    box.write({marker: "", "acme/web/__init__.py": "", f"{SITE}/acme/core.py": SINK, **users, **init})
    assert list(box.variances().values()) == ["contravariant", "contravariant"]


def test_the_cached_result_follows_an_interpreter_on_the_path(box, monkeypatch):
    box.write({"a.py": UNSOUND.split("class")[0] + "from lib import Sink\nclass A(Sink[T_co]): ..."})
    for name, lib, status in [("one", SOURCE, 0), ("two", SINK, 1)]:
        _, scripts = environment(box, f"../{name}", lib)
        os.chmod(f"{scripts}/python", 0o755)
        monkeypatch.setenv("PATH", scripts)
        assert box.report("check", "--python=python").returncode == status


def test_the_cached_result_follows_a_new_interpreter_earlier_on_the_path(box, monkeypatch):
    box.write({"a.py": UNSOUND.split("class")[0] + "from lib import Sink\nclass A(Sink[T_co]): ..."})
    box.write({"pyproject.toml": "[tool.variance]\npython = 'python'\n"})
    monkeypatch.setenv("PATH", os.pathsep.join(str(box.root.parent / name / "bin") for name in ("two", "one")))
    for name, lib, status in [("one", SOURCE, 0), ("two", SINK, 1)]:
        os.chmod(f"{environment(box, f'../{name}', lib)[1]}/python", 0o755)
        assert box.report("check").returncode == status


def test_the_cached_result_follows_a_shim(box):
    box.write({"a.py": UNSOUND.split("class")[0] + "from lib import Sink\nclass A(Sink[T_co]): ..."})
    box.write({"../one/lib.py": SOURCE, "../two/lib.py": SINK, "../shims/python": "#!/bin/sh\ncat ../chosen\n"})
    os.chmod("../shims/python", 0o755)
    for name, status in [("one", 0), ("two", 1)]:
        box.write({"../chosen": str(box.root.parent / name)})
        assert box.report("check", "--python=../shims/python").returncode == status
