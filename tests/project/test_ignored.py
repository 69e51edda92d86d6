"""Files that git ignores are left out. git itself says which those are."""

import os
import random

import pytest
from support import SINK, UNSOUND, Sandbox, printed

from flake8_variance.front.request import Options, Request
from flake8_variance.project.modules.discovery import discover, is_excluded


@pytest.fixture
def repo(box, monkeypatch):
    monkeypatch.setenv("HOME", str(box.root.parent / "home"))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    for name in ("XDG_CONFIG_HOME", "GIT_CONFIG_GLOBAL"):
        monkeypatch.delenv(name, raising=False)
    box.git("init", "-q")
    return box


def found(box, *paths, **options):
    paths = [str(box.root / path) for path in paths or ["."]]
    files = discover(Request(paths, Options()).projects(), paths, **options).files
    return [os.path.relpath(path, box.root) for path in files]


def by_git(box):
    names = box.git("ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")
    return sorted(name for name in names if name.endswith(".py"))


def sources(*names):
    return dict.fromkeys(names, "")


TREE = sources(
    "a.py", "b.py", "gen/a.py", "gen/gen/b.py", "pkg/a.py", "pkg/gen/a.py", "pkg/x y/#c.py", "pkg/d.py/a.py"
)
PATTERNS = [
    *["gen", "gen/", "/gen", "/gen/", "gen/*", "gen/**", "gen/**/", "**/gen", "pkg/**/a.py", "*/a.py", "pkg/gen"],
    *["*", "*/", "/*", "**", "**/", "*.py", "*.py/", "a.py", "/a.py", "[ab].py", "[!a].py", "?.py", "g*", "p**"],
    *[
        "x y",
        "x\\ y",
        "a.py  ",
        "a.py\\ ",
        " a.py",
        "\\#c.py",
        "#c.py",
        "[a",
        "a.py\\",
        "/",
        "!",
        "./a.py",
        "[z-b].py",
        "[[:alpha:]].py",
    ],
]


@pytest.mark.parametrize("seed", range(2))
def test_random_nested_patterns_agree_with_git(repo, seed):
    chance = random.Random(seed)
    repo.write(TREE)
    for _ in range(25):
        rules = {
            name: "\n".join(chance.choice(["", "", "!"]) + p for p in chance.sample(PATTERNS, chance.randrange(4)))
            for name in (".gitignore", "pkg/.gitignore", "gen/.gitignore", ".git/info/exclude")
        }
        repo.write({name: text.encode() for name, text in rules.items()})
        expected, projects = by_git(repo), Request(["."], Options()).projects()
        assert found(repo) == expected, rules
        assert sorted(n for n in TREE if not is_excluded(projects, str(repo.root / n), ["."])) == expected, rules


@pytest.mark.parametrize(
    "text", [b"\xef\xbb\xbfa.py\r\ngen/\r\n", b"# caf\xe9\na.py\ngen/", b"\0\n[\na.py\n\n\ngen\n"]
)
def test_gitignore_as_people_save_it(repo, text):
    assert found(repo.write({**sources("a.py", "b.py", "gen/c.py"), ".gitignore": text})) == ["b.py"]


def test_outside_a_repository_nothing_is_ignored(box):
    assert found(box.write({"a.py": "", ".gitignore": "*"})) == ["a.py"]


def test_without_git_nothing_is_lost(repo, monkeypatch):
    repo.write({**sources("a.py", "b.py"), ".gitignore": "b.py"})
    monkeypatch.setenv("PATH", "")
    assert found(repo) == ["a.py", "b.py"]


def test_no_program_that_the_repository_names_is_run(repo):
    repo.write({**sources("a.py", "b.py"), ".gitignore": "b.py"}).commit()
    repo.git("config", "core.fsmonitor", "touch ran; false")
    assert found(repo) == ["a.py"]
    assert not (repo.root / "ran").exists()
    by_git(repo)
    assert (repo.root / "ran").exists()


@pytest.mark.parametrize("command", ["worktree add -q trees/other", "clone -q . trees/other"])
def test_an_untracked_repository_inside_is_left_out_unless_it_is_named(repo, command):
    repo.write({"a.py": UNSOUND}).commit()
    repo.git(*command.split())
    repo.write({"trees/new.py": ""})
    assert found(repo) == ["a.py", "trees/new.py"]
    assert found(repo, "trees/other") == ["trees/other/a.py"]
    assert printed(repo.flake8("--select=VAR").stdout) == [("a.py", 4, "VAR001")]


@pytest.mark.parametrize(
    "rules", [{".gitignore": "scratch/"}, {".gitignore": "scratch/*"}, {"scratch/.gitignore": "*"}]
)
def test_what_is_named_is_taken(repo, rules):
    repo.write({**sources("scratch/a.py", "scratch/deep/b.py"), **rules})
    assert found(repo) == []
    assert found(repo, "scratch") == found(repo, use_exclude=False) == ["scratch/a.py", "scratch/deep/b.py"]
    assert found(repo, "scratch/deep") == found(repo, "scratch/deep/b.py") == ["scratch/deep/b.py"]


def test_patterns_from_above_hold_in_a_named_folder(repo):
    repo.write({**sources("pkg/a.py", "pkg/a_pb2.py"), ".gitignore": "*_pb2.py"})
    assert found(repo, "pkg") == ["pkg/a.py"]


def test_a_project_in_a_repository_that_ignores_everything(repo):
    repo.write({"work/shop/a.py": "", "work/shop/pyproject.toml": "", ".gitignore": "*"})
    assert found(repo, "work/shop") == ["work/shop/a.py"]


def test_a_tracked_file_is_never_ignored(box):
    tracked = [f"gen/{'long' * 40}/é.py", "gen/kept.py", "kept_pb2.py"]
    box.git("init", "-q")
    box.write({**sources(*tracked, "gen/new.py", "new_pb2.py"), ".gitignore": "gen/\n*_pb2.py"})
    box.git("add", "-f", ".gitignore", *tracked)
    assert found(box) == by_git(box) == sorted(tracked)


def test_with_a_damaged_index_nothing_is_lost(repo):
    repo.write({"a.py": "", ".gitignore": "a.py"}).git("add", "-f", ".")
    repo.write({".git/index": b"other" + (repo.root / ".git/index").read_bytes()})
    assert found(repo) == ["a.py"]


@pytest.mark.parametrize(
    "files",
    [
        {"../home/.config/git/ignore": "a.py"},
        {"../home/.gitconfig": '[Core]\n\texcludesFile = "~/my list" ; why', "../home/my list": "a.py"},
        {
            "../home/.gitconfig": "[include]\npath = more",
            "../home/more": "[core] excludesfile=~/x",
            "../home/x": "a.py",
        },
        {"../home/.gitconfig": "[core]\nignorecase", ".gitignore": "A.P?"},
    ],
)
def test_the_users_configuration(repo, files):
    repo.write({**sources("a.py", "b.py"), **files})
    assert found(repo) == by_git(repo) == ["b.py"]


def test_a_linked_work_tree(repo):
    repo.write({"kept.py": ""}).commit()
    repo.git("worktree", "add", "-q", "../linked")
    repo.write({".git/info/exclude": "*.py"})
    linked = Sandbox(repo.root.parent / "linked").write(sources("added.py", "new.py"))
    linked.git("add", "-f", "added.py")
    assert found(linked) == by_git(linked) == ["added.py", "kept.py"]


def test_a_submodule_goes_by_its_own_patterns(repo):
    Sandbox(repo.root.parent / "lib").write({"a.py": "", ".gitignore": "b.py"}).commit()
    repo.git("-c", "protocol.file.allow=always", "submodule", "add", "-q", "../lib", "vendor/lib")
    repo.write({**sources("vendor/lib/b.py", "vendor/lib/c.py", "vendor/d.py"), ".gitignore": "vendor/\nc.py"})
    assert found(repo) == ["vendor/lib/a.py", "vendor/lib/c.py"]


def test_an_ignored_module_still_resolves_imports(repo):
    repo.write({"gen.py": SINK, "a.py": "from gen import Sink\nclass A[T](Sink[T]): ...", ".gitignore": "gen.py"})
    assert repo.variances() == {"a.A": "contravariant"}


def test_the_cached_result_and_flake8_follow_each_change(repo):
    def reported():
        paths = [path for path, _, _ in printed(repo.report("check").stdout)]
        assert [path for path, _, _ in printed(repo.flake8("--select=VAR").stdout)] == paths
        return paths

    repo.write({"pkg/a.py": UNSOUND})
    assert reported() == ["pkg/a.py"]
    repo.write({".git/info/exclude": "a.py"})
    assert reported() == []
    repo.write({"pkg/.gitignore": "!a.py"})
    assert reported() == ["pkg/a.py"]
    repo.write({"pkg/.gitignore": "!b.py"})
    assert reported() == []
    repo.git("add", "-f", "pkg/a.py")
    assert reported() == ["pkg/a.py"]
