"""New signatures for harmless methods.

Read `annotations`, which finds a parameter in the text of a signature, and `methods`. `flow` follows an input
through a body, `widening` does so across methods, and `changes` picks one style for a method and its overrides.
`rewriting` spells the result, with the names that `variables` picks.
"""
