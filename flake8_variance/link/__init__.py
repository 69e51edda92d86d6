"""Names to definitions across modules, and members to the uses of each type parameter. In reading order:

- a name to its definition: definitions, forms, bindings, names
- a term to a type: types, showing, parameters, annotations
- a class's bases, and whether it is frozen: hierarchy, libraries, records
- the type of a value or a decorated method: matching, calls, decorators, access, descriptors, narrowing, values
- a member to uses: uses, methods, attributes, linker
"""
