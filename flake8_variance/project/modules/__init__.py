"""Which files there are, and which one an import means.

Read `installs`, `layout`, `discovery`, `environment` with `managers`, then `finder`, which notes `dependencies`.
"""
