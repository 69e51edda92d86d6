"""Moving classes to PEP 695 syntax.

`planner` chooses the classes and edits them. It reads through `project`, and asks `obstacles/` what speaks against
a class. `header`, `parameters` and `naming` write the new text. `preview` reports on the choice, with `remedies`.
"""
