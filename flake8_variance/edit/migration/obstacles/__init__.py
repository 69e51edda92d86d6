"""What speaks against moving a class.

Read `variances`, then `cycles` and `shapes` with `self_types` for where type checkers differ from us, and `runtime`
and `bases` for what the program would do otherwise.
"""
