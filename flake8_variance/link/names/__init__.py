"""What a name stands for.

Read `definitions`, `forms`, `bindings`, `functional`, `resolver`, then `parameters`
for a class's or alias's variables.
"""
