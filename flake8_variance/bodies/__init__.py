"""What function bodies do with values. It knows nothing of codes, remedies or messages.

Read `scopes` and `types`, which say what a name is, then `shapes`, `library` and `uses`, which follow one value
through one function, with `origins` for the way back. `functions` finds the bodies that a call runs, as far as the
`index` looks among the project's `words`, and `effects` joins them. `mentions` finds a function that is used as
a value, and `accesses` the places that reach an attribute.
"""
