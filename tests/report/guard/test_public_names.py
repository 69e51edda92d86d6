"""Under `public-only`, a class that users can import is guarded however they reach it."""

from support import SOURCE

TIGHTER = SOURCE + "    def put(self, item: T) -> None: ...\n"


def test_a_class_in_a_test_file_that_a_package_offers(box):
    box.write({"p/__init__.py": "from .test_utils import Sink\n", "p/test_utils.py": SOURCE}).report("lock")
    assert box.write({"p/test_utils.py": TIGHTER}).report("diff", "--public-only").returncode == 1


def test_a_name_that_users_had_before_a_move(box):
    box.write({"p/__init__.py": "", "p/a.py": SOURCE}).report("lock")
    box.write({"p/_b.py": SOURCE, "p/a.py": "from ._b import Sink\ndef make() -> Sink[int]:\n    return Sink()\n"})
    assert box.report("diff", "--update", "--public-only").returncode == 0
    assert box.report("lock", "--check").returncode == 0
    assert box.write({"p/_b.py": TIGHTER}).report("diff", "--public-only").returncode == 1
