"""A type checker's error about variance: whether it is a real bug, the line that decides that, and one remedy.

Read `model` and `inquiry`; `claims` (what the message says) and `sites` (where, and with which types); then
`explainer`, which hands each gap of `relate` to `values` or `members`. The remedies for a value are `made_here`,
`read_only` and `bounded`.
"""
