"""Subtyping, assignability and equivalence of two types, from the effective variances.

Read `questions` with `reading`, `notation` and `variables`; `verdict`, `subtyping`, then `atoms` with `tuples`,
`values` and `structural/`. After a no come `gaps`, `nearest`, `advice` and `blockers`.
"""
