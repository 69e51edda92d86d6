"""Subtyping, assignability and equivalence of two types, from the effective variances.

Read `questions`, `verdict`, `subtyping`, then `atoms` with `tuples` and `values`.
"""
