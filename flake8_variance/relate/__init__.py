"""Subtyping, assignability and equivalence of two types, from the effective variances."""
