"""The HTML report, in a real browser."""

import html
import json
import os
import re
import shutil

import pytest
from support import HEADER, UNSOUND, run

from flake8_variance.diagnostics import Facts
from flake8_variance.front.checking import Finding, Results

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
const names = () => texts(".toggle");
const pressHeader = title => [...document.querySelectorAll("thead button")].find(button => button.textContent === title).click();
const result = (() => { %s })();
document.body.replaceChildren(Object.assign(document.createElement("pre"), {textContent: JSON.stringify(result)}));
</script></body>"""


def in_browser(box, script, address=""):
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
        (box.root / "driven.html").as_uri() + address,
        cwd=box.root,
    )
    return json.loads(html.unescape(re.search(r"<pre>(.*)</pre>", done.stdout)[1]))


def test_totals_filters_search_and_chains(box):
    hostile = 'class Cell[T]:\n    x: T = "</script><img onerror=alert(1)><!--"\nclass Row[T]:\n    def cell(self) -> Cell[T]: ...\n'
    box.write({"<b>.py": hostile, "box.py": UNSOUND, "pyproject.toml": '[project]\nname = "<i>shop"\n'})
    script = """
        const seen = {title: document.title, totals: texts("#variances b"), all: names().sort()};
        $("button.contradiction").click(); seen.contradictions = names();
        $("button.contradiction").click(); search(".ROW"); seen.found = names();
        $(".toggle").click(); seen.chain = texts(".chains ol:last-child code");
        search(""); document.querySelectorAll("[aria-expanded=false]").forEach(toggle => toggle.click());
        seen.injected = document.querySelectorAll("tbody :not(.remedy) > b, img, i").length;
        return seen;"""
    assert in_browser(box, script) == {
        "title": "Variance report: <i>shop",
        "totals": ["0", "1", "2", "0", "0", "1"],
        "all": ["Box", "Cell", "Row"],
        "contradictions": ["Box"],
        "found": ["Row"],
        "chain": ["def cell(self) -> Cell[T]", 'x: T = "</script><img onerror=alert(1)><!--"'],
        "injected": 0,
    }


def test_unsafe_comes_first_with_its_remedy_and_the_headers_sort(box, monkeypatch):
    def finding(cls, verdict):
        facts = Facts(f"a.{cls}", "T", "put", verdict, "widen", f"advice if {verdict}", "safe", "a statement")
        return Finding("VAR001", "a.py", 9, 1, "a message", facts, "the line")

    found = [finding("B", "harmless")] * 9 + [
        finding("C", "harmless"),
        finding("C", "unsafe"),
        finding("D", "unproven"),
    ]
    monkeypatch.setattr("variance_report.commands.table.check", lambda request, select: Results(found, [], 1, 0))
    box.write({"a.py": "".join(f"class {name}[T]:\n    def put(self, x: T): ...\n" for name in "BADC")})
    script = """
        const seen = {first: names(), tallies: texts(".tally"), remedy: $(".remedy").textContent};
        pressHeader("Class"); seen.ascending = names();
        pressHeader("Class"); seen.descending = [names(), texts("[aria-sort=descending]")];
        $("button.harmless").click(); seen.harmless = names();
        search("a.B"); $(".toggle").click(); seen.listed = [texts(".finding").length];
        $(".rest").click(); seen.listed.push(texts(".finding").length);
        return seen;"""
    assert in_browser(box, script) == {
        "first": ["C", "D", "B", "A"],
        "tallies": ["1 unsafe", "1 harmless", "1 unproven", "9 harmless"],
        "remedy": "Remedy: advice if unsafe (--fix)",
        "ascending": ["A", "B", "C", "D"],
        "descending": [["D", "C", "B", "A"], ["Class"]],
        "harmless": ["C", "B"],
        "listed": [8, 9],
    }


def test_a_graph_is_drawn_only_where_causes_cross_classes(box):
    source = """
        S = TypeVar("S")
        class Strict(Generic[S]):
            def get(self) -> S: ...
        class Inner[T]:
            def strict(self) -> Strict[T]: ...
        class Outer(Generic[T_co]):
            def inner(self) -> Inner[T_co]: ...
        """
    box.write({"a.py": HEADER + source.replace("\n        ", "\n")})
    script = """
        const nodes = [...document.querySelectorAll(".node")].map(node => [...node.children].map(part => part.textContent));
        const seen = {nodes, edges: texts(".graph line").length};
        $(".graph a[href='#a.Strict']").click(); dispatchEvent(new Event("hashchange"));
        seen.followed = [texts(".linked .toggle"), texts(".linked .panel").length, texts(".linked .graph").length];
        return seen;"""
    assert in_browser(box, script, "#a.Outer") == {
        "nodes": [
            ["Outer[T_co]", "invariant"],
            ["inner", "output and input"],
            ["Inner[T]", "strict", "makes invariant"],
            ["Strict[S]", "declared invariant, inferred covariant"],
        ],
        "edges": 3,
        "followed": [["Strict"], 1, 0],
    }


def test_ten_thousand_classes_in_one_chain_are_drawn_a_page_at_a_time(box):
    chain = "".join(f"class C{n}[T]:\n    def f(self) -> C{n - 1}[T]: ...\n" for n in range(1, 10_000))
    box.write({"a.py": "class C0[T]:\n    x: T\n" + chain})
    script = """
        const seen = [names().length, names()[0], texts(".chains li").length, texts(".gap")];
        $("#more").click();
        return [...seen, names().length];"""
    assert in_browser(box, script, "#a.C9999") == [200, "C9999", 100, ["9,995 more steps"], 400]
    assert (box.root / "report.html").stat().st_size < 6_000_000
