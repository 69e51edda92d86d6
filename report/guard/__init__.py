"""Comparing today's variances with earlier ones.

Read `lockfile`, `snapshot`, `changes`, then `revision` for git.
"""
