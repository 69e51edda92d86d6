"""The examples in the README and the docs, each page in its own copy of the example project."""

import doctest
import os
import re
import shutil

import pytest
from support import BIN, FIXTURES, ROOT, run

from flake8_variance.codes import RULES
from flake8_variance.project.settings.options import SETTINGS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def transcript(box, block):
    """The block as it would read if its commands were run now."""
    environment = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    commands = re.findall(r"^\$ (.*)", block, re.MULTILINE)
    runs = [run("sh", "-c", command, cwd=box.root, env=environment) for command in commands]
    assert all(done.returncode in (0, 1) or "VAR900" in done.stdout for done in runs), runs
    text = "".join(f"$ {command}\n{done.stdout}" for command, done in zip(commands, runs, strict=True))
    return re.sub(r" +\n", "\n", text)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|pycon)", page.read_text())],
    ids=lambda page: page.name,
)
def test_examples(box, page):
    shutil.copytree(FIXTURES / "example", box.root, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))
    for language, block in BLOCK.findall(page.read_text()):
        if name := re.match(r"# ([\w/]+\.(?:py|toml))\n", block):
            box.write({name[1]: block})
        elif language == "console":
            assert transcript(box, block) == block
        elif language == "pycon":
            results = doctest.DocTestRunner().run(
                doctest.DocTestParser().get_doctest(block, {}, page.name, None, 0)
            )
            assert results.attempted and not results.failed


def test_every_code_has_an_example_and_every_setting_a_row():
    examples = "".join(block for _, block in BLOCK.findall((ROOT / "docs" / "codes.md").read_text()))
    assert set(re.findall(r":\d+: (VAR\d+) ", examples)) == set(RULES)
    assert re.findall(r"^\| `([\w-]+)` \|", (ROOT / "docs" / "settings.md").read_text(), re.MULTILINE) == list(
        SETTINGS
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"`[^`\n]*`", "code", BLOCK.sub("", page.read_text()))
    for file, anchor in re.findall(r"\]\(([\w/.]*)(?:#([\w-]+))?\)", prose):
        headings = re.findall(r"^#+ (.*)", (page.parent / file if file else page).read_text(), re.MULTILINE)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings], (file, anchor)
