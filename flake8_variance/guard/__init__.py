"""The lock file, and what has changed since it was written.

Read `facts` for what a lock holds, `lockfile` for its text, `location` for its place, and `accepted`, which
silences findings. These four import none of the analysis. Then `sources`, `reexports`, `platforms` and `snapshot`
describe today's code, `pairing` and `arity` follow each locked class and parameter to today's, `changes` and
`causes` say how they differ, and `recording` with `carrying` makes the next lock.
"""
