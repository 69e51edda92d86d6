"""Which files there are, and which one an import means.

Read `layout`, `discovery`, `environment`, then `finder`.
"""
