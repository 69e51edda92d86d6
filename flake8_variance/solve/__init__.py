"""Uses to variances.

Read `fixpoint`, which knows no Python, then `solution`, which asks it lazily.
"""
