"""Names to definitions across modules, and members to the uses of each type parameter.

Read `names`, `types`, `classes`, `values` and `uses`, which stack in that order; then the two
fronts: `typesystem` answers questions about types, and `linker` those about uses.
"""
