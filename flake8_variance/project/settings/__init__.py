"""What the user has set.

Read `options` for the names and values, then `pyproject` for one project's.
"""
