"""The `# verdict:`, `# remedy:` and `# quiet` comments under fixtures/remedies."""

import re

import pytest
from support import FIXTURES, Sandbox

FOLDER = FIXTURES / "remedies"
FILES = [str(path.relative_to(FOLDER)) for path in sorted(FOLDER.rglob("*.py"))]
MARKED = [name for name in FILES if re.search("# (verdict:|remedy:|quiet)", (FOLDER / name).read_text())]


@pytest.fixture(scope="module")
def diagnostics():
    return Sandbox(FOLDER).json("check", "--target-version=3.12", "--no-cache")["diagnostics"]


@pytest.mark.parametrize("name", MARKED)
def test_verdicts_and_remedies(diagnostics, name):
    for number, line in enumerate((FOLDER / name).read_text().splitlines(), 1):
        here = [d for d in diagnostics if (d["path"], d["line"]) == (name, number)]
        if wanted := re.search(r"# verdict: ([\w ]+)", line):
            [verdict] = {d["verdict"] for d in here if d["code"] != "VAR002"}
            assert verdict in wanted[1].split(), line
        if wanted := re.search(r"# remedy: ([\w -]+)", line):
            [kind] = {d["remedy"]["kind"] for d in here}
            assert kind in wanted[1].split(), line
        assert "# quiet" not in line or not here, line
