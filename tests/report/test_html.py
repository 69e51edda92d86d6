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
const navigate = act => new Promise(done => { addEventListener("hashchange", done, {once: true}); act(); });
(async () => { %s })().catch(String).then(result =>
    document.body.replaceChildren(Object.assign(document.createElement("pre"), {textContent: JSON.stringify(result)})));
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
        "--window-size=1280,700",
        "--virtual-time-budget=20000",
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

    found = [finding("B", "harmless")._replace(column=n) for n in range(9)] + [
        finding("C", "harmless"),
        finding("C", "unsafe"),
        finding("D", "unproven"),
    ]
    monkeypatch.setattr("variance_report.commands.table.check", lambda request, select: Results(found, [], 1, []))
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
        "remedy": "Remedy: advice if unsafe (variance-report check --fix)",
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
        await navigate(() => $(".graph a[href='#a.Strict']").click());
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


def classes(names, member="def get(self) -> T: ..."):
    return "".join(f"class {name}[T]:\n    {member}\n" for name in names)


CHAINED = classes(["Cell"], "x: T") + classes(["Row"], "def cell(self) -> Cell[T]: ...")
MANY = classes(f"Filler{n}" for n in range(250))


def test_it_shows_what_check_does_with_the_rest_a_click_away(box):
    kept = f"{HEADER}class Old(Generic[T_co]):\n    def put(self, x: T_co): self._x = x\n"
    box.write({"old.py": kept}).report("lock", "--accept")
    unsure = "    def other(self) -> missing.Thing[T_co]: ...\n    def more(self, item: T_co) -> None: ...\n"
    box.write(
        {"a.py": f"{UNSOUND}{unsure}    def get(self) -> T_co: ...\nU_co = TypeVar('U_co')\nimport missing\n"}
    )
    summary = box.report("check").stderr
    assert "2 diagnostics" in summary and "1 more" in summary and "1 parameter unknown" in summary
    script = """
        const seen = {totals: $("#totals").textContent, unknown: $("button.unknown").textContent, unsafe: $("button.unsafe").textContent};
        seen.elsewhere = texts("#elsewhere .finding > :first-child");
        document.querySelectorAll(".toggle").forEach(toggle => toggle.click());
        seen.before = [texts("tbody .finding").length, texts(".rest")];
        document.querySelectorAll(".rest").forEach(button => button.click());
        seen.after = [...document.querySelectorAll("tbody .finding")].map(item => item.className);
        $("button.unknown").click(); seen.filtered = names();
        return seen;"""
    assert in_browser(box, script) == {
        "totals": "2 classes, 2 parameters, 2 findings, 1 more folded, 1 more accepted",
        "unknown": "1 unknown",
        "unsafe": "0 unsafe",
        "elsewhere": [" VAR008"],
        "before": [1, ["Show 1 folded", "Show 1 accepted"]],
        "after": ["finding listed", "finding folded", "finding accepted"],
        "filtered": ["Box"],
    }


def test_a_search_puts_the_class_of_that_name_first_and_finds_members(box):
    source = classes(["ColumnSet", "Table"], "column: T") + classes(["Column", "Maybe"], "def map(self) -> T: ...")
    script = (
        'return ["column", "Maybe.map", "a.maybe.ma", "map", "Maybe.nothing"].map(text => (search(text), names()));'
    )
    assert in_browser(box.write({"a.py": source}), script) == [
        ["Column", "ColumnSet", "Table"],
        ["Maybe"],
        ["Maybe"],
        ["Column", "Maybe"],
        [],
    ]


def test_a_link_clears_a_search_that_hides_its_class_and_back_restores_it(box):
    script = """
        const state = () => [$("#search").value, names(), $("#shown").textContent.split(".")[0]];
        search("row"); $(".toggle").click();
        await navigate(() => $(".graph a").click()); const followed = state();
        await navigate(() => history.back());
        return [followed, state()];"""
    assert in_browser(box.write({"a.py": CHAINED}), script) == [
        ["", ["Cell", "Row"], "Showing 2 of 2 classes"],
        ["row", ["Row"], "Showing 1 of 1 class"],
    ]


@pytest.mark.parametrize("action", ['search("filler1")', 'pressHeader("Class"); pressHeader("Class")'])
def test_a_reload_lands_on_the_linked_class(box, action):
    script = f"""
        if (!window.name) {{ window.name = "again"; {action}; scrollTo(0, 0); location.reload(); await new Promise(() => {{}}); }}
        await new Promise(done => setTimeout(done, 500));
        const top = $(".linked").getBoundingClientRect().top;
        return [texts(".linked .toggle"), top >= $("thead th").getBoundingClientRect().bottom && top < 200];"""
    assert in_browser(box.write({"a.py": MANY}), script, "#a.Filler77") == [["Filler77"], True]


def test_a_dead_link_says_so(box):
    script = 'return [$("#notice").hidden, $("#notice").textContent];'
    assert in_browser(box.write({"a.py": CHAINED}), script, "#a.Gone") == [
        False,
        "This report has no class at #a.Gone.",
    ]


def test_links_tell_namesakes_apart_and_reach_what_a_row_blames(box):
    user = "class User(Generic[T_co]):\n    def cell(self) -> Cell[T_co]: ...\n"
    box.write({"a.py": HEADER + classes(["Cell"]) + CHAINED + user})
    script = """
        const linked = selector => [...document.querySelectorAll(selector)].map(link => link.hash);
        return [linked(".linked .graph a"), linked(".why a")];"""
    assert in_browser(box, script, "#a.Row") == [["#a.Cell~2"], ["#a.Cell~2", "#a.Cell~2"]]


def test_show_more_hands_the_focus_on_and_the_header_never_hides_it(box):
    script = """
        $("#more").focus(); $("#more").click();
        const seen = [document.activeElement.textContent === names()[200]];
        const toggle = document.querySelectorAll(".toggle")[100];
        scrollBy(0, toggle.getBoundingClientRect().top - 5); toggle.focus();
        return [...seen, toggle.getBoundingClientRect().top >= $("thead th").getBoundingClientRect().bottom];"""
    assert in_browser(box.write({"a.py": MANY}), script) == [True, True]


def test_no_name_breaks_inside_a_word(box):
    name = "AsynchronousConnectionPoolConfigurationWithRetries"
    box.write({"a.py": f"class {name}[_UnderlyingTransport_contra]:\n    x: _UnderlyingTransport_contra\n"})
    script = """
        const words = [...document.querySelectorAll(".toggle, td > code")].flatMap(name => [...name.childNodes]).filter(n => n.data);
        const lines = word => { const range = new Range(); range.selectNode(word); return range.getClientRects().length; };
        return [words.length, Math.max(...words.map(lines)), document.documentElement.scrollWidth <= innerWidth];"""
    assert in_browser(box, script) == [7, 1, True]
