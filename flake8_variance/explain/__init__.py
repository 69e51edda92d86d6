"""Why a parameter has its variance. The table, the diagnostics, `diff` and `explain` all use these chains.

Read `chains`, `wording`, `records`, `steps` and `chain_table`, then `loosen` and `example`.
"""
