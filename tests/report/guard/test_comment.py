"""`diff --format markdown`, as a pull-request comment."""

from support import SINK, SOURCE, user_of

PUT = "    def put(self, item: T) -> None: ...\n"


def comment(box, *arguments):
    return box.report("diff", "--format=markdown", *arguments).stdout


def test_the_outcome_comes_first_then_breaks_by_cause_and_the_rest_is_folded(box):
    box.write({"lib.py": SOURCE, "a.py": user_of("from lib import Sink"), "other.py": SOURCE}).report("lock")
    assert comment(box) == "### No variance changed.\n"
    assert comment(box.write({"new.py": SINK})).startswith("### Variance: no breaking change\n")
    text = comment(box.write({"lib.py": SOURCE + PUT, "other.py": SINK}))
    shown, folded = text.split("<details>")
    heading, _, first_cause, first, second_cause, second, _ = shown.strip().split("\n\n")
    assert heading == "### Variance: 3 breaking changes"
    assert "`lib.py:3`" in first_cause and "`other.py:2`" in second_cause
    assert first.splitlines() == ["- `lib.Sink[T]` covariant → invariant", "- `a.User[T]` covariant → invariant"]
    assert second == "- `other.Sink[T]` covariant → contravariant"
    assert "1 added</summary>" in folded and "`new.Sink[T]`" in folded


def test_what_could_not_be_compared_is_in_the_comment(box):
    box.write({"lib.py": SOURCE}).report("lock")
    text = comment(box.write({"lib.py": SOURCE + "def ("}))
    assert text.startswith("### Variance: 1 file could not be analysed\n") and "skipped lib.py" in text


def test_it_fits_in_a_comment_however_much_has_changed(box):
    def module(prefix, body):
        return "".join(f"class {prefix}WithARatherLongName{n}[T]:\n{body}" for n in range(700))

    get = "    def get(self) -> T: ...\n"
    users = module("User", "    def get(self) -> Sink[T]: ...\n")
    box.write({"a.py": module("Own", get), "lib.py": SOURCE + users}).report("lock")
    text = comment(box.write({"a.py": module("Own", PUT) + module("New", get), "lib.py": SOURCE + PUT + users}))
    assert text.startswith("### Variance: 1,401 breaking changes\n") and len(text) < 65_536
    assert "more causes" in text and "more changes" in text and text.count("<details>") == text.count("</details>")


def test_a_name_stays_text(box):
    name = "`<img src=x>` @team [a](b) *x*.py"
    box.write({name: SOURCE}).report("lock")
    text = comment(box.write({name: SINK}))
    assert "&lt;img" in text and "\\`" in text
    assert [markup for markup in ("<img", "@team", "[a](b)", "*x*") if markup in text] == []
