"""Finding modules, and names in them."""

import os
import sys
from pathlib import Path

import pytest
import typeshed_client
from support import SINK, SOURCE, user_of

from flake8_variance import VarianceError
from flake8_variance.front.request import Options, Request
from flake8_variance.project.modules.environment import typeshed_folder
from flake8_variance.project.modules.layout import former_module_name

SITE = ".venv/lib/python3.12/site-packages"

LAYOUTS = {
    "star": ("from lib import *", {"lib.py": SINK}),
    "star with __all__": (
        "from b import *\nfrom a import *",
        {"a.py": f"__all__ = []\n{SOURCE}", "b.py": f"__all__ = ['x']\n__all__ += ['Sink']\n{SINK}"},
    ),
    "star after an import": ("from a import Sink\nfrom b import *", {"a.py": SOURCE, "b.py": SINK}),
    "import after a star": ("from a import *\nfrom b import Sink", {"a.py": SOURCE, "b.py": SINK}),
    "star in a try": (
        "try:\n    from b import *\nexcept ImportError:\n    from a import *\n    Sink = None",
        {"a.py": SOURCE, "b.py": SINK},
    ),
    "__all__ of another module": (
        "from b import *\nfrom a import *",
        {
            "a.py": f"import c\n__all__ = c.__all__ + ['Sink']\n__all__.remove('Sink')\n{SOURCE}",
            "b.py": "import d\nfrom d import *\n__all__ = [*d.__all__]",
            "c.py": "__all__ = ['x']",
            "d.py": f"__all__ = ['Sink']\n{SINK}",
        },
    ),
    "star cycle": (
        "from a import *",
        {"a.py": "from c import *\nfrom b import *", "b.py": "from a import *\nfrom a import Sink", "c.py": SINK},
    ),
    "private import of a stub": (
        "from b import *\nfrom a import *",
        {"a.pyi": "from c import Sink", "b.py": SINK, "c.py": SOURCE},
    ),
    "stub before source": ("from lib import Sink", {"lib.py": SOURCE, "lib.pyi": SINK}),
    "package before module": ("from lib import Sink", {"lib.py": SOURCE, "lib/__init__.py": SINK}),
    "function shadows submodule": (
        "from lib import Sink",
        {"lib/__init__.py": "from .Sink import Sink", "lib/Sink.py": SINK},
    ),
    "src layout": ("from shop.sink import Sink", {"src/shop/__init__.py": "", "src/shop/sink.py": SINK}),
    "namespace over two roots": ("from ns.two import Sink", {"ns/one.py": "", f"{SITE}/ns/two.py": SINK}),
    "installed module": ("from lib import Sink", {f"{SITE}/lib.py": SINK}),
    "stub package": (
        "from lib import Sink",
        {f"{SITE}/lib/__init__.py": SOURCE, f"{SITE}/lib-stubs/__init__.pyi": SINK},
    ),
    "partial stub package": (
        "from lib import Sink",
        {f"{SITE}/lib/sink.py": SINK, f"{SITE}/lib-stubs/__init__.pyi": "from .sink import Sink as Sink"},
    ),
    "partial stubs without __init__, through the package": (
        "from lib import Sink",
        {
            f"{SITE}/lib/__init__.py": "from .sink import Sink",
            f"{SITE}/lib/sink.py": SOURCE,
            f"{SITE}/lib-stubs/sink.pyi": SINK,
        },
    ),
    "partial stubs without __init__, by way of the source": (
        "from lib.stubbed import Sink",
        {
            f"{SITE}/lib/__init__.py": "from . import sink\nSink = sink.Sink",
            f"{SITE}/lib/sink.py": SOURCE,
            f"{SITE}/lib-stubs/sink.pyi": SINK,
            f"{SITE}/lib-stubs/stubbed.pyi": "from . import Sink as Sink",
        },
    ),
    "project before its installed stubs, in a relative import": (
        "from lib import Sink",
        {"lib/__init__.py": "from .sink import Sink", "lib/sink.py": SINK, f"{SITE}/lib-stubs/sink.pyi": SOURCE},
    ),
    "project before installed": (
        "from lib import Sink",
        {"lib.py": SINK, f"{SITE}/lib-stubs/__init__.pyi": SOURCE},
    ),
    "path file": (
        "from lib import Sink",
        {f"{SITE}/lib.pth": "# note\nimport os\n../../../../../other\n", "../other/lib.py": SINK},
    ),
    "search path": (
        "from lib import Sink",
        {"pyproject.toml": "[tool.variance]\nsearch-path = ['third/party']", "third/party/lib.py": SINK},
    ),
    "backend's folder": (
        "from lib import Sink",
        {"pyproject.toml": "[tool.setuptools.packages.find]\nwhere = ['code']", "code/lib.py": SINK},
    ),
    "left the standard library": ("from distutils import Sink", {f"{SITE}/distutils.py": SINK}),
    "last definition": ("from lib import Sink", {"lib.py": SOURCE + SINK + "Sink = wrap(Sink)\n"}),
    "first branch": (
        "from lib import Sink",
        {"lib.py": "try:\n    from a import Sink\nexcept ImportError:\n    Sink = None", "a.py": SINK},
    ),
    "typing is never shadowed": (
        "from typing import Callable\nfrom lib import Sink",
        {"typing.py": "", "builtins.py": "", "lib.py": SINK},
    ),
}


@pytest.mark.parametrize(("imports", "files"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_import_is_followed(box, imports, files):
    assert box.write({**files, "user.py": user_of(imports)}).variances("user.py") == {"user.User": "contravariant"}


@pytest.mark.parametrize(
    "finder",
    [
        "MAPPING: dict[str, str] = {{'x': '/nowhere', 'lib': {path!r}}}\nraise SystemExit",
        "from editables.redirector import RedirectingFinder as F\nF.map_module('lib', {init!r})\n",
    ],
)
def test_editable_install_with_a_finder(box, finder):
    path = str(box.root.parent / "checkout" / "code")
    files = {
        f"{SITE}/__editable__.lib.pth": "import __editable___lib_finder; __editable___lib_finder.install()",
        f"{SITE}/__editable___lib_finder.py": finder.format(path=path, init=f"{path}/__init__.py"),
        "../checkout/code/__init__.py": "",
        "../checkout/code/sink.py": SINK,
        "user.py": user_of("import lib.sink", "lib.sink.Sink[T]"),
    }
    assert box.write(files).variances() == {"user.User": "contravariant"}


def test_a_placeholder_for_a_missing_import_is_not_believed(box):
    box.write({"user.py": user_of("try:\n    from absent import Sink\nexcept ImportError:\n    Sink = list")})
    assert box.variances() == {"user.User": "unknown"}


@pytest.mark.parametrize(
    ("files", "name"),
    [
        (["src/shop/__init__.py", "src/shop/sink.py"], "shop.sink"),
        (["src/acme/shop/sink.py"], "acme.shop.sink"),
        (["acme/shop/__init__.py"], "acme.shop"),
        (["shop/__init__.py", "shop/gap/sink.py"], "shop.gap.sink"),
        (["shop/__init__.py", "shop/src/sink.py"], "shop.src.sink"),
        (["shop-stubs/db/sink.pyi"], "shop.db.sink"),
        (["not-a-package/shop/__init__.py"], "shop"),
        (["sink.py", "sink.pyi"], "sink"),
        (["acme/lib/sink.py"], "acme.lib.sink"),
        (["__init__.py", "shop/__init__.py"], "shop"),
        (["shop/__init__.py", "shop/builtins.pyi", "shop/typing.pyi", "shop/sink.py"], "shop.sink"),
        (["src/acme/builtins.pyi", "src/acme/shop/__init__.py"], "acme.shop"),
        (["shop-stubs/builtins.pyi", "shop-stubs/typing.pyi", "shop-stubs/sink.pyi"], "shop.sink"),
        (["stdlib/builtins.pyi", "stdlib/typing.pyi", "stdlib/queue.pyi"], "queue"),
    ],
)
def test_classes_have_their_import_names(box, files, name):
    box.write({**dict.fromkeys(files, ""), files[-1]: SINK})
    assert [cls.name for cls in box.load().classes()] == [f"{name}.Sink"]


@pytest.mark.parametrize(
    ("file", "settings", "name"),
    [
        ("pyproject.toml", "[tool.hatch.build.targets.wheel]\nsources = ['code/']", "shop"),
        ("pyproject.toml", "[tool.hatch.build.sources]\ncode = ''", "shop"),
        ("pyproject.toml", "[tool.hatch.build.sources]\n'code/shop' = 'acme/store'", "acme.store"),
        ("pyproject.toml", "[tool.hatch.build]\npackages = ['code/shop/']", "shop"),
        ("pyproject.toml", "[tool.hatch.build]\nsources = ['code']\ntargets.wheel.sources = []", "code.shop"),
        ("setup.cfg", "[options]\npackage_dir =\n    = code", "shop"),
        ("setup.cfg", "[options]\npackage_dir = =code\nbroken", "shop"),
        ("setup.cfg", "[options]\npackage_dir =\n    other = x\n    acme.store = code/shop", "acme.store"),
        ("setup.cfg", "[options.packages.find]\nwhere = code", "shop"),
    ],
)
def test_the_build_backend_says_what_a_package_is_called(box, file, settings, name):
    box.write({file: settings, "code/shop/__init__.py": SINK, "demo/user.py": user_of(f"from {name} import Sink")})
    assert box.variances() == dict.fromkeys([f"{name}.Sink", "demo.user.User"], "contravariant")


def test_the_names_that_a_builtins_stub_used_to_cause_are_known(box):
    modules = ["shop/__init__.py", "shop/a.py", "shop/sub/__init__.py", "shop/sub/b.py", "other/__init__.py"]
    box.write({**dict.fromkeys(modules, SINK), "shop/builtins.pyi": "", "shop/sub/builtins.pyi": ""})
    workspace = Request(["."], Options(no_cache=True)).open()
    found = [cls.module for _, cls in workspace.classes()]
    assert {m.name: former_module_name(workspace.projects, m.path, m.name) for m in found} == {
        "other": None,
        "shop": "__init__",
        "shop.a": "a",
        "shop.sub": "sub",
        "shop.sub.b": "sub.b",
    }


def test_without_a_pyproject_the_name_starts_at_the_package(box):
    (box.root / "pyproject.toml").unlink()
    box.write(
        {
            "vendor/shop/__init__.py": "",
            "vendor/shop/sink.py": SINK,
            "vendor/shop/user.py": user_of("from shop.sink import Sink"),
        }
    )
    assert box.variances() == {"shop.sink.Sink": "contravariant", "shop.user.User": "contravariant"}


@pytest.fixture
def environments(box):
    box.write(
        {
            "user.py": user_of("from lib import Sink"),
            "../env/pyvenv.cfg": "",
            "../env/lib/python3.12/site-packages/lib.py": SINK,
        }
    )
    box.write({"../env/bin/python": f"#!/bin/sh\ntouch {box.root}/ran\n"})
    (box.root / "../env/bin/python").chmod(0o755)
    yield box.root.parent / "env"
    assert not (box.root / "ran").exists()


@pytest.mark.parametrize("suffix", ["", "/bin/python", "/lib/python3.12/site-packages"])
def test_a_named_environment_is_read_not_run(box, environments, suffix):
    assert box.variances() == {"user.User": "unknown"}
    assert box.variances(python=f"{environments}{suffix}") == {"user.User": "contravariant"}


@pytest.mark.parametrize("variable", ["VIRTUAL_ENV", "CONDA_PREFIX"])
def test_the_active_environment_comes_after_the_projects_own(box, environments, monkeypatch, variable):
    monkeypatch.setenv(variable, str(environments))
    assert box.variances() == {"user.User": "contravariant"}
    assert box.write({f"{SITE}/lib.py": SOURCE}).variances() == {"user.User": "covariant"}


def test_under_pre_commit_the_users_environment_is_found_on_the_path(box, environments, monkeypatch):
    monkeypatch.setenv("PRE_COMMIT", "1")
    monkeypatch.setenv("VIRTUAL_ENV", sys.prefix)
    monkeypatch.setenv("PATH", os.pathsep.join([f"{sys.prefix}/bin", f"{environments}/bin"]))
    assert box.variances() == {"user.User": "contravariant"}


def test_a_pyproject_cannot_have_a_program_run(box):
    box.write(
        {"pyproject.toml": "[tool.variance]\npython = './tool'", "tool": "#!/bin/sh\ntouch ran\n", "a.py": SINK}
    )
    (box.root / "tool").chmod(0o755)
    with pytest.raises(VarianceError, match="no site-packages folder was found"):
        box.load()
    assert not (box.root / "ran").exists()


def test_an_installed_package_that_is_analysed_sees_itself_and_not_its_stubs(box):
    box.write(
        {
            f"{SITE}/lib/__init__.py": SINK,
            f"{SITE}/lib/user.py": user_of("from lib import Sink"),
            f"{SITE}/lib-stubs/__init__.pyi": "",
        }
    )
    assert box.variances(f"{SITE}/lib/user.py") == {"lib.user.User": "contravariant"}


def test_class_names_do_not_depend_on_the_environment(box):
    box.write({"tools/shop/__init__.py": SINK, f"{SITE}/shop.pth": str(box.root / "tools")})
    assert list(box.variances()) == ["tools.shop.Sink"]


def test_a_package_that_is_installed_under_another_name(box):
    box.write(
        {
            "pyproject.toml": "[tool.setuptools]\npackage-dir = {shop = 'code'}",
            "code/sink.py": SINK,
            "user.py": user_of("from shop.sink import Sink"),
        }
    )
    assert box.variances() == {"shop.sink.Sink": "contravariant", "user.User": "contravariant"}


def test_a_workspace_member_uses_the_workspaces_environment(box):
    box.write(
        {f"{SITE}/lib.py": SINK, "member/pyproject.toml": "", "member/user.py": user_of("from lib import Sink")}
    )
    assert box.variances() == {"user.User": "contravariant"}


def test_a_variable_that_its_own_module_renames(box):
    box.write(
        {
            "v.py": "from typing import *\nT = TypeVar('T')\nU = T",
            "a.py": "import v\nclass A(v.Generic[v.T]):\n    def f(self, x: v.U): ...",
        }
    )
    assert box.variances() == {"a.A": "contravariant"}


def test_analysed_code_is_not_run(box):
    box.write({"lib.py": f"open('ran', 'w')\n{SINK}", "user.py": user_of("from lib import Sink")})
    assert box.report().returncode == 0
    assert not (box.root / "ran").exists()


def test_only_the_modules_that_a_parameter_reaches_are_read(box):
    box.write({"broken.py": "def (", "user.py": user_of("import broken", "tuple[T, broken.Thing[int]]")})
    project = box.load("user.py")
    assert [cls.parameters[0].inferred for cls in project.classes()] == ["covariant"]
    assert project.skipped() == {}


def test_typeshed_is_where_its_client_says():
    stub = typeshed_client.get_stub_file(
        "builtins", search_context=typeshed_client.get_search_context(search_path=[])
    )
    assert str(stub.parent) == typeshed_folder()


def test_a_cycle_of_star_imports_gives_each_file_what_it_gets_alone(box):
    box.write({"p/base.py": SOURCE, "p/__init__.py": "from .base import *\nfrom .compat import *\n"})
    box.write({"p/new.py": SINK, "p/compat.py": "from .new import *\nfrom . import *\n"})
    box.write({"a.py": user_of("from p import Sink"), "b.py": user_of("from p.compat import Sink")})
    assert box.variances("a.py", "b.py") == box.variances("a.py") | box.variances("b.py")


def test_the_attributes_of_a_standard_stub_are_checked_when_it_is_named(box):
    output = box.report("check", Path(typeshed_folder(), "subprocess.pyi"), "--all", "--no-cache").stdout
    assert "VAR002 writable attribute 'CompletedProcess.stdout'" in output
