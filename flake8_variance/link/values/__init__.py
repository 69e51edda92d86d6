"""The type of a value, or of a decorated method.

Read `matching`, `calls`, `decorators`, `generated`, `access`, `descriptors`,
`operators`, `narrowing`, then `evaluator`, which drives them. `interface` and `items` serve subtyping.
"""
