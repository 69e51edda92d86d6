"""Why a parameter has its variance. The table, the diagnostics, `diff` and `explain` all use these chains.

Read `chains`, `wording`, `records`, `steps` and `chain_table`. `example` writes a proof from a
`misuse`, with `stand_ins` for the parameter and the `spelling` of its types. `differences` says what type
checkers infer otherwise, from the table of `quirks` and from `self_types`.
"""
