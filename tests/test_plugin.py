import shutil
import sys

import pytest
from support import FIXTURES, HEADER, SINK, SOURCE, UNSOUND, Sandbox, needs_pep_695, printed, run

EXAMPLE = [("shop/box.py", 9, "VAR001"), ("shop/delivery.py", 19, "VAR001"), ("shop/page.py", 9, "VAR002")]
LOOSE = (
    "from typing import Generic, TypeVar\nT = TypeVar('T')\nclass Loose(Generic[T]):\n    def get(self) -> T: ...\n"
)


@pytest.fixture
def shop(box):
    shutil.copytree(FIXTURES / "example" / "shop", box.root / "shop")
    return box


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_workers_give_the_result_of_one_process(shop, method):
    script = f"""
        import multiprocessing, sys
        from flake8.main.cli import main
        if __name__ == "__main__":
            multiprocessing.set_start_method("{method}")
            sys.exit(main())
        """
    shop.write({"launch.py": script})
    done = run(sys.executable, "launch.py", "--select=VAR", "--jobs=2", "shop", cwd=shop.root)
    assert printed(done.stdout) == EXAMPLE
    assert (
        done.stdout == shop.flake8("--select=VAR", "--jobs=1", "shop").stdout == shop.report("check", "shop").stdout
    )


def test_one_file_gives_its_share_of_the_tree(shop):
    whole = shop.flake8("--select=VAR", "shop").stdout.splitlines()
    for line in whole:
        assert shop.flake8("--select=VAR", line.partition(":")[0]).stdout.splitlines() == [line]
    assert len(whole) == 3


@pytest.mark.parametrize("name", ["shop/box.py", "shop/unsaved.py"])
def test_standard_input_is_used_in_place_of_the_file(shop, name):
    buffer = "# coding: latin-1\nfrom typing import Generic\nfrom .delivery import Courier, T_co\nclass É(Generic[T_co]):\n  def é(self) -> Courier[T_co]: ...\n"
    done = shop.flake8(
        "--select=VAR", f"--stdin-display-name={name}", "-", input=buffer.encode("latin-1"), encoding=None
    )
    assert done.stdout.decode().startswith(f"{name}:5:18: VAR001 ")
    assert "é" in done.stdout.decode()
    assert printed(shop.flake8("--select=VAR", "shop").stdout) == EXAMPLE


def test_standard_input_without_a_name(box):
    assert printed(box.flake8("--select=VAR", "-", input=UNSOUND).stdout) == [("stdin", 4, "VAR001")]


def test_a_file_that_flake8_cannot_parse_or_read_is_reported(box):
    box.write({"broken.py": "class Box(Generic[T]:\n", "good.py": UNSOUND})
    done = box.flake8("--select=VAR001", "broken.py", "good.py", "absent.py")
    assert [code for _, _, code in printed(done.stdout)] == ["E902", "E999", "VAR001"]
    assert printed(box.flake8("--select=VAR", "--extend-ignore=E999", "broken.py").stdout) == []
    assert printed(box.flake8("--select=F401", "broken.py").stdout) == []


def test_a_failure_in_one_file_keeps_the_others(box):
    box.write(
        {
            "deep.py": HEADER + f"class A(Generic[T_co]):\n    x: {'list[' * 150}T_co{']' * 150}\n",
            "good.py": UNSOUND,
        }
    )
    done = box.flake8("--select=VAR")
    assert printed(done.stdout) == [("deep.py", 1, "VAR900"), ("good.py", 4, "VAR001")]
    assert "nested more than 100 levels" in done.stdout


def test_nothing_is_done_unless_a_code_is_selected(box):
    box.write({"a.py": UNSOUND})
    assert box.flake8("--select=F").returncode == 0
    assert not (box.root / ".variance_cache").exists()


def test_default_selection_includes_the_plugin(box):
    assert ("a.py", 4, "VAR001") in printed(box.write({"a.py": UNSOUND}).flake8("a.py").stdout)


@pytest.mark.parametrize(
    ("arguments", "files", "enabled"),
    [
        (["--select=VAR"], {}, False),
        (["--select=VAR1"], {}, False),
        (["--select=VAR101"], {}, True),
        (["--select=VAR", "--variance-enable=VAR101"], {}, True),
        (["--select=VAR"], {".flake8": "[flake8]\nvariance-enable =\n  VAR101,\n  VAR102\n"}, True),
        (["--select=VAR"], {"pyproject.toml": "[tool.variance]\nenable = ['VAR101']"}, True),
        (["--select=VAR101"], {"pyproject.toml": "[tool.variance]\nignore = ['VAR101']"}, False),
    ],
)
def test_opt_in_codes(box, arguments, files, enabled):
    box.write({"a.py": LOOSE, **files})
    assert printed(box.flake8(*arguments).stdout) == [("a.py", 3, "VAR101")] * enabled


def test_exclude_holds_for_named_files_and_standard_input(box):
    box.write({"pyproject.toml": "[tool.variance]\nexclude = ['old']", "old/a.py": UNSOUND, "build/b.py": UNSOUND})
    assert box.flake8("--select=VAR").stdout == ""
    assert printed(box.flake8("--select=VAR", "old/a.py", "build/b.py").stdout) == [("build/b.py", 4, "VAR001")]
    assert box.flake8("--select=VAR", "--stdin-display-name=old/new.py", "-", input=UNSOUND).stdout == ""
    assert printed(box.flake8("--select=VAR", "old").stdout) == [("old/a.py", 4, "VAR001")]


@pytest.mark.parametrize(
    ("config", "folder", "arguments"),
    [(".flake8", ".", []), (".flake8", "pkg", []), ("tools/flake8.ini", ".", ["--config=tools/flake8.ini"])],
    ids=["beside it", "from a subfolder", "falling back to the current folder"],
)
def test_paths_in_the_config_of_flake8(box, config, folder, arguments):
    settings = "[flake8]\nselect = VAR\nvariance-search-path = libs\nvariance-exclude = pkg/old/*\n"
    user = HEADER + "from sink import Sink\nclass A(Sink[T_co]): ...\n"
    box.write({config: settings, "libs/sink.pyi": SINK, "pkg/a.py": user, "pkg/old/b.py": UNSOUND})
    found = printed(Sandbox(box.root / folder).flake8(*arguments).stdout)
    assert [(path.removeprefix("pkg/"), code) for path, _, code in found] == [("a.py", "VAR001")]


def test_a_path_on_the_command_line_starts_at_the_current_folder(box):
    user = HEADER + "from sink import Sink\nclass A(Sink[T_co]): ...\n"
    box.write({".flake8": "[flake8]\n", "libs/sink.pyi": SOURCE, "pkg/libs/sink.pyi": SINK, "pkg/a.py": user})
    done = Sandbox(box.root / "pkg").flake8("--select=VAR", "--variance-search-path=libs")
    assert printed(done.stdout) == [("a.py", 4, "VAR001")]


def test_broken_settings_fail_only_files_with_generics(box):
    box.write({"template/pyproject.toml": "name = {{ name }}", "template/plain.py": "x = 1\n"})
    assert box.flake8("--select=VAR").stdout == ""
    box.write({"template/generic.py": UNSOUND})
    assert printed(box.flake8("--select=VAR").stdout) == [("template/generic.py", 1, "VAR900")]


def test_a_file_without_findings_needs_no_lock_and_one_without_generics_no_analysis(box):
    script = """
        import sys
        from flake8.main.cli import main
        main(["--select=VAR", "--jobs=1", sys.argv[1]])
        print(*(f"flake8_variance.{name}" in sys.modules for name in ("link", "guard")))
        """
    box.write({"probe.py": script, "plain.py": "x = 1\n", "sound.py": LOOSE, "unsound.py": UNSOUND})
    loaded = [run(sys.executable, "probe.py", f"{name}.py", cwd=box.root) for name in ("plain", "sound", "unsound")]
    assert [done.stdout.splitlines()[-1] for done in loaded] == ["False False", "True False", "True True"]


def test_bad_settings_are_clear(box):
    box.write({"a.py": UNSOUND})
    done = box.flake8("--variance-target-version=two")
    assert (done.returncode, done.stdout) == (2, "")
    assert "--variance-target-version: expected a version" in done.stderr
    box.write({"pyproject.toml": "[tool.variance]\nignor = []"})
    assert "VAR900" in (output := box.flake8("--select=VAR").stdout)
    assert "pyproject.toml: [tool.variance] ignor is not a setting; did you mean 'ignore'" in output


def test_a_dependency_may_have_newer_syntax_than_the_interpreter(box):
    box.write({"sink.py": SINK, "a.py": HEADER + "from sink import Sink\nclass A(Sink[T_co]): ...\n"})
    assert printed(box.flake8("--select=VAR", "a.py").stdout) == [("a.py", 4, "VAR001")]


@needs_pep_695
def test_the_api_of_flake8_sees_edits_between_runs(box):
    script = """
        from pathlib import Path
        from flake8.api.legacy import get_style_guide
        guide = get_style_guide(select=["VAR"])
        guide.check_files(["a.py"])
        Path("a.py").write_text("class A[T]:\\n    x: T\\n")
        guide.check_files(["a.py"])
        """
    box.write({"a.py": UNSOUND, "twice.py": script})
    assert printed(run(sys.executable, "twice.py", cwd=box.root).stdout) == [
        ("a.py", 2, "VAR002"),
        ("a.py", 4, "VAR001"),
    ]


@pytest.mark.parametrize(
    ("member", "silenced"),
    [
        ("def put(self, item: T_co): ...  # noqa", True),
        ("def put(self, item: T_co): ...  # NOQA:E501,VAR001", True),
        ("def put(self, item: T_co): ...  # noqa: VAR0", True),
        ("def put(self, item: T_co): ...  # noqa: var001", False),
        ("def put(self, item: T_co): ...  # noqa: VAR003", False),
        ("def put(self, item: T_co): ...  #noqa", False),
        ("def put(self, item: T_co,\n    ): ...  # noqa", False),
        ("def put(self, item: T_co) \\\n    -> None: ...  # noqa", True),
        ("def put(self, item: T_co, text='''\n'''): ...  # noqa: VAR001", True),
        ("def put(self, item: T_co): ...\n# flake8: noqa", True),
    ],
)
def test_check_reads_noqa_as_flake8_does(box, member, silenced):
    box.write({"a.py": f"{HEADER}class A(Generic[T_co]):\n    {member}\n"})
    expected = [] if silenced else [("a.py", 4, "VAR001")]
    assert printed(box.report("check").stdout) == printed(box.flake8("--select=VAR").stdout) == expected


def test_garbage_that_the_plugin_has_tenured_is_still_collected():
    script = """
import weakref
from flake8_variance.project.limits import Tenure
class Tree: ...
tree = Tree()
tree.parent = tree
seen, tenure = weakref.ref(tree), Tenure()
tenure.grant(1000)
del tree
print(seen() is None)
tenure.grant(5_000_000)
print(seen() is None)
"""
    assert run(sys.executable, "-c", script, cwd=FIXTURES).stdout.split() == ["False", "True"]


@pytest.mark.parametrize(
    ("comment", "arguments", "is_silenced"),
    [
        ("", [], False),
        ("", ["--select=VAR104"], False),
        ("# noqa: VAR003", [], True),
        ("# noqa: VAR001", [], False),
        ("", ["--extend-ignore=VAR003"], True),
        ("", ["--extend-ignore=VAR00", "--extend-select=VAR003"], False),
        ("", ["--variance-ignore=VAR003"], True),
        ("", ["--per-file-ignores=pkg/*.py:VAR003"], True),
        ("", ["--per-file-ignores=a.py:VAR003"], True),
        ("", ["--per-file-ignores=b.py:VAR003"], False),
    ],
)
def test_whatever_silences_var003_silences_var104(box, comment, arguments, is_silenced):
    members = f"    def _put(self, item: T_co): ...  {comment}\n    def fill(self):\n        self._put(None)\n"
    box.write({"pkg/a.py": f"{HEADER}class A(Generic[T_co]):\n{members}"})
    found = printed(box.flake8("--select=VAR", "--variance-enable=VAR104", *arguments).stdout)
    assert found == ([] if is_silenced else [("pkg/a.py", 4, "VAR104")])


def test_a_warm_run_takes_the_tree_of_a_finding_from_flake8(box):
    script = """
import ast, sys
from flake8.main.cli import main
parse = ast.parse
ast.parse = lambda source, *a, **k: ("class Box" in source and print("parsed"), parse(source, *a, **k))[1]
main(["--select=VAR", "a.py"])
"""
    cold, warm = (run(sys.executable, "-c", script, cwd=box.write({"a.py": UNSOUND}).root).stdout for _ in range(2))
    assert warm == cold and "VAR001" in warm and warm.count("parsed") == 1


def test_type_comments_are_read_although_the_tree_of_flake8_lacks_them(box):
    box.write(
        {"a.py": UNSOUND.replace("item: T_co) -> None: ...", "item):\n        # type: (T_co) -> None\n        ...")}
    )
    expected = box.report("check", "--no-cache").stdout
    assert "VAR001" in expected
    assert [box.flake8("--select=VAR", "a.py").stdout for _ in ("cold", "warm")] == [expected, expected]
