"""Which code, where, and in which words.

`codes.py` at the top defines the rules. Read `checker`, which runs them, and `subject`. Then one file per group of
codes: `contradictions` (with its `statements`), `attributes`, `classes`, `pins`, `declarations` and `parameters`.
`messages` fits a statement and a remedy on one line, and `standing` adds what the short list goes by.
"""
