"""Names to definitions across modules, and members to the uses of each type parameter.

definitions, forms, bindings, names          a name to its definition
types, showing, parameters, annotationsa term to a type
hierarchy, libraries, records          a class's bases, and whether it is frozen
matching, calls, decorators, access,   the type of a value, a decorated method or a descriptor
  descriptors, narrowing, values
uses, methods, attributes, linker      a member to uses
"""
