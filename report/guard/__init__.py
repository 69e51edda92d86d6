"""Comparing today's variances with earlier ones.

Read `lockfile`, `changes`, then `revision` for git.
"""
