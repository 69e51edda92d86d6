"""Running a method on abstract values, to see where its inputs and its instance's own data can go.

`frames.py` walks a body, with the names that `scopes.py` finds, and `machine.py` does each operation. It leaves the
details to `members.py`, `stored.py`, `containers.py`, `operators.py` and `standard.py`. `escapes.py` follows what
leaves for other code, and `ledger.py` notes the faults.
"""
