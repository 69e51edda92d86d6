"""The lock file, and what has changed since it was written.

Read `facts` for what a lock holds, `lockfile` for its text, `location` for its place, and `accepted`, which
silences findings. These four import none of the analysis. Then `sources`, `reexports` and `snapshot` describe
today's code, `pairing` follows each locked class to today's, `changes` and `causes` say how they differ, and
`recording` makes the next lock.
"""
