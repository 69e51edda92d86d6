import os
import subprocess
import sys

import pytest
from support import BIN, FIXTURES, HEADER, SINK, SOURCE, UNSOUND, printed, run

from flake8_variance.extract.module import summarize_bytes
from flake8_variance.project.files import Files
from flake8_variance.project.store import codec, summaries
from flake8_variance.project.store.cache import Cache
from flake8_variance.project.store.edits import edited_since
from flake8_variance.rules.checker import Checker

USER = HEADER + "from lib import Sink\nclass A(Sink[T_co]): ...\n"
FOUND = [("a.py", 4, "VAR001")]
SITE = ".venv/lib/python3.12/site-packages"
COUNT_PARSES = """
import ast, sys
from variance_report.cli import main
parse = ast.parse
ast.parse = lambda source, *a, **k: (len(source) > 30 and print("parsed", file=sys.stderr), parse(source, *a, **k))[1]
main(sys.argv[1:])
print("flake8_variance.link" in sys.modules, file=sys.stderr)
"""
PLAIN = "import sys; from variance_report.cli import main; main(sys.argv[1:])"
WORKERS_DIE = """
import pickle, sys
from variance_report.cli import main
pickle.dump = lambda result, file: file.write(pickle.dumps(result)[:-20])
main(sys.argv[1:])
"""
KILLED_WHILE_PARSING = """
import os, sys
from flake8_variance.project.store import summaries
from variance_report.cli import main
summaries.summarize_bytes = lambda data, target: os._exit(1)
main(sys.argv[1:])
"""
NO_ROOM_FOR_RESULTS = """
import sys
from flake8_variance.project.store import summaries
from variance_report.cli import main
summaries._ROOM_PER_BYTE = summaries._ROOM_PER_FILE = 0
main(sys.argv[1:])
"""
NO_SHARED_MEMORY = """
import mmap, sys
from variance_report.cli import main
def refuse(*arguments):
    raise OSError(12, "Cannot allocate memory")
mmap.mmap = refuse
main(sys.argv[1:])
"""
WITHOUT_FORK = """
import sys
from flake8_variance.project.store import workers
from variance_report.cli import main
workers.CAN_FORK = False
main(sys.argv[1:])
"""


def both(box):
    found = printed(box.report("check", "a.py").stdout)
    assert printed(box.flake8("--select=VAR", "a.py").stdout) == found
    return found


def test_the_front_ends_share_it_and_a_warm_run_loads_no_analysis(box):
    box.write({"a.py": USER, "lib.py": SOURCE})  # a remedy would read the code again
    assert both(box) == []

    def notes(*arguments):
        return run(sys.executable, "-c", COUNT_PARSES, *arguments, cwd=box.root).stderr

    assert "parsed" not in notes("check", "a.py")
    assert notes("check", "a.py").endswith("False\n")
    assert "parsed" not in notes("table", "a.py")
    assert "parsed" in notes("table", "a.py", "--no-cache")


def test_an_edit_that_keeps_size_and_time(box):
    box.write({"a.py": USER, f"{SITE}/lib.py": SINK.ljust(99)})
    before = os.stat(f"{SITE}/lib.py")
    assert both(box) == FOUND
    box.write({f"{SITE}/lib.py": SOURCE.ljust(99)})
    os.utime(f"{SITE}/lib.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert both(box) == []


@pytest.mark.parametrize(
    "change",
    [
        {"lib.py": SOURCE},
        {"src/lib/__init__.py": SOURCE},
        {f"{SITE}/lib-stubs/__init__.pyi": SOURCE},
        {"pyproject.toml": "[tool.variance]\nignore = ['VAR001']"},
    ],
)
def test_a_new_file_or_setting(box, change):
    assert both(box.write({"a.py": USER, f"{SITE}/lib.py": SINK})) == FOUND
    assert both(box.write(change)) == []


@pytest.fixture
def checked_files(monkeypatch):
    names, check = [], Checker.check

    def noting(checker, unit, codes):
        names.append(unit.module.short_path)
        return check(checker, unit, codes)

    monkeypatch.setattr(Checker, "check", noting)
    return names


@pytest.mark.parametrize(
    ("edit", "redone"),
    [
        ({"a.py": USER + "\n"}, ["a.py"]),
        ({f"{SITE}/deep.py": SOURCE}, ["a.py", "b.py"]),
        ({"lib.py": SOURCE}, ["a.py", "b.py", "lib.py"]),
        ({"plain.py": "x = 2"}, []),
        ({"plain.py": UNSOUND}, ["plain.py"]),
        ({"other.py": "x = 2"}, []),
        ({"other.py": "class Box["}, []),
        ({"setup.py": "setup(python_requires='>=3.13')"}, ["a.py", "b.py", "other.py"]),
        ({"new.py": ""}, ["a.py", "b.py", "other.py"]),
    ],
)
def test_an_edit_redoes_only_the_files_that_rest_on_it(box, checked_files, edit, redone):
    """`b` reaches `deep` through an answer that was worked out for `a`."""
    box.write({"a.py": USER, "b.py": USER, "lib.py": "from deep import Sink", f"{SITE}/deep.py": SINK})
    box.write({"other.py": UNSOUND, "plain.py": "x = 1", "setup.py": "", "pyproject.toml": ""}).report("check")
    checked_files.clear()
    warm = box.write(edit).report("check")
    assert sorted(checked_files) == redone
    cold = box.report("check", "--no-cache")
    assert (warm.stdout, warm.stderr) == (cold.stdout, cold.stderr)


def test_what_is_redone_keeps_the_dependencies_of_what_is_not(box):
    box.write({"a.py": USER, "lib.py": SINK, "other.py": UNSOUND}).report("check")
    box.write({"other.py": ""}).report("check")
    assert printed(box.write({"lib.py": SOURCE}).report("check").stdout) == []


def test_what_a_worker_read_counts_for_the_next_run(box):
    padding = "# padding\n" * 4000
    box.write({f"m{n}.py": USER.replace("lib", f"lib{n}") + padding for n in range(30)})
    box.write({f"{SITE}/lib{n}.py": SINK for n in range(30)})
    box.report("check", "--select=VAR103")  # with nothing left to parse, workers share all the checking
    assert len(printed(run(BIN / "variance-report", "check", "--jobs=3", cwd=box.root).stdout)) == 30
    box.write({f"{SITE}/lib{n}.py": SOURCE for n in range(30)})
    assert printed(run(BIN / "variance-report", "check", "--jobs=3", cwd=box.root).stdout) == []


@pytest.mark.parametrize(
    "script",
    [WORKERS_DIE, KILLED_WHILE_PARSING, NO_ROOM_FOR_RESULTS, NO_SHARED_MEMORY, WITHOUT_FORK],
    ids=["they die", "they are killed", "no room", "no shared memory", "they are spawned"],
)
def test_every_share_is_done_whatever_becomes_of_workers(box, script):
    box.write({f"m{n}.py": UNSOUND + "# padding\n" * 4000 for n in range(30)})
    box.write({"broken.py": "class A(B[T]:\n" + "# padding\n" * 4000})
    found = printed(run(sys.executable, "-c", script, "check", "--jobs=3", cwd=box.root).stdout)
    assert [code for _, _, code in found] == ["VAR900"] + ["VAR001"] * 30
    table = run(sys.executable, "-c", script, "table", "--jobs=3", "--no-cache", cwd=box.root).stdout
    assert table == box.report("table", "--jobs=1", "--no-cache").stdout


@pytest.mark.parametrize(
    "script", [PLAIN, WORKERS_DIE, WITHOUT_FORK], ids=["they work", "they die", "there is no fork"]
)
def test_every_edit_in_a_large_project_is_seen_whatever_becomes_of_workers(box, script):
    names = [f"p{n}/m.py" for n in range(1600)]

    def found(files):
        output = run(sys.executable, "-c", script, "check", "--jobs=3", cwd=box.write(files).root).stdout
        return [path for path, _, _ in printed(output)]

    assert found(dict.fromkeys(names, "")) == []
    assert found(dict.fromkeys(names[::40], UNSOUND)) == sorted(names[::40])
    assert "p7/new.py" in found({"p7/new.py": UNSOUND})


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"put", b"pop"), lambda data: data[::-1]],
)
def test_a_damaged_cache_only_costs_time(box, damage):
    expected = box.write({"a.py": USER, "lib.py": SINK}).report("check").stdout
    entries = list((box.root / ".variance_cache").glob("*.entry"))
    for entry in entries:
        entry.write_bytes(damage(entry.read_bytes()))
    assert entries
    assert box.report("check").stdout == expected


def test_a_cache_that_cannot_be_written(box):
    assert both(box.write({"a.py": USER, "lib.py": SINK, ".variance_cache": "a file"})) == FOUND


def test_it_hides_from_git_but_never_hides_the_users_folder(box):
    box.write({"a.py": UNSOUND, "mine/notes.txt": ""}).commit()
    box.report("check")
    assert box.git("status", "--porcelain") == ""
    box.report("check", "--cache-dir=mine")
    assert not (box.root / "mine" / ".gitignore").exists()


def test_it_is_bounded_and_deletes_only_its_own(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for number in range(200):
        Cache(str(tmp_path), max_bytes=100_000).store(f"slot {number}", "key", b"x" * 5000)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 100_000
    assert Cache(str(tmp_path)).load("slot 199", "key") == b"x" * 5000
    assert Cache(str(tmp_path)).load("slot 199", "other key") is None
    assert (tmp_path / "notes.txt").exists()


def test_summaries_survive_encoding():
    for path in FIXTURES.rglob("*.py"):
        summary = summarize_bytes(path.read_bytes(), (3, 12))
        assert codec.decode(codec.encode(summary)) == summary


def test_parallel_runs_and_workers_agree_with_one_process(box):
    padding = "# padding\n" * 4000
    box.write(
        {**{f"m{n}.py": USER + padding for n in range(30)}, "lib.py": SINK, "broken.py": "class A[" + padding}
    )
    expected = box.report("check", "--jobs=1", "--no-cache").stdout
    assert len(printed(expected)) == 31
    runs = [
        subprocess.Popen([BIN / "variance-report", "check", "--jobs=3"], stdout=subprocess.PIPE, text=True)
        for _ in range(3)
    ]
    assert [process.communicate()[0] for process in runs] == [expected] * 3
    assert box.report("check").stdout == expected


def test_a_fix_summarises_again_only_what_it_has_changed(box, monkeypatch):
    changed = (
        HEADER + "class A(Generic[T_co]):\n    def __init__(self, item: T_co) -> None:\n        self.item = item\n"
    )
    box.write({"a.py": changed, "lib.py": SOURCE})
    parse, parsed = summaries.parse_and_summarize, []
    monkeypatch.setattr(
        summaries, "parse_and_summarize", lambda data, *rest: (parsed.append(data), parse(data, *rest))[1]
    )
    assert "Final" in box.report("check", "--diff", "--unsafe-fixes", "--no-cache", "--jobs=1").stdout
    assert [data.decode() for data in parsed if b"Final" not in data] == [changed, SOURCE]
    assert sum(b"Final" in data for data in parsed) == 1


def test_an_edit_during_a_run_that_is_undone_afterwards(box, monkeypatch):
    box.write({"a.py": USER, "lib.py": SINK})
    check = Checker.check

    def save_meanwhile(*arguments):
        box.write({"a.py": USER.replace(": ...", ": ...  # noqa")})
        return check(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Checker, "check", save_meanwhile)
        assert box.report("check", "a.py").stdout == ""
    assert printed(box.write({"a.py": USER}).report("check", "a.py").stdout) == FOUND


def test_a_file_that_a_worker_saw_otherwise_counts_as_edited(box):
    path = str(box.write({"a.py": SINK}).root / "a.py")
    ours, theirs = Files(), Files({path: SOURCE.encode()})
    ours.read(path), theirs.read(path)
    ours.adopt(theirs.observed)
    assert edited_since(ours.observed, Files(), 1) == {path}
