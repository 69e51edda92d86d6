"""The HTML report, in a real browser."""

import html
import json
import os
import re
import shutil

import pytest
from support import UNSOUND, run

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not BROWSER and not os.environ.get("CI"), reason="Chromium is not installed"),
]

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"
DRIVER = """<script>
const $ = selector => document.querySelector(selector);
const texts = selector => [...document.querySelectorAll(selector)].map(element => element.textContent);
const search = text => { $("#search").value = text; $("#search").dispatchEvent(new Event("input")); };
const result = (() => { %s })();
document.body.replaceChildren(Object.assign(document.createElement("pre"), {textContent: JSON.stringify(result)}));
</script></body>"""


def in_browser(box, script):
    box.report("--format=html", "--output=report.html")
    page = box.read("report.html")
    assert not re.search(r"https?:|\bsrc=|@import", page)
    box.write({"driven.html": page.replace("</body>", DRIVER % script).encode()})
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    done = run(
        BROWSER,
        *FLAGS.split(),
        *as_root,
        f"--user-data-dir={box.root}/.browser",
        "--dump-dom",
        (box.root / "driven.html").as_uri(),
        cwd=box.root,
    )
    return json.loads(html.unescape(re.search(r"<pre>(.*)</pre>", done.stdout)[1]))


def test_totals_filters_search_and_chains(box):
    hostile = 'class Cell[T]:\n    x: T = "</script><img onerror=alert(1)><!--"\nclass Row[T]:\n    def cell(self) -> Cell[T]: ...\n'
    box.write({"<b>.py": hostile, "box.py": UNSOUND})
    script = """
        const seen = {totals: texts("#filters button"), all: texts(".name")};
        $("button.contradiction").click(); seen.contradictions = texts(".name");
        $("button.contradiction").click(); search("ROW"); seen.found = texts(".name");
        $("summary").click(); seen.chain = texts(".chains ol:last-child code");
        seen.injected = document.querySelectorAll("main b, img").length;
        return seen;"""
    assert in_browser(box, script) == {
        "totals": ["0covariant", "1contravariant", "2invariant", "0bivariant", "0unknown", "1contradictions"],
        "all": ["<b>.Cell", "<b>.Row", "box.Box"],
        "contradictions": ["box.Box"],
        "found": ["<b>.Row"],
        "chain": ["def cell(self) -> Cell[T]", 'x: T = "</script><img onerror=alert(1)><!--"'],
        "injected": 0,
    }


def test_ten_thousand_classes_in_one_chain_are_drawn_a_page_at_a_time(box):
    chain = "".join(f"class C{n}[T]:\n    def f(self) -> C{n - 1}[T]: ...\n" for n in range(1, 10_000))
    box.write({"a.py": "class C0[T]:\n    x: T\n" + chain})
    script = """
        const first = texts(".name").length;
        $("#more").click();
        const second = texts(".name").length;
        search("a.C9999"); $("summary").click();
        return [first, second, texts(".name"), texts(".chains li").length];"""
    assert in_browser(box, script) == [200, 400, ["a.C9999"], 200]
    assert (box.root / "report.html").stat().st_size < 6_000_000
