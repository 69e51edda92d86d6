"""What the user has set.

Read `options` for the names and values, and `pyproject` for one project's. That draws on `document`, a TOML file;
`packaging`, what build tools are told; and `target`, the Python version.
"""
