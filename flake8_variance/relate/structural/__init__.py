"""Types that relate by what they offer, and not by their bases.

Read `protocols` with `members` and `attributes`, `typed_dicts`, then `callables` with `constructors`, `signatures`
and `solving`.
"""
