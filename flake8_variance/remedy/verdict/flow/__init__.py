"""Running a method on abstract values, to see where its inputs and its instance's own data can go.

`values.py` has the values, `state.py` the types of what an instance stores, and `source.py` the bodies.
`frames.py` walks a body, and `machine.py` does each operation: with `members.py` for instances, `containers.py`
for lists and the like, and `standard.py` for the standard library. `escapes.py` follows what leaves, and
`ledger.py` notes the faults.
"""
