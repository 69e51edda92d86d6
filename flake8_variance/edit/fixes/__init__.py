"""A remedy to the edits that apply it.

Read `planner`, which fixes in rounds, and `candidates`, which asks for each remedy again with the whole project in
sight (`search`). `patch` has `kinds` hand each change to `attributes`, `methods` or `declarations`, which share
`variables`. At the end, `ignores` finds the comments that are no longer needed.
"""
