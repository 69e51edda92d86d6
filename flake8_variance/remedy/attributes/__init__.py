"""Whether an attribute can become read-only, and how.

Read `changes`, which decides from the `references` to the attribute.
"""
