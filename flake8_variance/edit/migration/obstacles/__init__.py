"""What speaks against moving a class.

Read `variances`, then `cycles` for classes that cannot move together, and `runtime` and `bases` for
 what the program would do otherwise.
"""
