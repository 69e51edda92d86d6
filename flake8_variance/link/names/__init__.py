"""What a name stands for.

Read `definitions`, `forms`, `bindings`, `resolver`, then `parameters` for the variables of a class or an alias.
"""
