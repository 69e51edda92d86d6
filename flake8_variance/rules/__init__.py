"""Which code, where, and in which words.

Read `checker`, which lists the rules, and `subject`. Then one file per group of codes: `contradictions` (with its
`statements`), `attributes`, `classes` and `declarations`. `messages` fits a statement and a remedy on one line.
"""
