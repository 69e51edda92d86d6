"""Types that relate by what they offer, and not by their bases.

Read `protocols` with `members`, `typed_dicts`, then `callables` with `constructors`, `signatures`
and `solving`.
"""
