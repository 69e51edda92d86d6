"""What a result must not depend on."""

import json
import os
import random
import re

import pytest
from projects import random_class, random_project, render
from support import Sandbox

from variance_report.cli import main

SEEDS = pytest.mark.parametrize("seed", range(15))


@pytest.fixture
def check(capsys):
    def diagnostics(*arguments):
        main(["check", "--format=json", "--enable=VAR1", *arguments])
        return json.loads(capsys.readouterr().out)["diagnostics"]

    return diagnostics


def without_places(diagnostic):
    """The length of a line's number can decide how much else a message has room for."""
    text = diagnostic["remedy"]["text"] if diagnostic["remedy"] else diagnostic["message"]
    facts = (diagnostic[field] or "" for field in ("parameter", "member", "verdict"))
    return diagnostic["class"].rpartition(".")[2], *facts, re.sub(r"\S*\.py:\d+|line \d+", "", text)


@SEEDS
def test_spelling_and_spread_over_modules(tmp_path, seed, check):
    chance = random.Random(seed)
    classes, modules = random_project(chance)
    results = []
    for number, (spread, pep_695) in enumerate([(modules, True), (modules, False), (["one"] * len(classes), True)]):
        box = Sandbox(tmp_path / str(number)).write({"pyproject.toml": "", **render(classes, spread, pep_695)})
        variances = {
            c.name.rpartition(".")[2]: [(p.inferred, p.at_least, p.why.count(";")) for p in c.parameters]
            for c in box.load().classes()
        }
        messages = sorted((d["code"], without_places(d)) for d in check(str(box.root), "--no-cache"))
        results.append((variances, messages))
    assert len(results[0][0]) == len(classes)
    assert results[0] == results[1] == results[2]


@SEEDS
def test_order_of_files_and_sharding(box, seed, check):
    chance = random.Random(seed)
    files = render(*random_project(chance), pep_695=True)
    box.write(files)
    whole, names = check("--no-cache"), sorted(files)
    assert whole
    assert [d for name in names for d in check(name, "--no-cache")] == whole
    assert [cls for name in names for cls in box.load(name).classes()] == box.load().classes()
    chance.shuffle(names)
    assert check(*names, "--no-cache") == whole
    assert sorted(check(*names[:2]) + check(*names[2:]), key=str) == sorted(whole, key=str)


@pytest.mark.parametrize("seed", range(4))
def test_a_warm_result_equals_a_cold_one_after_any_edit(box, seed, check):
    chance = random.Random(seed)
    classes, modules = random_project(chance)
    seen = set()
    for _ in range(20):
        index = chance.randrange(len(classes))
        classes[index], modules[index] = (side[index] for side in random_project(chance))
        for stale in box.root.glob("m*.py"):
            stale.unlink()
        box.write(render(classes, modules, pep_695=True))
        extra = chance.choice(
            ["absent.py", "absent/__init__.pyi", "m0.pyi", ".venv/lib/python3.12/site-packages/absent.py"]
        )
        if (box.root / extra).exists():
            (box.root / extra).unlink()
        else:
            box.write(
                {
                    extra: chance.choice(
                        ["class Absent[T]: ...", "from typing import List as Absent", "class Absent["]
                    )
                }
            )
        for path in box.root.rglob("*.py*"):
            os.utime(path, (0, 0))
        cold = check("--no-cache")
        assert check() == check() == cold
        seen.add(json.dumps(cold))
    assert len(seen) > 10


EDITS = {
    "absent.py": ["class Absent[T]: ...", "from typing import List as Absent", "from m1 import *", "class Absent["],
    ".venv/lib/python3.12/site-packages/absent.py": ["class Absent[T]:\n    x: T", "class Absent[T]: ...", ""],
    "pyproject.toml": ["", "[tool.variance]\nignore = ['VAR002']", "[tool.variance]\nexclude = ['m1.py']"],
    "m9.py": ["", "from m0 import *\nclass Late[T_co](C0[T_co]): ..."],
}


@pytest.mark.parametrize("seed", range(6))
def test_results_that_are_kept_through_edits_equal_cold_ones(box, seed, capsys):
    """Most steps edit one class in place, so that most files keep their results. Some findings are accepted."""

    def check(*arguments):
        status = main(["check", "--enable=VAR1", "--format=json", "--show-accepted", *arguments])
        return status, *capsys.readouterr()

    chance = random.Random(seed)
    classes = [random_class(chance, index + 1) for index in range(14)]  # each uses only earlier ones
    modules = [f"m{index // 2}" for index in range(14)]
    box.write({name: texts[0] for name, texts in EDITS.items() if name != "absent.py"})
    seen = set()
    for step in range(30):
        index = chance.randrange(len(classes))
        classes[index] = random_class(chance, index + 1)
        box.write(render(classes, modules, pep_695=True))
        if step in (0, 15):
            main(["lock", "--accept"])
            capsys.readouterr()
        name = chance.choice(list(EDITS))
        if chance.random() < 0.1:
            (box.root / name).unlink(missing_ok=True)
        elif chance.random() < 0.4:
            box.write({name: chance.choice(EDITS[name])})
        cold = check("--no-cache")
        assert check() == cold
        seen.add(cold)
    assert len(seen) > 10
    assert any("accepted" in notes for _, _, notes in seen)
