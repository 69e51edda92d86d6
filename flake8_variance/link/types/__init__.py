"""Terms to types.

Read `model`, `annotations`, then `showing` for the way back to text.
"""
