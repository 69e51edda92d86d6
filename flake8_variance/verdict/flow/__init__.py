"""An abstract interpreter, which sees where a method's inputs and its instance's own data can go.

From the top down: `interpreter.py` dispatches on the kind of a value, and `frames.py` walks one body. They leave
the details to `functions.py`, `standard.py`, `operators.py`, `stored.py`, `members.py` and `containers.py`. All of
those are written in the operations of `machine.py`. `escapes.py` follows what leaves for other code.
"""
