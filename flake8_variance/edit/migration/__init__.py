"""Moving classes to PEP 695 syntax.

`planner` chooses the classes and edits them. It reads through `project`, and asks what speaks against a class of
`variances`, `cycles`, `shapes` with `self_types`, `runtime` and `bases`. `header` and `parameters` write the new
text. `preview` reports on the choice, with `remedies`.
"""
