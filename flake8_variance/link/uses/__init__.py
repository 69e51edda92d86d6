"""Members to uses.

Read `model`, then `methods` and `attributes`.
"""
