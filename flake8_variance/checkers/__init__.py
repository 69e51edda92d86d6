"""The user's own type checker: mypy, pyright, basedpyright, ty or pyrefly.

Read `complaints` (what one says), `output` (reading any of their formats), then `running`.
"""
