"""What speaks against moving a class.

Read `variances`, then `cycles` for classes that cannot move together. `runtime`, `pairing`, `strings` and `bases`
have what the running program could notice, with the help of `reflection`.
"""
